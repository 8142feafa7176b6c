"""Costless trades, run on the paths: borrow, buy a bond, and sell it at a later date.

With X = D(t) P(t, T) / P(0, T), the return R = X(t + k) / X(t) - 1 has mean 0 given anything known
at t, and so has R times any position that is chosen at t. A bond is held until it has the next
shorter maturity of the table, so no price is interpolated.
"""

from __future__ import annotations

import collections
import math
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Bools, Floats, Ints
from .means import Means
from .sampling import Sampling, moments_of_sum, row_blocks
from .sections import CrossSection
from .table import snapped

SIGNALS = ("always", "level", "slope", "high", "low")
PERIOD = 10.0  # years, over which a trade's gains are added up
TAIL = 0.02  # the share of paths that `high` and `low` single out
FULL_STAKE = 0.1  # below this X, the stake shrinks with it: exploding paths have wild returns
_PATHS_FOR_TAILS = 200
FORCED = 0.005  # standard errors: a mean this near its value was put there
LARGEST_RATIO, _LARGEST_LOAN = 1e12, 1e3  # gains are kept in single precision
_SAMPLE = 2000  # paths, which are enough to place a signal's quantiles
_OUTLIER = 3.0  # times the size of the gains next to it


@attrs.frozen(kw_only=True, eq=False)
class TradeGains:
    """Each path's gains, added up over a period. Arrays have shape (periods, bonds, signals).

    - `start`, `end`, shape (periods,): the trades close after `start`, and by `end`. If there are
      several periods, the last entry is all of them together.
    - `exposure`: the mean size of the position times the years held; 0 if there was no trade.
    - `allowance`: how far rounding, and a rebuilt deflator, can move the mean.
    - `clipped`: whether a lone outlier was cut down, so that it could hide no fault.
    """

    start: Floats
    end: Floats
    maturity: Floats
    gains: Means
    exposure: Floats
    allowance: Floats
    clipped: Bools


class Deflated(NamedTuple):
    """A section's `ratios` X, in single precision and at most LARGEST_RATIO, and their moments."""

    ratios: NDArray[np.float32]
    moments: Floats


class _Holding(NamedTuple):
    """Bonds that were bought on one date and will be sold on another. Rows are the section's."""

    years: float
    bought: Ints
    sold: Ints
    ratios: NDArray[np.float32]
    mean: Floats
    rounding: Floats
    positions: NDArray[np.float32]


class _OpenPeriod:
    """Each path's gains so far, shape (bonds, signals, paths)."""

    def __init__(self, number: int, shape: tuple[int, int, int]) -> None:
        self.number, self.end, self.measure_gap = number, 0.0, 0.0
        self.gains = np.zeros(shape, np.float32)
        self.exposure, self.rounding = np.zeros((2, *shape[:2]))


class _PeriodSums(NamedTuple):
    """What is kept of a period, in arrays of shape (bonds, signals); or of several, stacked."""

    start: Any
    end: Any
    moments: Floats
    exposure: Floats
    rounding: Floats
    clipped: Bools
    measure_variance: Any


class Trades:
    """Takes the sections in order of time, and keeps only the open holdings and one period."""

    def __init__(self, time: Floats, maturity: Floats, sampling: Sampling, *, rolled: bool) -> None:
        self._time, self._maturity = time, np.append(0.0, maturity)
        self._sampling, self._rolled = sampling, rolled
        self._weight = sampling.weight.astype(np.float32)
        self._signals = len(SIGNALS) if sampling.weight.size >= _PATHS_FOR_TAILS else 3
        self._free_from = np.zeros(self._maturity.size)
        self._holdings: dict[float, list[_Holding]] = collections.defaultdict(list)
        self._period: _OpenPeriod | None = None
        self._closed: list[_PeriodSums] = []

    def add(self, section: CrossSection, deflated: Deflated) -> None:
        ratios, moments = deflated
        for holding in self._holdings.pop(section.time, []):
            self._sell(holding, section, deflated)
        if not (plans := self._plans(section.time)):
            return
        positions = self._positions(section.zcb)
        for end, (bought, sold) in plans.items():
            self._holdings[end].append(
                _Holding(
                    years=end - section.time,
                    bought=bought,
                    sold=sold,
                    ratios=ratios[bought],
                    mean=moments[0, bought],
                    rounding=self._bias_of_rounding(section, moments)[bought],
                    positions=positions,
                )
            )

    def gains(self) -> TradeGains | None:
        """None if no bond could be followed from one date to another."""
        self._close_period()
        if not (periods := self._closed):
            return None
        if len(periods) > 1:
            periods = [*periods, _whole_horizon(periods)]
        each = _PeriodSums(*map(np.array, zip(*periods, strict=True)))
        gains = self._sampling.means(each.moments.swapaxes(0, 1))
        rolling = np.sqrt(each.measure_variance)[:, None, None] * np.nan_to_num(gains.deviation)
        return TradeGains(
            start=each.start,
            end=each.end,
            maturity=self._maturity[1:],
            gains=gains,
            exposure=each.exposure,
            allowance=each.rounding + rolling,
            clipped=each.clipped,
        )

    def _plans(self, time: float) -> dict[float, tuple[Ints, Ints]]:
        """By the date of sale, the rows of the bonds to buy now and the rows that they will have.

        A bond is bought again once it is sold or a year has passed, whichever comes first.
        """
        maturity, plans = self._maturity, {}
        waiting = np.flatnonzero(self._free_from[1:] <= time + 1e-6) + 1
        for end in self._time[self._time > time].tolist():
            waiting = waiting[maturity[waiting] > end - time - 1e-4]
            if not waiting.size:
                break
            left = snapped(maturity[waiting] - (end - time))
            rows = np.searchsorted(maturity, left - 1e-5)
            listed = np.abs(maturity[rows] - left) < 1e-5
            self._free_from[waiting[listed]] = min(end, time + 1)
            # A deflator that we rolled ourselves earns the rolled bond's return by construction.
            traded = listed & ~(self._rolled & (rows == 0))
            if traded.any():
                plans[end] = waiting[traded], rows[traded]
            waiting = waiting[~listed]
        return plans

    def _positions(self, zcb: Floats) -> NDArray[np.float32]:
        """Each signal's position on each path. All but `always` have mean 0."""
        first, second, last = -np.log(np.maximum(zcb[[0, min(1, len(zcb) - 1), -1]], 1e-300))
        short, long = first / self._maturity[1], last / self._maturity[-1]
        positions = [ramp(short), ramp(long - short)]
        if self._signals > 3:
            # A cap or a floor shows in the first forward rate, which can then move only one way.
            forward = second - first if len(zcb) > 1 else short
            low, high = _quantiles(forward, TAIL, 1 - TAIL)
            positions += [forward >= high - 1e-9, forward <= low + 1e-9]
        timed = centred(np.array(positions, dtype=np.float32), self._sampling.weight)
        return np.vstack([np.ones(short.size, np.float32), timed])

    def _bias_of_rounding(self, section: CrossSection, moments: Floats) -> Floats:
        """Rounding biases a mean only if the prices vary by less than it; otherwise it is noise."""
        varies = moments[3] * math.sqrt(self._weight.size) > 10 * section.rounding
        bias = np.where(varies, 0.1, 1.0) * section.rounding
        return np.asarray(np.maximum(bias, bias[0]))

    def _sell(self, holding: _Holding, section: CrossSection, deflated: Deflated) -> None:
        ratios, moments = deflated
        period, paths, sold = self._period_of(section), self._weight.size, holding.sold
        rounding = holding.rounding + self._bias_of_rounding(section, moments)[sold]
        noise = 2 * section.rounding / math.sqrt(paths)
        forced_deflator = moments[1, 0] > max(10 * noise[0], 1e-9) and (
            abs(moments[0, 0] - 1) <= FORCED * moments[1, 0] + noise[0]
        )
        change = np.abs(moments[0, sold] - holding.mean) - 2 * noise[sold]
        # The loan is a sale of the bond that matures today, if there is one: that takes the noise
        # of the bank account out of the other trades.
        loan = np.ones(paths, np.float32)
        if not sold[0]:
            np.divide(ratios[0], holding.ratios[0], out=loan, where=holding.ratios[0] > 1e-20)
            np.minimum(loan, _LARGEST_LOAN, out=loan)
            rounding[1:] += rounding[0]
        for rows in row_blocks(sold.size, paths):
            before = holding.ratios[rows]
            scale = 1 / np.maximum(before, np.float32(FULL_STAKE))
            gains = ratios[sold[rows]] - before * loan
            if not sold[rows][0]:
                gains[0] = ratios[0] - before[0]
            gains *= scale
            # Rescaling adds to the plain mean of R the noise that it took from the mean of X.
            error = np.sqrt(np.einsum("bp,bp->b", gains, gains)) / paths
            forced = forced_deflator | (change[rows] <= FORCED * np.minimum(error, 1.0))
            if forced.any():
                stake = before * scale
                mean, size = (np.einsum("bp,p->b", x, self._weight) for x in (gains, stake))
                gains -= np.where(forced, mean / np.maximum(size, 1e-9), 0.0)[:, None] * stake
            for bond, own in zip(holding.bought[rows] - 1, gains, strict=True):
                period.gains[bond] += own * holding.positions
        size = np.einsum("sp,p->s", np.abs(holding.positions), self._sampling.weight)
        period.exposure[holding.bought - 1] += holding.years * size
        period.rounding[holding.bought - 1] += rounding[:, None] * size

    def _period_of(self, section: CrossSection) -> _OpenPeriod:
        number = math.ceil(section.time / PERIOD)
        if not self._period or self._period.number < number:
            self._close_period()
            shape = self._maturity.size - 1, self._signals, self._weight.size
            self._period = _OpenPeriod(number, shape)
        self._period.end, self._period.measure_gap = section.time, section.measure_gap
        return self._period

    def _close_period(self) -> None:
        if not (period := self._period):
            return
        shape, gains = period.exposure.shape, period.gains.reshape(-1, self._weight.size)
        clipped = _clip_outliers(gains).reshape(shape)
        earlier = sum(each.measure_variance for each in self._closed)
        self._closed.append(
            _PeriodSums(
                start=max(PERIOD * (period.number - 1), float(self._time[0])),
                end=period.end,
                moments=self._sampling.moments(gains).reshape(-1, *shape),
                exposure=period.exposure,
                rounding=period.rounding,
                clipped=clipped,
                measure_variance=max(period.measure_gap**2 - earlier, 0.0),
            )
        )
        self._period = None


def _whole_horizon(periods: list[_PeriodSums]) -> _PeriodSums:
    """A martingale's gains in different periods are uncorrelated."""
    each = _PeriodSums(*map(np.array, zip(*periods, strict=True)))
    return _PeriodSums(
        start=each.start[0],
        end=each.end[-1],
        moments=moments_of_sum(each.moments),
        exposure=each.exposure.sum(axis=0),
        rounding=each.rounding.sum(axis=0),
        clipped=np.logical_or.reduce(each.clipped),
        measure_variance=each.measure_variance.sum(),
    )


def _quantiles(values: Floats, *levels: float) -> Floats:
    sample = np.sort(values[:: -(-values.size // _SAMPLE)])
    return np.asarray(sample[np.rint(np.array(levels) * (sample.size - 1)).astype(np.int64)])


def centred(positions: NDArray[Any], weight: Floats) -> NDArray[Any]:
    """Each row less its mean, in place. A signal that hardly varies takes no position."""
    positions -= np.einsum("sp,p->s", positions, weight)[:, None]
    positions[np.ptp(positions, axis=1) < 1e-3] = 0.0
    return positions


def ramp(values: Floats) -> Floats:
    """Much like a rank, from -1 to 1, but equal values get equal positions."""
    least, low, high, most = _quantiles(values, 0.01, 0.25, 0.75, 0.99)
    spread = high - low if high - low > 1e-9 else max(most - least, 1e-9)
    return np.asarray(np.clip((values - (low + high) / 2) / spread, -1.0, 1.0))


def _clip_outliers(gains: NDArray[np.float32]) -> Bools:
    """Cut down, in place, the few gains of a row that dwarf all its others."""
    paths = gains.shape[1]
    few = min(2 + paths // 500, paths // 10)
    largest = np.maximum(gains.max(axis=1), -gains.min(axis=1))
    squares = np.einsum("vp,vp->v", gains, gains)
    clipped = np.zeros(len(gains), np.bool_)
    for row in np.flatnonzero(largest**2 > squares / (2 * few + 1)):
        bound = _OUTLIER * np.partition(np.abs(gains[row]), -1 - few)[-1 - few]
        if largest[row] > bound + 1e-5:
            np.clip(gains[row], -bound, bound, out=gains[row])
            clipped[row] = True
    return clipped
