"""Kernels for the cumulants: the Taylor coefficients in z of the paper's A and B (section 2.3).

The Riccati equation is B' = e B^2 + a B + c, with e = epsilon^2 / 2, a = epsilon rho lambda z -
kappa xi, and c = lambda^2 z^2 / 2 (or z^2 - z, if lognormal). With B = p / Y and Y = 1 - e U it is

    p' = a p + c Y,    U' = p,    A = -kappa theta log(Y) / e = kappa theta (U + e U^2/2 + ...).

So p'' = a p' - e c p. If g solves that from g = 0 and g' = 1, and I is its integral, a time h adds

    g (a p + c Y) - e c I p  to p,    and    g p + c Y I  to U.

Expand g's Laplace transform, 1 / (s^2 - a s + e c), in z. With a h = x + t z, g / h is G_1 and
I / h^2 is G_2, where

    G_n = sum_{i,j} C(i + j, i) (t z)^i (-e c h^2)^j E(i + j + 1, j + n),

and E(m, n) is the divided difference of exp at x, m times, and at 0, n times. Nothing is divided by
epsilon or kappa xi. The tests compare all of this with a plain ODE solve.

One swap is a lane. c, p and U start at z^2 (z, if lognormal), and are stored from there. `law`
holds the coefficients of 2 c / lambda^2, so its length says which.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

from ..base.arrays import Floats, Ints
from ..kernels import WIDTH, formula, kernel, largest, load, splat, store
from .power_series import Series, add, filled, geometric, shifted, times

Process: TypeAlias = tuple[float, float, float, float, float]  # v0, kappa, theta, epsilon, period

STIFFEST = 20_000  # beyond this |kappa xi| period, the cumulants are NaN


def e_u(u: Series, e: Any, law: Series) -> Series:
    """e U, from z^0."""
    return shifted(times([e], u), 3 - len(law))


@formula
def equation(square: Any, covariance: Any, drift: Any, process: Any, law: Series) -> Any:
    """a, c and -e c as series, and |kappa xi| period."""
    _, kappa, _, epsilon, h = process
    a = (-(kappa + epsilon * drift), epsilon * covariance)
    c = times([0.5 * square], law)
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


@formula
def _response(period: Any, h: Any, zeros: Series) -> Any:
    """The series of g and I after a time h."""
    (a, c, minus_ec), size = period, len(zeros)
    lowest, t = 3 - len(c), a[1] * h
    last = (size - 1) // lowest
    table, powers = _divided_differences(a[0] * h, size, last + 2), [1.0]
    while len(powers) < size:
        powers.append(t * powers[-1])
    pull, both = times([h * h], minus_ec), []
    for n, scale in ((1, h), (2, h * h)):
        total: Series = [None] * size
        for j in range(last, -1, -1):
            reach = range(size - j * lowest)
            row = [math.comb(i + j, i) * powers[i] * table[i + j + 1, j + n] for i in reach]
            total = add(row + [None] * (j * lowest), shifted(times(pull, total), lowest))
            total[len(row) :] = [None] * (j * lowest)
        both.append(times([scale], total))
    return both


@formula
def _advance(state: Any, period: Any, response: Any) -> Any:
    (p, u), (a, c, minus_ec), (g, integral) = state, period, response
    lowest = 3 - len(c)
    c_y = add([*c, *[None] * len(p)][: len(p)], shifted(times(minus_ec, u), lowest))
    pulled = times(integral, shifted(times(minus_ec, p), lowest))
    return (
        add(p, times(g, add(c_y, times(a, p))), pulled),
        add(u, times(g, p), times(integral, c_y)),
    )


@formula
def finish(state: Any, process: Any, law: Series) -> Any:
    """The series of A and v0 B, and the derivatives of their sum by p and U."""
    v0, kappa, theta, epsilon, _ = process
    p, u = state
    x, size = e_u(u, 0.5 * epsilon * epsilon, law), len(u)
    over_y = geometric(x, [1.0] * size)
    a = times(geometric(x, [1 / (k + 1) for k in range(size)]), times([kappa * theta], u))
    b = times(over_y, times([v0], p))
    by_u = times(over_y, [kappa * theta, *e_u(b, 0.5 * epsilon * epsilon, law)[1:]])
    return a, b, (filled(times([v0], over_y)), filled(by_u))


@kernel
def cumulants(
    frozen: Floats,
    cells: Ints,
    start: Ints,
    process: Process,
    law: Series,
    zeros: Series,
    block: Floats,
    out: Floats,
) -> None:
    """Fill `out` (swaps, order + 1), which starts as zeros, with the cumulants. `block` is scratch.

    `zeros` has the series' length: each length is compiled for itself, with its loops unrolled.
    """
    width = frozen.shape[1]
    for lane in range(0, start.size, WIDTH):
        state = splat((zeros, zeros))
        for i in range(start[lane] - 1, -1, -1):
            at = cells[i] + lane
            period, stiffness = equation(
                load(frozen, at),
                load(frozen, width + at),
                load(frozen, 2 * width + at),
                process,
                law,
            )
            most, steps, h = largest(stiffness), 1, process[4]
            if not most < 1:  # a branch, so that the usual case does not wait for a division
                steps = int(most) + 1 if most < STIFFEST else 1
                h = h / steps if most < STIFFEST else math.nan
            response = _response(period, h, zeros)
            for _ in range(steps):
                state = _advance(state, period, response)
        a, b, _adjoint = finish(state, process, law)
        store(block, 0, (a, b))
        unpack(block, len(zeros), lane, out)


@kernel
def unpack(block: Floats, size: int, first: int, out: Floats) -> None:
    """Add the series of A and v0 B in `block`, and scale them to the cumulants of some swaps."""
    lowest, factorial = out.shape[1] - size, 1.0
    for n in range(size):
        factorial *= lowest + n
        for s in range(first, min(first + WIDTH, out.shape[0])):
            out[s, lowest + n] = factorial * (block[n, s - first] + block[size + n, s - first])
