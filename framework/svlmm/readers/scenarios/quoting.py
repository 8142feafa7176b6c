"""How bonds are written: as prices or as rates, in what unit, and with what maturities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...scenarios.check.table import rounding_of, snapped
from ...tables.text import SCALES
from .series import Series, Term
from .settings import BOND_TYPES

# How often a year each kind of rate compounds.
COMPOUNDING = {"spot": 1.0, "continuous": math.inf, "semiannual": 2.0, "quarterly": 4.0}
_ADVERBS = {"spot": "annually", "continuous": "continuously", "semiannual": "semi-annually"}
_MATCH = 1e-4  # in yield: a reading this near the curve at time 0 is the right one
_HIGHEST = {"decimal": 0.15, "percent": 25.0}  # the usual rate, in each unit


class Quoting(NamedTuple):
    """`kind` is one of BOND_TYPES."""

    kind: str
    unit: str

    def prices(self, values: Floats, maturity: Floats) -> Floats:
        if self.kind == "price":
            return values
        with np.errstate(all="ignore"):
            return np.exp(-maturity * self.continuous(values))

    def continuous(self, values: Floats) -> Floats:
        """Rates as continuously compounded decimals."""
        rates, n = values / SCALES[self.unit], COMPOUNDING[self.kind]
        with np.errstate(all="ignore"):
            return rates if n == math.inf else n * np.log1p(rates / n)

    def rounding(self, values: Floats) -> float:
        """In the price, or in the rate as a decimal: 1.75% is as precise as 0.0175."""
        return rounding_of(values / SCALES[self.unit])

    def __str__(self) -> str:
        if self.kind == "price":
            return "prices"
        return f"{_ADVERBS.get(self.kind, self.kind)} compounded spot rates ({self.unit})"


def readings_of(bond: Series, bond_type: str | None, rate_unit: str | None) -> list[Quoting]:
    """The ways to read a bond that its name and the user's two options leave."""
    kinds = {"price": BOND_TYPES[:1], "rate": BOND_TYPES[1:], "either": BOND_TYPES}[bond.form]
    if given := bond_type or (bond.bond_type if bond.form != "price" else None):
        kinds = (given,)
    units = [rate_unit] if rate_unit else list(SCALES)
    if bond.unit and not rate_unit:  # cells with a percent sign are decimals by now
        units = list(dict.fromkeys([bond.unit, "decimal"]))
    return [Quoting(k, u) for k in kinds for u in (["decimal"] if k == "price" else units)]


def on_the_curve(
    readings: list[Quoting],
    bonds: Floats,
    today: Floats,
    maturity: Floats,
    curve: DiscountCurve | None,
) -> Quoting | None:
    """The reading under which `today`, the bonds of time 0, are the curve."""
    if (
        not (curve and today.size)
        or (gaps := _gaps(readings, today, maturity, curve)).min() >= _MATCH
    ):
        return None
    # Compounding hardly shows at low rates, so a near tie goes to the more usual reading.
    blur = readings[int(gaps.argmin())].rounding(bonds)
    return readings[int(np.argmax(gaps <= max(2 * gaps.min(), min(blur, _MATCH), 1e-9)))]


def by_size(readings: list[Quoting], bonds: Floats, share: float = 0.5) -> Quoting:
    """The reading that the numbers suggest: a `share` of them are usual rates in its unit."""
    sizes = np.abs(np.nan_to_num(bonds, nan=0.0, posinf=1e9, neginf=1e9))
    size, near_one = np.quantile(sizes, share), np.median(np.abs(sizes[0] - 1)) < 0.1
    unit = next((unit for unit, highest in _HIGHEST.items() if size <= highest), "bp")
    return max(
        readings, key=lambda r: (r.kind == "price" and near_one, r.kind != "price", r.unit == unit)
    )


def count_months(
    terms: Sequence[Term], readings: list[Quoting], today: Floats, curve: DiscountCurve | None
) -> bool:
    """Bare maturities are years, unless their size or today's prices show them to be months."""
    sizes = np.array([term.size for term in terms])
    if terms[0].stated or (sizes % 1).any():
        return False
    if curve and today.size:
        as_years, as_months = (_gaps(readings, today, m, curve).min() for m in (sizes, sizes / 12))
        if (as_years < _MATCH) != (as_months < _MATCH):
            return bool(as_months < _MATCH)
    usual_months = np.isin(sizes[sizes % 12 > 0], (1, 2, 3, 6, 9, 18)).all()
    return bool(usual_months and sizes[-1] >= 60 and sizes.size > 1)


def maturities(terms: Sequence[Term], bonds: Sequence[Series], *, months: bool) -> Floats:
    maturity = snapped(
        np.array([t.size / 12 if months and not t.stated else t.size for t in terms])
    )
    if terms and not (maturity[-1] <= MAX_PERIODS and (np.diff(maturity, prepend=0) > 0).all()):
        raise InputError(
            f"the bonds {str(bonds[0])!r} to {str(bonds[-1])!r} must have distinct maturities of "
            f"up to {MAX_PERIODS:,} years: give them with --pillars"
        )
    return maturity


def _gaps(readings: list[Quoting], today: Floats, maturity: Floats, curve: DiscountCurve) -> Floats:
    """How far from the curve each reading puts the bonds of time 0, in yield."""
    with np.errstate(all="ignore"):
        prices = np.array([reading.prices(today, maturity) for reading in readings])
        gaps = np.median(np.abs(np.log(prices / curve.discount(maturity))) / maturity, axis=1)
    return np.nan_to_num(gaps, nan=1.0, posinf=1.0)
