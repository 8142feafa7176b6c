"""A curve as a file writes it, before its kind and units are settled."""

from __future__ import annotations

from typing import NamedTuple

import attrs

from ...base.arrays import Bools
from ...tables.binding import Binding
from ...tables.sheet import Sheet


def first_false(holds: Bools) -> int | None:
    """The first point of which something does not hold."""
    return None if holds.all() else int(holds.argmin())


class RowTerms(NamedTuple):
    """The cells in which a row states its conventions. `start` is when its swap begins."""

    day_count: str = ""
    compounding: str = ""
    frequency: str = ""
    fixed_frequency: str = ""
    start: str = ""
    instrument: str = ""


class Point(NamedTuple):
    row: int
    maturity: str
    value: float
    unit: str | None = None
    terms: RowTerms = RowTerms()


@attrs.frozen(kw_only=True, eq=False)
class Points:
    """`kind` and `unit` are what the values' own heading or key says; `titles` may say more.

    `axis` is the maturities' heading, `series` the values' heading or key, and `date` the
    market's date if the rows carry it. `eiopa` is None unless the curve is one that EIOPA
    published, and then holds the parameters that the sheet states.
    """

    binding: Binding
    points: list[Point]
    kind: str | None = None
    unit: str | None = None
    axis: str = ""
    series: str = ""
    titles: list[str] = attrs.field(factory=list)
    date: str = ""
    eiopa: dict[str, float] | None = None

    @property
    def sheet(self) -> Sheet:
        return self.binding.header.sheet

    @property
    def layout(self) -> str:
        return self.binding.schema.layout if self.eiopa is None else "EIOPA's table"

    def where(self, k: int) -> str:
        """The place of point `k`, for a message."""
        return self.sheet.where(self.points[k].row)
