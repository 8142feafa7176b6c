"""Kernels that price from a density phi(z) sum c_n He_n(z) of the standardised rate.

With nu the standard deviation, z = (K - R) / nu and the correction h = sum c_n He_{n-2}(z):

    price / annuity = Bachelier + nu phi(z) h          (the paper's Proposition 1)
    volatility      = nu (1 + h) / sqrt(expiry)        (its Proposition 2)

If the density is that of log(R + shift), with standard deviation s, then R + shift = L exp(s Z) / M
where L = R(0) + shift and M = exp(s^2 / 2) m, m = sum c_n s^n, keeps its mean. Integrating by
parts, with K the shifted strike and z = log(K M / L) / s:

    price / annuity = L Phi(s - z) - K Phi(-z) + K phi(z) s h,
    h = sum c_n H_n,    H_n = He_{n-2}(z) + s H_{n-1},    H_1 = 0.
"""

from __future__ import annotations

import math
from typing import Any

from numpy import uint64

from ..base.arrays import Bools, Complexes, Floats, Ints
from ..kernels import kernel
from ..vanilla.bachelier import time_value
from .status import Status

PRICE, SMILE, LOGNORMAL = range(3)
COMPLEX_STEP = 2.0**-200  # f'(x) = Im f(x + ih) / h, with no subtraction and so no error
_LARGEST_CORRECTION = 0.25
_BELOW, _ABOVE = Status.BELOW_INTRINSIC.code, Status.ABOVE_BOUND.code
_NEGATIVE_VOLATILITY = Status.NEGATIVE_VOLATILITY.code
_NEGATIVE_DENSITY, _LARGE = Status.NEGATIVE_DENSITY.code, Status.LARGE_CORRECTION.code
_ARBITRAGE, _CORRELATION = Status.ARBITRAGE.code, Status.INVALID_CORRELATION.code


@kernel
def standardise(cumulants: Floats, stdev: Floats, out: Floats) -> bool:
    """Fill `stdev`, and `out` with the cumulants of (X - mean) / stdev.

    Returns whether they are all too small for a product of ten to overflow.
    """
    moderate = True
    for s in range(stdev.size):
        stdev[s] = math.sqrt(cumulants[s, 2])
        out[s, 0], out[s, 1], out[s, 2] = 0.0, 0.0, 1.0
        inverse = 1 / stdev[s] if stdev[s] != 0 else 0.0
        power = inverse * inverse
        for n in range(3, out.shape[1]):
            power *= inverse
            out[s, n] = cumulants[s, n] * power
            moderate &= abs(out[s, n]) < 1e30
    return moderate


@kernel
def _tail(x: float) -> float:
    return 0.5 * math.erfc(x * math.sqrt(0.5))


@kernel
def _density(x: float) -> float:
    return math.exp(-0.5 * x * x) / math.sqrt(2 * math.pi)


@kernel
def evaluate(
    form: int,
    coefficients: Floats,
    stdev: Floats,
    level: Floats,
    valid: Bools,
    expiry: Floats,
    index: Ints,
    offset: Floats,
    value: Floats,
    status: Any,
    partials: Floats,
) -> None:
    """Fill `value` with time values, or volatilities for the smile, and `status` with codes.

    If `partials` has rows, fill them with the derivatives of `value`: by the standard deviation,
    by the shift with the density held, and then by c_2, c_3, ...
    """
    terms, wanted = coefficients.shape[1], partials.shape[0] > 0
    for q in range(value.size):
        swap, distance = uint64(index[q]), offset[q]
        nu, strike = stdev[swap], level[swap] + distance
        status[q] = 0 if valid[swap] else _CORRELATION
        if nu == 0 or (form == LOGNORMAL and strike <= 0):
            value[q] = 0.0
            continue
        s, m, m_by_s, z = 0.0, 0.0, 0.0, distance / nu
        if form == LOGNORMAL:
            s = nu
            for term in range(terms - 1, -1, -1):
                m, m_by_s = m * s + coefficients[swap, term], m_by_s * s + m
            z = math.log(m * strike / level[swap]) / s + 0.5 * s

        # He_{n-4} .. He_{n-1} before each step, and k = n - 2. Sums are named for what they give.
        he4, he3, he2, he1, big_h, g_by_s, k = 0.0, 0.0, 1.0, z, 0.0, 0.0, 0.0
        density, digital, h, slope, curvature, g_slope = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for n in range(uint64(2), uint64(terms)):
            c, he0 = coefficients[swap, n], z * he1 - (k + 1) * he2
            big_h = he2 + s * big_h
            if c != 0:
                density, digital, h = density + c * he0, digital + c * he1, h + c * big_h
                slope, curvature = slope + c * k * he3, curvature + c * k * (k - 1) * he4
            if wanted:
                partials[q, n], g_by_s = big_h, big_h + s * g_by_s
                g_slope += c * g_by_s
            he4, he3, he2, he1, k = he3, he2, he1, he0, k + 1

        # The digital at the strike is Phi(-x) + phi(x) tilt, and must lie in [0, 1].
        x, tilt, convex, by_mean, by_shift = z, digital, True, 0.0, 0.0
        if form == SMILE:
            scale = nu / math.sqrt(expiry[swap])
            value[q], by_stdev = scale * (1 + h), scale / nu * (1 + h - z * slope)
            x, tilt = z / (1 + h), -slope
            convex = (1 - x * slope) * (1 - x * slope) + (1 + h) * curvature >= 0
        elif form == PRICE:
            scale = nu * _density(z)
            value[q] = time_value(abs(distance), nu) + scale * h
            by_stdev = scale / nu * (1 + h + z * (z * h - slope))
        else:
            side, weight, g = math.copysign(1.0, distance), _density(z), digital + s * h
            above, beyond = side * _tail(side * (z - s)), side * _tail(side * z)
            scale, by_mean = strike * weight * s, strike * weight * g / m
            value[q] = level[swap] * above - strike * beyond + scale * h
            by_stdev = strike * weight * (m + (z - s - m_by_s / m) * g + g_slope)
            by_shift = above - beyond + weight * (strike / level[swap] * g - digital)
        if wanted:
            partials[q, 0], partials[q, 1], power = by_stdev, by_shift, s
            for term in range(2, terms):
                power *= s
                partials[q, term] = scale * partials[q, term] - by_mean * power

        if status[q] or not abs(value[q]) < math.inf:
            continue
        if value[q] < 0:
            status[q] = _NEGATIVE_VOLATILITY if form == SMILE else _BELOW
        elif form == LOGNORMAL and value[q] > min(level[swap], strike):
            status[q] = _ABOVE
        elif density < 0:
            status[q] = _NEGATIVE_DENSITY
        elif abs(h) > _LARGEST_CORRECTION:
            status[q] = _LARGE
        elif not convex or (
            abs(tilt) * (1 + abs(x)) > 1  # otherwise Mills's ratio keeps it inside
            and (_tail(x) < -_density(x) * tilt or _tail(-x) < _density(x) * tilt)
        ):
            status[q] = _ARBITRAGE


@kernel
def chain(
    form: int,
    quotes: tuple[Ints, Floats, Floats, Floats],
    partials: Floats,
    stepped: Complexes,
    stdev: Floats,
    cumulants: Floats,
    slopes: Floats,
    out: Floats,
) -> None:
    """Add to `out` (quotes, parameters) the derivatives that come through the cumulants, and
    turn those of time values into those of volatilities, where a volatility is above 0.

    `quotes` holds their swaps and offsets, the swaps' expiries, and the quotes' volatilities.
    `stepped[n - 3]` holds the coefficients after an imaginary step in the n-th standardised
    cumulant, and `slopes` holds the raw cumulants' derivatives.
    """
    index, offset, expiry, vol = quotes
    for q in range(index.size):
        swap = uint64(index[q])
        inverse = 1 / stdev[swap] if stdev[swap] != 0 else 0.0
        by_variance, power = 0.5 * inverse * partials[q, 0], inverse * inverse
        for n in range(3, cumulants.shape[1]):
            power *= inverse
            by_cumulant = 0.0
            for term in range(2, partials.shape[1]):
                by_cumulant += partials[q, term] * stepped[n - 3, swap, term].imag
            by_cumulant = by_cumulant * (1 / COMPLEX_STEP) * power
            by_variance -= 0.5 * n * by_cumulant * cumulants[swap, n] * inverse * inverse
            for k in range(out.shape[1]):
                out[q, k] += by_cumulant * slopes[swap, n, k]
        root, vega = math.sqrt(expiry[swap]), 1.0
        if form != SMILE and vol[q] > 0:
            vega = root * _density(offset[q] / (vol[q] * root))
        for k in range(out.shape[1]):
            out[q, k] = (out[q, k] + by_variance * slopes[swap, 2, k]) / vega
