"""The time steps of a simulation, and which random number drives each."""

from __future__ import annotations

import attrs
import numpy as np

import svlmm

from .options import MAX_DRAWS, Floats, Ints, Options, Scheme

STEPS_A_MOVE = 4
_TIGHTEST = 0.6  # of limits: tighter ones need shorter moves, and this is 0.35 over a move of 1 / 3


@attrs.frozen(kw_only=True, eq=False)
class TimeGrid:
    """Periods are cut into moves of the rates, and moves into steps of the variance.

    By period: `step`, the length of its steps in years. By move: `period`; `steps`, how many it
    holds; and `row`, its first random number. A move takes one number for each step and then
    `factors` more, so the numbers run in time order and a longer grid only adds to their end.
    """

    step: Floats
    period: Ints
    steps: Ints
    row: Ints
    factors: int

    @property
    def draws(self) -> int:
        """The random numbers of one path."""
        return int(self.row[-1] + self.steps[-1] + self.factors)


def moves_for_limits(period: float, options: Options, tightness: Floats) -> Ints:
    """The moves that each period needs to follow limits of this `tightness`.

    Near a tight limit, the volatility changes much within a move of the usual length.
    """
    needed = np.ceil(options.steps / STEPS_A_MOVE * period * (tightness / _TIGHTEST) ** 2)
    return np.asarray(np.minimum(needed, MAX_DRAWS), dtype=np.int64)


def make_grid(
    period: float, periods: int, options: Options, *, factors: int, least_moves: Ints | int = 1
) -> TimeGrid:
    """At least `options.steps` steps a year, and as many before any date in the first year.

    The rates see the variance only through two integrals, and their drift changes slowly, so
    the predictor-corrector moves them once in STEPS_A_MOVE steps. With no `factors`, the rates
    have no drift to follow and a period is one move. No period has fewer than `least_moves`.
    """
    ends = period * np.arange(1, periods + 1)
    steps = np.ceil(options.steps * period / np.minimum(ends, 1.0) - 1e-3).clip(1, MAX_DRAWS + 1)
    steps = steps.astype(np.int64)
    if not factors:
        moves = np.ones_like(steps)
    else:
        moves = steps if options.scheme is Scheme.LOG_EULER else -(-steps // STEPS_A_MOVE)
    draws = int(steps.sum() + factors * moves.sum())
    if draws > MAX_DRAWS:
        raise svlmm.InputError(
            f"steps={options.steps} over {ends[-1]:g} years needs {draws:,} random numbers a "
            f"path; the limit is {MAX_DRAWS:,}"
        )
    moves = np.maximum(moves, least_moves)
    steps = np.maximum(steps, moves)
    if steps.sum() + factors * moves.sum() > MAX_DRAWS:
        raise svlmm.NotApplicable(
            "a limit is too near 0 for this model's volatility: the moves that would follow it "
            f"over {ends[-1]:g} years need more than {MAX_DRAWS:,} random numbers a path. "
            "Widen the limits"
        )
    of_move = np.repeat(np.arange(periods), moves)
    k = np.arange(of_move.size) - (np.cumsum(moves) - moves)[of_move]  # its place in its period
    within = (k + 1) * steps[of_move] // moves[of_move] - k * steps[of_move] // moves[of_move]
    return TimeGrid(
        step=period / steps,
        period=of_move,
        steps=within,
        row=np.cumsum(within + factors) - (within + factors),
        factors=factors,
    )
