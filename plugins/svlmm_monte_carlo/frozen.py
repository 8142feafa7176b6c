"""The frozen swap rate, simulated under each swap's own measure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

import svlmm
from svlmm.kernels import WIDTH, expm1, formula, kernel, load, splat, sqrt, store, where

from .bias import allowance
from .draws import Draws, aligned
from .estimate import estimate
from .grid import make_grid
from .normal import TILE
from .options import Bools, Floats, Ints, Options, Scheme
from .payoff_sums import PayoffSums
from .variance import advance, step_table

_MOMENTS_NEEDED = 4.0  # for a sample variance to have a variance
_LARGEST_KURTOSIS = 400.0  # about 0: that of a lognormal law whose logarithm has the variance 1.5


@formula
def _rate_change(along: Any, free: Any, whole: Any, z: Any, level: Any, lognormal: Any) -> Any:
    x = along + sqrt(free) * z
    return where(lognormal > 0.0, level * expm1(x - 0.5 * whole), x)


@kernel
def frozen_legs(
    table: Floats,
    euler: bool,
    v0: float,
    moves: Ints,
    start: Ints,
    loadings: Floats,
    level: Floats,
    lognormal: bool,
    draws: Floats,
    state: Floats,
    legs: Floats,
) -> None:
    """Fill `legs`, shape (swaps, 2, TILE), with R(T) - R(0) and, for the annuity, 0.

    With I and M the variance's integrals over each period, the paper's section 2.2 gives

        X = sum lambda rho M + z sqrt(sum lambda^2 (1 - rho^2) I)

    where one normal number z, the last row of `draws`, stands for all that is independent of W.
    R(T) - R(0) is X, or level (exp(X - sum lambda^2 I / 2) - 1) if lognormal. `table` and
    `loadings`, the three coefficients above, have a row for each period of each swap in turn.
    `state` has 6 rows: V, I, M and the three sums.
    """
    cell, last = 0, draws.size - TILE
    for s in range(start.size):
        for at in range(0, 6 * TILE, WIDTH):
            store(state, at, splat(v0 if at < TILE else 0.0))
        for i in range(start[s]):
            advance(table, cell, euler, draws, moves[i, 0], moves[i, 1], state)
            for k in range(3):
                integral = (1 if k else 2) * TILE
                for lane in range(0, TILE, WIDTH):
                    at, term = (3 + k) * TILE + lane, load(state, integral + lane)
                    store(state, at, load(state, at) + loadings[cell, k] * term)
            cell += 1
        for lane in range(0, TILE, WIDTH):
            along, free = load(state, 3 * TILE + lane), load(state, 4 * TILE + lane)
            whole, z = load(state, 5 * TILE + lane), load(draws, last + lane)
            change = _rate_change(along, free, whole, z, level[s], 1.0 if lognormal else 0.0)
            store(legs, 2 * s * TILE + lane, change)
            store(legs, (2 * s + 1) * TILE + lane, splat(0.0))


def price(
    model: svlmm.Model,
    swaptions: svlmm.Swaptions,
    dynamics: svlmm.Dynamics,
    options: Options,
    *,
    controls: bool,
) -> svlmm.Prices:
    """Every swap has its own variance, and all are driven by the same random numbers."""
    model.drivers(1)  # refuses a `literal` model, with the reason
    law = svlmm.freeze(model, swaptions, dynamics)
    swaps, lognormal = law.swaps, dynamics is svlmm.Dynamics.LOGNORMAL
    grid = make_grid(model.curve.period, int(swaps.start.max()), options, factors=0)
    moves = np.stack([grid.row, grid.steps], axis=1)
    period = np.concatenate([np.arange(start) for start in swaps.start])
    lam, rho, xi = np.concatenate([law.coefficients(s) for s in range(len(swaps))], axis=1)
    loadings = np.stack([lam * rho, lam**2 * np.maximum(1 - rho**2, 0.0), lam**2], axis=1)
    table = step_table(model.variance, model.variance.kappa * xi, grid.step[period], options.scheme)
    level, source = np.array(law.level), Draws(grid, options, extra=1)
    fixed = (table, options.scheme is Scheme.LOG_EULER, model.variance.v0, moves, swaps.start)

    def legs(paths: range) -> Iterator[tuple[int, Floats]]:
        state, values = aligned(6, TILE), aligned(len(swaps), 2, TILE)
        for first, draws in source.tiles(paths):
            frozen_legs(*fixed, loadings, level, lognormal, draws, state, values)
            yield first, values

    # A lognormal rate may have too few moments, or too long a tail, for a standard error.
    # A receiver is bounded, so there it is simulated alone, and the payer follows from parity.
    heavy = _heavy_tailed(law) if lognormal else np.zeros(len(swaps), bool)
    payer = (swaps.offset >= 0) & ~heavy[swaps.index]
    sums = PayoffSums.collect(
        legs, swaps, payer, options.paths, cost=8 * int(grid.steps[period].sum())
    )
    prices = estimate(model, swaptions, sums, options, controls=controls, unusable=heavy)
    return attrs.evolve(
        prices,
        bias=allowance(model, prices, grid, options.scheme, dynamics, controls=controls),
        notes=source.notes,
        counts={"paths": options.paths},
    )


def _heavy_tailed(law: svlmm.FrozenSwaps) -> Bools:
    """Whether each shifted rate's fourth moment is infinite, or far above its second squared."""
    heavy = ~(law.moment_strip()[1] > _MOMENTS_NEEDED)
    if (swaps := np.flatnonzero(~heavy)).size:
        second, fourth = law.log_mgf(np.tile([2.0, 4.0], (swaps.size, 1)), swaps).real.T
        heavy[swaps] = fourth - 2 * second > math.log(_LARGEST_KURTOSIS)
    return heavy
