"""A table's own numbers as deflators and bond prices."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...scenarios.check.table import snapped
from ...tables.text import SCALES
from .choice import Choice
from .clock import LONGEST
from .options import COMPOUNDING, ScenarioOptions
from .series import Kind, Series
from .settings import BOND_TYPES

_MATCH = 1e-4  # in yield: a reading this near the curve at time 0 is the right one
_DECIMALS = range(4, 11)
_ADVERBS = {"spot": "annually", "continuous": "continuously", "semiannual": "semi-annually"}


class Quoting(NamedTuple):
    """How bonds are written: `kind` is one of BOND_TYPES."""

    kind: str
    unit: str

    def prices(self, values: Floats, maturity: Floats) -> Floats:
        if self.kind == "price":
            return values
        rates, n = values / SCALES[self.unit], COMPOUNDING[self.kind]
        with np.errstate(all="ignore"):
            return np.exp(-maturity * (rates if n == math.inf else n * np.log1p(rates / n)))

    def __str__(self) -> str:
        if self.kind == "price":
            return "prices"
        return f"{_ADVERBS.get(self.kind, self.kind)} compounded spot rates ({self.unit})"


@attrs.frozen(kw_only=True, eq=False)
class Conventions:
    """Values have the shape (slots, rows): the deflator's slot, then one for each of `maturity`.

    `account` is where a bank account starts, if one stands in the deflator's place. `rates` has the
    slots that hold rates. `rounding` is half the last decimal of each slot, as written.
    """

    names: Sequence[str]
    maturity: Floats
    account: float | None
    rates: Mapping[Quoting, Ints]
    rounding: Floats

    def to_prices(self, values: Floats, origin: Ints, where: Callable[[int], str]) -> None:
        """Turn `values`, which hold no NaN, into prices. `where(origin)` names a value's row."""

        def refuse(slots: Any, written: Floats, bad: Bools, allowed: str) -> None:
            if bad.any():
                row, place = np.argwhere(bad.T)[0]
                slot = slots[place]
                raise InputError(
                    f"{where(int(origin[slot, row]))}: {self.names[slot]} must be {allowed}, "
                    f"got {written[place, row]:g}"
                )

        if self.account:
            refuse([0], values[:1], ~(values[:1] > 1e-300), "above 0")
            values[0] = self.account / values[0]
        for quoting, slots in self.rates.items():
            prices = quoting.prices(written := values[slots], self.maturity[slots - 1, None])
            refuse(slots, written, ~np.isfinite(prices), "a rate above -100%")
            values[slots] = prices
        if not (values.min() >= 0 and values.max() < math.inf):
            refuse(range(len(values)), values, np.isinf(values), "a finite number")
            refuse(range(len(values)), values, values < 0, "0 or more")

    def price_rounding(self, today: Floats) -> Floats:
        """How far rounding can move D P, over `today`: P(0, t + m), the deflator's first."""
        moved = self.rounding * today[0] / today
        for quoting, slots in self.rates.items():
            moved[slots] = self.rounding[slots] / SCALES[quoting.unit] * self.maturity[slots - 1]
        first = self.rounding[0] * (today[0] / self.account if self.account else 1 / today[0])
        return np.append(first, first + moved[1:])


def account_start(
    deflator: Sequence[Series], values: Floats, curve: DiscountCurve, notes: list[str]
) -> float | None:
    """1 or 100 if the deflator's slot holds a bank account, and None if it holds the deflator.

    `values` are some of that slot, with the shape (times, paths), the earliest first.
    """
    if not deflator or deflator[0].kind is Kind.DEFLATOR:
        return None
    first = values[0][np.isfinite(values[0])]
    start = next((base for base in (100.0, 1000.0) if first.size and (first == base).all()), 1.0)
    if deflator[0].kind is Kind.NUMERAIRE:
        notes.append(f"the deflator is {start:g} over {str(deflator[0])!r}")
        return start
    # Early on, the deflator moves as the curve does, and a bank account the other way.
    early = values[:2].ravel()
    early = early[np.isfinite(early) & (early != start)]
    rises = early.size and (np.median(early) > start) != (float(curve.discount(0.25)) > 1)
    what, other = ("a bank account", "deflator") if rises else ("deflators", "numeraire")
    notes.append(
        f"the table does not name its values, which are read as {what}: otherwise give "
        f'--columns "{other}={deflator[0].pattern()}"'
    )
    return start if rises or start != 1 else None


def infer(
    choice: Choice,
    account: float | None,
    years: Floats,
    values: Floats,
    curve: DiscountCurve,
    options: ScenarioOptions,
    notes: list[str],
) -> Conventions:
    """The conventions that some rows show, where the user gave none. `years` are their times."""
    today = values[1:, np.flatnonzero(years == 0)[:1]].ravel()
    maturity = _maturity(choice, today, curve, options, notes)
    rates, rounding = dict[Quoting, Ints](), np.zeros(len(values))
    rounding[0] = _rounding(values[0]) if choice.deflator else 0.0
    styles = [(bonds[0].form, bonds[0].bond_type, bonds[0].unit) for bonds in choice.bonds]
    if options.our_rates:
        styles = [(form, "spot", "decimal") for form, *_ in styles]
    for style in dict.fromkeys(styles):
        places = np.flatnonzero([each == style for each in styles])
        is_extra = style[0] == "price" and any(form != "price" for form, *_ in styles)
        is_extra |= (
            options.file.bond_type == "price" and style[0] == "rate" and len(set(styles)) > 1
        )
        readings = _readings(
            *style, None if is_extra else options.file.bond_type, options.file.rate_unit
        )
        quoting, sample = readings[0], values[1 + places]
        if len(readings) > 1:
            first = today[places] if today.size else today
            quoting, why = _choose(readings, sample, first, maturity[places], curve)
            notes.append(f"the bonds' columns are read as {quoting}, {why}")
        if quoting.kind != "price":
            rates[quoting] = np.append(rates.get(quoting, places[:0]), 1 + places)
        rounding[1 + places] = _rounding(sample)
    notes += _doubts(years, values, bool(choice.deflator), priced=not rates)
    return Conventions(
        names=[str(slot[0]) if slot else "" for slot in choice.slots],
        maturity=maturity,
        account=account,
        rates=rates,
        rounding=rounding,
    )


def shortest_yields(
    choice: Choice, values: Floats, today: Floats, curve: DiscountCurve, options: ScenarioOptions
) -> tuple[float, Floats]:
    """The shortest bond's maturity, and its `values` as continuous yields, before times are known.

    `today` has its value at time 0, or nothing.
    """
    bond, maturity = choice.bonds[0][0], _maturity(choice, today[:0], curve, options, [])[:1]
    readings = _readings(
        bond.form, bond.bond_type, bond.unit, options.file.bond_type, options.file.rate_unit
    )
    quoting, _ = _choose(readings, values[np.isfinite(values)][None], today, maturity, curve)
    with np.errstate(all="ignore"):
        return float(maturity[0]), -np.log(quoting.prices(values, maturity)) / maturity


def _maturity(
    choice: Choice, today: Floats, curve: DiscountCurve, options: ScenarioOptions, notes: list[str]
) -> Floats:
    """Bare maturities are years, unless their size or today's prices show them to be months."""
    sizes = np.array([term.size for term in choice.terms])
    if sizes.size and not choice.terms[0].stated and not (sizes % 1).any():
        usual_months = np.isin(sizes[sizes % 12 > 0], (1, 2, 3, 6, 9, 18)).all()
        in_months = bool(usual_months and sizes[-1] >= 60 and sizes.size > 1)
        if today.size:
            bond = choice.bonds[0][0]
            readings = _readings(bond.form, bond.bond_type, bond.unit, None, options.file.rate_unit)
            as_years, as_months = (
                _gaps(readings, today, m, curve).min() for m in (sizes, sizes / 12)
            )
            if (as_years < _MATCH) != (as_months < _MATCH):
                in_months = as_months < _MATCH
        if in_months:
            sizes = sizes / 12
            notes.append(f"maturities are read as months, to {sizes[-1]:g} years: see --pillars")
    maturity = snapped(sizes)
    if maturity.size and not (
        maturity[-1] <= MAX_PERIODS and (np.diff(maturity, prepend=0) > 0).all()
    ):
        raise InputError(
            f"the bonds {str(choice.bonds[0][0])!r} to {str(choice.bonds[-1][0])!r} must have "
            f"distinct maturities of up to {MAX_PERIODS:,} years: give them with --pillars"
        )
    return maturity


def _readings(
    form: str, stated: str | None, unit: str | None, bond_type: str | None, rate_unit: str | None
) -> list[Quoting]:
    """The ways to read bonds of which the name says the first three, and the user the last two."""
    kinds = {"price": BOND_TYPES[:1], "rate": BOND_TYPES[1:], "either": BOND_TYPES}[form]
    if given := bond_type or (stated if form != "price" else None):
        kinds = (given,)
    units = [rate_unit] if rate_unit else list(SCALES)
    if unit and not rate_unit:  # cells with a percent sign are decimals by now
        units = list(dict.fromkeys([unit, "decimal"]))
    return [Quoting(k, u) for k in kinds for u in (["decimal"] if k == "price" else units)]


def _gaps(readings: list[Quoting], today: Floats, maturity: Floats, curve: DiscountCurve) -> Floats:
    """How far from the curve each reading puts the bonds of time 0, in yield."""
    with np.errstate(all="ignore"):
        prices = np.array([reading.prices(today, maturity) for reading in readings])
        gaps = np.median(np.abs(np.log(prices / curve.discount(maturity))) / maturity, axis=1)
    return np.nan_to_num(gaps, nan=1.0, posinf=1.0)


def _choose(
    readings: list[Quoting], bonds: Floats, today: Floats, maturity: Floats, curve: DiscountCurve
) -> tuple[Quoting, str]:
    """The reading that gives the curve at time 0, or else the one that the sizes suggest."""
    if today.size and (gaps := _gaps(readings, today, maturity, curve)).min() < _MATCH:
        # Compounding hardly shows at low rates, so a near tie goes to the more usual reading.
        blur = _rounding(bonds) / SCALES[readings[int(gaps.argmin())].unit]
        near = gaps <= max(2 * gaps.min(), min(blur, _MATCH), 1e-9)
        return readings[int(near.argmax())], "which match the curve at time 0"
    sizes = np.abs(np.nan_to_num(bonds, posinf=1e9, neginf=1e9))
    size, near_one = np.median(sizes), np.median(np.abs(sizes[0] - 1)) < 0.1
    unit = "bp" if size > 25 else "percent" if size > 0.15 else "decimal"
    reading = max(
        readings, key=lambda r: (r.kind == "price" and near_one, r.kind != "price", r.unit == unit)
    )
    return reading, "which time 0 does not confirm: see --bond-type and --rate-unit"


def _doubts(years: Floats, values: Floats, has_deflator: bool, *, priced: bool) -> Iterator[str]:
    """Signs of another convention, under which sound scenarios would fail."""
    first = values[:, years == years.min()]
    if has_deflator and years.min() > 0 and first.shape[1] > 1 and (first[0] == 1).all():
        yield f"every deflator is 1 at the first time, {years.min():g}: today should be 0"
    if years.max() > LONGEST:
        yield f"the last year is {years.max():g}: if times count months, give --time-step months"
    if priced and len(first) > 1 and np.median(first[1]) > 10:
        yield "the bonds' prices are read for a notional of 1: if they are for 100, divide them"


def _rounding(values: Floats) -> float:
    sample = values.ravel()[:: max(values.size // 5_000, 1)]
    sample = sample[np.abs(sample) < 1e3]
    return next((0.5 / 10**d for d in _DECIMALS if (np.round(sample, d) == sample).all()), 0.0)
