"""Cells that stand for more than they show: labels over blanks, and dates in several columns."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import attrs

from .dates import month_number
from .headers import HEADER_ROWS
from .sheet import Sheet, trimmed
from .text import heading
from .tokens import CALENDAR_YEARS
from .words import TIME_WORDS

_PARTS = {"yyyy": "years", "mm": "months", "dd": "days", "tag": "days"}


def filled_down(cells: Sequence[str]) -> list[str]:
    """A column of labels, each of which holds for the blank cells below it.

    That is so under merged cells: the first cell is filled, and no label is repeated in the next.
    In any other column a blank is a blank.
    """
    if not (cells and cells[0]) or any(a and a == b for a, b in itertools.pairwise(cells)):
        return list(cells)
    filled = [cells[0]]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def with_dates_joined(sheet: Sheet) -> Sheet:
    """The sheet with one column of dates in place of a year beside a month, a quarter or a day."""
    for top, cells in enumerate(sheet.rows[: min(HEADER_ROWS, len(sheet.rows) - 1)]):
        names = (heading(cell) if cell[:1].isalpha() else "" for cell in cells[:10])
        parts = {_PARTS.get(name) or TIME_WORDS.get(name): k for k, name in enumerate(names)}
        if "years" in parts and parts.keys() & {"months", "quarters"}:
            columns = {part: k for part, k in parts.items() if part}
            return _joined(sheet, top, columns) if _date(sheet, top + 1, columns, "") else sheet
    return sheet


def _joined(sheet: Sheet, top: int, columns: dict[str, int]) -> Sheet:
    rows, date = list(sheet.rows), ""
    for row in range(top, len(rows)):
        if joined := "Date" if row == top else _date(sheet, row, columns, date[:4]):
            cells = ["" if k in columns.values() else cell for k, cell in enumerate(rows[row])]
            cells[min(columns.values())] = date = joined
            rows[row] = trimmed(cells)
    return attrs.evolve(sheet, rows=rows)


def _date(sheet: Sheet, row: int, columns: dict[str, int], year_above: str) -> str:
    """A row's date as `2024-12-31`, or its month as `2024-12`, or "" if it has none."""
    cells = {part: sheet.cell(row, k) for part, k in columns.items()}
    year = cells["years"] or year_above
    if "months" in cells:
        month = month_number(cells["months"])
    else:
        month = 3 * (month_number(cells["quarters"].upper().strip("Q")) or 0)
    if not (len(year) == 4 and year.isdecimal() and int(year) in CALENDAR_YEARS and month):
        return ""
    return f"{year}-{month:02}-{cells['days']}" if "days" in cells else f"{year}-{month:02}"
