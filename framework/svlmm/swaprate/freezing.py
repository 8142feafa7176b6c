"""Kernels for the frozen coefficients of the paper's section 2.2, and for their derivatives.

With p_j = period (F_j + shift) / (1 + period F_j) and S_j the annuity from T_j to the curve's end,
the paper's weight for the swap from T_m to T_n is

    w_j = p_j (u + v S_j),    u = (P_n - R S_n) / annuity,    v = R / annuity.

So sum_j w_j x_j, for any x, is a difference of two running sums over forwards that all swaps share.
x is each factor of gamma_j and then c_j, the covariance of forward j with W. In each period:

    lambda^2   = weights[0] |sum w_j gamma_j|^2 + weights[1] (sum w_j c_j)^2
    rho lambda = sum w_j c_j
    drift      = sum_j alpha_j sum_{k=i+1..j} p_k c_k,    so that kappa xi = kappa + epsilon drift.
"""

from __future__ import annotations

import math

from numpy import int64, uint64

from ..base.arrays import Floats, Ints
from ..kernels import WIDTH, kernel, load, splat, store


@kernel
def abcd_rows(shape: tuple[float, ...], period: float, out: Floats) -> None:
    """The rows of an `AbcdVolatility` by angle, in a fifth of numpy's time. `out` is (lags, 2)."""
    a, b, c, d, angle, decay = shape
    fade, left, by_c, by_decay = 1.0, 1.0, math.exp(-c * period), math.exp(-decay * period)
    for lag in range(out.shape[0]):
        size, phi = (a + b * lag * period) * fade + d, angle * (1 - left)
        out[lag, 0], out[lag, 1] = size * math.cos(phi), size * math.sin(phi)
        fade, left = fade * by_c, left * by_decay


@kernel
def abcd_slopes(shape: tuple[float, ...], period: float, rows: Floats, out: Floats) -> None:
    """The derivatives of `abcd_rows` by each number of `shape`. `out` is (6, lags, 2)."""
    a, b, c, _, angle, decay = shape
    for lag in range(rows.shape[0]):
        u = lag * period
        fade, left = math.exp(-c * u), math.exp(-decay * u)
        beta = math.cos(angle * (1 - left)), math.sin(angle * (1 - left))
        turned = -rows[lag, 1], rows[lag, 0]
        for f in range(2):
            by_a = fade * beta[f]
            out[0, lag, f], out[1, lag, f], out[2, lag, f] = by_a, u * by_a, -u * (a + b * u) * by_a
            out[3, lag, f], out[4, lag, f] = beta[f], (1 - left) * turned[f]
            out[5, lag, f] = angle * u * left * turned[f]


@kernel
def coefficients(
    rows: Floats,
    stride: int,
    rho: float,
    correlations: Floats,
    along_w: Floats,
    weights: tuple[float, float],
    scales: Floats,
    shift: float,
    period: float,
    bonds: Floats,
    annuities: Floats,
    start: Ints,
    end: Ints,
    forward: Floats,
    level: Floats,
    cells: Ints,
    columns: Floats,
    sums: Floats,
    per_swap: Floats,
    out: Floats,
) -> None:
    """Fill `out` with lambda^2, rho lambda and drift for each cell, and 0 for those that pad.

    `along_w` gets c = rho |gamma| + correlations . gamma for each of `rows`, and `per_swap` gets
    u / level, v / level and 1 / annuity. One period is a lane, so gamma and c are first copied to
    `columns`, which starts as zeros, with periods side by side: see `column_length`. `sums` is
    scratch, (forwards + 3, factors + 2, 2, WIDTH). Indices are unsigned in the scalar loop, to
    spare numba's test for negative ones.
    """
    forwards, factors, steps = sums.shape[0] - 3, rows.shape[1], cells.size - 1
    origin, step = (forwards - 1, -1) if stride < 0 else (0, steps + WIDTH)
    for row in range(rows.shape[0]):
        square = along = 0.0
        for f in range(factors):
            square += rows[row, f] * rows[row, f]
            along += rows[row, f] * correlations[f] if correlations.size else 0.0
        along_w[row] = rho * math.sqrt(square) + along
    for i in range(1 if stride < 0 else steps):
        for j in range(i + 1, forwards):
            for f in range(factors + 1):
                entry = rows[i * stride + j, f] if f < factors else along_w[i * stride + j]
                columns[f, origin + j * step + i] = entry
    for s in range(start.size):
        inverse = 1 / (annuities[start[s]] - annuities[end[s]])
        per_swap[s, 0] = (bonds[end[s]] - forward[s] * annuities[end[s]]) * inverse / level[s]
        per_swap[s, 1], per_swap[s, 2] = forward[s] * inverse / level[s], inverse
    for i in range(steps):
        for k in range(3):
            store(out, k * out.shape[1] + cells[i + 1] - WIDTH, splat(0.0))
    zero, pair, each = splat(0.0), splat((0.0, 0.0)), (factors + 2) * 2 * WIDTH
    skew = -int64(sums.ctypes.data) // 8 % 8  # a load across two cache lines costs double
    for first in range(0, steps, WIDTH):
        plain = zero
        for f in range(factors + 1):
            plain = tilted = nested = zero
            for j in range(forwards, first, -1):
                if j < forwards:
                    p = scales[1, j] * (bonds[j] - bonds[j + 1] * (1 - period * shift)) / bonds[j]
                    x = load(columns, f * columns.shape[1] + origin + j * step + first) * p
                    nested += plain * (period * bonds[j + 1])
                    plain, tilted = plain + x, tilted + x * annuities[j]
                store(sums, skew + j * each + 2 * f * WIDTH, (plain, tilted, nested))
        for s in range(start.size):
            if start[s] <= first:
                break
            m, n, squares, x = skew + start[s] * each, skew + end[s] * each, zero, zero
            for _ in range(factors + 1):
                squares += x * x
                low, high = load(sums, m, pair), load(sums, n, pair)
                x = (low[0] - high[0]) * per_swap[s, 0] + (low[1] - high[1]) * per_swap[s, 1]
                m, n = m + 2 * WIDTH, n + 2 * WIDTH
            drift = plain - (load(sums, m) - load(sums, n)) * per_swap[s, 2]
            store(
                sums, (forwards + 2) * each, (squares * weights[0] + x * x * weights[1], x, drift)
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
def coefficient_slopes(
    table: Floats,
    stride: int,
    toward_w: Floats,
    weights: tuple[float, float],
    scales: Floats,
    weighted: Floats,
    d_table: Floats,
    d_time: Floats,
    d_weighted: Floats,
    d_scalars: Floats,
    epsilon: float,
    annuities: Floats,
    start: Ints,
    end: Ints,
    per_swap: Floats,
    per_level: Floats,
    cells: Ints,
    frozen: Floats,
    sums: Floats,
    d_sums: Floats,
    out: Floats,
) -> None:
    """Fill `out` (cells, 3, WIDTH) with the derivatives of lambda^2, epsilon rho lambda and
    kappa xi: the product rule applied to `coefficients`, one parameter a lane.

    `table` is gamma's rows with c as one more column, `toward_w` is dc / dgamma, which is added to
    `d_table` here, and `weighted` is p_j times the forward scale.
    Each `d_` array has a last axis of lanes. `d_scalars` holds the derivatives of
    weights[0], shift, kappa and epsilon, and a relative change to add to lambda^2. `per_level` is
    d log(level) / d shift.
    """
    forwards, columns = weighted.size, table.shape[1]
    d_weight, d_shift = load(d_scalars, 0), load(d_scalars, WIDTH)
    d_kappa, d_epsilon = load(d_scalars, 2 * WIDTH), load(d_scalars, 3 * WIDTH)
    relative = load(d_scalars, 4 * WIDTH)
    for row in range(table.shape[0]):
        at = (row * columns + columns - 1) * WIDTH
        for f in range(columns - 1):
            moved = load(d_table, (row * columns + f) * WIDTH) * toward_w[row, f]
            store(d_table, at, load(d_table, at) + moved)
    live = start.size
    for i in range(cells.size - 1):
        while start[live - 1] <= i:
            live -= 1
        scale, d_scale = scales[0, i], load(d_time, i * WIDTH)
        for f in range(columns):
            plain = tilted = 0.0
            d_plain = d_tilted = d_nested = splat(0.0)
            for j in range(forwards - 1, i, -1):
                entry = table[uint64(i * stride + j), f]
                p, annuity = weighted[uint64(j)], annuities[uint64(j)]
                d_x = load(d_table, ((i * stride + j) * columns + f) * WIDTH) * (scale * p)
                d_x += load(d_weighted, j * WIDTH) * (scale * entry) + d_scale * (p * entry)
                d_nested += d_plain * (annuity - annuities[uint64(j + 1)])
                plain, tilted = plain + scale * p * entry, tilted + scale * p * entry * annuity
                d_plain, d_tilted = d_plain + d_x, d_tilted + d_x * annuity
                sums[uint64(j), f, 0], sums[uint64(j), f, 1] = plain, tilted
                at = (j * columns + f) * 3 * WIDTH
                store(d_sums, at, d_plain)
                store(d_sums, at + WIDTH, d_tilted)
                if f == columns - 1:
                    store(d_sums, at + 2 * WIDTH, d_nested)
        for s in range(live):
            m, n, cell = start[s], end[s], cells[i] + s
            u, v, d_level = per_swap[s, 0], per_swap[s, 1], d_shift * per_level[s]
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
            store(out, 3 * cell * WIDTH, d_square)
            store(out, (3 * cell + 1) * WIDTH, d_x * epsilon + d_epsilon * x)
            d_reversion = d_kappa + d_drift * epsilon + d_epsilon * frozen[2, cell]
            store(out, (3 * cell + 2) * WIDTH, d_reversion)


@kernel
def summarise(
    frozen: Floats,
    cells: Ints,
    start: Ints,
    process: tuple[float, float, float, float, float],
    out: Floats,
) -> None:
    """Fill `out` (4, swaps), which starts as zeros, with the mean integrated variance, the rate at
    which log |phi(u)| falls for large u, the largest rho^2, and E V at expiry."""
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
