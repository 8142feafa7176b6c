"""Kernels for the derivatives of the cumulants, by the adjoint method.

As power series in z, the equations of cumulants.py for p and U are a triangular linear system with
constant coefficients in each period. Here a Taylor series in time solves it, which is slower than
the closed form, and much less code to compile with its derivatives.
"""

from __future__ import annotations

import math
from typing import Any

from ..base.arrays import Floats, Ints
from ..kernels import WIDTH, formula, kernel, largest, load, splat, store
from .cumulants import STIFFEST, Process, e_u, equation, finish, unpack
from .power_series import Series, add, filled, shifted, times


def _horner(first: Any, last: Any, force: Series, period: Any, dt: Any) -> Any:
    """One Horner step, first + dt (M last + force), of the Taylor series in time for (p, U)."""
    a, c, minus_ec = period
    p, u = last
    padded = list(force) + [None] * (len(p) - len(force))
    slope = add(padded[: len(p)], times(a, p), times(minus_ec, shifted(u, 3 - len(c))))
    return add(first[0], times([dt], slope)), add(first[1], times([dt], p))


@formula
def _advance_with_slopes(first: Any, last: Any, period: Any, e: Any, dt: Any) -> Any:
    """The same for (p, U) and for its derivatives by this period's a and c."""
    p, u = last[0]
    y = [1.0, *e_u(u, -e, period[1])[1:]]
    forces = (period[1], p, y)
    return [_horner(*x, period, dt) for x in zip(first, last, forces, strict=True)]


@formula
def _retreat(first: Any, last: Any, period: Any, dt: Any) -> Any:
    """A Horner step for the adjoint of (p, U), which obeys the transposed system."""
    a, c, minus_ec = period
    slopes = add(times(a, last[0]), last[1]), shifted(times(minus_ec, last[0]), 3 - len(c))
    return [add(x, times([dt], slope)) for x, slope in zip(first, slopes, strict=True)]


@formula
def _sensitivities(adjoint: Any, by_a: Any, by_c: Any, law: Series) -> Any:
    """The derivatives of A + v0 B by a period's lambda^2, epsilon rho lambda and kappa xi."""
    a, c = (add(times(adjoint[0], x[0]), times(adjoint[1], x[1])) for x in (by_a, by_c))
    return (*times([0.5], times(law, c)), *filled(shifted(a, 1)), *times([-1.0], a))


@kernel
def _schedule(stiffness: float, size: int, depth: int) -> tuple[int, int, float]:
    """Steps for one period, Taylor terms for each, and a step's share of the period.

    `depth` terms reach the last coefficient, through `size` others that each decay at the rate x =
    stiffness / steps. The j-th term after that is x^j C(size + j - 1, j) depth! / (depth + j)!.
    """
    if not stiffness < STIFFEST:
        return 1, depth, math.nan
    steps = int(stiffness / 2) + 1
    x, j, above, below = stiffness / steps, 0, 1.0, 1.0
    while above > 1e-12 * below:
        j += 1
        above, below = above * (x * (size + j - 1)), below * (j * (depth + j))
    return steps, depth + j - 1, 1 / steps


@kernel
def cumulant_slopes(
    frozen: Floats,
    cells: Ints,
    start: Ints,
    process: Process,
    law: Series,
    zeros: Series,
    slopes: Floats,
    scaling: Floats,
    tape: Any,
    block: Floats,
    values: Floats,
    out: Floats,
) -> None:
    """Fill `values` as `cumulants` does, and `out` (groups, swaps, series, WIDTH) with the series'
    derivatives by each group of WIDTH parameters.

    The forward pass tapes each period's own derivatives of (p, U), and the adjoint carries them to
    the end. `slopes` and `scaling` are as in tangents.Tangents. `block` is scratch.
    """
    width, size, depth = frozen.shape[1], len(zeros), len(zeros) * len(law) + 1
    e, blank = 0.5 * process[3] * process[3], splat((zeros, zeros))
    for lane in range(0, start.size, WIDTH):
        state, adjoint, periods = (blank, blank, blank), blank, start[lane]
        for sweep in range(2 * periods):
            i = periods - 1 - sweep if sweep < periods else sweep - periods
            at = cells[i] + lane
            period, stiffness = equation(
                load(frozen, at),
                load(frozen, width + at),
                load(frozen, 2 * width + at),
                process,
                law,
            )
            steps, terms, share = _schedule(largest(stiffness), size, depth)
            if sweep < periods:
                state = (state[0], blank, blank)
                for _ in range(steps):
                    first = state
                    for term in range(terms, 0, -1):
                        dt = share * process[4] / term
                        state = _advance_with_slopes(first, state, period, e, dt)
                store(tape, i * 4 * size * WIDTH, (state[1], state[2]))
                continue
            if i == 0:
                a, b, adjoint = finish(state[0], process, law)
                store(block, 0, (a, b))
                unpack(block, size, lane, values)
                _contract(block, scaling, lane, lane, min(lane + WIDTH, start.size), out)
            by_a, by_c = load(tape, i * 4 * size * WIDTH, (blank, blank))
            store(block, 0, _sensitivities(adjoint, by_a, by_c, law))
            live = lane
            while live < min(lane + WIDTH, start.size) and start[live] > i:
                live += 1
            _contract(block, slopes, at, lane, live, out)
            for _ in range(steps):
                begin = adjoint
                for term in range(terms, 0, -1):
                    adjoint = _retreat(begin, adjoint, period, share * process[4] / term)


@kernel
def _contract(
    block: Floats,
    slopes: Floats,
    cell: int,
    first: int,
    last: int,
    out: Floats,
) -> None:
    """The chain rule: for swaps first..last, add sensitivities times their slopes.

    `slopes` has one entry a cell, from `cell` on, or a single one for all.
    """
    (groups, swaps, size, _), (_, cells, count, _) = out.shape, slopes.shape
    for group in range(groups):
        for s in range(first, last):
            source = (group * cells + (cell + s - first if cells > 1 else 0)) * count
            for n in range(size):
                at = ((group * swaps + s) * size + n) * WIDTH
                value = load(out, at)
                for k in range(count):
                    value += load(slopes, (source + k) * WIDTH) * block[k * size + n, s - first]
                store(out, at, value)
