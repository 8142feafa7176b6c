"""A market's discount curve, given at pillars of its own."""

from __future__ import annotations

import copy
import math
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, array_field
from ..base.errors import InputError
from ..model.curve import Curve, check_periods
from .origin import Origin


@attrs.frozen(kw_only=True, slots=False)
class DiscountCurve:
    """Discount factors at rising maturities above 0, in years.

    Forwards are flat between pillars and after the last one. `origin` says how the curve was
    made. It is no field, so a curve that `attrs.evolve` has changed does not keep it.
    """

    maturity: Floats = array_field()
    discount_factor: Floats = array_field()
    origin: ClassVar[Origin] = Origin()

    def __attrs_post_init__(self) -> None:
        years, bonds = self.maturity, self.discount_factor
        if years.ndim != 1 or not years.size or years.shape != bonds.shape:
            raise InputError("maturity and discount_factor must be lists of equal length")
        if not (years[0] > 0 and years[-1] < np.inf and (years[1:] > years[:-1]).all()):
            raise InputError("maturity must be finite, above 0 and rising")
        bad = np.flatnonzero(~((bonds > 0) & (bonds < np.inf)))
        if bad.size:
            raise InputError(
                f"the discount factor at {years[bad[0]]:g}y must be above 0, got {bonds[bad[0]]:g}"
            )

    def with_origin(self, origin: Origin) -> DiscountCurve:
        curve = copy.copy(self)
        object.__setattr__(curve, "origin", origin)
        return curve

    def discount(self, years: ArrayLike) -> Floats:
        """P(0, t) for each t of `years`."""
        t = np.asarray(years, dtype=np.float64)
        pillars, bonds = np.append(0.0, self.maturity), np.append(1.0, self.discount_factor)
        left = np.clip(np.searchsorted(pillars, t, side="right") - 1, 0, None)
        rates = -np.diff(np.log(bonds)) / np.diff(pillars)
        rate = rates[np.minimum(left, rates.size - 1)]
        return np.asarray(bonds[left] * np.exp(-rate * (t - pillars[left])))

    def spot(self, years: Floats) -> Floats:
        """The annually compounded spot rate to each of `years`, which are above 0."""
        return self.discount(years) ** (-1 / years) - 1

    def on_grid(self, period: float, horizon: float) -> Curve:
        """The curve on a grid of `period` years that reaches `horizon`."""
        if not 0 < period < math.inf:
            raise InputError(f"period must be in (0, inf), got {period!r}")
        periods = max(np.ceil(horizon / period - 1e-6), 2)
        check_periods(periods, period)
        bonds = self.discount(np.arange(periods + 1) * period)
        return Curve(period=period, discount_factors=bonds)


def from_grid(curve: Curve) -> DiscountCurve:
    """A model's curve, with a pillar at each of its dates."""
    years = curve.period * np.arange(1.0, curve.periods + 1)
    return DiscountCurve(maturity=years, discount_factor=curve.discount_factors[1:])


def from_spot(maturity: Floats, spot: Floats) -> DiscountCurve:
    """The curve of annually compounded spot rates."""
    return DiscountCurve(maturity=maturity, discount_factor=(1 + spot) ** -maturity)


def zero_rate_logs(accrued: Floats, rate: Floats, compounding: Floats) -> Floats:
    """-ln P of zero rates over `accrued` years, each compounded so many times a year.

    Infinity stands for continuous compounding, and 0 for simple interest.
    """
    with np.errstate(all="ignore"):
        periodic = accrued * compounding * np.log1p(rate / compounding)
        return np.select(
            [compounding == np.inf, compounding == 0],
            [accrued * rate, np.log1p(accrued * rate)],
            periodic,
        )


def merged(maturity: Floats, more: Floats, gap: float = 1e-6) -> Floats:
    """Rising `maturity` together with those of `more` that are further than `gap` from them all."""
    above = np.searchsorted(maturity, more)
    padded = np.concatenate([[-np.inf], maturity, [np.inf]])
    return np.union1d(
        maturity, more[np.minimum(more - padded[above], padded[above + 1] - more) > gap]
    )


def grid_dates(period: float, end: float) -> Floats:
    """The whole years up to `end`, and the dates of a grid of `period` years, monthly at most."""
    step = max(period, 1 / 12)
    years = np.arange(1.0, math.floor(end + 1e-6) + 1)
    return merged(
        years, step * np.arange(1, math.floor(end / step + 1e-6) + 1, dtype=np.float64), gap=1e-3
    )


def days_off(years: float) -> float:
    """How far a maturity that is given as a date may lie from its number of years.

    It covers the spot lag, a weekend, and the leap days in years of 365 days.
    """
    return 0.02 + years / 1400
