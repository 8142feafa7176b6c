"""Swaptions priced on the scenarios, against the market's volatilities."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BP, Bools, Floats, Ints, largest, rms
from ...base.verdict import Verdict
from ...market.market import Market
from ...market.swaptions import Swaptions, on_grid
from ...swaprate.swaps import swaps
from ...vanilla.prices import implied_normal_vol
from .means import FALSE_ALARM, Means
from .table import snapped
from .verdicts import Outcome, outcome, verdicts

NAME = "market-consistency"


@attrs.frozen(kw_only=True, eq=False)
class Repricing:
    """By quote. `price` is the plain mean of the deflated payoff, per unit notional.

    `low` and `high` are a 95% interval for `normal_vol`. `least_gap` is how far the market lies
    outside an interval that holds for all the quotes at once. A quote is `interpolated` if its
    swap pays on a date whose bond the table lacks. `skipped` counts the other quotes by cause.
    """

    period: float
    tolerance: float | None
    skipped: dict[str, int]
    swaptions: Swaptions = attrs.field(repr=False)
    offset: Floats = attrs.field(repr=False)
    market_vol: Floats = attrs.field(repr=False)
    price: Floats = attrs.field(repr=False)
    price_error: Floats = attrs.field(repr=False)
    normal_vol: Floats = attrs.field(repr=False)
    low: Floats = attrs.field(repr=False)
    high: Floats = attrs.field(repr=False)
    least_gap: Floats = attrs.field(repr=False)
    interpolated: Bools = attrs.field(repr=False)

    @property
    def gap(self) -> Floats:
        """The scenarios' volatility less the market's. NaN where a price has no volatility."""
        return self.normal_vol - self.market_vol

    @property
    def verdict(self) -> NDArray[Any]:
        """A quote passes if its 95% interval lies within the tolerance."""
        if self.tolerance is None:
            return np.full(self.price.size, Verdict.MEASURED)
        reach = np.maximum(self.high - self.market_vol, self.market_vol - self.low)
        return verdicts(self.least_gap > self.tolerance, reach <= self.tolerance)

    @property
    def rms_gap_bp(self) -> float:
        return rms(self.gap) / BP

    @property
    def max_gap_bp(self) -> float:
        return largest(self.gap) / BP

    def worst(self, most: int) -> Ints:
        """The quotes that are furthest from the market beyond their noise, then by their gaps."""
        return np.lexsort((-np.nan_to_num(np.abs(self.gap)), -self.least_gap))[:most]

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row a quote."""
        return {
            "expiry": self.swaptions.expiry,
            "tenor": self.swaptions.tenor,
            "strike_offset_bp": np.round(self.offset / BP, 9),
            "type": np.where(self.swaptions.payer, "payer", "receiver"),
            "price": self.price,
            "price_error": self.price_error,
            "normal_vol_bp": self.normal_vol / BP,
            "normal_vol_low_bp": self.low / BP,
            "normal_vol_high_bp": self.high / BP,
            "market_vol_bp": self.market_vol / BP,
            "gap_bp": self.gap / BP,
            "interpolated": self.interpolated,
            "verdict": self.verdict,
        }

    def outcome(self) -> Outcome:
        items, size = self.verdict, self.price.size
        sizes = f"{self.rms_gap_bp:.3g} bp rms and {self.max_gap_bp:.3g} bp at most"
        if np.isnan(self.gap).all():
            sizes = "an unknown amount"
        others = f"; {sum(self.skipped.values()):,} more were not repriced" * bool(self.skipped)
        if self.tolerance is None:
            reason = (
                f"{size:,} swaptions are off the market by {sizes}, noise included; "
                f"{np.sum(self.least_gap > 0):,} by more than noise explains{others}"
            )
            return Outcome(name=NAME, verdict=Verdict.MEASURED, reason=reason, items=size)
        limit, passed = f"{self.tolerance / BP:g} bp", int(np.sum(items == Verdict.PASS))
        if failed := int(np.sum(items == Verdict.FAIL)):
            worst = int(self.least_gap.argmax())
            reason = (
                f"{failed:,} of {size:,} swaptions are more than {limit} off the market; "
                f"{self.swaptions.label(worst)} is at least {self.least_gap[worst] / BP:.3g} bp off"
            )
        else:
            rest = f", and noise leaves {size - passed:,} undecided" if passed < size else ""
            reason = (
                f"{passed:,} of {size:,} swaptions are within {limit} of the market{rest}; "
                f"the gaps are {sizes}"
            )
        return outcome(NAME, items, reason + others)

    def findings(self) -> Iterator[str]:
        if self.skipped:
            yield f"Not repriced: {left_out(self.skipped)}"
        if interpolated := int(self.interpolated.sum()):
            yield (
                f"{interpolated:,} swaptions pay on dates whose bonds the table lacks; on each "
                "path those were interpolated between its maturities"
            )
        if blank := int(np.isnan(self.normal_vol).sum()):
            yield (
                f"{blank:,} swaptions pay on no path, or on average less than intrinsic value, "
                "and so have no volatility; the gaps leave them out"
            )


def left_out(skipped: dict[str, int]) -> str:
    return "; ".join(f"{n:,} {'quote' if n == 1 else 'quotes'} {why}" for why, n in skipped.items())


class Book:
    """The quotes whose swaps end on one of the table's maturities, and their payoffs."""

    def __init__(self, market: Market, maturity: Floats, period: float) -> None:
        quotes, self._market, self._period = market.swaptions, market, period
        aligned = on_grid(quotes, period)
        self._terms = np.rint(quotes.tenor / period).astype(np.int64)
        self._expiry = snapped(np.rint(quotes.expiry / period) * period)
        self._usable = aligned & np.isin(snapped(self._terms * period), maturity)
        self._skipped = {
            f"off the grid of {period:g}y (see --period)": int(np.sum(~aligned)),
            "whose tenor is not among the table's maturities": int(np.sum(aligned & ~self._usable)),
        }
        if not self._usable.any():
            return
        usable = quotes[self._usable]
        curve = market.curve.on_grid(period, float((usable.expiry + usable.tenor).max()))
        self._under = swaps(curve, usable)
        self._strike = np.zeros(len(quotes))
        self._strike[self._usable] = self._under.strike
        self._pays = snapped(period * np.arange(1, self._terms[self._usable].max() + 1))
        self._knots = np.append(0.0, maturity)
        self._right = np.searchsorted(self._knots, self._pays)
        self._lacking = self._knots[self._right] != self._pays

    def expiring(self, time: float) -> Ints:
        return np.flatnonzero(self._usable & (self._expiry == time))

    def payoffs(self, time: float, quotes: Ints, prices: Floats) -> Floats:
        """D(t) max(+-(1 - P(t, t + tenor) - strike annuity), 0), shape (rows, quotes)."""
        bonds, last = self._bonds(time, prices), self._terms[quotes] - 1
        annuity = self._period * np.cumsum(bonds, axis=1)[:, last]
        swap = 1 - bonds[:, last] - self._strike[quotes] * annuity
        side = np.where(self._market.swaptions.payer[quotes], 1.0, -1.0)
        return np.asarray(prices[:, :1] * np.maximum(side * swap, 0.0))

    def _bonds(self, time: float, prices: Floats) -> Floats:
        """Between maturities, a bond over today's forward price is log-linear."""
        bonds = prices[:, self._right]
        if self._lacking.any():
            knots, pays, right = self._knots, self._pays[self._lacking], self._right[self._lacking]
            discount = self._market.curve.discount
            relative = prices / discount(time + knots)
            relative[:, 0] = 1 / discount(time)
            weight = (pays - knots[right - 1]) / (knots[right] - knots[right - 1])
            between = relative[:, right - 1] ** (1 - weight) * relative[:, right] ** weight
            bonds[:, self._lacking] = between * discount(time + pays)
        return bonds

    def skipped(self, priced: int) -> dict[str, int]:
        late = {"whose expiry is not among the table's dates": int(self._usable.sum()) - priced}
        return {why: count for why, count in (self._skipped | late).items() if count}

    def judge(self, priced: Ints, means: Means, tolerance: float | None) -> Repricing:
        """`priced` are places in the market, rising, and `means` their payoffs'."""
        under, place = self._under, np.cumsum(self._usable)[priced] - 1
        quotes, swap = self._market.swaptions[priced], under.index[place]
        annuity, market_vol = under.annuity[swap], self._market.normal_vol[priced]
        unpaid = means.mean == 0  # the sample then puts no upper bound on the price

        def vol(price: Floats) -> Floats:
            forward, expiry = under.forward[swap], under.expiry[swap]
            return implied_normal_vol(
                price / annuity, forward, under.strike[place], expiry, payer=quotes.payer
            )

        def vols(alpha: float) -> tuple[Floats, Floats]:
            low, high = means.interval(alpha)
            unbounded = np.isinf(high) | unpaid
            top = np.nan_to_num(vol(np.where(unbounded, 0.0, high)))
            return np.nan_to_num(vol(low)), np.where(unbounded, np.inf, top)

        (low, high), (least, most) = vols(0.05), vols(FALSE_ALARM / priced.size)
        return Repricing(
            period=self._period,
            tolerance=tolerance,
            skipped=self.skipped(priced.size),
            swaptions=quotes,
            offset=under.offset[place],
            market_vol=market_vol,
            price=means.mean,
            price_error=np.where(unpaid, np.nan, means.error),
            normal_vol=np.where(unpaid, np.nan, vol(means.mean)),
            low=low,
            high=high,
            least_gap=np.maximum(np.maximum(least - market_vol, market_vol - most), 0.0),
            interpolated=np.logical_or.accumulate(self._lacking)[self._terms[priced] - 1],
        )
