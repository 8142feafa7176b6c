"""Inflation as an exchange rate between the nominal economy and a real one.

This is the model of Jarrow and Yildirim (2003), with svlmm's own nominal rates. The real short rate
is Hull and White's: today's real forward, a known drift, and x with dx = -a x dt + sigma dW. With
Y(t) the integral of x, V(t) the variance of Y(t), and B(m) = (1 - exp(-a m)) / a:

    real deflator    D_r(t) = P_r(0, t) exp(-Y(t) - V(t) / 2)
    real bond        P_r(t, t + m) = P_r(0, t + m) / P_r(0, t)
                                     exp(-B(m) x(t) + (V(m) + V(t) - V(t + m)) / 2)
    price index      M(t) D_r(t) / D(t)

M is a lognormal martingale that is independent of all else, so x needs no change of drift. Each
step of (x, Y) is drawn from its exact law.
"""

from __future__ import annotations

import functools
import math
from pathlib import Path

import attrs
import numpy as np

import svlmm

from .options import Floats, rate

_SERIES_BELOW = 0.02


@attrs.frozen(kw_only=True)
class JarrowYildirim(svlmm.Index):
    """A price index and real bonds, from zero-coupon inflation swaps and Hull-White real rates."""

    name = "jarrow-yildirim"
    example_options = "swaps=2%"
    inflation = True
    normals = 3  # for x, for the rest of its integral, and for M
    swaps: float | Path = rate(-0.1, 0.3, file=True)
    real_volatility: float = rate(0.0, 0.05, default=0.006)
    reversion: float = rate(0.0, 2.0, default=0.05)
    volatility: float = rate(0.0, 0.2, default=0.01)

    def fit(self, drivers: svlmm.IndexDrivers) -> svlmm.IndexFit:
        """P_r(0, T) = P(0, T) (1 + K_T)^T. Forward inflation is flat between the swaps, and K is
        flat after the last."""
        maturity, quoted = self._quotes
        curve = drivers.curve
        years = curve.period * np.arange(curve.periods + 1)
        within = np.interp(years, np.append(0, maturity), np.append(0, maturity * np.log1p(quoted)))
        growth = np.exp(within * np.maximum(years / maturity[-1], 1))
        return svlmm.IndexFit(
            parameters={"swap_maturity": maturity.tolist(), "swap_rate": quoted.tolist()},
            real_curve=attrs.evolve(curve, discount_factors=curve.discount_factors * growth),
        )

    def paths(self, drivers: svlmm.IndexDrivers, fit: svlmm.IndexFit) -> svlmm.IndexPaths:
        curve, time, term = fit.real_curve, drivers.time, drivers.maturity[:, None]
        assert curve is not None

        def discount(years: Floats) -> Floats:
            """Today's real bond, times exp(-V / 2)."""
            today = curve.discount_factors[np.rint(years / curve.period).astype(int)]
            return np.asarray(today * np.exp(-self._integral_variance(years) / 2))

        x, integral = self._factor(drivers)
        level = discount(time + term) / discount(time) * np.exp(self._integral_variance(term) / 2)
        real_zcb = level[..., None] * np.exp(-_decayed(self.reversion, term)[..., None] * x)
        deviation = self.volatility * math.sqrt(drivers.step)
        return svlmm.IndexPaths(
            martingale=drivers.compounded(deviation * drivers.normal[2] - deviation**2 / 2),
            real_deflator=discount(time) * np.exp(-integral.T),
            real_zcb=real_zcb.T,
        )

    @functools.cached_property
    def _quotes(self) -> tuple[Floats, Floats]:
        if isinstance(self.swaps, Path):
            return svlmm.read_term_structure(self.swaps, kind="rate")
        return np.array([1.0]), np.array([self.swaps])

    def _factor(self, drivers: svlmm.IndexDrivers) -> tuple[Floats, Floats]:
        """x and its integral Y, shape (dates, paths)."""
        a, sigma, step = self.reversion, self.real_volatility, np.array(drivers.step)
        of_x = sigma * np.sqrt(_decayed(2 * a, step))
        shared = sigma * _decayed(a, step) ** 2 / 2 / np.sqrt(_decayed(2 * a, step))
        rest = np.sqrt(self._integral_variance(step) - shared**2)
        first, second = drivers.normal[0].T, drivers.normal[1].T
        x, integral = np.zeros((2, drivers.time.size, first.shape[1]))
        for i in range(len(first)):
            x[i + 1] = math.exp(-a * step) * x[i] + of_x * first[i]
        steps = _decayed(a, step) * x[:-1] + shared * first + rest * second
        np.cumsum(steps, axis=0, out=integral[1:])
        return x, integral

    def _integral_variance(self, years: Floats) -> Floats:
        """V. The closed form cancels for a small a t, where its series takes over."""
        u = self.reversion * years
        safe = np.maximum(u, _SERIES_BELOW)
        closed = (safe + 2 * np.expm1(-safe) - np.expm1(-2 * safe) / 2) / safe**3
        series = 1 / 3 - u / 4 + 7 * u**2 / 60 - u**3 / 24 + 31 * u**4 / 2520 - u**5 / 320
        return self.real_volatility**2 * years**3 * np.where(u < _SERIES_BELOW, series, closed)


def _decayed(speed: float, years: Floats) -> Floats:
    """The integral of exp(-speed t) from 0 to `years`."""
    return -np.expm1(-speed * years) / speed if speed else years
