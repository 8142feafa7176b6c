"""Swaptions priced on the scenarios, against the market's volatilities."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BP, Bools, Floats, Ints, largest, read_only, rms
from ...base.outcome import Outcome
from ...base.verdict import Verdict
from ...base.wording import counted
from ...market.market import Market
from ...market.swaptions import Swaptions, on_grid
from ...model.annuity import running_annuities
from ...swaprate.swaps import swaps
from ...vanilla.prices import implied_normal_vol
from ..payoffs import swaption_payoff
from .means import FALSE_ALARM, Means
from .sampling import Sampling, row_blocks
from .sections import CrossSection
from .table import snapped
from .verdicts import from_items, verdicts

NAME = "market-consistency"


@attrs.frozen(kw_only=True, eq=False)
class Repricing:
    """By quote. `price` is the plain mean of its own deflated payoff, per unit notional.

    `normal_vol` is that of the payer or the receiver, whichever is out of the money: the other
    adds the noise of a whole swap. `plain_vol` is that of `price`. `vol_error` is the standard
    error of `normal_vol`, and `low` and `high` its 95% interval. `least_gap` is how far the market
    lies outside an interval that holds for all the quotes at once. A quote is `interpolated` if
    its swap pays on a date whose bond the table lacks. `skipped` counts the other quotes by cause.
    """

    period: float
    tolerance: float | None
    skipped: dict[str, int]
    swaptions: Swaptions = attrs.field(repr=False)
    offset: Floats = attrs.field(repr=False)
    market_vol: Floats = attrs.field(repr=False)
    price: Floats = attrs.field(repr=False)
    price_error: Floats = attrs.field(repr=False)
    plain_vol: Floats = attrs.field(repr=False)
    normal_vol: Floats = attrs.field(repr=False)
    vol_error: Floats = attrs.field(repr=False)
    low: Floats = attrs.field(repr=False)
    high: Floats = attrs.field(repr=False)
    least_gap: Floats = attrs.field(repr=False)
    interpolated: Bools = attrs.field(repr=False)

    def __attrs_post_init__(self) -> None:
        read_only(self)

    @property
    def not_repriced(self) -> int:
        return sum(self.skipped.values())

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

    @property
    def noise_bp(self) -> float:
        """The rms gap that the noise of as many independent samples would give by itself."""
        return rms(self.vol_error) / BP

    def worst(self, most: int) -> Ints:
        """The quotes with the largest gaps."""
        return np.argsort(-np.nan_to_num(np.abs(self.gap)), kind="stable")[:most]

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row a quote."""
        return {
            "expiry": self.swaptions.expiry,
            "tenor": self.swaptions.tenor,
            "strike_offset_bp": np.round(self.offset / BP, 9),
            "type": np.where(self.swaptions.payer, "payer", "receiver"),
            "price": self.price,
            "price_error": self.price_error,
            "plain_vol_bp": self.plain_vol / BP,
            "normal_vol_bp": self.normal_vol / BP,
            "normal_vol_error_bp": self.vol_error / BP,
            "normal_vol_low_bp": self.low / BP,
            "normal_vol_high_bp": self.high / BP,
            "market_vol_bp": self.market_vol / BP,
            "gap_bp": self.gap / BP,
            "interpolated": self.interpolated,
            "verdict": self.verdict,
        }

    def test(self) -> Outcome:
        items, size = self.verdict, self.price.size
        sizes = f"{self.rms_gap_bp:.3g} bp rms and {self.max_gap_bp:.3g} bp at most"
        if np.isnan(self.gap).all():
            sizes = "an unknown amount"
        others = f"; {self.not_repriced:,} more were not repriced" if self.skipped else ""
        if self.tolerance is None:
            noise = f", where noise alone would give {self.noise_bp:.3g} bp rms"
            if np.isnan(self.noise_bp):
                noise = ""
            reason = (
                f"{size:,} swaptions are off the market by {sizes}{noise}; "
                f"{np.sum(self.least_gap > 0):,} are further off than noise explains{others}"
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
        return from_items(NAME, items, reason + others)

    def findings(self) -> Iterator[str]:
        if self.skipped:
            yield f"Not repriced: {_left_out(self.skipped)}"
        if interpolated := int(self.interpolated.sum()):
            yield (
                f"{interpolated:,} swaptions pay on dates whose bonds the table lacks; on each "
                "path those were interpolated between its maturities"
            )
        if blank := int(np.isnan(self.normal_vol).sum()):
            yield (
                f"The gaps leave out {counted(blank, 'swaption')} with no volatility, where no "
                "path pays from the side that is out of the money"
            )


def _left_out(skipped: dict[str, int]) -> str:
    return "; ".join(f"{counted(n, 'quote')} {why}" for why, n in skipped.items())


def swap_period(market: Market, maturity: Floats) -> float:
    """A table with a bond at every step of a grid finer than a year is of a model on that grid."""
    if market.period != 1 or not maturity.size or maturity[0] >= 1:
        return market.period
    grid = snapped(maturity[0] * np.arange(1, maturity.size + 1))
    return float(maturity[0]) if np.array_equal(maturity, grid) else market.period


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
        self._payer_outside = np.array(quotes.payer)
        away = np.abs(self._under.offset) > 1e-9
        self._payer_outside[np.flatnonzero(self._usable)[away]] = self._under.offset[away] > 0
        self._pays = snapped(period * np.arange(1, self._terms[self._usable].max() + 1))
        self._knots = np.append(0.0, maturity)
        self._right = np.searchsorted(self._knots, self._pays)
        self._lacking = self._knots[self._right] != self._pays

    def expiring(self, time: float) -> Ints:
        return np.flatnonzero(self._usable & (self._expiry == time))

    def payoff_moments(self, section: CrossSection, quotes: Ints, sampling: Sampling) -> Floats:
        """The moments of D(t) max(+-(1 - P(t, t + tenor) - strike annuity), 0).

        Shape (moments, 2, quotes): of the quote's own side, then of the side out of the money.
        """
        own, outside = self._market.swaptions.payer[quotes], self._payer_outside[quotes]
        other = np.flatnonzero(own != outside)
        both, payer = np.append(quotes, quotes[other]), np.append(own, outside[other])
        last = self._terms[both] - 1
        bonds = self._bonds(section, int(last.max()) + 1)
        annuities = running_annuities(bonds.T, self._period).T
        side, parts = np.where(payer, 1.0, -1.0)[:, None], []
        for rows in row_blocks(both.size, bonds.shape[1]):
            payoff = swaption_payoff(
                first=1.0,
                last=bonds[last[rows]],
                annuity=annuities[last[rows]],
                strike=self._strike[both[rows], None],
                side=side[rows],
            )
            parts.append(sampling.moments(section.deflator * payoff))
        moments = np.hstack(parts)
        sides = np.stack([moments[:, : quotes.size]] * 2, axis=1)
        sides[:, 1, other] = moments[:, quotes.size :]
        return sides

    def _bonds(self, section: CrossSection, payments: int) -> Floats:
        """Between maturities, a bond over today's forward price is log-linear."""
        knots, discount = self._knots, self._market.curve.discount
        bonds = section.zcb[self._right[:payments] - 1]

        def over_today(knot: int) -> Floats:
            price = section.zcb[knot - 1] if knot else 1.0
            return np.asarray(price / section.today[knot])

        for k in np.flatnonzero(self._lacking[:payments]):
            pay, right = self._pays[k], self._right[k]
            weight = (pay - knots[right - 1]) / (knots[right] - knots[right - 1])
            between = over_today(right - 1) ** (1 - weight) * over_today(right) ** weight
            bonds[k] = between * discount(section.time + pay)
        return bonds

    def _skipped_of(self, priced: int) -> dict[str, int]:
        late = {"whose expiry is not among the table's dates": int(self._usable.sum()) - priced}
        return {why: count for why, count in (self._skipped | late).items() if count}

    def untested(self) -> Outcome:
        reason = f"no swaption could be repriced: {_left_out(self._skipped_of(0))}"
        return Outcome(name=NAME, verdict=Verdict.INCONCLUSIVE, reason=reason)

    def judge(self, priced: Ints, own: Means, outside: Means, tolerance: float | None) -> Repricing:
        """`priced` are places in the market, rising. The means are those of both sides' payoffs."""
        under, place = self._under, np.cumsum(self._usable)[priced] - 1
        quotes, swap = self._market.swaptions[priced], under.index[place]
        annuity, market_vol = under.annuity[swap], self._market.normal_vol[priced]
        unpaid = outside.mean == 0  # the sample then puts no upper bound on the price
        payer_outside = self._payer_outside[priced]

        def vol(price: Floats, payer: Bools = payer_outside) -> Floats:
            forward, expiry = under.forward[swap], under.expiry[swap]
            return implied_normal_vol(
                price / annuity, forward, under.strike[place], expiry, payer=payer
            )

        def vols(alpha: float) -> tuple[Floats, Floats]:
            low, high = outside.interval(alpha)
            unbounded = np.isinf(high) | unpaid
            top = np.nan_to_num(vol(np.where(unbounded, 0.0, high)))
            return np.nan_to_num(vol(low)), np.where(unbounded, np.inf, top)

        (low, high), (least, most) = vols(0.05), vols(FALSE_ALARM / priced.size)
        normal_vol = np.where(unpaid, np.nan, vol(outside.mean))
        raised = vol(outside.mean + np.nan_to_num(outside.error))
        return Repricing(
            period=self._period,
            tolerance=tolerance,
            skipped=self._skipped_of(priced.size),
            swaptions=quotes,
            offset=under.offset[place],
            market_vol=market_vol,
            price=own.mean,
            price_error=np.where(own.mean == 0, np.nan, own.error),
            plain_vol=np.where(own.mean == 0, np.nan, vol(own.mean, quotes.payer)),
            normal_vol=normal_vol,
            vol_error=np.where(np.isnan(outside.error), np.nan, raised - normal_vol),
            low=low,
            high=high,
            least_gap=np.maximum(np.maximum(least - market_vol, market_vol - most), 0.0),
            interpolated=np.logical_or.accumulate(self._lacking)[self._terms[priced] - 1],
        )
