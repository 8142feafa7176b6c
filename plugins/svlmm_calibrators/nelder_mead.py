"""The simplex search, with the paper's budget of evaluations."""

from __future__ import annotations

import math

import attrs
import numpy as np

import svlmm

from .least_squares import Floats, sum_of_squares

_UNPRICED = 1e300  # finite, as the method subtracts costs
_EDGE = 0.25


@attrs.frozen
class NelderMead(svlmm.Calibrator):
    """Nelder and Mead's search, without derivatives, within a budget of `evaluations`.

    It restarts from its best point whenever the simplex collapses, and has converged once a
    restart gains less than `tolerance` of the sum of squares. With 0, it spends the whole budget.
    """

    name = "nelder-mead"

    evaluations: int = attrs.field(default=2500, validator=attrs.validators.gt(0))
    tolerance: float = attrs.field(
        default=1e-4, validator=[attrs.validators.ge(0), attrs.validators.lt(1)]
    )

    def calibrate(self, problem: svlmm.Problem) -> svlmm.Solution:
        from scipy import optimize

        best, lowest = np.clip(problem.start, problem.lower, problem.upper), math.inf
        left = self.evaluations

        def log_cost(x: Floats) -> float:
            nonlocal best, lowest, left
            cost, left = sum_of_squares(problem.residuals(x)), left - 1
            if cost < lowest:
                best, lowest = x.copy(), cost
            advance(1)
            return math.log(min(cost, _UNPRICED) + 1e-12)  # so that the tolerance is relative

        with svlmm.progress("evaluations", self.evaluations) as advance:
            while left > 0:
                before, above, below = lowest, problem.upper - best, best - problem.lower
                edges = np.where(
                    above >= below, np.minimum(above, _EDGE), -np.minimum(below, _EDGE)
                )
                result = optimize.minimize(
                    log_cost,
                    best,
                    method="Nelder-Mead",
                    bounds=optimize.Bounds(problem.lower, problem.upper),
                    options={
                        "initial_simplex": np.vstack([best, best + np.diag(edges)]),
                        "maxfev": left,
                        "fatol": self.tolerance,
                        "xatol": math.inf,
                        "adaptive": best.size > 2,
                    },
                )
                if result.success and before - lowest < self.tolerance * (lowest + 1e-8):
                    return svlmm.Solution(
                        x=best, cost=lowest, converged=True, message="a restart gained nothing"
                    )
        message = f"the budget of {self.evaluations} evaluations is spent"
        return svlmm.Solution(x=best, cost=lowest, converged=False, message=message)
