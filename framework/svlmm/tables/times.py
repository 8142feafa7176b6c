"""The one time axis: tenors, bare numbers, calendar years and dates, as years from today."""

from __future__ import annotations

import calendar
import datetime
import functools
import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import attrs

from ..base.errors import InputError
from .dates import SERIAL_DAYS, from_serial, month_end, read_dates
from .sheet import Sheet
from .text import parse_number, quoted
from .tokens import CALENDAR_YEARS, TokenKind, token
from .words import PER_YEAR

_LONGEST = 200  # years; EIOPA's curves, the longest in use, end at 150
_MONTH_DAYS = 365.25 / 12
_ROLLED_DAYS = 5  # a weekend, two holidays and a day to spare


class Moment(NamedTuple):
    """A time as it is written. `kind` is "years", "steps", "calendar" (a year) or "date".

    Steps are of a length that nothing has stated. A date is in `cell`.
    """

    kind: str
    size: float = math.nan
    cell: str = ""


@functools.lru_cache(maxsize=4096)
def moment(cell: str, decimal: str | None, unit: str | None = None) -> Moment | None:
    """The time in `3`, `36M`, `Year 3`, `t=3`, `2028` or a date. `unit` is its heading's.

    It judges one cell alone, as a stream must. `TimeAxis` judges a whole column.
    """
    found = token(cell, decimal)
    if found.kind is TokenKind.DATE:
        return Moment("date", cell=str(month_end(cell) or cell))
    if found.kind is TokenKind.TENOR:
        return Moment("years", found.size)
    if found.kind is TokenKind.COUNT:
        unit = found.unit
    elif not found.is_bare:
        return None
    if unit in (None, "years") and math.floor(found.size) in CALENDAR_YEARS:
        return Moment("calendar", found.size)
    if unit is None and math.floor(found.size) in SERIAL_DAYS:
        return Moment("date", cell=str(from_serial(found.size)))
    return Moment("years", found.size / PER_YEAR[unit]) if unit else Moment("steps", found.size)


@attrs.frozen
class TimeAxis:
    """The distinct cells of a column of times, by the way in which each is written.

    `labelled` are in years, `bare` in a unit that is still to be settled, and `calendar` are years.
    """

    what: str
    labelled: dict[str, float]
    bare: dict[str, float]
    dates: dict[str, datetime.date]
    calendar: dict[str, float] = attrs.field(factory=dict)

    @classmethod
    def of(
        cls, sheet: Sheet, cells: Iterable[tuple[str, int]], what: str, date_order: str | None
    ) -> TimeAxis:
        """`cells` are texts with their rows. One that is no time is an error."""
        labelled, bare, dated = {}, {}, []
        first: dict[str, int] = {}
        for cell, row in cells:
            first.setdefault(cell, row)
        for cell, row in first.items():
            found = token(cell, sheet.decimal)
            counted = found.kind is TokenKind.COUNT
            if found.kind is TokenKind.DATE:
                dated.append(cell)
            elif found.kind is TokenKind.TENOR:
                labelled[cell] = found.size
            elif counted and found.unit and found.size not in CALENDAR_YEARS:
                labelled[cell] = found.size / PER_YEAR[found.unit]
            elif counted or found.is_bare:
                bare[cell] = found.size
            else:
                in_doubt = parse_number(cell) and not sheet.decimal
                raise InputError(
                    f"{sheet.where(row)}: {what} must be a number of years or a label such as "
                    f"10Y, got {quoted(cell) if cell else 'an empty cell'}: "
                    + ("give --decimal" if in_doubt else "correct the row or remove it")
                )
        return cls(what, labelled, bare, read_dates(dated, sheet.name, date_order))

    def with_serial_dates(self) -> Self:
        """This axis with its bare numbers as a spreadsheet's dates, if all of them could be."""
        if not all(math.floor(value) in SERIAL_DAYS for value in self.bare.values()):
            return self
        dates = {cell: from_serial(value) for cell, value in self.bare.items()}
        return attrs.evolve(self, bare={}, dates=self.dates | dates)

    def with_calendar_years(self) -> Self:
        """This axis with its bare numbers as calendar years, if all of them could be."""
        if not all(value in CALENDAR_YEARS for value in self.bare.values()):
            return self
        return attrs.evolve(self, bare={}, calendar=self.calendar | self.bare)

    @property
    def longest(self) -> float:
        return max(self.bare.values(), default=0.0)

    def could_be_months(self) -> bool:
        """Whether the bare numbers are the usual counts of months: 1, 3, 6, 12, 18, 24, 60, 120."""
        usual = (1, 2, 3, 6, 9, 18)
        return not self.labelled and all(v in usual or v % 12 == 0 for v in self.bare.values())

    def unit_by_size(self) -> str | None:
        """The one unit in which the bare numbers are plausible, or None if there are two."""
        values = set(self.bare.values())
        whole = all(value.is_integer() for value in values)
        quarters = all(value % 3 == 0 for value in values if value > 12)
        months = 12 * max(self.labelled.values(), default=0)
        if 12 in values and 1 not in values and quarters and 0 < months < min(values):
            return None  # in `3M, 6M, 12, 24`, the months may go on
        if self.labelled or not whole:
            return "years" if self.longest <= _LONGEST else None
        if self.could_be_months() and self.longest >= 24:
            return "months" if self.longest > 60 else None
        if self.longest <= _LONGEST:
            days = self.longest > 150 or min(values, default=0) >= 7
            return None if self.longest > 60 and (quarters or days) else "years"
        if self.longest > 12 * _LONGEST or not all(v % 3 == 0 for v in values if v > 24):
            monthly = len(values) > self.longest / 2
            return "days" if not monthly or self.longest > 12 * _LONGEST else None
        return None if self.longest % 360 == 0 and min(values) >= 30 else "months"

    def years(self, unit: str, as_of: datetime.date | None, sheet: Sheet) -> dict[str, float]:
        """Each cell in years. Dates count actual days over 365, and calendar years whole ones."""
        years = self.labelled | {cell: v / PER_YEAR[unit] for cell, v in self.bare.items()}
        if not (self.dates or self.calendar):
            return years
        if as_of is None:
            cell = next(iter(self.dates or self.calendar))
            raise InputError(
                f"{sheet.name}: the {self.what} {quoted(cell)} is a date: give the market's "
                "date with --as-of"
            )
        years |= {cell: (day - as_of).days / PER_YEAR["days"] for cell, day in self.dates.items()}
        return years | {cell: year - as_of.year for cell, year in self.calendar.items()}


def whole_months(start: datetime.date, date: datetime.date) -> int | None:
    """The months from `start` to `date`, if weekends and holidays explain the days left over."""
    months = round((date - start).days / _MONTH_DAYS)
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if months < 1 or year > datetime.MAXYEAR:
        return None
    day = min(start.day, calendar.monthrange(year, month + 1)[1])
    left = abs(date - datetime.date(year, month + 1, day)).days
    return months if left <= _slack(months) else None


def years_between(today: datetime.date, date: datetime.date) -> float:
    """Whole months where the date is an anniversary, and otherwise actual days over 365."""
    months = whole_months(today, date)
    return (date - today).days / PER_YEAR["days"] if months is None else months / 12


def whole_months_in(days: float) -> int | None:
    """The months in a count of days, if weekends and holidays explain the days left over."""
    months = round(days / _MONTH_DAYS)
    return months if months > 0 and abs(days - months * _MONTH_DAYS) <= _slack(months) else None


def _slack(months: int) -> int:
    return _ROLLED_DAYS + months // 48  # some count years of 365 days
