"""Starts for a fit with few exploding paths.

A heavy tail and a light one often lie in different valleys of the error. A large shift or a small
epsilon makes rates nearer to normal, so the other parameters are refitted with those held.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.arrays import Floats
from .exploding import ExplosionLimit
from .objective import Objective
from .search import NEAR, coarse

LARGE_SHIFT, SMALL_EPSILON = 0.45, 0.3
STEERING_BP = 0.2  # a guess at what it costs to bring a share down by a factor of e
_STEPS = 4


def promise_bp(
    objective: Objective, start: Solution, limit: ExplosionLimit | None, seed: int
) -> float:
    """The error of `start`, and a guess at the cost of steering it to the limit."""
    excess = limit.excess(limit.glance(objective.model(start.x), seed)) if limit else 0.0
    return objective.in_bp(start.cost) + STEERING_BP * max(excess, 0.0)


def most_promising(
    objective: Objective, free: Solution, limit: ExplosionLimit, seed: int
) -> Solution:
    """The free fit, or a calmer one."""
    starts = [
        free,
        calmed(objective, free.x, shift=LARGE_SHIFT),
        calmed(objective, free.x, epsilon=SMALL_EPSILON),
        calmed(objective, free.x, shift=LARGE_SHIFT, epsilon=SMALL_EPSILON),
    ]
    return min(filter(None, starts), key=lambda start: promise_bp(objective, start, limit, seed))


def calmed(objective: Objective, x: Floats, **changes: float) -> Solution | None:
    """The best fit with `changes` held, as far as they raise the shift or lower epsilon.

    It is None if they do neither, or if no such model can be priced.
    """
    space, objective = objective.space, coarse(objective)
    target = space.moved(x, **changes)
    held = np.where(space.mask("shift"), target > x, target < x)
    if not held.any():
        return None
    # Unless gamma follows the shift by itself, a long jump would land far from any fit.
    steps = 1 if any(fact.proportional for fact in space.facts) else _STEPS
    for point in np.linspace(x, target, steps + 1)[1:]:
        x = np.where(held, point, x)
        problem = objective.problem(x)
        lower, upper = np.where(held, x, problem.lower), np.where(held, x, problem.upper)
        end = registry.calibrator(NEAR).calibrate(attrs.evolve(problem, lower=lower, upper=upper))
        x = end.x
    return end if end.cost < math.inf else None
