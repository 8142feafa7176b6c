"""What the kernels take: a model's numbers, a frozen law, and derivatives of each."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from ..base.arrays import Floats, Ints

# A kernel takes a plain tuple microseconds sooner than a named one: so those are passed as x[:].
Process: TypeAlias = tuple[float, float, float, float, float]  # v0, kappa, theta, epsilon, period
# lambda^2, rho lambda and drift for each cell; `SwapLayout.cells`; `SwapLayout.start`; and the
# variance.
Law: TypeAlias = tuple[Floats, Ints, Ints, Process]

# The rows of small tables, by name.
SQUARE, COVARIANCE, DRIFT = range(3)  # of the coefficients: lambda^2, rho lambda and the drift
BY_TIME, BY_FORWARD = range(2)  # of `Inputs.scales`
U, V, INVERSE_ANNUITY = range(3)  # of each swap's `Inputs.per_swap`
# Of `InputSlopes.d_scalars`: weights[0], three parameters, and the logarithms of lambda^2, A, v0 B.
WEIGHT, SHIFT, KAPPA, EPSILON, LOG_SQUARE, LOG_A, LOG_B = range(7)

TAPED = 12  # vectors that an adjoint of the transform may keep of each period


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
    d_scalars: Floats


class Sensitivities(NamedTuple):
    """The derivatives of some results, each of one swap, by that swap's own coefficients.

    Swap s has the results first[s] .. first[s + 1] - 1. With t = position[r], result r has

        values[t + j * stride]                            for j = 0, 1: by log A and log v0 B
        values[t + (i + 1) * period_stride + j * stride]  for j = 0, 1, 2: by period i's lambda^2,
                                                          epsilon rho lambda and kappa xi.
    """

    values: Floats
    position: Ints
    period_stride: int
    stride: int
    first: Ints
    row: Ints  # where each result goes, among `rows`
    rows: int
