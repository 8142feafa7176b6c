"""Least squares from many seeded starts."""

from __future__ import annotations

import attrs
import numpy as np

import svlmm

from .least_squares import LeastSquares

_SCOUT = LeastSquares(iterations=18, tolerance=2e-3)
_CONTENDERS, _WITHIN = 3, 1.1


@attrs.frozen
class MultiStart(svlmm.Calibrator):
    """Least squares from the start and from a seeded Latin hypercube of others.

    Every search is first run roughly; the few that end near the best are then finished.
    """

    name = "multi-start"

    starts: int = attrs.field(
        default=16, validator=[attrs.validators.ge(1), attrs.validators.le(10_000)]
    )
    seed: int = attrs.field(default=0, validator=attrs.validators.ge(0))
    tolerance: float = attrs.field(
        default=1e-6, validator=[attrs.validators.ge(0), attrs.validators.lt(1)]
    )

    def calibrate(self, problem: svlmm.Problem) -> svlmm.Solution:
        random, others = np.random.default_rng(self.seed), self.starts - 1
        strata = random.permuted(np.tile(np.arange(others), (problem.start.size, 1)), axis=1).T
        low, high = problem.typical
        points = low + (high - low) * (strata + random.random(strata.shape)) / max(others, 1)
        trials = []
        with svlmm.progress("starts", self.starts) as advance:
            for start in (problem.start, *points):
                trials.append(_SCOUT.calibrate(attrs.evolve(problem, start=start)))
                advance(1)
            trials.sort(key=lambda trial: trial.cost)
            finish, limit = LeastSquares(tolerance=self.tolerance), _WITHIN * trials[0].cost
            for k, trial in enumerate(trials[:_CONTENDERS]):
                if trial.cost <= limit and self.tolerance < _SCOUT.tolerance:
                    trials[k] = finish.calibrate(attrs.evolve(problem, start=trial.x))
        trials.sort(key=lambda trial: trial.cost)
        return attrs.evolve(trials[0], trials=tuple(trials))
