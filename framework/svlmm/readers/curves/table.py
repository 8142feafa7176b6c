"""The points of a table whose maturities run down a column."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.errors import InputError
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import (
    NO_STORED_VALUE,
    UNCALCULATED,
    heading,
    is_blank,
    is_missing,
    parse_number,
)
from ..hints import unit_in
from ..labels import TIME_WORDS, period
from ..log import Log
from ..options import Options
from ..roles import CURVE_ROLES
from ..rows import check_width, is_data, text_of
from ..series import named_column, one_series
from . import eiopa
from .columns import pick_values, point_at, term_columns, told_apart, without_adjustments
from .header import Table
from .kinds import curve_kind
from .points import Point, Points
from .sections import pick_section


def read_table(table: Table, options: Options, log: Log) -> Points:
    """The maturities and values of the curve that is meant."""
    section = pick_section(table, options, log)
    table = section.table
    sheet, cells = table.sheet, table.cells
    at, others = _value_column(table, options, log)
    axis, own = table.axes[at], _own_columns(table, at)
    if cells[at] == UNCALCULATED:
        raise InputError(f"{sheet.where(table.top)}: {NO_STORED_VALUE}")
    if len(own) < len(cells):
        log.use(sheet, section.rows, [k for k in range(len(cells)) if k not in own])
    rows = [
        row
        for row in section.rows
        if len(own) == len(cells) or sheet.cell(row, axis) or sheet.cell(row, at)
    ]
    headings = [cell if k in own else "" for k, cell in enumerate(cells)]
    # `6 | MO`, as terminals export
    beside = (sheet.cell(row, axis + 1).lower() for row in rows[:20] if axis + 1 in own)
    units = [axis + 1] * any(cell in TIME_WORDS for cell in beside)
    values = [at, *others, *(k for k in range(len(cells)) if k not in own)]
    every = rows
    rows, date = one_series(sheet, headings, [axis, *units], every, options, log, values)
    # In a table of many curves, the words before the maturity name the one that was picked.
    names = {
        k: {sheet.cell(row, k) for row in rows} for k in range(own.start, axis) if rows != every
    }
    keys = {k: min(its) for k, its in names.items() if len(its) == 1 and not is_data(min(its))}
    terms = term_columns(sheet, headings, rows, [axis, *units, *values], log)
    points = []
    for row in rows:
        check_width(sheet, row, len(cells))
        maturity = sheet.cell(row, axis)
        if units and sheet.cell(row, axis + 1).lower() in TIME_WORDS:
            maturity += f" {sheet.cell(row, axis + 1)}"
        if is_missing(sheet.cell(row, at)):
            log.lose(sheet, row, "no value", f"maturity {maturity}")
        else:
            points.append(point_at(sheet, row, at, maturity, cells[at] or "the value", terms))
    repeats = [k for k in table.times if k not in (axis, at) and _same_times(sheet, points, k)]
    log.use_table(sheet, cells, rows, [axis, at, *units, *others, *repeats, *keys])
    stated = eiopa.stated_parameters(table, at, log)
    return Points(
        sheet=sheet,
        layout="a table" if stated is None else eiopa.LAYOUT,
        points=points,
        kind=curve_kind([cells[at]]) if stated is None else "spot",
        unit=unit_in(cells[at]),
        axis=cells[axis] if stated is None else "years",
        series=cells[at],
        titles=[*_titles(table, own, section.titles, rows), *keys.values()],
        date=date or cells[at] * bool(readings(cells[at])),
        eiopa=stated,
    )


def _value_column(table: Table, options: Options, log: Log) -> tuple[int, list[int]]:
    """The column of the curve, and those of other curves."""
    sheet, cells = table.sheet, table.cells
    alone = len({*table.axes.values()}) == 1
    names = {k: cells[k] for k in table.axes}
    if not alone or len({*map(heading, names.values())}) < len(names):
        names = {k: f"{_title_above(table, k)} {name}".strip() for k, name in names.items()}
    names = told_apart(names, lambda k: f"in column {k + 1}")
    at = options.columns.locate(CURVE_ROLES, cells, sheet.name).get("curve")
    if at is None:
        at, others = pick_values(sheet, names, "column", options, log, guess=alone)
    elif options.column and named_column(sheet, names, options.column) != at:
        raise InputError(f"{sheet.name}: --column and --columns curve= differ: give one of them")
    else:
        others = without_adjustments(names, names.keys() - {at})
    # A column that looks like the maturities may be them, unless it is headed as a curve.
    return at, [k for k in others if table.named or k not in table.times]


def _own_columns(table: Table, at: int) -> range:
    """The columns of the one table, of those side by side, that holds column `at`."""
    axes = sorted({*table.axes.values()})
    ends = [max(k for k, its in table.axes.items() if its == axis) for axis in axes]
    gaps = [
        next((k for k in range(end, axis) if not table.cells[k]), axis)
        for end, axis in zip(ends, axes[1:], strict=False)
    ]
    which = axes.index(table.axes[at])
    return range([0, *gaps][which], [*gaps, len(table.cells)][which])


def _title_above(table: Table, column: int) -> str:
    """The name that spans a column, in the row above the header."""
    if not table.top:
        return ""
    own = _own_columns(table, column)
    above = table.sheet.rows[table.top - 1]
    return next(
        (
            cell
            for cell in [*above[own.start : column + 1][::-1], *above[column : own.stop]]
            if cell
        ),
        "",
    )


def _titles(table: Table, own: range, notes: Sequence[int], rows: Sequence[int]) -> list[str]:
    """The texts around a table, with the notes beside it, less the names of its neighbours."""
    sheet, width = table.sheet, len(table.cells)
    titles = [sheet.title]
    for row in notes[:50]:
        spanning = row == table.top - 1 and len(own) < width
        titles.append(
            " ".join(sheet.rows[row][own.start : own.stop]) if spanning else text_of(sheet, row)
        )
    empty = [k for k in own if not any(sheet.cell(row, k) for row in rows[:20])]
    beside = [cell for row in rows[:20] for cell in sheet.rows[row][width:]]
    return [*titles, *(table.cells[k] for k in empty), *beside]


def _same_times(sheet: Sheet, points: Sequence[Point], column: int) -> bool:
    """Whether a column gives the points' maturities again, as dates or in another unit."""
    pairs = [
        (p.maturity, cell) for p in points[:200] if not is_blank(cell := sheet.cell(p.row, column))
    ]
    times = np.array([[_time(sheet, cell) for cell in pair] for pair in pairs]).reshape(-1, 2)
    if not pairs or np.isnan(times).any():
        return False
    if any(readings(cell) for cell in pairs[0]):
        times -= times[0]
    ends = np.abs(times).max(axis=0)
    return bool(np.abs(times[:, 0] * ends[1] - times[:, 1] * ends[0]).max() <= 0.01 * ends.prod())


def _time(sheet: Sheet, cell: str) -> float:
    for date in readings(cell).values():
        return date.toordinal()
    return (parse_number(cell, sheet.decimal) or (period(cell) or np.nan,))[0]
