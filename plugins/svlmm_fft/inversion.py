"""The FFT itself, with interpolation to any point and a bound on the error there."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

import svlmm

from .plan import ROUNDING, GridPlan, plan
from .tails import Tail, tails
from .transforms import Floats, Ints, Transform

_PADDING = 4  # grid points a node: twice what the highest frequency needs
_STENCIL = np.arange(-7, 9)
_WEIGHTS = [(-1) ** j * math.comb(_STENCIL.size - 1, j) for j in range(_STENCIL.size)]
# Lagrange's remainder is at most this, times the 16th derivative in units of the grid's step.
_REMAINDER = float(np.abs(_STENCIL - 0.5).prod()) / math.factorial(_STENCIL.size)
_BATCH = 1 << 15  # nodes transformed at once, to stay in the processor's cache
_TINY = 1e-300  # a bound that underflows must not claim an exact zero
_CORE = 3.0  # standard deviations each side that every grid covers, whatever is asked


@attrs.frozen(kw_only=True, eq=False)
class Inversion:
    """One transform of some swaps, ready to be evaluated. `row` is a position in `swap`."""

    frozen: svlmm.FrozenSwaps
    swap: Ints
    transform: Transform
    tails: tuple[Tail, Tail]
    window: tuple[Floats, Floats]
    plan: GridPlan

    @classmethod
    def covering(
        cls,
        x: Floats,
        row: Ints,
        *,
        frozen: svlmm.FrozenSwaps,
        swap: Ints,
        stdev: Floats,
        transform: Transform,
        aim: Floats,
        lognormal: bool,
        damping: float | None,
        max_nodes: int,
    ) -> Inversion:
        """Grids that reach each x, unless the function is known to be below `aim` there."""
        both = tails(frozen, swap, stdev, transform, lognormal=lognormal, damping=damping)
        high = _CORE * (np.minimum(stdev, 1.0) if lognormal else stdev)
        low = -high
        np.minimum.at(low, row, x)
        np.maximum.at(high, row, x)
        window = np.maximum(low, both[0].end(aim)), np.minimum(high, both[1].end(aim))
        chosen = plan(
            frozen, swap, transform, both, window, aim, damping=damping, max_nodes=max_nodes
        )
        return cls(
            frozen=frozen, swap=swap, transform=transform, tails=both, window=window, plan=chosen
        )

    @property
    def step(self) -> Floats:
        """The distance between the points of each swap's grid, one of which is x = 0."""
        return self.plan.period / (_PADDING * self.plan.nodes)

    def at(self, x: Floats, row: Ints) -> tuple[Floats, Floats]:
        """The function at each x, less its intrinsic value, and a bound on the error."""
        plan, (left, right) = self.plan, self.tails
        inside = (self.window[0][row] <= x) & (x <= self.window[1][row])
        inside &= np.isfinite(plan.period)[row]
        damped, noise = np.full((2, x.size), np.nan)
        place = np.empty(self.swap.size, dtype=np.intp)
        position = x / self.step[row]
        for rows in self._batches():
            place[:], place[rows] = -1, np.arange(rows.size)
            points = np.flatnonzero(inside & (place[row] >= 0))
            grid, slack = self._grids(rows)
            local = place[row[points]]
            damped[points] = _interpolate(grid, local, position[points])
            noise[points] = slack[local]

        damping = plan.damping[row]
        gain = np.exp(plan.log_moment[row] - damping * x)
        first, second = self.transform.images(x, damping, plan.period[row])
        value = gain * damped - first - second
        error = gain * (noise + plan.truncation[row]) + ROUNDING * (abs(first) + abs(second))
        for tail in self.tails:
            error += tail.aliasing(plan.damping, plan.period).at(x, row)

        # Far out, and wherever the sum failed, the moments alone say more than the FFT does.
        ceiling = np.where(x < 0, left.at(x, row), right.at(x, row)) + _TINY
        summed = error < ceiling
        return np.where(summed, np.maximum(value, 0.0), 0.0), np.where(summed, error, ceiling)

    def _batches(self) -> Iterator[Ints]:
        for nodes in np.unique(self.plan.nodes):
            rows, size = np.flatnonzero(self.plan.nodes == nodes), max(_BATCH // nodes, 1)
            for start in range(0, rows.size, size):
                yield rows[start : start + size]

    def _grids(self, rows: Ints) -> tuple[Floats, Floats]:
        """The damped function over a period, and its errors of interpolation and rounding."""
        plan = self.plan
        n, period = np.arange(plan.nodes[rows[0]]), plan.period[rows, None]
        z = (plan.damping[rows, None] + self.transform.tilt) + (2j * np.pi / period) * n
        exponent = self.frozen.log_mgf(z, self.swap[rows])
        terms = np.exp(exponent - plan.log_moment[rows, None])
        terms /= self.transform.divisor(z) * period
        size = _PADDING * n.size
        # The grid samples a trigonometric polynomial, so its terms bound its derivatives.
        lost = _REMAINDER * (2 * np.pi * n / size) ** _STENCIL.size
        slack = 2 * (np.abs(terms) * (lost + ROUNDING * (1 + np.abs(exponent)))).sum(axis=1)
        return np.fft.hfft(terms, size), slack


def _interpolate(grid: Floats, row: Ints, position: Floats) -> Floats:
    """Lagrange's polynomial through 16 points of each periodic row, in barycentric form."""
    cell = np.floor(position)
    t = np.clip(position - cell, 1e-30, np.nextafter(1.0, 0.0))  # never on a point itself
    start = cell.astype(np.intp)
    above, below = np.zeros((2, t.size))
    for offset, weight in zip(_STENCIL, _WEIGHTS, strict=True):
        share = weight / (t - offset)
        above += share * grid[row, (start + offset) % grid.shape[1]]
        below += share
    return np.asarray(above / below)
