"""Judging a given model against a market, and searching for a better one of the same form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.errors import InputError
from ..base.wording import counted
from ..market.market import Market
from ..model.model import Model
from ..model.parameters import Range, declared
from ..model.volatility.abcd import AbcdVolatility
from ..scenarios.tails import HORIZON, LONGEST_MATURITY
from .bounds import resolve
from .calibrate import calibrate
from .conclusion import conclude
from .fit import Fit
from .gaps import Gaps
from .objective import Objective
from .quotes import select
from .search import EXACT_PRICER
from .simulated import Span
from .space import Space
from .start import from_model

SAME_BP = 0.01


def assess(
    model: Model, market: Market, *, horizon: float = HORIZON, maturities: float = LONGEST_MATURITY
) -> Fit:
    """The Fit of `model` as it stands, on its own curve, with no search."""
    quotes = select(market, model.curve.period)
    swaptions, period, warnings = quotes.swaptions, model.curve.period, list(quotes.warnings)
    ends = np.rint((swaptions.expiry + swaptions.tenor) / period)
    beyond = ends > model.volatility.extended(int(ends.max())).reach
    if beyond.all():
        raise InputError("every quote ends beyond the model's table of gamma")
    if beyond.any():
        warnings.append(f"skipped {counted(beyond.sum(), 'quote')} beyond the model's gamma")
        quotes = attrs.evolve(quotes.subset(~beyond), skipped=quotes.skipped + int(beyond.sum()))
    if (longer := model.extended(int(ends[~beyond].max()))) is not model:
        warnings.append(
            f"the model's curve is extended from {model.curve.horizon:g}y to "
            f"{longer.curve.horizon:g}y with its last forward, to reach the quotes"
        )
    quotes = attrs.evolve(quotes, curve=longer.curve, warnings=tuple(warnings))
    space = Space(longer, _widened(longer), quotes.vol.mean(), feller=False)
    objective = Objective(
        pricer=registry.pricer(EXACT_PRICER), gaps=Gaps(quotes, longer), space=space
    )
    x = space.encode(longer.parameters)
    residuals = objective.residuals(x)
    given = Solution(
        x=x, cost=float(residuals @ residuals), converged=True, message="the model was given"
    )
    fit = conclude(objective, given, "none")
    return attrs.evolve(fit, model=longer, span=Span(horizon=horizon, maturities=maturities))


def refit(model: Model, market: Market, **options: Any) -> Fit:
    """The best fit of the same form: from `model`, or afresh. `options` are `calibrate`'s.

    Where the model lies outside the default bounds, they are widened to take it in.
    """
    curve = select(market, model.curve.period, model.volatility.reach).curve
    start = from_model(model, curve, None)
    usual, fixed = resolve(start, {}, {}), options.get("fix") or {}
    wider = {n: r for n, r in _widened(start).items() if r != usual[n] and n not in fixed}
    options["bounds"] = wider | dict(options.get("bounds") or {})
    options["start"] = model
    warm = calibrate(market, **options)
    fresh = search_afresh(model, market, options)
    return fresh if better(fresh, warm) else warm


def search_afresh(like: Model, market: Market, given: Mapping[str, Any]) -> Fit:
    """The default search, for a model with the same parameters as `like`."""
    options: dict[str, Any] = {**given, "period": like.curve.period, "coupling": like.coupling.kind}
    options |= {"flexible": False, "calibrator": None, "start": None, "loadings": None}
    options["limits"] = options.get("limits") or like.limits
    form = like.volatility
    if like.scaling is None and form.reach == math.inf:
        # Fields that are not parameters would be lost in a start made from the class alone.
        plain = attrs.fields_dict(type(form)).keys() <= declared(type(form)).keys()  # type: ignore[arg-type]
        kind = type(form) if plain or type(form) is AbcdVolatility else form
        options["volatility"] = kind
        return calibrate(market, **options)
    # Loadings, a table of gamma and the knots of scale factors come only from a start.
    search = registry.calibrator("multi-start", seed=options.get("seed", 0))
    options.update(start=like, calibrator=search, volatility=None)
    return calibrate(market, **options)


def better(fresh: Fit, warm: Fit) -> bool:
    """A tie goes to the warm fit, so that parameters move smoothly from one market to the next."""
    if math.isnan(warm.rmse_bp):
        return not math.isnan(fresh.rmse_bp)
    if warm.limit_met != fresh.limit_met:
        return fresh.limit_met
    margin = -SAME_BP if fresh.converged and not warm.converged else SAME_BP
    return fresh.objective_bp < warm.objective_bp - margin


def _widened(model: Model) -> dict[str, Range]:
    values = model.parameters
    return {
        name: (min(low, values[name]), max(high, values[name]))
        for name, (low, high) in resolve(model, {}, {}).items()
    }
