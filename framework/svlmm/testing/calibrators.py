"""The checks of a calibrator, on small problems whose answers are known."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..api.calibrator import Calibrator, Problem, Solution
from ..base.arrays import Floats
from .outcome import require

_MIX = np.array([[30.0, 8, 0], [5, 20, -6], [0, 7, 25], [10, -4, 9]])
_BEST, _START = np.array([0.4, -0.3, 0.7]), np.array([-0.5, 0.5, -0.2])
_ONES = np.ones(3)
# The share of the way from the least cost to the start's that a search may leave.
_LEFT_IF_CONVERGED, _LEFT = 1e-4, 1e-2


def _curved(x: Floats) -> Floats:
    """Zero at _BEST alone, since sinh is monotone and _MIX has full rank."""
    return np.asarray(_MIX @ np.sinh(x - _BEST))


def _solve(
    calibrator: Calibrator,
    residuals: Callable[[Floats], Floats] = _curved,
    *,
    lower: Floats = -_ONES,
    upper: Floats = _ONES,
    start: Floats = _START,
    linearise: Callable[[Floats], tuple[Floats, Floats]] | None = None,
) -> Solution:
    """The calibrator's solution, which must be within the bounds and state its true cost."""
    strays = []

    def watched(x: Floats) -> Floats:
        if not ((lower <= x) & (x <= upper)).all():
            strays.append(np.array(x))
        return residuals(np.asarray(x))

    problem = Problem(
        residuals=watched,
        lower=lower.copy(),
        upper=upper.copy(),
        start=start.copy(),
        linearise=linearise,
    )
    solution = calibrator.calibrate(problem)
    require(isinstance(solution, Solution), f"returned {type(solution).__name__}, not a Solution")
    require(np.shape(solution.x) == start.shape, f"returned x of shape {np.shape(solution.x)}")
    require(np.array_equal(problem.start, start), "it changed the problem's start")
    cost = float(np.sum(watched(solution.x) ** 2))
    require(not strays, f"it tried {strays[:1]}, outside the bounds {lower} to {upper}")
    require(
        abs(solution.cost - cost) <= 1e-9 * (1 + cost),
        f"it states a cost of {solution.cost:.6g}, but the sum of squares at x is {cost:.6g}",
    )
    return solution


def _reaches(solution: Solution, least: float, start: float) -> None:
    share = _LEFT_IF_CONVERGED if solution.converged else _LEFT
    claim = "claims to have converged" if solution.converged else "stopped"
    require(
        solution.cost <= least + share * (start - least),
        f"it {claim} at a cost of {solution.cost:.6g}, from {start:.6g}; the least is {least:.6g}",
    )


_START_COST = float(np.sum(_curved(_START) ** 2))


def minimum(calibrator: Calibrator) -> None:
    """It finds the minimum of a smooth problem."""
    _reaches(_solve(calibrator), 0.0, _START_COST)


def with_derivatives(calibrator: Calibrator) -> None:
    """It also does so where the problem offers a Jacobian."""
    solution = _solve(calibrator, linearise=lambda x: (_curved(x), _MIX * np.cosh(x - _BEST)))
    _reaches(solution, 0.0, _START_COST)


def minimum_on_a_bound(calibrator: Calibrator) -> None:
    """It stays within the bounds when the minimum lies beyond them."""
    beyond = np.array([1.5, -0.3, -1.2])
    solution = _solve(calibrator, lambda x: 20 * (x - beyond))
    least, start = (400 * float(np.sum((x - beyond) ** 2)) for x in (beyond.clip(-1, 1), _START))
    _reaches(solution, least, start)


def infinite_bounds(calibrator: Calibrator) -> None:
    """A bound may be infinite."""
    lower, upper = np.array([-1, -np.inf, -np.inf]), np.array([np.inf, 1, np.inf])
    _reaches(_solve(calibrator, lower=lower, upper=upper), 0.0, _START_COST)


def nan_residuals(calibrator: Calibrator) -> None:
    """A point that cannot be priced neither aborts the search nor wins it."""

    def holed(x: Floats) -> Floats:
        priced = np.linalg.norm(x - _BEST) > 0.6
        return _curved(x) if priced else np.full(len(_MIX), np.nan)

    # The minimum is inside the hole, so every search that makes progress must meet a NaN.
    solution = _solve(calibrator, holed)
    require(solution.cost < _START_COST, "it made no progress on a problem with NaN residuals")


def keeps_the_best(calibrator: Calibrator) -> None:
    """Started at the minimum, it returns nothing worse."""
    cost = _solve(calibrator, start=_BEST).cost
    require(cost <= 1e-9, f"started at a cost of 0, it returned {cost:.6g}")


def repeatable(calibrator: Calibrator) -> None:
    """The same problem gives the same bits."""
    same = np.array_equal(_solve(calibrator).x, _solve(calibrator).x)
    require(same, "a second search ended elsewhere: take random numbers from an option `seed`")


CHECKS = (
    minimum,
    with_derivatives,
    minimum_on_a_bound,
    infinite_bounds,
    nan_residuals,
    keeps_the_best,
    repeatable,
)
