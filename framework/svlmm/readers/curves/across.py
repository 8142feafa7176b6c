"""The points in one row of a table whose maturities run across."""

from __future__ import annotations

import attrs

from ...base.errors import InputError
from ...tables.binding import Binding, Found, Place
from ...tables.dates import readings
from ...tables.regions import Region, text_of
from ...tables.text import heading, is_missing
from ...tables.tokens import is_time
from ...tables.words import is_remark, is_units_row, unit_in
from ..log import Log
from ..publishers import bank_of_england, us_treasury
from ..rows import check_width, pass_over
from ..series import narrow, on_one_date, one_series, the_one
from ..settings import ReadingSettings
from ..vocabulary import names_maturity
from .across_schema import REPEATED, date_in, table_across
from .columns import TERMS, pick_values, points_of, told_apart, with_terms
from .headings import maturity_labels
from .kinds import curve_kind
from .points import Points


def read_across(binding: Binding, options: ReadingSettings, log: Log) -> Points:
    """The maturities and values of the row that is meant."""
    table = table_across(binding)
    sheet, cells, values = table.sheet, table.header.cells, binding.columns("maturity")
    _pass_over_notes(table, log)
    date = _keep_one_date(table, options, log) if "date" in binding else ""
    if any("=" in text for text in options.match):
        table.rows = one_series(sheet, cells, [], table.rows, options, log, values)[0]
    free = {*range(len(cells))} - {*values}
    dates = {k for k in free if date_in(sheet, table.rows[0], k)}
    table = with_terms(table, free - dates, options, log)
    keys = [
        k
        for k in range(values[0])
        if k not in (*dates, *table.binding.columns(*TERMS))
        and not (is_remark(cells[k]) or is_time(sheet.cell(table.rows[0], k)))
    ]
    # --column names a row if the rows have names, and otherwise a group of columns.
    column = None if options.column == date else options.column
    differ = len({tuple(sheet.rows[row]) for row in table.rows}) > 1
    are_named = differ or any(sheet.cell(table.rows[0], k) for k in keys)
    of_rows, of_columns = (column, None) if are_named else (None, column)
    name = _keep_one_row(table, keys, attrs.evolve(options, column=of_rows), log)
    series = _keep_one_series(table, of_columns, options, log)
    check_width(sheet, table.rows[0], len(cells))
    paths = range(values[0]) if binding.schema is REPEATED else []
    log.use_table(sheet, cells, table.rows, [*values, *dates, *keys, *paths])
    corner = cells[values[0] - 1] if values[0] else ""
    units = (row for row in table.notes if is_units_row(sheet.rows[row][values[0] :]))
    series = f"{series} {name}".strip()
    found = Points(
        binding=table.binding,
        points=points_of(table, "maturity", table.rows, log),
        kind=curve_kind([series]),
        unit=unit_in(series) or next((unit_in(text_of(sheet, row)) for row in units), None),
        axis=corner if _names_headings(table, values[0] - 1, corner) else "maturity",
        series=series or date or "value",
        titles=[sheet.title, *table.texts([*table.titles, *table.notes]), corner],
        date=date,
    )
    us_treasury.warn_of_frequency(found, options, log)
    return bank_of_england.adapted(found)


def _names_headings(table: Region, column: int, corner: str) -> bool:
    """Whether the corner is about the maturities beside it, and not about the cells below it."""
    names_dates = column in table.binding.columns("date") and heading(corner) == "day"
    return names_maturity(corner) and not (names_dates or column in table.binding.columns(*TERMS))


def _pass_over_notes(table: Region, log: Log) -> None:
    """The maturities may be given again: on each page, or in months above years."""
    sheet = table.sheet
    log.use(sheet, [table.header.top])
    for rows in (table.titles, table.notes):
        again = {
            r
            for r in rows
            if maturity_labels(sheet.rows[r], 1, bare=names_maturity(sheet.rows[r][0]))
        }
        rows[:] = [row for row in rows if row not in again]
        log.use(sheet, again)
        pass_over(sheet, rows, log)


def _keep_one_date(table: Region, options: ReadingSettings, log: Log) -> str:
    """Keep the rows of the market's date, and return it. --column may give it as it is written."""
    sheet, values, dates = table.sheet, table.binding.columns("maturity"), {}
    column = table.binding.column("date")
    for row in table.rows:
        if all(is_missing(sheet.cell(row, k)) for k in values):
            log.skip(sheet, row, "a date with no values")  # a holiday
        else:
            dates[row] = date_in(sheet, row, column)
    if options.column in dates.values():
        for row in [row for row, date in dates.items() if date != options.column]:
            log.not_picked(sheet, row, "date")
            del dates[row]
    table.rows, date = on_one_date(sheet, dates, options, log)
    if options.as_of and options.as_of not in readings(date).values():
        raise InputError(
            f"{sheet.name}: it holds nothing for {options.as_of}, only for {date}: give that date "
            "with --as-of, or leave --as-of out"
        )
    return date


def _keep_one_row(table: Region, keys: list[int], options: ReadingSettings, log: Log) -> str:
    """Keep the row that is meant, and return its name in the columns `keys`."""
    sheet = table.sheet
    compared = [*keys, *table.binding.columns("maturity", *TERMS)]
    distinct = {tuple(sheet.cell(row, k) for k in compared): row for row in table.rows[::-1]}
    own = {
        row: " ".join(filter(None, (sheet.cell(row, k) for k in keys)))
        for row in sorted(distinct.values())
    }
    names = told_apart(own, lambda row: f"row {sheet.lines[row]}")
    at, why, others = pick_values(sheet, names, "row", options, log, guess=True)
    for row in sorted({*others, *({*table.rows} - names.keys())}):
        log.skip(sheet, row, "another curve" if row in names else "a repeat")
        log.use(sheet, [row])
    if len(names) == 1 and "date" in table.binding:
        why = "it is of the market's date"
    table.rows = [at]
    table.binding = table.binding.with_found(Found("curve", Place.ROW, why, text=sheet.place(at)))
    return own[at]


def _keep_one_series(table: Region, column: str | None, options: ReadingSettings, log: Log) -> str:
    """Keep the columns of the one curve that is meant, of those that the headings name."""
    found = dict(table.binding.found)
    series = found.pop("series").columns
    spelt = {heading(name): name for name in series.values()}
    names = narrow([name or "unnamed" for name in spelt.values()], options, log)
    if column:
        names = [name for name in names if heading(column) in heading(name)]
        if not names:
            raise InputError(
                f"{table.sheet.name}: its columns are the maturities of one curve, so leave out "
                "--column. A row is picked with --as-of or --match"
            )
    names = [name for name in names if curve_kind([name]) != "forward"] or names
    chosen = heading(the_one(names, table.sheet, "curves"))
    chosen = chosen if chosen in spelt else ""
    labels = {k: m for k, m in found["maturity"].columns.items() if heading(series[k]) == chosen}
    found["maturity"] = attrs.evolve(found["maturity"], columns=labels)
    table.binding = attrs.evolve(table.binding, found=found)
    return spelt[chosen]
