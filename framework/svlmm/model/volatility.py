"""The deterministic volatility gamma_j(t), constant in each period.

Both kinds give it as `_rows`, with a `_stride`: on [T_i, T_{i+1}), gamma_j = rows[i * stride + j].
A volatility that depends on j - i alone then needs one row a lag, not a square table.
"""

from __future__ import annotations

import functools
import math
from typing import ClassVar, TypeAlias

import attrs
import numpy as np

from ..base.arrays import Floats, array_field, floats
from ..base.checks import number
from ..base.errors import InputError

SHAPE_NAMES = ("a", "b", "c", "d", "angle", "decay")  # of an `AbcdVolatility` by angle


@attrs.frozen(kw_only=True, slots=False)
class AbcdVolatility:
    """gamma_j = g(u) beta(u) with u = T_j - T_i and g(u) = (a + b u) exp(-c u) + d.

    beta(u) = (cos phi, sin phi) with phi = angle (1 - exp(-decay u)). Or `loadings` gives beta
    outright: row k - 1 is the unit vector for j - i = k, with any number of factors.
    """

    kind: ClassVar[str] = "abcd"
    _stride: ClassVar[int] = -1
    a: float = number(0.0)
    b: float = number(0.0)
    c: float = number(0.0)
    d: float = number(0.0)
    angle: float | None = number(default=None)
    decay: float | None = number(0.0, default=None)
    loadings: Floats | None = array_field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        by_angle = (self.angle is not None) + (self.decay is not None)
        if by_angle != (2 if self.loadings is None else 0):
            raise InputError("an abcd volatility takes either angle and decay, or loadings")
        if self.loadings is None:
            return
        if self.loadings.ndim != 2 or not self.loadings.size:
            raise InputError("loadings must be a list of rows, with one number for each factor")
        lengths = np.hypot.reduce(np.abs(self.loadings), axis=1)
        bad = np.flatnonzero(~(np.abs(lengths - 1) <= 1e-6))
        if bad.size:
            raise InputError(f"loadings[{bad[0]}] must have length 1, got {lengths[bad[0]]:.9g}")

    @property
    def factors(self) -> int:
        return 2 if self.loadings is None else int(self.loadings.shape[1])

    @property
    def _reach(self) -> tuple[float, float]:
        """How many periods of time, and how many forwards, it is defined for."""
        return math.inf, math.inf if self.loadings is None else len(self.loadings) + 1

    def _rows(self, period: float, forwards: int) -> Floats:
        """gamma by lag j - i, shape (forwards, factors). Row 0, a fixed forward, has no use."""
        u = _lags(period, forwards)
        return ((self.a + self.b * u) * np.exp(u * -self.c) + self.d)[:, None] * self._beta(u)

    def _row_slopes(self, period: float, forwards: int) -> dict[str, Floats]:
        """The derivative of `_rows` by a, b, c and d. A kernel does it for a beta by angle."""
        u = _lags(period, forwards)[:, None]
        beta = self._beta(u[:, 0])
        by_a = np.exp(u * -self.c) * beta
        return {"a": by_a, "b": u * by_a, "c": -u * (self.a + self.b * u) * by_a, "d": beta}

    def _beta(self, u: Floats) -> Floats:
        if self.angle is None or self.decay is None:
            assert self.loadings is not None
            return self.loadings[np.arange(-1, u.size - 1)]
        direction = np.exp(np.expm1(u * -self.decay) * (-1j * self.angle))
        return direction.view(np.float64).reshape(-1, 2)


@functools.lru_cache(maxsize=16)
def _lags(period: float, count: int) -> Floats:
    return floats(np.arange(count) * period)


@attrs.frozen(kw_only=True)
class TableVolatility:
    """gamma[i][j][factor] outright. Entries with j <= i are not used."""

    kind: ClassVar[str] = "table"
    gamma: Floats = array_field(repr=False)

    def __attrs_post_init__(self) -> None:
        if self.gamma.ndim != 3 or not self.gamma.size:
            raise InputError("gamma must be a table gamma[period][forward][factor]")
        if not np.isfinite(self.gamma).all():
            i, j, f = np.argwhere(~np.isfinite(self.gamma))[0]
            raise InputError(f"gamma[{i}][{j}][{f}] must be finite, got {self.gamma[i, j, f]}")

    @property
    def factors(self) -> int:
        return int(self.gamma.shape[2])

    @property
    def _stride(self) -> int:
        return int(self.gamma.shape[1])

    @property
    def _reach(self) -> tuple[float, float]:
        """How many periods of time, and how many forwards, it is defined for."""
        return self.gamma.shape[0], self.gamma.shape[1]

    def _rows(self, period: float, forwards: int) -> Floats:
        """The table, one row a period and forward."""
        return self.gamma.reshape(-1, self.factors).copy()

    def _row_slopes(self, period: float, forwards: int) -> dict[str, Floats]:
        """A table has no parameters."""
        return {}


Volatility: TypeAlias = AbcdVolatility | TableVolatility
VOLATILITIES: dict[str, type[Volatility]] = {"abcd": AbcdVolatility, "table": TableVolatility}
