"""The means and the trades of deflated bonds, nominal or real, gathered date by date."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from .martingale import RatioMeans
from .sampling import Sampling, row_blocks
from .sections import CrossSection
from .trades import LARGEST_RATIO, Deflated, Trades


class DeflatedBonds:
    """`trades` are made on the dates `time`, and take each section with what `deflate` returned."""

    def __init__(self, time: Floats, maturity: Floats, sampling: Sampling, *, rolled: bool) -> None:
        self._maturity, self._sampling = np.append(0.0, maturity), sampling
        self.trades = Trades(time, maturity, sampling, rolled=rolled)
        self._start = np.ones((2, self._maturity.size))
        self._dates: list[tuple[float, Floats, Floats, float]] = []

    def deflate(self, section: CrossSection) -> Deflated:
        width, paths = section.prices.shape
        deflated = Deflated(np.empty((width, paths), np.float32), np.empty((5, width)))
        for rows in row_blocks(width, paths):
            ratios = section.ratios(rows)
            deflated.moments[:, rows] = self._sampling.moments(ratios)
            np.minimum(ratios, LARGEST_RATIO, out=deflated.ratios[rows], casting="same_kind")
            if not section.time:
                self._start[:, rows] = ratios.min(axis=1), ratios.max(axis=1)
        self._dates.append((section.time, deflated.moments, section.rounding, section.measure_gap))
        return deflated

    def ratio_means(self) -> RatioMeans:
        time, moments, rounding, measure_gap = zip(*self._dates, strict=True)
        return RatioMeans(
            time=np.array(time),
            maturity=self._maturity,
            means=self._sampling.means(np.stack(moments, axis=1)),
            start=self._start,
            rounding=np.array(rounding),
            measure_gap=np.array(measure_gap),
        )
