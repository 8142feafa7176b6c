"""Derivatives of the frozen coefficients with respect to named parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import unknown
from ..kernels import WIDTH
from ..model.coupling import ConstantCoupling, FactorCoupling
from ..model.volatility import SHAPE_NAMES, AbcdVolatility, Volatility
from . import freezing
from .frozen import FrozenSwaps, shape_of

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
    known = frozen.model.parameters
    for name in parameters:
        if name not in known:
            raise unknown("parameter", name, known)
    groups = -(-len(parameters) // WIDTH)
    slopes = np.empty((groups, int(frozen.swaps._cells[-1]), 3, WIDTH))
    scaling = np.zeros((groups, 1, 2, WIDTH))
    for group in range(groups):
        _fill(frozen, parameters[group * WIDTH :][:WIDTH], slopes[group], scaling[group, 0])
    return Tangents(slopes, scaling)


def _row_slopes(
    volatility: Volatility, period: float, forwards: int, rows: Floats
) -> dict[str, Floats]:
    if not isinstance(volatility, AbcdVolatility) or volatility.loadings is not None:
        return volatility._row_slopes(period, forwards)
    out = np.empty((len(SHAPE_NAMES), *rows.shape))
    freezing.abcd_slopes(shape_of(volatility), period, rows, out)
    return dict(zip(SHAPE_NAMES, out, strict=True))


def _fill(frozen: FrozenSwaps, names: Sequence[str], slopes: Floats, scaling: Floats) -> None:
    """Seed each lane with its parameter's effect on the kernel's inputs, and run the kernel."""
    model, swaps = frozen.model, frozen.swaps
    rows, along_w, weights, scales, per_swap = frozen._work
    curve, coupling, variance = model.curve, model.coupling, model.variance
    forwards, period, factors = swaps._forwards, curve.period, rows.shape[1]
    row_slopes = _row_slopes(model.volatility, period, forwards, rows)
    scale_slopes = model.scaling._slopes(period, forwards) if model.scaling else {}
    lengths = np.sqrt(np.vecdot(rows, rows))
    p_by_shift = period / (1 + period * curve.forwards[:forwards])
    p = p_by_shift * (curve.forwards[:forwards] + model.shift)

    d_table = np.zeros((len(rows), factors + 1, WIDTH))
    d_time, d_weighted = np.zeros((forwards, WIDTH)), np.zeros((forwards, WIDTH))
    d_scalars = np.zeros((5, WIDTH))
    for lane, name in enumerate(names):
        if name in row_slopes:
            d_table[:, :-1, lane] = row_slopes[name]
        elif name in scale_slopes:
            d_time[:, lane], d_weighted[:, lane] = scale_slopes[name][0], scale_slopes[name][1] * p
        elif name == "shift":
            d_weighted[:, lane], d_scalars[1, lane] = scales[1] * p_by_shift, 1.0
        elif name == "kappa":
            d_scalars[2, lane], scaling[0, lane] = 1.0, 1 / variance.kappa
        elif name in ("theta", "v0"):
            scaling[int(name == "v0"), lane] = 1 / getattr(variance, name)
        elif name == "epsilon":
            relative = 2 / variance.epsilon if variance.epsilon > _TINY_EPSILON else 0.0
            d_scalars[3, lane], d_scalars[4, lane], scaling[:, lane] = 1.0, relative, -relative
        elif isinstance(coupling, FactorCoupling):
            d_table[:, -1, lane] = rows[:, int(name.removeprefix("rho_")) - 1]
        else:
            d_table[:, -1, lane] = lengths
            d_scalars[0, lane] = -2 * coupling.rho * isinstance(coupling, ConstantCoupling)
    if isinstance(coupling, FactorCoupling):
        toward_w = np.tile(coupling.correlations, (len(rows), 1))
    else:
        toward_w = rows * (coupling.rho / (lengths + 1e-300))[:, None]
    freezing.coefficient_slopes(
        np.concatenate([rows, along_w[:, None]], axis=1),
        model.volatility._stride,
        toward_w,
        weights,
        scales,
        p * scales[1],
        d_table,
        d_time,
        d_weighted,
        d_scalars,
        variance.epsilon,
        curve.annuities,
        swaps.start,
        swaps.end,
        per_swap,
        frozen._lognormal / frozen.level,
        swaps._cells,
        frozen._table,
        np.zeros((forwards + 1, factors + 1, 2)),
        np.zeros((forwards + 1, factors + 1, 3, WIDTH)),
        slopes,
    )
