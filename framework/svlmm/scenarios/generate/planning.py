"""From a model and the settings to a Plan, with every check that needs no path."""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np

from ...api.method import spell
from ...base.arrays import Ints, read_only
from ...base.checks import as_float
from ...base.errors import InputError
from ...base.notice import Notice
from ...base.wording import and_more, counted
from ...market.swaptions import Swaptions, on_grid
from ...model.curve import GRID_TOLERANCE, Curve, check_periods
from ...model.limits import parse_limits
from ...model.model import Model
from ...swaprate.swaps import swaps
from ..indices.request import index_request
from .layouts import FileLayout
from .plan import Plan
from .sampling import make_simulator, pooled
from .settings import DrawSettings


def plan_of(model: Model, settings: DrawSettings, swaptions: Sequence[Swaptions] = ()) -> Plan:
    """`swaptions` are those to match."""
    if (limits := settings.limits) is not None:
        model = attrs.evolve(
            model, limits=parse_limits(limits) if isinstance(limits, str) else limits
        )
    period, warnings = model.curve.period, list[str]()
    step = _step(period, settings.every_period, warnings)
    last = _periods("horizon", settings.horizon, period, step)
    longest = _periods("maturities", settings.longest, period, step)
    dates, terms = np.arange(0, last + 1, step), np.arange(step, longest + 1, step)
    listed = [_periods("maturities", years, period, step) for years in settings.listed_maturities]
    model = _reaching(model, last + longest, warnings)
    method = make_simulator(settings)
    paths = int(method.options["paths"])
    if spell(method.options.get("sampling")) == "sobol":
        text = "Sobol paths are not independent: plain standard errors do not hold"
        warnings.append(Notice("sobol-paths", text))
    cap, floor = _bound("cap", settings.cap, warnings), _bound("floor", settings.floor, warnings)
    if cap is not None and floor is not None and not floor < cap:
        raise InputError(f"floor must be below cap, got floor {floor:g} and cap {cap:g}")
    if swaptions and not settings.matched:
        raise InputError("the swaptions are those to match: give --matched too")
    usable = _in_table(swaptions, model.curve, dates, terms, warnings) if swaptions else None
    time = np.asarray(dates * period, dtype=np.float64)
    request = index_request(
        settings.index or {},
        settings.correlation or {},
        time,
        round(longest * period, 12),
    )
    return Plan(
        model=model,
        simulator=pooled(method, paths, usable) if settings.matched else method,
        paths=paths,
        dates=read_only(dates),
        terms=read_only(terms),
        listed=read_only(np.flatnonzero(np.isin(terms, listed or terms))),
        matched=bool(settings.matched),
        swaptions=usable,
        swaptions_left_out=sum(map(len, swaptions)) - len(usable or ()),
        rescale=bool(settings.rescale),
        cap=cap,
        floor=floor,
        index_request=request,
        file_layout=FileLayout(settings.layout, settings.values),
        warnings=tuple(warnings),
    )


def _step(period: float, every_period: bool, warnings: list[str]) -> int:
    """The periods between two dates of the table."""
    a_year = round(1 / period)
    if every_period:
        return 1
    if abs(1 / period - a_year) > GRID_TOLERANCE:
        text = f"the model's period of {period:g}y does not divide a year: writing each"
        warnings.append(Notice("odd-period", text))
        return 1
    if a_year > 1:
        text = f"the model's swaps pay every {period:g}y, and only whole years are written"
        remedy = "To reprice its swaptions from the file, use --every-period"
        warnings.append(Notice("whole-years", text, remedy))
    return a_year


def _periods(name: str, years: float, period: float, step: int) -> int:
    steps = as_float(years, name) / (period * step)
    if not (0.5 < steps < math.inf and abs(steps - round(steps)) <= GRID_TOLERANCE):
        unit = "years" if abs(period * step - 1) < 1e-3 else f"periods of {period:g}y"
        raise InputError(f"{name} must be a whole number of {unit}, one at least, got {years!r}")
    check_periods(steps * step, period)
    return round(steps) * step


def _reaching(model: Model, periods: int, warnings: list[str]) -> Model:
    curve = model.curve.extended(periods)
    try:
        extended = model.extended(periods)
    except InputError as error:
        raise InputError(
            f"the horizon plus the maturities is {curve.horizon:g} years, and the model cannot "
            f"be extended that far: {error}. Shorten the horizon or the maturities"
        ) from None
    if extended is not model:
        text = (
            f"the model's curve is extended from {model.curve.horizon:g}y to {curve.horizon:g}y, "
            f"with its last forward of {model.curve.forwards[-1]:.3%} held flat"
        )
        remedy = "For a regulatory curve, calibrate with --extrapolate"
        warnings.append(Notice("curve-extended", text, remedy))
    if (reach := model.volatility.reach) < periods:
        text = (
            f"the model's loadings reach {reach * curve.period:g}y, and their last row is held "
            "for longer times to fixing"
        )
        warnings.append(Notice("loadings-held", text))
    return extended


def _in_table(
    sets: Sequence[Swaptions], curve: Curve, dates: Ints, terms: Ints, warnings: list[str]
) -> Swaptions:
    """The swaptions whose expiry is one of the dates, and whose tenor one of the maturities."""
    columns, left_out, period = [], [], curve.period
    for quotes in sets:
        usable = on_grid(quotes, period) & np.isin(np.rint(quotes.expiry / period), dates)
        usable &= np.isin(np.rint(quotes.tenor / period), terms)
        left_out += [quotes.label(int(q)) for q in np.flatnonzero(~usable)]
        if usable.any():
            kept = quotes[usable]
            columns.append([kept.expiry, kept.tenor, swaps(curve, kept).offset])
    rule = "the expiry must be a date of the table, and the tenor whole steps within --maturities"
    if not columns:
        raise InputError(f"none of the swaptions can be matched: {rule}")
    if left_out:
        which = f"{counted(len(left_out), 'swaption')} cannot be matched ({and_more(left_out)})"
        warnings.append(Notice("not-matched", f"{which}: {rule}"))
    expiry, tenor, offset = np.hstack(columns)
    return Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset)


def _bound(name: str, value: float | None, warnings: list[str]) -> float | None:
    if value is None:
        return None
    rate = as_float(value, name)
    if not math.isfinite(rate):
        raise InputError(f"{name} must be a finite rate, got {rate!r}")
    if abs(rate) > 1:
        text = f"the {name} is a decimal, so {rate:g} means {rate:.0%}"
        warnings.append(Notice("large-bound", text))
    return rate
