"""Elementary functions for use in formulas, good to a few units in the last place.

The C library's are scalar, and a call to one stops a loop from vectorising. Each of these reduces
its argument to a short interval and sums a Taylor series there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from .symbols import Complex, maximum, minimum, where

_ROUNDER = 1.5 * 2.0**52  # adding this rounds to a whole number, and leaves it in the low bits
# Split constants (Cody and Waite): a whole number times the first part is exact.
_LN2 = (6.93147180369123816490e-01, 1.90821492927058770002e-10)
_PI = (2 * 1.57079632673412561417, 2 * 6.07710050650619224932e-11)


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    value: Any = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        value = value * x + coefficient
    return value


def _exp_parts(x: Any) -> tuple[Any, Any]:
    """exp(x) = scale (1 + q), where scale is a power of two: 0 or infinity out of range."""
    x = minimum(maximum(x, -709.0), 709.7)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LN2[0] - n * _LN2[1]
    taylor = [1 / math.factorial(k) for k in range(2, 14)]
    r2 = r * r
    q = r + r2 * (_polynomial(r2, taylor[0::2]) + r * _polynomial(r2, taylor[1::2]))
    return rounded.bits(("add", 1023), ("shl", 52)), q


def _sine_versine(y: Any) -> tuple[Any, Any]:
    """sin y and 1 - cos y, from the half angle, whose sign cancels in both."""
    half = 0.5 * y
    n = (half * (1 / math.pi) + _ROUNDER) - _ROUNDER
    r = half - n * _PI[0] - n * _PI[1]
    r2 = r * r
    sine = r * _polynomial(r2, [(-1) ** k / math.factorial(2 * k + 1) for k in range(10)])
    cosine = _polynomial(r2, [(-1) ** k / math.factorial(2 * k) for k in range(11)])
    twice = sine + sine
    return twice * cosine, twice * sine


def cis(y: Any) -> Complex:
    """cos y + i sin y."""
    sine, versine = _sine_versine(y)
    return Complex(1.0 - versine, sine)


def exp(x: Any) -> Any:
    """The exponential of real or complex lanes."""
    if isinstance(x, Complex):
        return cis(x.imag) * exp(x.real)
    scale, q = _exp_parts(x)
    return scale * (1.0 + q)


def expm1(x: Any) -> Any:
    """exp(x) - 1 of real or complex lanes, accurate near zero."""
    if isinstance(x, Complex):
        growth = expm1(x.real)
        sine, versine = _sine_versine(x.imag)
        return Complex(growth - (growth + 1.0) * versine, (growth + 1.0) * sine)
    scale, q = _exp_parts(x)
    return scale * q + (scale - 1.0)


def sqrt(x: Any) -> Any:
    """The square root of real lanes, or the principal one of complex lanes other than zero."""
    if not isinstance(x, Complex):
        return x.call("sqrt")
    large = sqrt(0.5 * (sqrt(x.norm()) + abs(x.real)))
    small = 0.5 * x.imag / large
    left = Complex(abs(small), where(x.imag < 0.0, -large, large))
    return where(x.real < 0.0, left, Complex(large, small))


def log(x: Any) -> Any:
    """The logarithm of real lanes (subnormals count as zero), or the principal one of complex."""
    if isinstance(x, Complex):
        return Complex(0.5 * log(x.norm()), atan2(x.imag, x.real))
    one, root_half, two_52 = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000
    shifted = x.bits(("add", one - root_half))  # so that the mantissa is in [sqrt(1/2), sqrt(2))
    n = shifted.bits(("lshr", 52), ("or_", two_52)) - (2.0**52 + 1023)
    m = shifted.bits(("and_", 2**52 - 1), ("add", root_half))
    s = (m - 1.0) / (m + 1.0)
    value = n * math.log(2) + s * _polynomial(s * s, [2 / (2 * k + 1) for k in range(10)])
    outside = where(x >= 1.0, math.inf, where(x >= 0.0, -math.inf, math.nan))
    return where((x >= 2.0**-1022) & (x < math.inf), value, outside)


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y), which must not be the origin, in (-pi, pi]."""
    steep = abs(y) > abs(x)
    low, high = where(steep, abs(x), abs(y)), where(steep, abs(y), abs(x))
    turn = low > math.tan(math.pi / 8) * high
    t = where(turn, low - high, low) / where(turn, low + high, high)
    taylor = [(-1) ** k / (2 * k + 1) for k in range(20)]
    t2 = t * t
    t4 = t2 * t2
    series = _polynomial(t4, taylor[0::2]) + t2 * _polynomial(t4, taylor[1::2])
    angle = t * series + where(turn, math.pi / 4, 0.0)
    angle = where(steep, math.pi / 2 - angle, angle)
    angle = where(x < 0.0, math.pi - angle, angle)
    return where(y < 0.0, -angle, angle)
