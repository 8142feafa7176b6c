"""What is measured on each path of a pool, so that a sample's means can be held to targets.

A feature is a row with an entry for each path. Its target has been taken off, and it is in units
in which a mean of 1 counts as much as 1 bp of a matched swaption's volatility.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BP, Bools, Floats, Ints
from ..scenarios import Scenarios
from .index_features import IndexPool
from .instruments import GIVEN, STANDARD, UNMATCHED, Instruments, Legs, nearest, spread
from .workers import workers

BOND_WEIGHT = 2.0  # a deflated bond that is 1% off counts as this many bp
SWAP_WEIGHT = 0.3  # of a swap's value, beside that of the swaption at the money on it
GENERAL_SPREAD = 30.0  # the standard deviation given to a feature whose target is the pool's mean
_FEW = 3.0  # the most that the user's swaptions weigh, if the standard grid outnumbers them
_LARGEST = 2.0**18  # so that sums of products stay exact; a path this far out is never kept
_LEVELS = (0.005, 0.025, 0.1, 0.3, 0.5, 0.7, 0.9, 0.975, 0.995)
_BOND_DATES, _BOND_TERMS, _SPANS = 50, 4, 5
_ROWS = 16  # features at a time, which then stay in the cache


class RatePool:
    """The little that matching needs of each path, gathered block by block in single precision."""

    def __init__(self, instruments: Instruments, size: int) -> None:
        plan = instruments.plan
        self.instruments, self._filled = instruments, 0
        self._dates = 1 + spread(plan.dates.size - 1, _BOND_DATES)
        self._columns = spread(1 + plan.terms.size, _BOND_TERMS)
        self._terms = np.union1d(nearest(plan.maturity, (1, 10)), plan.terms.size - 1)
        self._legs = np.empty((3, len(instruments.swaps), size), np.float32)
        self._bonds = np.empty((self._columns.size, self._dates.size, size), np.float32)
        self._rates = np.empty((self._terms.size, 1 + self._dates.size, size), np.float32)
        self._indices = IndexPool(plan, self._dates, size)
        given, standard = instruments.role == GIVEN, instruments.role == STANDARD
        weight = np.clip(np.sqrt(standard.sum() / max(given.sum(), 1)), 1, _FEW)
        self._scale = np.where(given, weight, 1.0) / (instruments.vega * BP)

    def add(self, block: Scenarios) -> None:
        """Take in the next block."""
        plan, paths = self.instruments.plan, slice(self._filled, self._filled + len(block))
        self._filled = paths.stop
        self._indices.add(block, paths)
        years = np.append(0.0, plan.maturity)[self._columns]
        bonds = np.array([block.bond(term).T[self._dates] for term in years])
        today = plan.today[np.ix_(self._columns, self._dates)]
        bonds *= block.deflator.T[self._dates] / today[..., None]
        with np.errstate(over="ignore", divide="ignore"):
            self._bonds[..., paths] = np.minimum(bonds, _LARGEST)
            for stored, leg in zip(self._legs, self.instruments.legs(block), strict=True):
                stored[:, paths] = np.minimum(leg, _LARGEST)
            for stored, term in zip(self._rates, plan.maturity[self._terms], strict=True):
                rate = -np.log(block.bond(term).T[np.append(0, self._dates)]) / term
                stored[:, paths] = np.minimum(rate, 1.0)

    def paying(self) -> Floats:
        """The share of the paths on which each instrument pays."""
        found, legs = self.instruments, Legs(*self._legs)
        batches = _batches(np.arange(found.role.size))
        return np.hstack([(found.payoffs(legs, chosen) > 0).mean(axis=1) for chosen in batches])

    def features(self, together: int) -> list[NDArray[np.float32]]:
        """Whole numbers, in groups of shape (units, features). A unit is `together` paths, and has
        their sum."""

        def whole(rows: Floats) -> NDArray[np.float32]:
            sums = sum(rows[:, k::together] for k in range(1, together)) + rows[:, ::together]
            return np.asarray(np.rint(np.clip(sums, -_LARGEST, _LARGEST), dtype=np.float32))

        found = self.instruments
        matched = np.flatnonzero((found.role != UNMATCHED) & ~np.isnan(found.vol))
        kinds = self._martingales(), self._general(), self._indices.features(self._bonds[0])

        def swaptions(first: int) -> None:
            """They may be thousands, so they go straight to their place."""
            rows = whole(self._swaptions(matched[first : first + _ROWS]))
            of_swaptions[:, first : first + len(rows)] = rows.T

        def others() -> NDArray[np.float32]:
            rows = [whole(rows).T for rows in itertools.chain(*kinds)]
            out = np.empty((units, sum(part.shape[1] for part in rows)), np.float32)
            return np.concatenate(rows, axis=1, out=out)

        units = self._filled // together
        of_swaptions = np.empty((units, matched.size), np.float32)
        with workers() as pool:
            of_others = pool.submit(others)
            list(pool.map(swaptions, range(0, matched.size, _ROWS)))
        return [of_swaptions, of_others.result()]

    def _swaptions(self, chosen: Ints) -> Floats:
        """Each payoff over its vega, as it will be after any rescaling."""
        found = self.instruments
        payoffs = found.payoffs(Legs(*self._legs), chosen)
        if found.plan.rescale:
            payoffs -= self._rescaling_effect(chosen, payoffs > 0)
        value, unit = np.array([found.value[chosen], self._scale[chosen]], np.float32)[..., None]
        return np.asarray((payoffs - value) * unit)

    def _rescaling_effect(self, chosen: Ints, paying: Bools) -> NDArray[np.float32]:
        """What each path adds to the amount that rescaling takes off the prices of some swaptions.

        Rescaling multiplies each leg by about 1 - e, where e is the relative error of its mean.
        That takes e times the leg's value on the paying paths off a price.
        """
        found, effect = self.instruments, np.zeros(paying.shape, np.float32)
        under, discount = found.swaps, found.plan.model.curve.discount_factors
        swap, side = under.index[chosen], found.side[chosen, None]
        first, last = discount[[under.start[swap], under.end[swap]]] / under.annuity[swap]
        amounts = side, -side, -side * under.strike[chosen, None]
        for leg, amount, today in zip(
            self._legs, amounts, (first, last, np.ones(swap.size)), strict=True
        ):
            values = leg[swap]
            share = np.einsum("sp,sp->s", values, paying) / (today * paying.shape[1])
            values -= today[:, None].astype(np.float32)
            values *= (amount * share[:, None]).astype(np.float32)
            effect += values
        return effect

    def _martingales(self) -> Iterator[Floats]:
        """Deflated bonds; and swaps at the money, which are the small differences between them."""
        for bonds in self._bonds:
            yield (bonds.astype(np.float64) - 1) * (100 * BOND_WEIGHT)
        found, legs = self.instruments, Legs(*self._legs)
        under = found.swaps
        for s in _batches(np.unique(under.index[found.role == STANDARD])):
            values = legs.first[s] - legs.last[s] - under.forward[s, None] * legs.annuity[s]
            yield values * (SWAP_WEIGHT * np.sqrt(2 * np.pi / under.expiry[s, None]) / BP)

    def _general(self) -> Iterator[Floats]:
        """What no swaption sees. The pool's mean is the target, since no better value is known."""
        for rows in itertools.chain(self._quantiles(), self._path_options()):
            rows = rows - rows.mean(axis=1, keepdims=True, dtype=np.float64)
            spreads = rows.std(axis=1, keepdims=True)
            yield rows * (GENERAL_SPREAD / np.where(spreads > 0, spreads, 1.0))

    def _quantiles(self) -> Iterator[Bools]:
        """Whether a rate, or a path's highest or lowest, is under each of the pool's quantiles."""
        dates = [span[-1] for span in self._spans()]
        for rates in self._rates:
            for rate in (*rates[dates], rates.max(axis=0), rates.min(axis=0)):
                yield rate <= np.quantile(rate, _LEVELS, method="lower")[:, None]

    def _path_options(self) -> Iterator[Floats]:
        """Deflated calls and puts on changes of rates and on slopes, summed over spans of dates."""
        rates, dates = self._rates, np.arange(1, self._rates.shape[1])
        deflator = self._bonds[0]
        lagged = (
            rates[k, 1:] - rates[k, np.maximum(dates - lag, 0)]
            for k in range(min(2, len(rates)))
            for lag in (1, 5, 10)
        )
        slopes = (
            slope - slope.mean(axis=1, keepdims=True) for slope in np.diff(rates[:, 1:], axis=0)
        )
        for moves in itertools.chain(lagged, slopes):
            for side in (1, -1):
                paid = deflator * np.maximum(side * moves, 0)
                yield np.array([paid[span - 1].sum(axis=0) for span in self._spans()])

    def _spans(self) -> list[Ints]:
        dates = np.arange(1, self._rates.shape[1])
        return np.array_split(dates, min(_SPANS, dates.size))


def _batches(places: Ints) -> list[Ints]:
    return [places[first : first + _ROWS] for first in range(0, places.size, _ROWS)]
