"""What matching measures of the indices, in the units of `features`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Floats, Ints
from ..correlation import moving_level, pearson, standard_scores
from ..indices.fitted import FittedIndex, deflated_ratios
from ..scenarios import Scenarios
from .plan import Plan

MEAN_WEIGHT = 1.0  # a deflated index or real bond that is 1% off counts as this many bp
VOL_WEIGHT, QUOTED_WEIGHT = 2.0, 8.0  # and a point of implied volatility; or, up to the last quote
CORRELATION_WEIGHT = 3.0  # and 0.01 of a correlation
_LARGEST = 2.0**18


class IndexPool:
    """The little that matching needs of the indices on each path, at some of the `dates`."""

    def __init__(self, plan: Plan, dates: Ints, size: int) -> None:
        self._plan, self._dates = plan, dates
        self._years = np.flatnonzero(np.abs(plan.time - np.rint(plan.time)) < 1e-6)
        names = plan.index_request.correlated
        self._ratios: dict[tuple[str, int], Floats] = {}
        self._moves = np.empty((self._years.size - 1, len(names), size), np.float32)

    def add(self, block: Scenarios, paths: slice) -> None:
        shape = self._dates.size, self._moves.shape[2]
        for index in self._plan.indices:
            for column, ratio in enumerate(deflated_ratios(index, block)):
                if (key := (index.name, column)) not in self._ratios:
                    self._ratios[key] = np.empty(shape, np.float32)
                self._ratios[key][:, paths] = np.minimum(ratio.T[self._dates], _LARGEST)
        for place, name in enumerate(self._plan.index_request.correlated):
            with np.errstate(invalid="ignore"):
                self._moves[:, place, paths] = np.diff(moving_level(block, name)[:, self._years]).T

    def features(self, deflator: Floats) -> Iterator[Floats]:
        """`deflator` is over today's price, by date and path."""
        for ratio in self._ratios.values():
            yield (ratio.astype(np.float64) - 1) * (100 * MEAN_WEIGHT)
        for index in self._plan.indices:
            yield self._options(index, deflator)
        if self._plan.index_request.targets:
            yield self._correlations()

    def _options(self, index: FittedIndex, strike: Floats) -> Floats:
        """Each option at the forward over its vega, as it will be after any rescaling."""
        from scipy.special import erf

        assert index.fit.implied_vol is not None
        years, vol = self._plan.time[self._dates], index.fit.implied_vol[self._dates]
        last_quote = np.ceil(index.fit.quotes[0][-1]) if index.fit.quotes else 0.0
        weight = np.where(years <= last_quote, QUOTED_WEIGHT, VOL_WEIGHT)
        level = self._ratios[index.name, 0].astype(np.float64)
        value = erf(vol * np.sqrt(years / 8))
        vega = np.sqrt(years / (2 * np.pi)) * np.exp(-(vol**2) * years / 8)
        payoff = np.maximum(level - strike, 0.0)
        if self._plan.rescale:
            paying = payoff > 0
            for leg, sign in ((level, 1), (strike, -1)):
                payoff -= sign * (leg * paying).mean(axis=1, keepdims=True) * (leg - 1)
        return np.asarray((payoff - value[:, None]) * (100 * weight / vega)[:, None])

    def _correlations(self) -> Floats:
        """What each path adds to a sample's gap from each target, to first order."""
        request, size = self._plan.index_request, self._moves.shape[2]
        names, rows = request.correlated, np.zeros((len(request.targets), size))
        for moves in self._moves:
            scores, weight = standard_scores(moves.astype(np.float64), np.ones(size))
            scores = np.where(weight > 0, np.nan_to_num(scores), 0.0)
            pooled = pearson(scores, weight)
            for row, target in zip(rows, request.targets, strict=True):
                i, j = names.index(target.first), names.index(target.second)
                spread = (scores[i] ** 2 + scores[j] ** 2) / 2
                row += scores[i] * scores[j] - pooled[i, j] * spread
        return rows * (100 * CORRELATION_WEIGHT / len(self._moves))
