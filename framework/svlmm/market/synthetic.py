"""The paper's grid of quotes, and a synthetic market on it."""

from __future__ import annotations

import numpy as np

from ..base.arrays import BP
from ..base.errors import InputError
from ..model.curve import Curve
from .market import Market
from .pillars import DiscountCurve
from .swaptions import Swaptions, on_grid

_YEARS = (*range(1, 11), 15, 20, 25, 30)
_OFFSETS_BP = (-200, -150, -100, -50, -25, 0, 25, 50, 100, 150, 200)


def paper_swaptions(curve: Curve | None = None) -> Swaptions:
    """The 350 quotes of the paper's section 4.1, or those of them that `curve` can price.

    Expiries and tenors of 1 to 10, 15, 20, 25 and 30 years at the money, and a smile of eleven
    strikes on the 10-year tenor. That counts each smile's centre twice; here the second is a
    receiver, so that no quote is repeated. All the others are payers.
    """
    quotes = [(expiry, tenor, 0) for expiry in _YEARS for tenor in _YEARS]
    quotes += [(expiry, 10, offset) for expiry in _YEARS for offset in _OFFSETS_BP]
    expiry, tenor, offset = np.array(quotes, dtype=np.float64).T
    payer = (offset != 0) | (np.arange(offset.size) < len(_YEARS) ** 2)
    every = Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset * BP, payer=payer)
    if curve is None:
        return every
    keep = (expiry + tenor <= curve.horizon + 1e-9) & on_grid(every, curve.period)
    if not keep.any():
        raise InputError("none of the paper's quotes is on this model's curve: give swaptions")
    return every[keep]


def synthetic_market() -> Market:
    """An invented market with the paper's 350 quotes and negative short rates.

    It is no market's data. It comes from smooth formulas that loosely resemble the euro's shapes
    of 2016, and not from the model, which therefore cannot fit it exactly.
    """
    years = np.arange(1.0, 61.0)
    forwards = 0.016 - 0.0195 * np.exp(-((years - 1) / 6.5)) - 0.003 * (years / 60) ** 2
    curve = DiscountCurve(maturity=years, discount_factor=np.cumprod(1 / (1 + forwards)))
    swaptions = paper_swaptions()
    assert swaptions.strike_offset is not None
    expiry, tenor, percent = swaptions.expiry, swaptions.tenor, 100 * swaptions.strike_offset
    maturity = 0.55 * expiry + 0.42 * tenor
    level = 76 * (1 - 0.72 * np.exp(-maturity / 2.4)) * np.exp(-0.0085 * expiry - 0.0055 * tenor)
    skew = 0.085 * np.exp(-expiry / 45) * percent
    smile = 0.1 / (1 + expiry / 5) * (np.sqrt(1 + percent**2) - 1)
    return Market(
        curve=curve,
        swaptions=swaptions,
        normal_vol=np.round(level * (1 + skew + smile), 2) * BP,
        source="the built-in synthetic market (invented, not market data)",
    )._record_reading({})
