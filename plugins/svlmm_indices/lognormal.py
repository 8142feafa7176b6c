"""A total-return index M / D, where ln M is Gaussian and D is the deflator.

The index's own volatility, that of M, is fitted net of the rates. An option at the forward is
worth E[(M - D / P(0, T))+]. Given the rates, M is lognormal, so on each of their paths that is
Black's formula, and the mean over the paths is a smooth function of the volatility.
"""

from __future__ import annotations

import functools
import math
from pathlib import Path

import attrs
import numpy as np

import svlmm

from .options import Floats, rate

SINGLE_EXPIRY = 10.0  # of a volatility that is given as one number
LEAST, MOST = 0.001, 2.0  # of the index's own volatility


@attrs.frozen(kw_only=True)
class Lognormal(svlmm.Index):
    """Equity or property, fitted to Black volatilities at the forward, net of the rates."""

    name = "lognormal"
    example_options = "volatility=18%,income=2%"
    volatility: float | Path = rate(LEAST, 1.0, file=True)
    income: float = rate(0.0, 0.5, default=0.0)

    def paths(self, drivers: svlmm.IndexDrivers, fit: svlmm.IndexFit) -> svlmm.IndexPaths:
        steps = drivers.time.size - 1
        deviation = np.array(fit.parameters["own_volatility"][:steps]) * math.sqrt(drivers.step)
        martingale = drivers.compounded(deviation * drivers.normal[0] - deviation**2 / 2)
        if not self.income:
            return svlmm.IndexPaths(martingale=martingale)
        paid = self.income if drivers.step == 1 else 1 - (1 - self.income) ** drivers.step
        income = np.broadcast_to(np.where(drivers.time > 0, paid, 0.0), martingale.shape)
        return svlmm.IndexPaths(martingale=martingale, income=income)

    def fit_horizon(self, horizon: float) -> float:
        expiry = self._quotes[0]
        next_expiry = expiry[expiry >= horizon]
        return float(next_expiry[0]) if next_expiry.size else horizon

    def fit(self, drivers: svlmm.IndexDrivers) -> svlmm.IndexFit:
        """A bootstrap. The own volatility is constant between expiries, and after the last."""
        expiry, quoted = self._quotes
        time, option = drivers.time, OptionAtTheForward(drivers)
        own, start, unmet = np.empty(time.size - 1), 0, []
        for date in _dates_around(expiry, drivers.step, time.size - 1):
            quote = _interpolated(expiry, quoted, time[date])
            own[start:], met = option.solve(own[:start], date, quote)
            if not met:
                unmet.append((date, quote))
            start = date
        implied = option.implied_vols(own)
        warnings = [
            f"the rates alone, with the index's volatility before then, exceed the quote of "
            f"{quote:.2%} at {time[date]:g}y: its options there have {implied[date]:.2%}"
            for date, quote in unmet
        ]
        if len(warnings) > 1:
            warnings = [f"{warnings[0]}. So it is at {len(warnings) - 1} more of its expiries"]
        return svlmm.IndexFit(
            parameters={"own_volatility": own.tolist()},
            quotes=(expiry, quoted),
            implied_vol=implied,
            warnings=tuple(warnings),
        )

    @functools.cached_property
    def _quotes(self) -> tuple[Floats, Floats]:
        if isinstance(self.volatility, Path):
            return svlmm.read_term_structure(self.volatility, kind="volatility")
        return np.array([SINGLE_EXPIRY]), np.array([self.volatility])


class OptionAtTheForward:
    """Its price, over the index today, for an own volatility in each step."""

    def __init__(self, drivers: svlmm.IndexDrivers) -> None:
        self._drivers, curve = drivers, drivers.curve
        today = curve.discount_factors[np.rint(drivers.time / curve.period).astype(int)]
        self._strike = np.ascontiguousarray((drivers.deflator / today).T)  # deflated
        self._shock = np.ascontiguousarray(drivers.from_rates.T) * math.sqrt(drivers.step)

    def solve(self, earlier: Floats, date: int, quote: float) -> tuple[float, bool]:
        """The volatility of the steps from the `earlier` ones to `date`, and whether it meets
        `quote`. If none does, it is the one that comes nearest."""
        from scipy.optimize import brentq, minimize_scalar

        start, years = earlier.size, self._drivers.time[date]
        before = np.einsum("s,sp->p", earlier, self._shock[:start])
        since = self._shock[start:date].sum(axis=0)
        wanted = math.erf(quote * math.sqrt(years / 8))

        def excess(vol: float) -> float:
            squares = float(np.sum(earlier**2)) + (date - start) * vol**2
            return self._price(date, before + vol * since, squares) - wanted

        low = LEAST
        if excess(low) > 0:  # with a negative correlation, some own volatility lowers the total
            low = float(minimize_scalar(excess, bounds=(LEAST, quote), method="bounded").x)
            if excess(low) > 0:
                return low, False
        if excess(MOST) < 0:
            raise svlmm.InputError(
                f"the quotes rise too steeply: {quote:.2%} at {years:g}y would need a volatility "
                f"above {MOST:.0%} just before then"
            )
        return float(brentq(excess, low, MOST, xtol=1e-10)), True

    def implied_vols(self, own: Floats) -> Floats:
        """Black's, at each date. It is NaN today."""
        from scipy.special import erfinv

        moved, squares = np.cumsum(own[:, None] * self._shock, axis=0), np.cumsum(own**2)
        prices = [self._price(step + 1, moved[step], squares[step]) for step in range(own.size)]
        return np.append(np.nan, erfinv(prices) * np.sqrt(8 / self._drivers.time[1:]))

    def _price(self, date: int, moved: Floats, squares: float) -> float:
        """`moved` is the rates' part of ln M, and `squares` the sum of the own variances."""
        from scipy.special import ndtr

        forward, strike = np.exp(moved), self._strike[date]
        forward /= forward.mean()
        deviation = math.sqrt(max(squares * self._drivers.step * (1 - self._drivers.share), 1e-16))
        with np.errstate(divide="ignore", over="ignore"):  # an exploded path has a strike of 0
            high = np.log(forward / strike) / deviation + deviation / 2
        return float(np.mean(forward * ndtr(high) - strike * ndtr(high - deviation)))


def _dates_around(expiry: Floats, step: float, last: int) -> list[int]:
    """The table's dates on either side of each expiry, from the first expiry on."""
    steps = np.round(expiry / step, 3)
    dates = np.concatenate([np.floor(steps), np.ceil(steps)])
    return sorted({int(min(max(date, 1), last)) for date in dates if date >= steps[0]})


def _interpolated(expiry: Floats, quoted: Floats, years: float) -> float:
    """Total variance is linear between the quotes, and the volatility is flat outside them."""
    years = min(max(years, expiry[0]), expiry[-1])
    return math.sqrt(np.interp(years, expiry, quoted**2 * expiry) / years)
