"""The `spline` volatility.

With u the time to fixing, t calendar time and T = t + u the forward's own date,

    gamma = level size(u) time(t) forward(T) (cos psi cos phi, cos psi sin phi, sin psi).

The logarithms of size, time and forward are splines, and so are the angle phi(u) and psi(u). The
third factor is the variance's own Brownian motion, so sin psi is a forward's correlation with it.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

import svlmm

from .basis import Floats, weights


class Spline(NamedTuple):
    """One spline. It is 0 at the knot `pinned`, which another parameter makes redundant.

    `roughness` is the cost, in bp^2, of a unit step between neighbouring knots.
    """

    knots: tuple[int, ...]
    pinned: int | None
    roughness: float


SPLINES = {
    "size": Spline((1, 2, 4, 7, 12, 20, 35, 60), 7, 0.04),
    "time": Spline((0, 1, 3, 7, 15, 30), 0, 0.05),
    "forward": Spline((1, 3, 10, 20, 30, 40, 60), 10, 0.08),
    "angle": Spline((1, 3, 8, 20, 60), 1, 0.14),
    "correlation": Spline((1, 3, 8, 20, 60), None, 0.1),
}
_NAMES = {
    name: [f"{name}_{knot}y" for knot in curve.knots if knot != curve.pinned]
    for name, curve in SPLINES.items()
}
_FREE = {
    name: np.array([knot != curve.pinned for knot in curve.knots])
    for name, curve in SPLINES.items()
}
_WITH_THE_VARIANCE = svlmm.FactorCoupling(correlations=np.array([0.0, 0.0, 1.0]))
# Correlations between forwards are held above this at these lags, and so above 0 between them.
_LEAST_CORRELATION, _LAGS = 0.05, np.geomspace(1, 60, 14)
_PAIRS, _BARRIER_BP = np.triu_indices(_LAGS.size, 2), 30.0
_LEANING = 0.05  # bp^2 for a unit of psi at each knot: without smiles, nothing else settles it


def _usual_angle(lag: Any) -> Any:
    """Swaptions hardly see correlations, so a fit leans to these: 0.77 between 1y and 60y."""
    return 0.7 * -np.expm1(-0.15 * (np.asarray(lag) - 1.0))


def _factor() -> Any:
    return svlmm.parameter(1.0, low=0.05, high=20.0, typical=(1.0, 1.0))


def _angle(lag: float) -> Any:
    start = float(_usual_angle(lag))
    return svlmm.parameter(start, low=-0.8, high=1.6, typical=(start, start), direction=True)


def _correlation() -> Any:
    return svlmm.parameter(0.1, low=-0.9, high=0.9, typical=(0.1, 0.1), direction=True)


@attrs.frozen(kw_only=True, slots=False)
class SplineVolatility(svlmm.Volatility):
    """Three factors, with splines by time to fixing, by calendar time and by forward."""

    kind = "spline"
    level: float = svlmm.parameter(0.1, low=0.0, proportional=True)
    size_1y: float = _factor()
    size_2y: float = _factor()
    size_4y: float = _factor()
    size_12y: float = _factor()
    size_20y: float = _factor()
    size_35y: float = _factor()
    size_60y: float = _factor()
    time_1y: float = _factor()
    time_3y: float = _factor()
    time_7y: float = _factor()
    time_15y: float = _factor()
    time_30y: float = _factor()
    forward_1y: float = _factor()
    forward_3y: float = _factor()
    forward_20y: float = _factor()
    forward_30y: float = _factor()
    forward_40y: float = _factor()
    forward_60y: float = _factor()
    angle_3y: float = _angle(3)
    angle_8y: float = _angle(8)
    angle_20y: float = _angle(20)
    angle_60y: float = _angle(60)
    correlation_1y: float = _correlation()
    correlation_3y: float = _correlation()
    correlation_8y: float = _correlation()
    correlation_20y: float = _correlation()
    correlation_60y: float = _correlation()

    def __attrs_post_init__(self) -> None:
        if self.level < 0:
            raise svlmm.InputError(f"level must be at least 0, got {self.level!r}")
        for curve in ("size", "time", "forward"):
            for name in _NAMES[curve]:
                if not getattr(self, name) > 0:
                    raise svlmm.InputError(f"{name} must be above 0, got {getattr(self, name)!r}")
        for name in _NAMES["correlation"]:
            if not abs(getattr(self, name)) < 1:
                raise svlmm.InputError(f"{name} must be in (-1, 1), got {getattr(self, name)!r}")

    def coupling(self) -> svlmm.FactorCoupling:
        return _WITH_THE_VARIANCE

    @property
    def factors(self) -> int:
        return 3

    def vectors(self, time: Floats, lag: Floats) -> Floats:
        scale = self._factor("time", time) * self._factor("forward", np.add(time, lag))
        size = self.level * self._factor("size", lag) * scale
        return np.asarray(size[..., None] * self._directions(lag)[0])

    def separate(self, dates: Floats, lag: Floats) -> tuple[Floats, Floats, Floats]:
        by_lag = self.level * self._factor("size", lag)[:, None] * self._directions(lag)[0]
        return by_lag, self._factor("time", dates), self._factor("forward", dates)

    def separate_slopes(self, dates: Floats, lag: Floats) -> Mapping[str, Any]:
        size = self._factor("size", lag)[:, None]
        direction, by_phi, by_psi = (size * vector for vector in self._directions(lag))
        found: dict[str, Any] = {"level": (direction, None, None)}
        for curve, vector in (("size", direction), ("angle", by_phi), ("correlation", by_psi)):
            slopes = self._by_parameter(curve, lag)[..., None] * (self.level * vector)
            found |= {
                n: (slope, None, None) for n, slope in zip(_NAMES[curve], slopes, strict=True)
            }
        for curve in ("time", "forward"):
            slopes = self._by_parameter(curve, dates) * self._factor(curve, dates)
            for name, slope in zip(_NAMES[curve], slopes, strict=True):
                found[name] = (None, slope, None) if curve == "time" else (None, None, slope)
        return found

    def penalty(self) -> Floats:
        return self._penalty[0]

    def penalty_slopes(self) -> Mapping[str, Floats]:
        residuals, slopes = self._penalty
        names = (name for names in _NAMES.values() for name in names)
        return {"level": np.zeros_like(residuals), **dict(zip(names, slopes.T, strict=True))}

    @functools.cached_property
    def _knots(self) -> dict[str, tuple[Floats, Floats]]:
        """Each spline's values at its knots, and their derivatives by its parameters."""
        found = {}
        for curve, names in _NAMES.items():
            given, values = np.array([getattr(self, n) for n in names]), np.zeros(_FREE[curve].size)
            if curve == "angle":
                values[_FREE[curve]], slopes = given, np.ones_like(given)
            elif curve == "correlation":
                values[_FREE[curve]], slopes = np.arcsin(given), 1 / np.sqrt(1 - given * given)
            else:
                values[_FREE[curve]], slopes = np.log(given), 1 / given
            found[curve] = values, slopes
        return found

    def _spline(self, curve: str, years: Floats) -> Floats:
        return weights(SPLINES[curve].knots, years) @ self._knots[curve][0]

    def _by_parameter(self, curve: str, years: Floats) -> Floats:
        """The derivatives of `_spline`, shape (parameters, years)."""
        return (weights(SPLINES[curve].knots, years)[:, _FREE[curve]] * self._knots[curve][1]).T

    def _factor(self, curve: str, years: Floats) -> Floats:
        return np.exp(self._spline(curve, years))

    def _directions(self, lag: Floats) -> tuple[Floats, Floats, Floats]:
        """gamma's unit vector, and its derivatives by phi and by psi."""
        phi, psi = self._spline("angle", lag), self._spline("correlation", lag)
        across, up, x, y = np.cos(psi), np.sin(psi), np.cos(phi), np.sin(phi)
        parts = [
            across * x,
            across * y,
            up,
            -across * y,
            across * x,
            0 * x,
            -up * x,
            -up * y,
            across,
        ]
        stacked = np.stack(parts, axis=-1)
        return stacked[..., :3], stacked[..., 3:6], stacked[..., 6:]

    @functools.cached_property
    def _penalty(self) -> tuple[Floats, Floats]:
        """Steps between knots, then the barrier on correlations; and the derivatives of both."""
        steps, usual, (first, second) = _steps(), _usual_steps(), _PAIRS
        values = np.concatenate([self._knots[curve][0] for curve in SPLINES])
        basis = {curve: weights(SPLINES[curve].knots, _LAGS) for curve in ("angle", "correlation")}
        direction, *turned = self._directions(_LAGS)
        shortfall = np.minimum((direction @ direction.T)[first, second] - _LEAST_CORRELATION, 0.0)
        barrier = np.zeros((shortfall.size, values.size))
        if shortfall.any():
            blocks = []
            for by_lag, by_knot in zip(turned, basis.values(), strict=True):
                moved = by_lag @ direction.T
                block = moved[first, second, None] * by_knot[first]
                blocks.append(block + moved[second, first, None] * by_knot[second])
            both = np.hstack(blocks) * (_BARRIER_BP * (shortfall < 0))[:, None]
            barrier[:, -both.shape[1] :] = both
        free = np.concatenate(list(_FREE.values()))
        by_parameter = np.concatenate([self._knots[curve][1] for curve in SPLINES])
        residuals = np.append(steps @ values - usual, _BARRIER_BP * shortfall)
        return residuals, np.vstack([steps, barrier])[:, free] * by_parameter


@functools.cache
def _steps() -> Floats:
    """From the values at all the knots to the weighted steps between neighbours, and psi."""
    sizes = [len(curve.knots) for curve in SPLINES.values()]
    blocks = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    steps = [
        math.sqrt(curve.roughness) * np.diff(block, axis=0)
        for curve, block in zip(SPLINES.values(), blocks, strict=True)
    ]
    return np.vstack([*steps, math.sqrt(_LEANING) * blocks[-1]])


@functools.cache
def _usual_steps() -> Floats:
    usual = [_usual_angle(c.knots) * (name == "angle") for name, c in SPLINES.items()]
    return np.asarray(_steps() @ np.concatenate(usual))
