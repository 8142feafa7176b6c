"""The full model: blocks of paths for a simulator, and the swaps' legs for a pricer."""

from __future__ import annotations

import logging
import math
import numbers
from collections.abc import Iterator

import attrs
import numpy as np

import svlmm

from . import forwards as kernels
from .bias import allowance, high_volatility, near_limits
from .draws import Draws, aligned
from .estimate import estimate
from .grid import make_grid
from .limits import sides, tightness
from .normal import TILE
from .options import Bools, Floats, Ints, Options, Sampling, Scheme
from .payoff_sums import PayoffSums
from .shocks import make_shocks, mixing, principal
from .threads import in_order
from .variance import step_table

_BLOCK_BYTES = 12 * 2**20  # NumPy asks for huge pages from 4 MB, and they fault far less
_AHEAD_BYTES = 124 * 2**20


class Evolver:
    """Moves the first `count` forwards of a model through `periods` periods."""

    def __init__(
        self,
        model: svlmm.Model,
        periods: int,
        count: int,
        options: Options,
        *,
        antithetic: bool = False,
    ) -> None:
        gamma, correlations = model.drivers(periods)
        self.tightness = tightness(model, gamma)
        gamma, mix = gamma[:, :count], mixing(correlations)
        if options.sampling is Sampling.SOBOL:
            mix = principal(mix, gamma)
        padding = max(kernels.UNROLLED - len(mix), 0)
        self._mix = np.ascontiguousarray(np.pad(mix, ((0, padding), (0, 0))))
        columns = gamma, np.zeros((periods, count, padding)), np.sum(gamma**2, 2, keepdims=True)
        self._gamma = np.concatenate(columns, axis=2)
        self.size = np.sqrt(self._gamma[..., -1])  # |gamma|, by period and forward
        self._model, self._euler = model, options.scheme is Scheme.LOG_EULER
        self._start = model.curve.period * (model.curve.forwards[:count] + model.shift)
        self.grid = make_grid(
            model.curve.period,
            periods,
            options,
            factors=self._mix.shape[1] - 1,
            tightness=self.tightness,
        )
        self._moves = np.stack([self.grid.period, self.grid.row, self.grid.steps], axis=1)
        speed = np.full(periods, model.variance.kappa)
        self._table = step_table(model.variance, speed, self.grid.step, options.scheme)
        self.draws = Draws(self.grid, options, antithetic=antithetic)
        self.cost = 8 * int(self.grid.steps.sum()) + int(np.sum(count - self.grid.period))

    def run(
        self, paths: range, slots: Ints, outputs: tuple[Floats, Floats, Floats]
    ) -> Iterator[tuple[int, Bools]]:
        """Fill the forwards, variance and deflator of `outputs`, and pause after each tile.

        Outputs one tile wide are overwritten each time. Yields the tile's first path, and which
        of its paths reached the cap.
        """
        model, moves = self._model, self._moves
        period, width = model.curve.period, outputs[2].shape[1]
        state, clock = aligned(3, TILE), aligned(len(moves) + 1, TILE)
        shocks = aligned(len(moves), 3 + len(self._mix), TILE)
        work = aligned(2 * self._start.size + 2, TILE)
        variance = (self._table, self._euler, model.variance.v0, moves)
        rates = (self._gamma, self._start, period, model.shift, kernels.CAP, moves, sides(model))
        for first, draws in self.draws.tiles(paths):
            make_shocks(*variance, self.draws.splits, self._mix, draws, state, clock, shocks)
            kernels.evolve(*rates, shocks, slots, (first - paths.start) % width, work, *outputs)
            yield first, work[-1, : paths.stop - first] >= kernels.CAP


def simulate(
    model: svlmm.Model, horizon: float, options: Options, *, every: int, antithetic: bool
) -> Iterator[svlmm.Paths]:
    """Check the input at once, and return the blocks."""
    curve = model.curve
    periods = _periods(curve, horizon)
    evolver = Evolver(model, periods, curve.periods, options, antithetic=antithetic)
    for note in evolver.draws.notes:
        logging.getLogger("svlmm").warning(note)
    dates, slots = periods // every + 1, np.full(periods + 1, -1)
    slots[::every] = np.arange(dates)

    def block(paths: range) -> svlmm.Paths:
        size, width = len(paths), -(-len(paths) // TILE) * TILE
        forwards = aligned(dates, curve.periods, width)
        variance, deflator = aligned(2, dates, width)
        forwards[0], variance[0], deflator[0] = curve.forwards[:, None], model.variance.v0, 1.0
        tiles = evolver.run(paths, slots, (forwards, variance, deflator))
        capped = np.concatenate([capped for _, capped in tiles])
        forwards[:, 0] = curve.forwards[0]  # without the rounding of adding the shift
        return svlmm.Paths(
            period=curve.period,
            forwards=np.ascontiguousarray(forwards[..., :size]),
            variance=np.ascontiguousarray(variance[:, :size]),
            deflator=np.ascontiguousarray(deflator[:, :size]),
            capped=capped,
            every=every,
        )

    tile_bytes = 8 * TILE * dates * curve.periods
    # An odd number of tiles keeps the rows of a block out of each other's cache sets.
    tiles = min(_BLOCK_BYTES // tile_bytes, 30) | 1
    ahead = _AHEAD_BYTES // (tiles * tile_bytes)
    return in_order(block, options.paths, tiles * TILE, ahead=ahead)


def _periods(curve: svlmm.Curve, horizon: float) -> int:
    periods = horizon / curve.period if isinstance(horizon, numbers.Real) else math.nan
    if not (0.5 < periods < curve.periods + 0.5 and abs(periods - round(periods)) <= 1e-4):
        raise svlmm.InputError(
            f"horizon must be a whole number of the model's periods, from {curve.period:g} years "
            f"to the end of its curve at {curve.horizon:g}, got {horizon!r}"
        )
    return round(periods)


def price(
    model: svlmm.Model, swaptions: svlmm.Swaptions, options: Options, *, controls: bool
) -> svlmm.Prices:
    """Every quote from one set of paths."""
    swaps = svlmm.swaps(model.curve, swaptions)
    periods, count = int(swaps.start.max()), int(swaps.end.max())
    evolver = Evolver(model, periods, count, options)
    expiries = np.unique(swaps.start)
    slots = np.full(periods + 1, -1)
    slots[expiries] = np.arange(expiries.size)
    today = np.stack([swaps.forward, 1 / swaps.annuity], axis=1)
    capped = []

    def legs(paths: range) -> Iterator[tuple[int, Floats]]:
        forwards = aligned(expiries.size, count, TILE)
        variance, deflator = aligned(2, expiries.size, TILE)
        values = aligned(len(swaps), 2, TILE)
        for first, reached in evolver.run(paths, slots, (forwards, variance, deflator)):
            kernels.value_legs(
                forwards, deflator, model.curve.period, slots, swaps.start, swaps.end, today, values
            )
            if reached.any():
                capped.append(int(reached.sum()))
            yield first, values

    sums = PayoffSums.collect(legs, swaps, swaps.offset >= 0, options.paths, cost=evolver.cost)
    prices = estimate(model, swaptions, sums, options, controls=controls)
    notes = evolver.draws.notes
    if capped:
        notes += (
            f"Rates overflowed on {sum(capped):,} of {options.paths:,} paths. They were held at "
            f"{kernels.CAP:g} a period, which leaves prices unchanged, and no path was dropped.",
        )
    grid, scheme = evolver.grid, options.scheme
    bias, coarse = high_volatility(model, prices, grid, evolver.size, controls=controls)
    bias += allowance(model, prices, grid, scheme, svlmm.Dynamics.FULL, controls=controls)
    if model.limits:
        bias += near_limits(model, prices, grid, scheme, evolver.tightness)
    coarse &= prices.ok
    if coarse.any():
        notes += (
            f"The volatility is too high for steps={options.steps}: the time step's error on "
            f"{coarse.sum():,} of the quotes is not known. Give more steps.",
        )
    return attrs.evolve(
        prices,
        bias=bias,
        status=np.where(coarse, svlmm.Status.NOT_CONVERGED.code, [s.code for s in prices.status]),
        notes=notes,
        counts={"paths": options.paths, "capped_paths": sum(capped)},
    )
