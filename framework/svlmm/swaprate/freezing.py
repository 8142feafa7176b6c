"""Kernels for the frozen coefficients of the paper's section 2.2, and for their derivatives.

With p_j = period (F_j + shift) / (1 + period F_j) and S_j the annuity from T_j to the curve's end,
the paper's weight for the swap from T_m to T_n is

    w_j = p_j (u + v S_j),    u = (P_n - R S_n) / annuity,    v = R / annuity.

So sum_j w_j x_j, for any x, is a difference of two running sums over forwards that all swaps share.
x is each factor of gamma_j and then c_j, the covariance of forward j with W. In each period:

    lambda^2   = weights[0] |sum w_j gamma_j|^2 + weights[1] (sum w_j c_j)^2
    rho lambda = sum w_j c_j
    drift      = sum_j alpha_j sum_{k=i+1..j} p_k c_k,    so that kappa xi = kappa + epsilon drift.

`svlmm_reference` has the same coefficients as plain sums, equation by equation. The kernels take
`SwapLayout`, `Inputs`, `InputSlopes` and `Sensitivities` as plain tuples.
"""

from __future__ import annotations

import math
from typing import Any

from numpy import uint64

from ..base.arrays import Floats
from ..kernels import WIDTH, kernel, load, splat, store
from .coefficients import Law


@kernel
def coefficients(layout: Any, inputs: Any, columns: Floats, sums: Floats, out: Floats) -> None:
    """Fill `out` with lambda^2, rho lambda and drift for each cell, and 0 for those that pad.

    It also fills `inputs.covariance` and `inputs.per_swap`. One period is a lane, so gamma and c
    are first copied to `columns`, which starts as zeros, with periods side by side: see
    `column_length`. `sums` is scratch, (forwards + 2, factors + 2, 2, WIDTH). Indices are unsigned
    in the scalar loop, to spare numba's test for negative ones.
    """
    period, bonds, annuities, start, end, forward, cells = layout
    rows, stride, rho, correlations, weights, scales, shift, level, covariance, per_swap = inputs
    forwards, factors, steps = sums.shape[0] - 2, rows.shape[1], cells.size - 1
    origin, step = (forwards - 1, -1) if stride < 0 else (0, steps + WIDTH)
    for row in range(rows.shape[0]):
        square = along = 0.0
        for f in range(factors):
            square += rows[row, f] * rows[row, f]
            along += rows[row, f] * correlations[f] if correlations.size else 0.0
        covariance[row] = rho * math.sqrt(square) + along
    for i in range(1 if stride < 0 else steps):
        for j in range(i + 1, forwards):
            for f in range(factors + 1):
                entry = rows[i * stride + j, f] if f < factors else covariance[i * stride + j]
                columns[f, origin + j * step + i] = entry
    for s in range(start.size):
        inverse = 1 / (annuities[start[s]] - annuities[end[s]])
        per_swap[s, 0] = (bonds[end[s]] - forward[s] * annuities[end[s]]) * inverse / level[s]
        per_swap[s, 1], per_swap[s, 2] = forward[s] * inverse / level[s], inverse
    for i in range(steps):
        for k in range(3):
            store(out, k * out.shape[1] + cells[i + 1] - WIDTH, splat(0.0))
    zero, pair, each = splat(0.0), splat((0.0, 0.0)), (factors + 2) * 2 * WIDTH
    for first in range(0, steps, WIDTH):
        plain = zero
        for f in range(factors + 1):
            plain = by_annuity = nested = zero
            for j in range(forwards, first, -1):
                if j < forwards:
                    p = scales[1, j] * (bonds[j] - bonds[j + 1] * (1 - period * shift)) / bonds[j]
                    x = load(columns, f * columns.shape[1] + origin + j * step + first) * p
                    nested += plain * (period * bonds[j + 1])
                    plain, by_annuity = plain + x, by_annuity + x * annuities[j]
                store(sums, j * each + 2 * f * WIDTH, (plain, by_annuity, nested))
        for s in range(start.size):
            if start[s] <= first:
                break
            m, n, squares, x = start[s] * each, end[s] * each, zero, zero
            for _ in range(factors + 1):
                squares += x * x
                low, high = load(sums, m, pair), load(sums, n, pair)
                x = (low[0] - high[0]) * per_swap[s, 0] + (low[1] - high[1]) * per_swap[s, 1]
                m, n = m + 2 * WIDTH, n + 2 * WIDTH
            drift = plain - (load(sums, m) - load(sums, n)) * per_swap[s, 2]
            store(
                sums, (forwards + 1) * each, (squares * weights[0] + x * x * weights[1], x, drift)
            )
            for lane in range(uint64(min(start[s] - first, WIDTH))):
                date = uint64(first) + lane
                cell, scale = uint64(cells[date] + s), scales[0, date]
                out[0, cell] = scale * scale * sums[-1, 0, 0, lane]
                out[1, cell] = scale * sums[-1, 0, 1, lane]
                out[2, cell] = scale * sums[-1, 1, 0, lane]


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
    column: int,
    out: Floats,
) -> None:
    """Fill WIDTH columns of `out`, from `column`, with some results' derivatives by parameters.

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
    one, two = uint64(cell_stride), uint64(2 * cell_stride)
    forwards, columns = weighted.size, table.shape[1]
    d_weight, d_shift = load(d_scalars, 0), load(d_scalars, WIDTH)
    d_kappa, d_epsilon = load(d_scalars, 2 * WIDTH), load(d_scalars, 3 * WIDTH)
    relative = load(d_scalars, 4 * WIDTH)
    for result in range(rows.size):
        by_a = load(d_scalars, 5 * WIDTH) * by_cell[position[result]]
        by_b = load(d_scalars, 6 * WIDTH) * by_cell[position[result] + cell_stride]
        store(out, rows[result] * out.shape[1] + column, by_a + by_b)
    for row in range(table.shape[0]):
        at = (row * columns + columns - 1) * WIDTH
        for f in range(columns - 1):
            moved = load(d_table, (row * columns + f) * WIDTH) * c_by_gamma[row, f]
            store(d_table, at, load(d_table, at) + moved)
    live = start.size
    for i in range(cells.size - 1):
        while start[live - 1] <= i:
            live -= 1
        scale, d_scale = scales[0, i], load(d_time, i * WIDTH)
        for f in range(columns):
            plain = by_annuity = 0.0
            d_plain = d_by_annuity = d_nested = splat(0.0)
            for j in range(forwards - 1, i, -1):
                entry = table[uint64(i * stride + j), f]
                p, annuity = weighted[uint64(j)], annuities[uint64(j)]
                d_x = load(d_table, ((i * stride + j) * columns + f) * WIDTH) * (scale * p)
                d_x += load(d_weighted, j * WIDTH) * (scale * entry) + d_scale * (p * entry)
                d_nested += d_plain * (annuity - annuities[uint64(j + 1)])
                plain += scale * p * entry
                by_annuity += scale * p * entry * annuity
                d_plain, d_by_annuity = d_plain + d_x, d_by_annuity + d_x * annuity
                sums[uint64(j), f, 0], sums[uint64(j), f, 1] = plain, by_annuity
                at = (j * columns + f) * 3 * WIDTH
                store(d_sums, at, d_plain)
                store(d_sums, at + WIDTH, d_by_annuity)
                if f == columns - 1:
                    store(d_sums, at + 2 * WIDTH, d_nested)
        for s in range(uint64(live)):
            m, n, cell = start[s], end[s], uint64(cells[i]) + s
            u, v, d_level = per_swap[s, 0], per_swap[s, 1], d_shift * level_by_shift[s]
            d_square = relative * frozen[0, cell]
            d_x, x, at_m, at_n = d_square, 0.0, 0, 0
            for f in range(columns):
                at_m, at_n = (m * columns + f) * 3 * WIDTH, (n * columns + f) * 3 * WIDTH
                x = u * (sums[uint64(m), f, 0] - sums[uint64(n), f, 0])
                x += v * (sums[uint64(m), f, 1] - sums[uint64(n), f, 1])
                d_x = (load(d_sums, at_m) - load(d_sums, at_n)) * u - d_level * x
                d_x += (load(d_sums, at_m + WIDTH) - load(d_sums, at_n + WIDTH)) * v
                if f < columns - 1:
                    d_square += d_x * (2 * weights[0] * x) + d_weight * (x * x)
            d_square += d_x * (2 * weights[1] * x)
            d_nested = load(d_sums, at_m + 2 * WIDTH) - load(d_sums, at_n + 2 * WIDTH)
            d_drift = load(d_sums, ((i + 2) * columns - 1) * 3 * WIDTH) - d_nested * per_swap[s, 2]
            d_covariance = d_x * epsilon + d_epsilon * x
            d_reversion = d_kappa + d_drift * epsilon + d_epsilon * frozen[2, cell]
            for r in range(uint64(first[s]), uint64(first[s + uint64(1)])):
                source = uint64(position[r] + (i + 1) * period_stride)
                at = rows[r] * out.shape[1] + column
                slope = load(out, at) + d_square * by_cell[source]
                slope += d_covariance * by_cell[source + one]
                store(out, at, slope + d_reversion * by_cell[source + two])


@kernel
def summarise(law: Law, out: Floats) -> None:
    """Fill `out` (4, swaps), which starts as zeros, with the mean integrated variance, the rate at
    which log |phi(u)| falls for large u, the largest rho^2, and E V at expiry."""
    frozen, cells, start, process = law
    v0, kappa, theta, epsilon, h = process
    live = start.size
    for s in range(live):
        out[3, s] = v0
    for i in range(cells.size - 1):
        while start[live - 1] <= i:
            live -= 1
        first, exposure = uint64(cells[i]), kappa * theta * h + (v0 if i == 0 else 0.0)
        for s in range(uint64(live)):
            square, covariance = frozen[0, first + s], frozen[1, first + s]
            x = (kappa + epsilon * frozen[2, first + s]) * h
            grown = 1 + abs(x) * (1 + abs(x) * (0.5 + abs(x) * (1 / 6 + abs(x) / 24)))
            mean = (1 + abs(x) * (0.5 + abs(x) * (1 / 6 + abs(x) / 24))) / (grown if x > 0 else 1.0)
            feed = kappa * theta * h
            out[0, s] += square * h * (out[3, s] * mean + feed * mean / (1 + mean))
            out[1, s] += exposure * math.sqrt(max(square - covariance * covariance, 0.0)) / epsilon
            out[2, s] = max(out[2, s], covariance * covariance / (square + 1e-300))
            out[3, s] = out[3, s] * (1 - x * mean) + feed * mean
