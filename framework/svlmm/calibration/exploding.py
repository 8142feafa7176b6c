"""The limit on exploding paths, as something that a least-squares search can follow.

A count of paths has no slope, and on few paths it is mostly noise. So the share is measured on many
fresh paths, and only its direction comes from a smooth count of the highest among a few fixed ones.
"""

from __future__ import annotations

import contextlib
import itertools
import math

import attrs
import numpy as np

from ..api.calibrator import Problem
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.progress import progress
from ..scenarios.tails import EXPLODING
from .simulated import Span, Tails, affordable, simulate_tails
from .space import Space

_EXPECTED, _FEWEST_PATHS, _MOST_PATHS = 120, 4_096, 131_072  # exploding paths, at the limit
_MARGIN = 2.5  # standard errors
_GUIDE_PATHS, _GUIDE_SHARE = 1024, 0.04
_SOFTNESS, _STEP = 0.2, 0.02  # in the logarithm of a rate; in the search's coordinates
_FIRST_GAIN, _GAINS = 1.8, (1.2, 4.0)  # the far tail moves faster than the smooth count
_LONGEST_FALL, _LONGEST_RISE = 2.0, 0.8  # in the logarithm of the share, in one round
_HINGE_BP = 4.0  # the cost of a unit in that logarithm
_STAY_BP = 0.01  # of a unit in a coordinate, times their number: each adds noise to the slope


class Steering:
    """Leads a search to where at most the share `most` of paths explodes within `span`.

    `tails` was measured at the point last moved to.
    """

    tails: Tails
    _x: Floats

    def __init__(self, most: float, span: Span, space: Space, seed: int) -> None:
        self._most, self._span, self._space, self._seeds = most, span, space, itertools.count(seed)
        self._paths = int(np.clip(_EXPECTED / max(most, 1e-9), _FEWEST_PATHS, _MOST_PATHS))
        noise = math.sqrt(most * (1 - most) / self._paths)
        self._confirming = max(most - _MARGIN * noise, 0.0)
        self._aim = max(self._confirming - 1.5 * noise, 0.5 * self._confirming, 0.2 / self._paths)
        self._slope: Floats | None = None
        self._binds = False  # whether any point has been over the limit
        self._gain, self._stay = _FIRST_GAIN, _STAY_BP * len(space.names)
        self._travelled = math.inf  # since the slope was found, in the coordinate that moved most

    @property
    def confirmed(self) -> bool:
        """Whether the share is under the limit by more than sampling noise."""
        return self.tails.paths == self._paths and self.tails.exploding <= self._confirming

    @property
    def close(self) -> bool:
        """Whether there is little to gain from letting more paths explode."""
        return not self._binds or self._excess > -0.6

    @property
    def far_above(self) -> bool:
        return self.tails.exploding > 2 * self._most + 2 / self.tails.paths

    @property
    def _far_below(self) -> bool:
        return self.tails.exploding < self._most / 4

    @property
    def _excess(self) -> float:
        return math.log(max(self.tails.exploding, 0.2 / self.tails.paths) / self._aim)

    def failure(self) -> str:
        return (
            f"the limit of {100 * self._most:.6g}% on exploding paths could not be met: "
            f"{self.tails.exploding:.2%} of {self.tails.paths:,} fresh paths explode, which does "
            "not confirm it. Loosen any --fix or --bound, or raise --max-exploding"
        )

    def move_to(self, x: Floats, *, if_calmer: bool = False, last: bool = True) -> bool:
        """Measure the share at x: on all the paths, unless a few show it far above the limit, or
        far below it where this cannot be the `last` point.

        A move that takes it far above, or with `if_calmer` any that raises it, is refused.
        """
        model = self._space.model(self._space.decode(x))
        before = (self._x, self.tails, self._excess) if hasattr(self, "tails") else None
        self._x = x
        self.tails = simulate_tails(model, self._span, self._paths // 8, next(self._seeds))
        if not (self.far_above or (self._far_below and not last)):
            self.tails = simulate_tails(model, self._span, self._paths, next(self._seeds))
        if self.far_above or (self.tails.paths == self._paths and not self.confirmed):
            self._binds = True
        if before is None or not (if_calmer or self._slope is not None):
            return True
        change = self._excess - before[2]
        if self._slope is not None:  # learn how far the smooth count can be trusted
            predicted = self._gain * self._slope @ (x - before[0])
            if change - predicted > 0.7:
                self._stay *= 2.5
            elif abs(predicted) > 0.3:
                trusted = self._gain * np.clip(change / predicted, 0.5, 2.0) ** 0.7
                self._gain = float(np.clip(trusted, *_GAINS))
        if change >= 0 and (if_calmer or self.far_above):
            self._x, self.tails = before[:2]
            return False
        self._travelled += np.abs(x - before[0]).max()
        return True

    def constrained(self, problem: Problem, quotes: int) -> Problem:
        """With a steep penalty where the share is expected above its aim, and a light one on any
        move, since that expectation holds only nearby. A share that is safe so far is left free."""
        if not self._binds:
            return problem
        if self._travelled > 0.25:
            found = self._smooth_slope()
            self._slope = found if self._slope is None else 0.7 * found + 0.3 * self._slope
            self._travelled = 0.0
        assert self._slope is not None
        start, root, slope = self._x, math.sqrt(quotes), self._gain * self._slope
        excess = np.clip(self._excess, -_LONGEST_RISE, _LONGEST_FALL)
        stay = self._stay * root * np.eye(start.size)

        def extra(x: Floats) -> tuple[Floats, Floats]:
            over = excess + slope @ (x - start)
            hinge = _HINGE_BP * root * (over > 0)
            return np.append(stay @ (x - start), hinge * over), np.vstack([stay, hinge * slope])

        def residuals(x: Floats) -> Floats:
            return np.append(problem.residuals(x), extra(x)[0])

        def linearise(x: Floats) -> tuple[Floats, Floats]:
            assert problem.linearise is not None
            (values, slopes), (more, more_slopes) = problem.linearise(x), extra(x)
            return np.append(values, more), np.vstack([slopes, more_slopes])

        exact = None if problem.linearise is None else linearise
        return attrs.evolve(problem, residuals=residuals, linearise=exact)

    def _smooth_slope(self) -> Floats:
        """The derivative by x of the logarithm of a smooth count of high paths."""
        space, x, seed = self._space, self._x, next(self._seeds)

        def highest(point: Floats) -> Floats:
            model = space.model(space.decode(point))
            paths = affordable(_GUIDE_PATHS, model)
            found = simulate_tails(model, self._span, paths, seed, steps=4).highest
            return np.log(np.clip(found, 1e-3, 50.0))

        here = highest(x)
        centre = min(np.quantile(here, 1 - _GUIDE_SHARE), math.log(math.log1p(EXPLODING)))

        def log_count(rates: Floats) -> float:
            return math.log(np.mean(1 / (1 + np.exp((centre - rates) / _SOFTNESS))))

        slope = np.zeros(x.size)
        with progress("slopes of the tail", x.size) as advance:
            for k in range(x.size):
                near = x.copy()
                step = _STEP if space.upper[k] - x[k] > x[k] - space.lower[k] else -_STEP
                near[k] = np.clip(x[k] + step, space.lower[k], space.upper[k])
                with contextlib.suppress(InputError):  # no model may lie that way
                    slope[k] = (log_count(highest(near)) - log_count(here)) / (near[k] - x[k])
                advance(1)
        return slope
