"""Coloured tables in HTML, whose numbers can be copied and which need no plotting."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import largest
from .page import number
from .slices import Cells

_WHITE, _BLUE, _RED = np.array([(255, 255, 255), (106, 166, 212), (235, 130, 105)])


class HeatTable(NamedTuple):
    """Each of `rows` is its label and, for each of `columns`, a cell's text and colour."""

    title: str
    axis: str
    columns: list[str]
    rows: list[tuple[str, list[tuple[str, str]]]]

    @classmethod
    def of(cls, title: str, cells: Cells, limit: float) -> HeatTable:
        """Blue is below 0 and red above it, in full from a size of `limit`."""
        form = "z.1f" if largest(cells.values.ravel()) < 20 else "z.0f"
        rows = [
            (f"{row:.3g}y", [_cell(value, form, limit) for value in values])
            for row, values in zip(cells.rows, cells.values.tolist(), strict=True)
        ]
        return cls(title, cells.axis, [number(x, ".4g") for x in cells.columns], rows)


def _cell(value: float, form: str, limit: float) -> tuple[str, str]:
    if math.isnan(value):
        return "", ""
    strength = min(abs(value) / limit, 1.0)
    colour = _WHITE + strength * ((_RED if value > 0 else _BLUE) - _WHITE)
    return number(value, form), "#" + bytes(colour.astype(np.uint8)).hex()
