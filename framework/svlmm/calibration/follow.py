"""A model follows a change in its market: for a shocked set of scenarios, or a row of a batch.

A fresh fit to the new market could land in another valley, and the difference between two sets
would then be mostly a difference between two models. So the new model is fitted to the old one's
own formula volatilities, moved as the market's were, with only the size of gamma free.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.arrays import Ints
from ..base.errors import InputError
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..model.curve import Curve
from ..model.model import Model
from ..model.parameters import Range
from . import penalties
from .auto_limits import limits_on
from .bounds import resolve, widened
from .conclusion import conclude
from .fit import Fit
from .gaps import Gaps
from .objective import Objective
from .quotes import Quotes, select
from .search import EXACT_PRICER, solve
from .settings import AUTO, FitSettings
from .simulated import Span
from .space import Space, typical_rate

_SEARCH = "least-squares:tolerance=1e-4"
_ANCHOR_WEIGHT = 1.0  # bp^2, for moving a parameter by its own size


def follow(
    model: Model,
    market: Market,
    moved: Market,
    settings: FitSettings | None = None,
    base_error_bp: float | None = None,
) -> Fit:
    """The fit to `moved` that follows `model`, which was fitted to `market` with `settings`.

    It is `model` itself if the market has not changed.
    """
    settings = settings or FitSettings()
    period, reach = model.curve.period, model.volatility.reach
    before, after = select(market, period, reach), select(moved, period, reach)
    return _formula_step(model, before, after, settings)


def _formula_step(model: Model, before: Quotes, after: Quotes, settings: FitSettings) -> Fit:
    pricer = registry.pricer(settings.pricer or EXACT_PRICER)
    if model.curve != before.curve:
        model = _carried(model, before.curve, 1.0, settings)
    formula = pricer.price(model, before.swaptions).normal_vol
    # A quote that only the new market has, or that the formula cannot price, is fitted as it is.
    old = _same_quotes(before.swaptions, after.swaptions)
    shared = old >= 0
    ratio = np.where(shared, np.nan_to_num(formula / before.vol, nan=1.0)[old], 1.0)
    after = attrs.evolve(after, target=after.vol * ratio)
    growth = np.mean(after.vol[shared] / before.vol[old[shared]]) if shared.any() else 1.0

    same_vols = shared.all() and np.array_equal(after.vol, before.vol[old])
    unchanged = same_vols and after.curve == before.curve
    start = model if unchanged else _carried(model, after.curve, float(growth), settings)
    space = Space(start, _size_ranges(model, start, settings), after.vol.mean(), feller=False)
    objective = Objective(
        pricer=pricer,
        gaps=Gaps(after, start, in_price=settings.target == "price"),
        space=space,
        soft_l1=settings.loss == "soft-l1",
        penalties=[penalties.anchored(start, _ANCHOR_WEIGHT, space, after.vol.size)],
    )
    x = space.encode(start.parameters)
    if unchanged:
        found = Solution(x=x, cost=0.0, converged=True, message="the market has not changed")
    else:
        found = solve(objective, registry.calibrator(_SEARCH), x)
    fit = conclude(objective, found, "least-squares")
    return attrs.evolve(
        fit,
        model=start if unchanged else fit.model,
        span=Span(horizon=settings.horizon, maturities=settings.maturities),
        fits_simulation=settings.fit_simulated,
        searches=(f"following the base model, {fit.search}",),
    )


def _same_quotes(before: Swaptions, after: Swaptions) -> Ints:
    """For each quote of `after`, its place in `before`, or -1."""
    if before == after:
        return np.arange(len(after))
    places = {before.label(q): q for q in range(len(before))}
    return np.array([places.get(after.label(q), -1) for q in range(len(after))])


def _carried(model: Model, curve: Curve, growth: float, settings: FitSettings) -> Model:
    """`model` on `curve`, with its normal volatilities about `growth` times what they were.

    The shift is kept, unless the lowest forward + shift would then be more than halved.
    """
    room = model.curve.lowest_forward + model.shift
    shift = max(model.shift, room / 2 - curve.lowest_forward)
    level = (typical_rate(model.curve) + model.shift) / (typical_rate(curve) + shift)
    limits = model.limits
    if limits and settings.limits == AUTO:
        limits = limits_on(curve, limits.range[0])
    volatility = model.volatility.scaled(growth * level).extended(curve.periods)
    return attrs.evolve(model, curve=curve, volatility=volatility, shift=shift, limits=limits)


def _size_ranges(model: Model, start: Model, settings: FitSettings) -> dict[str, Range]:
    """Every parameter is held at the start, but those of the size of gamma."""
    ranges = widened(resolve(model, settings.fix or {}, settings.bounds or {}), model)
    facts = model.declarations
    sizes = [name for name in model.volatility.parameters if not facts[name].direction]
    sizes += model.scaling.parameters if model.scaling else ()
    if not sizes:
        raise InputError(
            f"the volatility {model.volatility.kind!r} has no parameter for the size of gamma, so "
            "the model cannot follow a change in the market: calibrate it with --flexible first"
        )
    held = {name: (x, x) for name, x in start.parameters.items()}
    return held | {name: ranges[name] for name in sizes}
