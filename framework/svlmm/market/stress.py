"""Stresses of a market: the standard formula's shocks, a shift, and scaled volatilities."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import BP, Floats, array_field
from ..base.errors import InputError
from .market import Market
from .pillars import DiscountCurve, from_spot, grid_dates, merged

_LEAST_RISE = 0.01


@attrs.frozen(kw_only=True)
class RateShock:
    """The share by which the annual spot rate rises or falls at each maturity.

    Shares are linear between the maturities and flat outside. A rate rises by at least 100 bp,
    and one that is negative does not fall.
    """

    up: bool
    maturity: Floats = array_field()
    share: Floats = array_field()

    def apply(self, curve: DiscountCurve, period: float) -> DiscountCurve:
        """`curve` shocked at its pillars, and on a grid of `period` years between them."""
        years = merged(curve.maturity, grid_dates(period, curve.maturity[-1]))
        spot = curve.spot(years)
        change = spot * np.interp(years, self.maturity, self.share)
        if self.up:
            return from_spot(years, spot + np.maximum(change, _LEAST_RISE))
        return from_spot(years, spot - np.maximum(change, 0.0))


# Commission Delegated Regulation (EU) 2015/35, articles 166 and 167, in percent.
_YEARS = np.array([*range(1, 21), 90.0])
_UP = (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20)
_DOWN = (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20)
STANDARD_SHOCKS = {
    "up": RateShock(up=True, maturity=_YEARS, share=np.divide(_UP, 100)),
    "down": RateShock(up=False, maturity=_YEARS, share=np.divide(_DOWN, 100)),
}


def stressed(
    market: Market, shock: RateShock | None, shift_bp: float, vol_scale: float, period: float
) -> Market:
    """`market` with its curve shocked and then shifted, and its volatilities scaled."""
    curve = market.curve if shock is None else shock.apply(market.curve, period)
    with np.errstate(over="ignore"):  # the market refuses what is not finite
        curve, vol = _shifted(curve, shift_bp), market.normal_vol * vol_scale
    return attrs.evolve(market, curve=curve, normal_vol=vol)


def _shifted(curve: DiscountCurve, shift_bp: float) -> DiscountCurve:
    """`curve` with `shift_bp` added to the annually compounded spot rate at each pillar."""
    if not shift_bp:
        return curve
    growth = curve.discount_factor ** (-1 / curve.maturity) + shift_bp * BP
    if not (growth.min() > 0 and abs(shift_bp) <= 10_000):
        raise InputError(f"rate_shift_bp {shift_bp:g} moves rates by over 100%, or to -100%")
    return attrs.evolve(curve, discount_factor=growth**-curve.maturity)
