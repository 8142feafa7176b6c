"""Discount factors from par swap rates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .pillars import DiscountCurve, merged

_WIDEST_FORWARD = 3.0  # continuously compounded


class NoDiscountFactor(ArithmeticError):
    """No forward rate prices the swap at this position at par."""


class ParSwaps(NamedTuple):
    """Swaps from today, by rising maturity, that are worth par: r sum(a P) = 1 - P(T).

    One curve projects and discounts. The fixed leg pays `frequency` times a year, counted back
    from maturity, and accrues the time between payments.
    """

    maturity: Floats
    rate: Floats
    frequency: int

    def payments(self) -> Iterator[tuple[Floats, Floats]]:
        """For each swap, the times and amounts of its fixed leg and its notional: a bond at par."""
        for end, coupon in zip(self.maturity.tolist(), self.rate.tolist(), strict=True):
            count = max(math.ceil(end * self.frequency - 1e-6), 1)
            paid = end - np.arange(count)[::-1] / self.frequency
            flows = coupon * np.diff(paid, prepend=0.0)
            flows[-1] += 1
            yield paid, flows


def bootstrap(swaps: ParSwaps) -> DiscountCurve:
    """The curve that prices each swap at par, with flat forwards between their maturities.

    Its pillars are those maturities and every whole period up to the last.
    """
    times, logs = [0.0], [0.0]
    for k, (paid, flows) in enumerate(swaps.payments()):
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
        times.append(paid[-1])
        if abs(logs[-1]) > 200:
            raise NoDiscountFactor(k)
    whole = np.arange(1, math.floor(times[-1] * swaps.frequency) + 1) / swaps.frequency
    every = merged(swaps.maturity, whole)
    return DiscountCurve(maturity=every, discount_factor=np.exp(np.interp(every, times, logs)))
