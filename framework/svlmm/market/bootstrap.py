"""Discount factors from par swap rates."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats

_WIDEST_FORWARD = 3.0  # continuously compounded


class NoDiscountFactor(ArithmeticError):
    """No forward rate prices the swap at this position at par."""


def bootstrap(maturity: Floats, rate: Floats, frequency: int) -> tuple[Floats, Floats]:
    """Times and discount factors under which each swap is worth par: r sum(a P) = 1 - P(T).

    One curve projects and discounts. The fixed leg pays `frequency` times a year, counted back
    from maturity, and accrues the time between payments. Forwards are flat between maturities.
    The times are the maturities and every whole period up to the last.
    """
    times, logs = [0.0], [0.0]
    for k, (end, coupon) in enumerate(zip(maturity.tolist(), rate.tolist(), strict=True)):
        paid = end - np.arange(max(math.ceil(end * frequency - 1e-6), 1))[::-1] / frequency
        flows = coupon * np.diff(paid, prepend=0.0)
        flows[-1] += 1
        # Each payment's value if the new forward were zero, and its time under that forward.
        values = flows * np.exp(np.interp(paid, times, logs))
        exposure = np.maximum(paid - times[-1], 0.0)
        high = min(_WIDEST_FORWARD, 200 / exposure[-1])
        low = -high
        if not values @ np.exp(-high * exposure) < 1 < values @ np.exp(-low * exposure):
            raise NoDiscountFactor(k)
        for _ in range(64):  # bisection to the last digit
            forward = (low + high) / 2
            above = values @ np.exp(-forward * exposure) > 1
            low, high = (forward, high) if above else (low, forward)
        logs.append(logs[-1] - forward * exposure[-1])
        times.append(end)
        if abs(logs[-1]) > 200:
            raise NoDiscountFactor(k)
    whole = np.arange(1, math.floor(times[-1] * frequency) + 1) / frequency
    whole = whole[np.abs(whole[:, None] - maturity).min(axis=1) > 1e-6]
    every = np.union1d(maturity, whole)
    return every, np.exp(np.interp(every, times, logs))
