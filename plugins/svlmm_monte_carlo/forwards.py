"""The kernels that move every forward of a tile of paths, and value the swaps' legs on them."""

from __future__ import annotations

import math
from typing import Any

from svlmm.kernels import (
    WIDTH,
    any_positive,
    formula,
    kernel,
    load,
    maximum,
    minimum,
    prefetch,
    splat,
    store,
)

from .limits import Sides, fading, limited, touches
from .normal import TILE, interpolated
from .options import Floats, Ints
from .shocks import CORRECTOR, DRIVERS, INTEGRAL, VARIANCE

CAP = 1e12  # on period (F + shift): a bond across that period is then worth under 1e-12
UNROLLED = 3  # drivers that need no loop; a model with fewer is padded with zeros
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding this rounds, and leaves an exponent in the low bits


@formula
def _moved(x: Any, p: Any, shock: Any, square: Any, integral: Any, corrector: Any, cap: Any) -> Any:
    """x after a move. The forward's own p at the end is predicted as p + p (1 - p) shock.

    This exponential is good to 1e-13 in two thirds of the work of a full one, and stays finite.
    """
    change = shock + square * (integral * (p - 0.5) + corrector * (p - p * p) * shock)
    change = minimum(maximum(change, -600.0), 600.0)
    rounded = change * (1 / math.log(2)) + _ROUNDER
    rest = change * (1 / math.log(2)) - (rounded - _ROUNDER)
    growth = interpolated(math.exp2, rest, -0.5, 0.5, degree=9, chains=2)
    return minimum(x * rounded.bits(("shl", 52)) * growth, cap)


@formula
def _larger(a: Any, b: Any) -> Any:
    return maximum(a, b)


@kernel
def evolve(
    gamma: Floats,
    start: Floats,
    period: float,
    shift: float,
    cap: float,
    moves: Ints,
    limits: Sides | None,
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
    predicted and a move costs one exponential. L = 0 gives the paper's log-Euler step. A move
    that comes near `limits` is made again as limits.py has it. Without them, that is not compiled.

    `gamma` has shape (periods, forwards, drivers + 1), |gamma|^2 last. Date i goes to row slots[i]
    of the outputs, from `column` on, unless that is negative; date 0 is the caller's. `work` has
    2 forwards + 2 rows: x and p by turns, the deflator and the highest x.
    """
    count, drivers, paths = start.size, gamma.shape[2] - 1, deflator.shape[1]
    base, frequency = 1.0 - period * shift, 1.0 / period
    discount, peak = 2 * count * TILE, (2 * count + 1) * TILE
    for lane in range(0, TILE, WIDTH):
        store(work, discount + lane, splat(1.0))
        store(work, peak + lane, splat(0.0))
    for j in range(count):
        for lane in range(0, TILE, WIDTH):
            x = splat(start[j])
            store(work, 2 * j * TILE + lane, x)
            store(work, (2 * j + 1) * TILE + lane, x / (base + x))
    for move in range(moves.shape[0]):
        i, row = moves[move, 0], move * (DRIVERS + drivers * TILE)
        last = move + 1 == moves.shape[0] or moves[move + 1, 0] > i
        slot = slots[i + 1] if last else -1
        out = slot * count * paths + column
        for j in range(i + 1, count):
            g0, g1, g2, square = gamma[i, j, 0], gamma[i, j, 1], gamma[i, j, 2], gamma[i, j, -1]
            for lane in range(0, TILE, WIDTH):
                # The drivers' rows hold Y plus the sum over the forwards before this one.
                own, at = 2 * j * TILE + lane, row + DRIVERS + lane
                y0, y1, y2 = load(shocks, at), load(shocks, at + TILE), load(shocks, at + 2 * TILE)
                shock = g0 * y0 + g1 * y1 + g2 * y2
                for d in range(UNROLLED, drivers):
                    shock += gamma[i, j, d] * load(shocks, at + d * TILE)
                integral = load(shocks, row + INTEGRAL + lane)
                corrector = load(shocks, row + CORRECTOR + lane)
                old, before = load(work, own), load(work, own + TILE)
                x = _moved(old, before, shock, square, integral, corrector, cap)
                after = x / (base + x)
                if limits is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
                    if any_positive(touches(old, x, limits)):
                        whole, share = square * integral, square * corrector
                        x = limited(old, x, shock, whole, share, base, limits)
                        after = x / (base + x) * fading(x, limits)
                store(work, own, x)
                if slot >= 0:  # here, the wait for memory hides behind the arithmetic
                    store(forwards, out + j * paths + lane, x * frequency - shift)
                    prefetch(forwards, out + (j + 3) * paths + lane)
                    if count - j <= i + 1:  # and the rows of the forwards that have fixed
                        prefetch(forwards, out + (count - j - 1) * paths + lane)
                store(work, own + TILE, after)
                store(work, peak + lane, _larger(load(work, peak + lane), x))
                weight = integral * before + corrector * (after - before)
                store(shocks, at, y0 + g0 * weight)
                store(shocks, at + TILE, y1 + g1 * weight)
                store(shocks, at + 2 * TILE, y2 + g2 * weight)
                for d in range(UNROLLED, drivers):
                    store(
                        shocks, at + d * TILE, load(shocks, at + d * TILE) + gamma[i, j, d] * weight
                    )
        for lane in range(0, TILE if last else 0, WIDTH):
            value = load(work, discount + lane) / (base + load(work, 2 * i * TILE + lane))
            store(work, discount + lane, value)
            if slot >= 0:
                store(deflator, slot * paths + column + lane, value)
                store(variance, slot * paths + column + lane, load(shocks, row + VARIANCE + lane))
        for j in range(i + 1 if slot >= 0 else 0):
            for lane in range(0, TILE, WIDTH):
                fixed = load(work, 2 * j * TILE + lane)
                store(forwards, out + j * paths + lane, fixed * frequency - shift)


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
