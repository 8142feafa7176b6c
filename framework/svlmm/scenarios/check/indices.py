"""Deflated indices: their means, the costless trades in them, and their implied volatilities."""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs
import numpy as np

from ...base.arrays import BP, Bools, Floats, read_only
from ...base.verdict import Verdict
from .assets import AssetKind
from .conditional import BEYOND_DOUBT, rate_in_words
from .index_sums import SIGNALS, DateSums, IndexSums, PeriodSums
from .means import FALSE_ALARM
from .sampling import Sampling

LEEWAY = 1 * BP  # a year, for a generator's time steps
WIDEST = 0.02  # a gain a year: an index cannot pass if so much could have gone unseen
PREMIUM_ALARM = 3e-3  # the risk spent on a steady premium, the likeliest fault and the faintest
MOST_INCOME = 0.1  # a year: an index that falls short by more lacks something else
MEANS = ("ratio", "low", "high", "low_95", "high_95")  # fields of a result
NOISE = 1.96  # standard errors, within which a volatility or a correlation is not off its target


@attrs.frozen(kw_only=True, eq=False)
class IndexResult:
    """One index, price index or cash index. Arrays run over `time`.

    - `quantiles`, shape (dates, levels): of the index, which starts at 1.
    - `ratio`: its deflated mean, which should be 1. `low` and `high` bound that for all dates at
      once, and `low_95` and `high_95` for each. For `cpi` it is over the real curve's price.
    - `forced`: whether the means were put there by rescaling.
    - `premium`: its mean return a year over cash, which should be 0, and one standard error.
    - `implied_vol`: Black's, at the forward, within `vol_low` and `vol_high` at 95%.
    - `in_doubt`: it could not be judged for a cause that the user can mend.
    """

    name: str
    kind: AssetKind
    heading: str
    verdict: Verdict
    reason: str
    forced: bool = False
    in_doubt: bool = False
    premium: float = np.nan
    premium_error: float = np.nan
    time: Floats = attrs.field(repr=False)
    quantiles: Floats = attrs.field(repr=False)
    ratio: Floats = attrs.field(repr=False)
    low: Floats = attrs.field(repr=False)
    high: Floats = attrs.field(repr=False)
    low_95: Floats = attrs.field(repr=False)
    high_95: Floats = attrs.field(repr=False)
    implied_vol: Floats = attrs.field(repr=False)
    vol_low: Floats = attrs.field(repr=False)
    vol_high: Floats = attrs.field(repr=False)
    target_vol: Floats = attrs.field(repr=False)

    def __attrs_post_init__(self) -> None:
        read_only(self)

    @property
    def vol_gap(self) -> Floats:
        """How far each target lies outside its interval; NaN at a date that has none."""
        return np.maximum(
            np.maximum(self.vol_low - self.target_vol, self.target_vol - self.vol_high), 0
        )

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)


class _Trades(NamedTuple):
    """Shape (periods, signals), in gains a year. The last period is the whole horizon."""

    periods: PeriodSums
    made: Bools
    gain: Floats
    error: Floats
    down: Floats
    up: Floats

    @property
    def failed(self) -> Bools:
        return self.made & ((self.gain > self.down) | (-self.gain > self.up))


def described(sums: IndexSums, sampling: Sampling, indices: int) -> IndexResult:
    """An index's means and volatilities, not yet judged. It is one of so many `indices`."""
    from scipy.special import ndtri

    asset, dates = sums.reading.asset, DateSums(*map(np.array, zip(*sums.dates, strict=True)))
    time = dates.time
    means = sampling.means(dates.moments.T)
    allowance = (
        LEEWAY * np.maximum(time, 1)
        + dates.allowance
        + dates.measure_gap * np.nan_to_num(means.deviation)
    )
    low, high = means.interval(FALSE_ALARM / (indices * time.size))
    low_95, high_95 = means.interval(0.05)
    price, error = dates.call.T

    def black(call: Floats) -> Floats:
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(
                time > 0, 2 * ndtri((1 + np.clip(call, 0, 1)) / 2) / np.sqrt(time), np.nan
            )

    return IndexResult(
        name=asset.name,
        kind=asset.kind,
        heading=asset.value.heading,
        verdict=Verdict.MEASURED,
        reason="",
        forced=bool(np.sum(dates.forced) > max(np.sum((time % 1 == 0) & (time > 0)) / 2, 1)),
        time=time,
        quantiles=dates.quantiles,
        ratio=means.mean,
        low=low - allowance,
        high=high + allowance,
        low_95=low_95,
        high_95=high_95,
        implied_vol=black(price),
        vol_low=black(price - NOISE * error),
        vol_high=black(price + NOISE * error),
        target_vol=np.full(time.size, np.nan),
    )


def judged(result: IndexResult, sums: IndexSums, sampling: Sampling, indices: int) -> IndexResult:
    """A shortfall is no fault in an index that may lack its income: that is asked about."""
    asset, trades = sums.reading.asset, _trades(sums, sampling, indices)
    premium = float(trades.gain[-1, 0]) if trades.made[-1, 0] else np.nan
    result = attrs.evolve(result, premium=premium, premium_error=float(trades.error[-1, 0]))
    above, below, failed = result.low > 1, result.high < 1, trades.failed
    short = np.zeros_like(failed)
    short[:, 0] = failed[:, 0] & (trades.gain[:, 0] < 0)
    may_be_income = asset.may_lack_income and not premium < -MOST_INCOME
    if (
        above.any()
        or (failed & ~short).any()
        or ((below.any() or short.any()) and not may_be_income)
    ):
        reason = _failure(result, above | below, trades)
        return attrs.evolve(result, verdict=Verdict.FAIL, reason=reason)
    if asset.may_lack_income and (asset.total is False or below.any() or short.any()):
        seen = _failure(result, below, trades) or "its heading is that of a price"
        reason = (
            f"{seen}, and without its income a price index is no martingale. Give --columns "
            f'income=HEADING; or, if it is a total return, --columns "{_role(sums)}='
            f'{asset.value.heading}"; or leave it out with --ignore'
        )
        return attrs.evolve(result, verdict=Verdict.INCONCLUSIVE, reason=reason, in_doubt=True)
    signal = 0 if trades.made[-1, 0] and not result.forced else 1
    reach = max(trades.down[-1, signal], trades.up[-1, signal])
    if not (trades.made[-1, signal] and reach <= WIDEST):
        reason = f"too few paths or years to rule out a gain of {WIDEST:.0%} a year"
        return attrs.evolve(result, verdict=Verdict.INCONCLUSIVE, reason=reason)
    reason = f"it earns cash, to within {rate_in_words(reach)} a year, and no timed trade gains"
    if asset.kind is AssetKind.CASH:
        reason = f"it agrees with the deflator, to {rate_in_words(reach)} a year"
    if result.forced:
        reason = f"its means were forced; no timed trade gains, to {rate_in_words(reach)} a year"
    return attrs.evolve(result, verdict=Verdict.PASS, reason=reason)


def _role(sums: IndexSums) -> str:
    return "index" if sums.reading.is_level else "return"


def _trades(sums: IndexSums, sampling: Sampling, indices: int) -> _Trades:
    periods = PeriodSums(*map(np.array, zip(*sums.periods(), strict=True)))
    made = periods.exposure > 0
    exposure = np.where(made, periods.exposure, np.nan)
    gains = sampling.means(periods.moments.swapaxes(0, 1))
    down, up = gains.margins(FALSE_ALARM / (indices * max(int(made.sum()), 1)))
    for margin, steady in zip((down, up), gains.margins(PREMIUM_ALARM / indices), strict=True):
        margin[-1, 0] = steady[-1, 0]
    if not gains.too_few:
        down, up = (np.fmin(margin, BEYOND_DOUBT * gains.error) for margin in (down, up))
    down, up = (LEEWAY + (margin + periods.allowance) / exposure for margin in (down, up))
    return _Trades(periods, made, gains.mean / exposure, gains.error / exposure, down, up)


def _failure(result: IndexResult, missed: Bools, trades: _Trades) -> str:
    """The deflated mean that is furthest off, and the trade that gains most clearly."""
    parts = []
    if missed.any():
        worst = int(np.argmax(np.where(missed, np.abs(result.ratio - 1), -1.0)))
        ratio, year = result.ratio[worst], result.time[worst]
        parts.append(f"its deflated mean is {ratio:.4g} at year {year:g}, where it should be 1")
    if (failed := trades.failed).any():
        limit = np.where(trades.gain > 0, trades.down, trades.up)
        clearest = np.argmax(np.where(failed, np.abs(trades.gain) / limit, 0.0))
        period, signal = np.unravel_index(clearest, failed.shape)
        gain, where = trades.gain[period, signal], list(SIGNALS.values())[signal]
        periods = trades.periods
        years = f"in years {periods.start[period]:g} to {periods.end[period]:g}"
        size = f"{rate_in_words(abs(gain))} a year"
        if where:
            first, second = ("buying", "selling") if gain > 0 else ("selling", "buying")
            parts.append(f"{years}, {first} it {where}, and {second} it elsewhere, gains {size}")
        else:
            due = "the deflator implies" if result.kind is AssetKind.CASH else "cash"
            parts.append(f"{years} it earns {size} {'more' if gain > 0 else 'less'} than {due}")
    return ", and ".join(parts)
