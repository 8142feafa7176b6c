"""Curves in tables: maturities down one column, and one or many columns of values."""

from __future__ import annotations

import functools
import re

import attrs

from ...base.errors import InputError
from .cells import HEADER_ROWS
from .curve_points import Point, Points
from .dates import readings
from .hints import curve_kind, time_unit_in, unit_in, words
from .labels import is_time, period
from .log import Log, and_more
from .options import Options
from .rows import check_width, find_table, is_data, is_key, is_note, text_of
from .series import is_series_heading, named_column, narrow, one_series
from .sheet import Sheet, check_size
from .text import heading, is_missing, parse_number, quoted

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
        or find_table(sheet, 0, functools.partial(_recognise, sheet))
        or _headless(sheet)
    )


def read_table(table: Table, options: Options, log: Log) -> Points:
    """The maturities and values of the column that is meant."""
    sheet, cells, axis = table.sheet, table.cells, table.axis
    at = _value_column(table, options, log)
    rows, notes = [], [*range(table.top)]
    for row in range(table.first, len(sheet.rows)):
        sound = is_key(sheet.cell(row, axis))
        if not sound and rows and _recognise(sheet, list(sheet.rows[row]), row, row + 1):
            if list(sheet.rows[row]) != list(sheet.rows[table.top]):
                raise InputError(f"{sheet.where(row)}: a second table begins; keep one a sheet")
            notes.append(row)
        else:
            (rows if sound or not is_note(sheet, row, [axis], [at]) else notes).append(row)
    for row in notes:
        log.skip(sheet, row, "a title or a note")
    for row in range(table.top + 1, table.first) if table.eiopa else ():
        log.skip(sheet, row, "a parameter of EIOPA's extrapolation")
    rows, date = one_series(sheet, cells, [axis], rows, options, log)
    points = []
    for row in rows:
        check_width(sheet, row, len(cells))
        if is_missing(sheet.cell(row, at)):
            log.lose(sheet, row, "no value", f"maturity {sheet.cell(row, axis)}")
        else:
            value = sheet.quantity(row, at, cells[at] or "the value")
            points.append(Point(row, sheet.cell(row, axis), *value))
    titles = [sheet.title, *(text_of(sheet, row) for row in notes[:50])]
    titles += [cell for row in rows[:20] for cell in sheet.rows[row][len(cells) :]]
    eiopa = table.eiopa or (heading(cells[axis]) == "country" and len(table.values) > 1)
    return Points(
        sheet=sheet,
        layout="EIOPA's table" if eiopa else "a row of maturities" if table.across else "a table",
        points=points,
        kind="spot" if eiopa else curve_kind([cells[at]]) or _described(table, rows),
        unit=unit_in(cells[at]),
        axis="years" if eiopa else cells[axis],
        series=cells[at],
        titles=titles,
        date=date,
    )


def _described(table: Table, rows: list[int]) -> str | None:
    """The kind that a column such as `Instrument` gives. Deposits price as one-period swaps."""
    for k, cell in enumerate(table.cells):
        if {"instrument", "type", "inst"} & {*words(cell)}:
            said = {table.sheet.cell(row, k).lower() for row in rows}
            if any(re.search(r"\bfra|fut", text) for text in said):
                raise InputError(
                    f"{table.sheet.name}: the curve has FRAs or futures, which are not "
                    "bootstrapped here: keep the swaps alone, or give its discount factors"
                )
            return curve_kind(said)
    return None


def _columns(sheet: Sheet, first: int, width: int) -> list[list[str]]:
    rows = range(first, min(first + 8, len(sheet.rows)))
    return [[sheet.cell(row, k) for row in rows] for k in range(width)]


def _recognise(sheet: Sheet, cells: list[str], top: int, first: int) -> Table | None:
    if len(cells) < 2 or first >= len(sheet.rows) or (len(cells) > 2000):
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
        labels = [cell for cell in cells[1:] if cell]
        named = any(map(_MATURITY.fullmatch, words(cells[0])))
        if len(labels) < 3 or not all(map(is_time if named else period, labels)):
            if is_data(cells[0]):
                return None
            continue
        rows = [row for row in sheet.rows[top + 1 :] if any(map(parse_number, row[1:]))]
        if not rows or (
            period(cells[0]) is None
            and any(is_time(row[0]) for row in rows[:2] if not readings(row[0]))
        ):
            return None
        check_size(sheet.name, 0, len(rows) * len(cells))
        corner = period(cells[0]) is None
        names = [row[0] or "value" if corner else f"row {k}" for k, row in enumerate(rows, 1)]
        turned = [[cells[0] if named else "maturity", *names]] + [
            [cells[k], *(row[k] if k < len(row) else "" for row in rows)]
            for k in range(corner, len(cells))
            if cells[k]
        ]
        above = list(sheet.rows[:top])
        lines = [*sheet.lines[:top], *[sheet.lines[top + 1]] * len(turned)]
        return Table(
            sheet=attrs.evolve(sheet, rows=above + turned, lines=lines, places=None),
            cells=turned[0],
            top=top,
            first=top + 1,
            axis=0,
            values=list(range(1, len(rows) + 1)),
            across=True,
        )
    return None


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


def _value_column(table: Table, options: Options, log: Log) -> int:
    sheet, names = table.sheet, {k: table.cells[k] for k in table.values}
    if options.column:
        every = {k: cell for k, cell in enumerate(table.cells) if cell and k != table.axis}
        return named_column(sheet, every, options.column)
    if len(names) == 1:
        return table.values[0]
    matching = set(narrow(names.values(), options, log))
    wanted = options.curve_type or "discount"
    alike = (wanted, "zero", "spot") if wanted in ("spot", "continuous") else (wanted,)
    left = names
    for suits in (
        lambda name: name in matching,
        lambda name: options.as_of in readings(name).values(),
        lambda name: curve_kind([name]) == wanted,
        lambda name: curve_kind([name]) in alike,
        lambda name: curve_kind([name]) != "forward",
        lambda name: "mid" in words(name),
    ):
        left = {k: name for k, name in left.items() if suits(name)} or left
    if len(left) != 1:
        raise InputError(
            f"{sheet.name}: several columns may hold the curve "
            f"({and_more(list(left.values()), 8)}): pick one with --column"
        )
    at, name = next(iter(left.items()))
    log.infer(sheet, f"the curve is the column {quoted(name)} (--column picks another)")
    return at
