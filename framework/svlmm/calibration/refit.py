"""Judging a given model against a market, and searching for a better one of the same form."""

from __future__ import annotations

import math
from collections.abc import Mapping

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.errors import InputError
from ..base.notice import Notice
from ..base.wording import counted
from ..market.market import Market
from ..model.model import Model
from ..model.parameters import Range, declared
from ..model.volatility.abcd import AbcdVolatility
from .bounds import resolve, widened
from .calibrate import fit_market
from .conclusion import conclude
from .diagnostics import Rival
from .fit import Fit
from .gaps import Gaps
from .objective import Objective
from .quotes import select
from .search import EXACT_PRICER
from .settings import FitSettings
from .space import Space
from .start import from_model

SAME_BP = 0.01


def assess(model: Model, market: Market, settings: FitSettings | None = None) -> Fit:
    """The Fit of `model` as it stands, on its own curve, with no search.

    Its parameters are marked against the `bounds` of the settings, and its tails are counted
    within their `horizon` and `maturities`.
    """
    settings = settings or FitSettings()
    quotes = select(market, model.curve.period)
    swaptions, period, warnings = quotes.swaptions, model.curve.period, list(quotes.warnings)
    ends = np.rint((swaptions.expiry + swaptions.tenor) / period)
    beyond = ends > model.volatility.extended(int(ends.max())).reach
    if beyond.all():
        raise InputError("every quote ends beyond the model's table of gamma")
    if beyond.any():
        text = f"skipped {counted(beyond.sum(), 'quote')} beyond the model's gamma"
        warnings.append(Notice("quotes-beyond-gamma", text, grave=True))
        quotes = attrs.evolve(quotes.subset(~beyond), skipped=quotes.skipped + int(beyond.sum()))
    if (longer := model.extended(int(ends[~beyond].max()))) is not model:
        text = (
            f"the model's curve is extended from {model.curve.horizon:g}y to "
            f"{longer.curve.horizon:g}y with its last forward, to reach the quotes"
        )
        warnings.append(Notice("model-curve-extended", text))
    ranges = widened(resolve(longer, {}, settings.bounds or {}), longer)
    warnings += _outside(longer, settings.bounds or {})
    quotes = attrs.evolve(quotes, curve=longer.curve, warnings=tuple(warnings))
    space = Space(longer, ranges, quotes.vol.mean(), feller=False)
    objective = Objective(
        pricer=registry.pricer(EXACT_PRICER), gaps=Gaps(quotes, longer), space=space
    )
    x = space.encode(longer.parameters)
    given = Solution(x=x, cost=objective.cost(x), converged=True, message="the model was given")
    as_given = attrs.evolve(settings, fit_simulated=False, max_exploding=None)
    return attrs.evolve(conclude(objective, given, "none", as_given), model=longer, searches=())


def refit(model: Model, market: Market, settings: FitSettings | None = None) -> Fit:
    """The best fit of the same form: from `model`, or afresh. It tells of both searches.

    Where the model lies outside the default bounds, they are widened to take it in.
    """
    settings = settings or FitSettings()
    curve = select(market, model.curve.period, model.volatility.reach).curve
    start = from_model(model, curve, None)
    usual, fixed = resolve(start, {}, {}), settings.fix or {}
    wider = {n: r for n, r in widened(usual, start).items() if r != usual[n] and n not in fixed}
    settings = attrs.evolve(settings, bounds=wider | dict(settings.bounds or {}), start=model)
    warm = fit_market(market, settings)
    return best_of(warm, search_afresh(model, market, settings))


def search_afresh(like: Model, market: Market, settings: FitSettings) -> Fit:
    """The default search, for a model with the same parameters as `like`."""
    settings = attrs.evolve(
        settings,
        period=like.curve.period,
        coupling=like.coupling.kind,
        flexible=False,
        loadings=None,
        limits=settings.limits or like.limits,
    )
    form = like.volatility
    if like.scaling is None and form.reach == math.inf:
        # Fields that are not parameters would be lost in a start made from the class alone.
        plain = attrs.fields_dict(type(form)).keys() <= declared(type(form)).keys()  # type: ignore[arg-type]
        kind = type(form) if plain or type(form) is AbcdVolatility else form
        settings = attrs.evolve(settings, start=None, calibrator=None, volatility=kind)
    else:  # loadings, a table of gamma and the knots of scale factors come only from a start
        search = registry.calibrator("multi-start", seed=settings.seed)
        settings = attrs.evolve(settings, start=like, calibrator=search, volatility=None)
    return fit_market(market, settings)


def best_of(warm: Fit, fresh: Fit) -> Fit:
    """The better fit, with the starts, the evaluations and the minima of both."""
    best, other = (fresh, warm) if better(fresh, warm) else (warm, fresh)
    own, others = best.diagnostics, other.diagnostics
    at_best, rivals = own.starts_at_best, [*own.rivals, *others.rivals]
    if other.objective_bp <= best.objective_bp + SAME_BP:
        at_best += others.starts_at_best
    elif math.isfinite(other.rmse_bp):
        starts = others.starts_at_best
        rivals.append(Rival(rmse_bp=other.rmse_bp, starts=starts, parameters=other.parameters))
    diagnostics = attrs.evolve(
        own,
        starts=own.starts + others.starts,
        starts_at_best=at_best,
        rivals=tuple(sorted(rivals, key=lambda rival: rival.rmse_bp)),
    )
    return attrs.evolve(
        best,
        diagnostics=diagnostics,
        evaluations=warm.evaluations + fresh.evaluations,
        searches=(f"from the given model, {warm.search}", f"afresh, {fresh.search}"),
    )


def better(fresh: Fit, warm: Fit) -> bool:
    """A tie goes to the warm fit, so that parameters move smoothly from one market to the next."""
    if math.isnan(warm.rmse_bp):
        return not math.isnan(fresh.rmse_bp)
    if warm.limit_met != fresh.limit_met:
        return fresh.limit_met
    margin = -SAME_BP if fresh.converged and not warm.converged else SAME_BP
    return fresh.objective_bp < warm.objective_bp - margin


def _outside(model: Model, bounds: Mapping[str, Range]) -> list[Notice]:
    values = model.parameters
    return [
        Notice(
            "outside-bound",
            f"the model's {name} is {values[name]:.6g}, outside the --bound {low:g}:{high:g} "
            "that its fit is said to have had",
            grave=True,
        )
        for name, (low, high) in bounds.items()
        if not (low <= values[name] <= high or np.isclose(values[name], (low, high)).any())
    ]
