"""A curve's maturities in years, if they make sense as maturities."""

from __future__ import annotations

import datetime
import functools
import re

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.wording import counted
from ...model.curve import MAX_PERIODS
from ...tables.binding import Found, Place
from ...tables.dates import read_dates, readings, stated_date
from ...tables.text import heading, quoted
from ...tables.times import TimeAxis
from ...tables.tokens import token
from ...tables.words import PER_YEAR, time_unit_in
from ..log import Log
from ..settings import ReadingSettings
from ..times import settle_unit, stated_unit
from ..vocabulary import names_maturity
from .points import Point, Points

_SHORTEST_CURVE = 0.24  # years


@attrs.frozen(eq=False)
class Maturities:
    """One a point, rising. `in_days` marks those that are dates or counts of days."""

    years: Floats
    in_days: list[bool]
    as_of: datetime.date | None
    found: tuple[Found, ...]  # the evidence for the unit of any bare numbers


def in_order(found: Points, options: ReadingSettings, log: Log) -> tuple[Points, Maturities]:
    """The distinct points by rising maturity, and those maturities."""
    sheet = found.sheet
    axis = TimeAxis.of(
        sheet, ((p.maturity, p.row) for p in found.points), "maturity", options.date_order
    )
    axis, unit = _unit(found, axis, options, log)
    as_of = _as_of(found, axis, options, log)
    years = axis.years(unit.text, as_of, sheet)
    _check_sense(found, axis, np.unique(list(years.values())), options, log)
    distinct: dict[float, Point] = {}
    for k, point in enumerate(found.points):
        if not 0 <= years[point.maturity] <= MAX_PERIODS:
            today = f" ({as_of}: see --as-of)" if point.maturity in axis.dates else ""
            raise InputError(
                f"{found.where(k)}: maturity must be from today{today} to {MAX_PERIODS:,} years, "
                f"got {quoted(point.maturity)}: write it as a date, or in years from today"
            )
        first = distinct.setdefault(round(years[point.maturity], 9), point)
        if first[2:] != point[2:]:
            raise InputError(
                f"{found.where(k)}: maturity {point.maturity} has two different values: "
                f"{point.value:.12g} here and {first.value:.12g} in row {sheet.lines[first.row]}. "
                "Remove one, or if they are of two curves, pick one with --match HEADING=VALUE"
            )
        if first is not point:
            log.skip(sheet, point.row, f"maturity {point.maturity}: a repeat")
    if not any(distinct):
        raise InputError(f"{sheet.name}: the curve has no value at a maturity above 0")
    points = [distinct[key] for key in sorted(distinct)]
    times = [years[point.maturity] if key else 0.0 for key, point in sorted(distinct.items())]
    counted_days = {*axis.dates, *(axis.bare if unit.text in ("days", "weeks") else ())}
    counted_days |= {cell for cell in axis.labelled if token(cell).unit in ("days", "weeks")}
    in_days = [point.maturity in counted_days for point in points]
    evidence = (unit,) if axis.bare else ()
    return attrs.evolve(found, points=points), Maturities(np.array(times), in_days, as_of, evidence)


def _unit(
    found: Points, axis: TimeAxis, options: ReadingSettings, log: Log
) -> tuple[TimeAxis, Found]:
    """The unit of the bare maturities, unless they turn out to be dates."""
    said = functools.partial(Found, "maturity unit")
    if options.maturity_unit:
        return axis, said(Place.FLAG, "--maturity-unit gives it", text=options.maturity_unit)
    axis, unit = stated_unit(axis, found.axis, found.titles, "--maturity-unit", found.sheet, log)
    if unit:
        place = Place.HEADING if time_unit_in(found.axis) else Place.TITLE
        return axis, said(place, "it says so", text=unit)
    by_size = axis.unit_by_size()
    clean = (heading(found.axis), heading(found.series)) == ("maturity", "discount_factor")
    if clean and (by_size in (None, "years") or _suits_years(found, axis)):
        return axis, said(Place.DEFAULT, "the clean layout is in years", text="years")
    unit = settle_unit(axis, by_size, "--maturity-unit", found.sheet, log)
    return axis, said(Place.VALUES, f"the longest is {axis.longest:g}", text=unit)


def _suits_years(found: Points, axis: TimeAxis) -> bool:
    """Whether the last discount factor has fallen as far as that many years would take it."""
    last = max(found.points, key=lambda point: axis.bare.get(point.maturity, 0.0))
    return 0 < last.value < np.exp(-0.008 * axis.longest)


def _as_of(
    found: Points, axis: TimeAxis, options: ReadingSettings, log: Log
) -> datetime.date | None:
    """The market's date, if the user or the file gives it."""
    titled = stated_date(found.titles, options.date_order)
    if options.as_of:
        if titled not in (None, options.as_of) and not found.date:
            log.warn(found.sheet, f"a title dates it {titled}, and --as-of is {options.as_of}")
        return options.as_of
    if axis.dates and readings(found.date):
        return read_dates([found.date], found.sheet.name, options.date_order)[found.date]
    written = {*readings(found.date).values()}
    date = written.pop() if len(written) == 1 else titled
    if date is None and axis.dates and found.kind == "discount":
        first = min(found.points, key=lambda p: axis.dates.get(p.maturity, datetime.date.max))
        date = axis.dates[first.maturity] if first.value == 1 else None
    if date:
        log.dates.add(date)
        if axis.dates:
            log.infer(found.sheet, f"the market's date is {date} (--as-of gives another)")
    return date


def _is_currency(name: str) -> bool:
    return bool(re.fullmatch("[A-Z]{3}", name)) and not names_maturity(name)


def _check_sense(
    found: Points, axis: TimeAxis, years: Floats, options: ReadingSettings, log: Log
) -> None:
    """Refuse maturities that are something else, or warn of them if the user named the column."""
    if not years.size or years[-1] <= 0:
        return
    months = 12 * np.array(list(axis.bare.values()))
    fractions = (
        months.size == len(found.points) > 2 and np.abs(months - np.rint(months)).max() > 0.01
    )
    days = np.diff(years) * PER_YEAR["days"]
    rates = found.kind != "discount" and max(point.value for point in found.points[:5]) != 1
    regular = days.size > 1 and days.max() < 35 and years[-1] < 20
    if axis.dates and rates and regular and not names_maturity(found.axis):
        doubt = "its dates look like a history, whose headings should be maturities such as 10Y"
        way_on = "if the dates are maturities, say so"
    elif fractions and (years[-1] < 2 * years[0] or _is_currency(found.axis)):
        doubt = f"its maturities, from {years[0]:.4g} to {years[-1]:.4g} years, look like rates"
        way_on = "name their column"
    elif years[-1] < _SHORTEST_CURVE:
        doubt = f"the curve would end after {counted(round(years[-1] * PER_YEAR['days']), 'day')}"
        way_on = f"check {'--as-of' if axis.dates else '--maturity-unit'}, or name the maturities"
    else:
        return
    if not options.columns.among(["maturity"]):
        raise InputError(f"{found.sheet.name}: {doubt}: {way_on} with --columns maturity=HEADING")
    log.warn(found.sheet, doubt)
