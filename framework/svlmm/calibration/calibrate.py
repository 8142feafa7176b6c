"""Fit the model to a market."""

from __future__ import annotations

import math
from collections.abc import Mapping

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Calibrator, Solution
from ..base.errors import InputError
from ..market.market import Market
from ..model.curve import MAX_PERIODS
from ..model.limits import Limits
from ..model.model import Model
from ..model.parameters import Range
from . import penalties
from .auto_limits import first_limits, harmless_limits
from .bounds import resolve
from .conclusion import conclude, describe_search
from .fit import Fit
from .flexible import with_scaling
from .gaps import Gaps
from .holdout import held_out_rmse
from .objective import Objective
from .quotes import FitQuotes, select
from .search import EXACT_PRICER, polish_from_shifts, release, scout_and_polish, solve
from .settings import AUTO, FitSettings
from .simulated import Span, can_simulate
from .space import Space
from .start import from_data, from_model, with_form
from .usable import make_usable, search_seed, usable_fit


def fit_market(market: Market, settings: FitSettings) -> Fit:
    """The calibration that `svlmm.calibrate` describes. The settings' files have been read."""
    Span.of(settings)  # so that a bad one is refused before the search
    calibrator = _calibrator(settings)
    template, quotes = _template(market, settings)
    ranges = resolve(template, settings.fix or {}, settings.bounds or {})
    objective = build_objective(template, quotes, ranges, settings)

    if settings.start or not template.scaling:
        solution = _search(objective, calibrator, settings)
    else:  # the plain model's minima first, then the scale factors from each
        scales = dict.fromkeys(template.scaling.parameters, (1.0, 1.0))
        plain = build_objective(template, quotes, ranges | scales, settings)
        plain = attrs.evolve(plain, counter=objective.counter)
        solution = release(objective, plain, _search(plain, calibrator, settings))

    name = "least-squares" if _from_two_shifts(template, settings) else calibrator.spec
    if settings.simulates and solution.cost < math.inf:
        search = describe_search(solution, objective.counter.evaluations)
        usable = make_usable(objective, solution, settings, objective.in_bp(solution.cost))
        fit = usable_fit(usable, settings, name, search)
        objective, solution = usable.point.objective, usable.point.solution
    else:
        fit = conclude(objective, solution, name, settings)
    if settings.limits == AUTO and not settings.fit_simulated:
        limits = harmless_limits(fit.model, fit.swaptions, search_seed(settings))
        fit = attrs.evolve(fit, model=attrs.evolve(fit.model, limits=limits))
    if settings.flexible or (_has_penalty(template) and settings.volatility is not None):
        holdout = held_out_rmse(objective, solution.x)
        fit = attrs.evolve(fit, diagnostics=attrs.evolve(fit.diagnostics, holdout_rmse_bp=holdout))
    return fit


def build_objective(
    template: Model, quotes: FitQuotes, ranges: Mapping[str, Range], settings: FitSettings
) -> Objective:
    """The gaps to `quotes`, and the penalties that the template and the settings call for."""
    space = Space(template, ranges, quotes.vol.mean(), feller=settings.feller)
    count = quotes.vol.size
    extra = [penalties.smooth(space, count)] if template.scaling else []
    if _has_penalty(template):
        extra.append(penalties.of_volatility(space, count))
        if not quotes.has_smiles and "epsilon" in space.names:
            extra.append(penalties.moderate_epsilon(space, count, firmly=settings.simulates))
    if anchor := settings.anchor:
        curve = quotes.curve if anchor.curve.period == quotes.curve.period else anchor.curve
        unlimited = attrs.evolve(anchor, limits=None)
        held = from_model(unlimited, curve, template.coupling.kind, keep_level=False)
        extra.append(penalties.anchored(held, settings.anchor_weight, space, count))
    return Objective(
        pricer=registry.pricer(settings.pricer or EXACT_PRICER),
        gaps=Gaps(quotes, template, in_price=settings.target == "price"),
        space=space,
        soft_l1=settings.loss == "soft-l1",
        penalties=extra,
    )


def _calibrator(settings: FitSettings) -> Calibrator:
    if settings.calibrator is not None:
        return registry.calibrator(settings.calibrator)
    if settings.start:
        return registry.calibrator("least-squares")
    if settings.pricer:
        return registry.calibrator("multi-start", seed=settings.seed)
    # A scout need not finish what the exact pricer will take over.
    return registry.calibrator("multi-start", seed=settings.seed, starts=10, tolerance=0.01)


def _search(objective: Objective, calibrator: Calibrator, settings: FitSettings) -> Solution:
    """The best fit of the formula, before any simulation."""
    space = objective.space
    x = space.encode(space.template.parameters)
    if settings.fix or settings.bounds:
        x = space.allowed(x)
    if _from_two_shifts(space.template, settings):
        return polish_from_shifts(objective, x)
    if settings.pricer or settings.start:
        return solve(objective, calibrator, x)
    return scout_and_polish(objective, calibrator, x)


def _from_two_shifts(template: Model, settings: FitSettings) -> bool:
    """A form with a penalty has a search of its own, unless it has a start or a method is named."""
    start = settings.start
    has_start = start is not None and type(start.volatility) is type(template.volatility)
    named = settings.calibrator is not None or bool(settings.pricer)
    return _has_penalty(template) and not (has_start or named)


def _has_penalty(model: Model) -> bool:
    return np.size(model.volatility.penalty()) > 0


def _template(market: Market, settings: FitSettings) -> tuple[Model, FitQuotes]:
    """The model that the search begins from, and the quotes that it fits."""
    start, form, coupling = settings.start, settings.volatility, settings.coupling
    period = settings.period
    if period is None:
        period = start.curve.period if start else market.period
    quotes = select(market, period, start.volatility.reach if start else MAX_PERIODS)
    rows, warnings = settings.loadings.on_grid(quotes.curve) if settings.loadings else (None, [])
    quotes = attrs.evolve(quotes, warnings=(*quotes.warnings, *warnings))
    if start is None:
        template = from_data(quotes, coupling, form or "abcd", rows)
    else:
        if settings.limits is not None:  # the start's own need not suit this curve
            start = attrs.evolve(start, limits=None)
        moved = from_model(start, quotes.curve, None)
        template = with_form(moved, quotes, form, rows)
        if template is not moved or coupling:
            template = from_model(template, quotes.curve, coupling)
    if isinstance(settings.limits, Limits):
        template = attrs.evolve(template, limits=settings.limits)
    elif settings.limits == AUTO:
        template = attrs.evolve(template, limits=first_limits(quotes))
    if settings.flexible and not template.scaling:
        template = with_scaling(template, quotes)
    if settings.simulates and not can_simulate(template):
        flag = "--fit-simulated" if settings.fit_simulated else "--max-exploding"
        raise InputError(
            f"{flag} simulates the model, which the 'literal' coupling does not allow: "
            "give --coupling constant"
        )
    return template, quotes
