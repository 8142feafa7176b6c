"""The kernels that move every forward of a tile of paths, and value the swaps' legs on them."""

from __future__ import annotations

from typing import Any

from svlmm.kernels import WIDTH, exp, formula, kernel, load, maximum, minimum, splat, sqrt, store

from .normal import TILE
from .options import Floats, Ints
from .variance import advance

CAP = 1e12  # on period (F + shift): a bond across that period is then worth under 1e-12
_FLOOR = 1e-200  # keeps 0 * infinity out of a move


@kernel
def make_shocks(
    table: Floats,
    euler: bool,
    v0: float,
    moves: Ints,
    mix: Floats,
    draws: Floats,
    state: Floats,
    shocks: Floats,
) -> None:
    """Fill `shocks`, shape (moves, 3 + drivers, TILE), with what each move of the rates needs.

    The rows are V at its end, I, the corrector's share of I, and for each driver the integral of
    sqrt(V) dZ, which is mix . (M, sqrt(I) z_1, sqrt(I) z_2, ...). The share is
    I / 2 + length (V' - V) / 4, the trapezoid's weight on the end of the move; Euler's is 0.
    A row of `moves` is its period, its first random number and its number of steps.
    """
    drivers, factors = mix.shape[0], mix.shape[1] - 1
    for lane in range(0, TILE, WIDTH):
        store(state, lane, splat(v0))
    for move in range(moves.shape[0]):
        period, row, steps = moves[move, 0], moves[move, 1], moves[move, 2]
        out = move * (3 + drivers) * TILE
        for lane in range(0, TILE, WIDTH):
            store(shocks, out + lane, load(state, lane))
        advance(table, period, euler, draws, row, steps, state)
        half, quarter = (0.0, 0.0) if euler else (0.5, 0.5 * steps * table[period, 6])
        for lane in range(0, TILE, WIDTH):
            v, area = load(state, lane), load(state, TILE + lane)
            late = half * area + quarter * (v - load(shocks, out + lane))
            store(shocks, out + lane, _positive(v))
            store(shocks, out + TILE + lane, area)
            store(shocks, out + 2 * TILE + lane, late)
            root = _root(area)
            for d in range(drivers):
                free = splat(0.0)
                for f in range(factors):
                    free += mix[d, 1 + f] * load(draws, (row + steps + f) * TILE + lane)
                along = mix[d, 0] * load(state, 2 * TILE + lane)
                store(shocks, out + (3 + d) * TILE + lane, along + root * free)


@formula
def _positive(x: Any) -> Any:
    return maximum(x, 0.0)


@formula
def _root(x: Any) -> Any:
    return sqrt(x)


@formula
def _larger(a: Any, b: Any) -> Any:
    return maximum(a, b)


@formula
def _exponent(p: Any, pull: Any, square: Any, area: Any, late: Any) -> Any:
    """The change in ln(F + shift). The forward's own p at the end is predicted to first order."""
    return pull + square * (area * (p - 0.5) + late * (p - p * p) * pull)


@formula
def _grown(x: Any, exponent: Any) -> Any:
    return minimum(maximum(x * exp(exponent), _FLOOR), CAP)


@kernel
def evolve(
    gamma: Floats,
    start: Floats,
    period: float,
    shift: float,
    moves: Ints,
    shocks: Floats,
    slots: Ints,
    column: int,
    work: Floats,
    forwards: Floats,
    variance: Floats,
    deflator: Floats,
) -> None:
    """Move x_j = period (F_j + shift) from `start` through every move, using up `shocks`.

    With Y the integral of sqrt(V) dZ, L the corrector's share of I, and p' the p at the end:

        ln x_j' = ln x_j + gamma_j . (Y + sum_{k <= j} gamma_k ((I - L) p_k + L p_k'))
                  - |gamma_j|^2 I / 2

    This is the predictor-corrector of Hunter, Jaeckel and Joshi (2001) in its iterative form:
    taken in order, the earlier forwards are already corrected, so only a forward's own p' is
    predicted and a move costs one exponential. L = 0 gives the paper's log-Euler step.

    `gamma` has shape (periods, forwards, drivers + 1), |gamma|^2 last. Date i goes to row slots[i]
    of the outputs, from `column` on, unless that is negative; date 0 is the caller's. `work` has
    2 forwards + 3 rows: x and p by turns, the exponent, the deflator and the highest x.
    """
    count, drivers, paths = start.size, gamma.shape[2] - 1, deflator.shape[1]
    base = 1.0 - period * shift
    exponent, discount, peak = 2 * count * TILE, (2 * count + 1) * TILE, (2 * count + 2) * TILE
    for lane in range(0, TILE, WIDTH):
        store(work, discount + lane, splat(1.0))
        store(work, peak + lane, splat(0.0))
        for j in range(count):
            store(work, 2 * j * TILE + lane, splat(start[j]))
            store(work, (2 * j + 1) * TILE + lane, splat(start[j] / (base + start[j])))
    for move in range(moves.shape[0]):
        i, shock = moves[move, 0], move * (3 + drivers) * TILE
        area, late, sums = shock + TILE, shock + 2 * TILE, shock + 3 * TILE
        for j in range(i + 1, count):
            x, p, square = 2 * j * TILE, (2 * j + 1) * TILE, gamma[i, j, drivers]
            for lane in range(0, TILE, WIDTH):
                pull = splat(0.0)
                for d in range(drivers):
                    pull += gamma[i, j, d] * load(shocks, sums + d * TILE + lane)
                weights = load(shocks, area + lane), load(shocks, late + lane)
                change = _exponent(load(work, p + lane), pull, square, weights[0], weights[1])
                store(work, exponent + lane, change)
            for lane in range(0, TILE, WIDTH):
                store(work, x + lane, _grown(load(work, x + lane), load(work, exponent + lane)))
            for lane in range(0, TILE, WIDTH):
                new, before = load(work, x + lane), load(work, p + lane)
                after = new / (base + new)
                store(work, p + lane, after)
                store(work, peak + lane, _larger(load(work, peak + lane), new))
                mean = load(shocks, area + lane) * before
                mean += load(shocks, late + lane) * (after - before)
                for d in range(drivers):
                    at = sums + d * TILE + lane
                    store(shocks, at, load(shocks, at) + gamma[i, j, d] * mean)
        if move + 1 < moves.shape[0] and moves[move + 1, 0] == i:
            continue
        slot = slots[i + 1]
        for lane in range(0, TILE, WIDTH):
            value = load(work, discount + lane) / (base + load(work, 2 * i * TILE + lane))
            store(work, discount + lane, value)
            if slot >= 0:
                store(deflator, slot * paths + column + lane, value)
                store(variance, slot * paths + column + lane, load(shocks, shock + lane))
        for j in range(count if slot >= 0 else 0):
            for lane in range(0, TILE, WIDTH):
                rate = load(work, 2 * j * TILE + lane) * (1.0 / period) - shift
                store(forwards, (slot * count + j) * paths + column + lane, rate)


@kernel
def value_legs(
    forwards: Floats,
    deflator: Floats,
    period: float,
    slots: Ints,
    start: Ints,
    end: Ints,
    today: Floats,
    legs: Floats,
) -> None:
    """Fill `legs`, shape (swaps, 2, TILE), with two controls whose mean is 0.

    With A the deflated annuity at expiry and B the deflated floating leg, D (1 - P(T_m, T_n)),
    they are (B - R(0) A) / A(0) and A / A(0) - 1. A row of `today` is R(0) and 1 / A(0). Swaps of
    one expiry come together, shortest first, and continue one product of bonds.
    """
    count = forwards.shape[1]
    for lane in range(0, TILE, WIDTH):
        first = bond = annuity = splat(0.0)
        reached = 0
        for s in range(start.size):
            slot = slots[start[s]]
            if s == 0 or start[s] != start[s - 1]:
                first = bond = load(deflator, slot * TILE + lane)
                annuity, reached = splat(0.0), start[s]
            for j in range(reached, end[s]):
                bond *= 1.0 / (1.0 + period * load(forwards, (slot * count + j) * TILE + lane))
                annuity += period * bond
            reached = end[s]
            swap = first - bond - today[s, 0] * annuity
            store(legs, 2 * s * TILE + lane, swap * today[s, 1])
            store(legs, (2 * s + 1) * TILE + lane, annuity * today[s, 1] - 1.0)
