"""Kernels for Bachelier's formula and its inverse.

They work on the time value of an option whose strike is `distance` from the forward, which is the
same for a payer and a receiver: stdev (phi(x) - x Phi(-x)) with x = distance / stdev.
"""

from __future__ import annotations

import math
from typing import Any

from numpy import uint64

from ..base.arrays import Floats, Ints
from ..kernels import kernel

_ROOT_2PI = math.sqrt(2 * math.pi)
_LOG_ROOT_2PI = math.log(_ROOT_2PI)
_FAR = 25.0  # standard deviations; from here the asymptotic series is exact to rounding


@kernel
def _far_ratio(x: float) -> float:
    """1 - x Phi(-x) / phi(x) for large x (Abramowitz and Stegun 26.2.12)."""
    y, series = 1 / (x * x), 1.0
    for k in range(19, 1, -2):
        series = 1 - k * y * series
    return y * series


@kernel
def time_value(distance: float, stdev: float) -> float:
    """Bachelier's time value; NaN for a negative `stdev`."""
    if not stdev > 0:
        return 0.0 if stdev == 0 else math.nan
    if distance == 0:
        return stdev / _ROOT_2PI
    x = distance / stdev
    density = math.exp(-0.5 * x * x) / _ROOT_2PI
    if x > _FAR:
        return stdev * density * _far_ratio(x)
    return stdev * (density - 0.5 * x * math.erfc(x * math.sqrt(0.5)))


@kernel
def implied_stdev(distance: float, value: float) -> float:
    """The inverse of `time_value`: 0 for no time value, and NaN below that.

    With y = log x it solves f(y) = log(phi(x) / x - Phi(-x)) - log(value / distance) = 0 by
    Halley's method. f' = -1 / r with r = 1 - x Phi(-x) / phi(x), and f is concave, so no
    safeguard is needed.
    """
    if not 0 < value < math.inf:
        return 0.0 if value == 0 else math.nan
    near = _ROOT_2PI * (value + 0.5 * distance)  # exact to first order in x
    if distance < 1e-8 * value:
        return near
    target = math.log(value) - math.log(distance)
    if target > -3.2:
        x = distance / near
        x *= 1 + x * x * (0.5 + x * x * (0.46 + 3.2 * x * x * x * x))
    else:
        square = -2 * (target + _LOG_ROOT_2PI)  # x^2 + 2 log(x^3 + 3 x), roughly
        x = math.sqrt(square - 2.6 * math.log(0.5 * square + 0.35) - 0.55)
    for _ in range(30):
        if x > _FAR:
            ratio = _far_ratio(x)
        else:
            tail = 0.5 * math.erfc(x * math.sqrt(0.5))
            ratio = 1 - x * tail * _ROOT_2PI * math.exp(0.5 * x * x)
        f = math.log(ratio / x) - 0.5 * x * x - _LOG_ROOT_2PI - target
        step = f * ratio / (1 + 0.5 * f * (1 - ratio * (1 + x * x)))
        x *= math.exp(step)
        if abs(step) < 2e-5:  # the error left is below the cube of this
            break
    return distance / x


@kernel
def convert(distance: Floats, given: Floats, inverse: bool, out: Floats) -> None:
    """Fill `out` with the time values of standard deviations, or the `inverse`."""
    for q in range(out.size):
        if inverse:
            out[q] = implied_stdev(distance[q], given[q])
        else:
            out[q] = time_value(distance[q], given[q])


@kernel
def complete(
    given: Floats,
    is_vol: bool,
    index: Ints,
    expiry: Floats,
    annuity: Floats,
    offset: Floats,
    intrinsic: Floats,
    table: Floats,
    status: Any,
    reasons: tuple[int, int],
) -> None:
    """Fill the rows price, volatility, error and price error of `table` from volatilities or
    time values, and from whichever error is not NaN.

    An `ok` status becomes reasons[0] where `given` is not finite and reasons[1] where it is
    negative. An error is converted to the larger of the moves that it causes up and down.
    """
    for q in range(given.size):
        swap = uint64(index[q])
        root, scale, distance = math.sqrt(expiry[swap]), annuity[swap], abs(offset[q])
        if is_vol:
            stdev = given[q] * root
            value, table[1, q] = time_value(distance, stdev), given[q]
        else:
            value, stdev = given[q], implied_stdev(distance, given[q])
            table[1, q] = stdev / root
        table[0, q] = scale * (value + intrinsic[q])
        if status[q] == 0 and not 0 <= given[q] < math.inf:
            status[q] = reasons[1] if -math.inf < given[q] < 0 else reasons[0]
        if table[2, q] >= 0:
            table[3, q] = scale * (time_value(distance, stdev + table[2, q] * root) - value)
        elif table[3, q] >= 0:
            error = table[3, q] / scale
            if error < 1e-3 * value:  # linear, with the curvature bounded by error / value
                vega = math.exp(-0.5 * (distance / stdev) ** 2) / _ROOT_2PI
                table[2, q] = error / vega * (1 + error / value) / root
            else:
                up = implied_stdev(distance, value + error) - stdev
                down = stdev - implied_stdev(distance, max(value - error, 0.0))
                table[2, q] = max(up, down) / root
