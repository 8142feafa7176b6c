"""Fit the model to a market."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Calibrator, Solution
from ..api.pricer import Pricer
from ..api.prices import Prices
from ..base.arrays import Floats, root_mean_square
from ..base.errors import InputError, unknown
from ..market.market import Market
from ..model.model import Model
from . import penalties
from .bounds import Range, family, resolve
from .diagnostics import diagnose
from .fit import Fit
from .flexible import held_out_rmse, with_scaling
from .gaps import Gaps
from .objective import Objective
from .quotes import Quotes, select
from .search import EXACT_PRICER, distinct, scout_and_polish, solve
from .space import Space
from .start import from_data, from_model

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
) -> Fit:
    """Minimise the weighted squared gaps between the model's normal volatilities and the market's.

    By default it searches with Edgeworth from many starts drawn from `seed`, and polishes on
    `heston-lognormal`. Name a `pricer` to use that alone. A `start` means one local search from
    there, with its coupling, period and kind of volatility unless these are given.

    `fix` holds parameters at values, and `bounds` replaces their (low, high). `feller` enforces
    2 kappa theta >= epsilon^2. `anchor` penalises moves from an earlier model: moving one parameter
    by its own size costs `anchor_weight` bp^2 of mean squared error. The `soft-l1` loss grows only
    linearly beyond 1 bp. The `price` target fits prices per unit notional. `flexible` adds smooth
    scale factors on gamma, and measures the error on left-out quotes.
    """
    for what, value, allowed in (("loss", loss, LOSSES), ("target", target, TARGETS)):
        if value not in allowed:
            raise unknown(what, str(value), allowed)
    for what, model in (("start", start), ("anchor", anchor)):
        if not isinstance(model, Model | None):
            raise InputError(f"{what} must be a Model, such as fit.model or load_model(path)")
    method = registry.pricer(pricer or EXACT_PRICER)
    local, two_stages = registry.calibrator("least-squares"), not (pricer or start)
    if calibrator is not None:
        search = registry.calibrator(calibrator)
    elif start:
        search = local
    else:  # a scout need not finish what the exact pricer will take over
        rough = {"starts": 10, "tolerance": 0.01} if two_stages else {}
        search = registry.calibrator("multi-start", seed=seed, **rough)

    if start:
        period = start.curve.period if period is None else period
        quotes = select(
            market, period, min(start.volatility._reach[0] + 1, start.volatility._reach[1])
        )
        template = from_model(start, quotes.curve, coupling)
    else:
        quotes = select(market, market.period if period is None else period)
        template = from_data(quotes, coupling or "constant")
    if flexible and not template.scaling:
        template = with_scaling(template, quotes)
    ranges = resolve(template, fix or {}, bounds or {})

    def objective_for(ranges: Mapping[str, Range]) -> Objective:
        space, count = Space(template, ranges, quotes.vol.mean(), feller=feller), quotes.vol.size
        extra = [penalties.smooth(space.names, count)] if template.scaling else []
        if anchor:
            held = from_model(anchor, quotes.curve, template.coupling.kind, keep_level=False)
            extra.append(penalties.anchored(held, anchor_weight, space.names, count))
        gaps = Gaps(quotes, template, in_price=target == "price")
        return Objective(
            pricer=method, gaps=gaps, space=space, soft_l1=loss == "soft-l1", penalties=extra
        )

    objective = objective_for(ranges)
    if start or not template.scaling:
        solution = _search(objective, search, two_stages)
    else:  # the plain model's minima first, then the scale factors from each
        scales = {n: (1.0, 1.0) for n in ranges if family(n) in ("time", "forward")}
        plain = attrs.evolve(objective_for(ranges | scales), counter=objective.counter)
        solution = _release(objective, plain, _search(plain, search, two_stages), local)
    fit = _conclude(objective, solution, search, quotes)
    if flexible:
        holdout = held_out_rmse(
            objective, registry.calibrator("least-squares:tolerance=1e-4"), solution.x
        )
        fit = attrs.evolve(fit, diagnostics=attrs.evolve(fit.diagnostics, holdout_rmse_bp=holdout))
    return fit


def _search(objective: Objective, search: Calibrator, two_stages: bool) -> Solution:
    x = objective.space.encode(objective.space.template.parameters)
    return (scout_and_polish if two_stages else solve)(objective, search, x)


def _release(
    objective: Objective, plain: Objective, found: Solution, local: Calibrator
) -> Solution:
    """Go on from each minimum of `plain` with the parameters that it held."""
    trials = []
    for rank, group in enumerate(distinct(found.trials or [found])):
        model = plain.space.model(plain.space.decode(group[0].x))
        x = objective.space.encode(model.parameters)
        end = Solution(x=x, cost=math.inf, converged=False, message="not pursued")
        if rank == 0 or (rank < 3 and group[0].cost < math.inf):
            end = solve(objective, local, x)
        trials += [end] * len(group)
    trials.sort(key=lambda trial: trial.cost)
    return attrs.evolve(trials[0], trials=tuple(trials))


def _conclude(objective: Objective, solution: Solution, search: Calibrator, quotes: Quotes) -> Fit:
    evaluations = objective.counter.evaluations
    model = objective.space.model(objective.space.decode(solution.x))
    prices = objective.price(model)
    errors = objective.gaps.reported(prices)
    exact_errors = errors
    if objective.pricer.spec != EXACT_PRICER:
        exact = registry.pricer(EXACT_PRICER).price(model, quotes.swaptions)
        exact_errors = objective.gaps.reported(exact)
    converged = bool(solution.converged and np.isfinite(errors).all())
    warnings = [*quotes.warnings, *_cautions(prices, errors, exact_errors)]
    if not converged:
        warnings.append(f"the fit did not converge: {solution.message or 'no reason was given'}")
    return Fit(
        model=model,
        converged=converged,
        message=solution.message,
        pricer=objective.pricer.spec,
        calibrator=search.spec,
        swaptions=quotes.swaptions,
        market_vol=quotes.vol,
        errors_bp=errors,
        exact_rmse_bp=root_mean_square(exact_errors),
        quotes_skipped=quotes.skipped,
        evaluations=evaluations,
        warnings=tuple(warnings),
        diagnostics=diagnose(objective, solution, errors),
        _objective=math.sqrt(solution.cost / errors.size),
    )


def _cautions(prices: Prices, errors: Floats, exact_errors: Floats) -> list[str]:
    cautions = []
    if not (ok := prices.ok).all():
        counts = ", ".join(f"{n} {status}" for status, n in Counter(prices.status[~ok]).items())
        cautions.append(f"the pricer does not vouch for some quotes at this fit ({counts})")
    own, exact = root_mean_square(errors), root_mean_square(exact_errors)
    if math.isnan(exact) and not math.isnan(own):
        cautions.append(
            f"{EXACT_PRICER} cannot price {np.isnan(exact_errors).sum()} of the quotes with this "
            "model, so its true error is not known"
        )
    elif exact > 1.25 * own + 0.1:
        cautions.append(
            f"this fit reports {own:.2f} bp, but under {EXACT_PRICER}, which is close to the "
            f"simulated model, it is {exact:.2f} bp off. Name no pricer to end on {EXACT_PRICER}."
        )
    return cautions
