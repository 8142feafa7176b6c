"""How the paths count in a mean: by their weights, copies once, and antithetic pairs as one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats
from .means import Means

_HUGE = 1e60  # its cube is finite
_BLOCK = 2**15  # numbers: a few arrays of this size stay in the processor's cache
_MIRRORED = -0.6  # a rank correlation; a stochastic variance keeps mirrored rates from -1
_DEPENDENT = -5.0  # Fisher's z: independent paths come below it once in three million


def row_blocks(rows: int, paths: int) -> Iterator[slice]:
    """Slices of an array of shape (rows, paths) that keep the temporary arrays small."""
    step = max(_BLOCK // paths, 1)
    return (slice(first, first + step) for first in range(0, rows, step))


class Pairing(NamedTuple):
    """The places of the pairs' members, and of the path that an odd number leaves over."""

    order: str
    first: slice
    second: slice
    single: slice
    correlation: float = math.nan  # of the members' ranks

    @property
    def mirrored(self) -> bool:
        return self.correlation < _MIRRORED

    def dependent(self, paths: int) -> bool:
        """Whether the members move against each other by more than chance."""
        fisher = math.atanh(max(min(self.correlation, 0.0), -0.999_999))
        return fisher * math.sqrt(max(paths // 2 - 3, 0)) < _DEPENDENT

    def sums(self, values: Floats) -> Floats:
        pairs = values[..., self.first] + values[..., self.second]
        return np.concatenate([pairs, values[..., self.single]], axis=-1)


@attrs.frozen(kw_only=True, eq=False)
class Sampling:
    """`weight` has each path's share of a mean, and adds up to 1. `certain`: nothing is random."""

    weight: Floats
    pairing: Pairing | None = None
    certain: bool = False

    @property
    def samples(self) -> int:
        """The number of equally weighted, independent samples that would be as precise."""
        return _effective(self.pairing.sums(self.weight) if self.pairing else self.weight)

    def mean(self, values: NDArray[Any]) -> Floats:
        """Over the last axis. BLAS would add up in an order that depends on its threads."""
        return np.asarray(np.einsum("...p,p->...", values, self.weight))

    def moments(self, values: NDArray[Any]) -> Floats:
        """Of values of shape (variables, paths), what `means` needs: shape (5, variables)."""
        moments = np.empty((5, len(values)))
        for rows in row_blocks(*values.shape):
            terms = np.minimum(values[rows], _HUGE, dtype=np.float64)
            moments[0, rows] = mean = np.einsum("vp,p->v", terms, self.weight)
            terms -= mean[:, None]
            terms *= self.weight
            moments[1:3, rows] = moments[3:, rows] = _spread(terms, mean)
            if self.pairing:
                moments[1:3, rows] = _spread(self.pairing.sums(terms), mean)
        return moments

    def means(self, moments: Floats) -> Means:
        """From what `moments` gave, stacked in any shape after the first axis."""

        def unbiased(samples: int, error: Floats, skewness: Floats) -> Means:
            bessel = math.sqrt(samples / (samples - 1)) if samples > 1 else math.nan
            return Means(samples=samples, mean=moments[0], error=bessel * error, skewness=skewness)

        if self.certain:
            none = np.zeros_like(moments[0])
            return Means(
                samples=self.samples, mean=moments[0], error=none, skewness=none, exact=True
            )
        unpaired = unbiased(_effective(self.weight), moments[3], moments[4])
        if not self.pairing:
            return unpaired
        return attrs.evolve(unbiased(self.samples, moments[1], moments[2]), unpaired=unpaired)


def moments_of_sum(moments: Floats) -> Floats:
    """From the `moments` of uncorrelated variables, along the first axis, those of their sum."""
    total = moments.sum(axis=0)
    errors, skewness = moments[:, 1::2], moments[:, 2::2]
    total[1::2] = np.sqrt(np.sum(errors**2, axis=0))
    total[2::2] = np.sum(skewness * (errors / np.maximum(total[1::2], 1e-300)) ** 3, axis=0)
    return np.asarray(total)


def _effective(weight: Floats) -> int:
    return round(1 / float(np.sum(weight * weight)))


def _spread(terms: Floats, mean: Floats) -> tuple[Floats, Floats]:
    """The standard deviation and skewness of sums of independent terms about their means."""
    squares = terms * terms
    variance, third = squares.sum(axis=1), np.einsum("vp,vp->v", squares, terms)
    varies = variance > np.maximum(1e-26 * mean**2 / terms.shape[1], 1e-100)  # beyond rounding
    return np.sqrt(variance), np.where(varies, third / np.where(varies, variance, 1) ** 1.5, 0.0)


def closest_pairing(values: Floats) -> Pairing:
    """The order of pairs in which the paths' `values` at one date move most against each other."""
    half, odd = divmod(values.size, 2)
    pairings = []
    for start in range(1 + odd):
        end, single = start + 2 * half, slice(0, 1) if start else slice(2 * half, None)
        pairings += [
            Pairing("side by side", slice(start, end, 2), slice(start + 1, end, 2), single),
            Pairing("in two halves", slice(start, start + half), slice(start + half, end), single),
        ]
    if half < 3:
        return pairings[0]
    ordered = np.sort(values)
    ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right")
    centred = ranks - ranks.mean()
    variance = float(np.mean(centred**2)) or math.inf
    correlations = [float(np.mean(centred[p.first] * centred[p.second])) for p in pairings]
    best = int(np.argmin(correlations))
    return pairings[best]._replace(correlation=correlations[best] / variance)


def fingerprints(prices: Floats) -> NDArray[np.uint64]:
    """For prices of shape (columns, paths), a number that only equal paths share."""
    total = np.zeros(prices.shape[1], np.uint64)
    for column in prices:
        total ^= column.view(np.uint64)
        total *= np.uint64(0x9E3779B97F4A7C15)
        total ^= total >> np.uint64(29)
    return total


def without_copies(weight: Floats, by_date: Sequence[NDArray[np.uint64]]) -> tuple[Floats, int]:
    """The weights with those of copies moved to their originals, and the number of copies.

    `by_date` has the paths' `fingerprints` at a few dates. Rounded prices also coincide by chance,
    but then far more often at one date than at all of them.
    """
    whole = fingerprints(np.array(by_date).view(np.float64))
    _, first, inverse, counts = np.unique(
        whole, return_index=True, return_inverse=True, return_counts=True
    )
    if first.size == weight.size:
        return weight, 0

    def coinciding(counts: NDArray[Any]) -> float:
        return float(np.sum(counts * (counts - 1.0))) / (weight.size * (weight.size - 1))

    chance = math.prod(coinciding(np.unique_counts(prints).counts) for prints in by_date)
    if chance > 0.01 * coinciding(counts):
        return weight, 0
    merged = np.bincount(first[inverse], weight, weight.size).astype(np.float64)
    return merged, weight.size - first.size
