"""Kernels for the frozen coefficients of the paper's section 2.2, and for their derivatives.

With p_j = period (F_j + shift) / (1 + period F_j) and S_j the annuity from T_j to the curve's end,
the paper's weight for the swap from T_m to T_n is

    w_j = p_j (u + v S_j),    u = (P_n - R S_n) / annuity,    v = R / annuity.

So sum_j w_j x_j, for any x, is a difference of two running sums over forwards that all swaps share.
x is each factor of gamma_j and then c_j, the covariance of forward j with W. In each period:

    lambda^2   = weights[0] |sum w_j gamma_j|^2 + weights[1] (sum w_j c_j)^2
    rho lambda = sum w_j c_j
    drift      = sum_j alpha_j sum_{k=i+1..j} p_k c_k,    so that kappa xi = kappa + epsilon drift.

The running sums, from forward j to the last, are `sums[j, column, PLAIN]` of p x and
`sums[j, column, BY_ANNUITY]` of p x S. `sums[j, column, NESTED]` is the double sum of the drift.

`svlmm_reference` has the same coefficients as plain sums, equation by equation.
The kernels take `SwapLayout`, `Inputs`, `InputSlopes` and `Sensitivities` as plain tuples.
"""

from __future__ import annotations

import math
from typing import Any

from numpy import uint64

from ..base.arrays import Floats
from ..kernels import WIDTH, kernel, load, splat, store
from .coefficients import (
    BY_FORWARD,
    BY_TIME,
    COVARIANCE,
    DRIFT,
    EPSILON,
    INVERSE_ANNUITY,
    KAPPA,
    LOG_A,
    LOG_B,
    LOG_SQUARE,
    SHIFT,
    SQUARE,
    WEIGHT,
    Law,
    U,
    V,
)

PLAIN, BY_ANNUITY, NESTED = range(3)
INTEGRATED_VARIANCE, DECAY, LARGEST_RHO_SQUARED, MEAN_VARIANCE = range(4)  # what `summarise` finds


@kernel
def _place(sums: Floats, forward: int, column: int, kind: int) -> int:
    """The flat index of the vector sums[forward, column, kind], for `load` and `store`."""
    return ((forward * sums.shape[1] + column) * 3 + kind) * WIDTH  # type: ignore[no-any-return]


@kernel
def _over_swap(sums: Floats, m: int, n: int, column: int, kind: int) -> Any:
    """A running sum over the forwards from m to n - 1 alone."""
    return load(sums, _place(sums, m, column, kind)) - load(sums, _place(sums, n, column, kind))


@kernel
def _weighted_sum(sums: Floats, m: int, n: int, column: int, u: float, v: float) -> Any:
    """sum_j w_j x_j for the swap from T_m to T_n."""
    plain = _over_swap(sums, m, n, column, PLAIN)
    return plain * u + _over_swap(sums, m, n, column, BY_ANNUITY) * v


@kernel
def coefficients(
    layout: Any, inputs: Any, columns: Floats, sums: Floats, lanes: Floats, out: Floats
) -> None:
    """Fill `out` with lambda^2, rho lambda and drift for each cell, and 0 for those that pad.

    It also fills `inputs.covariance` and `inputs.per_swap`. One period is a lane, so gamma and c
    are first copied to `columns`, which starts as zeros, with periods side by side: see
    `column_length`. `sums`, (forwards + 1, factors + 1, 3, WIDTH), and `lanes`, (3, WIDTH), are
    scratch. Indices are unsigned in the scalar loop, to spare numba's test for negative ones.
    """
    period, bonds, annuities, start, end, forward, cells = layout
    rows, stride, rho, correlations, weights, scales, shift, level, covariance, per_swap = inputs
    forwards, factors, steps = sums.shape[0] - 1, rows.shape[1], cells.size - 1
    c_column = factors
    # In a column, forward j in period i is at origin + j * step + i.
    origin, step = (forwards - 1, -1) if stride < 0 else (0, steps + WIDTH)
    for row in range(rows.shape[0]):
        square = along = 0.0
        for f in range(factors):
            square += rows[row, f] * rows[row, f]
            along += rows[row, f] * correlations[f] if correlations.size else 0.0
        covariance[row] = rho * math.sqrt(square) + along
    for i in range(1 if stride < 0 else steps):
        for j in range(i + 1, forwards):
            for f in range(factors):
                columns[f, origin + j * step + i] = rows[i * stride + j, f]
            columns[c_column, origin + j * step + i] = covariance[i * stride + j]
    for s in range(start.size):
        inverse = 1 / (annuities[start[s]] - annuities[end[s]])
        per_swap[s, U] = (bonds[end[s]] - forward[s] * annuities[end[s]]) * inverse / level[s]
        per_swap[s, V], per_swap[s, INVERSE_ANNUITY] = forward[s] * inverse / level[s], inverse
    zero = splat(0.0)
    for i in range(steps):
        for coefficient in range(3):
            store(out, coefficient * out.shape[1] + cells[i + 1] - WIDTH, zero)

    for first in range(0, steps, WIDTH):  # the periods first, first + 1, ... are the lanes
        for column in range(factors + 1):
            plain = by_annuity = nested = zero
            store(sums, _place(sums, forwards, column, PLAIN), (zero, zero, zero))
            for j in range(forwards - 1, first, -1):
                p = bonds[j] - bonds[j + 1] * (1 - period * shift)
                p = scales[BY_FORWARD, j] * p / bonds[j]
                x = load(columns, column * columns.shape[1] + origin + j * step + first) * p
                nested += plain * (period * bonds[j + 1])
                plain, by_annuity = plain + x, by_annuity + x * annuities[j]
                store(sums, _place(sums, j, column, PLAIN), (plain, by_annuity, nested))
        all_live_c = load(sums, _place(sums, first + 1, c_column, PLAIN))
        for s in range(start.size):
            m, n, u, v = start[s], end[s], per_swap[s, U], per_swap[s, V]
            if m <= first:
                break
            squares = zero
            for f in range(factors):
                x = _weighted_sum(sums, m, n, f, u, v)
                squares += x * x
            c = _weighted_sum(sums, m, n, c_column, u, v)
            nested = _over_swap(sums, m, n, c_column, NESTED)
            drift = all_live_c - nested * per_swap[s, INVERSE_ANNUITY]
            store(lanes, 0, (squares * weights[0] + c * c * weights[1], c, drift))
            for lane in range(uint64(min(m - first, WIDTH))):
                date = uint64(first) + lane
                cell, scale = uint64(cells[date] + s), scales[BY_TIME, date]
                out[SQUARE, cell] = scale * scale * lanes[SQUARE, lane]
                out[COVARIANCE, cell] = scale * lanes[COVARIANCE, lane]
                out[DRIFT, cell] = scale * lanes[DRIFT, lane]


def column_length(stride: int, steps: int, forwards: int) -> int:
    """Room for gamma by lag, longest first, or for a table by forward; and for a last lane."""
    return forwards + steps + WIDTH if stride < 0 else forwards * (steps + WIDTH)


@kernel
def chain_rule(
    layout: Any,
    inputs: Any,
    slopes: Any,
    frozen: Floats,
    sensitivities: Any,
    sums: Floats,
    d_sums: Floats,
    first_lane: int,
    out: Floats,
) -> None:
    """Fill WIDTH columns of `out`, from `first_lane`, with some results' derivatives by parameters.

    The product rule applied to `coefficients`, which gave `frozen`, yields the derivatives of a
    cell's lambda^2, epsilon rho lambda and kappa xi, one parameter a lane. They are used at once,
    with the results' `sensitivities`, and never stored. `sums` and `d_sums` are scratch that starts
    as zeros: (forwards + 1, factors + 1, 2), and (forwards + 1, factors + 1, 3, WIDTH).
    """
    _, _, annuities, start, end, _, cells = layout
    _, stride, _, _, weights, scales, _, _, _, per_swap = inputs
    table, c_by_gamma, weighted, level_by_shift, epsilon = slopes[:5]
    d_table, d_time, d_weighted, d_scalars = slopes[5:]
    by_cell, position, period_stride, cell_stride, first, rows, _ = sensitivities
    to_covariance, to_reversion = uint64(cell_stride), uint64(2 * cell_stride)
    forwards, columns = weighted.size, table.shape[1]
    c_column = columns - 1
    d_weight, d_shift = load(d_scalars, WEIGHT * WIDTH), load(d_scalars, SHIFT * WIDTH)
    d_kappa, d_epsilon = load(d_scalars, KAPPA * WIDTH), load(d_scalars, EPSILON * WIDTH)
    d_log_square = load(d_scalars, LOG_SQUARE * WIDTH)
    for r in range(rows.size):
        by_a = load(d_scalars, LOG_A * WIDTH) * by_cell[position[r]]
        by_b = load(d_scalars, LOG_B * WIDTH) * by_cell[position[r] + cell_stride]
        store(out, rows[r] * out.shape[1] + first_lane, by_a + by_b)
    for row in range(table.shape[0]):  # c moves with gamma
        d_c = load(d_table, (row * columns + c_column) * WIDTH)
        for f in range(c_column):
            d_c += load(d_table, (row * columns + f) * WIDTH) * c_by_gamma[row, f]
        store(d_table, (row * columns + c_column) * WIDTH, d_c)

    live = start.size
    for i in range(cells.size - 1):
        while start[live - 1] <= i:
            live -= 1
        scale, d_scale = scales[BY_TIME, i], load(d_time, i * WIDTH)
        for column in range(columns):
            plain = by_annuity = 0.0
            d_plain = d_by_annuity = d_nested = splat(0.0)
            for j in range(forwards - 1, i, -1):
                row = i * stride + j
                entry = table[uint64(row), column]
                p, annuity = weighted[uint64(j)], annuities[uint64(j)]
                d_x = load(d_table, (row * columns + column) * WIDTH) * (scale * p)
                d_x += load(d_weighted, j * WIDTH) * (scale * entry) + d_scale * (p * entry)
                d_nested += d_plain * (annuity - annuities[uint64(j + 1)])
                plain += scale * p * entry
                by_annuity += scale * p * entry * annuity
                d_plain, d_by_annuity = d_plain + d_x, d_by_annuity + d_x * annuity
                sums[uint64(j), column, PLAIN] = plain
                sums[uint64(j), column, BY_ANNUITY] = by_annuity
                store(d_sums, _place(d_sums, j, column, PLAIN), (d_plain, d_by_annuity))
                if column == c_column:
                    store(d_sums, _place(d_sums, j, column, NESTED), d_nested)
        d_all_live_c = load(d_sums, _place(d_sums, i + 1, c_column, PLAIN))
        for s in range(uint64(live)):
            m, n, cell = start[s], end[s], uint64(cells[i]) + s
            u, v, d_level = per_swap[s, U], per_swap[s, V], d_shift * level_by_shift[s]
            d_square = d_log_square * frozen[SQUARE, cell]
            x, d_x = 0.0, d_square
            for column in range(columns):
                x = u * (sums[uint64(m), column, PLAIN] - sums[uint64(n), column, PLAIN])
                x += v * (sums[uint64(m), column, BY_ANNUITY] - sums[uint64(n), column, BY_ANNUITY])
                d_x = _weighted_sum(d_sums, m, n, column, u, v) - d_level * x
                if column < c_column:
                    d_square += d_x * (2 * weights[0] * x) + d_weight * (x * x)
            c, d_c = x, d_x  # the last column
            d_square += d_c * (2 * weights[1] * c)
            d_nested = _over_swap(d_sums, m, n, c_column, NESTED)
            d_drift = d_all_live_c - d_nested * per_swap[s, INVERSE_ANNUITY]
            d_covariance = d_c * epsilon + d_epsilon * c
            d_reversion = d_kappa + d_drift * epsilon + d_epsilon * frozen[DRIFT, cell]
            for r in range(uint64(first[s]), uint64(first[s + uint64(1)])):
                source = uint64(position[r] + (i + 1) * period_stride)
                target = rows[r] * out.shape[1] + first_lane
                slope = load(out, target) + d_square * by_cell[source]
                slope += d_covariance * by_cell[source + to_covariance]
                store(out, target, slope + d_reversion * by_cell[source + to_reversion])


@kernel
def summarise(law: Law, out: Floats) -> None:
    """Fill `out` (4, swaps), which starts as zeros, with the mean integrated variance, the rate at
    which log |phi(u)| falls for large u, the largest rho^2, and E V at expiry."""
    frozen, cells, start, process = law
    v0, kappa, theta, epsilon, h = process
    live, feed = start.size, kappa * theta * h
    for s in range(live):
        out[MEAN_VARIANCE, s] = v0
    for i in range(cells.size - 1):
        while start[live - 1] <= i:
            live -= 1
        first, exposure = uint64(cells[i]), feed + (v0 if i == 0 else 0.0)
        for s in range(uint64(live)):
            square, covariance = frozen[SQUARE, first + s], frozen[COVARIANCE, first + s]
            x = (kappa + epsilon * frozen[DRIFT, first + s]) * h
            # The mean of exp(-x t) over the period, by a series: it need only be rough.
            series = 1 + abs(x) * (0.5 + abs(x) * (1 / 6 + abs(x) / 24))
            mean = series / (1 + abs(x) * series if x > 0 else 1.0)
            variance, own = out[MEAN_VARIANCE, s], max(square - covariance * covariance, 0.0)
            rho_squared = covariance * covariance / (square + 1e-300)
            out[INTEGRATED_VARIANCE, s] += square * h * (variance * mean + feed * mean / (1 + mean))
            out[DECAY, s] += exposure * math.sqrt(own) / epsilon
            out[LARGEST_RHO_SQUARED, s] = max(out[LARGEST_RHO_SQUARED, s], rho_squared)
            out[MEAN_VARIANCE, s] = variance * (1 - x * mean) + feed * mean
