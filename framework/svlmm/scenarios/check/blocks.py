"""A table's dates turned into whole paths, a block at a time, in flat memory."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Mapping
from typing import IO, Any, Protocol

import attrs
import numpy as np

from ...base.arrays import Floats, Ints
from ...base.notice import Notice
from ...base.wording import and_more
from ...market.pillars import DiscountCurve
from ..scenarios import Scenarios
from .intake import StoredPaths
from .sampling import Pairing
from .sections import CrossSection

BLOCK_CELLS = 500_000
_ARRAYS = ("deflator", "zcb", "variance", "real_zcb")


class Observer(Protocol):
    def add(self, block: Scenarios, /) -> None:
        """See some whole paths. Their weights are shares of the whole set."""


class DateObserver(Protocol):
    def add(self, section: CrossSection, /) -> None:
        """See all the paths at one date. The dates that have bonds come in order."""


class PathBlocks:
    """Takes the sections that have bonds, in order of time. Then `blocks` may be read at will.

    With `pairs_together`, the members of each antithetic pair are put side by side. If the table
    starts after today, `curve` supplies time 0. A series that lacks a date is left out.
    """

    def __init__(
        self,
        file: IO[bytes],
        paths: StoredPaths,
        curve: DiscountCurve | None,
        *,
        pairs_together: bool = True,
    ) -> None:
        self._file, self._paths = file, paths
        self._order, self.paired = _order(paths.sampling.pairing, len(self), pairs_together)
        self._curve = curve if paths.bond_time[0] > 0 else None
        self.time = np.append(0.0, paths.bond_time) if self._curve else paths.bond_time
        self.maturity = paths.table.maturity
        # Where each series' values start in the file, at each date.
        self._offsets: dict[tuple[str, str], list[int]] = collections.defaultdict(list)
        self._widths: dict[tuple[str, str], int] = {}

    def __len__(self) -> int:
        return self._paths.weight.size

    @property
    def cells_a_path(self) -> int:
        return self.time.size * sum(self._widths.values())

    @property
    def description(self) -> Mapping[str, Any] | None:
        return self._paths.description

    @property
    def warnings(self) -> tuple[str, ...]:
        notes, whole = list(self._paths.notes), self._whole_series()
        if (lost := np.setdiff1d(self._paths.dates, self._paths.bond_time)).size:
            years = and_more([f"{year:.4g}" for year in lost], 5)
            text = f"the years {years} lack bonds or a deflator, and are left out of the paths"
            notes.append(Notice("dates-left-out", text))
        names = [each.name for each in self._paths.table.assets]
        if lacking := [name for name in names if ("indices", name) not in whole]:
            text = (
                f"{and_more(lacking, 5)}: left out of the paths, for lack of values at some dates"
            )
            notes.append(Notice("series-left-out", text))
        for asset in self._paths.table.assets:
            if asset.may_lack_income and asset.total is not None:
                text = f"{asset.name} is a price index, without its income"
                notes.append(Notice("index-without-income", text, "Give --columns income=HEADING"))
        return tuple(notes)

    def add(self, section: CrossSection) -> None:
        series = {(name, ""): getattr(section, name) for name in _ARRAYS}
        series |= {("indices", name): values for name, values in section.indices.items()}
        series |= {("income", name): values for name, values in section.income.items()}
        for key, values in series.items():
            if values is not None:
                by_path = np.atleast_2d(values).T[self._order]
                self._offsets[key].append(self._file.seek(0, 2))
                self._widths[key] = by_path.shape[1]
                self._file.write(by_path.tobytes())

    def blocks(self) -> Iterator[Scenarios]:
        """Whole paths in their order. No pair is split."""
        size = 2 * max(BLOCK_CELLS // (2 * self.cells_a_path), 1)
        weight = self._paths.weight[self._order]
        for first in range(0, len(self), size):
            block = self._block(first, min(size, len(self) - first))
            yield attrs.evolve(block, weight=weight[first : first + size])

    def _whole_series(self) -> list[tuple[str, str]]:
        dates = self._paths.bond_time.size
        return [key for key, offsets in self._offsets.items() if len(offsets) == dates]

    def _block(self, first: int, size: int) -> Scenarios:
        fields: dict[str, Any] = {"indices": {}, "income": {}}
        for field, name in self._whole_series():
            values = self._read((field, name), first, size)
            if name:
                fields[field][name] = values[0]
            else:
                fields[field] = np.moveaxis(values, 0, 2) if field.endswith("zcb") else values[0]
        return Scenarios(
            time=self.time,
            maturity=self.maturity,
            real_maturity=self._paths.table.real_maturity if "real_zcb" in fields else (),
            paired=self.paired,
            **fields,
        )

    def _read(self, key: tuple[str, str], first: int, size: int) -> Floats:
        """Shape (columns, paths, dates)."""
        width = self._widths[key]
        values = np.empty((width, size, self.time.size))
        if self._curve:
            today = self._curve.discount(self.maturity)[:, None]
            starts: dict[str, Any] = {"deflator": 1.0, "zcb": today, "indices": 1.0, "income": 0.0}
            values[..., 0] = starts.get(key[0], np.nan)
        for date, offset in enumerate(self._offsets[key], 1 if self._curve else 0):
            self._file.seek(offset + 8 * width * first)
            values[..., date] = (
                np.frombuffer(self._file.read(8 * width * size)).reshape(size, width).T
            )
        return values


def _order(pairing: Pairing | None, paths: int, together: bool) -> tuple[Ints, bool]:
    """The order of the paths in the blocks, and whether neighbours are then pairs."""
    places = np.arange(paths)
    if pairing is None or paths % 2:
        return places, False
    side_by_side = np.column_stack([places[pairing.first], places[pairing.second]]).ravel()
    if together or np.array_equal(side_by_side, places):
        return side_by_side, True
    return places, False
