"""Kernels for log E exp(z X) = A + v0 B: the recursion of the paper's section 2.3, made stable.

In one period B' = e B^2 + a B + c, with e = epsilon^2 / 2, a = epsilon rho lambda z - kappa xi and
c = lambda^2 z^2 / 2 (or z^2 - z, if lognormal). Take d = sqrt(a^2 - 4 e c) with Re d >= 0, the
attracting root b = 2 c / (d - a), the gap g = B - b, and f = (1 - exp(-d h)) / d. Over a time h,

    B += g f (e g - d) / (1 - e g f),        A += kappa theta (b h - log(1 - e g f) / e).

The paper uses exp(+d h), whose logarithm jumps branch on long expiries (Albrecher and others, "The
little Heston trap", 2007). With exp(-d h) each period's factor stays on the principal branch. The
factors are multiplied into Y = 1 - e W, their turns about zero are counted, and one logarithm is
taken at the end, as a series in e W when that is small. So epsilon = 0 is an ordinary input.
The tests compare all of this with a plain ODE solve.
"""

from __future__ import annotations

import math
from typing import Any

from ..base.arrays import Complexes, Floats, Ints
from ..kernels import (
    WIDTH,
    Complex,
    cis,
    exp,
    expm1,
    formula,
    kernel,
    load,
    log,
    splat,
    sqrt,
    store,
    total,
    where,
)
from .coefficients import TAPED, Law


def _equation(z: Any, half: Any, cell: Any, process: Any) -> Any:
    _, kappa, _, epsilon, _ = process
    a = z * (epsilon * cell[1]) - (kappa + epsilon * cell[2])
    return a, half * cell[0], 0.5 * epsilon * epsilon


@formula
def _step(state: Any, z: Any, half: Any, cell: Any, process: Any) -> Any:
    """One period. Returns the new state, and what the adjoint needs of this period."""
    big_b, y, w, roots, turns = state
    a, c, e = _equation(z, half, cell, process)
    d = sqrt(a * a - c * (4.0 * e) + 1e-150)
    # Where Re a > 0, d - a cancels. That takes epsilon > kappa / |drift|, so e is then not small.
    unstable = a.real > 0.0
    ratio = (c + c) / (d + where(unstable, a, -a))
    b = where(unstable, (d + a) * (-0.5 / e), ratio)
    slope = big_b * e + where(unstable, ratio * e, (a - d) * 0.5)  # e g - d, with no cancellation
    decay = expm1(d * -process[4])
    gap, over_d = big_b - b, d.inverse()
    gf = -(gap * (decay * over_d))
    factor = 1.0 - gf * e
    new_y, over_factor = y * factor, factor.inverse()
    below, now_below, anticlockwise = y.imag < 0.0, new_y.imag < 0.0, factor.imag >= 0.0
    turns = where(anticlockwise & ~below & now_below, turns + 1.0, turns)
    turns = where(~anticlockwise & below & ~now_below, turns - 1.0, turns)
    big_b = big_b + gf * slope * over_factor
    return (big_b, new_y, w + gf * y, roots + b, turns), (a, b, gap, decay, over_d, over_factor)


@formula
def _finish(state: Any, process: Any) -> Any:
    """A and v0 B."""
    big_b, y, w, roots, turns = state
    v0, kappa, theta, epsilon, h = process
    e = 0.5 * epsilon * epsilon
    x, series = w * e, 1 / 8
    for k in range(7, 0, -1):
        series = x * series + 1 / k
    unwound = log(y) + Complex(0.0, 2 * math.pi * turns)
    small = (x.norm() < 1e-4) & (abs(turns) < 0.5)
    return (roots * h + where(small, w * series, -unwound / e)) * (kappa * theta), big_b * v0


@formula
def _adjoint_step(mu: Any, taped: Any, z: Any, half: Any, process: Any) -> Any:
    """Carry mu, the derivative of A + v0 B by B, back through a period.

    Also returns the derivatives by the period's lambda^2, epsilon rho lambda and kappa xi. They
    use db/da = b / d, db/dc = 1 / d, dd/da = a / d and dd/dc = -2 e / d.
    """
    a, b, gap, decay, over_d, over_factor = taped
    _, kappa, theta, epsilon, h = process
    e, level = 0.5 * epsilon * epsilon, kappa * theta
    left, f = decay + 1.0, -(decay * over_d)
    carried = mu * left * over_factor
    before = (carried + f * level) * over_factor
    by_b = mu + level * h - before
    f_by_d = (left * h - f) * over_d
    by_d = gap * ((carried * gap * e + level) * over_factor * f_by_d - carried * h)
    by_a, by_c = (by_b * b + by_d * a) * over_d, (by_b - by_d * (e + e)) * over_d
    return before, (by_c * half, by_a * z, -by_a)


@kernel
def log_mgf(law: Law, lognormal: float, swap: Ints, points: Complexes, out: Complexes) -> None:
    """Fill `out` with A + v0 B at `points`. Both have shape (rows, WIDTH), one swap a row."""
    table, cells, start, process = law
    for row in range(swap.size):
        z, s = load(points, row * WIDTH), swap[row]
        half, state = z * (z - lognormal) * 0.5, splat((0j, 1 + 0j, 0j, 0j, 0.0))
        for i in range(start[s] - 1, -1, -1):
            at = cells[i] + s
            state, _ = _step(state, z, half, (table[0, at], table[1, at], table[2, at]), process)
        a, b = _finish(state, process)
        store(out, row * WIDTH, a + b)


@kernel
def sensitivities(
    law: Law, lognormal: float, swap: Ints, points: Complexes, tape: Floats, out: Complexes
) -> None:
    """Fill `out` as `log_mgf` does, and `tape` (rows, steps + 1, TAPED, WIDTH) with derivatives.

    tape[row, 0] starts with A and v0 B, and tape[row, i + 1] with the derivatives of their sum by
    period i's lambda^2, epsilon rho lambda and kappa xi. Each is a real and an imaginary vector.
    """
    table, cells, start, process = law
    zero, each = splat(0j), TAPED * WIDTH
    for row in range(swap.size):
        z, s, first = load(points, row * WIDTH), swap[row], row * tape.shape[1] * each
        half, state = z * (z - lognormal) * 0.5, splat((0j, 1 + 0j, 0j, 0j, 0.0))
        for i in range(start[s] - 1, -1, -1):
            at = cells[i] + s
            cell = table[0, at], table[1, at], table[2, at]
            state, taped = _step(state, z, half, cell, process)
            store(tape, first + (i + 1) * each, taped)
        a, b = _finish(state, process)
        store(out, row * WIDTH, a + b)
        store(tape, first, (a, b, zero))
        mu = zero + process[0]
        for i in range(start[s]):
            taped = load(tape, first + (i + 1) * each, (zero, zero, zero, zero, zero, zero))
            mu, by_cell = _adjoint_step(mu, taped, z, half, process)
            store(tape, first + (i + 1) * each, by_cell)


@formula
def _real_step(big_b: Any, finite: Any, z: Any, lognormal: Any, cell: Any, process: Any) -> Any:
    """One period for real z. B is a ratio, and explodes where the denominator reaches zero."""
    a, c, e = _equation(z, 0.5 * z * (z - lognormal), cell, process)
    h, square = process[4], a * a - 4.0 * e * c
    d = sqrt(abs(square) + 1e-150)
    decay, turn = expm1(-d * h), cis(0.5 * d * h)
    even = where(square >= 0.0, 2.0 + decay, turn.real)
    odd = where(square >= 0.0, -decay, turn.imag) / d
    denominator = even - (a + 2.0 * e * big_b) * odd
    survives = (denominator > 0.0) & ((square >= 0.0) | (d * h < 2 * math.pi))
    return (big_b * even + (a * big_b + c + c) * odd) / denominator, where(survives, finite, 0.0)


@formula
def _exp(x: Any) -> Any:
    return exp(x)


@kernel
def moment_strip(law: Law, lognormal: float, swap: Ints, lanes: Floats, out: Floats) -> None:
    """Fill `out` (2, rows) with the lowest and highest real z found to have a finite moment.

    Moments are finite on [0, 1] if lognormal, and at 0 if not. Each round tries WIDTH distances
    from there, equally spaced in their logarithm. `lanes` counts 1 .. WIDTH.
    """
    table, cells, start, process = law
    for row in range(swap.size):
        s = swap[row]
        for side in range(2):
            origin, sign = side * lognormal, 2.0 * side - 1
            inside, spacing = -32.0, 4.0
            for _ in range(5):
                z = _exp(load(lanes, 0) * spacing + inside) * sign + origin
                big_b, finite = splat((0.0, 1.0))
                for i in range(start[s] - 1, -1, -1):
                    cell = table[0, cells[i] + s], table[1, cells[i] + s], table[2, cells[i] + s]
                    big_b, finite = _real_step(big_b, finite, z, lognormal, cell, process)
                inside, spacing = inside + total(finite) * spacing, spacing / WIDTH
            distance = math.inf if inside >= 32 else 0.0 if inside <= -32 else math.exp(inside)
            out[side, row] = origin + sign * distance
