"""The square-root variance process."""

from __future__ import annotations

import math

import attrs

from .parameters import Parameter

_POSITIVE = Parameter(valid=(0.0, math.inf), logarithmic=True)


@attrs.frozen(kw_only=True, slots=False)
class Variance:
    """dV = kappa (theta - V) dt + epsilon sqrt(V) dW with V(0) = v0; time in years."""

    v0: float = _POSITIVE.field(above=True, default=1.0)  # held: it trades off against gamma
    kappa: float = attrs.evolve(
        _POSITIVE, bounds=(0.01, 3.0), typical=(0.02, 1.0), least_move=0.05, spread=2.0
    ).field(above=True)
    theta: float = attrs.evolve(
        _POSITIVE, bounds=(0.05, 5.0), typical=(0.2, 3.0), least_move=0.2, spread=1.4
    ).field(above=True)
    epsilon: float = attrs.evolve(
        _POSITIVE, bounds=(0.01, 3.0), typical=(0.2, 1.5), least_move=0.2, smile=True
    ).field()

    @property
    def feller_ratio(self) -> float:
        """2 kappa theta / epsilon^2. Below 1 the variance reaches zero: a diagnostic, no error."""
        square = self.epsilon * self.epsilon
        return 2 * self.kappa * self.theta / square if square else math.inf
