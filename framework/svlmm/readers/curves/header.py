"""Recognising the table of a curve: maturities in one column, and values in one or many."""

from __future__ import annotations

import functools
import re

import attrs

from ...tables.cells import HEADER_ROWS
from ...tables.dates import readings
from ...tables.sheet import Sheet, check_size
from ...tables.text import heading, parse_number
from ..hints import curve_kind, time_unit_in, unit_in, words
from ..labels import is_time, period
from ..rows import find_table, is_data, is_key
from ..series import is_series_heading

_MATURITY = re.compile(
    r"maturit\w*|mat|tenors?|terms?|t|ttm|time|pillars?|laufzeit\w*|echeance|period|horizon|expiry"
    r"|yearfrac\w*|duration|end"
)
_NO_VALUES = re.compile(r"id|no|nr|row|number|unnamed|index|shift|change|chg|weight|freq\w*")
# The rows between the names of EIOPA's currency areas and their first rates.
_EIOPA_ROWS = {"coupon_freq", "llp", "convergence", "ufr", "alpha", "cra", "va"}


@attrs.frozen(kw_only=True)
class Table:
    """`axis` is the column of maturities, and `values` are the others that hold numbers."""

    sheet: Sheet
    cells: list[str]
    top: int
    first: int
    axis: int
    values: list[int]
    named: bool = False  # whether a heading or labels mark the maturities as such
    eiopa: bool = False
    across: bool = False


def find_curve(sheet: Sheet) -> Table | None:
    """The table of a curve on a sheet, whether its maturities run down or across."""
    return (
        _eiopa(sheet)
        or _across(sheet)
        or find_table(sheet, 0, functools.partial(recognise, sheet))
        or _headless(sheet)
    )


def _columns(sheet: Sheet, first: int, width: int) -> list[list[str]]:
    rows = range(first, min(first + 8, len(sheet.rows)))
    return [[sheet.cell(row, k) for row in rows] for k in range(width)]


def recognise(sheet: Sheet, cells: list[str], top: int, first: int) -> Table | None:
    """The table that `cells` head, if they are the header of a curve."""
    if len(cells) < 2 or first >= len(sheet.rows):
        return None
    if sheet.separator == " " and len(cells) != len(sheet.rows[first]):
        if len(sheet.rows[first]) != 2:
            return None
        cells = [cells[0], " ".join(cells[1:])]
    below = _columns(sheet, first, len(cells))
    keyed = [k for k, column in enumerate(below) if any(map(is_key, column[:3]))]
    keyed = [k for k in keyed if not is_data(cells[k])]
    ranks = {k: _rank(cells[k], below[k]) for k in keyed}
    axis = max(keyed, key=ranks.__getitem__, default=None)
    if axis is None or any(parse_number(cell) and not readings(cell) for cell in cells):
        return None
    named = ranks[axis] > 1
    if not (is_key(below[axis][0]) or (named and not _is_header(sheet, first))):
        return None
    values = [
        k
        for k, cell in enumerate(cells)
        if k != axis
        and cell
        and (any(map(parse_number, below[k])) or curve_kind([cell]) == "discount")
        and (ranks.get(k, 0) < 2 or curve_kind([cell]))
        and not is_series_heading(cell)
        and not _NO_VALUES.fullmatch(words(cell)[0])
    ]
    if not values:
        return None
    return Table(
        sheet=sheet,
        cells=cells,
        top=top,
        first=first,
        axis=axis,
        values=values,
        named=ranks[axis] > 2,
    )


def _is_header(sheet: Sheet, row: int) -> bool:
    return len(sheet.rows[row]) > 1 and not any(map(is_data, sheet.rows[row]))


def _rank(name: str, cells: list[str]) -> float:
    """How surely a column holds the maturities. Above 1, its heading or its labels say so."""
    filled = [cell for cell in cells if cell]
    if len(filled) > 1 and len(set(filled)) == 1 and readings(filled[0]):
        return -1
    said = words(name)
    timed = any(map(_MATURITY.fullmatch, said)) or (time_unit_in(name) and len(said) < 3)
    if any(map(readings, filled)) or "date" in said:
        return -1 if "start" in said else 3 if timed else 2
    if said == ["country"]:  # EIOPA's corner cell
        return 2
    labelled = any(period(cell) is not None for cell in filled)
    if timed and not (unit_in(name) or {"rate", "rates", "yield"} & {*said} or name[:1].isdigit()):
        return 4 if labelled else 5
    if labelled:
        return 2.5
    counts = [cell for cell in filled if cell.isdigit()] == [str(k) for k in range(len(filled))]
    return -1 if curve_kind([name]) else 0 if counts or _NO_VALUES.fullmatch(said[0]) else 1


def _eiopa(sheet: Sheet) -> Table | None:
    """EIOPA's own sheets: areas, then curve codes, seven rows of parameters, and the rates."""
    found = [
        (row, k)
        for row, cells in enumerate(sheet.rows[:30])
        for k, cell in enumerate(cells[:4])
        if heading(cell) in _EIOPA_ROWS
    ]
    if len(found) < 3 or len({k for _, k in found}) > 1:
        return None
    (start, axis), first = found[0], found[-1][0] + 1
    tops = [row for row in range(start) if len(sheet.rows[row]) >= len(sheet.rows[start])]
    if not tops or first >= len(sheet.rows):
        return None
    cells = list(sheet.rows[tops[0]])
    values = [k for k in range(axis + 1, len(cells)) if cells[k]]
    return Table(
        sheet=sheet, cells=cells, top=tops[0], first=first, axis=axis, values=values, eiopa=True
    )


def _across(sheet: Sheet) -> Table | None:
    """Maturities in a row, turned into a column. Each row below is a curve."""
    for top, cells in enumerate(sheet.rows[: min(HEADER_ROWS, len(sheet.rows) - 1)]):
        filled = [k for k, cell in enumerate(cells) if cell]
        named = any(map(_MATURITY.fullmatch, words(cells[filled[0]])))
        labels = filled if period(cells[filled[0]]) else filled[1:]
        if len(labels) > 2 and all((is_time if named else period)(cells[k]) for k in labels):
            return _turned(sheet, top, labels, cells[filled[0]] if named else "maturity")
        if is_data(cells[filled[0]]):
            break
    return None


def _turned(sheet: Sheet, top: int, labels: list[int], axis: str) -> Table | None:
    below = range(top + 1, len(sheet.rows))
    rows = [row for row in below if any(map(parse_number, sheet.rows[row][labels[0] :]))]
    names = [" ".join(filter(None, sheet.rows[row][: labels[0]])) or "value" for row in rows]
    if not rows or any(is_time(name) and not readings(name) for name in names):
        return None  # a matrix
    check_size(sheet.name, 0, len(rows) * len(labels))
    turned = [[axis, *names]] + [[sheet.cell(row, k) for row in (top, *rows)] for k in labels]
    lines = [*sheet.lines[:top], *[sheet.lines[top + 1]] * len(turned)]
    return Table(
        sheet=attrs.evolve(sheet, rows=[*sheet.rows[:top], *turned], lines=lines, places=None),
        cells=turned[0],
        top=top,
        first=top + 1,
        axis=0,
        values=list(range(1, len(rows) + 1)),
        across=True,
    )


def _headless(sheet: Sheet) -> Table | None:
    for first, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        filled = [k for k, cell in enumerate(cells) if cell and (is_data(cell) or k < 2)]
        if filled and is_key(cells[filled[0]]) and len(filled) > 1:
            if len(filled) > 2 or not parse_number(cells[filled[1]]):
                return None
            blank = [""] * (filled[1] + 1)
            return Table(
                sheet=sheet, cells=blank, top=first, first=first, axis=filled[0], values=filled[1:]
            )
    return None
