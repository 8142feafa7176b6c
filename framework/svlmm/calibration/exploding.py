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
_SOFTNESS = 0.2  # in the logarithm of a rate
_STEP, _STEP_BP = 0.04, 1.0  # a trial move is within this in the coordinates, and in the error
_FIRST_GAIN, _GAINS = 1.8, (1.2, 4.0)  # the far tail moves faster than the smooth count
_LONGEST_FALL, _LONGEST_RISE = 2.0, 0.8  # in the logarithm of the share, in one round
_MOST_STAY_BP = 2.0
_STIFF_BP = 5.0  # a direction is stiff if a unit along it moves the quotes by more
_HINGE_BP = 4.0  # the cost of a unit in that logarithm
_STAY_BP = 0.01  # of a unit in a coordinate, times their number: each adds noise to the slope


class Steering:
    """Leads a search to where at most the share `most` of paths explodes within `span`.

    `tails` was measured at the point last moved to.
    """

    tails: Tails
    _x: Floats
    _slope: Floats | None
    _travelled: float  # since the slope was found, in the coordinate that moved most

    def __init__(self, most: float, span: Span, space: Space, seed: int) -> None:
        self._most, self._span, self._space, self._seeds = most, span, space, itertools.count(seed)
        self._paths = int(np.clip(_EXPECTED / max(most, 1e-9), _FEWEST_PATHS, _MOST_PATHS))
        noise = math.sqrt(most * (1 - most) / self._paths)
        self._confirming = max(most - _MARGIN * noise, 0.0)
        self._aim = max(self._confirming - 1.5 * noise, 0.5 * self._confirming, 0.2 / self._paths)
        self._binds = False  # whether any point has been over the limit

    @property
    def confirmed(self) -> bool:
        """Whether the share is under the limit by more than sampling noise."""
        return self.tails.paths == self._paths and self.tails.exploding <= self._confirming

    @property
    def close(self) -> bool:
        """Whether there is little to gain from letting more paths explode."""
        return not self._binds or (self._slope is not None and self.excess > -0.6)

    @property
    def far_above(self) -> bool:
        return self.tails.exploding > 2 * self._most + 2 / self.tails.paths

    @property
    def _far_below(self) -> bool:
        return self.tails.exploding < self._most / 4

    @property
    def excess(self) -> float:
        return self._excess_of(self.tails)

    def _excess_of(self, tails: Tails) -> float:
        return math.log(max(tails.exploding, 0.2 / tails.paths) / self._aim)

    def failure(self) -> str:
        return (
            f"the limit of {100 * self._most:.6g}% on exploding paths could not be met: "
            f"{self.tails.exploding:.2%} of {self.tails.paths:,} fresh paths explode, which does "
            "not confirm it. Loosen any --fix or --bound, try another --seed, or raise "
            "--max-exploding"
        )

    def excess_at(self, x: Floats) -> float:
        """The logarithm of the share at x over its aim, from a few paths."""
        return self._excess_of(self._measure(x, self._paths // 8))

    def start_at(self, x: Floats, *, last: bool) -> None:
        """Forget every slope, and measure the share at x."""
        self._slope, self._travelled = None, math.inf
        self._gain, self._stay = _FIRST_GAIN, _STAY_BP * x.size
        self._measure_at(x, last)

    def move_to(self, x: Floats, *, last: bool) -> bool:
        """Measure the share at x. A move that raises it far above the limit is refused."""
        origin, tails, excess = self._x, self.tails, self.excess
        self._measure_at(x, last)
        change = self.excess - excess
        if self._slope is not None:  # learn how far the smooth count can be trusted
            predicted = self._gain * self._slope @ (x - origin)
            if change - predicted > 0.7:
                self._stay = min(2.5 * self._stay, _MOST_STAY_BP)
            elif abs(predicted) > 0.3:
                trusted = self._gain * np.clip(change / predicted, 0.5, 2.0) ** 0.7
                self._gain = float(np.clip(trusted, *_GAINS))
        if change >= 0 and self.far_above:
            self._x, self.tails, self._travelled = origin, tails, math.inf
            return False
        self._travelled += np.abs(x - origin).max()
        return True

    def _measure_at(self, x: Floats, last: bool) -> None:
        """On all the paths, unless a few show the share far above the limit, or far below it where
        this cannot be the `last` point."""
        self._x, self.tails = x, self._measure(x, self._paths // 8)
        if not (self.far_above or (self._far_below and not last)):
            self.tails = self._measure(x, self._paths)
        if self.far_above or (self.tails.paths == self._paths and not self.confirmed):
            self._binds = True

    def _measure(self, x: Floats, paths: int) -> Tails:
        model = self._space.model(self._space.decode(x))
        return simulate_tails(model, self._span, paths, next(self._seeds))

    def constrained(self, problem: Problem, quotes: int) -> Problem:
        """With a steep penalty where the share is expected above its aim, and a light one on any
        move, since that expectation holds only nearby. A share that is safe so far is left free."""
        if not self._binds:
            return problem
        if self._travelled > 0.25:
            found = self._smooth_slope(problem, quotes)
            self._slope = found if self._slope is None else 0.7 * found + 0.3 * self._slope
            self._travelled = 0.0
        assert self._slope is not None
        start, root, slope = self._x, math.sqrt(quotes), self._gain * self._slope
        excess = np.clip(self.excess, -_LONGEST_RISE, _LONGEST_FALL)
        stay, origin = self._stay * root * np.eye(start.size), problem.residuals(start)
        by_x, by_residual = _through_residuals(problem, slope, quotes)

        def extended(x: Floats, values: Floats) -> tuple[Floats, float]:
            over = excess + by_x @ (x - start) + by_residual @ (values - origin)
            hinge = _HINGE_BP * root * float(over > 0)
            return np.concatenate([values, stay @ (x - start), [hinge * over]]), hinge

        def residuals(x: Floats) -> Floats:
            return extended(x, problem.residuals(x))[0]

        def linearise(x: Floats) -> tuple[Floats, Floats]:
            assert problem.linearise is not None
            values, slopes = problem.linearise(x)
            values, hinge = extended(x, values)
            return values, np.vstack([slopes, stay, hinge * (by_x + by_residual @ slopes)])

        exact = None if problem.linearise is None else linearise
        return attrs.evolve(problem, residuals=residuals, linearise=exact)

    def _smooth_slope(self, problem: Problem, quotes: int) -> Floats:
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

        moves, changes = _trial_moves(problem, quotes), np.zeros(x.size)
        with progress("slopes of the tail", x.size) as advance:
            for k, move in enumerate(moves):
                with contextlib.suppress(InputError):  # no model may lie that way
                    changes[k] = log_count(highest(x + move)) - log_count(here)
                advance(1)
        if problem.linearise is not None:  # take off what a straight move loses on a curved valley
            straight = np.asarray(np.linalg.lstsq(moves, changes)[0], dtype=np.float64)
            by_residual = _through_residuals(problem, straight, quotes)[1]
            origin, slopes = problem.linearise(x)
            bends = [problem.residuals(x + move) - origin - slopes @ move for move in moves]
            changes -= np.nan_to_num(np.array(bends) @ by_residual)
        return np.asarray(np.linalg.lstsq(moves, changes)[0])


def _through_residuals(problem: Problem, slope: Floats, quotes: int) -> tuple[Floats, Floats]:
    """The same slope, as one by x and one by the residuals, which takes the stiff directions.

    The error's valley is curved. Along its floor the volatilities, and so the tail, hardly change,
    which a slope by the residuals knows and a straight line in x does not.
    """
    if problem.linearise is None:
        return slope, np.zeros_like(problem.residuals(problem.start))
    slopes = np.nan_to_num(problem.linearise(problem.start)[1])
    stiffness = slopes.T @ slopes + quotes * _STIFF_BP**2 * np.eye(slope.size)
    by_residual = slopes @ np.linalg.solve(stiffness, slope)
    return slope - by_residual @ slopes, by_residual


def _trial_moves(problem: Problem, quotes: int) -> Floats:
    """One short move a coordinate, as rows, all within the bounds.

    They follow the axes of the error's valley. Along its floor, which is where the search will go,
    the slope is then measured directly and not as a small difference of large ones.
    """
    x = problem.start
    up, down = problem.upper - x, x - problem.lower
    moves = np.diag(np.where(up > down, np.minimum(up, _STEP), -np.minimum(down, _STEP)) / 2)
    inside = np.minimum(up, down) > _STEP
    if problem.linearise is not None and inside.any():
        slopes = np.nan_to_num(problem.linearise(x)[1][:, inside])
        squares, axes = np.linalg.eigh(slopes.T @ slopes / quotes)
        axes *= np.sign(axes.sum(axis=0) + 1e-9)  # the sign of an axis is arbitrary
        lengths = np.minimum(_STEP, _STEP_BP / np.sqrt(np.maximum(squares, 1e-12)))
        moves[np.ix_(inside, inside)] = (axes * lengths).T
    return moves
