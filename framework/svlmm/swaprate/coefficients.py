"""What the freezing kernels take: a model's numbers, and their derivatives by its parameters."""

from __future__ import annotations

from typing import NamedTuple

from ..base.arrays import Floats


class Inputs(NamedTuple):
    """One model, for one set of swaps. `freezing` explains the symbols."""

    rows: Floats  # of gamma, as in `GammaRows`
    stride: int
    rho: float  # c = rho |gamma| + correlations . gamma
    correlations: Floats
    weights: tuple[float, float]  # in lambda^2: of the rates' own factors, and of W
    scales: Floats  # (2, forwards): the factors on gamma by time and by forward
    shift: float
    level: Floats  # by swap: R(0) + shift under the lognormal freezing, or else 1
    covariance: Floats  # filled by the kernel: c for each of `rows`
    per_swap: Floats  # filled by the kernel: u / level, v / level and 1 / annuity


class InputSlopes(NamedTuple):
    """What the derivatives need besides. Each `d_` array ends in an axis of lanes."""

    table: Floats  # gamma's rows, with c as one more column
    c_by_gamma: Floats  # the kernel adds its effect to `d_table`
    weighted: Floats  # p_j times the forward's scale
    level_by_shift: Floats  # d log(level) / d shift
    epsilon: float
    d_table: Floats
    d_time: Floats
    d_weighted: Floats
    d_scalars: Floats  # weights[0], shift, kappa, epsilon, and a relative change in lambda^2
