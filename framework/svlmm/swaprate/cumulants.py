"""Kernels for the cumulants: the Taylor coefficients in z of the paper's A and B (section 2.3).

The Riccati equation is B' = e B^2 + a B + c, with e = epsilon^2 / 2, a = epsilon rho lambda z -
kappa xi, and c = lambda^2 z^2 / 2 (or z^2 - z, if lognormal). With B = p / Y and Y = 1 - e U it is

    p' = a p + c Y,    U' = p,    A = -kappa theta log(Y) / e = kappa theta (U + e U^2/2 + ...).

So p'' = a p' - e c p. If g solves that from g = 0 and g' = 1, and I is its integral, a time h adds

    g (a p + c Y) - e c I p  to p,    and    g p + c Y I  to U.

Expand g's Laplace transform, 1 / D with D = s^2 - a s + e c, in z. With a h = x + t z, g / h is G_1
and I / h^2 is G_2, where

    G_n = sum_{i,j} C(i + j, i) (t z)^i (-e c h^2)^j E(i + j + 1, j + n),

and E(m, n) is the divided difference of exp at x, m times, and at 0, n times. Nothing is divided by
epsilon or kappa xi. The tests compare all of this with a plain ODE solve.

One swap is a lane. c, p and U start at z^2 (z, if lognormal), and are stored from there. `source`
holds the coefficients of 2 c / lambda^2, so its length says which.
"""

from __future__ import annotations

import math
from typing import Any

from ..base.arrays import Floats
from ..kernels import WIDTH, formula, kernel, largest, load, splat, store
from .coefficients import Law
from .power_series import Series, add, filled, geometric, shifted, times

STIFFEST = 20_000  # beyond this |kappa xi| period, the cumulants are NaN


def e_u(u: Series, e: Any, source: Series) -> Series:
    """e U, from z^0."""
    return shifted(times([e], u), 3 - len(source))


@formula
def equation(square: Any, covariance: Any, drift: Any, process: Any, source: Series) -> Any:
    """a, c and -e c as series, and |kappa xi| period."""
    _, kappa, _, epsilon, h = process
    a = (-(kappa + epsilon * drift), epsilon * covariance)
    c = times([0.5 * square], source)
    return (a, c, times([-0.5 * epsilon * epsilon], c)), abs(a[0]) * h


def _divided_differences(x: Any, rows: int, columns: int) -> dict[tuple[int, int], Any]:
    """E(m, n) for |x| <= 1: the last column by Taylor's series, and the rest by recurrence."""
    table: dict[tuple[int, int], Any] = {}
    for m in range(1, rows + 1):
        taylor = [math.comb(k + m - 1, k) / math.factorial(k + m + columns - 1) for k in range(20)]
        *rest, value = [term for term in taylor if term > 1e-14 * taylor[0]]
        for term in reversed(rest):
            value = value * x + term
        table[m, columns] = value
        for n in range(columns, 1, -1):
            above = table[m - 1, n] if m > 1 else 1 / math.factorial(n - 1)
            table[m, n - 1] = above + x * table[m, n]
    return table


def inverse_transforms(period: Any, h: Any, size: int, wanted: list[tuple[int, int]]) -> Any:
    """For each (r, n), the series at time h of what has the Laplace transform s^(r - n) / D^r."""
    a, c, minus_ec = period
    lowest, t, powers = 3 - len(c), a[1] * h, [1.0]
    last, (rows, columns) = (size - 1) // lowest, map(max, zip(*wanted, strict=True))
    table = _divided_differences(a[0] * h, size + rows - 1, last + columns)
    while len(powers) < size:
        powers.append(t * powers[-1])
    coupling, found = times([h * h], minus_ec), []
    for r, n in wanted:
        total: Series = [None] * size
        for j in range(last, -1, -1):
            row = [
                math.comb(i + j + r - 1, i)
                * math.comb(j + r - 1, j)
                * powers[i]
                * table[i + j + r, j + n]
                for i in range(size - j * lowest)
            ]
            total = add(row + [None] * (j * lowest), shifted(times(coupling, total), lowest))
            total[len(row) :] = [None] * (j * lowest)
        found.append(times([math.prod([h] * (r + n - 2), start=h)], total))
    return found


@formula
def _response(period: Any, h: Any, zeros: Series) -> Any:
    """The series of g and I after a time h."""
    return inverse_transforms(period, h, len(zeros), [(1, 1), (1, 2)])


def forces(state: Any, period: Any, constant: Series) -> tuple[Series, Series, Series]:
    """c Y, a p + c Y and -e c p. `constant` is c, or nothing for a derivative of the state."""
    (p, u), (a, c, minus_ec) = state, period
    lowest = 3 - len(c)
    c_y = add([*constant, *[None] * len(p)][: len(p)], shifted(times(minus_ec, u), lowest))
    return c_y, add(c_y, times(a, p)), shifted(times(minus_ec, p), lowest)


def increments(p: Series, driving: Any, response: Any) -> tuple[Series, Series]:
    """What a step adds to p and to U, given its `forces`."""
    (c_y, slope, feedback), (g, integral) = driving, response
    return (
        add(times(g, slope), times(integral, feedback)),
        add(times(g, p), times(integral, c_y)),
    )


@formula
def _advance(state: Any, period: Any, response: Any) -> Any:
    gains = increments(state[0], forces(state, period, period[1]), response)
    return [add(*pair) for pair in zip(state, gains, strict=True)]


@formula
def finish(state: Any, process: Any, source: Series) -> Any:
    """The series of A and v0 B, and the derivatives of their sum by p and U."""
    v0, kappa, theta, epsilon, _ = process
    p, u = state
    x, size = e_u(u, 0.5 * epsilon * epsilon, source), len(u)
    over_y = geometric(x, [1.0] * size)
    a = times(geometric(x, [1 / (k + 1) for k in range(size)]), times([kappa * theta], u))
    b = times(over_y, times([v0], p))
    by_u = times(over_y, [kappa * theta, *e_u(b, 0.5 * epsilon * epsilon, source)[1:]])
    return a, b, (filled(times([v0], over_y)), filled(by_u))


@formula
def scaled(a: Series, b: Series, source: Series) -> Any:
    """The cumulants, from the series of A and v0 B: n! times their sum."""
    return [math.factorial(n) * x for n, x in enumerate(add(a, b), 3 - len(source))]


@kernel
def cumulants(law: Law, source: Series, zeros: Series, block: Floats, out: Floats) -> None:
    """Fill `out` (swaps, order + 1), which starts as zeros, with the cumulants. `block` is scratch.

    `zeros` has the series' length: each length is compiled for itself, with its loops unrolled.
    """
    table, cells, start, process = law
    width, lowest = table.shape[1], 3 - len(source)
    for lane in range(0, start.size, WIDTH):
        state = splat((zeros, zeros))
        for i in range(start[lane] - 1, -1, -1):
            at = cells[i] + lane
            square, covariance = load(table, at), load(table, width + at)
            period, stiffness = equation(
                square, covariance, load(table, 2 * width + at), process, source
            )
            most, steps, h = largest(stiffness), 1, process[4]
            if not most < 1:  # a branch, so that the usual case does not wait for a division
                steps = int(most) + 1 if most < STIFFEST else 1
                h = h / steps if most < STIFFEST else math.nan
            response = _response(period, h, zeros)
            for _ in range(steps):
                state = _advance(state, period, response)
        a, b, _adjoint = finish(state, process, source)
        store(block, 0, scaled(a, b, source))
        for s in range(lane, min(lane + WIDTH, start.size)):
            for n in range(len(zeros)):
                out[s, lowest + n] = block[n, s - lane]
