"""Bachelier and Black prices over the annuity, and the implied normal volatility.

Arguments broadcast against each other. Rates and volatilities are decimals, times are years.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats

ROUNDING = 4 * float(np.finfo(np.float64).eps)


def bachelier_price(
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    normal_vol: ArrayLike,
    *,
    payer: ArrayLike = True,
) -> Floats:
    """The price over the annuity when the rate is normal. NaN for a negative volatility."""
    offset = np.subtract(strike, forward, dtype=np.float64)
    value = _convert(offset, np.multiply(normal_vol, np.sqrt(expiry)), inverse=False)
    return value + _intrinsic(offset, payer)


def implied_normal_vol(
    price: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    *,
    payer: ArrayLike = True,
) -> Floats:
    """The normal volatility that gives `price`, which is over the annuity.

    It is good to 1e-12 relative out to 30 standard deviations out of the money. It is 0 at the
    intrinsic value, give or take a rounding error, and NaN below that.
    """
    offset = np.subtract(strike, forward, dtype=np.float64)
    intrinsic = _intrinsic(offset, payer)
    value = np.subtract(price, intrinsic)
    rounding = ROUNDING * (np.abs(strike) + intrinsic) * (intrinsic > 0)
    value = np.where(np.abs(value) <= rounding, 0.0, value)
    return np.asarray(_convert(offset, value, inverse=True) / np.sqrt(expiry))


def black_price(
    forward: ArrayLike,
    strike: ArrayLike,
    expiry: ArrayLike,
    lognormal_vol: ArrayLike,
    *,
    shift: ArrayLike = 0.0,
    payer: ArrayLike = True,
) -> Floats:
    """The price over the annuity when rate + shift is lognormal.

    It is NaN unless forward + shift > 0, and the intrinsic value where strike + shift <= 0.
    """
    from scipy.special import ndtr

    level, barrier = np.add(forward, shift), np.add(strike, shift)
    stdev = np.multiply(lognormal_vol, np.sqrt(expiry))
    side = np.where(barrier >= level, 1.0, -1.0)  # the option that is out of the money
    with np.errstate(divide="ignore", invalid="ignore"):
        d = np.log(level / barrier) / stdev + stdev / 2
        value = side * (level * ndtr(side * d) - barrier * ndtr(side * (d - stdev)))
    value = np.where((barrier <= 0) | (stdev == 0), 0.0, value)
    value = np.where((level > 0) & (stdev >= 0), value, np.nan)
    return value + _intrinsic(np.subtract(strike, forward), payer)


def _intrinsic(offset: Floats, payer: ArrayLike) -> Floats:
    return np.maximum(np.where(payer, -offset, offset), 0.0)


def _convert(offset: Floats, given: Floats, *, inverse: bool) -> Floats:
    from . import bachelier

    out = np.empty(np.broadcast_shapes(np.shape(offset), np.shape(given)))
    distance, given = (np.full(out.shape, x, np.float64).ravel() for x in (np.abs(offset), given))
    bachelier.convert(distance, given, inverse, out.reshape(-1))
    return out
