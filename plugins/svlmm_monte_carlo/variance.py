"""Steps of dV = (kappa theta - k V) dt + epsilon sqrt(V) dW, where k may have either sign.

The rates need only I, the integral of V dt, and M, the integral of sqrt(V) dW, over each move.
"""

from __future__ import annotations

from typing import Any

import numpy as np

import svlmm
from svlmm.kernels import (
    WIDTH,
    formula,
    kernel,
    largest,
    load,
    log,
    maximum,
    splat,
    sqrt,
    store,
    where,
)

from .normal import TILE, log_tail
from .options import Floats, Scheme

_SWITCH = 1.5  # Andersen's critical psi


def step_table(variance: svlmm.Variance, k: Floats, h: Floats, scheme: Scheme) -> Floats:
    """The constants of steps of length h at the reversion speed k, shape (h.size, 9).

    Given V, three quantities are linear in it. Columns 0 to 5 are the slope and the intercept of
    the mean of the next V, of its variance over epsilon^2, and of the mean of I. Then come the
    slope of I on the next V, epsilon and its inverse. Euler's steps use the means alone.
    """
    inflow, epsilon = variance.kappa * variance.theta, variance.epsilon
    x = k * h
    columns: list[Any]
    if scheme is Scheme.LOG_EULER:
        columns = [1 - x, inflow * h, 0.0, 0.0, h, 0.0, 0.0]
    else:
        small = np.abs(x) < 1e-3
        safe = np.where(small, 1.0, x)
        series = 1 / 2 - x / 6 + x**2 / 24 - x**3 / 120
        second = np.where(small, series, (np.expm1(-safe) + safe) / safe**2)
        decay, a = np.exp(-x), h * (1 - x * second)  # a = (1 - decay) / k
        columns = [decay, inflow * a, decay * a, inflow * a * a / 2, a, inflow * h * h * second]
        columns.append(a / (1 + decay))
    columns += [epsilon, 1 / epsilon if epsilon else 0.0]
    return np.stack(np.broadcast_arrays(*columns), axis=1)


@formula
def _quadratic(v: Any, z: Any, c: Any) -> Any:
    """The quadratic branch's surprise (V' - m) / epsilon, psi, and what both branches share."""
    mean, spread, integral, epsilon = c[0] * v + c[1], c[2] * v + c[3], c[4] * v + c[5], c[7]
    half = (0.5 * epsilon * epsilon) * spread
    d = sqrt(maximum(mean * mean - half, 0.0))
    both = mean * (mean + d)
    inverse = 1.0 / (both * spread)  # one division serves for three
    over_both, over_spread = inverse * spread, inverse * both
    part, over_mean = spread * (over_both * mean), over_both * (mean + d)
    surprise = sqrt(2.0 * d * part) * z + (0.5 * epsilon) * part * (z * z - 1.0)
    return (
        surprise,
        2.0 * half * over_mean * over_mean,
        mean,
        integral,
        sqrt(integral * over_spread),
    )


@formula
def _exponential(surprise: Any, psi: Any, mean: Any, z: Any, c: Any) -> Any:
    q = 0.5 + 0.5 * psi
    ratio = q * maximum(-log_tail(z) - log(q), 0.0)
    return where(psi > _SWITCH, (ratio - 1.0) * mean * c[8], surprise)


@formula
def _outcome(surprise: Any, mean: Any, integral: Any, scale: Any, c: Any) -> Any:
    change = c[7] * surprise
    return maximum(mean + change, 0.0), maximum(integral + c[6] * change, 0.0), surprise * scale


@formula
def _truncated_euler(v: Any, z: Any, c: Any) -> Any:
    """The next V, I and M by Euler's step, with max(V, 0) in the drift and the diffusion."""
    positive = maximum(v, 0.0)
    integral = c[4] * positive
    noise = sqrt(integral) * z
    return (v - positive) + c[0] * positive + c[1] + c[7] * noise, integral, noise


@kernel
def advance(
    table: Floats, entry: int, euler: bool, draws: Floats, row: int, steps: int, state: Floats
) -> None:
    """Take `steps` steps with the constants table[entry] and the numbers from draws[row] on.

    Row 0 of `state` is V; rows 1 and 2 receive I and M. Unless `euler`, a step is the QE step of
    Andersen, "Efficient simulation of the Heston stochastic volatility model" (2007). With m and
    s^2 the exact mean and variance of the next V, and psi = s^2 / m^2, that is

        (sqrt(d) + sqrt(m - d) z)^2 with d = sqrt(m^2 - s^2 / 2),    if psi <= 1.5,
        m q max(0, -ln(q P(Z > z))) with q = (1 + psi) / 2,          otherwise.

    Both are written for the surprise (V' - m) / epsilon, which stays exact as epsilon goes to 0.
    I is its exact mean plus the trapezoid's share of V' - m. M is the surprise, scaled to its
    exact variance, the mean of I: this is what correlates the rates with the variance.
    """
    t = table[entry]
    c = (t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7], t[8])
    for at in range(TILE, 3 * TILE, WIDTH):
        store(state, at, splat(0.0))
    for step in range(row, row + steps):
        for lane in range(0, TILE, WIDTH):
            v, z = load(state, lane), load(draws, step * TILE + lane)
            if euler:
                new = _truncated_euler(v, z, c)
            else:
                surprise, psi, mean, integral, scale = _quadratic(v, z, c)
                if largest(psi) > _SWITCH:
                    surprise = _exponential(surprise, psi, mean, z, c)
                new = _outcome(surprise, mean, integral, scale, c)
            store(state, lane, new[0])
            store(state, TILE + lane, load(state, TILE + lane) + new[1])
            store(state, 2 * TILE + lane, load(state, 2 * TILE + lane) + new[2])
