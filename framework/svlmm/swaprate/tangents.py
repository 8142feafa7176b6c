"""Derivatives of the frozen coefficients with respect to named parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import unknown
from ..kernels import WIDTH
from ..model.coupling import ConstantCoupling, FactorCoupling
from . import freezing
from .frozen import FrozenSwaps, coupling_weights, grid_scales, variance_exposure

# Below this, the effect of epsilon^2 is smaller than the rounding in the identity that gives it.
_TINY_EPSILON = 1e-7


class Tangents(NamedTuple):
    """Parameters go in groups of WIDTH, along the last axis.

    `slopes` (groups, cells, 3, WIDTH) holds the derivatives of lambda^2, epsilon rho lambda and
    kappa xi. `scaling` (groups, 1, 2, WIDTH) holds the relative changes of A and of v0 B, through
    kappa theta and v0. The Riccati equation's epsilon^2 needs no term of its own: multiplying it
    by s is the same as multiplying every lambda^2 by s and dividing A and B by s.
    """

    slopes: Floats
    scaling: Floats


def tangents(frozen: FrozenSwaps, parameters: Sequence[str]) -> Tangents:
    model, swaps = frozen.model, frozen.swaps
    known = model.parameters
    for name in parameters:
        if name not in known:
            raise unknown("parameter", name, known)
    curve, volatility, coupling, variance = (
        model.curve,
        model.volatility,
        model.coupling,
        model.variance,
    )
    forwards, period = swaps._forwards, curve.period
    rows, row_slopes = volatility.rows(period, forwards), volatility.row_slopes(period, forwards)
    lengths = np.hypot.reduce(np.abs(rows), axis=1)
    table = np.column_stack([rows, variance_exposure(model, rows)])
    scales = grid_scales(model, forwards)
    scale_slopes = model.scaling.slopes(np.arange(forwards) * period) if model.scaling else {}
    p_by_shift = period / (1 + period * curve.forwards[:forwards])
    p = p_by_shift * (curve.forwards[:forwards] + model.shift)

    groups = -(-len(parameters) // WIDTH)
    d_table = np.zeros((groups, *table.shape, WIDTH))
    d_time, d_weighted = np.zeros((2, groups, forwards, WIDTH))
    d_scalars, scaling = np.zeros((groups, 5, WIDTH)), np.zeros((groups, 1, 2, WIDTH))
    for k, name in enumerate(parameters):
        group, lane = divmod(k, WIDTH)
        if name in row_slopes:
            d_table[group, :, :-1, lane] = row_slopes[name]
        elif name in scale_slopes:
            d_time[group, :, lane] = scale_slopes[name][0]
            d_weighted[group, :, lane] = scale_slopes[name][1] * p
        elif name == "shift":
            d_weighted[group, :, lane], d_scalars[group, 1, lane] = scales[1] * p_by_shift, 1.0
        elif name == "kappa":
            d_scalars[group, 2, lane], scaling[group, 0, 0, lane] = 1.0, 1 / variance.kappa
        elif name in ("theta", "v0"):
            scaling[group, 0, int(name == "v0"), lane] = 1 / known[name]
        elif name == "epsilon":
            relative = 2 / variance.epsilon if variance.epsilon > _TINY_EPSILON else 0.0
            d_scalars[group, 3:, lane], scaling[group, 0, :, lane] = (1.0, relative), -relative
        elif name == "rho":
            d_table[group, :, -1, lane] = lengths
            d_scalars[group, 0, lane] = -2 * known[name] * isinstance(coupling, ConstantCoupling)
        else:
            d_table[group, :, -1, lane] = rows[:, int(name.removeprefix("rho_")) - 1]
    if isinstance(coupling, FactorCoupling):
        toward_w = coupling.correlations[None, None, :]
    else:
        toward_w = (coupling.rho * rows / np.maximum(lengths, 1e-300)[:, None])[:, None, :]
    d_table[:, :, -1:] += toward_w @ d_table[:, :, :-1]

    slopes = np.empty((groups, swaps._cells[-1], 3, WIDTH))
    for group in range(groups):
        freezing.coefficient_slopes(
            table,
            volatility.stride,
            coupling_weights(model),
            scales,
            p * scales[1],
            d_table[group],
            d_time[group],
            d_weighted[group],
            d_scalars[group],
            variance.epsilon,
            curve.annuities,
            swaps.start,
            swaps.end,
            frozen._per_swap,
            frozen._lognormal / frozen.level,
            swaps._cells,
            frozen._table,
            np.zeros((forwards + 1, table.shape[1], 2)),
            np.zeros((forwards + 1, table.shape[1], 3, WIDTH)),
            slopes[group],
        )
    return Tangents(slopes, scaling)
