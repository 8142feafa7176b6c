"""Dates, however they are written."""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Iterable

from ..base.errors import InputError
from .text import quoted

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(r"[t ]+\d\d?:\d\d.*")
_YEAR_FIRST = re.compile(r"((?:19|2[01])\d\d)(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_NAMED = (
    re.compile(r"(?P<d>\d\d?)[-/. ]*(?P<m>[a-z]{3,9})[-/., ]*(?P<y>\d{4}|\d\d)", re.ASCII),
    re.compile(r"(?P<m>[a-z]{3,9})[-/. ]*(?P<d>\d\d?)[-/, ]+(?P<y>\d{4}|\d\d)", re.ASCII),
)
SERIAL_ORIGIN = datetime.date(1899, 12, 30)  # day 0 of a spreadsheet


@functools.lru_cache(maxsize=8192)
def readings(cell: str) -> dict[str, datetime.date]:
    """The date in a cell under each order ("dmy", "mdy") that gives one. It is empty for no date.

    A year of two digits is in this century.
    """
    text = _CLOCK.sub("", cell[:60].lower())
    parts: dict[str, tuple[str, str | int, str]] = {}
    if found := _YEAR_FIRST.fullmatch(text):
        parts["dmy"] = parts["mdy"] = (found[1], found[2] or found[4], found[3] or found[5])
    elif found := _YEAR_LAST.fullmatch(text):
        parts["dmy"] = (found[4], found[3], found[1])
        parts["mdy"] = parts["dmy"] if found[2] == "." else (found[4], found[1], found[3])
    elif (found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text)) and (
        found["m"][:3] in _MONTHS
    ):
        parts["dmy"] = parts["mdy"] = (found["y"], _MONTHS.index(found["m"][:3]) + 1, found["d"])
    dates = {}
    for order, (year, month, day) in parts.items():
        try:
            dates[order] = datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
        except ValueError:
            continue
    return dates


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
