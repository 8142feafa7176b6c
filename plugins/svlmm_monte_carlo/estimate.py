"""Prices, standard errors and statuses from the sums over paths."""

from __future__ import annotations

import math

import attrs
import numpy as np

import svlmm

from .options import Bools, Floats, Options, SamplingKind
from .payoff_sums import PayoffSums
from .sobol import SCRAMBLINGS

MIN_PATHS = 30  # on each side of the strike
MAX_SKEWNESS = 0.3  # of the mean payoff: past this, a few paths decide the standard error
MAX_ANNUITY_SKEWNESS = (0.2, 0.1)  # of its mean, for a price from payers and from receivers
HEAVY_TAIL = 5.0  # the skewness of one path's deflated annuity


@np.errstate(over="ignore", invalid="ignore")  # a sum that overflowed gets a status
def estimate(
    model: svlmm.Model,
    swaptions: svlmm.Swaptions,
    sums: PayoffSums,
    options: Options,
    *,
    controls: bool,
    unusable: Bools | bool = False,
) -> svlmm.Prices:
    """The mean of y - beta . (a, b) for each quote, with its standard error.

    With `controls`, beta is the regression of y on them. Without, it is the beta that turns y
    into the quote's own payoff. It is 0 for the swaps whose controls are `unusable`.

    A large shift lets rates go far below zero, where deflators are huge. A sample then tends to
    miss part of the legs' value, and a regression would pass that on to the price unseen. Payers
    are worthless on those paths, so for such a swap the payer is used alone, with parity.
    """
    swaps = svlmm.swaps(model.curve, swaptions)
    index, paths = swaps.index, options.paths
    side = np.where(sums.payer, 1.0, -1.0)
    by_scrambling = sums.controls[index]
    y, c = sums.payoffs.sum(axis=1) / paths, by_scrambling.sum(axis=2) / paths
    yy = sums.payoff_moments[:, 2] - paths * y * y
    yc = sums.payoff_moments[:, :2] - paths * y[:, None] * c
    cc = sums.control_moments[index][:, [[0, 1], [1, 2]]] - paths * c[:, :, None] * c[:, None]
    annuity = _skewness(sums.controls[:, 1].sum(axis=1), sums.control_moments[:, 2:], paths)
    heavy = annuity[index] * math.sqrt(paths) > HEAVY_TAIL
    by_parity = sums.payer != (controls | swaptions.payer)
    beta = (side * by_parity)[:, None] * np.stack([np.ones_like(y), -swaps.offset], axis=1)
    if controls:
        beta = np.where(heavy[:, None], beta, _regression(cc, yc))
    beta[np.broadcast_to(unusable, len(swaps))[index]] = 0.0
    mean = y - np.sum(beta * c, axis=1)
    if options.sampling is SamplingKind.SOBOL:
        sizes = (paths - np.arange(SCRAMBLINGS) - 1) // SCRAMBLINGS + 1
        gaps = sums.payoffs - np.einsum("qc,qcs->qs", beta, by_scrambling) - mean[:, None] * sizes
        squares, samples = np.sum(gaps**2, axis=1), min(paths, SCRAMBLINGS)
        freedom = samples - 1
    else:
        squares = yy - 2 * np.sum(beta * yc, axis=1) + np.einsum("qc,qcd,qd->q", beta, cc, beta)
        samples, freedom = paths, paths - 1 - 2 * controls
    scale = samples / freedom if freedom > 0 else math.nan
    error = np.sqrt(np.maximum(squares, 0.0) * scale) / paths

    paying = sums.payoff_moments[:, 4]
    skewed = _skewness(y * paths, sums.payoff_moments[:, 2:4], paths) > MAX_SKEWNESS
    skewed &= ~(heavy & by_parity & ~sums.payer)  # that is the receiver's tail, which is not used
    skewed |= heavy & (annuity[index] > np.where(controls | swaptions.payer, *MAX_ANNUITY_SKEWNESS))
    few = (np.minimum(paying, paths - paying) < MIN_PATHS) | skewed
    value = mean - np.maximum(-side * swaps.offset, 0.0)
    few |= (value <= 0) | (np.isfinite(value) & ~np.isfinite(error))
    prices = svlmm.Prices.from_time_values(
        model,
        swaptions,
        value,
        price_error=error * swaps.annuity[index],
        status=np.where(few, svlmm.Status.FEW_PATHS.code, 0),
        degrees_of_freedom=max(freedom, 1),
    )
    one_sided = (paying == 0) | (paying == paths) | (value <= 0)
    return attrs.evolve(
        prices,
        normal_vol=np.where(one_sided, np.nan, prices.normal_vol),
        error=np.where(one_sided, np.nan, prices.error),
        price_error=np.where(one_sided & (controls | (error == 0)), np.nan, prices.price_error),
    )


def _regression(cc: Floats, yc: Floats) -> Floats:
    """Least squares on two controls. The second is dropped where the first explains it."""
    aa, ab, bb = cc[:, 0, 0], cc[:, 0, 1], cc[:, 1, 1]
    slope = _ratio(ab, aa, aa > 0)
    left = bb - slope * ab
    second = _ratio(yc[:, 1] - slope * yc[:, 0], left, left > 1e-10 * np.abs(bb))
    return np.stack([_ratio(yc[:, 0], aa, aa > 0) - slope * second, second], axis=1)


def _ratio(top: Floats, bottom: Floats, defined: Bools) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=defined)


def _skewness(total: Floats, powers: Floats, paths: int) -> Floats:
    """The skewness of a mean over paths, from its sum and the sums of squares and cubes."""
    return svlmm.skewness_of_mean(total / paths, powers[:, 0] / paths, powers[:, 1] / paths, paths)
