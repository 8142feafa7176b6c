"""The normal distribution on SIMD lanes, by polynomials that are fitted when a kernel compiles."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from svlmm.kernels import WIDTH, formula, kernel, load, log, maximum, minimum, sqrt, store

from .options import Floats

TILE = 64  # paths in one call of a kernel: every array of paths has this as its last axis


def _interpolated(
    function: Callable[[float], float], x: Any, low: float, high: float, degree: int
) -> Any:
    """The Chebyshev interpolant of `function` at x in [low, high], as four Horner chains."""
    series = Chebyshev.interpolate(np.vectorize(function), degree, domain=(low, high))
    powers = chebyshev.cheb2poly(series.coef).tolist()
    t = x * (2 / (high - low)) - (high + low) / (high - low)
    t2 = t * t
    t4 = t2 * t2
    chains = []
    for k in range(4):
        value, *rest = reversed(powers[k::4])
        for coefficient in rest:
            value = value * t4 + coefficient
        chains.append(value)
    return (chains[0] + t * chains[1]) + t2 * (chains[2] + t * chains[3])


def log_tail(z: Any) -> Any:
    """ln P(Z > z) to 1e-9, for z in [-1, 9]; outside, the value at the nearer end."""

    def exact(z: float) -> float:
        return math.log(0.5 * math.erfc(z / math.sqrt(2)))

    return _interpolated(exact, minimum(maximum(z, -1.0), 9.0), -1.0, 9.0, 23)


@formula
def quantile(u: Any) -> Any:
    """The normal quantile of u in [0, 1), to 1e-9.

    It is (2u - 1) times a smooth function of w = -ln(4u (1 - u)): Giles, "Approximating the
    erfinv function" (2011). In sqrt(w + 2), one polynomial covers every u with no branch.
    """

    def ratio(root: float) -> float:
        product = math.exp(2 - root * root)
        centred = math.sqrt(1 - product)
        return -statistics.NormalDist().inv_cdf(0.5 * product / (1 + centred)) / centred

    root = sqrt(2.0 - log(maximum(4.0 * u * (1.0 - u), 2.0**-52)))
    return (2.0 * u - 1.0) * _interpolated(ratio, root, math.sqrt(2), 6.17, 27)


@kernel
def to_normal(draws: Floats) -> None:
    """Replace each uniform number by its normal quantile."""
    for at in range(0, draws.size, WIDTH):
        store(draws, at, quantile(load(draws, at)))
