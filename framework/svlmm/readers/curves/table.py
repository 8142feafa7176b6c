"""The rows of a curve's table, as points."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.dates import readings
from ...tables.text import heading, is_missing, quoted
from ..hints import curve_kind, unit_in, words
from ..labels import TIME_WORDS
from ..log import Log
from ..options import Options
from ..rows import check_width, is_key, is_note, pass_over, text_of
from ..series import named_column, narrow, one_series
from .header import Table, recognise
from .points import Point, Points

_AREAS = {"euro", "austria", "belgium"}  # the first of EIOPA's columns
_PAID = re.compile(r"((fixed|leg|payment|coupon|compounding)_)*freq(uency)?|compounding")


def read_table(table: Table, options: Options, log: Log) -> Points:
    """The maturities and values of the column that is meant."""
    sheet, cells, axis = table.sheet, table.cells, table.axis
    at = _value_column(table, options, log)
    rows: list[int] = []
    notes = [*range(table.top)]
    for row in range(table.first, len(sheet.rows)):
        sound = is_key(sheet.cell(row, axis))
        if not sound and rows and recognise(sheet, list(sheet.rows[row]), row, row + 1):
            if list(sheet.rows[row]) != list(sheet.rows[table.top]):
                raise InputError(f"{sheet.where(row)}: a second table begins; keep one a sheet")
            notes.append(row)
        else:
            (rows if sound or not is_note(sheet, row, [axis], [at]) else notes).append(row)
    pass_over(sheet, notes, log)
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
            maturity = sheet.cell(row, axis)
            if sheet.cell(row, axis + 1).lower() in TIME_WORDS:  # `6 | MO`, as terminals export
                maturity += f" {sheet.cell(row, axis + 1)}"
            points.append(Point(row, maturity, *value))
    titles = [sheet.title, *(text_of(sheet, row) for row in notes[:50])]
    titles += [cell for row in rows[:20] for cell in sheet.rows[row][len(cells) :]]
    eiopa = table.eiopa or heading(cells[axis]) == "country" or {*map(heading, cells)} >= _AREAS
    paid = [k for k, cell in enumerate(cells) if _PAID.fullmatch(heading(cell))]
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
        paid=frozenset(sheet.cell(p.row, k) for p in points for k in paid) - {""},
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
    preferences: tuple[Callable[[str], bool], ...] = (
        lambda name: name in matching,
        lambda name: options.as_of in readings(name).values(),
        lambda name: curve_kind([name]) == wanted,
        lambda name: curve_kind([name]) in alike,
        lambda name: curve_kind([name]) != "forward",
        lambda name: "mid" in words(name),
    )
    for suits in preferences:
        left = {k: name for k, name in left.items() if suits(name)} or left
    if len(left) != 1:
        raise InputError(
            f"{sheet.name}: several columns may hold the curve "
            f"({and_more(list(left.values()), 8)}): pick one with --column"
        )
    at, name = next(iter(left.items()))
    log.infer(sheet, f"the curve is the column {quoted(name)} (--column picks another)")
    return at
