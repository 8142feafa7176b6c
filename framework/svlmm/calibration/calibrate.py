"""Fit the model to a market."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Calibrator, Solution
from ..api.pricer import Pricer
from ..base.errors import InputError, unknown
from ..market.market import Market
from ..model.curve import MAX_PERIODS
from ..model.limits import Limits
from ..model.model import Model
from ..model.parameters import Range
from ..model.volatility.loadings import Loadings
from ..scenarios.tails import HORIZON, LONGEST_MATURITY
from . import penalties
from .bounds import resolve
from .conclusion import conclude
from .fit import Fit
from .flexible import with_scaling
from .gaps import Gaps
from .holdout import held_out_rmse
from .objective import Objective
from .quotes import Quotes, select
from .search import EXACT_PRICER, polish_from_shifts, release, scout_and_polish, solve
from .simulated import Span
from .space import Space
from .start import Form, from_data, from_model, with_form
from .usable import Demands, meet

LOSSES, TARGETS = ("squares", "soft-l1"), ("vol", "price")


def calibrate(
    market: Market,
    *,
    pricer: str | Pricer | None = None,
    calibrator: str | Calibrator | None = None,
    start: Model | None = None,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, Range] | None = None,
    coupling: str | None = None,
    period: float | None = None,
    feller: bool = False,
    anchor: Model | None = None,
    anchor_weight: float = 1.0,
    loss: Literal["squares", "soft-l1"] = "squares",
    target: Literal["vol", "price"] = "vol",
    flexible: bool = False,
    seed: int = 0,
    volatility: Form | None = None,
    loadings: Loadings | None = None,
    limits: Limits | None = None,
    max_exploding: float | None = None,
    fit_simulated: bool = False,
    horizon: float = HORIZON,
    maturities: float = LONGEST_MATURITY,
) -> Fit:
    """Minimise the weighted squared gaps between the model's normal volatilities and the market's.

    By default it searches with Edgeworth from many starts drawn from `seed`, and polishes on
    `heston-lognormal`. Name a `pricer` to use that alone. A `start` means one local search from
    there, with its coupling, period, limits and kind of volatility unless these are given.

    `fix` holds parameters at values, and `bounds` replaces their (low, high). `feller` enforces
    2 kappa theta >= epsilon^2. `anchor` penalises moves from an earlier model: moving one parameter
    by its own size costs `anchor_weight` bp^2 of mean squared error. The `soft-l1` loss grows only
    linearly beyond 1 bp. The `price` target fits prices per unit notional. `flexible` adds smooth
    scale factors on gamma, and measures the error on left-out quotes.

    `volatility` is the form of gamma: a kind such as "spline", a class or an instance; by default
    "abcd". `loadings` holds the directions of an abcd volatility: a file or a table, with a row for
    each time to fixing. The model gets the `limits`. With `max_exploding`, at most that share of
    paths has a rate above 100% within `horizon` years, at any of `maturities` years, or else the
    fit has not converged. `fit_simulated` fits the simulated model in place of its formula.
    """
    for what, value, allowed in (("loss", loss, LOSSES), ("target", target, TARGETS)):
        if value not in allowed:
            raise unknown(what, str(value), allowed)
    for what, model in (("start", start), ("anchor", anchor)):
        if not isinstance(model, Model | None):
            raise InputError(f"{what} must be a Model, such as fit.model or load_model(path)")
    span = Span(horizon=horizon, maturities=maturities)
    demands = Demands(max_exploding=max_exploding, fit_simulated=fit_simulated, span=span)
    method = registry.pricer(pricer or EXACT_PRICER)
    two_stages = not (pricer or start)
    if calibrator is not None:
        search = registry.calibrator(calibrator)
    elif start:
        search = registry.calibrator("least-squares")
    else:  # a scout need not finish what the exact pricer will take over
        rough = {"starts": 10, "tolerance": 0.01} if two_stages else {}
        search = registry.calibrator("multi-start", seed=seed, **rough)

    if period is None:
        period = start.curve.period if start else market.period
    template, quotes = _template(market, period, start, coupling, volatility, loadings)
    if limits is not None:
        template = attrs.evolve(template, limits=limits)
    demands.check(template)
    if flexible and not template.scaling:
        template = with_scaling(template, quotes)
    penalised = np.size(template.volatility.penalty()) > 0
    steered = max_exploding is not None or bool(fit_simulated)
    ranges = resolve(template, fix or {}, bounds or {})

    def objective_for(ranges: Mapping[str, Range]) -> Objective:
        space, count = Space(template, ranges, quotes.vol.mean(), feller=feller), quotes.vol.size
        extra = [penalties.smooth(space, count)] if template.scaling else []
        if penalised:
            extra.append(penalties.of_volatility(space, count))
        if penalised and not quotes.has_smiles and "epsilon" in space.names:
            extra.append(penalties.moderate_epsilon(space, count, firmly=steered))
        if anchor:
            kind, free = template.coupling.kind, attrs.evolve(anchor, limits=None)
            curve = quotes.curve if anchor.curve.period == period else anchor.curve
            held = from_model(free, curve, kind, keep_level=False)
            extra.append(penalties.anchored(held, anchor_weight, space, count))
        gaps = Gaps(quotes, template, in_price=target == "price")
        return Objective(
            pricer=method, gaps=gaps, space=space, soft_l1=loss == "soft-l1", penalties=extra
        )

    objective = objective_for(ranges)
    by_shifts = penalised and calibrator is None and not pricer and not _same_form(start, template)

    def first_search(objective: Objective) -> Solution:
        x = objective.space.encode(template.parameters)
        if fix or bounds:
            x = objective.space.allowed(x)
        if by_shifts:
            return polish_from_shifts(objective, x)
        return (scout_and_polish if two_stages else solve)(objective, search, x)

    if start or not template.scaling:
        solution = first_search(objective)
    else:  # the plain model's minima first, then the scale factors from each
        scales = dict.fromkeys(template.scaling.parameters, (1.0, 1.0))
        plain = attrs.evolve(objective_for(ranges | scales), counter=objective.counter)
        solution = release(objective, plain, first_search(plain))
    met = meet(demands, objective, solution, seed)
    fit = conclude(objective, met.solution, "least-squares" if by_shifts else search.spec)
    diagnostics = fit.diagnostics
    if flexible or (penalised and volatility is not None):
        holdout = held_out_rmse(met.objective, met.solution.x)
        diagnostics = attrs.evolve(diagnostics, holdout_rmse_bp=holdout)
    return attrs.evolve(
        fit,
        diagnostics=diagnostics,
        limit_met=met.limit_met,
        span=span,
        tails=met.tails,
        fits_simulation=fit_simulated,
    )


def _template(
    market: Market,
    period: float,
    start: Model | None,
    coupling: str | None,
    form: Form | None,
    loadings: Loadings | None,
) -> tuple[Model, Quotes]:
    """The model that the search begins from, and the quotes that it fits."""
    quotes = select(market, period, start.volatility.reach if start else MAX_PERIODS)
    rows, warnings = loadings.on_grid(quotes.curve) if loadings else (None, [])
    quotes = attrs.evolve(quotes, warnings=(*quotes.warnings, *warnings))
    if not start:
        return from_data(quotes, coupling, form or "abcd", rows), quotes
    moved = from_model(start, quotes.curve, None)
    if (changed := with_form(moved, quotes, form, rows)) is moved and not coupling:
        return moved, quotes
    return from_model(changed, quotes.curve, coupling), quotes


def _same_form(start: Model | None, template: Model) -> bool:
    return start is not None and type(start.volatility) is type(template.volatility)
