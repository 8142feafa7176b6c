"""The interface of an optimiser."""

from __future__ import annotations

import abc
from collections.abc import Callable

import attrs
import numpy as np

from ..base.arrays import Floats
from .method import Method


@attrs.frozen(kw_only=True, eq=False)
class Problem:
    """Minimise the sum of squares of `residuals(x)` for lower <= x <= upper, from `start`.

    x is in the search's own coordinates, each of order 1, not in the model's parameters. A bound
    may be infinite. Residuals are in basis points, and are NaN at a point that cannot be priced.

    `linearise(x)`, where the pricer has exact derivatives, returns the residuals and their
    Jacobian, shape (residuals, x). `typical` is a finite box within the bounds where good starts
    lie; by default it is the bounds, cut off at a distance of 1 from the start where they are
    infinite.
    """

    residuals: Callable[[Floats], Floats]
    lower: Floats
    upper: Floats
    start: Floats
    linearise: Callable[[Floats], tuple[Floats, Floats]] | None = None
    typical: tuple[Floats, Floats] = attrs.field()

    @typical.default
    def _finite_bounds(self) -> tuple[Floats, Floats]:
        return (
            np.where(np.isfinite(self.lower), self.lower, self.start - 1),
            np.where(np.isfinite(self.upper), self.upper, self.start + 1),
        )


@attrs.frozen(kw_only=True, eq=False)
class Solution:
    """The best point `x`, its sum of squares `cost`, and how the search ended.

    A search from many starts lists where each of them ended in `trials`.
    """

    x: Floats
    cost: float
    converged: bool
    message: str = ""
    trials: tuple[Solution, ...] = ()


class Calibrator(Method):
    """A way to search. Subclasses are frozen attrs classes whose fields are options."""

    @abc.abstractmethod
    def calibrate(self, problem: Problem) -> Solution:
        """Return the best point found within the bounds. A NaN residual must not abort it."""
