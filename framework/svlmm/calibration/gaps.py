"""The gap between a model's prices and the market's, in basis points, and its derivatives.

A price at or below intrinsic has no volatility, and one just above it has a volatility that is all
noise. So below a time value of FLOOR, the volatility is continued from the price:

    vol(value) = vol(FLOOR) - (FLOOR / vega) log(2 - value / FLOOR),

which joins on with the same slope, and keeps falling however far below intrinsic the price goes.
The market's quotes pass through the same map, so that a perfect fit still has no gap.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np

from ..api.prices import Prices
from ..base.arrays import BP, Floats
from ..model.model import Model
from .quotes import FitQuotes

FLOOR = 1e-9  # of the annuity


@attrs.frozen(eq=False)
class Gaps:
    """Model less target for each of `quotes`: in volatility, or `in_price` per unit notional."""

    quotes: FitQuotes
    _template: Model
    in_price: bool = False

    def __call__(
        self, prices: Prices, slopes: Floats | None = None
    ) -> tuple[Floats, Floats | None]:
        """The gaps and, from those of `Pricer.jacobian`, their derivatives."""
        vol = prices.normal_vol
        if self.in_price:
            return self._in_price(prices, slopes)
        if prices.given_as_vols:
            return (vol - self.quotes.target) / BP, None if slopes is None else slopes / BP
        gaps, sound = vol - self._market_vol, vol >= self._floor[0]
        if sound.all():
            return gaps / BP, None if slopes is None else slopes * (1 / BP)
        low, factor = ~sound, np.full(vol.size, 1 / BP)
        continued, slope = self._continued(prices.time_value[low], low)
        gaps[low] = continued - self._market_vol[low]
        factor[low] *= slope * np.where(vol > 0, prices.vega, 1.0)[low]
        return gaps / BP, None if slopes is None else slopes * factor[:, None]

    def reported(self, prices: Prices) -> Floats:
        """Plain gaps to the market, continued only where the model's price has no volatility."""
        gaps = (prices.normal_vol - self.quotes.vol) / BP
        missing = np.isnan(gaps)
        if missing.any():
            plain = Gaps(attrs.evolve(self.quotes, target=self.quotes.vol), self._template)
            gaps[missing] = plain(prices)[0][missing]
        return gaps

    def _in_price(self, prices: Prices, slopes: Floats | None) -> tuple[Floats, Floats | None]:
        vol, market = prices.normal_vol, self._market
        value, by_vol = prices.time_value, np.where(vol > 0, prices.vega, 1.0)
        if prices.given_as_vols:  # a negative volatility has no price: go on with the market's vega
            value = np.where(vol > 0, value, vol * market.vega)
            by_vol = np.where(vol > 0, by_vol, market.vega)
        scale = market.annuity / BP
        gaps = (value - market.time_value) * scale
        return gaps, None if slopes is None else slopes * (by_vol * scale)[:, None]

    @functools.cached_property
    def _market(self) -> Prices:
        return Prices.from_vols(self._template, self.quotes.swaptions, self.quotes.target)

    @functools.cached_property
    def _floor(self) -> tuple[Floats, Floats]:
        """The volatility and the vega at a time value of FLOOR."""
        swaptions = self.quotes.swaptions
        at = Prices.from_time_values(self._template, swaptions, np.full(len(swaptions), FLOOR))
        return at.normal_vol, at.vega

    @functools.cached_property
    def _market_vol(self) -> Floats:
        vol, low = self.quotes.target.copy(), self.quotes.target < self._floor[0]
        if low.any():
            vol[low] = self._continued(self._market.time_value[low], low)[0]
        return vol

    def _continued(self, value: Floats, which: np.ndarray) -> tuple[Floats, Floats]:
        """The continued volatility of some quotes, and its derivative by their time values."""
        vol, vega, depth = self._floor[0][which], self._floor[1][which], 2 - value / FLOOR
        with np.errstate(invalid="ignore", divide="ignore"):  # what is not finite stays so
            return vol - FLOOR / vega * np.log(depth), 1 / (vega * depth)
