"""The scale factors of a flexible fit, and the check that they do not overfit."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api.calibrator import Calibrator
from ..base.arrays import Floats, root_mean_square
from ..base.progress import progress
from ..model.model import Model
from ..model.scaling import Scaling
from ..swaprate.swaps import swaps
from .objective import Objective
from .quotes import Quotes

_TIME_KNOTS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30)
_FORWARD_KNOTS = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 60)
_FOLDS = 5


def with_scaling(model: Model, quotes: Quotes) -> Model:
    """The same model with scale factors of 1, on knots as far as the quotes reach."""
    expiry, tenor = quotes.swaptions.expiry, quotes.swaptions.tenor
    time, forward = (
        np.array(knots[: np.searchsorted(knots, last - quotes.curve.period) + 1], dtype=np.float64)
        for knots, last in ((_TIME_KNOTS, expiry.max()), (_FORWARD_KNOTS, (expiry + tenor).max()))
    )
    scaling = Scaling(
        time_knots=time,
        time_scales=np.ones(time.size),
        forward_knots=forward,
        forward_scales=np.ones(forward.size),
    )
    return attrs.evolve(model, scaling=scaling)


def held_out_rmse(objective: Objective, search: Calibrator, x: Floats) -> float:
    """The error, in bp, on quotes left out of the fit.

    The swaps are dealt into five folds, each with all its strikes, and each fold is priced by a
    fit to the other four that starts from the point x.
    """
    quotes = objective.gaps.quotes
    under = swaps(quotes.curve, quotes.swaptions)
    if len(under) < 2 * _FOLDS:
        return math.nan
    fold = (np.random.default_rng(0).permutation(len(under)) % _FOLDS)[under.index]
    errors = np.empty(fold.size)
    with progress("left-out quotes", _FOLDS) as advance:
        for k in range(_FOLDS):
            gaps = attrs.evolve(objective.gaps, quotes=quotes.subset(fold != k))
            best = search.calibrate(attrs.evolve(objective, gaps=gaps).problem(x))
            prices = objective.price(objective.space.model(objective.space.decode(best.x)))
            errors[fold == k] = objective.gaps.reported(prices)[fold == k]
            advance(1)
    return root_mean_square(errors)
