"""Forward swap rates from a market's own curve, and Black volatilities as normal ones."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..model.annuity import par_rate
from ..model.curve import GRID_TOLERANCE, check_periods
from ..vanilla.prices import black_price, implied_normal_vol
from .pillars import DiscountCurve


def forward_rates(curve: DiscountCurve, expiry: Floats, tenor: Floats, period: float) -> Floats:
    """The rates of swaps that pay every `period` from expiry, the last payment perhaps sooner."""
    swaps, index = np.unique(expiry + 1j * tenor, return_inverse=True)
    start, length = swaps.real, swaps.imag
    payments = np.ceil(length.max() / period - GRID_TOLERANCE)
    check_periods(payments, period)
    annuity = np.zeros(swaps.size)
    with np.errstate(all="ignore"):  # far beyond a curve, discount factors under- or overflow
        for k in range(max(int(payments), 1)):
            live = length > k * period
            paid = np.minimum((k + 1) * period, length[live])
            annuity[live] += (paid - k * period) * curve.discount(start[live] + paid)
        rates = par_rate(curve.discount(start), curve.discount(start + length), annuity)
    return rates[index]


def normal_from_black(
    vol: Floats, forward: Floats, strike: Floats, expiry: Floats, shift: Floats
) -> Floats:
    """The normal volatilities that give the prices of (shifted) lognormal ones.

    The option out of the money is used, since its price is all time value.
    """
    payer = strike >= forward
    with np.errstate(all="ignore"):
        price = black_price(forward, strike, expiry, vol, shift=shift, payer=payer)
        return implied_normal_vol(price, forward, strike, expiry, payer=payer)
