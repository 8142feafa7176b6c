"""Kernels for the cumulants: the Taylor coefficients in z of the paper's A and B (section 2.3).

The Riccati equation is B' = e B^2 + a B + c, with e = epsilon^2 / 2, a = epsilon rho lambda z -
kappa xi, and c = lambda^2 z^2 / 2 (or z^2 - z, if lognormal). With B = p / Y and Y = 1 - e U it is

    p' = a p + c Y,    U' = p,    A = -kappa theta log(Y) / e = kappa theta (U + e U^2/2 + ...).

As power series in z this is a triangular linear system with constant coefficients in each period,
whose solution a Taylor series in time gives to rounding. Nothing is divided by epsilon or kappa xi.

A series is a tuple of lanes, one swap a lane. c, p and U start at z^2 (z, if lognormal), and are
stored from there. `law` holds the coefficients of 2 c / lambda^2, so its length says which.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

from ..base.arrays import Floats, Ints
from ..kernels import WIDTH, formula, kernel, largest, load, splat, store

Series: TypeAlias = Any  # a None coefficient is known to be zero and costs nothing
Process: TypeAlias = tuple[float, float, float, float, float]  # v0, kappa, theta, epsilon, period

_MAX_STEPS = 10_000  # a period; beyond kappa xi period = 20,000 the cumulants are NaN


def _add(*terms: Series) -> Series:
    columns = [[x[n] for x in terms if x[n] is not None] for n in range(len(terms[0]))]
    return [sum(column[1:], column[0]) if column else None for column in columns]


def _times(x: Series, y: Series) -> Series:
    """The product, cut to the length of y."""
    rows = [_shift([None if b is None else a * b for b in y], k) for k, a in enumerate(x)]
    return _add(*rows)


def _shift(x: Series, places: int) -> Series:
    """x z^places."""
    return ([None] * places + list(x))[: len(x)]


def _e_u(u: Series, e: Any, law: Series) -> Series:
    """e U, from z^0."""
    return _shift(_times([e], u), 3 - len(law))


def _geometric(x: Series, weights: list[float]) -> Series:
    """sum_k weights[k] x^k, for a series x with no constant term."""
    value: Series = [None] * len(x)
    for weight in reversed(weights):
        value = [weight, *_times_sparse(x, value)[1:]]
    return value


def _times_sparse(x: Series, y: Series) -> Series:
    rows = [_shift(_times([a], y), k) for k, a in enumerate(x) if a is not None]
    return _add(*rows) if rows else [None] * len(y)


def _filled(x: Series) -> Series:
    return [0.0 if a is None else a for a in x]


@formula
def _period(square: Any, covariance: Any, drift: Any, process: Any, law: Series) -> Any:
    """a, c and -e c as series, and |kappa xi| period."""
    _, kappa, _, epsilon, h = process
    a = (-(kappa + epsilon * drift), epsilon * covariance)
    c = _times([0.5 * square], law)
    return (a, c, _times([-0.5 * epsilon * epsilon], c)), abs(a[0]) * h


def _horner(first: Any, last: Any, force: Series, period: Any, dt: Any) -> Any:
    """One Horner step, first + dt (M last + force), of the Taylor series in time for (p, U)."""
    a, c, minus_ec = period
    p, u = last
    padded = list(force) + [None] * (len(p) - len(force))
    slope = _add(padded[: len(p)], _times(a, p), _times(minus_ec, _shift(u, 3 - len(c))))
    return _add(first[0], _times([dt], slope)), _add(first[1], _times([dt], p))


@formula
def _advance(first: Any, last: Any, period: Any, dt: Any) -> Any:
    return _horner(first, last, period[1], period, dt)


@formula
def _advance_with_slopes(first: Any, last: Any, period: Any, e: Any, dt: Any) -> Any:
    """The same for (p, U) and for its derivatives by this period's a and c."""
    p, u = last[0]
    y = [1.0, *_e_u(u, -e, period[1])[1:]]
    forces = (period[1], p, y)
    return [_horner(*x, period, dt) for x in zip(first, last, forces, strict=True)]


@formula
def _retreat(first: Any, last: Any, period: Any, dt: Any) -> Any:
    """A Horner step for the adjoint of (p, U), which obeys the transposed system."""
    a, c, minus_ec = period
    slopes = _add(_times(a, last[0]), last[1]), _shift(_times(minus_ec, last[0]), 3 - len(c))
    return [_add(x, _times([dt], slope)) for x, slope in zip(first, slopes, strict=True)]


@formula
def _finish(state: Any, process: Any, law: Series) -> Any:
    """The series of A and v0 B, and the derivatives of their sum by p and U."""
    v0, kappa, theta, epsilon, _ = process
    p, u = state
    x, size = _e_u(u, 0.5 * epsilon * epsilon, law), len(u)
    over_y = _geometric(x, [1.0] * size)
    a = _times_sparse(_geometric(x, [1 / (k + 1) for k in range(size)]), _times([kappa * theta], u))
    b = _times_sparse(over_y, _times([v0], p))
    by_u = _times_sparse(over_y, [kappa * theta, *_e_u(b, 0.5 * epsilon * epsilon, law)[1:]])
    return a, b, (_filled(_times([v0], over_y)), _filled(by_u))


@formula
def _sensitivities(adjoint: Any, by_a: Any, by_c: Any, law: Series) -> Any:
    """The derivatives of A + v0 B by a period's lambda^2, epsilon rho lambda and kappa xi."""
    a, c = (_add(_times(adjoint[0], x[0]), _times(adjoint[1], x[1])) for x in (by_a, by_c))
    return (*_times([0.5], _times(law, c)), *_filled(_shift(a, 1)), *_times([-1.0], a))


@kernel
def _schedule(stiffness: float, size: int, depth: int) -> tuple[int, int, float]:
    """Steps for one period, Taylor terms for each, and a step's share of the period.

    `depth` terms reach the last coefficient, through `size` others that each decay at the rate x =
    stiffness / steps. The j-th term after that is x^j C(size + j - 1, j) depth! / (depth + j)!.
    """
    if not stiffness < 2 * _MAX_STEPS:
        return 1, depth, math.nan
    steps = int(stiffness / 2) + 1
    x, j, above, below = stiffness / steps, 0, 1.0, 1.0
    while above > 1e-12 * below:
        j += 1
        above, below = above * (x * (size + j - 1)), below * (j * (depth + j))
    return steps, depth + j - 1, 1 / steps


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
    width, size, depth = frozen.shape[1], len(zeros), len(zeros) * len(law) + 1
    for lane in range(0, start.size, WIDTH):
        state = splat((zeros, zeros))
        for i in range(start[lane] - 1, -1, -1):
            at = cells[i] + lane
            period, stiffness = _period(
                load(frozen, at),
                load(frozen, width + at),
                load(frozen, 2 * width + at),
                process,
                law,
            )
            steps, terms, share = _schedule(largest(stiffness), size, depth)
            for _ in range(steps):
                first = state
                for term in range(terms, 0, -1):
                    state = _advance(first, state, period, share * process[4] / term)
        a, b, _adjoint = _finish(state, process, law)
        store(block, 0, (a, b))
        _unpack(block, size, lane, out)


@kernel
def _unpack(block: Floats, size: int, first: int, out: Floats) -> None:
    """Add the series of A and v0 B in `block`, and scale them to the cumulants of some swaps."""
    lowest, factorial = out.shape[1] - size, 1.0
    for n in range(size):
        factorial *= lowest + n
        for s in range(first, min(first + WIDTH, out.shape[0])):
            out[s, lowest + n] = factorial * (block[n, s - first] + block[size + n, s - first])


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
            period, stiffness = _period(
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
                a, b, adjoint = _finish(state[0], process, law)
                store(block, 0, (a, b))
                _unpack(block, size, lane, values)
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
