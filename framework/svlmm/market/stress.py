"""Stresses of a market: a shock, a shift, and scaled volatilities."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import BP
from ..base.errors import InputError
from .market import Market
from .pillars import DiscountCurve
from .shocks import STANDARD_SHOCKS as STANDARD_SHOCKS
from .shocks import RateShock as RateShock
from .shocks import Shock, after_stress


def stressed(
    market: Market, shock: Shock | None, shift_bp: float, vol_scale: float, period: float
) -> Market:
    """`market` with its curve shocked and then shifted, and its volatilities scaled."""
    curve = market.curve if shock is None else shock.apply(market.curve, period)
    with np.errstate(over="ignore"):  # the market refuses what is not finite
        curve, vol = _shifted(curve, shift_bp), market.normal_vol * vol_scale
    warnings = (*market.warnings, *(shock.warnings(market.curve) if shock else ()))
    return attrs.evolve(market, curve=curve, normal_vol=vol, warnings=warnings)


def _shifted(curve: DiscountCurve, shift_bp: float) -> DiscountCurve:
    """`curve` with `shift_bp` added to the annually compounded spot rate at each pillar."""
    if not shift_bp:
        return curve
    growth = curve.discount_factor ** (-1 / curve.maturity) + shift_bp * BP
    if not (growth.min() > 0 and abs(shift_bp) <= 10_000):
        raise InputError(f"rate_shift_bp {shift_bp:g} moves rates by over 100%, or to -100%")
    shifted = DiscountCurve(maturity=curve.maturity, discount_factor=growth**-curve.maturity)
    return after_stress(curve, shifted, f"shifted by {shift_bp:+g} bp")
