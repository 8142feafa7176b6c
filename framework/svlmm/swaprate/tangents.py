"""Derivatives of the frozen coefficients with respect to named parameters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import unknown
from ..kernels import WIDTH
from ..model.coupling import ConstantCoupling, FactorCoupling
from ..model.model import Model
from ..model.volatility.base import GammaRows
from . import freezing
from .coefficients import Inputs, InputSlopes
from .swaps import Swaps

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


def tangents(
    model: Model,
    swaps: Swaps,
    inputs: Inputs,
    frozen: Floats,
    lognormal: float,
    parameters: Sequence[str],
) -> Tangents:
    """`inputs` gave the table of coefficients `frozen`. `lognormal` is 1 or 0."""
    known, own = model.parameters, model.volatility.parameters
    for name in parameters:
        if name not in known:
            raise unknown("parameter", name, known)
    curve, coupling, variance = model.curve, model.coupling, model.variance
    (period, _, forwards), rows, scales = swaps.grid, inputs.rows, inputs.scales
    row_slopes = model.volatility.tabulate_slopes(
        swaps.grid, GammaRows(rows, inputs.stride), [name for name in parameters if name in own]
    )
    scale_slopes = model.scaling.slopes(period, forwards) if model.scaling else {}
    p_by_shift = period / (1 + period * curve.forwards[:forwards])
    p = p_by_shift * (curve.forwards[:forwards] + model.shift)
    lengths, factors = np.sqrt(np.vecdot(rows, rows)), rows.shape[1]
    if isinstance(coupling, FactorCoupling):
        c_by_gamma = np.tile(coupling.correlations, (len(rows), 1))
    else:
        c_by_gamma = rows * (coupling.rho / (lengths + 1e-300))[:, None]
    table = np.concatenate([rows, inputs.covariance[:, None]], axis=1)
    shared = table, c_by_gamma, p * scales[1], lognormal / inputs.level, variance.epsilon

    def seed(names: Sequence[str], scaling: Floats) -> InputSlopes:
        """Each lane gets its parameter's effect on the kernel's inputs."""
        d_table = np.zeros((len(rows), factors + 1, WIDTH))
        d_time, d_weighted = np.zeros((forwards, WIDTH)), np.zeros((forwards, WIDTH))
        d_scalars = np.zeros((5, WIDTH))
        for lane, name in enumerate(names):
            if name in own:
                d_table[:, :-1, lane] = row_slopes[name]
            elif name in scale_slopes:
                by_time, by_forward = scale_slopes[name]
                d_time[:, lane], d_weighted[:, lane] = by_time, by_forward * p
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
        return InputSlopes(*shared, d_table, d_time, d_weighted, d_scalars)

    groups = -(-len(parameters) // WIDTH)
    out = Tangents(np.empty((groups, frozen.shape[1], 3, WIDTH)), np.zeros((groups, 1, 2, WIDTH)))
    for group in range(groups):
        slopes = seed(parameters[group * WIDTH :][:WIDTH], out.scaling[group, 0])
        sums = np.zeros((forwards + 1, factors + 1, 2))
        d_sums = np.zeros((forwards + 1, factors + 1, 3, WIDTH))
        freezing.coefficient_slopes(
            swaps.layout, inputs, slopes, frozen, sums, d_sums, out.slopes[group]
        )
    return out
