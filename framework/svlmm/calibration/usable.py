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
from ..api.calibrator import Problem, Solution
from ..base.arrays import BP, Floats, rms
from ..base.checks import as_float
from ..base.errors import InputError
from ..base.progress import progress
from ..model.model import Model
from .exploding import ShareLimit
from .objective import Objective
from .simulated import PRICING_PATHS, Span, Tails, affordable, can_simulate, simulated_vols

_ROUNDS = 14
_SEARCH = "least-squares:tolerance=1e-4,iterations=100"
_CALM_SHIFT = 0.45  # rates are then nearly normal, which is where the light tails are
_NOISY = 2.0 * BP  # a simulated volatility with this standard error corrects by half
_SETTLED_BP = 0.15
_HINGE_BP, _STAY_BP = 3.0, 0.08  # a unit in the log of the share; a unit in the coordinates
_LONGEST_MOVE, _STEEPER = 1.6, 1.25  # the far tail moves faster than the guide's count


@attrs.frozen(kw_only=True)
class Demands:
    """What the simulated model must do, as the keywords of `calibrate` state it."""

    max_exploding: float | None
    fit_simulated: bool
    span: Span

    def check(self, model: Model) -> None:
        most = self.max_exploding
        if most is not None and not 0 <= as_float(most, "max_exploding") <= 1:
            raise InputError(
                f"max_exploding is a share of paths, from 0 to 1 (1% is 0.01), got {most!r}"
            )
        if (most is not None or self.fit_simulated) and not can_simulate(model):
            flag = "--fit-simulated" if self.fit_simulated else "--max-exploding"
            raise InputError(
                f"{flag} simulates the model, which the 'literal' coupling does not allow: "
                "give --coupling constant"
            )


class Refit(NamedTuple):
    """`solution` minimises `objective`, whose market may have been corrected."""

    objective: Objective
    solution: Solution
    tails: Tails | None = None
    limit_met: bool = True


def meet(demands: Demands, objective: Objective, free: Solution, seed: int) -> Refit:
    """Go on from the `free` fit. If the limit is not met, the solution has not converged."""
    most = demands.max_exploding
    if (most is None and not demands.fit_simulated) or not free.cost < math.inf:
        return Refit(objective, free)
    limit = None if most is None else ShareLimit(most, demands.span)
    space, market = objective.space, objective
    seeds = iter(range(64 * (seed % 2**32) + 2**40, 2**63))
    solution, tails, best = free, None, None
    if limit:
        solution, tails = _first_point(limit, objective, free, next(seeds))
    pricing_seed, settled, slope = next(seeds), not demands.fit_simulated, None
    with progress("refitting on simulations", _ROUNDS) as advance:
        for number in range(_ROUNDS):
            confirmed = not limit or _confirms(limit, tails)
            if confirmed:
                best = Refit(objective, solution, tails)
            if (confirmed and settled) or not free.x.size:
                break
            x, before = solution.x, objective.gaps.quotes.vol
            if demands.fit_simulated:
                objective = _corrected(market, x, pricing_seed, rough=number == 0)
            settled = rms(objective.gaps.quotes.vol - before) < _SETTLED_BP * BP or number >= 5
            problem = objective.problem(x)
            if limit and tails and (slope is not None or not confirmed):
                share = max(tails.exploding, 0.5 / tails.paths)
                excess = math.log(share / limit.aim)
                if slope is None or abs(excess) > 0.5 or number < 2:
                    slope = _STEEPER * limit.slope(space, x, next(seeds))
                problem = _constrained(problem, slope, min(excess, _LONGEST_MOVE), before.size)
            found = registry.calibrator(_SEARCH).calibrate(problem)
            residuals = objective.residuals(found.x)
            solution = attrs.evolve(found, cost=float(residuals @ residuals))
            if limit:
                tails = _measure(limit, space.model(space.decode(found.x)), next(seeds))
                settled &= slope is None or tails.exploding >= 0.5 * limit.aim or number >= 5
            advance(1)
    if not limit or _confirms(limit, tails):
        best = Refit(objective, solution, tails)
    if best is None:
        assert tails is not None
        message = (
            f"the limit of {100 * (most or 0):.6g}% on exploding paths could not be met: "
            f"{tails.exploding:.2%} of {tails.paths:,} fresh paths explode, which does not confirm "
            "it. Free the shift and the variance's parameters, or raise --max-exploding"
        )
        solution = attrs.evolve(solution, converged=False, message=message)
        best = Refit(objective, solution, tails, limit_met=False)
    moved = best.solution is not free  # the other starts then say nothing about this fit
    return best._replace(solution=attrs.evolve(best.solution, trials=() if moved else free.trials))


def _confirms(limit: ShareLimit, tails: Tails | None) -> bool:
    return bool(tails and tails.paths >= limit.paths and tails.exploding <= limit.confirmed_below)


def _measure(limit: ShareLimit, model: Model, seed: int) -> Tails:
    """On all the paths, unless a few show that the model is far from the limit."""
    rough = limit.measure(model, seed + 2**50, rough=True)
    return rough if rough.exploding > 2.5 * limit.most else limit.measure(model, seed)


def _first_point(
    limit: ShareLimit, objective: Objective, free: Solution, seed: int
) -> tuple[Solution, Tails]:
    """The free fit or, if that explodes too often, the best one with a large shift.

    A heavy tail and a light one often lie in different valleys of the error.
    """
    space = objective.space
    model = space.model(space.decode(free.x))
    tails = _measure(limit, model, seed)
    shift = min(_CALM_SHIFT, space.ranges["shift"][1])
    if tails.exploding <= 2.5 * limit.most or "shift" in space.fixed or shift <= model.shift:
        return free, tails
    k, x = space.names.index("shift"), space.moved(free.x, shift=shift)
    problem = objective.problem(x)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[k] = upper[k] = x[k]
    calm = registry.calibrator(_SEARCH).calibrate(attrs.evolve(problem, lower=lower, upper=upper))
    if calm.cost < math.inf:
        calmer = _measure(limit, space.model(space.decode(calm.x)), seed + 2**51)
        if calmer.exploding < tails.exploding:
            return calm, calmer
    return free, tails


def _corrected(market: Objective, x: Floats, seed: int, *, rough: bool) -> Objective:
    """The objective whose volatilities are the market's less (simulated - formula) at x."""
    quotes, model = market.gaps.quotes, market.space.model(market.space.decode(x))
    paths = affordable(PRICING_PATHS, model) * (1 if rough else 4) // 2
    vol, error = simulated_vols(model, quotes.swaptions, paths, seed)
    gap = (vol - market.price(model).normal_vol) / (1 + (error / _NOISY) ** 2)
    gap = np.clip(np.nan_to_num(gap), -quotes.vol / 2, quotes.vol / 2)
    gaps = attrs.evolve(market.gaps, quotes=attrs.evolve(quotes, vol=quotes.vol - gap))
    return attrs.evolve(market, gaps=gaps)


def _constrained(problem: Problem, slope: Floats, excess: float, quotes: int) -> Problem:
    """With a penalty on excess + slope . (x - start) above 0, and a light one on any move."""
    start, root = problem.start, math.sqrt(quotes)
    stay = _STAY_BP * root * np.eye(start.size)

    def extra(x: Floats) -> tuple[Floats, Floats]:
        over = excess + slope @ (x - start)
        hinge = _HINGE_BP * root * (over > 0)
        return np.append(stay @ (x - start), hinge * over), np.vstack([stay, hinge * slope])

    def residuals(x: Floats) -> Floats:
        return np.append(problem.residuals(x), extra(x)[0])

    def linearise(x: Floats) -> tuple[Floats, Floats]:
        assert problem.linearise is not None
        (values, slopes), (more, more_slopes) = problem.linearise(x), extra(x)
        return np.append(values, more), np.vstack([slopes, more_slopes])

    return attrs.evolve(problem, residuals=residuals, linearise=problem.linearise and linearise)
