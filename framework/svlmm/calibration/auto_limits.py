"""The floor and the ceiling of `--limits auto`.

They keep every spot rate between -10% and 50%, with room for rescaling, unless today's curve needs
them wider. A floor lower than -5% hardly changes how many paths pass -5%. So the floor is a tight
one, which no path takes that far; or, where that would spoil the fit, a wide one.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import BP, rms
from ..market.swaptions import Swaptions
from ..model.curve import Curve
from ..model.limits import Limits
from ..model.model import Model
from ..swaprate.swaps import swaps
from .quotes import FitQuotes
from .simulated import PRICING_PATHS, affordable, can_simulate, simulated_vols

TIGHT_FLOOR, WIDE_FLOOR, CEILING = -0.047, -0.095, 0.495
CEILING_OVER_FORWARDS = 4  # volatility fades from half the ceiling: from twice the highest forward
NEAREST_FLOOR = 1.0  # in standard deviations at expiry
HARMLESS_BP = 0.5


def limits_on(curve: Curve, floor: float = TIGHT_FLOOR) -> Limits:
    """The limits with this floor, each moved out as far as `curve` needs."""
    # A forward is simply compounded over its period, and a spot rate annually.
    floor = max(floor, ((1 + floor) ** curve.period - 1) / curve.period)
    ceiling = min(CEILING, ((1 + CEILING) ** curve.period - 1) / curve.period)
    floor = min(floor, 2 * curve.lowest_forward - 0.001)
    ceiling = max(ceiling, CEILING_OVER_FORWARDS * float(curve.forwards.max()))
    return Limits(floor=round(floor, 3), ceiling=round(ceiling, 3))


def first_limits(quotes: FitQuotes) -> Limits:
    """With the tight floor, unless that is so near some swap rate that no fit could make up."""
    under = swaps(quotes.curve, quotes.swaptions)
    deviation = quotes.vol * np.sqrt(quotes.swaptions.expiry)
    distance = (under.forward[under.index] - TIGHT_FLOOR) / deviation
    return limits_on(quotes.curve, WIDE_FLOOR if distance.min() < NEAREST_FLOOR else TIGHT_FLOOR)


def harmless_limits(model: Model, swaptions: Swaptions, seed: int) -> Limits:
    """With the tight floor if that hardly moves the prices of `model`, and else the wide one."""
    tight, wide = limits_on(model.curve), limits_on(model.curve, WIDE_FLOOR)
    if not can_simulate(model):
        return wide
    paths = affordable(PRICING_PATHS // 4, model)
    within_tight, within_wide = (
        simulated_vols(attrs.evolve(model, limits=limits), swaptions, paths, seed)[0]
        for limits in (tight, wide)
    )
    return tight if rms(within_tight - within_wide) <= HARMLESS_BP * BP else wide
