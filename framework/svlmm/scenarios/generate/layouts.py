"""How the series of a set of scenarios are named and laid out in a table."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import unknown
from ..scenarios import CPI, Scenarios
from .settings import LAYOUTS, VALUES


@attrs.frozen
class FileLayout:
    """A table's rows: each path has one for each of its keys, which are times or series.

    `weighted` tables have the series `weight`.
    """

    layout: str = "long"
    values: str = "price"
    weighted: bool = False

    def __attrs_post_init__(self) -> None:
        for what, given, known in ("layout", self.layout, LAYOUTS), ("values", self.values, VALUES):
            if given not in known:
                raise unknown(what, str(given), known)

    @property
    def across(self) -> bool:
        return self.layout == "years-across"

    def series(self, block: Scenarios) -> dict[str, Floats]:
        """What is written, by heading. Each has the shape (paths, dates)."""
        series = {"deflator": block.deflator}
        if block.variance is not None:
            series["variance"] = block.variance
        series |= self._bonds("", block.zcb, block.maturity)
        for name, index in block.indices.items():
            series[CPI if name == CPI else f"index_{name}"] = index
            if name in block.income:
                series[f"income_{name}"] = block.income[name]
        if block.real_zcb is not None:
            series |= self._bonds("real_", block.real_zcb, block.real_maturity)
        if self.weighted:
            series["weight"] = np.broadcast_to(block.weight[:, None], block.deflator.shape)
        return series

    def _bonds(self, prefix: str, prices: Floats, maturity: Floats) -> dict[str, Floats]:
        name, values = "zcb", np.moveaxis(prices, 2, 0)
        if self.values == "spot":
            with np.errstate(divide="ignore", over="ignore"):  # a price of 0 is an infinite rate
                name, values = "spot", np.expm1(np.log(values) / -maturity[:, None, None])
        return {f"{prefix}{name}_{m:.9g}": x for m, x in zip(maturity, values, strict=True)}

    def table(self, block: Scenarios) -> tuple[list[str], list[str], Floats]:
        """The headings, the keys of one path's rows, and the numbers by path, key and column."""
        series, times = self.series(block), [f"{time:.12g}" for time in block.time]
        numbers = np.array([*series.values()])
        if self.across:
            return ["path", "series", *times], [*series], numbers.transpose(1, 0, 2)
        return ["path", "time", *series], times, numbers.transpose(1, 2, 0)

    def columns(self, block: Scenarios, first: int) -> dict[str, Any]:
        """The table's columns, with the paths numbered from `first`."""
        header, keys, numbers = self.table(block)
        paths = np.repeat(np.arange(first, first + len(block)), len(keys))
        stored_keys = np.tile(np.array(keys) if self.across else block.time, len(block))
        columns = (column.ravel() for column in np.moveaxis(numbers, 2, 0))
        return dict(zip(header, [paths, stored_keys, *columns], strict=True))


def is_weighted(scenarios: Scenarios) -> bool:
    return bool((scenarios.weight != scenarios.weight[:1]).any())
