"""A column of labels, bare numbers or dates, as years."""

from __future__ import annotations

import calendar
import datetime
from collections.abc import Iterable, Mapping

import attrs

from ..base.errors import InputError
from ..tables.dates import SERIAL_ORIGIN, read_dates, readings
from ..tables.sheet import Sheet
from ..tables.text import parse_number, quoted
from .labels import PER_YEAR, period
from .log import Log
from .options import Options

_LONGEST = 200  # years; EIOPA's curves, the longest in use, end at 150
_MONTH_DAYS = 365.25 / 12
_ROLLED_DAYS = 5  # a weekend, two holidays and a day to spare


@attrs.frozen
class Axis:
    """The distinct cells of a column of times, by the way in which each is written."""

    what: str
    labelled: dict[str, float]
    bare: dict[str, float]
    dates: dict[str, datetime.date]

    @classmethod
    def of(
        cls, sheet: Sheet, cells: Iterable[tuple[str, int]], what: str, options: Options
    ) -> Axis:
        """`cells` are texts with their rows. One that is no time is an error."""
        labelled, bare, dated = {}, {}, []
        first: dict[str, int] = {}
        for cell, row in cells:
            first.setdefault(cell, row)
        for cell, row in first.items():
            if readings(cell):
                dated.append(cell)
            elif (number := parse_number(cell, sheet.decimal)) and number[1] is None:
                bare[cell] = number[0]
            elif (years := period(cell)) is not None:
                labelled[cell] = years
            else:
                hint = ": give --decimal" if parse_number(cell) and not sheet.decimal else ""
                hint = hint or ": correct the row or remove it"
                raise InputError(
                    f"{sheet.where(row)}: {what} must be a number of years or a label such as "
                    f"10Y, got {quoted(cell) if cell else 'an empty cell'}{hint}"
                )
        return cls(what, labelled, bare, read_dates(dated, sheet.name, options.date_order))

    def with_serial_dates(self) -> Axis:
        """This axis with its bare numbers as a spreadsheet's dates, if all are in 1982 to 2228."""
        if not all(30_000 < value < 120_000 for value in self.bare.values()):
            return self
        dates = {c: SERIAL_ORIGIN + datetime.timedelta(int(v)) for c, v in self.bare.items()}
        return attrs.evolve(self, bare={}, dates=self.dates | dates)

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
        if self.labelled or not whole:
            return "years" if self.longest <= _LONGEST or self.labelled else None
        if self.could_be_months() and self.longest >= 24:
            return "months" if self.longest > 60 else None
        if self.longest <= _LONGEST:
            quarters = all(value % 3 == 0 for value in values if value > 12)
            days = self.longest > 150 or min(values, default=0) >= 7
            return None if self.longest > 60 and (quarters or days) else "years"
        if self.longest > 12 * _LONGEST or not all(v % 3 == 0 for v in values if v > 24):
            monthly = len(values) > self.longest / 2
            return "days" if not monthly or self.longest > 12 * _LONGEST else None
        return None if self.longest % 360 == 0 and min(values) >= 30 else "months"

    def years(self, unit: str, as_of: datetime.date | None, sheet: Sheet) -> Mapping[str, float]:
        """Each cell in years. Dates count actual days over 365."""
        years = self.labelled | {cell: v / PER_YEAR[unit] for cell, v in self.bare.items()}
        for cell, date in self.dates.items():
            if as_of is None:
                raise InputError(
                    f"{sheet.name}: the {self.what} {quoted(cell)} is a date: give the market's "
                    "date with --as-of"
                )
            years[cell] = (date - as_of).days / PER_YEAR["days"]
        return years


def whole_months(start: datetime.date, date: datetime.date) -> int | None:
    """The months from `start` to `date`, if weekends and holidays explain the days left over."""
    months = round((date - start).days / _MONTH_DAYS)
    year, month = divmod(12 * start.year + start.month - 1 + months, 12)
    if months < 1 or year > datetime.MAXYEAR:
        return None
    day = min(start.day, calendar.monthrange(year, month + 1)[1])
    left = abs(date - datetime.date(year, month + 1, day)).days
    return months if left <= _slack(months) else None


def whole_months_in(days: float) -> int | None:
    """The months in a count of days, if weekends and holidays explain the days left over."""
    months = round(days / _MONTH_DAYS)
    return months if months > 0 and abs(days - months * _MONTH_DAYS) <= _slack(months) else None


def _slack(months: int) -> int:
    return _ROLLED_DAYS + months // 48  # some count years of 365 days


def settle_unit(axis: Axis, unit: str | None, flag: str, sheet: Sheet, log: Log) -> str:
    """`unit`, inferred for an axis that did not state it; None is a doubt that `flag` settles."""
    if not axis.bare:
        return "years"
    if unit is None:
        raise InputError(
            f"{sheet.name}: the {axis.what} runs to {axis.longest:g}, which may be years, months "
            f"or days: give {flag}, or write the unit in the heading"
        )
    log.infer(sheet, f"a bare {axis.what} is in {unit}, since the longest is {axis.longest:g}")
    return unit
