"""Refitting until the simulated model does what was asked: few explosions, and the market's prices.

Each round simulates the fit so far, and refits with what that showed. The gap between simulation
and formula comes off the market's volatilities, and the exploding share is a linear constraint.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.arrays import BP, Floats, rms
from ..base.progress import progress
from .calm_starts import calm_starts
from .exploding import Steering
from .objective import Objective
from .search import coarse
from .simulated import PRICING_PATHS, Span, Tails, affordable, simulated_vols

_ROUNDS, _PATIENCE = 12, 5  # after the second, any fit that meets the limit will do
_SEARCH = "least-squares:tolerance=1e-4,iterations=100"
_LEAST_GAIN_BP = 0.01
_NOISY = 2.0 * BP  # a simulated volatility with this standard error corrects by half
_STEADY_BP, _SHORT_MOVE = 0.4, 0.5  # after less than these, the next correction would hardly differ


@attrs.frozen(kw_only=True)
class Demands:
    """What the simulated model must do, as the keywords of `calibrate` state it."""

    max_exploding: float | None
    fit_simulated: bool
    span: Span


class Refit(NamedTuple):
    """`solution` minimises `objective`, whose market may have been corrected."""

    objective: Objective
    solution: Solution
    tails: Tails | None = None
    limit_met: bool = True


def meet(demands: Demands, market: Objective, free: Solution, seed: int) -> Refit:
    """Go on from the `free` fit. If the limit is not met, the solution has not converged."""
    most, space = demands.max_exploding, market.space
    if (most is None and not demands.fit_simulated) or not free.cost < math.inf:
        return Refit(market, free)
    first_seed = 2**40 + 256 * (seed % 2**32)
    steering = None if most is None else Steering(most, demands.span, space, first_seed + 1)
    if steering:
        steering.start_at(free.x, last=not (demands.fit_simulated and free.x.size))
    found = None
    if not (steering and steering.far_above):
        found = _rounds(
            demands, steering, Refit(market, free), first_seed, space.lower, moved=False
        )
    if steering and not (found and found.limit_met):
        for start, lower in calm_starts(steering, market, free):
            found = _rounds(demands, steering, Refit(market, start), first_seed, lower, moved=True)
            if found.limit_met:
                break
    assert found is not None
    return found


def _rounds(
    demands: Demands,
    steering: Steering | None,
    now: Refit,
    seed: int,
    lower: Floats,
    *,
    moved: bool,
) -> Refit:
    market, met = now.objective, None
    # Whether the cost of `now` can be trusted without simulating it again.
    settled = not (demands.fit_simulated and now.solution.x.size)
    if steering and moved:
        steering.start_at(now.solution.x, last=settled)
    with progress("refitting on simulations", _ROUNDS) as advance:
        for number in range(_ROUNDS + 1):
            x, steady = now.solution.x, settled
            if not settled:
                objective = _corrected(market, x, seed, rough=number == 0)
                change = rms(objective.gaps.quotes.target - now.objective.gaps.quotes.target) / BP
                now, steady = _costed(objective, now.solution), number > 0 and change < _STEADY_BP
            if not steering or steering.confirmed:
                gain = math.inf if met is None else _in_bp(met) - _in_bp(now)
                if gain > 0:
                    met = now._replace(tails=steering.tails if steering else None)
                if settled and (not steering or steering.close or gain < _LEAST_GAIN_BP):
                    break
            if (met and number >= _PATIENCE) or number == _ROUNDS or not x.size:
                break
            problem = attrs.evolve(coarse(now.objective).problem(x), lower=lower)
            if steering:
                problem = steering.constrained(problem, market.gaps.quotes.vol.size)
            found = registry.calibrator(_SEARCH).calibrate(problem)
            last = steady or number + 1 >= _PATIENCE
            if not steering or steering.move_to(found.x, last=last):
                now = _costed(now.objective, found)
            short = np.abs(now.solution.x - x).max() < _SHORT_MOVE
            settled = not demands.fit_simulated or (steady and bool(short))
            advance(1)
    if met is not None:
        return met
    assert steering is not None
    failed = attrs.evolve(now.solution, converged=False, message=steering.failure())
    return Refit(now.objective, failed, steering.tails, limit_met=False)


def _in_bp(fit: Refit) -> float:
    return math.sqrt(fit.solution.cost / fit.objective.gaps.quotes.vol.size)


def _costed(objective: Objective, solution: Solution) -> Refit:
    residuals = objective.residuals(solution.x)
    return Refit(objective, attrs.evolve(solution, cost=float(residuals @ residuals)))


def _corrected(market: Objective, x: Floats, seed: int, *, rough: bool) -> Objective:
    """The objective whose volatilities are the market's less (simulated - formula) at x."""
    quotes, model = market.gaps.quotes, market.space.model(market.space.decode(x))
    paths = affordable(PRICING_PATHS, model) * (1 if rough else 4) // 2
    vol, error = simulated_vols(model, quotes.swaptions, paths, seed)
    gap = (vol - market.price(model).normal_vol) / (1 + (error / _NOISY) ** 2)
    gap = np.clip(np.nan_to_num(gap), -quotes.vol / 2, quotes.vol / 2)
    return market.aimed_at(quotes.vol - gap)
