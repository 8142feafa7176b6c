"""Derivatives by named parameters, from derivatives by the frozen coefficients.

A parameter moves lambda^2, epsilon rho lambda and kappa xi in each period. It may also scale A and
v0 B, through kappa theta and v0. The Riccati equation's epsilon^2 needs no term of its own:
multiplying it by s is the same as multiplying every lambda^2 by s and dividing A and B by s.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.errors import unknown
from ..kernels import WIDTH
from ..model.coupling import ConstantCoupling, FactorCoupling
from ..model.curve import Curve
from ..model.model import Model
from ..model.volatility.base import GammaRows
from . import freezing
from .coefficients import (
    BY_FORWARD,
    BY_TIME,
    EPSILON,
    KAPPA,
    LOG_A,
    LOG_B,
    LOG_SQUARE,
    SHIFT,
    WEIGHT,
    Inputs,
    InputSlopes,
    Sensitivities,
)
from .scratch import zeros
from .swaps import Swaps

# Below this, the effect of epsilon^2 is smaller than the rounding in the identity that gives it.
_TINY_EPSILON = 1e-7
_ONES = (1.0, 1.0)


def chain_rule(
    model: Model,
    swaps: Swaps,
    inputs: Inputs,
    gamma: GammaRows,
    frozen: Floats,
    lognormal: float,
    sensitivities: Sensitivities,
    parameters: Sequence[str],
) -> Floats:
    """The results' derivatives, shape (rows, parameters).

    `gamma` went into `inputs`, which gave the coefficients `frozen`. `lognormal` is 1 or 0.
    """
    own = model.volatility.parameters
    curve, coupling, variance = model.curve, model.coupling, model.variance
    (period, _, forwards), rows, scales = swaps.grid, inputs.rows, inputs.scales
    moving = [name for name in parameters if name in own]
    row_slopes = model.volatility.tabulate_slopes(swaps.grid, gamma, moving)
    correlations = model.correlations
    coupling_slopes = {} if correlations else model.volatility.coupling_slopes(moving)
    scale_slopes = model.scaling.slopes(period, forwards) if model.scaling else {}
    own_scales = _ONES if gamma.scales is None else gamma.scales
    model_scales = model.scaling.on_grid(period, forwards) if model.scaling else _ONES
    p_by_shift, rates = _forward_terms(curve, forwards)
    p = p_by_shift * (rates + model.shift)
    lengths, factors = np.sqrt(np.vecdot(rows, rows)), rows.shape[1]
    if isinstance(coupling, FactorCoupling):
        c_by_gamma = coupling.correlations[None].repeat(len(rows), axis=0)
    else:
        c_by_gamma = rows * (coupling.rho / (lengths + 1e-300))[:, None]
    table = np.concatenate([rows, inputs.covariance[:, None]], axis=1)
    shared = table, c_by_gamma, p * scales[BY_FORWARD], lognormal / inputs.level, variance.epsilon

    def by_correlation(change: Floats, d_covariance: Floats, d_scalars: Floats) -> None:
        if isinstance(coupling, FactorCoupling):
            d_covariance[:] = rows @ change
        else:
            d_covariance[:] = lengths * change[0]
            if isinstance(coupling, ConstantCoupling):
                d_scalars[WEIGHT] = -2 * coupling.rho * change[0]

    def seed(names: Sequence[str]) -> InputSlopes:
        """Each lane gets its parameter's effect on the kernel's inputs."""
        d_table = zeros("d_table", len(rows), factors + 1, WIDTH)
        d_time, d_weighted = zeros("d_scales", 2, forwards, WIDTH)
        d_scalars = np.zeros((7, WIDTH))
        for lane, name in enumerate(names):
            if name in coupling_slopes:
                by_correlation(coupling_slopes[name], d_table[:, -1, lane], d_scalars[:, lane])
            if name in own:
                found = row_slopes[name]
                by_row, by_time, by_forward = (
                    found if isinstance(found, tuple) else (found, None, None)
                )
                if by_row is not None:
                    d_table[:, :-1, lane] = by_row
                if by_time is not None:
                    d_time[:, lane] = by_time * model_scales[BY_TIME]
                if by_forward is not None:
                    d_weighted[:, lane] = by_forward * model_scales[BY_FORWARD] * p
            elif name in scale_slopes:
                by_time, by_forward = scale_slopes[name]
                d_time[:, lane] = by_time * own_scales[BY_TIME]
                d_weighted[:, lane] = by_forward * own_scales[BY_FORWARD] * p
            elif name == "shift":
                d_weighted[:, lane], d_scalars[SHIFT, lane] = scales[BY_FORWARD] * p_by_shift, 1.0
            elif name == "kappa":
                d_scalars[KAPPA, lane], d_scalars[LOG_A, lane] = 1.0, 1 / variance.kappa
            elif name == "theta":
                d_scalars[LOG_A, lane] = 1 / variance.theta
            elif name == "v0":
                d_scalars[LOG_B, lane] = 1 / variance.v0
            elif name == "epsilon":
                relative = 2 / variance.epsilon if variance.epsilon > _TINY_EPSILON else 0.0
                d_scalars[EPSILON, lane], d_scalars[LOG_SQUARE, lane] = 1.0, relative
                d_scalars[LOG_A, lane] = d_scalars[LOG_B, lane] = -relative
            elif name not in correlations:
                raise unknown("parameter", name, model.parameters)
            else:
                change = np.array([other == name for other in correlations], dtype=np.float64)
                by_correlation(change, d_table[:, -1, lane], d_scalars[:, lane])
        return InputSlopes(*shared, d_table, d_time, d_weighted, d_scalars)

    out = zeros("slopes", sensitivities.rows, -(-len(parameters) // WIDTH) * WIDTH)
    sums = np.zeros((forwards + 1, factors + 1, 2))
    d_sums = zeros("d_sums", forwards + 1, factors + 1, 3, WIDTH)
    for column in range(0, len(parameters), WIDTH):
        slopes = seed(parameters[column : column + WIDTH])
        given = swaps.layout[:], inputs[:], slopes[:], frozen, sensitivities[:]
        freezing.chain_rule(*given, sums, d_sums, column, out)
    return out[:, : len(parameters)].copy()


@functools.lru_cache(maxsize=4)
def _forward_terms(curve: Curve, forwards: int) -> tuple[Floats, Floats]:
    """period / (1 + period F_j), and F_j."""
    rates = curve.forwards[:forwards]
    return curve.period / (1 + curve.period * rates), rates
