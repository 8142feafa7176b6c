"""The rows and columns of a comparison's quotes that the plots show."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import BP, Floats, Ints
from ..harness.quotes import PAPER_EXPIRIES, PAPER_TENOR
from ..harness.result import Comparison
from ..swaprate.swaps import swaps

_AT_THE_MONEY_BP = 0.5


@attrs.frozen(kw_only=True, eq=False)
class Slice:
    """Some `quotes`, in the order of `x`."""

    title: str
    axis: str
    quotes: Ints
    x: Floats


@attrs.frozen(eq=False)
class Grid:
    """Each quote's expiry and tenor in years, and its strike's offset in bp."""

    expiry: Floats
    tenor: Floats
    offset: Floats

    @classmethod
    def of(cls, comparison: Comparison) -> Grid:
        under = swaps(comparison.model.curve, comparison.swaptions)
        tenor = (under.end - under.start) * comparison.model.curve.period
        offset = np.where(np.abs(under.offset) < _AT_THE_MONEY_BP * BP, 0.0, under.offset / BP)
        return cls(under.expiry[under.index], tenor[under.index], offset.round(6))

    @property
    def skew_tenor(self) -> float:
        """The tenor nearest to the paper's, of those with strikes away from the money if any."""
        away = self.tenor[self.offset != 0]
        return nearest(away if away.size else self.tenor, PAPER_TENOR)

    def expiries(self, wanted: tuple[float, ...] = PAPER_EXPIRIES) -> list[float]:
        """The expiries nearest to those `wanted`, once each."""
        return sorted({nearest(self.expiry, years) for years in wanted})

    def by_tenor(self, expiry: float) -> Slice:
        chosen = (self.expiry == expiry) & (self.offset == 0)
        return _slice(f"{expiry:g}y expiry, ATM", "tenor, years", self.tenor, chosen)

    def by_expiry(self, tenor: float) -> Slice:
        chosen = (self.tenor == tenor) & (self.offset == 0)
        return _slice(f"{tenor:g}y tenor, ATM", "expiry, years", self.expiry, chosen)

    def by_strike(self, expiry: float) -> Slice:
        away = self.tenor[(self.expiry == expiry) & (self.offset != 0)]
        tenor = nearest(away, PAPER_TENOR) if away.size else np.nan
        chosen = (self.expiry == expiry) & (self.tenor == tenor)
        return _slice(f"{expiry:g}y x {tenor:g}y", "strike less forward, bp", self.offset, chosen)


def nearest(values: Floats, wanted: float) -> float:
    return float(values[np.abs(values - wanted).argmin()])


def _slice(title: str, axis: str, along: Floats, chosen: np.ndarray) -> Slice:
    x, first = np.unique(along[chosen], return_index=True)
    return Slice(title=title, axis=axis, quotes=np.flatnonzero(chosen)[first], x=x)
