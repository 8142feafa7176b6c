"""A table's own numbers as deflators and bond prices."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import Deflation, rounding_of
from .account import Account
from .choice import Choice
from .options import ScenarioOptions
from .quoting import Quoting, by_size, count_months, maturities, on_the_curve, readings_of
from .series import Series
from .steps import LONGEST

_SHORT = np.full(1, 1 / 12)  # the maturity that stands for a short rate's


@attrs.frozen(kw_only=True, eq=False)
class BondConventions:
    """Of nominal or of real bonds. `rates` has the places of those that are written as rates.

    `rounding` is half the last decimal of each: of its price, or of its rate.
    """

    maturity: Floats
    rates: Mapping[Quoting, Ints]
    rounding: Floats

    def price_rounding(self, today: Floats) -> Floats:
        """How far rounding can move each price, over `today`: P(0, t + m), from m = 0."""
        moved = self.rounding * today[0] / today[1:]
        for places in self.rates.values():
            moved[places] = self.rounding[places] * self.maturity[places]
        return np.append(0.0, moved)


@attrs.frozen(kw_only=True, eq=False)
class Conventions:
    """`account` is where a bank account starts, if one stands in the deflator's place.

    `short_rate` says how that is written, if it does. `rounding` is the deflator's.
    """

    names: Sequence[str]
    account: float | None
    short_rate: Quoting | None
    rounding: float
    bonds: BondConventions
    real_bonds: BondConventions

    def to_prices(self, values: Floats, origin: Ints, where: Callable[[int], str]) -> None:
        """Turn the deflator's slot and the bonds' into prices. `where(origin)` names a row.

        They hold NaN only at a date that has no bonds.
        """

        def refuse(slots: Any, written: Floats, bad: Bools, allowed: str) -> None:
            if bad.any():
                row, place = np.argwhere(bad.T)[0]
                raise InputError(
                    f"{where(int(origin[slots[place], row]))}: {self.names[slots[place]]} must be "
                    f"{allowed}, got {written[place, row]:g}"
                )

        deflator, bonds = values[:1], values[1:]
        if self.account:
            refuse([0], deflator, ~(deflator > 1e-300), "above 0")
            np.divide(self.account, deflator, out=deflator)
        if self.short_rate:
            rates = self.short_rate.continuous(deflator)
            refuse([0], deflator, ~np.isfinite(rates), "a finite rate above -100%")
            deflator[:] = rates
        for quoting, places in self.bonds.rates.items():
            prices = quoting.prices(written := bonds[places], self.bonds.maturity[places, None])
            refuse(
                1 + places, written, ~np.isfinite(prices) & ~np.isnan(written), "a rate above -100%"
            )
            bonds[places] = prices
        slots = range(1 if self.short_rate else 0, len(values))
        if (
            priced := values[slots.start :]
        ).size and not 0 <= priced.min() <= priced.max() < math.inf:
            refuse(slots, priced, np.isinf(priced), "a finite number")
            refuse(slots, priced, priced < 0, "0 or more")

    def real_prices(self, values: Floats) -> Floats:
        for quoting, places in self.real_bonds.rates.items():
            values[places] = quoting.prices(values[places], self.real_bonds.maturity[places, None])
        return values

    def price_rounding(self, today: Floats) -> Floats:
        """How far rounding can move D P, over `today`: P(0, t + m), the deflator's first."""
        own = self.rounding / today[0]
        if self.account:
            rounded_start = bool(math.log10(self.account) % 1)
            own = self.rounding * (today[0] + rounded_start) / self.account
        return np.asarray(own + self.bonds.price_rounding(today))


def infer(
    choice: Choice,
    start: float | None,
    years: Floats,
    values: Floats,
    curve: DiscountCurve | None,
    options: ScenarioOptions,
    account: Account,
) -> Conventions:
    """The conventions that some rows show, where the user gave none.

    `years` are their times, and `values` has the shape (slots, rows).
    """
    deflator, bonds, real, _ = choice.split(values)
    with_bonds = ~np.isnan(bonds).any(axis=0)
    today = bonds[:, np.flatnonzero((years == 0) & with_bonds)[:1]].ravel()
    months = _in_months(choice, today, curve, options)
    nominal = _nominal(choice, bonds[:, with_bonds], today, months, curve, options, account)
    if months:
        text = f"maturities are read as months, to {nominal.maturity[-1]:g} years: see --pillars"
        account.note("maturities-in-months", text)
    short_rate = None
    if choice.deflation is Deflation.SHORT_RATE:
        short_rate = _short_rate(choice, deflator[None], options)
        rate = str(short_rate).replace("spot rates", "rate")
        account.note("short-rate", f"{str(choice.deflator[0])!r} is read as a {rate}")
    _note_doubts(years, deflator, bonds, choice, account, priced=not nominal.rates)
    rounding = (short_rate.rounding if short_rate else rounding_of)(deflator)
    return Conventions(
        names=[str(slot[0]) if slot else "" for slot in (choice.deflator, *choice.bonds)],
        account=start,
        short_rate=short_rate,
        rounding=rounding if choice.deflator else 0.0,
        bonds=nominal,
        real_bonds=_real(choice, real, nominal, months, options, account),
    )


def own_curve(choice: Choice, options: ScenarioOptions) -> DiscountCurve | None:
    """Roughly today's curve, from each bond's first value, for a table that comes with none."""
    if not choice.bonds:
        return None
    firsts = np.array([slot[0].first for slot in choice.bonds])
    maturity = _maturity(choice, _in_months(choice, firsts[:0], None, options))
    quoting = by_size(_readings(choice.bonds[0][0], options), firsts[:, None])
    prices = quoting.prices(firsts, maturity)
    sound = ((prices > 0) & (prices < 2)).all()
    return DiscountCurve(maturity=maturity, discount_factor=prices) if sound else None


def shortest_yields(
    choice: Choice,
    values: Floats,
    today: Floats,
    curve: DiscountCurve | None,
    options: ScenarioOptions,
) -> tuple[float, Floats]:
    """The shortest rate's maturity, and its `values` as continuous yields, before times are known.

    `today` has its value at time 0, or nothing.
    """
    sample = values[np.isfinite(values)][None]
    if choice.deflation is Deflation.SHORT_RATE:
        return float(_SHORT[0]), _short_rate(choice, sample, options).continuous(values)
    maturity = _maturity(choice, _in_months(choice, today[:0], curve, options))[:1]
    readings = _readings(choice.bonds[0][0], options)
    quoting = on_the_curve(readings, sample, today, maturity, curve) or by_size(readings, sample)
    with np.errstate(all="ignore"):
        return float(maturity[0]), -np.log(quoting.prices(values, maturity)) / maturity


def _readings(bond: Series, options: ScenarioOptions, *, typed: bool = True) -> list[Quoting]:
    """--bond-type applies to a bond that is `typed`."""
    if options.our_rates:
        bond = attrs.evolve(bond, bond_type="spot", unit="decimal")
    return readings_of(bond, options.file.bond_type if typed else None, options.file.rate_unit)


def _in_months(
    choice: Choice, today: Floats, curve: DiscountCurve | None, options: ScenarioOptions
) -> bool:
    if not choice.bonds or options.our_rates is not None:
        return False
    readings = _readings(choice.bonds[0][0], options, typed=False)
    return count_months(choice.terms, readings, today, curve)


def _maturity(choice: Choice, months: bool) -> Floats:
    return maturities(choice.terms, [slot[0] for slot in choice.bonds], months=months)


def _nominal(
    choice: Choice,
    values: Floats,
    today: Floats,
    months: bool,
    curve: DiscountCurve | None,
    options: ScenarioOptions,
    account: Account,
) -> BondConventions:
    """Where a table has both prices and rates, --bond-type speaks of those that it could mean."""
    maturity, rates, rounding = (
        _maturity(choice, months),
        dict[Quoting, Ints](),
        np.zeros(len(values)),
    )
    styles = [(slot[0].form, slot[0].bond_type, slot[0].unit) for slot in choice.bonds]
    forms = {form for form, *_ in styles}
    for style in dict.fromkeys(styles):
        places = np.flatnonzero([each == style for each in styles])
        bond, sample = choice.bonds[places[0]][0], values[places]
        other = "rate" if options.file.bond_type == "price" else "price"
        readings = _readings(
            bond, options, typed=len(forms) == 1 or bond.form not in (other, "price")
        )
        quoting = readings[0]
        if len(readings) > 1:
            first = today[places] if today.size else today
            matching = on_the_curve(readings, sample, first, maturity[places], curve)
            quoting = matching or by_size(readings, sample)
            why = "which time 0 does not confirm" if curve else "which no --curve confirms"
            why = (
                "which match the curve at time 0"
                if matching
                else f"{why}: see --bond-type and --rate-unit"
            )
            text = f"the bonds' columns are read as {quoting}, {why}"
            account.note("bonds-read", text, grave=matching is None)
        if quoting.kind != "price":
            rates[quoting] = np.append(rates.get(quoting, places[:0]), places)
        rounding[places] = quoting.rounding(sample)
    return BondConventions(maturity=maturity, rates=rates, rounding=rounding)


def _real(
    choice: Choice,
    values: Floats,
    nominal: BondConventions,
    months: bool,
    options: ScenarioOptions,
    account: Account,
) -> BondConventions:
    """No curve confirms real rates, so they are taken to be written as any nominal ones are."""
    bonds = [slot[0] for slot in choice.others.real_bonds.values()]
    maturity = maturities(list(choice.others.real_bonds), bonds, months=months)
    if not bonds:
        return BondConventions(maturity=maturity, rates={}, rounding=maturity)
    readings = _readings(bonds[0], options, typed=False)
    alike = [quoting for quoting in nominal.rates if quoting in readings]
    quoting = alike[0] if alike else by_size(readings, values, 0.9)
    if len(readings) > 1:
        account.note("real-bonds-read", f"the real bonds' columns are read as {quoting}")
    rates = {} if quoting.kind == "price" else {quoting: np.arange(len(bonds))}
    rounding = np.full(len(bonds), quoting.rounding(values))
    return BondConventions(maturity=maturity, rates=rates, rounding=rounding)


def _short_rate(choice: Choice, values: Floats, options: ScenarioOptions) -> Quoting:
    series = choice.deflator[0]
    kind = series.bond_type or (None if choice.bonds else options.file.bond_type)
    kind = "continuous" if kind in (None, "price") else kind
    readings = readings_of(attrs.evolve(series, form="rate"), kind, options.file.rate_unit)
    return by_size(readings, values, 0.9)


def _note_doubts(
    years: Floats,
    deflator: Floats,
    bonds: Floats,
    choice: Choice,
    account: Account,
    *,
    priced: bool,
) -> None:
    """Signs of another convention, under which sound scenarios would fail."""
    first, doubts = years == years.min(), []
    if choice.deflator and years.min() > 0 and first.sum() > 1 and (deflator[first] == 1).all():
        doubts.append(f"every deflator is 1 at the first time, {years.min():g}: today should be 0")
    if years.max() > LONGEST:
        doubts.append(
            f"the last year is {years.max():g}: if times count months, give --time-step months"
        )
    if priced and len(bonds) and np.median(bonds[0, first]) > 10:
        doubts.append(
            "the bonds' prices are read for a notional of 1: if they are for 100, divide them"
        )
    for text in doubts:
        account.note("other-convention", text, grave=True)
