"""The Smith-Wilson curve through liquid instruments, as EIOPA builds it.

    P(t) = exp(-w t) (1 + sum_j z_j H(t, u_j)),    w = ln(1 + UFR),
    H(t, u) = alpha min(t, u) - exp(-alpha max(t, u)) sinh(alpha min(t, u)),

where the u_j are the instruments' payment dates, and z makes every instrument reprice.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import BP, Floats
from ..base.errors import InputError
from .bootstrap import ParSwaps

LEAST_ALPHA, MOST_ALPHA = 0.05, 1.0
_ALPHA_STEP = 0.005


class LiquidInstruments(NamedTuple):
    """Instrument i pays `flows[i, j]` at `times[j]`, and costs `prices[i]` today."""

    times: Floats
    flows: Floats
    prices: Floats

    @classmethod
    def of_bonds(cls, maturity: Floats, discount_factor: Floats) -> LiquidInstruments:
        return cls(maturity, np.eye(maturity.size), discount_factor)

    @classmethod
    def of_swaps(cls, swaps: ParSwaps) -> LiquidInstruments:
        payments = [(np.round(paid, 9), flows) for paid, flows in swaps.payments()]
        times = np.unique(np.concatenate([paid for paid, _ in payments]))
        table = np.zeros((len(payments), times.size))
        for row, (paid, flows) in zip(table, payments, strict=True):
            row[np.searchsorted(times, paid)] = flows
        return cls(times, table, np.ones(len(payments)))


class WilsonCurve(NamedTuple):
    """The formula above, with its constants."""

    w: float
    alpha: float
    u: Floats
    z: Floats

    def discount(self, years: Floats) -> Floats:
        return np.exp(-self.w * years) * (1 + _wilson(years, self.u, self.alpha) @ self.z)

    def forward_gap(self, year: float) -> float:
        """The forward intensity less w, past the last payment. It is NaN where P is not above 0."""
        fading = _fading(np.array([year]), self.u, self.alpha)[0] @ self.z
        level = 1 + self.alpha * self.u @ self.z - fading
        return float(-self.alpha * fading / level) if level > 0 else math.nan


def fit(instruments: LiquidInstruments, ufr: float, alpha: float) -> WilsonCurve:
    """The curve that reprices `instruments`."""
    w, u = math.log1p(ufr), instruments.times
    values = instruments.flows * np.exp(-w * u)
    kernel = values @ _wilson(u, u, alpha) @ values.T
    weights = np.linalg.solve(kernel, instruments.prices - values.sum(axis=1))
    return WilsonCurve(w, alpha, u, weights @ values)


def find_alpha(instruments: LiquidInstruments, ufr: float, convergence_point: float) -> float:
    """The least alpha from 0.05 up, to six decimals, whose forward intensity at the convergence
    point is within 1 bp of w."""

    def gap(alpha: float) -> float:
        return fit(instruments, ufr, alpha).forward_gap(convergence_point)

    def reached(alpha: float) -> bool:
        # A gap that has changed its sign has passed through the band on the way.
        return (new := gap(alpha)) * last < 0 or abs(new) <= BP

    low = LEAST_ALPHA
    if abs(last := gap(low)) <= BP:
        return low
    while not reached(high := low + _ALPHA_STEP):
        low, last = high, gap(high)
        if low > MOST_ALPHA:
            raise InputError(
                f"no alpha up to {MOST_ALPHA:g} brings the forward rate within 1 bp of the UFR at "
                f"{convergence_point:g} years: give a longer convergence, or alpha itself"
            )
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (low, middle) if reached(middle) else (middle, high)
    return math.ceil(high * 1e6) / 1e6


def _wilson(t: Floats, u: Floats, alpha: float) -> Floats:
    return alpha * np.minimum.outer(t, u) - _fading(t, u, alpha)


def _fading(t: Floats, u: Floats, alpha: float) -> Floats:
    """exp(-alpha max(t, u)) sinh(alpha min(t, u)), in a form that cannot overflow."""
    apart, earlier = np.abs(np.subtract.outer(t, u)), np.minimum.outer(t, u)
    return np.asarray(-np.exp(-alpha * apart) * np.expm1(-2 * alpha * earlier) / 2)
