"""The three functions that the FFT recovers from M(z) = E exp(z X).

Each is f(x) = 1 / (2 pi i) times the integral of exp(-(z - tilt) x) M(z) / divisor(z) up the line
Re z = damping + tilt. For the lognormal call that is the transform of Carr and Madan, "Option
valuation using the fast Fourier transform" (1999), and `damping` is their alpha.
"""

from __future__ import annotations

import abc
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]


class Transform(abc.ABC):
    """A function of x, through its Laplace transform."""

    tilt: ClassVar[float] = 0.0
    poles: ClassVar[tuple[float, ...]]  # the roots of the divisor

    def divisor(self, z: Any) -> Any:
        first, second = self.poles
        return (z - first) * (z - second)

    def beyond(self, u: Floats, modulus: Floats) -> Floats:
        """A bound on the integral of |M / divisor| from each u on, given |M| at each.

        It takes |M| to stay below the larger end of each interval, and not to rise after the last.
        """
        pieces = _ceiling(modulus) * -np.diff(1 / u, append=0.0)
        return np.cumsum(pieces[:, ::-1], axis=1)[:, ::-1]

    @abc.abstractmethod
    def log_tail_factor(self, p: Floats, stdev: Floats) -> Floats:
        """log c, where c M(p) exp(-(p - tilt) x) bounds the tail on the side of p."""

    @abc.abstractmethod
    def images(self, x: Floats, damping: Floats, period: Floats) -> tuple[Any, Any]:
        """Two terms which, taken from the FFT's sum, leave the time value.

        The trapezoid rule gives the sum of exp(damping j period) f(x + j period) over all j
        (Poisson's formula). The intrinsic values in it are a geometric series, and its sum holds
        for a damping on either side of a pole.
        """


@attrs.frozen
class NormalCall(Transform):
    """E (X - x)^+."""

    poles = (0.0, 0.0)

    def log_tail_factor(self, p: Floats, stdev: Floats) -> Floats:
        return np.asarray(-1 - np.log(np.abs(p)))  # y <= exp(p y - 1) / p

    def images(self, x: Floats, damping: Floats, period: Floats) -> tuple[Any, Any]:
        side, fall = np.where(x < 0, -1.0, 1.0), damping * period
        return period / (2 * np.sinh(fall / 2)) ** 2, -side * x / np.expm1(side * fall)


@attrs.frozen
class LognormalCall(Transform):
    """E (exp X - exp x)^+."""

    tilt = 1.0
    poles = (0.0, 1.0)

    def log_tail_factor(self, p: Floats, stdev: Floats) -> Floats:
        # The largest payoff over exp(p X): q^q / (1 + q)^(1 + q), with q the distance from a pole.
        q = np.maximum(np.maximum(p - 1, -p), 1e-300)
        return np.asarray(-q * np.log1p(1 / q) - np.log1p(q))

    def images(self, x: Floats, damping: Floats, period: Floats) -> tuple[Any, Any]:
        side = np.where(x < 0, -1.0, 1.0)
        return (
            side / np.expm1(side * damping * period),
            -side * np.exp(x) / np.expm1(side * (damping + 1) * period),
        )


@attrs.frozen
class Density(Transform):
    """The density of X. Moments do not bound a density, so its error is only an estimate."""

    poles = ()

    def divisor(self, z: Any) -> Any:
        return np.ones(z.shape)

    def beyond(self, u: Floats, modulus: Floats) -> Floats:
        pieces = _ceiling(modulus) * np.diff(u, append=2 * u[:, -1:])
        return np.cumsum(pieces[:, ::-1], axis=1)[:, ::-1]

    def log_tail_factor(self, p: Floats, stdev: Floats) -> Floats:
        return np.asarray(np.log(10 / stdev))

    def images(self, x: Floats, damping: Floats, period: Floats) -> tuple[Any, Any]:
        return 0.0, 0.0


def _ceiling(modulus: Floats) -> Floats:
    return np.asarray(np.maximum(modulus, np.append(modulus[:, 1:], modulus[:, -1:], axis=1)))
