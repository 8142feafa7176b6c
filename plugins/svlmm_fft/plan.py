"""Choosing each swap's damping, its period in strike and its number of nodes."""

from __future__ import annotations

import attrs
import numpy as np

import svlmm

from .tails import Tail
from .transforms import Floats, Ints, Transform

# The relative error allowed for M(z) and the sum, for each unit of 1 + |log M(z)|.
ROUNDING = 5e-13
# 32, 48, 64, 96, ...: quick for the FFT, whole SIMD lanes, and few enough to batch swaps by.
SIZES = np.outer(16 << np.arange(16), (2, 3)).ravel()
_CANDIDATES = (np.arange(16) + 0.5) / 16


@attrs.frozen(kw_only=True, eq=False)
class GridPlan:
    """By swap: the nodes are damping + tilt + 2 pi i n / period, for n < nodes.

    `log_moment` is log M at the first. `truncation` bounds what the nodes from `nodes` on would
    add, over exp(log_moment - damping x).
    """

    damping: Floats
    period: Floats
    nodes: Ints
    log_moment: Floats
    truncation: Floats


def plan(
    frozen: svlmm.FrozenSwaps,
    swap: Ints,
    transform: Transform,
    tails: tuple[Tail, Tail],
    window: tuple[Floats, Floats],
    aim: Floats,
    *,
    damping: float | None,
    max_nodes: int,
) -> GridPlan:
    """The cheapest grid whose errors are each below `aim` throughout `window`."""
    (left, right), (low, high) = tails, window
    if damping is None:
        tried = left.rate[:, -1:] + (right.rate[:, -1:] - left.rate[:, -1:]) * _CANDIDATES
    else:
        tried = np.full((swap.size, 1), damping)
    period = np.maximum(left.period(tried, high, aim), right.period(tried, low, aim))
    period = np.maximum(period, (high - low)[:, None])
    p = tried + transform.tilt
    tried = p - transform.tilt  # rounded as the nodes are: next to a pole, the last bit counts
    log_moment = frozen.log_mgf(p + 0j, swap).real
    log_gain = log_moment + np.maximum(-tried * low[:, None], -tried * high[:, None])

    # A short period means few nodes, but a pole nearby or a large moment costs digits.
    size = np.exp(log_gain) / np.sqrt(np.abs(transform.divisor(p)))
    cost = period * (1 + np.log1p(ROUNDING * size / aim[:, None]) + np.maximum(log_gain, 0) / 20)
    rows = np.arange(swap.size)
    best = rows, np.where(np.isnan(cost), np.inf, cost).argmin(axis=1)

    # Each probe is the last node of one size. |M| never exceeds its value on the real axis.
    u = 2 * np.pi * (SIZES - 1) / period[best][:, None]
    probes = frozen.log_mgf(p[best][:, None] + 1j * u, swap).real
    modulus = np.exp(np.fmin(probes - log_moment[best][:, None], 0.0))
    truncation = transform.beyond(u, modulus) / np.pi
    short = truncation * np.exp(log_gain[best])[:, None] > aim[:, None]
    choice = np.minimum(short.sum(axis=1), np.searchsorted(SIZES, max_nodes, side="right") - 1)
    return GridPlan(
        damping=tried[best],
        period=period[best],
        nodes=SIZES[choice],
        log_moment=log_moment[best],
        truncation=truncation[rows, choice],
    )
