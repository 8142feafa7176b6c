"""A model follows a change in its market: for a shocked set of scenarios, or a row of a batch.

A fresh fit to the new market could land in another valley, and the difference between two sets
would then be mostly a difference between two models. So the new model is fitted to the old one's
own formula volatilities, moved as the market's were, with only the size of gamma free.
"""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.arrays import Ints
from ..base.errors import InputError
from ..base.notice import Notice
from ..market.market import Market
from ..market.swaptions import Swaptions
from ..model.curve import Curve
from ..model.model import Model
from ..model.parameters import Range
from . import penalties
from .auto_limits import limits_on
from .bounds import resolve, widened
from .calibrate import build_objective
from .conclusion import conclude
from .fit import Fit
from .gaps import Gaps
from .objective import Objective
from .quotes import FitQuotes, select
from .search import EXACT_PRICER, NEAR, solve
from .settings import AUTO, FitSettings
from .simulated import Simulated, can_simulate
from .space import Space, typical_rate
from .usable import make_usable, usable_fit

ANCHOR_WEIGHT, LIGHT_ANCHOR_WEIGHT = 1.0, 0.05  # bp^2, for moving a parameter by its own size
# The simulated error may exceed the base's by the first, and by the second times the share by which
# volatilities have moved.
ALLOWANCE_BP, SCALED_ALLOWANCE_BP = 0.15, 2.5
SHARE_GROWTH = 1.1  # allowed of the exploding share, if the base is over the limit too
_REFITTED = Notice(
    "refitted-on-simulations",
    "the model was refitted to stay usable, so its variance and shift may have moved too, and "
    "with them any value that swaptions do not settle",
    grave=True,
)


class Follower:
    """Follows changes in `market`, to which `model` was fitted with `settings`."""

    def __init__(self, model: Model, market: Market, settings: FitSettings) -> None:
        self._settings = settings
        self._pricer = registry.pricer(settings.pricer or EXACT_PRICER)
        self._quotes = quotes = select(market, model.curve.period, model.volatility.reach)
        if model.curve != quotes.curve:
            model = self._carried(model, quotes.curve, 1.0)
        self._model, self._sizes = model, _size_ranges(model, settings)
        formula = self._pricer.price(model, quotes.swaptions).normal_vol
        self._ratio = np.nan_to_num(formula / quotes.vol, nan=1.0)

    def follow(self, moved: Market) -> Fit:
        """The fit to `moved`, whose model is the base itself if the market has not changed.

        If the new model would miss what the settings ask of its simulation, it is refitted on
        simulations. Even then gamma keeps its directions: swaptions say too little of them, and
        other products depend on them.
        """
        model, before, settings = self._model, self._quotes, self._settings
        after = select(moved, model.curve.period, model.volatility.reach)
        old = _places(after.swaptions, before.swaptions)
        shared = old >= 0  # a quote that only the new market has is fitted as it is
        after = attrs.evolve(after, target=after.vol * np.where(shared, self._ratio[old], 1.0))
        changes = after.vol[shared] / before.vol[old[shared]]
        if after.curve == before.curve and shared.all() and (changes == 1).all():
            return self._fit(model, after, search=False)
        growth = float(changes.mean()) if changes.size else 1.0
        fit = self._fit(self._carried(model, after.curve, growth), after, search=True)
        if not (settings.simulates and can_simulate(model) and math.isfinite(fit.rmse_bp)):
            return fit

        allowance_bp = ALLOWANCE_BP + SCALED_ALLOWANCE_BP * abs(growth - 1)
        found, base = fit.simulated, self._base
        assert found is not None
        assert base is not None
        fits_badly = settings.fit_simulated and found.rmse_bp > base.rmse_bp + allowance_bp
        most = math.inf if settings.max_exploding is None else settings.max_exploding
        if fits_badly or found.exploding > max(most, SHARE_GROWTH * base.exploding):
            return self._further_rounds(fit, after, base.rmse_bp + allowance_bp)
        return fit

    def _fit(self, start: Model, quotes: FitQuotes, *, search: bool) -> Fit:
        """The formula's fit to the targets of `quotes`; or, with no search, that of `start`."""
        settings = self._settings
        held = {name: (x, x) for name, x in start.parameters.items()}
        space = Space(start, held | self._sizes, quotes.vol.mean(), feller=False)
        objective = Objective(
            pricer=self._pricer,
            gaps=Gaps(quotes, start, in_price=settings.target == "price"),
            space=space,
            soft_l1=settings.loss == "soft-l1",
            penalties=[penalties.anchored(start, ANCHOR_WEIGHT, space, quotes.vol.size)],
        )
        x = space.encode(start.parameters)
        found = Solution(x=x, cost=0.0, converged=True, message="the market has not changed")
        if search:
            found = solve(objective, registry.calibrator(NEAR), x)
        fit = conclude(objective, found, "least-squares", settings)
        searches = (f"following the base model, {fit.search}",)
        return attrs.evolve(fit, model=fit.model if search else start, searches=searches)

    @functools.cached_property
    def _base(self) -> Simulated | None:
        """The base, on the same paths as the fits that follow it."""
        return self._fit(self._model, self._quotes, search=False).simulated

    def _carried(self, model: Model, curve: Curve, growth: float) -> Model:
        """`model` on `curve`, with its normal volatilities about `growth` times what they were.

        The shift is kept, unless the lowest forward + shift would then be more than halved.
        """
        room = model.curve.lowest_forward + model.shift
        shift = max(model.shift, room / 2 - curve.lowest_forward)
        level = (typical_rate(model.curve) + model.shift) / (typical_rate(curve) + shift)
        limits = model.limits
        if limits and limits.floor and self._settings.limits == AUTO:
            limits = limits_on(curve, limits.floor)
        volatility = model.volatility.scaled(growth * level).extended(curve.periods)
        return attrs.evolve(model, curve=curve, volatility=volatility, shift=shift, limits=limits)

    def _further_rounds(self, fit: Fit, quotes: FitQuotes, hoped_bp: float) -> Fit:
        """The usual refitting on simulations, from the model of `fit`, lightly anchored to it."""
        model = fit.model
        settings = attrs.evolve(self._settings, anchor=model, anchor_weight=LIGHT_ANCHOR_WEIGHT)
        ranges = widened(resolve(model, settings.fix or {}, settings.bounds or {}), model)
        ranges |= {
            name: (x, x)
            for name, x in model.parameters.items()
            if model.declarations[name].direction
        }
        if not settings.fit_simulated:
            quotes = attrs.evolve(quotes, target=quotes.vol)
        objective = build_objective(model, quotes, ranges, settings)
        objective.counter.evaluations = fit.evaluations
        x = objective.space.encode(model.parameters)
        start = Solution(x=x, cost=objective.cost(x), converged=True, message=fit.message)
        usable = make_usable(objective, start, settings, hoped_bp, stay_calm=True)
        refitted = usable_fit(usable, settings, fit.calibrator, fit.search)
        return attrs.evolve(refitted, warnings=(*refitted.warnings, _REFITTED))


def _places(swaptions: Swaptions, among: Swaptions) -> Ints:
    """The place of each quote among the others, or -1."""
    if swaptions == among:
        return np.arange(len(swaptions))
    places = {among.label(q): q for q in range(len(among))}
    return np.array([places.get(swaptions.label(q), -1) for q in range(len(swaptions))])


def _size_ranges(model: Model, settings: FitSettings) -> dict[str, Range]:
    """The range of each parameter of the size of gamma."""
    ranges = widened(resolve(model, settings.fix or {}, settings.bounds or {}), model)
    facts = model.declarations
    sizes = [name for name in model.volatility.parameters if not facts[name].direction]
    sizes += model.scaling.parameters if model.scaling else ()
    if not sizes:
        raise InputError(
            f"the volatility {model.volatility.kind!r} has no parameter for the size of gamma, so "
            "the model cannot follow a change in the market: calibrate it with --flexible first"
        )
    return {name: ranges[name] for name in sizes}
