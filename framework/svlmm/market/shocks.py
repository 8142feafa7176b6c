"""The standard formula's shocks to a curve, until 2027 and from then on.

Both act on the basic rates. A volatility adjustment is never shocked.
"""

from __future__ import annotations

from typing import TypeAlias

import attrs
import numpy as np

from ..base.arrays import BP, Floats, array_field
from ..base.errors import InputError
from ..base.notice import Notice
from .bootstrap import ParSwaps, bootstrap
from .extrapolation import Eiopa2027, Liquid
from .pillars import DiscountCurve, days_off, from_spot, grid_dates, merged

# Commission Delegated Regulation (EU) 2015/35, articles 166 and 167, in percent.
_YEARS = np.array([*range(1, 21), 90.0])
_UP = (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20)
_DOWN = (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29, 20)
_LEAST_RISE = 0.01

# Delegated Regulation (EU) 2026/269, from a public transcription: s in percent and b in bp.
_YEARS_2027 = np.arange(1.0, 51)
_S_UP = (
    *(61, 53, 49, 46, 45, 41, 37, 34, 32, 30),
    *(30, 30, 30, 29, 28, 28, 27, 26, 26, 25),
    *(25, 24, 24, 23, 22, 22, 21, 21, 20, 20),
    *(20, 20, 20, 20, 20, 20, 21, 21, 21, 21),
    *(21, 21, 21, 21, 21, 21, 21, 21, 21, 21),
)
_B_UP = (
    *(214, 186, 172, 161, 158, 144, 130, 119, 112, 105),
    *(105, 105, 105, 102, 98, 98, 95, 91, 91, 88),
    *(87, 85, 82, 80, 78, 76, 74, 72, 70, 69),
    *(70, 71, 71, 71, 71, 72, 72, 72, 73, 73),
    *(74, 74, 75, 75, 75, 75, 75, 74, 74, 73),
)
_S_DOWN = (
    *(58, 51, 44, 40, 40, 38, 37, 38, 39, 40),
    *(41, 42, 43, 44, 45, 47, 48, 49, 49, 50),
    *(49, 50, 51, 51, 52, 52, 53, 53, 53, 53),
    *(53, 53, 54, 54, 54, 54, 55, 55, 56, 57),
    *(57, 58, 59, 61, 62, 62, 63, 64, 64, 65),
)
_B_DOWN = (
    *(116, 99, 83, 74, 71, 67, 63, 62, 61, 61),
    *(60, 60, 59, 58, 57, 56, 55, 54, 52, 50),
    *(49, 49, 48, 48, 47, 46, 45, 44, 42, 41),
    *(40, 39, 37, 36, 35, 34, 33, 32, 31, 30),
    *(29, 28, 27, 26, 25, 23, 22, 21, 19, 18),
)
_UFR_SHOCK = 15 * BP
_FLOOR_YEARS, _FLOOR = (7.0, 20.0), (-0.0125, -0.00893)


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
        basic = spot - _added_by_va(curve, years, period)
        change = basic * np.interp(years, self.maturity, self.share)
        change = np.maximum(change, _LEAST_RISE) if self.up else -np.maximum(change, 0.0)
        label = f"shocked {'up' if self.up else 'down'}"
        return after_stress(curve, from_spot(years, spot + change), label)

    def warnings(self, curve: DiscountCurve) -> list[Notice]:
        """What is amiss if this shock is applied to `curve`."""
        found, direction = [], "up" if self.up else "down"
        if isinstance(curve.origin.method, Eiopa2027) and self in STANDARD_SHOCKS.values():
            text = (
                f"the shock {direction!r} is in force until 2027, but the curve's method is later"
            )
            remedy = f"From 30 January 2027 the shock is '{direction}-2027'"
            found.append(Notice("old-shock", text, remedy, grave=True))
        return found + _hidden_va_warnings(curve)


@attrs.frozen(kw_only=True)
class RateShock2027:
    """The shocks from 30 January 2027, which act before the extrapolation.

    1. Each liquid annual zero rate r becomes r (1 + s) + b, or r (1 - s) - b.
    2. That curve is extrapolated to a UFR 15 bp higher or lower, and the VA is added.
    3. The rates of the down curve are floored.
    """

    up: bool

    @property
    def name(self) -> str:
        return "up-2027" if self.up else "down-2027"

    def apply(self, curve: DiscountCurve, period: float) -> DiscountCurve:
        """The curve that `curve`'s method makes of its shocked liquid rates."""
        method, quoted = self._liquid_part(curve, period)
        liquid = bootstrap(quoted) if isinstance(quoted, ParSwaps) else quoted
        used = np.unique([method.fsp, *(year for year, _ in method.llfr_weights)])
        years = merged(merged(grid_dates(period, method.last_liquid), used), liquid.maturity)
        sign, s, b = (1, _S_UP, _B_UP) if self.up else (-1, _S_DOWN, _B_DOWN)
        share, added = np.interp(years, _YEARS_2027, s) / 100, np.interp(years, _YEARS_2027, b) * BP
        moved = from_spot(years, liquid.spot(years) * (1 + sign * share) + sign * added)
        method = attrs.evolve(method, ufr=method.ufr + sign * _UFR_SHOCK)
        earlier = quoted.maturity[quoted.maturity <= method.fsp - 1 + days_off(method.fsp)]
        e = min(earlier.max(initial=0.0), method.fsp - 1)
        shocked = method.extend(moved, curve.origin.va, period, e).curve
        if not self.up:
            years = shocked.maturity
            floor = np.interp(years, _FLOOR_YEARS, _FLOOR)
            shocked = from_spot(years, np.maximum(shocked.spot(years), floor))
        return after_stress(curve, shocked, f"shocked {self.name}")

    def warnings(self, curve: DiscountCurve) -> list[Notice]:
        """What is amiss if this shock is applied to `curve`."""
        return _hidden_va_warnings(curve)

    def _liquid_part(self, curve: DiscountCurve, period: float) -> tuple[Eiopa2027, Liquid]:
        method, liquid = curve.origin.method, curve.origin.liquid
        if not isinstance(method, Eiopa2027) or liquid is None:
            raise InputError(
                f"the shock {self.name} acts on the liquid rates, before they are extrapolated: "
                "give those with --extrapolate, as in --extrapolate eiopa-2027:ufr=3.3%,fsp=20"
            )
        built = method.extend(liquid, curve.origin.va, period).curve
        years = grid_dates(1.0, built.maturity[-1])
        if not np.allclose(built.discount(years), curve.discount(years), rtol=1e-9, atol=0):
            raise InputError(
                f"the shock {self.name} needs the curve as --extrapolate made it, and this one "
                "has been shocked or changed since: apply one shock only"
            )
        if method.last_liquid > _YEARS_2027[-1]:
            raise InputError(
                f"the table of the shock {self.name} ends at {_YEARS_2027[-1]:g} years, and the "
                f"liquid part runs to {method.last_liquid:g}: give the shocked curve as a file"
            )
        return method, liquid


Shock: TypeAlias = RateShock | RateShock2027

STANDARD_SHOCKS: dict[str, Shock] = {
    "up": RateShock(up=True, maturity=_YEARS, share=np.divide(_UP, 100)),
    "down": RateShock(up=False, maturity=_YEARS, share=np.divide(_DOWN, 100)),
    "up-2027": RateShock2027(up=True),
    "down-2027": RateShock2027(up=False),
}


def after_stress(before: DiscountCurve, after: DiscountCurve, label: str) -> DiscountCurve:
    """`after`, with the origin of `before` and a word on what was done to it."""
    stresses = (*before.origin.stresses, label)
    return after.with_origin(attrs.evolve(before.origin, stresses=stresses, rounding=None))


def _added_by_va(curve: DiscountCurve, years: Floats, period: float) -> Floats | float:
    """What the volatility adjustment added to the annual spot rate at each of `years`."""
    method, liquid, va = curve.origin.method, curve.origin.liquid, curve.origin.va
    if method is None or liquid is None or not va:
        return 0.0
    adjusted, basic = (method.extend(liquid, each, period).curve for each in (va, 0.0))
    return adjusted.spot(years) - basic.spot(years)


def _hidden_va_warnings(curve: DiscountCurve) -> list[Notice]:
    if not curve.origin.hidden_va:
        return []
    text = "the curve's file includes a volatility adjustment, which is shocked with its rates"
    remedy = "To leave it unshocked, give the curve with no VA, and add --extrapolate and --va"
    return [Notice("shocked-va", text, remedy, grave=True)]
