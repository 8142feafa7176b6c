"""The square-root variance process."""

from __future__ import annotations

import math

import attrs

from ..base.checks import number


@attrs.frozen(kw_only=True, slots=False)
class Variance:
    """dV = kappa (theta - V) dt + epsilon sqrt(V) dW with V(0) = v0; time in years."""

    v0: float = number(0.0, above=True, default=1.0)
    kappa: float = number(0.0, above=True)
    theta: float = number(0.0, above=True)
    epsilon: float = number(0.0)

    @property
    def feller_ratio(self) -> float:
        """2 kappa theta / epsilon^2. Below 1 the variance reaches zero: a diagnostic, no error."""
        square = self.epsilon * self.epsilon
        return 2 * self.kappa * self.theta / square if square else math.inf
