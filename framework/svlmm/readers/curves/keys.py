"""Curves in lines whose key ends in the maturity: ORE's keys and vendors' tickers."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...base.errors import InputError
from ...tables.cells import HEADER_ROWS
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import is_missing, parse_number
from .. import ore
from ..hints import curve_kind, unit_in, words
from ..labels import period
from ..log import Log
from ..options import Options
from ..rows import text_of
from ..series import named_column, narrow, on_one_date, the_one
from .points import Point, Points

# ORE compounds its zero rates continuously.
_ORE_KINDS = {"IR_SWAP": "par", "ZERO": "continuous", "DISCOUNT": "discount"}
_TICKER = re.compile(r"([A-Z].*?)[-_/. :]?((?:\d+Y)?\d+[DWMY])(=\w*| [A-Z ]+)?")
# Bloomberg counts years, and writes months as letters: EUSA1F is 18 months.
_BLOOMBERG = re.compile(r"([A-Z]{4,7})(\d{0,2})([A-K]|Z)? (?:\w+ )?(?:CURNCY|INDEX)")
_OTHER_INSTRUMENTS = re.compile(
    r"FRA|FIX|BASIS|(?<![A-Z])BS|FUT|DEP|(?<![A-Z])(FX|CDS)|VOL|\d[MY]X"
)
_SWAPS = re.compile(r"IRS|OIS|SW|^[A-Z]{2}S[AO]|^USOSFR|^[A-Z]{3}(AB|AM|SB)\d")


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
    points = [Point(r, lines[r].maturity, ore.value(sheet, r, lines[r].value)) for r in rows]
    return Points(
        sheet=sheet,
        layout="ORE lines",
        points=points,
        kind=kinds[name],
        unit="decimal",
        series=name,
        date=date,
    )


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
    at, name = _value_column(sheet, first, top, options)
    lines = {}
    for row, parts in split.items():
        if parts is None or sheet.rows[row][0].startswith("#"):
            if row != top:
                log.skip(sheet, row, "no ticker that ends in a maturity")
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
    return Points(
        sheet=sheet,
        layout="ticker lines",
        points=[Point(r, lines[r].maturity, *sheet.quantity(r, at, "the value")) for r in rows],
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


def _value_column(sheet: Sheet, first: int, top: int | None, options: Options) -> tuple[int, str]:
    sample = sheet.rows[first : first + 10]
    names = {
        k: f"column {k + 1}" if top is None else sheet.cell(top, k)
        for k in range(max(map(len, sample)))
        if any(k < len(row) and parse_number(row[k]) and not readings(row[k]) for row in sample)
    }
    if options.column:
        at = named_column(sheet, names, options.column)
        return at, names[at]
    for preferred in ({"mid"}, {"value", "last", "rate", "quote"}):
        names = {k: name for k, name in names.items() if preferred & {*words(name)}} or names
    if len(names) != 1:
        raise InputError(
            f"{sheet.name}: pick the column of values with --column: {', '.join(names.values())}"
        )
    return next(iter(names.items()))


def _one_series(
    sheet: Sheet, lines: dict[int, _Line], kinds: dict[str, str], options: Options, log: Log
) -> tuple[list[int], str, str]:
    """The rows with values of the series that is meant, its name, and its date."""
    rows, date = on_one_date(sheet, {row: line.date for row, line in lines.items()}, options, log)
    names = narrow(dict.fromkeys(lines[row].series for row in rows), options, log)
    names = [name for name in names if kinds[name] == options.curve_type] or names
    name = the_one(names, sheet, "curves")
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
