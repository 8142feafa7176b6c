"""A table's times as years from today: counts of steps, labels, calendar years or dates."""

from __future__ import annotations

import calendar
import datetime
import functools
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import snapped
from ...tables.dates import SERIAL_ORIGIN, read_dates, readings
from ...tables.text import heading, parse_number, quoted
from ..labels import PER_YEAR, TIME_WORDS, period
from .options import ScenarioOptions

MAX_YEARS = 1_000
LONGEST = 150  # years: few projections go further
_ROLLED_DAYS = 4  # a date this near an anniversary was moved there by a holiday
_EARLY_DATES = 24  # whose deflators are calm enough to show the length of a step
_QUARTERS = ("q", "qtr", "quarter", "quarters", "trimestre")
_STEP_WORDS = re.compile(
    r"(proj|projection)?(|t|n|x|ye|fy|time|step|timestep|period|pas|temps|zeit)"
)
_PREFIXED = re.compile(r"(\D*?)(\d+(?:[.,]\d+)?)\W*")
_MONTHS = (
    re.compile(r"(?P<y>(?:19|2[01])\d\d)[-/mM]?(?P<m>0[1-9]|1[0-2])"),
    re.compile(r"(?P<m>0?[1-9]|1[0-2])[-/](?P<y>2[01]\d\d)"),
    re.compile(r"(?P<m>[A-Za-z]{3,9})[-/ ](?P<y>\d\d|2[01]\d\d)"),
)
_WILDEST = 0.025  # a year: no short rate is more volatile
_CALMEST = 0.004  # and few are calmer


class Moment(NamedTuple):
    """A time as it is written. `kind` is "years", "steps", "calendar" (a year) or "date"."""

    kind: str
    size: float = math.nan
    cell: str = ""


def unit_of(word: str) -> str | None:
    """The unit of time that a word names."""
    return "quarters" if word in _QUARTERS else TIME_WORDS.get(word)


@functools.lru_cache(maxsize=4096)
def moment(cell: str, decimal: str | None, unit: str | None = None) -> Moment | None:
    """The time in `3`, `36M`, `Year 3`, `t=3`, `2028` or a date. `unit` is its heading's."""
    cell = _month_end(cell) or cell
    if readings(cell):
        return Moment("date", cell=cell)
    number = parse_number(cell, decimal)
    if number is None:
        if (years := period(cell)) is not None:
            return Moment("years", years)
        if not (found := _PREFIXED.fullmatch(cell[:60])):
            return None
        prefix = heading(found[1]).split("_")
        units = [unit for word in prefix if (unit := unit_of(word))]
        rest = "".join(word for word in prefix if not unit_of(word))
        if not (any(prefix) and _STEP_WORDS.fullmatch(rest)):
            return None
        number, unit = (float(found[2].replace(",", ".")), None), units[0] if units else None
    size, percent = number
    if percent:
        return None
    if unit in (None, "years") and 1_900 < size < 3_000:
        return Moment("calendar", size)
    if unit is None and 30_000 < size < 120_000:  # a spreadsheet's date
        return Moment("date", cell=str(SERIAL_ORIGIN + datetime.timedelta(int(size))))
    return Moment("years", size / PER_YEAR[unit]) if unit else Moment("steps", size)


def _month_end(cell: str) -> str | None:
    """The last day of a month that is written as 202512, 2025-12, 12/2025 or Dec-25."""
    for found in filter(None, (pattern.fullmatch(cell) for pattern in _MONTHS)):
        if first := readings(f"01.{found['m']}.{found['y']}").get("dmy"):
            return str(first.replace(day=calendar.monthrange(first.year, first.month)[1]))
    return None


@attrs.frozen(kw_only=True)
class Clock:
    """`per_year` steps make a year. Today is the calendar year `origin`, or the date `today`."""

    per_year: float = 1.0
    origin: float = math.nan
    today: datetime.date | None = None
    dates: Mapping[str, datetime.date] = attrs.field(factory=dict)

    def years(self, moments: Sequence[Moment | None]) -> Floats:
        """NaN for what is no time on this clock."""
        return snapped(np.array([self._years(each) for each in moments], dtype=np.float64))

    def _years(self, moment: Moment | None) -> float:
        if moment is None:
            return math.nan
        if moment.kind == "date":
            date = self.dates.get(moment.cell)
            return _years_between(self.today, date) if self.today and date else math.nan
        if moment.kind == "calendar":
            return moment.size - self.origin
        return moment.size / (self.per_year if moment.kind == "steps" else 1.0)


class Evidence(NamedTuple):
    """What some paths show at each of `moments`: the logarithms of their deflators, NaN where
    there is none, with the shape (moments, paths); and whether all the paths are alike there.

    With no deflator, `shortest` has the shortest bond's maturity and its yields, in that shape.
    """

    moments: Sequence[Moment]
    log_deflators: Floats
    alike: Sequence[bool]
    shortest: tuple[float, Floats] | None = None


def set_clock(
    name: str,
    evidence: Evidence,
    curve: DiscountCurve,
    options: ScenarioOptions,
    notes: list[str],
) -> Clock:
    """The clock of the table `name`. Whatever had to be inferred is added to `notes`."""
    moments, clock = evidence.moments, Clock()
    if places := [k for k, each in enumerate(moments) if each.kind == "calendar"]:
        first = min(places, key=lambda k: moments[k].size)
        origin, as_of = moments[first].size, options.shared.as_of
        if as_of and not _is_today(evidence, first):
            origin = min(origin, as_of.year)
        elif as_of and not as_of.year - 1 <= origin <= as_of.year + 1:
            raise InputError(f"{name}: its paths start in {origin:g}, and --as-of is {as_of}")
        notes.append(f"times are read as calendar years, with {origin:g} as today")
        clock = attrs.evolve(clock, origin=origin)
    if cells := {each.cell: k for k, each in enumerate(moments) if each.kind == "date"}:
        dates = read_dates(cells, name, options.shared.date_order)
        earliest = min(dates, key=dates.__getitem__)
        today = _today(
            name, dates[earliest], _is_today(evidence, cells[earliest]), options.shared.as_of
        )
        notes.append(f"dates are read as years from {today}")
        clock = attrs.evolve(clock, today=today, dates=dates)
    if any(each.kind == "steps" and each.size > 0 for each in moments):
        per_year = _per_year(name, evidence, curve, options.file.time_step, notes)
        clock = attrs.evolve(clock, per_year=per_year)
    return clock


def _is_today(evidence: Evidence, place: int) -> bool:
    logs = evidence.log_deflators[place]
    logs = logs[np.isfinite(logs)]
    return bool((np.abs(logs) < 1e-9).all() if logs.size else evidence.alike[place])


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


def _years_between(today: datetime.date, date: datetime.date) -> float:
    """Whole months where the date is an anniversary, and otherwise actual days over 365."""
    days = (date - today).days
    months = round(days / 30.4375)
    year, month = divmod(12 * today.year + today.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    at_end = (today + datetime.timedelta(1)).day == 1
    days_of_month = {min(today.day, last), *[last] * at_end}
    off = min(abs((date - datetime.date(year, month + 1, day)).days) for day in days_of_month)
    return months / 12 if off <= _ROLLED_DAYS * (months > 0) else days / PER_YEAR["days"]


def _per_year(
    name: str, evidence: Evidence, curve: DiscountCurve, given: float | None, notes: list[str]
) -> float:
    """The steps in a year, where the heading does not say."""
    if given:
        return 1 / given
    places = [
        k for k, each in enumerate(evidence.moments) if each.kind == "steps" and each.size > 0
    ]
    places.sort(key=lambda k: evidence.moments[k].size)
    steps = np.array([evidence.moments[k].size for k in places])
    if (steps % 1).any():
        return 1.0
    early = slice(_EARLY_DATES)
    matching = _matching_units(steps[early], evidence.log_deflators[places[early]], curve)
    counts_months = steps[-1] > LONGEST or (steps.size > 1 and not (steps % 12).any())
    if len(matching) == 1 or (matching and not counts_months):
        unit, why = matching[0], "as the deflators show"
    elif counts_months and (not matching or "months" in matching):
        unit, why = "months", "as their size suggests"
    elif evidence.shortest:
        maturity, yields = evidence.shortest
        unit, why = (
            _unit_of_yields(name, steps, maturity, yields[places], curve),
            "as the rates show",
        )
    else:
        unit, why = "years", ""
    if unit != "years":
        notes.append(f"times are read as {unit}, {why}: see --time-step")
    elif not np.isfinite(evidence.log_deflators).any():
        notes.append("times are read as years: if they count months, give --time-step months")
    return PER_YEAR[unit]


def _matching_units(steps: Floats, logs: Floats, curve: DiscountCurve) -> list[str]:
    """The units under which the deflators fall about as the curve does: years, and then the best.

    Where rates are near 0 a fault could mimic a shorter unit. The deflators' spread tells them
    apart, since that unit would make rates at least eight times as volatile.
    """
    known = np.isfinite(logs).any(axis=1)
    if not known.any():
        return []
    steps, logs = steps[known], np.ma.masked_invalid(logs[known])
    mean, spread = logs.mean(axis=1), logs.std(axis=1)
    error, gaps = spread / np.sqrt(logs.count(axis=1)), {}
    for unit in ("years", "months", "quarters", "days"):
        years = steps / PER_YEAR[unit]
        expected = np.log(curve.discount(years))
        gap = np.abs(mean - expected) / (0.25 * np.abs(expected) + 4 * error + 1e-6)
        volatility = spread[-1] * np.sqrt(3 / years[-1] ** 3)
        if np.mean(gap <= 1) > 0.9 and (unit == "years" or volatility < _WILDEST):
            gaps[unit] = -1.0 if unit == "years" else float(gap.mean())
    return sorted(gaps, key=gaps.__getitem__)


def _unit_of_yields(
    name: str, steps: Floats, maturity: float, yields: Floats, curve: DiscountCurve
) -> str:
    """The unit under which the mean yield follows today's forwards, give or take its convexity.

    A flat curve suits every unit. Rates that would be too calm for years then leave it in doubt.
    """
    known = np.isfinite(yields).sum(axis=1) > 1
    if steps[-1] < 12 or known.sum() < 2:
        return "years"
    steps, sample = steps[known], np.ma.masked_invalid(yields[known])
    mean, spread = sample.mean(axis=1), sample.std(axis=1)
    noise, volatility = (
        4 * spread / np.sqrt(sample.count(axis=1)) + 5e-4,
        spread[0] / steps[0] ** 0.5,
    )

    def follows(unit: str) -> bool:
        years = steps / PER_YEAR[unit]
        gap = mean - np.log(curve.discount(years) / curve.discount(years + maturity)) / maturity
        return bool(np.mean((gap > -noise) & (gap < noise + spread**2 * (years + maturity))) > 0.9)

    shorter = [
        unit
        for unit in ("months", "quarters")
        if not steps[-1] % PER_YEAR[unit]
        and _CALMEST < volatility * PER_YEAR[unit] ** 0.5 < _WILDEST
        and follows(unit)
    ]
    in_years = follows("years")
    if not shorter or (in_years and volatility > _CALMEST):
        return "years"
    if in_years or len(shorter) > 1 or volatility > _CALMEST:
        raise InputError(
            f"{name}: its times count steps up to {steps[-1]:g}, and with no deflator it is not "
            f"clear how long a step is: give --time-step {shorter[0]}, or --time-step years"
        )
    return shorter[0]


def not_a_time(where: str, what: str, cell: str) -> InputError:
    got = quoted(cell) if cell else "an empty cell"
    return InputError(
        f"{where}: {what} must be 0 to {MAX_YEARS:,} years away, as a finite number, a label such "
        f"as 18M, or a date; got {got}"
    )
