"""The default search: Edgeworth from many starts, then a polish on the exact pricer.

An optimiser exploits an expansion's error, so its best fit is only a place to start from, and its
ranking of the minima can be wrong. Every distinct one that is nearly as good is polished.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from ..api import registry
from ..api.calibrator import Calibrator, Solution
from ..base.arrays import Floats
from ..base.errors import InputError
from .objective import Objective

EXACT_PRICER = "heston-lognormal"
_SCOUT_PRICER, _SCOUT_BUDGET = "edgeworth-lognormal", 600  # of the usual 2,200 swap-years
_CANDIDATES, _WITHIN = 4, 2.0  # at most so many, with a cost within this multiple of the best
_ROUGH = "least-squares:tolerance=2e-3,iterations=30"
_CLOSE = "least-squares:iterations=40"
NEAR = "least-squares:tolerance=1e-4"
_OTHER_START = {"shift": 0.35, "epsilon": 1.0, "kappa": 0.05}
_ROUGH_PRICER = f"{EXACT_PRICER}:tolerance=2e-4"  # near a fit, the error is below 0.01 bp


def solve(objective: Objective, calibrator: Calibrator, start: Floats) -> Solution:
    """One calibrator on one pricer."""
    if not start.size:
        cost = objective.cost(start)
        return Solution(x=start, cost=cost, converged=True, message="every parameter is fixed")
    problem = objective.problem(start)
    found = calibrator.calibrate(problem)
    if not isinstance(found, Solution) or np.shape(found.x) != start.shape:
        raise InputError(f"the calibrator {calibrator.name!r} did not return a Solution")
    if not np.isfinite(found.x).all():
        return Solution(x=start, cost=np.inf, converged=False, message="it ended on NaN")
    return attrs.evolve(found, x=np.clip(found.x, problem.lower, problem.upper))


def scout_and_polish(exact: Objective, calibrator: Calibrator, start: Floats) -> Solution:
    """Search with `calibrator` on the expansion, and end on the pricer of `exact`."""
    sample = attrs.evolve(exact.gaps, quotes=exact.gaps.quotes.thinned(_SCOUT_BUDGET))
    scout = attrs.evolve(exact, pricer=registry.pricer(_SCOUT_PRICER), gaps=sample)
    scouted = solve(scout, calibrator, start)
    if not scouted.trials:
        priced = np.isfinite(exact.residuals(scouted.x)).all()
        return solve(exact, calibrator, scouted.x if priced else start)
    groups = distinct(scouted.trials)
    chosen = [g for g in groups[:_CANDIDATES] if g[0].cost <= _WITHIN * groups[0][0].cost]
    rough, quick = registry.calibrator(_ROUGH), coarse(exact)
    ends = [(solve(quick, rough, group[0].x), len(group)) for group in chosen]
    if min(end.cost for end, _ in ends) == np.inf:  # the expansion went where no law exists
        ends = [(solve(quick, rough, start), 1)]
    ends.sort(key=lambda pair: pair[0].cost)
    best = solve(quick, registry.calibrator(_CLOSE), ends[0][0].x)
    ends[0] = solve(exact, registry.calibrator("least-squares"), best.x), ends[0][1]
    trials = [end for end, starts in ends for _ in range(starts)]
    dropped = Solution(x=start, cost=np.inf, converged=False, message="not worth polishing")
    trials += [dropped] * (len(scouted.trials) - len(trials))
    return attrs.evolve(trials[0], trials=tuple(trials))


def polish_from_shifts(exact: Objective, start: Floats) -> Solution:
    """For a form with many parameters, which its penalty ties to one shape.

    Its minima differ in the shift and the variance, and lie where the expansion is poor. So it is
    searched on the coarse integral, from a small shift and from a large one.
    """
    starts, quick = (start, exact.space.moved(start, **_OTHER_START)), coarse(exact)
    ends = [solve(quick, registry.calibrator(_ROUGH), x) for x in starts]
    ends.sort(key=lambda end: end.cost)
    best = solve(quick, registry.calibrator(NEAR), ends[0].x)
    ends[0] = solve(exact, registry.calibrator(NEAR), best.x)
    return attrs.evolve(ends[0], trials=tuple(ends))


def coarse(objective: Objective) -> Objective:
    """On a coarse integral, in place of the exact one. Any other pricer is kept."""
    if objective.pricer.spec != EXACT_PRICER:
        return objective
    return attrs.evolve(objective, pricer=registry.pricer(_ROUGH_PRICER))


def release(objective: Objective, held: Objective, found: Solution) -> Solution:
    """Go on from the best minima of `held`, with the parameters that it held set free."""
    trials, local = [], registry.calibrator("least-squares")
    for rank, group in enumerate(distinct(found.trials or [found])):
        model = held.space.model(held.space.decode(group[0].x))
        x = objective.space.encode(model.parameters)
        end = Solution(x=x, cost=np.inf, converged=False, message="not pursued")
        if rank == 0 or (rank < 3 and group[0].cost < np.inf):
            end = solve(objective, local, x)
        trials += [end] * len(group)
    trials.sort(key=lambda trial: trial.cost)
    return attrs.evolve(trials[0], trials=tuple(trials))


def distinct(trials: Sequence[Solution]) -> list[list[Solution]]:
    """Group the searches that ended in one minimum, best first."""
    groups: list[list[Solution]] = []
    for trial in sorted(trials, key=lambda trial: trial.cost):
        for group in groups:
            # A rough search stops anywhere along a flat valley, so equal costs may lie far apart.
            level = trial.cost <= 1.005 * group[0].cost + 1e-6
            if np.abs(trial.x - group[0].x).max() < (1.5 if level else 0.3):
                group.append(trial)
                break
        else:
            groups.append([trial])
    return groups
