"""The full model: blocks of paths for a simulator, and the swaps' legs for a pricer."""

from __future__ import annotations

import logging
import math
import numbers
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import svlmm

from . import forwards as kernels
from .bias import allowance, high_volatility, near_limits
from .draws import Draws, aligned
from .estimate import estimate
from .grid import make_grid, moves_for_limits
from .limits import sides, tightness
from .normal import TILE
from .options import Bools, Floats, Ints, Options, SamplingKind, Scheme
from .payoff_sums import PayoffSums
from .shocks import make_shocks, mixing, principal, sum_draws
from .threads import in_order
from .variance import step_table

_BLOCK_BYTES = 12 * 2**20  # NumPy asks for huge pages from 4 MB, and they fault far less
_AHEAD_BYTES = 124 * 2**20


class Evolver:
    """Moves the first `count` forwards of a model through `periods` periods.

    Under the spot measure no forward depends on a later one. Sobol points are turned towards the
    first `ranked` forwards, so with the same `ranked` a smaller `count` changes no path.
    """

    def __init__(
        self,
        model: svlmm.Model,
        periods: int,
        count: int,
        options: Options,
        *,
        ranked: int,
        antithetic: bool = False,
        least_moves: int = 1,
    ) -> None:
        gamma, correlations = model.drivers(periods)
        self.tightness = tightness(model, gamma)
        mix = mixing(correlations)
        if options.sampling is SamplingKind.SOBOL:
            mix = principal(mix, gamma[:, :ranked])
        gamma, self.drivers = gamma[:, :count], len(mix)
        needed = moves_for_limits(model.curve.period, options, self.tightness)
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
            least_moves=np.maximum(needed, least_moves),
        )
        self._moves = np.stack([self.grid.period, self.grid.row, self.grid.steps], axis=1)
        speed = np.full(periods, model.variance.kappa)
        self._table = step_table(model.variance, speed, self.grid.step, options.scheme)
        self.draws = Draws(self.grid, options, antithetic=antithetic)
        self.cost = 8 * int(self.grid.steps.sum()) + int(np.sum(count - self.grid.period))

    def run(
        self,
        paths: range,
        slots: Ints,
        outputs: tuple[Floats, Floats, Floats],
        chosen: Ints | None = None,
    ) -> Iterator[tuple[int, Bools, Floats]]:
        """Fill the forwards, variance and deflator of `outputs`, and pause after each tile.

        Outputs one tile wide are overwritten each time. Yields the tile's first path, which of its
        paths reached the cap, and the normal numbers of its steps. If paths are `chosen`, `paths`
        are places among them.
        """
        model, moves = self._model, self._moves
        period, width = model.curve.period, outputs[2].shape[1]
        state, clock = aligned(3, TILE), aligned(len(moves) + 1, TILE)
        shocks = aligned(len(moves), 3 + len(self._mix), TILE)
        work = aligned(2 * self._start.size + 2, TILE)
        variance = (self._table, self._euler, model.variance.v0, moves)
        rates = (self._gamma, self._start, period, model.shift, kernels.CAP, moves, sides(model))
        tiles = (
            self.draws.tiles(paths) if chosen is None else self.draws.chosen_tiles(chosen, paths)
        )
        for first, draws in tiles:
            make_shocks(*variance, self.draws.splits, self._mix, draws, state, clock, shocks)
            kernels.evolve(*rates, shocks, slots, (first - paths.start) % width, work, *outputs)
            yield first, work[-1, : paths.stop - first] >= kernels.CAP, draws

    def add_shocks(self, draws: Floats, every: int, column: int, shocks: Floats) -> None:
        """Add a tile's part of `Paths.shocks`, from `column` on."""
        weights = np.sqrt(self.grid.step / (every * self._model.curve.period))
        sum_draws(self._moves, weights, self._mix, draws, every, column, shocks)


def shared_moves(
    models: Sequence[svlmm.Model], horizon: float, options: Options, least_moves: int
) -> int:
    """The `least_moves` under which all of `models` have one grid: those given, if they do."""
    needs, grids = [least_moves], []
    for model in models:
        period, periods = model.curve.period, _periods(model.curve, horizon)
        needed = moves_for_limits(period, options, tightness(model, model.drivers(periods)[0]))
        needs.append(int(needed.max()))
        least = np.maximum(needed, least_moves)
        grids.append(make_grid(period, periods, options, factors=1, least_moves=least).period)
    return least_moves if all(np.array_equal(grid, grids[0]) for grid in grids) else max(needs)


def simulate(
    model: svlmm.Model,
    horizon: float,
    options: Options,
    every: int,
    count: int,
    *,
    antithetic: bool,
    least_moves: int,
    chosen: Ints | None = None,
) -> Iterator[svlmm.Paths]:
    """Check the input at once, and return the blocks of the first `count` forwards."""
    curve = model.curve
    periods = _periods(curve, horizon)
    count = min(max(count, periods), curve.periods)
    evolver = Evolver(
        model,
        periods,
        count,
        options,
        ranked=curve.periods,
        antithetic=antithetic,
        least_moves=least_moves,
    )
    for note in evolver.draws.notes:
        logging.getLogger("svlmm").warning(note)
    dates, slots = periods // every + 1, np.full(periods + 1, -1)
    slots[::every] = np.arange(dates)

    def block(paths: range) -> svlmm.Paths:
        size, width = len(paths), -(-len(paths) // TILE) * TILE
        forwards = aligned(dates, count, width)
        variance, deflator = aligned(2, dates, width)
        forwards[0], variance[0], deflator[0] = curve.forwards[:count, None], model.variance.v0, 1.0
        shocks, capped = np.zeros((dates - 1, evolver.drivers, width)), []
        outputs = forwards, variance, deflator
        for first, reached, draws in evolver.run(paths, slots, outputs, chosen):
            evolver.add_shocks(draws, every, first - paths.start, shocks)
            capped.append(reached)
        forwards[:, 0] = curve.forwards[0]  # without the rounding of adding the shift
        return svlmm.Paths(
            period=curve.period,
            forwards=forwards[..., :size],
            variance=np.ascontiguousarray(variance[:, :size]),
            deflator=np.ascontiguousarray(deflator[:, :size]),
            capped=np.concatenate(capped),
            every=every,
            shocks=shocks[..., :size],
        )

    tile_bytes = 8 * TILE * dates * count
    # An odd number of tiles keeps the rows of a block out of each other's cache sets.
    tiles = min(_BLOCK_BYTES // tile_bytes, 30) | 1
    ahead = _AHEAD_BYTES // (tiles * tile_bytes)
    paths = options.paths if chosen is None else chosen.size
    return in_order(block, paths, tiles * TILE, ahead=ahead)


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
    evolver = Evolver(model, periods, count, options, ranked=count)
    expiries = np.unique(swaps.start)
    slots = np.full(periods + 1, -1)
    slots[expiries] = np.arange(expiries.size)
    today = np.stack([swaps.forward, 1 / swaps.annuity], axis=1)
    capped = []

    def legs(paths: range) -> Iterator[tuple[int, Floats]]:
        forwards = aligned(expiries.size, count, TILE)
        variance, deflator = aligned(2, expiries.size, TILE)
        values = aligned(len(swaps), 2, TILE)
        for first, reached, _ in evolver.run(paths, slots, (forwards, variance, deflator)):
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
