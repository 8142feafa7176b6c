"""From a curve's values to its finished discount factors: adjusted, and extrapolated."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...base.arrays import BP, Floats
from ...base.errors import InputError
from ...market.bootstrap import NoDiscountFactor, ParSwaps, bootstrap
from ...market.extrapolation import Extrapolation, Liquid, SmithWilson, as_published
from ...market.pillars import DiscountCurve, days_off, from_spot, zero_rate_logs
from ...model.curve import MAX_PERIODS
from ...tables.words import only
from ..log import Log
from ..publishers.eiopa import double_adjustments, is_named_with_va
from ..settings import ReadingSettings
from . import terms
from .conventions import CONTINUOUS
from .kinds import ZERO_RATES, instrument_kind
from .maturities import Maturities
from .points import Points, first_false


def build_curve(
    found: Points, kind: str, times: Maturities, values: Floats, options: ReadingSettings, log: Log
) -> tuple[DiscountCurve, dict[str, Any]]:
    """The curve of `values`, which are decimals, and the conventions and parameters used."""
    how = dict[str, Any](type=kind)
    for warning in double_adjustments(found, options):
        log.warn(found.sheet, warning)
    cra = (options.cra or 0.0) * BP
    if kind == "discount":
        liquid: Liquid = _of_discounts(found, times.years, values, cra)
    else:
        if (k := first_false((values > -0.5) & (values < 3))) is not None:
            raise InputError(
                f"{found.where(k)}: a rate of {100 * values[k]:g}% is implausible: see --curve-unit"
            )
        if kind == "par":
            liquid = _of_swaps(found, times, values - cra, how, options, log)
        else:
            liquid = _of_zero_rates(found, times, values - cra, how, options, log)
    how |= {
        name: size
        for name, size in (("cra_bp", options.cra), ("va_bp", options.va))
        if size is not None
    }
    method = options.extrapolate
    if method:
        liquid = _liquid_part(found, liquid, method, log)
    try:
        curve = bootstrap(liquid) if isinstance(liquid, ParSwaps) else liquid
    except NoDiscountFactor as error:
        k = error.args[0]
        raise InputError(
            f"{found.where(k)}: no discount factor above 0 gives a par rate of "
            f"{100 * values[k]:g}% after the rates before it"
        ) from None
    if method:
        try:
            curve, parameters = method.extend(liquid, (options.va or 0.0) * BP, options.period)
        except InputError as error:
            raise InputError(f"{found.sheet.name}: --extrapolate {method.name}: {error}") from None
        how["extrapolation"] = {"method": method.name, **parameters}
    return as_published(curve, found.eiopa or {}, has_va=is_named_with_va(found)), how


def _of_discounts(found: Points, years: Floats, values: Floats, cra: float) -> DiscountCurve:
    if (k := first_false(values > 0)) is not None:
        raise InputError(
            f"{found.where(k)}: the discount factor must be above 0, got {values[k]:g}"
        )
    if not -0.05 - years[0] < np.log(values[0]) < 0.05 + 0.2 * years[0]:
        raise InputError(
            f"{found.where(0)}: {values[0]:g} is no discount factor for {years[0]:g} years: see "
            "--column, --curve-unit and --maturity-unit"
        )
    curve = DiscountCurve(maturity=years, discount_factor=values)
    return from_spot(years, curve.spot(years) - cra) if cra else curve


def _of_zero_rates(
    found: Points,
    times: Maturities,
    rates: Floats,
    how: dict[str, Any],
    options: ReadingSettings,
    log: Log,
) -> DiscountCurve:
    found = terms.without_those_of_instruments(found, options)
    compounding = terms.settle_compounding(found, how["type"], options, log)
    how["type"] = "continuous" if {*compounding} == {CONTINUOUS} else "spot"
    if how["type"] == "spot" and {*compounding} != {1}:
        how["compounding"] = compounding[0] if len({*compounding}) == 1 else None
    if found.kind not in ZERO_RATES:  # those run from today, whatever they were made from
        terms.check_spot_start(found, times.as_of, options, log)
    accrued = times.years * _accruals(found, times.in_days, how, options, log)
    logs = zero_rate_logs(accrued, rates, np.array(compounding))
    if (k := first_false(np.abs(logs) <= 500)) is not None:
        raise InputError(
            f"{found.where(k)}: no discount factor follows from this rate and maturity"
        )
    return DiscountCurve(maturity=times.years, discount_factor=np.exp(-logs))


def _of_swaps(
    found: Points,
    times: Maturities,
    rates: Floats,
    how: dict[str, Any],
    options: ReadingSettings,
    log: Log,
) -> ParSwaps:
    if rates.size > MAX_PERIODS:
        raise InputError(f"{found.sheet.name}: it has more swaps than the limit of {MAX_PERIODS:,}")
    terms.check_spot_start(found, times.as_of, options, log)
    # A swap that is given by its end date is a few days off its whole number of years.
    years, whole = times.years, np.rint(times.years)
    near = (whole > 0) & (np.abs(years - whole) < [days_off(year) for year in whole])
    near &= (np.diff(np.where(near, whole, years)) > 0).all()
    years, in_days = np.where(near, whole, years), (np.array(times.in_days) & ~near).tolist()
    frequency = terms.settle_frequency(found, options, log)
    if frequency != 1:
        how["par_frequency"] = frequency
    for point, year in zip(found.points, years, strict=True):
        if instrument_kind(point.terms.instrument) == "deposit" and year > 1 / frequency + 0.02:
            log.warn(found.sheet, f"the {point.maturity} deposit is taken to pay as the swaps do")
    return ParSwaps(years, rates * _accruals(found, in_days, how, options, log), frequency)


def _accruals(
    found: Points, in_days: list[bool], how: dict[str, Any], options: ReadingSettings, log: Log
) -> Floats:
    """What a year of each point's maturity accrues under its day count."""
    day_counts = terms.settle_day_counts(found, options, log)
    if any(day_counts):
        how["day_count"] = only(its.name for its in day_counts if its) or "by row"
    return np.array(
        [
            1.0 if its is None else its.per_365_days if days else its.per_year
            for its, days in zip(day_counts, in_days, strict=True)
        ]
    )


def _liquid_part(found: Points, every: Liquid, method: Extrapolation, log: Log) -> Liquid:
    """The instruments that `method` reads. They must reach as far as it does."""
    sheet, years, last = found.sheet, every.maturity, method.last_liquid
    slack = days_off(last)
    if isinstance(method, SmithWilson):
        key, count = f"llp={last:g}", int((years <= last + slack).sum())
    else:
        key = f"fsp={last:g}" if last == method.fsp else f"the weight at {last:g} years"
        count = int((years < last - 1e-9).sum()) + 1  # forwards are flat up to the next
    if years[-1] < last - slack:
        raise InputError(
            f"{sheet.name}: the liquid part ends at {key}, past the curve's last maturity, "
            f"{years[-1]:.4g} years: give a point within the curve, or a longer curve"
        )
    count = min(count, years.size)
    if not count:
        raise InputError(
            f"{sheet.name}: {key} lies before the curve's first maturity, {years[0]:.4g} years"
        )
    if years[count - 1] < last - slack:
        log.warn(
            sheet,
            f"it has no rate at {key}, so the last that is read is at {years[count - 1]:.4g} years",
        )
    rows = {point.row for point in found.points[:count]}
    for point in found.points[count:]:
        if point.row not in rows:
            log.skip(sheet, point.row, "beyond the liquid part, which --extrapolate reads")
    if isinstance(every, ParSwaps):
        return ParSwaps(years[:count], every.rate[:count], every.frequency)
    return DiscountCurve(maturity=years[:count], discount_factor=every.discount_factor[:count])
