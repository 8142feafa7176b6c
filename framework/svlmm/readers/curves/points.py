"""A curve as a file writes it, before its units are settled."""

from __future__ import annotations

from typing import NamedTuple

import attrs

from ...tables.sheet import Sheet


class Point(NamedTuple):
    row: int
    maturity: str
    value: float
    unit: str | None = None


@attrs.frozen(kw_only=True, eq=False)
class Points:
    """`kind` and `unit` are what the values' own heading or key says; `titles` may say more.

    `axis` is the maturities' heading, `series` the values' heading or key, and `date` the
    market's date if the rows carry it. `paid` holds the cells of a column such as `Frequency` or
    `Compounding`.
    """

    sheet: Sheet
    layout: str
    points: list[Point]
    kind: str | None = None
    unit: str | None = None
    axis: str = ""
    series: str = ""
    titles: list[str] = attrs.field(factory=list)
    date: str = ""
    paid: frozenset[str] = frozenset()
