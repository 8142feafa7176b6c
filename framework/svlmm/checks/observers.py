"""What the built-in checks gather from the paths, a block at a time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats, Ints
from ..scenarios.scenarios import Scenarios

_MOST_PATHS = 8192  # in a RateSample
_WHOLE_YEAR = 0.05  # a date this near to a whole year stands for it
_LEAST_PRICE = 1e-300


class RateRange:
    """Each path's highest, or lowest, annually compounded spot rate at any date and maturity.

    `today` is the same for the table's first date alone.
    """

    def __init__(self, *, highest: bool) -> None:
        self._highest = highest
        self._rates: list[Floats] = []
        self._weights: list[Floats] = []
        self.today = np.nan

    def add(self, block: Scenarios) -> None:
        if not block.maturity.size:
            return
        # These pass over NaN, which stands for a date that has no bonds.
        of_price, of_rate = (np.fmin, np.fmax) if self._highest else (np.fmax, np.fmin)

        def extreme(prices: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                return np.asarray(of_rate.reduce(prices ** (-1 / block.maturity) - 1, axis=-1))

        self._rates.append(extreme(of_price.reduce(block.zcb, axis=1)))
        self._weights.append(np.array(block.weight))
        self.today = float(extreme(block.zcb[0, 0]))

    def __len__(self) -> int:
        return sum(map(len, self._rates))

    @property
    def rates(self) -> Floats:
        return np.concatenate(self._rates)

    @property
    def weight(self) -> Floats:
        """It adds up to 1."""
        weight = np.concatenate(self._weights)
        return np.asarray(weight / weight.sum())


class RateSample:
    """The continuously compounded spot rates of a few maturities, at each whole year.

    The `maturity` of each is the table's nearest to the one that is `wanted`. Of a large set it
    keeps every second path, or every fourth, and so on, so that memory does not grow.
    """

    def __init__(self, wanted: Sequence[float]) -> None:
        self._wanted, self._seen, self._stride = wanted, 0, 1
        self.time = self.maturity = np.empty(0)
        self._dates: Ints = np.empty(0, np.int64)
        self._kept: list[tuple[Ints, Floats, Floats]] = []  # the paths' numbers, weights and rates

    def add(self, block: Scenarios) -> None:
        if not block.maturity.size:
            return
        if not self._seen:
            self._choose(block)
        numbers = self._seen + np.arange(len(block))
        self._seen += len(block)
        while self._seen > _MOST_PATHS * self._stride:
            self._stride *= 2
            self._kept = [self._thinned(*kept) for kept in self._kept]
        prices = np.stack([block.bond(years)[:, self._dates] for years in self.maturity], axis=2)
        rates = -np.log(np.maximum(prices, _LEAST_PRICE)) / self.maturity
        self._kept.append(self._thinned(numbers, block.weight, rates))

    def _choose(self, block: Scenarios) -> None:
        nearest = [np.abs(block.maturity - years).argmin() for years in self._wanted]
        self.maturity = np.unique(block.maturity[nearest])
        usable = np.flatnonzero(~np.isnan(block.zcb[0, :, 0]))
        years = np.rint(block.time[usable])
        distance = np.abs(block.time[usable] - years)
        order = np.lexsort((distance, years))
        order = order[distance[order] < _WHOLE_YEAR]
        self.time, first = np.unique(years[order], return_index=True)
        self._dates = usable[order[first]]

    def _thinned(self, numbers: Ints, weight: Floats, rates: Floats) -> tuple[Ints, Floats, Floats]:
        keep = numbers % self._stride == 0
        return numbers[keep], weight[keep], rates[keep]

    @property
    def rates(self) -> Floats:
        """Shape (paths, dates, maturities)."""
        return np.concatenate([rates for _, _, rates in self._kept])

    @property
    def weight(self) -> Floats:
        """It adds up to 1."""
        weight = np.concatenate([weight for _, weight, _ in self._kept])
        return np.asarray(weight / weight.sum())


Gatherer = TypeVar("Gatherer", RateRange, RateSample)


def after(observer: Gatherer, blocks: Iterable[Scenarios]) -> Gatherer:
    """The observer, once it has seen these paths."""
    for block in blocks:
        observer.add(block)
    return observer


def quantiles(values: Floats, weight: Floats, levels: Sequence[float]) -> Floats:
    """Over the paths, which are the first axis. The levels take its place."""
    weights = weight if np.ptp(weight) else None  # equal weights are quicker without
    return np.quantile(values, levels, axis=0, method="inverted_cdf", weights=weights)


def effective_paths(weight: Floats) -> float:
    """The number of equal weights that would be as precise. `weight` adds up to 1."""
    return float(1 / np.sum(weight**2))
