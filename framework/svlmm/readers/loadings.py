"""A vendor's table of factor loadings, by time to fixing."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..model.curve import MAX_PERIODS
from ..model.volatility.loadings import Loadings
from ..tables.binding import Binding, Clue, Field, Found, Mismatch, Place, Schema
from ..tables.headers import HEADER_ROWS, Column, Header
from ..tables.regions import Region, first_cell, regions, turned
from ..tables.sheet import Sheet
from ..tables.text import heading, is_error, is_missing, parse_number, quoted
from ..tables.times import TimeAxis
from ..tables.tokens import is_time, period, token, years_in
from ..tables.words import is_identifier, time_unit_in, words
from .log import Log
from .roles import flag_for
from .rows import check_width, pass_over
from .series import one_series, the_sheet
from .settings import ReadingSettings
from .sources import blaming_formulas
from .times import stated_unit
from .vocabulary import names_maturity, names_series

MAX_FACTORS = 50
_LONGEST = 200  # years
_NEARLY_UNIT = 0.02
_FACTOR = re.compile(r"(factor|loading|beta|pca?|f|b)_?\d")
_LAGS = {"lag", "fixing", "u", "tau"}
_PERIODS = {"period", "periods", "step", "steps"}


def _is_factor(name: str) -> bool:
    return bool(_FACTOR.match(heading(name)))


def _is_headed_as_times(column: Column) -> bool:
    is_axis = column.words == ["y"]  # beside x and z
    return (names_maturity(column.heading) and not is_axis) or bool(
        {*column.words} & (_LAGS | _PERIODS)
    )


_LOADINGS = Schema(
    "loadings",
    [
        Field(
            "lag",
            [Clue("it is headed so", _is_headed_as_times), Clue("it comes first", lambda c: True)],
            fits=lambda c: any(map(is_time, c.cells)) and not _is_factor(c.heading),
            required=False,
        ),
        Field(
            "loadings",
            [
                Clue("they are headed as factors", lambda c: _is_factor(c.heading)),
                Clue("they hold numbers", lambda c: c.numbers or any(map(is_time, c.cells))),
            ],
            many=True,
        ),
    ],
    keys=["lag"],
    values=["loadings"],
)


def read_loadings(source: Any, options: ReadingSettings, log: Log | None = None) -> Loadings:
    """A row for each time to fixing and a column for each factor, or the other way round."""
    if isinstance(source, Loadings):
        return source
    log = log or Log()
    sheet = the_sheet(source, "the loadings", options, log)
    with blaming_formulas(sheet):
        table = _table(sheet, options, log)
        sheet, factors = table.sheet, table.binding.columns("loadings")
        years = _years(table, options, log)
        cells = table.records("loadings", [])
        values = [
            sheet.number(c.row, c.column, f"the loading in column {c.column + 1}") for c in cells
        ]
    order = slice(None, None, -1 if (np.diff(years) < 0).all() else 1)
    return Loadings(
        lag=years[order],
        directions=np.reshape(values, (-1, len(factors)))[order],
        name=sheet.name,
        warnings=log.all_warnings(),
    )


def _table(sheet: Sheet, options: ReadingSettings, log: Log) -> Region:
    header = _header(sheet)
    if not options.columns.among(["lag"]) and _factors_run_down(header):
        is_headed = header.top < header.first
        sheet = turned(sheet, header.top)
        header = Header.at(sheet, header.top) if is_headed else Header.blank(sheet, header.top)
    binding = _bind(header, options)
    factors = binding.columns("loadings")
    key = binding.columns("lag", "loadings")[0]
    table = next(
        regions(
            binding,
            is_record=lambda _, row: is_time(sheet.cell(row, key)),
            is_foreign=lambda *_: False,
        )
    )
    table.rows = one_series(
        sheet, header.cells, binding.columns("lag"), table.rows, options, log, factors, repeats=True
    )[0]
    if len(factors) > MAX_FACTORS or len(table.rows) > 10 * MAX_PERIODS:
        raise InputError(
            f"{sheet.name}: the limits are {MAX_FACTORS} factors and {10 * MAX_PERIODS:,} rows"
        )
    for row in table.rows:
        check_width(sheet, row, len(header.cells))
    log.use(sheet, range(header.top, header.first))
    log.use_table(sheet, header.cells, table.rows, binding.columns("lag", "loadings"))
    pass_over(sheet, [*table.titles, *table.notes], log)
    return table


def _header(sheet: Sheet) -> Header:
    """The first row that heads numbers. Its headings may be numbers too, or it may have none."""
    for row, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        below = next((each for each in sheet.rows[row + 1 : row + 4] if len(each) > 1), [])
        over_numbers = sum(map(is_time, below)) > 1
        if sum(map(is_time, cells)) < 2 or not (is_time(first_cell(sheet, row)) or over_numbers):
            continue
        if (
            over_numbers
            and not is_time(cells[0])
            and (cells[0] or below[0])
            and _rise([*filter(is_time, cells)])
        ):
            return Header.at(sheet, row)
        return _header_above(sheet, row)
    raise InputError(
        f"{sheet.name}: no loadings were found. Give a row for each time to fixing: that time "
        "in years, then a column for each factor"
    )


def _header_above(sheet: Sheet, first: int) -> Header:
    """The header over the first sound row of numbers, or a blank one."""
    above = sheet.rows[first - 1] if first else []
    if len(above) < 2:
        return Header.blank(sheet, first)
    if is_time(above[0]) and any(is_error(cell) or is_missing(cell) for cell in above):
        return Header.blank(sheet, first - 1)  # a damaged row, to be refused by its number
    blanks = [""] * (len(sheet.rows[first]) - len(above))
    names = Header(sheet, [*above, *blanks], first - 1, first)
    begins_with_times = _is_headed_as_times(names.columns[0]) and not _is_index(names.columns[0])
    if sheet.separator == " " and not begins_with_times:  # spaces do not show an empty corner
        return Header(sheet, [*blanks, *above], first - 1, first)
    return names


def _is_index(column: Column) -> bool:
    """Whether it counts from 0, as a data frame's index does."""
    return column.numbers == [*range(max(len(column.numbers), 2))]


def _rise(cells: Sequence[str]) -> bool:
    """Whether cells are rising times, the last of which is too large to be a loading."""
    years = [years_in(cell) for cell in cells]
    times = [each for each in years if each is not None]
    return len(times) == len(years) > 1 and times == sorted({*times}) and times[-1] > 1


def _count(cells: Sequence[str]) -> bool:
    """Whether cells are 1, 2, 3, ... or 0, 1, 2, ..., as the numbers of factors are."""
    sizes = [token(cell).size for cell in cells if period(cell) is None]
    return sizes in ([*range(len(cells))], [*range(1, len(cells) + 1)])


def _factors_run_down(header: Header) -> bool:
    """Whether a table has a row for each factor, and so a column for each time to fixing."""
    sheet = header.sheet
    rows = [cells for cells in sheet.rows[header.first :] if any(map(parse_number, cells[1:]))]
    down, across = [cells[0] for cells in rows], header.cells[1:]
    if sum(map(_is_factor, down)) > 1:
        return True
    if header.top == header.first:
        return _rise(sheet.rows[header.top]) and _have_unit_length(rows[1:])
    if not _rise(across):
        return False
    if _count(across) and any(map(is_time, down)):  # then there are fewer factors than times
        return _count(down) and len(down) < len(across) and _have_unit_length([r[1:] for r in rows])
    if _count(down) or (_have_unit_length([row[1:] for row in rows])):
        return True
    raise InputError(
        f"{header.where}: its headings are times, but its rows are not named as factors: name them "
        "Factor 1, Factor 2 and so on. If the rows are the times, give --columns lag=1"
    )


def _have_unit_length(factors: Sequence[Sequence[str]]) -> bool:
    """Whether the cells of some factors make a direction at each time at which all are numbers."""
    sizes = [[token(cell).size for cell in cells] for cells in zip(*factors, strict=False)]
    lengths = [math.hypot(*its) for its in sizes if not math.isnan(sum(its))]
    return bool(lengths) and all(abs(length - 1) < _NEARLY_UNIT for length in lengths)


def _bind(header: Header, options: ReadingSettings) -> Binding:
    given = options.columns.locate(["lag"], header.cells, header.sheet.name)
    binding = _LOADINGS.bind(header, given or _times_after_index(header))
    if isinstance(binding, Mismatch):
        raise InputError(f"{header.where}: {binding.why}: give a column for each factor")
    found = dict(binding.found)
    if "lag" in found and not given and _are_all_loadings(binding):
        columns = {**found.pop("lag").columns, **found["loadings"].columns}
    else:
        start = min(binding.columns("lag"), default=-1)  # before that stands a frame's index
        every = found["loadings"].columns
        columns = {k: name for k, name in every.items() if k > start or _is_factor(name)}
    # A length or a weight beside numbered factors is no factor.
    columns = {k: name for k, name in columns.items() if _is_factor(name)} or columns
    if not columns or not ("lag" in binding or any(map(_is_factor, columns.values()))):
        raise InputError(
            f"{header.where}: a column of times to fixing must stand before the factors: if it "
            "is there, name it with --columns lag=HEADING"
        )
    if "lag" in found and not (given or any(map(_is_factor, columns.values()))):
        _refuse_other_table(header, binding.column("lag"), [*columns])
    found["loadings"] = Found("loadings", Place.COLUMN, found["loadings"].why, columns)
    return Binding(_LOADINGS, header, found)


def _times_after_index(header: Header) -> dict[str, int]:
    """Times that no heading names, between a frame's index and columns headed as factors."""
    if not any(map(_is_factor, header.cells[2:])) or any(map(_is_headed_as_times, header.columns)):
        return {}
    index, times = header.columns[:2]
    cells = [*filter(is_time, times.cells)]
    counts_rows = _is_index(index) and (not index.heading or is_identifier(index.heading))
    are_times = not _is_factor(times.heading) and (_rise(cells) or _rise(cells[::-1]))
    return {"lag": 1} if counts_rows and are_times else {}


def _refuse_other_table(header: Header, lag: int, factors: Sequence[int]) -> None:
    """Refuse scenarios, quotes or a history, which have numbers after a column of times too."""
    others = [
        column
        for column in header.columns[:lag]
        if column.heading and not names_series(column.heading)
        if not (column.numbers and _count([*filter(is_time, column.cells)]))
    ]
    if others and not _have_unit_length([header.columns[k].cells for k in factors]):
        raise InputError(
            f"{header.where}: it seems to hold no loadings: {quoted(others[0].heading)} stands "
            "before the times, no column is headed as a factor, and the rows are not of unit "
            f"length. If it does hold them, give {flag_for(header.cells, 'lag', lag)}"
        )


def _are_all_loadings(binding: Binding) -> bool:
    """Whether the column that was taken for times is not headed so, and is part of unit rows."""
    header, at = binding.header, binding.column("lag")
    if _is_headed_as_times(header.columns[at]):
        return False
    columns = [header.columns[k].cells for k in binding.columns("lag", "loadings")]
    return any(map(_is_factor, header.cells[:at])) or _have_unit_length(columns)


def _years(table: Region, options: ReadingSettings, log: Log) -> Floats:
    sheet = table.sheet
    if "lag" not in table.binding:
        log.warn(
            sheet,
            f"it has no column of times, so row k is taken to be k periods to fixing, from "
            f"{options.period:g}y to {len(table.rows) * options.period:g}y",
            "loadings-without-times",
        )
        return np.arange(1.0, len(table.rows) + 1) * options.period
    at = table.binding.column("lag")
    name, cells = table.header.cells[at], table.cells(at)
    axis = TimeAxis.of(sheet, zip(cells, table.rows, strict=True), "time to fixing", None)
    if _PERIODS & {*words(name)} and not (time_unit_in(name) or len(axis.bare) < len({*cells})):
        return np.array([axis.bare[cell] * options.period for cell in cells])
    axis, unit = stated_unit(axis, name, table.texts(table.titles), "them in years", sheet, log)
    if axis.dates or axis.calendar or (unit in (None, "years") and axis.longest > _LONGEST):
        raise InputError(
            f"{sheet.name}: column {at + 1} must hold times to fixing in years, or labels "
            "such as 6M and 10Y"
        )
    years = axis.years(unit or "years", None, sheet)
    return np.array([years[cell] for cell in cells])
