"""The curves among the lines of the Open Source Risk Engine's market files."""

from __future__ import annotations

from ...base.errors import InputError
from ...tables.binding import Binding, Found, Place, Schema
from ...tables.dates import readings
from ...tables.headers import Header
from ...tables.sheet import Sheet
from ...tables.text import is_missing
from ...tables.tokens import period
from ..curves.keyed import Line, pick_lines
from ..curves.points import Point, Points, RowTerms
from ..curves.terms import SPOT_LAG
from ..log import Log
from ..settings import ReadingSettings
from . import ore

_LINES = Schema("ORE lines", [])
_KINDS = {"IR_SWAP": "par", "ZERO": "continuous", "DISCOUNT": "discount"}


def read_ore_curve(sheet: Sheet, options: ReadingSettings, log: Log) -> Points:
    """One series of par swap rates, zero rates or discount factors."""
    lines, values = {}, {}
    for row, (date, key, value) in ore.lines(sheet, tuple(f"{k}/RATE/" for k in _KINDS), log):
        series, _, maturity = key.rpartition("/")
        if key.startswith("IR_SWAP") and readings(maturity):
            log.skip(sheet, row, "a swap between two dates")
        else:
            lines[row], values[row] = Line(date, series, maturity), value
    if not lines:
        raise InputError(f"{sheet.name}: it holds no IR_SWAP, ZERO or DISCOUNT lines")
    kinds = {series: _kind(series) for series in {line.series for line in lines.values()}}
    rows, name, date = pick_lines(sheet, lines, kinds, options, log)
    parts = name.split("/")
    if kinds[name] == "forward par":
        raise InputError(
            f"{sheet.name}: the swaps {name} start forward, in {parts[-2]}, and only "
            "swaps that start now are read: give those, or the curve's ZERO or DISCOUNT lines"
        )
    terms = RowTerms(
        day_count="/".join(parts[4:]) if parts[0] == "ZERO" else "",  # after the curve's name
        start=parts[-2] if readings(parts[-2]) else "",
    )
    points = []
    for row in rows:
        if is_missing(values[row]):
            log.lose(sheet, row, "no value", lines[row].maturity)
        else:
            number = ore.value(sheet, row, values[row])
            points.append(Point(row, lines[row].maturity, number, None, terms))
    binding = Binding(_LINES, Header.blank(sheet, rows[0]), {}).with_found(
        Found("maturity", Place.KEYS, "ORE's keys end in it", text=name),
        Found("curve", Place.VALUES, "they follow those keys"),
    )
    return Points(
        binding=binding, points=points, kind=kinds[name], unit="decimal", series=name, date=date
    )


def _kind(series: str) -> str:
    """ORE's swaps are IR_SWAP/RATE/currency/perhaps a name/start/index tenor/maturity."""
    parts = series.split("/")
    starts_forward = parts[0] == "IR_SWAP" and (period(parts[-2]) or 0) > SPOT_LAG
    return "forward par" if starts_forward else _KINDS[parts[0]]
