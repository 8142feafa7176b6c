"""The paper's volatility."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Self

import attrs
import numpy as np

from ...base.arrays import Floats, array_field
from ...base.deferred import Deferred
from ...base.errors import InputError
from ..parameters import Parameter
from .base import GammaGrid, GammaRows, PartSlopes, Volatility
from .table import Tabulated

if TYPE_CHECKING:
    from . import abcd_kernels
else:
    abcd_kernels = Deferred("svlmm.model.volatility.abcd_kernels")

_FROM_ZERO = (0.0, math.inf)
_SIZE = Parameter(bounds=_FROM_ZERO, proportional=True, least_move=0.5, spread=1.4)
_RATE = Parameter(valid=_FROM_ZERO, logarithmic=True, least_move=0.05)
_START_C = 0.15


@attrs.frozen(kw_only=True, slots=False)
class AbcdVolatility(Tabulated):
    """gamma_j = g(u) beta(u) with u = T_j - T_i and g(u) = (a + b u) exp(-c u) + d.

    beta(u) = (cos phi, sin phi) with phi = angle (1 - exp(-decay u)). Or `loadings` gives beta
    outright: row k - 1 is the unit vector for j - i = k, with any number of factors. `a` and `b`
    may be negative as long as g is not.
    """

    kind: ClassVar[str] = "abcd"
    table_name: ClassVar[str] = "loadings"
    a: float = attrs.evolve(_SIZE, typical=(0.0, 1.0)).field()
    b: float = attrs.evolve(_SIZE, typical=(0.0, 0.8), unit=0.25, least_move=0.1).field()
    c: float = attrs.evolve(_RATE, bounds=(0.001, 3.0), typical=(0.03, 1.0), spread=1.4).field()
    d: float = attrs.evolve(_SIZE, valid=_FROM_ZERO, typical=(0.2, 1.0)).field()
    angle: float | None = Parameter(
        bounds=(0.0, math.pi / 2), typical=(0.1, 1.5), least_move=0.5, direction=True
    ).field(default=None)
    decay: float | None = attrs.evolve(
        _RATE, bounds=(0.005, 2.0), typical=(0.02, 1.0), direction=True
    ).field(default=None)
    loadings: Floats | None = array_field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        by_angle = (self.angle is not None) + (self.decay is not None)
        if by_angle != (2 if self.loadings is None else 0):
            raise InputError("an abcd volatility takes either angle and decay, or loadings")
        if self.a < 0 or self.b < 0:
            self._check_positive()
        if self.loadings is None:
            return
        if self.loadings.ndim != 2 or not self.loadings.size:
            raise InputError("loadings must be a list of rows, with one number for each factor")
        lengths = np.hypot.reduce(np.abs(self.loadings), axis=1)
        bad = np.flatnonzero(~(np.abs(lengths - 1) <= 1e-6))
        if bad.size:
            raise InputError(f"loadings[{bad[0]}] must have length 1, got {lengths[bad[0]]:.9g}")

    def _check_positive(self) -> None:
        """g has one turning point, at u = 1 / c - a / b, which is a minimum if b < 0."""
        a, b, c = self.a, self.b, self.c
        lag, least = 0.0, a + self.d
        if b < 0 and (c == 0 or 1 / c > a / b):
            lag = 1 / c - a / b if c else math.inf
            least = b / c * math.exp(-c * lag) + self.d if c else -math.inf
        if not least > 0:
            raise InputError(
                f"a and b may be negative only where g(u) = (a + b u) exp(-c u) + d stays above "
                f"0, but with a = {a:g} and b = {b:g} it falls to {least:.4g} at u = {lag:.3g}"
            )

    def vectors(self, time: Floats, lag: Floats) -> Floats:
        size = (self.a + self.b * lag) * np.exp(lag * -self.c) + self.d
        return np.asarray(size)[..., None] * self._beta(lag)

    def slopes(self, time: Floats, lag: Floats) -> Mapping[str, Floats]:
        """By a, b, c and d. Where there is an angle, a kernel finds all six."""
        beta, u = self._beta(lag), np.asarray(lag)[..., None]
        by_a = np.exp(u * -self.c) * beta
        return {"a": by_a, "b": u * by_a, "c": -u * (self.a + self.b * u) * by_a, "d": beta}

    def _beta(self, lag: Floats) -> Floats:
        if self.angle is None or self.decay is None:
            assert self.loadings is not None
            return self.loadings[self._index(lag - self.period, len(self.loadings))]
        direction = np.exp(np.expm1(lag * -self.decay) * (-1j * self.angle))
        return np.stack([direction.real, direction.imag], axis=-1)

    @classmethod
    def start(cls, lag: Floats, size: Floats) -> Self:
        """The market's level and slope."""
        fade = np.exp(-_START_C * lag)
        a, b, d = np.linalg.lstsq(np.column_stack([fade, lag * fade, np.ones_like(lag)]), size)[0]
        level = float(np.median(size))
        return cls(
            a=np.clip(a, 0.05 * level, level),
            b=np.clip(b, 0.01 * level, 0.2 * level),
            c=_START_C,
            d=np.clip(d, 0.3 * level, 1.2 * level),
            angle=0.7,
            decay=0.15,
        )

    @property
    def factors(self) -> int:
        return 2 if self.loadings is None else int(self.loadings.shape[1])

    @property
    def reach(self) -> float:
        return math.inf if self.loadings is None else len(self.loadings) + 1

    def extended(self, forwards: int) -> Self:
        """The last row of loadings is held."""
        if self.loadings is None or forwards <= self.reach:
            return self
        rows = np.minimum(np.arange(forwards - 1), len(self.loadings) - 1)
        return attrs.evolve(self, loadings=self.loadings[rows])

    def tabulate(self, grid: GammaGrid) -> GammaRows:
        if self.angle is None or self.decay is None:
            return self.on_grid(grid)
        rows = np.empty((grid.forwards, 2))
        shape = self.a, self.b, self.c, self.d, self.angle, self.decay
        abcd_kernels.rows(shape, grid.period, rows)
        return GammaRows(rows, -1)

    def tabulate_slopes(
        self, grid: GammaGrid, gamma: GammaRows, names: Sequence[str]
    ) -> Mapping[str, Floats | PartSlopes]:
        if self.angle is None or self.decay is None:
            return Volatility.tabulate_slopes(self, grid, gamma, names)
        out = np.empty((6, *gamma.rows.shape))
        shape = self.a, self.b, self.c, self.d, self.angle, self.decay
        abcd_kernels.slopes(shape, grid.period, gamma.rows, out)
        return dict(zip(("a", "b", "c", "d", "angle", "decay"), out, strict=True))
