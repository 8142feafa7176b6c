"""A grid of text cells that knows where it came from."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import attrs

from ..base.errors import InputError
from .text import NO_STORED_VALUE, SCALES, UNCALCULATED, decimal_marks, parse_number, quoted

MAX_ROWS = 1_500_000
MAX_CELLS = 12_000_000


@attrs.frozen(kw_only=True, eq=False)
class Sheet:
    """The rows of a text file, a worksheet or a data frame that are not empty.

    Every cell is trimmed text. Rows lose their trailing blanks, so they differ in length:
    `cell` gives "" beyond the end. `row` and `column` count from 0 in `rows`; `lines[row]` is the
    row's number as its user sees it. `name` is for messages, and `title` is a worksheet's name.
    `mark` is the decimal mark, if the user gave one.
    """

    name: str
    rows: Sequence[Sequence[str]] = attrs.field(repr=False)
    lines: Sequence[int] = attrs.field(repr=False)
    title: str = ""
    separator: str | None = None
    mark: str | None = None
    places: Sequence[str] | None = attrs.field(default=None, repr=False)  # in JSON, for rows
    unread: Sequence[str] = ()  # in JSON, the keys whose values have no place among the cells
    book: Sequence[str] = ()  # in a workbook, the names of all its sheets, read or not
    garbled: str = ""  # what to say of its encoding, if its words came out as no language

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int) -> str:
        return self.places[row] if self.places else f"row {self.lines[row]}"

    def where(self, row: int) -> str:
        """A row for a message: `quotes.csv, row 7`."""
        return f"{self.name}, {self.place(row)}"

    @functools.cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the cells show, or None if they leave `1,234` in doubt."""
        if self.mark:
            return self.mark
        proved, shown = decimal_marks(itertools.chain.from_iterable(self.rows))
        marks = proved or shown or {"."}
        if len(marks) > 1 or (not proved and marks == {","} and self.separator == ","):
            return None
        return marks.pop()

    def quantity(self, row: int, column: int, what: str) -> tuple[float, str | None]:
        """A cell's unscaled number and its unit ("percent", "bp" or None), or an `InputError`.

        The error names the file, the row and `what` the cell should hold.
        """
        cell = self.cell(row, column)
        found = parse_number(cell, self.decimal)
        if found is not None:
            return found
        if cell == UNCALCULATED:
            raise InputError(f"{self.where(row)}: {what} is unknown, as {NO_STORED_VALUE}")
        if parse_number(cell) is not None:
            raise InputError(
                f"{self.where(row)}: {what} {quoted(cell)} may have a decimal mark or a thousands "
                "mark: give --decimal point or --decimal comma"
            )
        got = quoted(cell) if cell else "an empty cell"
        raise InputError(f"{self.where(row)}: {what} must be a finite number, got {got}")

    def number(self, row: int, column: int, what: str, unit: str = "decimal") -> float:
        """A cell's number in `unit` ("decimal", "percent" or "bp"), which a bare number is in."""
        value, own = self.quantity(row, column, what)
        return value if own in (None, unit) else value * SCALES[unit] / SCALES[own or unit]


def check_size(name: str, rows: int, cells: int) -> None:
    """Refuse a table past the size limits."""
    for count, limit, what in ((rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            raise InputError(f"{name}: it has {count:,} {what}; the limit is {limit:,}")


def trimmed(cells: list[str]) -> list[str]:
    """`cells` without their trailing blanks."""
    while cells and not cells[-1]:
        cells.pop()
    return cells
