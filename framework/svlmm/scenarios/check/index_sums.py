"""What the tests of one index need, gathered date by date.

With X = D(t) I(t), the return R = X(t') / X(t) - 1 has mean 0 given anything known at t. So has R
times any position that is chosen at t.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from .distribution import LEVELS
from .levels import AssetReading
from .sampling import Sampling
from .sections import CrossSection
from .store import LARGEST_PRICE
from .trades import FORCED, PERIOD, centred, ramp

# How each trade chooses its position: what it is long in, where it is not always long.
SIGNALS = {
    "always": "",
    "level": "where it has done well so far",
    "momentum": "where it has just risen",
    "rates": "where rates are high",
    "slope": "where the curve is steep",
}
_PRECISE = 1e-3  # the most that rounding may move a deflator, for its path to be followed


class DateSums(NamedTuple):
    """Of one date; or of all, stacked. `moments` are those of X, as `Sampling` gives them.

    `call` is the price of an option at the forward, over the forward's, with its standard error.
    """

    time: Any
    quantiles: Floats
    moments: Floats
    allowance: Any
    measure_gap: Any
    forced: Any
    call: Floats


class PeriodGains:
    """Each path's gains on each signal over some years, and the mean position times the years."""

    def __init__(self, start: float, paths: int) -> None:
        self.start = self.end = start
        self.gains = np.zeros((len(SIGNALS), paths))
        self.exposure, self.allowance = np.zeros((2, len(SIGNALS)))


class PeriodSums(NamedTuple):
    """Of one period; or of all, stacked."""

    start: Any
    end: Any
    moments: Floats
    exposure: Floats
    allowance: Floats


class _Held(NamedTuple):
    time: float
    deflated: Floats
    deflator: Floats
    positions: Floats
    rounding: float
    measure_gap: float


class IndexSums:
    """Takes the sections in order of time."""

    def __init__(self, reading: AssetReading, sampling: Sampling) -> None:
        self.reading, self._sampling = reading, sampling
        self.dates: list[DateSums] = []
        paths = sampling.weight.size
        self._scale, self._held = 1.0, None
        if reading.anchored:
            always = np.zeros((len(SIGNALS), paths))
            always[0] = 1.0
            self._held = _Held(0.0, np.ones(paths), np.ones(paths), always, 0.0, 0.0)
        self._periods: list[PeriodSums] = []
        self._period, self._whole = PeriodGains(0.0, paths), PeriodGains(0.0, paths)

    def add(self, section: CrossSection) -> None:
        level, held = section.indices.get(self.reading.asset.name), self._held
        if level is None or (not section.time and not held):
            return
        if held is None:
            self._scale = 1 / max(float(self._sampling.mean(section.deflator * level)), 1e-300)
        deflated = self._deflated(section, level)
        moments = self._sampling.moments(deflated[None])[:, 0]
        steps = 1 if self.reading.is_level else len(self.dates)
        rounding = float(section.rounding[0]) + steps * self.reading.rounding
        noise = 2 * rounding / math.sqrt(level.size)
        mean, error = moments[:2]
        forced = error > max(10 * noise, 1e-9) and abs(mean - 1) <= FORCED * error + noise
        self.dates.append(
            DateSums(
                time=section.time,
                quantiles=np.quantile(level, LEVELS, method="inverted_cdf", weights=section.weight),
                moments=moments,
                allowance=rounding,
                measure_gap=section.measure_gap,
                forced=bool(forced and held),
                call=self._call(deflated, section.deflator),
            )
        )
        if not section.time:
            return
        returns = np.zeros(level.size)
        if held:
            np.divide(deflated - held.deflated, held.deflated, out=returns, where=held.deflated > 0)
            self._sell(held, section, returns, forced=forced)
        positions = self._positions(section, deflated, returns)
        own_rounding = float(section.rounding[0]) + self.reading.rounding
        self._held = _Held(
            section.time, deflated, section.deflator, positions, own_rounding, section.measure_gap
        )

    def periods(self) -> list[PeriodSums]:
        """Each decade's sums, and last those of the whole horizon if that is longer."""
        periods = [*self._periods, self._sums(self._period)]
        return [*periods, self._sums(self._whole)] if self._periods else periods

    def _deflated(self, section: CrossSection, level: Floats) -> Floats:
        """Once rates have exploded, X is 0 times infinity. Stopped, it stays a martingale."""
        deflated = self._scale * section.deflator * level
        least = max(section.rounding[0] * section.today[0] / _PRECISE, 1 / LARGEST_PRICE)
        followed = (section.deflator > least) & (level < LARGEST_PRICE / 1e10)
        return np.where(followed, deflated, self._held.deflated) if self._held else deflated

    def _call(self, deflated: Floats, deflator: Floats) -> Floats:
        """The forward is the paths' own, so that noise in their means stays out of the price."""
        mean = self._sampling.mean
        with np.errstate(invalid="ignore", divide="ignore"):
            asset, strike = deflated / mean(deflated), deflator / mean(deflator)
        paying, influence = asset > strike, np.maximum(asset - strike, 0.0)
        price = mean(influence)
        influence += mean(strike * paying) * strike - mean(asset * paying) * asset
        return np.array(
            [price, self._sampling.means(self._sampling.moments(influence[None])).error[0]]
        )

    def _positions(self, section: CrossSection, deflated: Floats, returns: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            if section.maturity.size and not section.lacks_bonds:
                short, long = -np.log(section.zcb[[0, -1]]) / section.maturity[[0, -1], None]
            else:
                short = long = np.log((self._held.deflator if self._held else 1) / section.deflator)
            signals = np.nan_to_num([np.log(deflated), returns, short, long - short])
        timed = centred(
            np.array([ramp(np.clip(x, -50, 50)) for x in signals]), self._sampling.weight
        )
        return np.vstack([np.ones(deflated.size), timed])

    def _sell(self, held: _Held, section: CrossSection, returns: Floats, *, forced: bool) -> None:
        """Rescaling puts into the plain mean of R the noise that it takes from the mean of X."""
        if math.ceil(section.time / PERIOD) > math.ceil(self._period.end / PERIOD) > 0:
            self._periods.append(self._sums(self._period))
            self._period = PeriodGains(held.time, returns.size)
        positions, mean = held.positions, self._sampling.mean
        if forced:
            positions[0] = 0.0
        size, gains = mean(np.abs(positions)), positions * returns
        rolling = math.sqrt(max(section.measure_gap**2 - held.measure_gap**2, 0.0))
        allowance = 2 * held.rounding + rolling * math.sqrt(mean(returns**2))
        for period in (self._period, self._whole):
            period.end = section.time
            period.gains += gains
            period.exposure += (section.time - held.time) * size
            period.allowance += allowance * size

    def _sums(self, period: PeriodGains) -> PeriodSums:
        moments = self._sampling.moments(period.gains)
        return PeriodSums(period.start, period.end, moments, period.exposure, period.allowance)
