"""One pass over the dates, which gathers all that the tests of rates need."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.progress import progress
from ...market.pillars import DiscountCurve
from .blocks import DateObserver
from .bounds import Bounds
from .deflated import DeflatedBonds
from .distribution import Distribution, Rates
from .frozen_paths import FrozenPaths
from .intake import StoredPaths
from .overlap import one_step_behind
from .repricing import Book, Repricing
from .sections import CrossSection
from .trades import Deflated
from .treatments import Treatment

_LARGE = 50_000  # prices at one date


class Sweep:
    def __init__(self, paths: StoredPaths, book: Book | None) -> None:
        table, sampling = paths.table, paths.sampling
        maturity = table.maturity
        self._paths, self._book = paths, book
        self.bonds = DeflatedBonds(paths.bond_time, maturity, sampling, rolled=table.rolled)
        self._rates = Rates(maturity, paths.weight)
        self._bounds = Bounds(maturity, sampling.weight > 0) if maturity.size else None
        self._frozen = FrozenPaths(maturity, paths.weight.size)
        self._payoffs: list[tuple[Ints, Floats]] = []

    def run(
        self, curve: DiscountCurve, assets: DateObserver, observers: Sequence[DateObserver]
    ) -> None:
        """`assets` sees the dates without bonds too. Two cores share the work on each date."""
        paths = self._paths
        large = paths.weight.size * (1 + paths.table.maturity.size) > _LARGE
        with (
            progress("testing, in dates", paths.time.size) as advance,
            one_step_behind(self._follow_paths, large=large) as follow_paths,
        ):
            for section in paths.sections(curve):
                deflated = self.bonds.deflate(section)
                if not section.lacks_bonds:
                    follow_paths((section, deflated))
                    self._reprice(section)
                    for observer in (self._rates, *observers):
                        observer.add(section)
                assets.add(section)
                advance(1)

    def _reprice(self, section: CrossSection) -> None:
        if self._book and (quotes := self._book.expiring(section.time)).size:
            payoffs = self._book.payoff_moments(section, quotes, self._paths.sampling)
            self._payoffs.append((quotes, payoffs))

    def _follow_paths(self, step: tuple[CrossSection, Deflated]) -> None:
        section, deflated = step
        self.bonds.trades.add(section, deflated)
        if self._bounds:
            self._bounds.add(section)
            self._frozen.add(section)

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
        own, outside = (self._paths.sampling.means(moments[:, side, order]) for side in (0, 1))
        return self._book.judge(quotes[order], own, outside, tolerance)
