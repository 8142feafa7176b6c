"""The points of a table whose maturities run down a column."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from ...base.errors import InputError
from ...tables.binding import Binding, Found, Place
from ...tables.dates import readings
from ...tables.regions import Region
from ...tables.sheet import Sheet
from ...tables.text import NO_STORED_VALUE, UNCALCULATED, is_blank, parse_number
from ...tables.tokens import is_data, period
from ...tables.words import TIME_WORDS, unit_in
from ..log import Log
from ..publishers import eiopa
from ..roles import CURVE_ROLES, flag_for
from ..rows import check_width
from ..series import named_column, one_series
from ..settings import ReadingSettings
from .columns import pick_values, points_of, told_apart, with_terms, without_adjustments
from .down_schema import MATURITY, is_stated, like_maturities, likelier_maturities
from .kinds import curve_kind
from .points import Point, Points
from .sections import pick_section

_SAMPLE = 20  # rows


def read_down(first: Binding, options: ReadingSettings, log: Log) -> Points:
    """The maturities and values of the curve that is meant, from the header `first` down."""
    _refuse_doubtful_maturities(first)
    section = pick_section(first, options, log)
    sheet, cells = section.sheet, section.header.cells
    curve, others = _pick_column(section.binding, options, log)
    at = min(curve.columns)
    if cells[at] == UNCALCULATED:
        raise InputError(f"{section.header.where}: {NO_STORED_VALUE}")
    axis, own = _axis_of(section.binding, at), _own_columns(section.binding, at)
    beside = [k for k in range(len(cells)) if k not in own]
    if beside:  # a table beside it may be longer
        log.use(sheet, section.rows, beside)
        section.rows = [row for row in section.rows if sheet.cell(row, axis) or sheet.cell(row, at)]
    binding = _of_one_curve(section, curve, axis, own)
    keys, values = binding.columns("maturity", "maturity unit"), [at, *others, *beside]
    headings = [cell if k in own else "" for k, cell in enumerate(cells)]
    rows, date = one_series(sheet, headings, keys, section.rows, options, log, values)
    table = Region(binding, section.titles, rows)
    table = with_terms(table, {*own} - {*keys, *values}, options, log)
    for row in rows:
        check_width(sheet, row, len(cells))
    points = points_of(table, "curve", section.rows, log)
    names = _series_names(table, range(own.start, axis)) if rows != section.rows else {}
    repeats = [
        k for k in like_maturities(table.header) if k != axis and _same_times(sheet, points, k)
    ]
    log.use_table(sheet, cells, rows, [*keys, at, *others, *repeats, *names])
    found = Points(
        binding=table.binding,
        points=points,
        kind=curve_kind([cells[at]]),
        unit=unit_in(cells[at]),
        axis=cells[axis],
        series=cells[at],
        titles=[*_titles(table, own), *names.values()],
        date=date or (cells[at] if readings(cells[at]) else ""),
    )
    return eiopa.adapted(found, log)


def _refuse_doubtful_maturities(binding: Binding) -> None:
    if (k := likelier_maturities(binding)) is not None:
        header, taken = binding.header, binding.column("maturity")
        raise InputError(
            f"{header.where}: no heading names the maturities, and the numbers in column "
            f"{taken + 1} look like rates. If the maturities are in column {k + 1}, give "
            + flag_for(header.cells, "maturity", k)
        )


def _pick_column(binding: Binding, options: ReadingSettings, log: Log) -> tuple[Found, list[int]]:
    """The column of the curve, and those of other curves."""
    sheet, cells = binding.header.sheet, binding.header.cells
    alone = len(binding.columns("maturity")) == 1
    names = dict(binding["curve"].columns)
    if not alone or told_apart(names, str) != names:
        names = {k: f"{_title_above(binding, k)} {name}".strip() for k, name in names.items()}
    names = told_apart(names, lambda k: f"in column {k + 1}")
    at = options.columns.locate(CURVE_ROLES, cells, sheet.name).get("curve")
    if at is None:
        at, why, others = pick_values(sheet, names, "column", options, log, guess=alone)
    elif options.column and named_column(sheet, names, options.column) != at:
        raise InputError(f"{sheet.name}: --column and --columns curve= differ: give one of them")
    else:
        why, others = "--columns names it", without_adjustments(names, names.keys() - {at})
    if not is_stated(binding):  # a column that looks like the maturities may be them
        others = sorted({*others} - {*like_maturities(binding.header)})
    return Found("curve", Place.COLUMN, why, {at: cells[at]}), others


def _of_one_curve(section: Region, curve: Found, axis: int, own: range) -> Binding:
    """The binding of one column of values, with its own maturities and their units."""
    header, maturity = section.header, section.binding["maturity"]
    clue = maturity.clue and header.cells[axis] and MATURITY.clue(header.columns[axis])
    maturity = attrs.evolve(
        maturity, columns={axis: header.cells[axis]}, why=clue.why if clue else maturity.why
    )
    binding = section.binding.with_found(maturity, curve)
    for column in header.columns[own.start : own.stop]:
        may_be_units = column.at == axis + 1 or column.words[-1] in ("unit", "units")
        if may_be_units and any(cell.lower() in TIME_WORDS for cell in column.cells):
            units = {column.at: column.heading}  # `6 | MO`, as terminals export
            return binding.with_found(Found("maturity unit", Place.COLUMN, "it holds them", units))
    return binding


def _axis_of(binding: Binding, at: int) -> int:
    axes = binding.columns("maturity")
    return max((axis for axis in axes if axis < at), default=axes[0])


def _own_columns(binding: Binding, at: int) -> range:
    """The columns of the one table, of those side by side, that holds column `at`."""
    axes, cells = binding.columns("maturity"), binding.header.cells
    starts = [0]
    for axis in axes[1:]:
        end = max(k for k in binding.columns("curve") if k < axis)
        starts.append(next((k for k in range(end, axis) if not cells[k]), axis))
    which = axes.index(_axis_of(binding, at))
    return range(starts[which], [*starts, len(cells)][which + 1])


def _title_above(binding: Binding, column: int) -> str:
    """The name that spans a column, in the row above the header."""
    header, own = binding.header, _own_columns(binding, column)
    above = header.sheet.rows[header.top - 1] if header.top else []
    nearest_first = [*above[own.start : column + 1][::-1], *above[column : own.stop]]
    return next(filter(None, nearest_first), "")


def _series_names(table: Region, columns: range) -> dict[int, str]:
    """In a table of many curves, the words before the maturity name the one that was picked."""
    names = {k: {*table.cells(k)} - {""} for k in columns}
    return {k: min(its) for k, its in names.items() if len(its) == 1 and not is_data(min(its))}


def _titles(table: Region, own: range) -> list[str]:
    """The texts around a table, with the notes beside it, less the names of its neighbours."""
    sheet, cells, rows = table.sheet, table.header.cells, table.rows[:_SAMPLE]
    titles = [sheet.title]
    for row, text in zip(table.titles, table.texts(table.titles), strict=False):
        spans_several = row == table.header.top - 1 and len(own) < len(cells)
        titles.append(" ".join(sheet.rows[row][own.start : own.stop]) if spans_several else text)
    titles += [cells[k] for k in own if not any(sheet.cell(row, k) for row in rows)]
    return titles + [cell for row in rows for cell in sheet.rows[row][len(cells) :]]


def _same_times(sheet: Sheet, points: Sequence[Point], column: int) -> bool:
    """Whether a column gives the points' maturities again, as dates or in another unit."""
    pairs = [
        (p.maturity, cell) for p in points[:200] if not is_blank(cell := sheet.cell(p.row, column))
    ]
    if not pairs:
        return False
    times = np.array([[_size(sheet, cell) for cell in pair] for pair in pairs])
    if any(readings(cell) for cell in pairs[0]):
        times -= times[0]
    ends = np.abs(times).max(axis=0)
    return bool(np.abs(times[:, 0] * ends[1] - times[:, 1] * ends[0]).max() <= 0.01 * ends.prod())


def _size(sheet: Sheet, cell: str) -> float:
    if dates := readings(cell):
        return next(iter(dates.values())).toordinal()
    return (parse_number(cell, sheet.decimal) or (period(cell) or np.nan,))[0]
