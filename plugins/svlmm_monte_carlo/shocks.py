"""From normal numbers to what each move of the rates needs: the variance, then the drivers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from svlmm.kernels import WIDTH, formula, kernel, load, maximum, splat, sqrt, store

from .normal import TILE
from .options import Floats, Ints
from .variance import advance

# Where a move's rows start in `shocks`; the drivers' rows are the last.
VARIANCE, INTEGRAL, CORRECTOR, DRIVERS = 0, TILE, 2 * TILE, 3 * TILE


def mixing(correlations: Floats) -> Floats:
    """Each driver on W and on motions independent of it: (rho, a root of 1 - rho rho').

    The root is the symmetric one, without the column that is 0 when a driver is W itself.
    """
    free = math.sqrt(max(1 - float(correlations @ correlations), 0.0))
    root = np.eye(correlations.size) - np.outer(correlations, correlations) / (1 + free)
    used = np.abs(root).max(axis=0) > 0
    used[0] |= not used.any()
    return np.column_stack([correlations, root[:, used]])


def principal(mix: Floats, gamma: Floats) -> Floats:
    """`mix` with its independent motions turned so that the first moves the forwards most."""
    loadings = gamma.reshape(-1, len(mix)) @ mix[:, 1:]
    axes = np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), np.arange(len(axes))])  # on any LAPACK
    return np.column_stack([mix[:, 0], mix[:, 1:] @ axes])


@formula
def _turn(low: Any, middle: Any, high: Any) -> Any:
    """The cosine and sine of a bridge's split, from three readings of its clock."""
    left, right = middle - low + 1e-100, high - middle + 1e-100
    inverse = 1.0 / (left + right)
    return sqrt(left * inverse), sqrt(right * inverse)


@formula
def _root(x: Any) -> Any:
    return sqrt(x)


@formula
def _positive(x: Any) -> Any:
    return maximum(x, 0.0)


@kernel
def make_shocks(
    table: Floats,
    euler: bool,
    v0: float,
    moves: Ints,
    splits: Ints,
    mix: Floats,
    draws: Floats,
    state: Floats,
    clock: Floats,
    shocks: Floats,
) -> None:
    """Fill `shocks`, shape (moves, 3 + drivers, TILE).

    A move's rows are V at its end; I; the corrector's share of I; and for each driver the integral
    of sqrt(V) dZ, which is mix . (M, sqrt(I) z_1, sqrt(I) z_2, ...). The share is
    I / 2 + length (V' - V) / 4, the trapezoid's weight on the end of the move; Euler's is 0.
    A row of `moves` is its period, its first random number and its number of steps.

    Given the variance, the independent motions are Brownian in the `clock` of integrated variance.
    Their bridge, whose `splits` are rows of three moves, is therefore built on each path's own
    clock: one Sobol dimension then carries a whole integral of sqrt(V) dZ.
    """
    drivers, factors = mix.shape[0], mix.shape[1] - 1
    size = DRIVERS + drivers * TILE
    for lane in range(0, TILE, WIDTH):
        store(state, lane, splat(v0))
        store(clock, lane, splat(0.0))
    for move in range(moves.shape[0]):
        period, steps = moves[move, 0], moves[move, 2]
        for lane in range(0, TILE, WIDTH):
            store(shocks, move * size + VARIANCE + lane, load(state, lane))
        advance(table, period, euler, draws, moves[move, 1], steps, state)
        half, quarter = (0.0, 0.0) if euler else (0.5, 0.5 * steps * table[period, 6])
        for lane in range(0, TILE, WIDTH):
            at, v, integral = move * size + lane, load(state, lane), load(state, TILE + lane)
            store(
                shocks,
                at + CORRECTOR,
                half * integral + quarter * (v - load(shocks, at + VARIANCE)),
            )
            store(shocks, at + VARIANCE, _positive(v))
            store(shocks, at + INTEGRAL, integral)
            store(shocks, at + DRIVERS, load(state, 2 * TILE + lane))
            store(clock, (move + 1) * TILE + lane, load(clock, move * TILE + lane) + integral)
    for k in range(splits.shape[0]):
        low, middle, high = splits[k, 0], splits[k, 1], splits[k, 2]
        left, right = moves[low, 1] + moves[low, 2], moves[middle, 1] + moves[middle, 2]
        for lane in range(0, TILE, WIDTH):
            begin, end = load(clock, low * TILE + lane), load(clock, high * TILE + lane)
            cosine, sine = _turn(begin, load(clock, middle * TILE + lane), end)
            for f in range(factors):
                first, second = (left + f) * TILE + lane, (right + f) * TILE + lane
                a, b = load(draws, first), load(draws, second)
                store(draws, first, cosine * a + sine * b)
                store(draws, second, sine * a - cosine * b)
    for move in range(moves.shape[0]):
        row = moves[move, 1] + moves[move, 2]
        for lane in range(0, TILE, WIDTH):
            at = move * size + lane
            along, root = load(shocks, at + DRIVERS), _root(load(shocks, at + INTEGRAL))
            for d in range(drivers):
                free = splat(0.0)
                for f in range(factors):
                    free += mix[d, 1 + f] * load(draws, (row + f) * TILE + lane)
                store(shocks, at + DRIVERS + d * TILE, mix[d, 0] * along + root * free)


@kernel
def sum_draws(
    moves: Ints, weights: Floats, mix: Floats, draws: Floats, every: int, column: int, out: Floats
) -> None:
    """Add to `out`, shape (dates - 1, drivers, paths), each driver's increment between two dates.

    `draws` are as `make_shocks` leaves them. `weights`, by period, is the root of a step's share
    of the time between two dates. It does not depend on the variance, so each sum is N(0, 1).
    """
    drivers, paths, factors = out.shape[1], out.shape[2], mix.shape[1] - 1
    for move in range(moves.shape[0]):
        period, row, steps = moves[move, 0], moves[move, 1], moves[move, 2]
        date, of_step = period // every, weights[period]
        of_move = of_step * math.sqrt(steps)
        if date == out.shape[0]:
            return
        for lane in range(0, TILE, WIDTH):
            along = splat(0.0)
            for step in range(row, row + steps):
                along += load(draws, step * TILE + lane)
            for d in range(drivers):
                at = (date * drivers + d) * paths + column + lane
                total = load(out, at) + (mix[d, 0] * of_step) * along
                for f in range(factors):
                    total += (mix[d, 1 + f] * of_move) * load(
                        draws, (row + steps + f) * TILE + lane
                    )
                store(out, at, total)
