"""Where today is among a table's times, and so each of them as years from today."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import snapped
from ...tables.dates import read_dates
from ...tables.text import quoted
from ...tables.times import Moment, years_between
from .account import Account
from .options import ScenarioOptions
from .steps import EarlyPaths, step_length

MAX_YEARS = 1_000
_ROLLED_DAYS = 4  # a first date this near today was moved there by a holiday


@attrs.frozen(kw_only=True)
class Clock:
    """A bare step has `step` years. Today is the calendar year `origin`, or the date `today`."""

    step: float = 1.0
    origin: float = math.nan
    today: datetime.date | None = None
    dates: Mapping[str, datetime.date] = attrs.field(factory=dict)

    def years(self, moments: Sequence[Moment]) -> Floats:
        """NaN for what is no time on this clock."""
        return snapped(np.array([self._years(each) for each in moments], dtype=np.float64))

    def _years(self, moment: Moment) -> float:
        if moment.kind == "date":
            date = self.dates.get(moment.cell)
            return years_between(self.today, date) if self.today and date else math.nan
        if moment.kind == "calendar":
            return moment.size - self.origin
        return moment.size * self.step if moment.kind == "steps" else moment.size


def set_clock(
    name: str,
    early: EarlyPaths,
    curve: DiscountCurve | None,
    options: ScenarioOptions,
    account: Account,
) -> Clock:
    """The clock of the table `name`. Whatever had to be inferred is entered in `account`."""
    moments, clock, as_of = early.moments, Clock(), options.shared.as_of
    if places := [k for k, each in enumerate(moments) if each.kind == "calendar"]:
        first = min(places, key=lambda k: moments[k].size)
        origin = moments[first].size
        if as_of and not early.is_today(first):
            origin = min(origin, as_of.year)
        elif as_of and not as_of.year - 1 <= origin <= as_of.year + 1:
            raise InputError(f"{name}: its paths start in {origin:g}, and --as-of is {as_of}")
        account.note("times-read", f"times are read as calendar years, with {origin:g} as today")
        clock = attrs.evolve(clock, origin=origin)
    if cells := {each.cell: k for k, each in enumerate(moments) if each.kind == "date"}:
        dates = read_dates(cells, name, options.shared.date_order)
        earliest = min(dates, key=dates.__getitem__)
        today = _today(name, dates[earliest], early.is_today(cells[earliest]), as_of)
        account.note("times-read", f"dates are read as years from {today}")
        clock = attrs.evolve(clock, today=today, dates=dates)
    if any(each.kind == "steps" and each.size > 0 for each in moments):
        step = options.file.time_step or step_length(name, early, curve, account)
        clock = attrs.evolve(clock, step=step)
    return clock


def _today(
    name: str, first: datetime.date, is_today: bool, as_of: datetime.date | None
) -> datetime.date:
    if as_of is None and not is_today:
        raise InputError(
            f"{name}: its times are dates, and the first, {first}, is already in the future: "
            "give today's date with --as-of, as in 2025-06-30"
        )
    if as_of and (first - as_of).days < -_ROLLED_DAYS:
        raise InputError(f"{name}: its first date, {first}, is before --as-of {as_of}")
    near = as_of is None or (is_today and abs((first - as_of).days) <= _ROLLED_DAYS)
    return first if near or as_of is None else as_of


def not_a_time(where: str, what: str, cell: str) -> InputError:
    got = quoted(cell) if cell else "an empty cell"
    return InputError(
        f"{where}: {what} must be 0 to {MAX_YEARS:,} years away, as a finite number, a label such "
        f"as 18M, or a date; got {got}"
    )
