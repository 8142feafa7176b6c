"""Kernels for an `AbcdVolatility` by angle. `shape` is (a, b, c, d, angle, decay)."""

from __future__ import annotations

import math

from ...base.arrays import Floats
from ...kernels import kernel


@kernel
def rows(shape: tuple[float, ...], period: float, out: Floats) -> None:
    """gamma by lag, in a fifth of numpy's time. `out` is (lags, 2)."""
    a, b, c, d, angle, decay = shape
    fade, left, by_c, by_decay = 1.0, 1.0, math.exp(-c * period), math.exp(-decay * period)
    for lag in range(out.shape[0]):
        size, phi = (a + b * lag * period) * fade + d, angle * (1 - left)
        out[lag, 0], out[lag, 1] = size * math.cos(phi), size * math.sin(phi)
        fade, left = fade * by_c, left * by_decay


@kernel
def slopes(shape: tuple[float, ...], period: float, gamma: Floats, out: Floats) -> None:
    """The derivatives of `rows` by each number of `shape`. `out` is (6, lags, 2)."""
    a, b, c, _, angle, decay = shape
    for lag in range(gamma.shape[0]):
        u = lag * period
        fade, left = math.exp(-c * u), math.exp(-decay * u)
        beta = math.cos(angle * (1 - left)), math.sin(angle * (1 - left))
        turned = -gamma[lag, 1], gamma[lag, 0]
        for f in range(2):
            by_a = fade * beta[f]
            out[0, lag, f], out[1, lag, f], out[2, lag, f] = by_a, u * by_a, -u * (a + b * u) * by_a
            out[3, lag, f], out[4, lag, f] = beta[f], (1 - left) * turned[f]
            out[5, lag, f] = angle * u * left * turned[f]
