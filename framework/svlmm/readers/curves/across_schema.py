"""The schemas of tables whose maturities run across: a history of dates, or a curve a row."""

from __future__ import annotations

from ...tables.binding import Binding, Found, Mismatch, Place, Rule, Schema
from ...tables.dates import SERIAL_DAYS, from_serial, readings
from ...tables.headers import HEADER_ROWS, Header
from ...tables.regions import Region, first_cell, regions
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ...tables.tokens import TokenKind, is_data, period, token
from ...tables.words import is_identifier, is_total, words
from ..vocabulary import names_maturity
from .columns import is_term_heading
from .down_schema import is_spread_like_maturities
from .headings import Label, maturity_labels

_END_DATES = {"maturity", "pillar", "end", "expiry", "payment", "pay"}
_LEADING = 5  # columns among which a history's dates stand, unless they come last


def date_in(sheet: Sheet, row: int, column: int) -> str:
    """The date in a cell. Under the heading `Date`, a spreadsheet's serial number is one."""
    cell = sheet.cell(row, column)
    if len(cell) == 5 and cell.isdecimal() and int(cell) in SERIAL_DAYS:
        above = range(min(row, HEADER_ROWS))
        if any(heading(sheet.cell(top, column)) == "date" for top in above):
            return str(from_serial(int(cell)))
    return cell if readings(cell) else ""


def _dates_are_of_quotes(binding: Binding) -> bool:
    """Beside dates that are maturities, `3M` and `6M` are the tenors of indices."""
    name, tenors = binding.header.cells[binding.column("date")], binding["maturity"].columns
    if "date" in words(name) and _END_DATES & {*words(name)}:
        return False
    are_indices = len(tenors) < 5 and all((period(cell) or 2) <= 1 for cell in tenors.values())
    return not (are_indices and name)


def _rows_are_no_expiries(binding: Binding) -> bool:
    header, rows = binding.header, table_across(binding, 20).rows
    keys = [
        k
        for k, name in enumerate(header.cells[: binding.column("maturity")])
        if k not in binding.columns("date") and not is_term_heading(name)
    ]
    if "date" in binding:  # a history may count its rows
        keys = [k for k in keys if header.cells[k] and not is_identifier(header.cells[k])]
    tokens = (token(header.sheet.cell(row, k)) for row in rows for k in keys)
    return not any(its.is_bare or its.kind in (TokenKind.TENOR, TokenKind.PAIR) for its in tokens)


_NO_MATRIX = Rule(_rows_are_no_expiries, "its rows are times too, as in a matrix of swaptions")
HISTORY = Schema(
    "a history",
    [],
    [Rule(_dates_are_of_quotes, "its dates are the maturities"), _NO_MATRIX],
    keys=["date"],
    values=["maturity"],
)
ROWS = Schema("a row of maturities", [], [_NO_MATRIX], values=["maturity"])
REPEATED = Schema("one curve in every row", [], values=["maturity"])


def find_across(sheet: Sheet) -> Binding | Mismatch:
    """The table on a sheet whose headings are maturities."""
    return _history(sheet) or _undated(sheet)


def _bound(schema: Schema, header: Header, labels: dict[int, Label], *more: Found) -> Binding:
    maturities = {k: label.maturity for k, label in labels.items()}
    series = {k: label.series for k, label in labels.items()}
    return Binding(schema, header, {}).with_found(
        *more,
        Found("maturity", Place.HEADINGS, "each of them gives a maturity", maturities),
        Found("series", Place.HEADINGS, "they name the curve too", series),
    )


def _history(sheet: Sheet) -> Binding | Mismatch:
    """The nearest row of maturities above the first row that has a date and numbers."""
    for first, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        places = (*range(min(len(cells), _LEADING)), len(cells) - 1)
        date = next((k for k in places if date_in(sheet, first, k)), None)
        if date is None or sum(bool(parse_number(c)) for k, c in enumerate(cells) if k != date) < 2:
            continue
        start = 0 if date == len(cells) - 1 else date + 1
        for top in reversed(range(first)):
            header = Header.at(sheet, top)
            if date_in(sheet, top, date) or date >= len(header.cells):
                continue
            labels = maturity_labels(header.cells, start, bare=True)
            if labels and date not in labels:
                dates = Found("date", Place.COLUMN, "it holds dates", {date: header.cells[date]})
                return _bound(HISTORY, header, labels, dates).checked()
        break
    return Mismatch("no maturities stand above rows of dates")


def _undated(sheet: Sheet) -> Binding | Mismatch:
    """The first row of maturities, which must come before any row that begins with data."""
    for top in range(min(HEADER_ROWS, len(sheet.rows) - 1)):
        header = Header.at(sheet, top)
        if labels := _over_one_curve(header):
            return _bound(REPEATED, header, labels)
        if len(labels := _labels_of_row(header)) > 2:
            binding = _bound(ROWS, header, labels)
            if table_across(binding, 1).rows:
                return binding.checked()
        if is_data(first_cell(sheet, top)):
            break
    return Mismatch("no row is of maturities")


def _labels_of_row(header: Header) -> dict[int, Label]:
    """Bare numbers count after a heading of maturities, or after a blank above a curve's name."""
    corner, name = first_cell(header.sheet, header.top), header.sheet.cell(header.first, 0)
    start = header.cells.index(corner)
    if is_data(corner):
        return maturity_labels(header.cells, start, bare=bool(start and name) and not is_data(name))
    labels = maturity_labels(header.cells, start, bare=names_maturity(corner))
    if (
        start in labels
        and [label.series for label in labels.values()].count(labels[start].series) == 1
    ):
        del labels[start]  # a corner such as `Euribor 6M` is unlike the headings after it
    return labels


def _over_one_curve(header: Header) -> dict[int, Label]:
    """Numbers like maturities over rows that all repeat one curve, as paths do at time 0."""
    sheet, cells = header.sheet, header.cells
    start = 0 if is_data(cells[0]) else 1  # the paths may be numbered
    sizes = [token(cell).size for cell in cells[start:] if token(cell).is_bare]
    if len(sizes) < max(len(cells) - start, 3) or not is_spread_like_maturities(sizes):
        return {}
    below = sheet.rows[header.first :]
    if names_maturity(cells[0]) or any(len(row) >= len(cells) for row in sheet.rows[: header.top]):
        return {}
    repeats = all(row[start:] == below[0][start:] for row in below)
    counts = not start or all(row[0] == str(k) for k, row in enumerate(below, 1))
    # Two rows of three numbers may as well be two maturities of two curves.
    is_clear = len(below) > 1 or len(sizes) > 3
    return maturity_labels(cells, start, bare=True) if repeats and counts and is_clear else {}


def table_across(binding: Binding, most: int | None = None) -> Region:
    """The rows of values and the notes, down to where a table with other maturities begins."""
    table = next(
        regions(
            binding,
            is_record=_has_values,
            is_title=lambda *_: True,
            is_foreign=_heads_other,
            most=most,
        )
    )
    if table.foreign:
        table.notes = [row for row in table.notes if row < table.foreign[0]]
    return table


def _has_values(region: Region, row: int) -> bool:
    sheet, binding = region.sheet, region.binding
    if "date" in binding:
        return bool(date_in(sheet, row, binding.column("date")))
    if sheet.rows[row] == region.header.cells or is_total(first_cell(sheet, row)):
        return False
    has_numbers = any(parse_number(sheet.cell(row, k)) for k in binding["maturity"].columns)
    return has_numbers and not (region.rows and _heads_other(region, row))


def _heads_other(region: Region, row: int) -> bool:
    cells, header = region.sheet.rows[row], region.header.cells
    bare = "date" in region.binding and heading(cells[0]) == heading(header[0])
    return cells != header and bool(maturity_labels(cells, 1, bare=bare))
