"""gamma as a table, and what every volatility that is tabulated by period has in common."""

from __future__ import annotations

from typing import ClassVar, Self

import attrs
import numpy as np

from ...base.arrays import Floats, Ints, array_field
from ...base.errors import InputError
from ..curve import Curve
from .base import Volatility

DERIVED = "svlmm.derived"  # marks a field that the model sets, and its file leaves out


@attrs.frozen(kw_only=True, slots=False)
class Tabulated(Volatility):
    """A row of its table is a period of the model that holds it, which sets `period`."""

    table_name: ClassVar[str]
    period: float = attrs.field(default=1.0, eq=False, repr=False, metadata={DERIVED: True})

    def for_curve(self, curve: Curve) -> Self:
        if self.reach < curve.periods:
            raise InputError(
                f"the volatility's {self.table_name} must reach {curve.horizon:g} years "
                f"({curve.periods} forwards), but only {self.reach * curve.period:g} are covered"
            )
        return self if self.period == curve.period else attrs.evolve(self, period=curve.period)

    def _index(self, years: Floats, count: int) -> Ints:
        """`years` in periods, as a place in a table of `count` rows."""
        return np.rint(np.asarray(years) / self.period).clip(0, count - 1).astype(np.int64)


@attrs.frozen(kw_only=True)
class TableVolatility(Tabulated):
    """gamma[i][j][factor] outright. Entries with j <= i are not used."""

    kind: ClassVar[str] = "table"
    table_name: ClassVar[str] = "gamma table"
    gamma: Floats = array_field(repr=False)

    def __attrs_post_init__(self) -> None:
        if self.gamma.ndim != 3 or not self.gamma.size:
            raise InputError("gamma must be a table gamma[period][forward][factor]")
        if not np.isfinite(self.gamma).all():
            i, j, f = np.argwhere(~np.isfinite(self.gamma))[0]
            raise InputError(f"gamma[{i}][{j}][{f}] must be finite, got {self.gamma[i, j, f]}")

    def vectors(self, time: Floats, lag: Floats) -> Floats:
        steps, forwards, _ = self.gamma.shape
        return self.gamma[self._index(time, steps), self._index(time + lag, forwards)]

    @classmethod
    def start(cls, lag: Floats, size: Floats) -> Self:
        raise InputError("a table of gamma has no parameters to fit: give it in a --start model")

    @property
    def factors(self) -> int:
        return int(self.gamma.shape[2])

    @property
    def reach(self) -> float:
        return int(min(self.gamma.shape[0] + 1, self.gamma.shape[1]))
