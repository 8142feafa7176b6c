"""Telling the rows of a stress file from its titles, units, notes and totals."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ..base.errors import InputError
from ..tables.sheet import Sheet
from ..tables.text import heading, is_blank, parse_number, quoted
from ..tables.words import is_remark, is_total, is_units_row, unit_in
from .log import Log
from .rows import pass_over

UNITS = {"rate_shift_bp": "bp", "vol_scale": "decimal"}  # of the columns of numbers
_FACTOR = ("x", "factor", "ratio", "multiplier")
_TOTAL = "a total or a summary; if it is a stress, give it another id"


def rows_of_stresses(sheet: Sheet, top: int, columns: Mapping[str, int], log: Log) -> list[int]:
    """The rows under the header, less its units, notes and totals."""
    names = {k: sheet.cell(k, columns["id"]) for k in range(top + 1, len(sheet.rows))}
    notes = {k for k, name in names.items() if _is_note(sheet.rows[k], name)}
    notes |= _repeated_headers(sheet, top, columns["id"])
    if _is_units(sheet, top + 1, columns):
        notes.add(top + 1)
    names = {k: name or sheet.rows[k][0] for k, name in names.items() if k not in notes}
    plain = [k for k, name in names.items() if not is_total(name)]
    totals = {k for k in names.keys() - {*plain} if _sums_up(sheet, k, plain, columns)}
    for k in sorted(totals):
        log.lose(sheet, k, _TOTAL, quoted(names[k]))
    rows = [k for k in names if k not in totals]
    pass_over(sheet, [*range(top), *sorted(notes)], log)
    log.use(sheet, [top])
    # A cell under no heading fails its row, unless it is in the first column, as an index is.
    first = 0 if sheet.cell(top, 0) else 1
    log.use_table(sheet, sheet.rows[top], rows, range(first, max(map(len, sheet.rows))))
    return rows


def _repeated_headers(sheet: Sheet, top: int, at: int) -> set[int]:
    """The rows that repeat the header. Under one that differs, numbers would be misread."""
    header = list(map(heading, sheet.rows[top]))
    repeats = set()
    for row in range(top + 1, len(sheet.rows)):
        if sheet.cell(top, at) not in sheet.rows[row] or any(map(parse_number, sheet.rows[row])):
            continue
        cells = list(map(heading, sheet.rows[row]))
        if cells == header:
            repeats.add(row)
        elif sum(map(bool, cells)) > 1:
            raise InputError(
                f"{sheet.where(row)}: a second table begins here, with other columns: put all the "
                "stresses under one header"
            )
    return repeats


def _is_note(cells: Sequence[str], id: str) -> bool:
    """A row with an id alone is the base market, so a note must show that it is one."""
    if cells[0].startswith(("```", "# ", "//")):  # the first ends a table pasted from Markdown
        return True
    if not id and all(map(is_blank, cells)):
        return True
    name, colon, _ = cells[0].partition(":")
    return bool(colon) and is_remark(name) and not any(map(parse_number, cells))


def _is_units(sheet: Sheet, row: int, columns: Mapping[str, int]) -> bool:
    """Whether a row is of units. Any but those that the headings mean are refused."""
    cells = {name: sheet.cell(row, k) for name, k in columns.items() if name in UNITS}
    factors = [cell for cell in cells.values() if heading(cell) in _FACTOR]
    if not (factors or any(map(unit_in, cells.values()))) or any(map(parse_number, cells.values())):
        return False
    for name, cell in cells.items():
        if unit_in(cell) not in (None, UNITS[name]):
            raise InputError(
                f"{sheet.where(row)}: {name} cannot be in {quoted(cell)}: remove this row, and "
                "write the unit after each number"
            )
    return is_units_row([cell for cell in cells.values() if cell not in factors])


def _sums_up(sheet: Sheet, row: int, others: Sequence[int], columns: Mapping[str, int]) -> bool:
    """Whether a row that is named like a summary is one. `max` may be the largest stress."""
    if not re.match("m(in|ax|ean|edian)|av", heading(sheet.cell(row, columns["id"]))):
        return True
    inside = []
    for k in (k for name, k in columns.items() if name in UNITS):
        if own := parse_number(sheet.cell(row, k)):
            rest = [number[0] for other in others if (number := parse_number(sheet.cell(other, k)))]
            inside.append(bool(rest) and min(rest) <= own[0] <= max(rest))
    files = any(sheet.cell(row, k) for name, k in columns.items() if name not in ("id", *UNITS))
    return bool(inside) and all(inside) and not files and row > others[-1]
