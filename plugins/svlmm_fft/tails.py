"""Bounds on a swap's tails from its moments. They size the grid and bound its aliasing.

The idea is that of Lee, "Option pricing by transform methods: extensions, unification, and error
control" (2004): every finite moment gives an exponential bound on one tail.
"""

from __future__ import annotations

import attrs
import numpy as np

import svlmm

from .transforms import Floats, Ints, Transform

# The moments tried on each side, as fractions of the way out. They stay clear of the strip's edge.
_LADDER = np.array([0, 1, 2, 4, 8, 13, 20, 28, 36, 45, 55, 65, 75, 84, 92, 97]) / 100
_REACH = 10.0  # over the standard deviation; a normal tail's best bound at 1e-14 uses 8
_SLIVER = 1e-6  # no moment is trusted in a strip that ends this close to z = 1


@attrs.frozen(eq=False)
class Tail:
    """One tail is at most exp(log_size - rate x), for each column. Shape (swaps, columns)."""

    side: float  # -1 on the left and 1 on the right
    rate: Floats
    log_size: Floats

    def at(self, x: Floats, row: Ints) -> Floats:
        """The best bound at each x, whose swap is `row`."""
        best = np.full(x.shape, np.inf)
        for rate, log_size in zip(self.rate.T, self.log_size.T, strict=True):
            np.minimum(best, log_size[row] - rate[row] * x, out=best)
        return np.asarray(np.exp(best))

    def end(self, aim: Floats) -> Floats:
        """The x, on this side of 0, beyond which each swap's tail is below `aim`."""
        excess = np.maximum(self.log_size - np.log(aim)[:, None], 1e-300)
        outward = self.side * self.rate
        return np.asarray(self.side * np.where(outward > 0, excess / outward, np.inf).min(axis=1))

    def period(self, damping: Floats, x: Floats, aim: Floats) -> Floats:
        """For dampings of shape (swaps, n), the period that keeps its images at x below `aim`."""
        excess = np.maximum(self.log_size - self.rate * x[:, None] - np.log(aim)[:, None], 1.0)
        fall = self.side * (self.rate.T[:, :, None] - damping)
        return np.asarray(1 / np.maximum((fall / excess.T[:, :, None]).max(axis=0), 0.0))

    def aliasing(self, damping: Floats, period: Floats) -> Tail:
        """The bound on this tail's images: each of a column's is the last times exp(-fall)."""
        fall = self.side * (self.rate - damping[:, None]) * period[:, None]
        series = np.where(fall > 0, -fall - np.log(-np.expm1(-fall)), np.inf)
        return attrs.evolve(self, log_size=self.log_size + series)


def tails(
    frozen: svlmm.FrozenSwaps,
    swap: Ints,
    stdev: Floats,
    transform: Transform,
    *,
    lognormal: bool,
    damping: float | None,
) -> tuple[Tail, Tail]:
    """The left and the right tail. Their moments lie beyond `damping`, if that is given."""
    found = []
    for side, edge in zip((-1.0, 1.0), frozen.moment_strip(swap), strict=True):
        unit = float(lognormal and side > 0)  # M is 1 here
        start = unit
        if damping is not None:
            start = side * max(side * unit, side * (damping + transform.tilt))
        room = side * (edge - start)
        room = np.where(room > _SLIVER * unit, np.minimum(room, _REACH / stdev), 0.0)
        p = start + side * room[:, None] * _LADDER
        log_moment = np.where(p == unit, 0.0, frozen.log_mgf(p + 0j, swap).real)
        log_size = np.maximum(log_moment, 0.0) + transform.log_tail_factor(p, stdev[:, None])
        log_size += 0.01  # with a huge variance the bound at M = 1 is met to the last digit
        found.append(Tail(side, p - transform.tilt, np.where(np.isnan(log_size), np.inf, log_size)))
    return found[0], found[1]
