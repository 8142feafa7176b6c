"""Caps and floors: the usual way to hide a model that explodes."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ...base.arrays import Bools, Floats
from ...base.wording import counted
from .distribution import shown_bonds
from .sections import CrossSection
from .treatments import Treatment

SAME_PRICE = 2e-7  # relative: two prices this close are one, even in single precision
_NEIGHBOURS = 10  # the next prices, whose spacing says how often two would tie by chance
HIGHEST_RATE = 10.0  # a rate above this has exploded, and may rest on a guard against overflow
_CLOSE = 1e-4  # in rate
_BY_CHANCE, _CERTAIN = 5.0, 15.0  # -ln of a chance: set aside at each date; needed in all


@attrs.define
class _Pile:
    """The evidence for a bound on one side of one bond's price."""

    maturity: float
    touched: Bools
    extreme: Floats  # each path's, so far, as a signed price
    evidence: float = 0.0
    levels: list[float] = attrs.Factory(list)
    close: int = 0  # prices that come very near the bound,
    further: int = 0  # and those in a stretch thirty times as wide behind them

    @property
    def is_bound(self) -> bool:
        """A model that slows its rates down near a limit crowds them there; a cap does not."""
        return self.evidence > _CERTAIN and self.close <= 3 + self.further / 4

    def look(self, prices: Floats, unit: float) -> None:
        """Look for a tie at the least of signed `prices`, which were rounded to `unit`."""
        least = float(prices.min())
        tied = prices <= least + SAME_PRICE * abs(least)
        ties = int(np.count_nonzero(tied)) - 1
        if not ties or not math.isfinite(least):
            return
        others = prices[~tied & np.isfinite(prices)]
        if others.size < _NEIGHBOURS:
            return
        near = np.sort(np.partition(others, _NEIGHBOURS - 1)[:_NEIGHBOURS])
        expected = max(
            _NEIGHBOURS * max(unit, SAME_PRICE * abs(least)) / (near[-1] - least),
            np.count_nonzero(others == near[0]) - 1,
        )
        surprise = math.lgamma(ties + 1) - ties * math.log(expected) + expected  # Poisson's
        if ties > 10 * expected and surprise > _BY_CHANCE:
            self.evidence += surprise - _BY_CHANCE
            self.levels.append(abs(least))
            self.touched |= tied
            distance = (others - least) / max(_CLOSE * self.maturity * abs(least), 2 * unit)
            self.close += int(np.count_nonzero(distance < 1))
            self.further += int(np.count_nonzero((distance >= 1) & (distance < 31)))


class Bounds:
    """Takes the sections in order of time, and looks at the paths that are `watched`.

    A bound leaves several paths at the very same highest or lowest rate. Rescaling moves that
    level from date to date, but keeps the tie.
    """

    def __init__(self, maturity: Floats, watched: Bools) -> None:
        self._bonds = sorted({0, *shown_bonds(maturity).tolist()})
        self._maturity, self._watched = maturity[self._bonds], np.flatnonzero(watched)
        paths = self._watched.size
        self._piles = {
            kind: [
                _Pile(years, np.zeros(paths, np.bool_), np.full(paths, np.inf))
                for years in self._maturity.tolist()
            ]
            for kind in ("cap", "floor")
        }
        self._units = np.zeros(len(self._bonds))
        self._paths = watched.size

    def add(self, section: CrossSection) -> None:
        if not section.time:
            return
        prices = section.zcb[self._bonds]
        if self._watched.size < prices.shape[1]:
            prices = prices[:, self._watched]
        of_deflator, *of_bonds = section.rounding
        forward_prices = section.today[1:] / section.today[0]
        self._units = (2 * (np.array(of_bonds) - of_deflator) * forward_prices)[self._bonds]
        exploded = (1 + HIGHEST_RATE) ** -self._maturity
        usable = prices > np.maximum(exploded, 100 * self._units)[:, None]
        for kind, signed in (("cap", np.where(usable, prices, np.inf)), ("floor", -prices)):
            for pile, own, unit in zip(self._piles[kind], signed, self._units, strict=True):
                pile.look(own, unit)
                np.minimum(pile.extreme, own, out=pile.extreme)

    def treatments(self) -> tuple[list[Treatment], Bools]:
        """The bounds that were found, and whether each path reaches one, or a limit."""
        bounds, reached = [], np.zeros(self._paths, np.bool_)
        for kind, piles in self._piles.items():
            for pile, unit in zip(piles, self._units, strict=True):
                pile.look(pile.extreme, unit)  # paths may reach one level on different dates
                reached[self._watched] |= pile.touched
            if found := [pile for pile in piles if pile.is_bound]:
                touched = np.any([pile.touched for pile in found], axis=0)
                bounds.append(_bound(kind, found[0], int(touched.sum())))
        return bounds, reached


def _bound(kind: str, pile: _Pile, paths: int) -> Treatment:
    rates = np.array(pile.levels) ** (-1 / pile.maturity) - 1
    level, side = float(np.median(rates)), "above" if kind == "cap" else "below"
    where = f"{100 * level:.4g}%"
    if np.ptp(rates) > 1e-4:
        where = f"a level between {100 * rates.min():.3g}% and {100 * rates.max():.3g}%"
    reason = (
        f"the {pile.maturity:g}y rate never goes {side} {where}, and is exactly that on "
        f"{counted(paths, 'path')} at some date"
    )
    return Treatment(
        kind=kind, reason=reason, paths=paths, level=level, level_range=float(np.ptp(rates))
    )
