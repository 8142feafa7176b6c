"""Levenberg and Marquardt's method within bounds.

Real fits leave large residuals, whose curvature J'J omits, and plain steps then zigzag around the
minimum. So once steps are short, that curvature is learnt from them by Powell's symmetric secant
update. The damping falls or rises with how well a step kept its promise. SciPy's bounded solver is
not used: real fits end on several bounds, which its interior steps approach slowly. The tests
compare the two.
"""

from __future__ import annotations

import math
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

Floats: TypeAlias = NDArray[np.float64]

_LONGEST_STEP, _SHORT_STEP = 1.0, 0.1  # in any one coordinate
_DIFFERENCE = 1e-5
_PERFECT = 1e-14  # a mean square, in bp^2, that is rounding error


@attrs.frozen
class LeastSquares(svlmm.Calibrator):
    """One bounded Levenberg-Marquardt search from the start.

    It has converged when a step can lower the sum of squares by no more than `tolerance` of itself.
    """

    name = "least-squares"

    iterations: int = attrs.field(default=400, validator=attrs.validators.gt(0))
    tolerance: float = attrs.field(
        default=1e-6, validator=[attrs.validators.ge(0), attrs.validators.lt(1)]
    )

    def calibrate(self, problem: svlmm.Problem) -> svlmm.Solution:
        x = np.clip(problem.start, problem.lower, problem.upper)
        residuals, jacobian = _evaluate(problem, x)
        cost = sum_of_squares(residuals)
        if cost == math.inf:
            return svlmm.Solution(
                x=x, cost=cost, converged=False, message="the start cannot be priced"
            )
        damping, growth, moved, blocked = 0.03 * cost, 2.0, True, False
        curvature: Floats | None = None
        with svlmm.progress("searching", self.iterations) as advance:
            for _ in range(self.iterations):
                if moved:
                    slopes = _differences(problem, x, residuals) if jacobian is None else jacobian
                    gradient, gauss = slopes.T @ residuals, slopes.T @ slopes
                hessian = (
                    gauss if curvature is None else _convex(problem, x, gradient, gauss + curvature)
                )
                if cost <= _PERFECT * residuals.size:
                    return svlmm.Solution(x=x, cost=cost, converged=True, message="exact fit")
                while True:
                    trial = _step(problem, x, gradient, hessian, damping)
                    if np.abs(step := trial - x).max() <= _LONGEST_STEP:
                        break
                    damping *= 4
                promised = -float(step @ (2 * gradient + hessian @ step))
                if promised <= self.tolerance * cost:
                    if not moved or damping <= self.tolerance * cost:
                        return _stopped(x, cost, blocked)
                    # Damping alone may be what holds the step back.
                    bold = _step(problem, x, gradient, hessian, self.tolerance * cost) - x
                    if -bold @ (2 * gradient + hessian @ bold) <= 10 * self.tolerance * cost:
                        return _stopped(x, cost, blocked=False)
                new_residuals, new_jacobian = _evaluate(problem, trial)
                new_cost = sum_of_squares(new_residuals)
                moved, blocked = new_cost < cost, new_cost == math.inf
                if new_jacobian is None or np.abs(step).max() > _SHORT_STEP:
                    curvature = None
                elif new_cost < 1.5 * cost:
                    change = (new_jacobian - slopes).T @ (new_residuals if moved else residuals)
                    curvature = _secant(curvature, step, change)
                if moved:
                    gain = min((cost - new_cost) / max(promised, 1e-300), 1.0)
                    damping, growth = damping * max(0.1, 1 - (2 * gain - 1) ** 3), 2.0
                    x, cost, residuals, jacobian = trial, new_cost, new_residuals, new_jacobian
                else:
                    damping, growth = damping * growth, 2 * growth
                advance(1)
        message = f"still improving after {self.iterations} iterations"
        return svlmm.Solution(x=x, cost=cost, converged=False, message=message)


def sum_of_squares(residuals: Floats) -> float:
    """Infinite for a point that cannot be priced, so that it loses every comparison."""
    cost = float(np.vdot(residuals, residuals))
    return cost if cost < 1e200 else math.inf


def _secant(curvature: Floats | None, step: Floats, change: Floats) -> Floats:
    """The symmetric matrix nearest to `curvature` that maps `step` to `change`."""
    old = np.zeros((step.size, step.size)) if curvature is None else curvature
    along, miss = step / (step @ step + 1e-300), change - old @ step
    half = np.outer(miss - 0.5 * (miss @ step) * along, along)
    return old + half + half.T


def _convex(problem: svlmm.Problem, x: Floats, gradient: Floats, hessian: Floats) -> Floats:
    """`hessian` with its eigenvalues made positive, apart from the coordinates held on bounds."""
    free = np.where(gradient > 0, x > problem.lower, x < problem.upper)
    values, vectors = np.linalg.eigh(hessian * (np.outer(free, free) | np.eye(x.size, dtype=bool)))
    convex: Floats = (vectors * np.abs(values)) @ vectors.T
    return convex


def _stopped(x: Floats, cost: float, blocked: bool) -> svlmm.Solution:
    message = "stopped at the edge of what can be priced" if blocked else "no step improves the fit"
    return svlmm.Solution(x=x, cost=cost, converged=not blocked, message=message)


def _evaluate(problem: svlmm.Problem, x: Floats) -> tuple[Floats, Floats | None]:
    if problem.linearise is None:
        return problem.residuals(x), None
    residuals, jacobian = problem.linearise(x)
    return residuals, jacobian if sum_of_squares(jacobian) < math.inf else None


def _differences(problem: svlmm.Problem, x: Floats, residuals: Floats) -> Floats:
    """One-sided differences, on whichever side is within the bounds and can be priced."""
    jacobian = np.zeros((residuals.size, x.size))
    for k in range(x.size):
        for step in (_DIFFERENCE, -_DIFFERENCE):
            near = x.copy()
            near[k] += step
            if problem.lower[k] <= near[k] <= problem.upper[k]:
                change = problem.residuals(near) - residuals
                if sum_of_squares(change) < math.inf:
                    jacobian[:, k] = change / step
                    break
    return jacobian


def _step(
    problem: svlmm.Problem, x: Floats, gradient: Floats, hessian: Floats, damping: float
) -> Floats:
    """The next point: the minimum of the damped quadratic model within the bounds."""
    from .box import minimise

    out = np.empty_like(x)
    work = np.empty((x.size + 2, x.size))
    minimise(hessian, gradient, damping, x, problem.lower, problem.upper, work, out)
    return out
