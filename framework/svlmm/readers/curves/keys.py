"""Curves in lines whose key ends in the maturity: ORE's keys and vendors' tickers."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...base.errors import InputError
from ...tables.cells import HEADER_ROWS
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import heading, is_error, is_missing, parse_number
from .. import ore
from ..hints import unit_in, words
from ..labels import period
from ..log import Log
from ..options import Options
from ..roles import CURVE_ROLES
from ..rows import pass_over, text_of
from ..series import named_column, narrow, on_one_date, one_series, the_one
from ..vocabulary import is_total
from .columns import point_at, term_columns, without_adjustments
from .kinds import curve_kind
from .points import Point, Points, Terms
from .terms import SPOT_LAG

# ORE compounds its zero rates continuously.
_ORE_KINDS = {"IR_SWAP": "par", "ZERO": "continuous", "DISCOUNT": "discount"}
_TICKER = re.compile(r"([A-Z].*?)[-_/. :]?((?:\d+Y)?\d+[DWMY])(=\w*| [A-Z ]+)?")
# Bloomberg counts years, and writes months as letters: EUSA1F is 18 months.
_BLOOMBERG = re.compile(r"([A-Z]{4,7})(\d{0,2})([A-K]|Z)? (?:\w+ )?(?:CURNCY|INDEX)")
_OTHER_INSTRUMENTS = re.compile(
    r"FRA|FIX|BASIS|(?<![A-Z])BS|FUT|DEP|(?<![A-Z])(FX|CDS)|VOL|\d[MY]X"
)
_SWAPS = re.compile(r"IRS|OIS|SW|^[A-Z]{2}S[AO]|^USOSFR|^[A-Z]{3}(AB|AM|SB)\d")

# What vendors list beside a ticker, which itself says all of it.
_DESCRIPTIVE = re.compile(
    r"symbology|field(_name)?|name|time(stamp)?|(last_)?update\w*|currency|ccy"
)
_QUOTED = {"bid", "ask", "offer", "mid", "last", "close", "open", "high", "low", "change", "chg"}


class _Line(NamedTuple):
    date: str
    series: str
    maturity: str
    value: str


def read_ore(sheet: Sheet, options: Options, log: Log) -> Points:
    """One series of par swap rates, zero rates or discount factors."""
    lines = {}
    starts = tuple(f"{name}/RATE/" for name in _ORE_KINDS)
    for row, (date, key, value) in ore.lines(sheet, starts, log):
        series, _, maturity = key.rpartition("/")
        if key.startswith("IR_SWAP") and readings(maturity):
            log.skip(sheet, row, "a swap between two dates")
        else:
            lines[row] = _Line(date, series, maturity, value)
    if not lines:
        raise InputError(f"{sheet.name}: it holds no IR_SWAP, ZERO or DISCOUNT lines")
    kinds = {line.series: _ORE_KINDS[line.series.partition("/")[0]] for line in lines.values()}
    rows, name, date = _one_series(sheet, lines, kinds, options, log)
    if _starts_forward(name):
        raise InputError(
            f"{sheet.name}: the swaps {name} start forward, in {name.split('/')[-2]}, and only "
            "swaps that start now are read: give those, or the curve's ZERO or DISCOUNT lines"
        )
    parts = name.split("/")
    terms = Terms(
        day_count="/".join(parts[4:]) if parts[0] == "ZERO" else "",  # after the curve's name
        start=parts[-2] if parts[0] == "IR_SWAP" and readings(parts[-2]) else "",
    )
    points = [
        Point(r, lines[r].maturity, ore.value(sheet, r, lines[r].value), None, terms) for r in rows
    ]
    return Points(
        sheet=sheet,
        layout="ORE lines",
        points=points,
        kind=kinds[name],
        unit="decimal",
        series=name,
        date=date,
    )


def _starts_forward(series: str) -> bool:
    """ORE's swaps are IR_SWAP/RATE/currency/perhaps a name/start/index tenor/maturity."""
    return series.startswith("IR_SWAP/") and (period(series.split("/")[-2]) or 0) > SPOT_LAG


def ticker_column(sheet: Sheet) -> int | None:
    """The column in which most tickers stand, if two or more do."""
    counts: dict[int, int] = {}
    for cells in sheet.rows[:HEADER_ROWS]:
        for k, cell in enumerate(cells[:10]):
            if _split(cell) and any(map(parse_number, cells)):
                counts[k] = counts.get(k, 0) + 1
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and counts[best] > 1 else None


def read_tickers(sheet: Sheet, column: int, options: Options, log: Log) -> Points:
    """One series of tickers such as `EUR-IRS6M-10Y`, `EURAB6E10Y=` or `EUSA10 Curncy`."""
    split = {row: _split(sheet.cell(row, column)) for row in range(len(sheet.rows))}
    first = next(row for row, parts in split.items() if parts and len(sheet.rows[row]) > 1)
    tops = [row for row in range(first) if len(sheet.rows[row]) >= len(sheet.rows[first])]
    top = next((r for r in tops[::-1] if not any(map(parse_number, sheet.rows[r]))), None)
    width = max(map(len, sheet.rows[first : first + 10]))
    headings = ["" if top is None else sheet.cell(top, k) for k in range(width)]
    at, names = _value_column(sheet, first, headings, options)
    lines = {}
    for row, parts in split.items():
        if parts is None or sheet.rows[row][0].startswith("#"):
            key = sheet.cell(row, column)
            below_header = top is None or row > top
            if below_header and key and not (is_error(key) or is_total(key)):
                log.skip(sheet, row, "no ticker that ends in a maturity")
            elif row != top:
                pass_over(sheet, [row], log)
        elif _OTHER_INSTRUMENTS.search(parts[0]):
            log.skip(sheet, row, f"another instrument ({parts[0]})")
        else:
            date = next((cell for cell in sheet.rows[row] if readings(cell)), "")
            lines[row] = _Line(date, *parts, sheet.cell(row, at))
    if not lines:
        raise InputError(f"{sheet.name}: none of its tickers is a swap, a zero rate or a discount")
    kinds = {
        series: curve_kind([series]) or ("par" if _SWAPS.search(series) else "")
        for series in dict.fromkeys(line.series for line in lines.values())
    }
    rows, series, date = _one_series(sheet, lines, kinds, options, log)
    if len({lines[row].maturity for row in rows}) < len(rows):  # as for a bid and an ask
        rows = one_series(sheet, headings, [column], rows, options, log, [*names])[0]
    dates = [k for k in range(width) if rows and readings(sheet.cell(rows[0], k))]
    known = [k for k, cell in enumerate(headings) if _DESCRIPTIVE.fullmatch(heading(cell))]
    known += without_adjustments(names, (k for k in names if _QUOTED & {*words(names[k])}))
    if series.startswith("YC."):  # the ECB's other columns only spell out its key
        known = [*range(width)]
    terms = term_columns(sheet, headings, rows, [column, at, *known], log)
    log.use(sheet, [] if top is None else [top])
    log.use_table(sheet, headings, rows, [column, at, *dates, *known])
    name = names[at]
    return Points(
        sheet=sheet,
        layout="ticker lines",
        points=[point_at(sheet, r, at, lines[r].maturity, "the value", terms) for r in rows],
        kind=curve_kind([name]) or kinds[series] or None,
        unit=unit_in(name),
        series=series,
        titles=[text_of(sheet, row) for row in range(first if top is None else top)],
        date=date,
    )


def _split(cell: str) -> tuple[str, str] | None:
    """A ticker's series and maturity."""
    text = cell.upper()
    if not 4 < len(text) < 80 or period(cell) is not None:
        return None
    if (found := _BLOOMBERG.fullmatch(text)) and found[2]:
        if found[3] == "Z":
            return found[1], f"{found[2]}W"
        return found[1], f"{12 * int(found[2]) + (ord(found[3]) - 64 if found[3] else 0)}M"
    found = _TICKER.fullmatch(text)
    return (found[1], found[2]) if found and text.count(" ") < 4 else None


def _value_column(
    sheet: Sheet, first: int, headings: list[str], options: Options
) -> tuple[int, dict[int, str]]:
    """The column of values, and the names of all that hold numbers."""
    sample = sheet.rows[first : first + 10]
    names = {
        k: name or f"column {k + 1}"
        for k, name in enumerate(headings)
        if any(k < len(row) and parse_number(row[k]) and not readings(row[k]) for row in sample)
    }
    if (at := options.columns.locate(CURVE_ROLES, headings, sheet.name).get("curve")) is not None:
        return at, names | {at: headings[at]}
    if options.column:
        return named_column(sheet, names, options.column), names
    left = names
    for preferred in ({"mid"}, {"value", "last", "rate", "quote"}):
        left = {k: name for k, name in left.items() if preferred & {*words(name)}} or left
    if len(left) != 1:
        raise InputError(
            f"{sheet.name}: pick the column of values with --column: {', '.join(left.values())}"
        )
    return next(iter(left)), names


def _one_series(
    sheet: Sheet, lines: dict[int, _Line], kinds: dict[str, str], options: Options, log: Log
) -> tuple[list[int], str, str]:
    """The rows with values of the series that is meant, its name, and its date."""
    rows, date = on_one_date(sheet, {row: line.date for row, line in lines.items()}, options, log)
    names = narrow(dict.fromkeys(lines[row].series for row in rows), options, log)
    names = [name for name in names if kinds[name] == options.curve_type] or names
    spot = [name for name in names if kinds[name] != "forward" and not _starts_forward(name)]
    name = the_one(spot or names, sheet, "curves")
    kept = []
    for row in rows:
        line = lines[row]
        if line.series != name:
            log.skip(sheet, row, f"another curve ({line.series})")
        elif is_missing(line.value):
            log.lose(sheet, row, "no value", line.maturity)
        else:
            kept.append(row)
    return kept, name, date
