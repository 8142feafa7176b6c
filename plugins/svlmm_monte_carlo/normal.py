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


def interpolated(
    function: Callable[[float], float], x: Any, low: float, high: float, *, degree: int, chains: int
) -> Any:
    """The Chebyshev interpolant of `function` at x in [low, high].

    It is summed as 2 or 4 `chains` of Horner's rule, which the processor runs side by side.
    """
    series = Chebyshev.interpolate(np.vectorize(function), degree, domain=(low, high))
    powers = chebyshev.cheb2poly(series.coef) * (2 / (high - low)) ** np.arange(degree + 1)
    t = x - (high + low) / 2 if high + low else x
    t2 = t * t
    stride, sums = t2 if chains == 2 else t2 * t2, []
    for k in range(chains):
        value, *rest = powers[k::chains][::-1].tolist()
        for coefficient in rest:
            value = value * stride + coefficient
        sums.append(value)
    first = sums[0] + t * sums[1]
    return first if chains == 2 else first + t2 * (sums[2] + t * sums[3])


def log_tail(z: Any) -> Any:
    """ln P(Z > z) to 1e-9, for z in [-1, 9]; outside, the value at the nearer end."""

    def exact(z: float) -> float:
        return math.log(0.5 * math.erfc(z / math.sqrt(2)))

    return interpolated(exact, minimum(maximum(z, -1.0), 9.0), -1.0, 9.0, degree=23, chains=4)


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
    return (2.0 * u - 1.0) * interpolated(ratio, root, math.sqrt(2), 6.17, degree=29, chains=4)


@kernel
def to_normal(draws: Floats) -> None:
    """Replace each uniform number by its normal quantile."""
    for at in range(0, draws.size, WIDTH):
        store(draws, at, quantile(load(draws, at)))
