"""Today's discount factors on the model's grid."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from ..base.arrays import Floats, array_field, floats
from ..base.checks import number
from ..base.errors import InputError
from .annuity import running_annuities

MAX_PERIODS = 1200
GRID_TOLERANCE = 1e-4  # in periods: 0.08333 years is one month, 0.083 is not


def check_periods(periods: float, period: float) -> None:
    """Refuse a grid past the size limit, before anything is allocated for it."""
    if not periods <= MAX_PERIODS:
        raise InputError(
            f"the grid would have {periods:,.0f} periods of {period:g} years; "
            f"the limit is {MAX_PERIODS:,}"
        )


@attrs.frozen(kw_only=True, cache_hash=True, slots=False)
class Curve:
    """`discount_factors[i]` is P(0, T_i) with T_i = i * period. Forward j runs to T_{j+1}."""

    period: float = number(0.0, above=True)
    discount_factors: Floats = array_field(repr=False)

    def __attrs_post_init__(self) -> None:
        bonds = self.discount_factors
        if bonds.ndim != 1 or bonds.size < 3:
            raise InputError("discount_factors must be a list of at least three numbers")
        check_periods(bonds.size - 1, self.period)
        bad = np.flatnonzero(~((bonds > 0) & (bonds < np.inf)))
        if bad.size:
            raise InputError(f"discount_factors[{bad[0]}] must be above 0, got {bonds[bad[0]]}")
        if abs(bonds[0] - 1) > 1e-12:
            raise InputError(f"discount_factors[0] is P(0, 0) and must be 1, got {bonds[0]}")

    @property
    def periods(self) -> int:
        """The number of forwards."""
        return self.discount_factors.size - 1

    @property
    def horizon(self) -> float:
        """The last grid date, in years."""
        return self.periods * self.period

    @functools.cached_property
    def forwards(self) -> Floats:
        """F_j(0), simply compounded, shape (periods,)."""
        bonds = self.discount_factors
        return floats((bonds[:-1] - bonds[1:]) / (bonds[1:] * self.period))

    @functools.cached_property
    def annuities(self) -> Floats:
        """Entry j is the annuity from T_j to the curve's end, shape (periods + 1,)."""
        from_the_end = running_annuities(self.discount_factors[:0:-1], self.period)
        return floats(np.append(from_the_end[::-1], 0.0))

    @functools.cached_property
    def lowest_forward(self) -> float:
        return float(self.forwards.min())

    def extended(self, periods: int) -> Curve:
        """This curve with at least `periods` forwards, the last one repeated."""
        if periods <= self.periods:
            return self
        check_periods(periods, self.period)
        bonds = self.discount_factors
        tail = bonds[-1] * (bonds[-1] / bonds[-2]) ** np.arange(1, periods - self.periods + 1)
        return Curve(period=self.period, discount_factors=np.concatenate([bonds, tail]))
