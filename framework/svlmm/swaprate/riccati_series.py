"""A faster kernel for A + v0 B, with no root, division or exponential in a period.

With e, a and c as in riccati.py, write B = p / (e Y). The Riccati equation becomes linear, and a
period of length h multiplies (p, Y) by

    exp(m) [[C + m S, k S], [-h S, C - m S]],    m = a h / 2,    k = e c h,    q = m^2 - k h.

C = cosh(sqrt q) and S = sinh(sqrt q) / sqrt q are power series in q. A large q is divided by a
power of 4, and the double-angle formulas undo that. The factors exp(m) are left out of Y, so

    A = -kappa theta (log Y + sum m) / e.

Those two terms cancel as e falls, which `fourier.rounding` bounds. Y's turns about zero are
counted. One period turns it by Im sqrt q, plus less than pi (see riccati.py). So if |Im sqrt q| is
at most 3/2, and Y is seen to turn by less than a right angle, no whole turn can have been missed.
Where that cannot be shown, the kernel declines, and riccati.py takes over.
"""

from __future__ import annotations

import math
from typing import Any

from numpy import uint64

from ..base.arrays import Complexes, Floats, Ints
from ..kernels import (
    WIDTH,
    Complex,
    formula,
    kernel,
    largest,
    load,
    log,
    maximum,
    splat,
    store,
    total,
    where,
)
from .coefficients import TAPED, Law
from .projection import Terms, project

_RADIUS = 1.5**2  # of q, within which the series are exact to rounding
_MOST_DOUBLINGS = 5
_COSH, _SINH = ([1 / math.factorial(2 * n + odd) for n in range(10)] for odd in (0, 1))
_SINH_BY_Q = [n * term for n, term in enumerate(_SINH)][1:]


def _polynomial(q: Any, coefficients: list[float]) -> Any:
    """Real coefficients at a complex q, in half the work of Horner's rule (Goertzel's method)."""
    twice_real, norm = q.real + q.real, q.norm()
    high, low = coefficients[-1], coefficients[-2]
    for coefficient in reversed(coefficients[:-2]):
        high, low = low + twice_real * high, coefficient - norm * high
    return q * high + low


@formula
def _arguments(z: Any, half: Any, cell: Any, h: Any) -> Any:
    """m, k and q. `cell` holds the real numbers that make m of z, and k of z (z - 1) / 2."""
    m, k = z * cell[0] + cell[1], half * cell[2]
    return m, k, m * m - k * h


@formula
def _hyperbolic(q: Any) -> Any:
    """C - 1, which keeps its digits through doubling where C would not, and S."""
    return _polynomial(q, [0.0, *_COSH[1:]]), _polynomial(q, _SINH)


@formula
def _doubled(excess: Any, sinh: Any) -> Any:
    """C - 1 and S at 4 q."""
    return (excess + excess) * (excess + 2.0), sinh * excess + sinh


@formula
def _beyond_radius(doubt: Any, m: Any, q: Any) -> Any:
    """Raise `doubt` above 0 where |Im sqrt q| > 3/2, or where C - m S would cancel."""
    turning = q.imag * q.imag - 4 * _RADIUS * (q.real + _RADIUS)
    return maximum(doubt, maximum(turning, m.real - 1.5))


@formula
def _step(state: Any, doubt: Any, m: Any, k: Any, cosh: Any, sinh: Any, h: Any) -> Any:
    """One period. `doubt` rises above 0 where Y turns by more than a right angle."""
    p, y, turns = state
    m_sinh = m * sinh
    new_p, new_y = (cosh + m_sinh) * p + (k * sinh) * y, (cosh - m_sinh) * y - (sinh * h) * p
    crossed = where(new_y.imag < 0.0, 1.0, 0.0) - where(y.imag < 0.0, 1.0, 0.0)
    turns = where(new_y.real < 0.0, turns + crossed, turns)
    return (new_p, new_y, turns), maximum(doubt, -(y.real * new_y.real) - y.imag * new_y.imag)


@formula
def _finish(state: Any, sum_m: Any, v0_over_e: Any, level: Any) -> Any:
    """A, v0 B, and their sum's derivatives by p and Y. `level` is kappa theta / e."""
    p, y, turns = state
    over_y = y.inverse()
    b = p * over_y * v0_over_e
    a = (log(y) + Complex(0.0, 2 * math.pi * turns) + sum_m) * -level
    return a, b, (over_y * v0_over_e, -((b + level) * over_y))


@formula
def _adjoint_step(adjoint: Any, taped: Any, z: Any, half: Any, h: Any, e: Any, level: Any) -> Any:
    """Carry the derivatives of A + v0 B by p and Y back through a period.

    Also returns the derivatives by the period's lambda^2, epsilon rho lambda and kappa xi.
    """
    (by_p, by_y), (p, y, cosh, sinh, m, k) = adjoint, taped
    q = m * m - k * h
    sinh_by_q = where(q.norm() < _RADIUS**2, _polynomial(q, _SINH_BY_Q), (cosh - sinh) / (q + q))
    to_p, to_y = m * by_p - by_y * h, k * by_p - m * by_y
    along_p, along_y = by_p * p, by_y * y
    by_q = sinh * (along_p + along_y) * 0.5 + sinh_by_q * (to_p * p + to_y * y)
    by_a = (sinh * (along_p - along_y) + (m + m) * by_q - level) * (0.5 * h)
    by_c = (sinh * (by_p * y) - by_q * h) * (e * h)
    return (cosh * by_p + sinh * to_p, cosh * by_y + sinh * to_y), (by_c * half, by_a * z, -by_a)


@formula
def _norm(x: Any) -> Any:
    return x.norm()


@kernel
def log_mgf(
    law: Law,
    lognormal: float,
    swap: Ints,
    points: Complexes,
    terms: Terms,
    tape: Floats,
    out: Complexes,
) -> int:
    """Fill `out` as `riccati.log_mgf` does, with NaN in the rows that it declines; count those.

    If `tape`, (1, steps + 1, TAPED, WIDTH), is not empty, it also does what `project` does.
    """
    table, cells, start, (v0, kappa, theta, epsilon, h) = law
    e, declined, each = 0.5 * epsilon * epsilon, 0, TAPED * WIDTH
    level, zero = kappa * theta / e, splat(0j)
    for row in range(swap.size):
        z, s = load(points, row * WIDTH), swap[row]
        half, state, doubt = z * (z - lognormal) * 0.5, splat((0j, 1 + 0j, 0.0)), splat(-1.0)
        most_z, most_half = math.sqrt(largest(_norm(z))), math.sqrt(largest(_norm(half)))
        sum_by_z, sum_fixed = 0.0, 0.0
        for i in range(start[s] - 1, -1, -1):
            at = uint64(cells[uint64(i)] + s)
            by_z, fixed = (
                0.5 * h * epsilon * table[1, at],
                -0.5 * h * (kappa + epsilon * table[2, at]),
            )
            by_half = e * h * table[0, at]
            m, k, q = _arguments(z, half, (by_z, fixed, by_half), h)
            most_m, doublings = abs(by_z) * most_z + abs(fixed), 0
            if most_m * most_m + by_half * h * most_half > _RADIUS:  # a quick bound on |q|
                doubt, most_q = _beyond_radius(doubt, m, q), math.sqrt(largest(_norm(q)))
                while most_q > _RADIUS and doublings < _MOST_DOUBLINGS:
                    q, most_q, doublings = q * 0.25, most_q * 0.25, doublings + 1
                sum_fixed += math.nan if most_q > _RADIUS else 0.0
            excess, sinh = _hyperbolic(q)
            while doublings:
                (excess, sinh), doublings = _doubled(excess, sinh), doublings - 1
            cosh = excess + 1.0
            if tape.size:
                store(tape, (i + 1) * each, (state[0], state[1], cosh, sinh, m, k))
            state, doubt = _step(state, doubt, m, k, cosh, sinh, h)
            sum_by_z, sum_fixed = sum_by_z + by_z, sum_fixed + fixed
        a, b, adjoint = _finish(state, z * sum_by_z + sum_fixed, v0 / e, level)
        value = a + b
        if not (largest(doubt) < 0 and total(_norm(value)) < math.inf):
            value, declined = value * math.nan, declined + 1
        store(out, row * WIDTH, value)
        if tape.size:
            store(tape, 0, (a, b, zero))
            for slot in range(each, (start[s] + 1) * each, each):
                taped = load(tape, slot, (zero, zero, zero, zero, zero, zero))
                adjoint, by_cell = _adjoint_step(adjoint, taped, z, half, h, e, level)
                store(tape, slot, by_cell)
            project(terms, swap, points, out, row, row + 1, tape)
    return declined
