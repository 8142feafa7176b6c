"""Starts for a fit with few exploding paths.

A heavy tail and a light one often lie in different valleys of the error. A large shift or a small
epsilon makes rates nearer to normal, so the other parameters are refitted with those held.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..base.arrays import Floats
from .exploding import Steering
from .objective import Objective
from .search import coarse

_SEARCH = "least-squares:tolerance=1e-4,iterations=100"
_CHANGES = ({"shift": 0.45}, {"epsilon": 0.3}, {"shift": 0.5, "epsilon": 0.3}, {"epsilon": 0.1})
_ALWAYS_TRIED, _CHEAP_BP = 2, 0.5
_STEPS = 4


def calm_starts(
    steering: Steering, objective: Objective, free: Solution
) -> Iterator[tuple[Solution, Floats]]:
    """The most promising start and then, should that fail, the one with the fewest explosions.

    Each comes with the lower bounds of its search. The last resort keeps the shift from falling:
    the error may draw the search back to the heavy tail faster than a local slope can warn of it.
    """
    count, space = objective.gaps.quotes.vol.size, objective.space

    def promise(start: Solution, excess: float) -> float:
        """Its error in bp, and a guess at what it costs to steer the rest of the way."""
        over = max(excess, 0.0)
        return math.sqrt(start.cost / count) + 0.15 * over + 0.3 * max(over - 2, 0.0)

    found = [(free, steering.excess_at(free.x))]
    untried = list(_CHANGES)
    while untried:
        best = min(promise(*each) for each in found)
        cheap = best < promise(free, 0.0) + _CHEAP_BP
        if cheap and len(_CHANGES) - len(untried) >= _ALWAYS_TRIED:
            break
        start = _refitted(coarse(objective), free.x, untried.pop(0))
        if start and (not cheap or promise(start, 0.0) < best):
            found.append((start, steering.excess_at(start.x)))
    yield (first := min(found, key=lambda each: promise(*each))[0]), space.lower
    for change in untried:
        if start := _refitted(coarse(objective), free.x, change):
            found.append((start, steering.excess_at(start.x)))
    if (calmest := min(found, key=lambda each: each[1])[0]) is not first:
        yield calmest, space.lower
    if "shift" in space.names:
        yield calmest, np.where(np.equal(space.names, "shift"), calmest.x, space.lower)


def _refitted(objective: Objective, x: Floats, change: dict[str, float]) -> Solution | None:
    """The best fit with `change` held, as far as that raises the shift or lowers epsilon."""
    space, end = objective.space, None
    target = space.moved(x, **change)
    held = np.where(np.equal(space.names, "shift"), target > x, target < x)
    # Unless gamma follows the shift by itself, a long jump would land far from any fit.
    steps = 1 if any(fact.proportional for fact in space.facts) else _STEPS
    for point in np.linspace(x, target, steps + 1)[1:] if held.any() else ():
        problem = objective.problem(x := np.where(held, point, x))
        lower, upper = (np.where(held, x, bound) for bound in (problem.lower, problem.upper))
        end = registry.calibrator(_SEARCH).calibrate(
            attrs.evolve(problem, lower=lower, upper=upper)
        )
        x = end.x
    return end if end and end.cost < math.inf else None
