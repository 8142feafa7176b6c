"""One pass over the dates, which gathers all that the tests need."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.progress import progress
from .bounds import Bounds
from .distribution import Distribution, Rates
from .frozen_paths import FrozenPaths
from .martingale import RatioMeans
from .overlap import one_step_behind
from .repricing import Book, Repricing
from .sampling import Sampling, row_blocks
from .sections import CrossSection
from .table import ScenarioTable
from .trades import LARGEST_RATIO, Deflated, TradeGains, Trades
from .treatments import Treatment

_LARGE = 50_000  # prices at one date


class Sweep:
    """`weight` is the table's own, and `sampling` has copies merged into their originals."""

    def __init__(
        self,
        table: ScenarioTable,
        time: Floats,
        weight: Floats,
        sampling: Sampling,
        book: Book | None,
    ) -> None:
        maturity = table.maturity
        self._time, self._maturity = time, np.append(0.0, maturity)
        self._sampling, self._book = sampling, book
        self._rates = Rates(maturity, weight)
        self._trades = Trades(time, maturity, sampling, rolled=not table.has_deflator)
        self._bounds = Bounds(maturity, sampling.weight > 0) if maturity.size else None
        self._frozen = FrozenPaths(maturity, weight.size)
        self._start = np.ones((2, self._maturity.size))
        self._dates: list[tuple[Floats, Floats, float]] = []
        self._payoffs: list[tuple[Ints, Floats]] = []

    def run(self, sections: Iterable[CrossSection]) -> None:
        """The sections come in order of time. Two cores share the work on each."""
        large = self._sampling.weight.size * self._maturity.size > _LARGE
        with (
            progress("testing, in dates", self._time.size) as advance,
            one_step_behind(self._follow_paths, large=large) as follow_paths,
        ):
            for section in sections:
                follow_paths((section, self._deflate(section)))
                self._rates.add(section)
                if self._book and (quotes := self._book.expiring(section.time)).size:
                    payoffs = self._book.payoff_moments(section, quotes, self._sampling)
                    self._payoffs.append((quotes, payoffs))
                advance(1)

    def _deflate(self, section: CrossSection) -> Deflated:
        width, paths = section.prices.shape
        deflated = Deflated(np.empty((width, paths), np.float32), np.empty((5, width)))
        for rows in row_blocks(width, paths):
            ratios = section.ratios(rows)
            deflated.moments[:, rows] = self._sampling.moments(ratios)
            np.minimum(ratios, LARGEST_RATIO, out=deflated.ratios[rows], casting="same_kind")
            if not section.time:
                self._start[:, rows] = ratios.min(axis=1), ratios.max(axis=1)
        self._dates.append((deflated.moments, section.rounding, section.measure_gap))
        return deflated

    def _follow_paths(self, step: tuple[CrossSection, Deflated]) -> None:
        section, deflated = step
        self._trades.add(section, deflated)
        if self._bounds:
            self._bounds.add(section)
            self._frozen.add(section)

    def ratio_means(self) -> RatioMeans:
        moments, rounding, measure_gap = zip(*self._dates, strict=True)
        return RatioMeans(
            time=self._time,
            maturity=self._maturity,
            means=self._sampling.means(np.stack(moments, axis=1)),
            start=self._start,
            rounding=np.array(rounding),
            measure_gap=np.array(measure_gap),
        )

    def trade_gains(self) -> TradeGains | None:
        return self._trades.gains()

    def distribution(self) -> Distribution:
        return self._rates.distribution()

    def treatments(self) -> list[Treatment]:
        """Caps, floors and frozen paths."""
        if not self._bounds:
            return []
        bounds, touched = self._bounds.treatments()
        return [*bounds, *self._frozen.treatments(touched)]

    def repricing(self, tolerance: float | None) -> Repricing | None:
        """None if no quote could be priced."""
        if not (self._book and self._payoffs):
            return None
        quotes, moments = (np.concatenate(x, axis=-1) for x in zip(*self._payoffs, strict=True))
        order = np.argsort(quotes)
        own, outside = (self._sampling.means(moments[:, side, order]) for side in (0, 1))
        return self._book.judge(quotes[order], own, outside, tolerance)
