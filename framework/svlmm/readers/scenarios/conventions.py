"""A table's own numbers as years, deflators and bond prices."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError, unknown
from ...market.pillars import DiscountCurve
from ...tables.text import SCALES
from .chunks import Chunk
from .columns import Columns, snapped

BOND_TYPES = ("price", "spot", "continuous")
MAX_YEARS = 1_000
_CALENDAR = 1_900  # a first time above this is a calendar year
_LONGEST = 150  # years: few projections go further
_MATCH = 1e-4  # in yield: a reading this near the curve at time 0 is the right one
_DECIMALS = range(4, 11)


@attrs.frozen(kw_only=True, eq=False)
class Conventions:
    """`bond_type` is "price", "spot" (annually compounded rates) or "continuous".

    `origin` is the table's time for today. `rounding` is half the last decimal of the deflators
    and of the bonds' columns, as written.
    """

    name: str
    columns: Columns
    bond_type: str
    unit: str
    origin: float
    rounding: tuple[float, float]
    notes: tuple[str, ...]

    def read(self, chunk: Chunk) -> tuple[Floats, Floats]:
        """The rows' times, and their deflator and bonds, shape (rows, 1 + maturities)."""
        columns, values = self.columns, chunk.values
        bad = ~np.isfinite(values)
        bad[:, 1] &= ~(np.isposinf(values[:, 1]) & columns.inverse)
        if self.bond_type != "price":
            bad[:, columns.bonds] &= ~np.isposinf(values[:, columns.bonds])
        self._refuse(chunk, bad, 0, "a finite number")
        years = (values[:, :1] - self.origin) / columns.a_year
        self._refuse(chunk, (years < 0) | (years > MAX_YEARS), 0, f"0 to {MAX_YEARS:,} years away")
        prices = np.array(values[:, 1 : columns.bonds.stop], order="C")
        with np.errstate(all="ignore"):
            if columns.inverse:
                self._refuse(chunk, ~(prices[:, :1] > 1e-300), 1, "above 0")
                prices[:, 0] = 1 / prices[:, 0]
            if self.bond_type != "price":
                prices[:, 1:] = _prices(prices[:, 1:], columns.maturity, self.bond_type, self.unit)
                self._refuse(chunk, ~np.isfinite(prices), 1, "a rate above -100%")
        self._refuse(chunk, prices < 0, 1, "0 or more")
        return snapped(years[:, 0]), prices

    def price_rounding(self, today: Floats) -> Floats:
        """How far rounding can move D P, over `today`: P(0, t + m), the deflator's first."""
        deflator, bond = self.rounding
        first = deflator * today[0] if self.columns.inverse else deflator / today[0]
        if self.bond_type == "price":
            bonds = bond * today[0] / today[1:]
        else:
            bonds = bond / SCALES[self.unit] * self.columns.maturity
        return np.append(first, first + bonds)

    def _refuse(self, chunk: Chunk, bad: Bools, first: int, allowed: str) -> None:
        if bad.any():
            row, place = np.argwhere(bad)[0] + (0, first)
            raise InputError(
                f"{self.name}, row {chunk.line[row]}: {self.columns.name(place)} must be "
                f"{allowed}, got {chunk.values[row, place]:g}"
            )


def infer(
    name: str,
    columns: Columns,
    chunk: Chunk,
    curve: DiscountCurve,
    bond_type: str | None,
    rate_unit: str | None,
) -> Conventions:
    """The conventions that the first chunk shows, where the caller gave none."""
    for what, given, known in (("bond type", bond_type, BOND_TYPES), ("unit", rate_unit, SCALES)):
        if given is not None and given not in known:
            raise unknown(what, str(given), known)
    time, bonds, notes = chunk.values[:, 0], chunk.values[:, columns.bonds], list(columns.notes)
    origin = float(time.min()) if columns.a_year == 1 and _CALENDAR < time.min() < 3000 else 0.0
    if origin:
        notes.append(f"times are read as calendar years, with {origin:g} as today")
    types = {"price": BOND_TYPES[:1], "rate": BOND_TYPES[1:], "either": BOND_TYPES}
    readings = [
        (kind, unit)
        for kind in ([bond_type] if bond_type else types[columns.quoted_as])
        for unit in (["decimal"] if kind == "price" else [rate_unit] if rate_unit else SCALES)
    ]
    kind, unit = readings[0]
    if len(readings) > 1 and bonds.size:
        kind, unit, why = _choose(readings, bonds, bonds[time == origin], columns.maturity, curve)
        words = {"spot": "annually compounded", "continuous": "continuously compounded"}
        what = "prices" if kind == "price" else f"{words[kind]} spot rates ({unit})"
        notes.append(f"the bonds' columns are read as {what}, {why}")
    notes += _doubts(columns, (time - origin) / columns.a_year, chunk, kind)
    return Conventions(
        name=name,
        columns=columns,
        bond_type=kind,
        unit=unit,
        origin=origin,
        rounding=(_rounding(chunk.values[:, 1]), _rounding(bonds)),
        notes=tuple(notes),
    )


def _doubts(columns: Columns, years: Floats, chunk: Chunk, kind: str) -> Iterator[str]:
    """Signs of another convention, under which sound scenarios would fail."""
    first = chunk.values[years == years.min()]
    if years.min() > 0 and len(first) > 1 and (first[:, 1] == 1).all():
        yield (
            f"every deflator is 1 at the first {columns.name(0)!r}, {first[0, 0]:g}: "
            "if that is today, count from 0"
        )
    if columns.a_year == 1 and years.max() > _LONGEST:
        yield f"{columns.name(0)!r} is read as years: if it counts months, name it 'month'"
    if kind == "price" and columns.maturity.size and first.size and np.median(first[:, 2]) > 10:
        yield "the bonds' prices are read for a notional of 1: if they are for 100, divide them"


def _prices(values: Floats, maturity: Floats, kind: str, unit: str) -> Floats:
    if kind == "price":
        return values
    rates = values / SCALES[unit]
    return np.exp(-maturity * (np.log1p(rates) if kind == "spot" else rates))


def _choose(
    readings: list[tuple[str, str]],
    bonds: Floats,
    today: Floats,
    maturity: Floats,
    curve: DiscountCurve,
) -> tuple[str, str, str]:
    """The reading that gives the curve at time 0, or else the one that the sizes suggest."""
    if today.size:
        with np.errstate(all="ignore"):
            prices = np.array([_prices(today[0], maturity, *reading) for reading in readings])
            gaps = np.median(np.abs(np.log(prices / curve.discount(maturity))) / maturity, axis=1)
        # Compounding hardly shows at low rates; a tie goes to the earlier reading.
        gaps[:] = np.nan_to_num(gaps, nan=1.0, posinf=1.0).round(9)
        if gaps.min() < _MATCH:
            return *readings[int(gaps.argmin())], "which match the curve at time 0"
    sizes = np.abs(np.nan_to_num(bonds, posinf=1e9, neginf=1e9))
    size, near_one = np.median(sizes), np.median(np.abs(sizes[:, 0] - 1)) < 0.1
    unit = "bp" if size > 25 else "percent" if size > 0.15 else "decimal"
    kind, unit = max(
        readings, key=lambda r: (r[0] == "price" and near_one, r[0] != "price", r[1] == unit)
    )
    return kind, unit, "which time 0 does not confirm: see --bond-type and --rate-unit"


def _rounding(values: Floats) -> float:
    sample = values.ravel()[:: max(values.size // 5_000, 1)]
    sample = sample[np.abs(sample) < 1e3]
    return next((0.5 / 10**d for d in _DECIMALS if (np.round(sample, d) == sample).all()), 0.0)
