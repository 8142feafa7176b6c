"""The error on swaps that a fit has not seen, which shows overfitting."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api import registry
from ..base.arrays import BP, Floats, root_mean_square
from ..base.progress import progress
from ..swaprate.swaps import swaps
from .objective import Objective
from .search import coarse

_FOLDS = 5
_SEARCH = "least-squares:tolerance=1e-4"


def held_out_rmse(objective: Objective, x: Floats) -> float:
    """The error, in bp, on quotes left out of the fit.

    The swaps are dealt into five folds, each with all its strikes, and each fold is priced by a
    fit to the other four that starts from the point x.
    """
    quotes, search = objective.gaps.quotes, registry.calibrator(_SEARCH)
    under = swaps(quotes.curve, quotes.swaptions)
    if len(under) < 2 * _FOLDS or not x.size:
        return math.nan
    fold = (np.random.default_rng(0).permutation(len(under)) % _FOLDS)[under.index]
    errors = np.empty(fold.size)
    with progress("left-out quotes", _FOLDS) as advance:
        for k in range(_FOLDS):
            gaps = attrs.evolve(objective.gaps, quotes=quotes.subset(fold != k))
            best = search.calibrate(attrs.evolve(coarse(objective), gaps=gaps).problem(x))
            prices = objective.priced(best.x)[1]
            errors[fold == k] = objective.gaps.reported(prices)[fold == k]
            advance(1)
    return root_mean_square(errors + (quotes.vol - quotes.target) / BP)
