"""The rows and columns of a set of quotes that the plots show."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from ..base.arrays import BP, Floats, Ints
from ..harness.quotes import PAPER_EXPIRIES, PAPER_TENOR
from ..market.swaptions import Swaptions
from ..model.curve import Curve
from ..swaprate.swaps import swaps
from .heat import MOST_LABELS, pivot

_AT_THE_MONEY_BP, _MOST_LINES = 0.5, 30


@attrs.frozen(kw_only=True, eq=False)
class Slice:
    """Some `quotes`, in the order of `x`."""

    title: str
    axis: str
    quotes: Ints
    x: Floats


class Cells(NamedTuple):
    """`values` with expiries down the `rows`, and along the `columns` what `axis` names."""

    title: str
    axis: str
    rows: Floats
    columns: Floats
    values: Floats


@attrs.frozen(eq=False)
class Grid:
    """Each quote's expiry and tenor in years, and its strike's offset in bp."""

    expiry: Floats
    tenor: Floats
    offset: Floats

    @classmethod
    def of(cls, curve: Curve, swaptions: Swaptions) -> Grid:
        under = swaps(curve, swaptions)
        tenor = (under.end - under.start) * curve.period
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

    def tenors(self, wanted: tuple[float, ...]) -> list[float]:
        """The tenors nearest to those `wanted`, once each."""
        return sorted({nearest(self.tenor, years) for years in wanted})

    def maps(self, values: Floats) -> list[Cells]:
        """The `values` that are known: at the money by tenor, and by strike on one tenor."""
        known, tenor = ~np.isnan(values), self.skew_tenor
        at_the_money, smile = known & (self.offset == 0), known & (self.tenor == tenor)
        wanted = []
        if at_the_money.any():
            wanted.append(("At the money", "tenor, years", self.tenor, at_the_money))
        smile &= np.isin(self.expiry, self.expiry[smile & (self.offset != 0)])
        if smile.any():
            offset = self.offset
            if np.unique(offset[smile]).size > MOST_LABELS:  # fixed strikes
                offset = 25 * np.round(offset / 25) + 0.0
            wanted.append(
                (f"By strike, {tenor:g}y tenor", "strike less forward, bp", offset, smile)
            )
        return [
            Cells(
                title,
                axis,
                *pivot(_coarse(self.expiry, chosen), _coarse(along, chosen), values, chosen),
            )
            for title, axis, along, chosen in wanted
        ]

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


def _coarse(values: Floats, chosen: np.ndarray) -> Floats:
    """Each value moved to the nearest of as many as a page has room for."""
    distinct = np.unique(values[chosen])
    if distinct.size <= _MOST_LINES:
        return values
    kept = distinct[np.linspace(0, distinct.size - 1, _MOST_LINES).round().astype(int)]
    return np.asarray(kept[np.abs(values[:, None] - kept).argmin(axis=1)])


def _slice(title: str, axis: str, along: Floats, chosen: np.ndarray) -> Slice:
    x, first = np.unique(along[chosen], return_index=True)
    return Slice(title=title, axis=axis, quotes=np.flatnonzero(chosen)[first], x=x)
