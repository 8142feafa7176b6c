"""Dates, however they are written."""

from __future__ import annotations

import calendar
import datetime
import functools
import re
from collections.abc import Iterable

from ..base.errors import InputError
from .text import heading, quoted

_MONTHS = (  # in English, German and French
    "january januar janvier", "february februar fevrier", "march marz mrz mars", "april avril",
    "may mai", "june juni juin", "july juli juillet", "august aout", "september septembre",
    "october oktober octobre", "november novembre", "december dezember decembre",
)  # fmt: skip
_PLAIN_NUMBER = re.compile(r"-?\d{0,5}(\.\d*)?")
_CLOCK = re.compile(r"[t ]+\d\d?:\d\d.*")
_YEAR_FIRST = re.compile(r"((?:19|2[01])\d\d)(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_NAMED = (
    re.compile(r"(?P<d>\d\d?)[-/. ]*(?P<m>[a-z]{3,9})[-/., ]*(?P<y>\d{4}|\d\d)", re.ASCII),
    re.compile(r"(?P<m>[a-z]{3,9})[-/. ]*(?P<d>\d\d?)[-/, ]+(?P<y>\d{4}|\d\d)", re.ASCII),
)
_ERA = re.compile(r"([shr])(\d\d?)\.(\d\d?)\.(\d\d?)", re.ASCII)
_ERAS = {"s": 1925, "h": 1988, "r": 2018}  # Showa, Heisei and Reiwa: the year before their first
_WHOLE_MONTH = (
    re.compile(r"(?P<y>(?:19|2[01])\d\d)[-/m]?(?P<m>0[1-9]|1[0-2])", re.ASCII),
    re.compile(r"(?P<m>0?[1-9]|1[0-2])[-/](?P<y>2[01]\d\d)", re.ASCII),
    re.compile(r"(?P<m>[a-z]{3,9})[-/ ]?(?P<y>\d\d|2[01]\d\d)", re.ASCII),
)
SERIAL_ORIGIN = datetime.date(1899, 12, 30)  # day 0 of a spreadsheet
SERIAL_DAYS = range(30_001, 120_000)  # its dates from 1982 to 2228


@functools.lru_cache(maxsize=8192)
def readings(cell: str) -> dict[str, datetime.date]:
    """The date in a cell under each order ("dmy", "mdy") that gives one. It is empty for no date.

    A year of two digits is in this century, and a month alone stands for its last day.
    """
    if _PLAIN_NUMBER.fullmatch(cell):  # as most cells are
        return {}
    if end := month_end(cell):
        return {"dmy": end, "mdy": end}
    dates = {}
    for order, (year, month, day) in _parts(_CLOCK.sub("", cell[:60].lower())).items():
        try:
            dates[order] = datetime.date(_year(year), int(month), int(day))
        except ValueError:
            continue
    return dates


def month_end(cell: str) -> datetime.date | None:
    """The last day of a month that is written as 202612, 2026-12, 12/2026 or Dec-26."""
    for pattern in _WHOLE_MONTH:
        if (found := pattern.fullmatch(cell.lower())) and (month := month_number(found["m"])):
            year = _year(found["y"])
            return datetime.date(year, month, calendar.monthrange(year, month)[1])
    return None


def month_number(text: str) -> int | None:
    """The month that a number or a name gives, such as `12`, `Dec` or `December`."""
    if text.isdecimal():
        return int(text) if 1 <= float(text) <= 12 else None
    named = [k for k, names in enumerate(_MONTHS, 1) if f" {heading(text)}" in f" {names}"]
    return named[0] if len(named) == 1 and len(text) > 2 else None


def from_serial(days: float) -> datetime.date:
    """The date that a spreadsheet stores as a number."""
    return SERIAL_ORIGIN + datetime.timedelta(int(days))


def _year(text: str) -> int:
    return int(text) + 2000 if len(text) == 2 else int(text)


def _parts(text: str) -> dict[str, tuple[str, str | int, str]]:
    """The year, the month and the day under each order."""
    parts: tuple[str, str | int, str]
    if found := _YEAR_FIRST.fullmatch(text):
        parts = (found[1], found[2] or found[4], found[3] or found[5])
    elif found := _YEAR_LAST.fullmatch(text):
        parts = (found[4], found[3], found[1])
        if found[2] != ".":  # no country puts the month first before a point
            return {"dmy": parts, "mdy": (found[4], found[1], found[3])}
    elif found := _ERA.fullmatch(text):
        parts = (str(_ERAS[found[1]] + int(found[2])), found[3], found[4])
    elif found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        parts = (
            found["y"],
            month_number(found["m"]) or month_number(found["m"][:3]) or 0,
            found["d"],
        )
    else:
        return {}
    return {"dmy": parts, "mdy": parts}


def read_dates(cells: Iterable[str], name: str, order: str | None) -> dict[str, datetime.date]:
    """The date in each of `cells`, all read in the one order that suits them all."""
    found = {cell: readings(cell) for cell in cells}
    orders = [
        o for o in ([order] if order else ["dmy", "mdy"]) if all(o in r for r in found.values())
    ]
    if not orders:
        raise InputError(f"{name}: the dates are not all {order or 'in one order'}")
    for cell, dates in found.items():
        if dates[orders[0]] != dates[orders[-1]]:
            raise InputError(
                f"{name}: {quoted(cell)} may have the day or the month first: "
                "give --date-order dmy or --date-order mdy"
            )
    return {cell: dates[orders[0]] for cell, dates in found.items()}


def stated_date(texts: Iterable[str], order: str | None) -> datetime.date | None:
    """The one date that titles give as the market's, as in `Valuation date: 2024-03-15`."""
    pattern = r"(?:as[ _-]?(?:of|at)|(?:valuation|curve|reference)[ _]?date)(?:[ _]date)?\W*(\S+)"
    dates = {
        date
        for text in texts
        for written in re.findall(pattern, text.lower())
        for key, date in readings(written.rstrip(".,;)")).items()
        if order in (None, key)
    }
    return dates.pop() if len(dates) == 1 else None
