"""The points in one row of a table whose maturities run across."""

from __future__ import annotations

import re
from collections.abc import Sequence

import attrs

from ...base.errors import InputError
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import heading, is_missing
from ..hints import unit_in
from ..labels import is_time
from ..log import Log
from ..options import Options
from ..rows import check_width, pass_over, text_of
from ..series import narrow, on_one_date, one_series, the_one
from ..vocabulary import is_remark, is_units_row
from .across import Across, date_in, maturity_labels, split_rows
from .columns import pick_values, point_at, term_columns, told_apart
from .header import names_maturity
from .kinds import curve_kind
from .points import Points

_BANK_OF_ENGLAND = ("years:", "months:")  # its corner cells
_US_TREASURY = {"3 Mo", "6 Mo", "1 Yr", "7 Yr", "10 Yr"}


def read_across(table: Across, options: Options, log: Log) -> Points:
    """The maturities and values of the row that is meant."""
    sheet, header = table.sheet, table.sheet.rows[table.top]
    rows, notes = split_rows(table)
    # The Bank of England gives the maturities twice, in months above years.
    headers = [
        r for r in notes if maturity_labels(sheet.rows[r], 1, bare=names_maturity(sheet.rows[r][0]))
    ]
    notes = [row for row in notes if row not in headers]
    log.use(sheet, [table.top, *headers])
    pass_over(sheet, notes, log)
    date = ""
    if table.date is not None:
        rows, date = _on_the_date(sheet, table.date, _with_values(table, rows, log), options, log)
    if any("=" in text for text in options.match):
        rows = one_series(sheet, header, [], rows, options, log, [*table.labels])[0]
    dates = [k for k in range(len(header)) if k not in table.labels and date_in(sheet, rows[0], k)]
    terms = term_columns(sheet, header, rows, [*table.labels, *dates], log)
    keys = [
        k
        for k in range(min(table.labels))
        if k not in (*dates, *terms.values())
        and not (is_remark(header[k]) or is_time(sheet.cell(rows[0], k)))
    ]
    # --column names a row if the rows have names, and otherwise a group of columns.
    column = None if options.column == date else options.column
    of_rows, of_columns = (column, None) if keys or len(rows) > 1 else (None, column)
    row, name = _the_row(sheet, rows, keys, attrs.evolve(options, column=of_rows), log)
    series, labels = _the_series(table, of_columns, options, log)
    check_width(sheet, row, len(header))
    log.use_table(sheet, header, [row], [*table.labels, *dates, *keys])
    points = []
    for k, maturity in labels.items():
        if is_missing(sheet.cell(row, k)):
            log.lose(sheet, row, "no value", f"maturity {maturity}")
        else:
            points.append(point_at(sheet, row, k, maturity, f"the value at {maturity}", terms))
    corner = header[min(table.labels) - 1] if min(table.labels) else ""
    titles = [sheet.title, *(text_of(sheet, note) for note in notes[:50]), corner]
    units = (r for r in notes[:50] if r > table.top and is_units_row(sheet.rows[r][min(labels) :]))
    series = f"{series} {name}".strip()
    found = Points(
        sheet=sheet,
        layout="a row of maturities" if table.date is None else "a history",
        points=points,
        kind=curve_kind([series]),
        unit=unit_in(series) or next((unit_in(text_of(sheet, r)) for r in units), None),
        axis=corner if names_maturity(corner) else "maturity",
        series=series or date or "value",
        titles=titles,
        date=date,
    )
    return _as_its_publisher_means(found, header, options, log)


def _as_its_publisher_means(
    found: Points, header: Sequence[str], options: Options, log: Log
) -> Points:
    """Two well-known histories have conventions that they do not state."""
    frequency_given = options.par_frequency or options.compounding
    if {*header} >= _US_TREASURY and options.curve_type == "par" and not frequency_given:
        doubt = "if these are the US Treasury's yields, which pay twice a year"
        log.warn(found.sheet, f"{doubt}, give --par-frequency 2")
    if found.axis not in _BANK_OF_ENGLAND:
        return found
    # Its spot rates compound continuously, so the word must not be taken to mean annually.
    titles = [re.sub("spot", "zero", title, flags=re.IGNORECASE) for title in found.titles]
    return attrs.evolve(found, titles=titles)


def _with_values(table: Across, rows: list[int], log: Log) -> list[int]:
    """On a holiday, a history has a row with a date and nothing else."""
    empty = {r for r in rows if all(is_missing(table.sheet.cell(r, k)) for k in table.labels)}
    for row in empty:
        log.skip(table.sheet, row, "a date with no values")
    return [row for row in rows if row not in empty]


def _on_the_date(
    sheet: Sheet, column: int, rows: list[int], options: Options, log: Log
) -> tuple[list[int], str]:
    """The rows of the market's date, and that date. --column may give it as the file writes it."""
    dates = {row: date_in(sheet, row, column) for row in rows}
    if options.column in dates.values():
        for row in (row for row in rows if dates[row] != options.column):
            log.not_picked(sheet, row, "date")
            del dates[row]
    rows, date = on_one_date(sheet, dates, options, log)
    if options.as_of and options.as_of not in readings(date).values():
        raise InputError(
            f"{sheet.name}: it holds nothing for {options.as_of}, only for {date}: give that date "
            "with --as-of, or leave --as-of out"
        )
    return rows, date


def _the_row(
    sheet: Sheet, rows: list[int], keys: list[int], options: Options, log: Log
) -> tuple[int, str]:
    """The one of `rows` that is meant, and its name in the columns `keys`."""
    distinct = {tuple(sheet.rows[row]): row for row in rows[::-1]}
    own = {
        row: " ".join(filter(None, (sheet.cell(row, k) for k in keys)))
        for row in sorted(distinct.values())
    }
    names = told_apart(own, lambda row: f"row {sheet.lines[row]}")
    at, others = pick_values(sheet, names, "row", options, log, guess=True)
    for row in sorted({*others, *({*rows} - names.keys())}):
        log.skip(sheet, row, "another curve" if row in names else "a repeat")
        log.use(sheet, [row])
    return at, own[at]


def _the_series(
    table: Across, column: str | None, options: Options, log: Log
) -> tuple[str, dict[int, str]]:
    """The one curve that is meant of those that the headings name, and its maturities."""
    spelt = {heading(label.series): label.series for label in table.labels.values()}
    names = narrow([name or "unnamed" for name in spelt.values()], options, log)
    if column:
        names = [name for name in names if heading(column) in heading(name)]
        if not names:
            raise InputError(
                f"{table.sheet.name}: its columns are the maturities of one curve, so leave out "
                "--column. A row is picked with --as-of or --match"
            )
    names = [name for name in names if curve_kind([name]) != "forward"] or names
    chosen = the_one(names, table.sheet, "curves")
    wanted = heading(chosen) if heading(chosen) in spelt else ""
    return spelt[wanted], {
        k: label.maturity for k, label in table.labels.items() if heading(label.series) == wanted
    }
