"""Curves in lines whose key ends in the maturity, such as `EUR-IRS6M-10Y` or `EUSA10 Curncy`."""

from __future__ import annotations

import collections
import re

from ...base.errors import InputError
from ...tables.binding import Binding, Found, Mismatch, Place, Schema
from ...tables.dates import readings
from ...tables.headers import HEADER_ROWS, Header
from ...tables.regions import Region
from ...tables.sheet import Sheet
from ...tables.text import heading, is_error, parse_number
from ...tables.tokens import TokenKind, period, token
from ...tables.words import is_total, unit_in, words
from ..log import Log
from ..roles import CURVE_ROLES
from ..rows import pass_over
from ..series import named_column, one_series
from ..settings import ReadingSettings
from .columns import points_of, with_terms, without_adjustments
from .keyed import Line, pick_lines
from .kinds import curve_kind
from .points import Points

TICKERS = Schema("ticker lines", [], keys=["ticker"], values=["curve"])

_TICKER = re.compile(r"([A-Z].*?)[-_/. :]?((?:\d+Y)?\d+[DWMY])(=\w*| [A-Z ]+)?")
# Bloomberg counts years, and writes months as letters: EUSA1F is 18 months.
_BLOOMBERG = re.compile(r"([A-Z]{4,7})(\d{1,2})([A-K]|Z)? (?:\w+ )?(?:CURNCY|INDEX)")
_OTHER_INSTRUMENTS = re.compile(
    r"FRA|FIX|BASIS|(?<![A-Z])BS|FUT|DEP|(?<![A-Z])(FX|CDS)|VOL|\d[MY]X"
)
_SWAPS = re.compile(r"IRS|OIS|SW|^[A-Z]{2}S[AO]|^USOSFR|^[A-Z]{3}(AB|AM|SB)\d")
# What vendors list beside a ticker, which itself says all of it.
_DESCRIPTIVE = re.compile(
    r"symbology|field(_name)?|name|time(stamp)?|(last_)?update\w*|currency|ccy"
)
_QUOTED = {"bid", "ask", "offer", "mid", "last", "close", "open", "high", "low", "change", "chg"}
_LENGTHS = range(5, 80)
_SAMPLE = 10  # rows, and columns among which the tickers stand


def find_tickers(sheet: Sheet) -> Binding | Mismatch:
    """The column in which most tickers stand, if two or more do, under any header."""
    counts = collections.Counter(
        k
        for cells in sheet.rows[:HEADER_ROWS]
        for k, cell in enumerate(cells[:_SAMPLE])
        if _split(cell) and any(map(parse_number, cells))
    )
    if max(counts.values(), default=0) < 2:
        return Mismatch("no column holds tickers")
    column, rows = counts.most_common(1)[0][0], sheet.rows
    first = next(k for k in range(len(rows)) if _split(sheet.cell(k, column)) and rows[k][1:])
    tops = (k for k in reversed(range(first)) if len(rows[k]) >= len(rows[first]))
    top = next((k for k in tops if not any(map(parse_number, rows[k]))), first)
    width = max(map(len, rows[first : first + _SAMPLE]))
    cells = ["" if top == first else sheet.cell(top, k) for k in range(width)]
    found = Found("maturity", Place.COLUMN, "its tickers end in one", {column: cells[column]})
    return Binding(TICKERS, Header(sheet, cells, top, first), {"maturity": found})


def read_tickers(binding: Binding, options: ReadingSettings, log: Log) -> Points:
    """The one series of tickers that is meant."""
    header, column = binding.header, binding.column("maturity")
    sheet, cells = header.sheet, header.cells
    curve, names = _value_column(header, options)
    at = min(curve.columns)
    lines = _lines(header, column, log)
    kinds = {
        series: curve_kind([series]) or ("par" if _SWAPS.search(series) else "")
        for series in {line.series for line in lines.values()}
    }
    rows, series, date = pick_lines(sheet, lines, kinds, options, log)
    if len({lines[row].maturity for row in rows}) < len(rows):  # as for a bid and an ask
        rows = one_series(sheet, cells, [column], rows, options, log, [*names])[0]
    every = range(len(cells))
    known = [k for k in every if _DESCRIPTIVE.fullmatch(heading(cells[k]))]
    known += without_adjustments(names, (k for k in names if _QUOTED & {*words(names[k])}))
    if series.startswith("YC."):  # the ECB's other columns only spell out its key
        known = [*every]
    table = Region(binding.with_found(curve), [*range(header.top)], rows)
    table = with_terms(table, {*every} - {column, at, *known}, options, log)
    dates = [k for k in every if readings(sheet.cell(rows[0], k))]
    log.use(sheet, [header.top] if header.top < header.first else [])
    log.use_table(sheet, cells, rows, [column, at, *dates, *known])
    points = points_of(table, "curve", rows, log)
    return Points(
        binding=table.binding,
        points=[point._replace(maturity=lines[point.row].maturity) for point in points],
        kind=curve_kind([names[at]]) or kinds[series] or None,
        unit=unit_in(names[at]),
        series=series,
        titles=table.texts(table.titles),
        date=date,
    )


def _lines(header: Header, column: int, log: Log) -> dict[int, Line]:
    """The rows whose tickers may be of a curve. The others are skipped."""
    sheet, lines = header.sheet, {}
    has_header = header.top < header.first
    for row, cells in enumerate(sheet.rows):
        key = sheet.cell(row, column)
        if (parts := _split(key)) and not cells[0].startswith("#"):
            if _OTHER_INSTRUMENTS.search(parts[0]):
                log.skip(sheet, row, f"another instrument ({parts[0]})")
            else:
                lines[row] = Line(next(filter(readings, cells), ""), *parts)
        elif (row > header.top or not has_header) and key and not (is_error(key) or is_total(key)):
            log.skip(sheet, row, "no ticker that ends in a maturity")
        elif row != header.top:
            pass_over(sheet, [row], log)
    if not lines:
        raise InputError(f"{sheet.name}: none of its tickers is a swap, a zero rate or a discount")
    return lines


def _split(cell: str) -> tuple[str, str] | None:
    """A ticker's series and maturity."""
    text = cell.upper()
    if len(text) not in _LENGTHS or period(cell) is not None:
        return None
    if found := _BLOOMBERG.fullmatch(text):
        if found[3] == "Z":
            return found[1], f"{found[2]}W"
        return found[1], f"{12 * int(found[2]) + (ord(found[3]) - 64 if found[3] else 0)}M"
    found = _TICKER.fullmatch(text)
    return (found[1], found[2]) if found and text.count(" ") < 4 else None


def _value_column(header: Header, options: ReadingSettings) -> tuple[Found, dict[int, str]]:
    """The column of values, and the names of all that hold numbers."""
    sheet = header.sheet
    names = {
        column.at: column.heading or f"column {column.at + 1}"
        for column in header.columns
        if any(token(cell).kind is TokenKind.NUMBER for cell in column.cells)
    }
    given = options.columns.locate(CURVE_ROLES, header.cells, sheet.name)
    if "curve" in given:
        at, why = given["curve"], "--columns names it"
        names[at] = header.cells[at]
    elif options.column:
        at, why = named_column(sheet, names, options.column), "--column names it"
    else:
        left = names
        for preferred in ({"mid"}, {"value", "last", "rate", "quote"}):
            left = {k: name for k, name in left.items() if preferred & {*words(name)}} or left
        if len(left) != 1:
            raise InputError(
                f"{sheet.name}: pick the column of values with --column: {', '.join(left.values())}"
            )
        at = next(iter(left))
        why = "it alone holds values" if len(names) == 1 else "it is headed as the quotes"
    return Found("curve", Place.COLUMN, why, {at: header.cells[at]}), names
