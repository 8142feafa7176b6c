"""A table of someone else's prices or volatilities, which takes part like a pricer."""

from __future__ import annotations

import decimal
from collections.abc import Iterator

import attrs
import numpy as np

from ..api.pricer import Kind
from ..api.prices import Prices
from ..api.status import Status
from ..base.arrays import BP, Bools, Floats, Ints
from ..base.checks import number
from ..base.errors import InputError
from ..base.outcome import Outcome
from ..market.swaptions import Swaptions
from ..market.vendor_prices import VendorPrices
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from . import checks
from .accuracy import UNSTATED_PRICE, UNSTATED_VOL, accuracy, time_value_gain
from .quotes import Key, keys, reachable

# Round figures, such as a flat 60 bp, are no licence to be half a basis point off.
_COARSEST_VOL, _COARSEST_PRICE = 0.05 * BP, 0.005 * BP


@attrs.frozen(kw_only=True)
class Declaration:
    """What the user says of a table. Without `dynamics`, its gaps are measured and not judged."""

    dynamics: Dynamics | None = None
    kind: Kind = Kind.EXACT
    error_bp: float | None = number(0.0, default=None)


@attrs.frozen(kw_only=True, eq=False)
class VendorTable:
    """A table's rows that the model can price. A value that is not given is NaN."""

    swaptions: Swaptions
    price: Floats
    normal_vol: Floats
    error: Floats
    row_of: dict[Key, int]
    warnings: tuple[str, ...]

    def rows(self, model: Model, swaptions: Swaptions) -> Ints:
        """The row of each quote, or -1."""
        return np.array([self.row_of.get(key, -1) for key in keys(model.curve, swaptions)])

    def prices(self, model: Model, swaptions: Swaptions, declared: Declaration) -> Prices:
        """The table's answer. A quote that it lacks is `not applicable`."""
        rows = self.rows(model, swaptions)
        price, vol, error = (
            np.append(column, np.nan)[rows] for column in (self.price, self.normal_vol, self.error)
        )
        by_vol = np.isnan(price)
        price = np.where(by_vol, Prices.from_vols(model, swaptions, vol).price, price)
        found = Prices.from_prices(model, swaptions, price)
        if declared.error_bp is not None:
            error = np.full(error.shape, declared.error_bp * BP)
        elif declared.kind is Kind.STATISTICAL and np.isnan(error[found.ok]).any():
            raise InputError("a statistical table needs error_bp, as a column or as an option")
        unstated = found.annuity * time_value_gain(found, UNSTATED_VOL) + UNSTATED_PRICE
        stated = found.annuity * time_value_gain(found, np.nan_to_num(error))
        return Prices.from_prices(
            model,
            swaptions,
            price,
            price_error=np.where(np.isnan(error), unstated, stated) + self._rounding(found, by_vol),
            status=np.where(np.isnan(price), Status.NOT_APPLICABLE.code, 0),
        )

    def check(self, model: Model, declared: Declaration) -> list[Outcome]:
        """The checks of a pricer alone, on every row, and that prices match their volatilities."""
        found = self.prices(model, self.swaptions, declared)
        kind = Kind.EXACT if declared.kind is Kind.APPROXIMATE else declared.kind  # for rounding
        # The table's author stands by a price below intrinsic, so no status may excuse it.
        found = attrs.evolve(found, status=np.where(np.isnan(found.price), Status.NOT_FINITE, "ok"))
        done = checks.check_prices(model, found, declared.dynamics or Dynamics.NORMAL, kind)
        both = np.flatnonzero(~np.isnan(self.price + self.normal_vol))
        if both.size:
            twin = Prices.from_vols(model, self.swaptions, self.normal_vol)
            gap = np.abs(twin.price - found.price) / found.annuity
            allowed = accuracy(found, Kind.EXACT).bound + time_value_gain(twin, _COARSEST_VOL)
            words = "the price is not that of the volatility beside it"
            done.append(checks.judge("consistency", found, both, gap[both], allowed[both], words))
        return done

    def _rounding(self, found: Prices, by_vol: Bools) -> Floats:
        vol = min(_half_digit(self.normal_vol / BP) * BP, _COARSEST_VOL)
        price = min(_half_digit(self.price), _COARSEST_PRICE)
        return np.where(by_vol, found.annuity * time_value_gain(found, vol), price)


def vendor_table(rows: VendorPrices, model: Model) -> VendorTable:
    """Those of `rows` that the model can price, each swaption once."""
    swaptions = rows.swaptions
    keep, skipped = reachable(model.curve, swaptions, f"the rows of {rows.name}")
    values = np.array([rows.price, rows.vol_bp * BP, rows.error_bp * BP])[:, keep]
    lines = np.array(rows.lines)[keep]
    row_of: dict[Key, int] = {}
    for row, key in enumerate(keys(model.curve, swaptions[keep])):
        first = row_of.setdefault(key, row)
        if not np.array_equal(values[:, first], values[:, row], equal_nan=True):
            raise InputError(
                f"{rows.name}, row {lines[row]}: row {lines[first]} gives another value "
                "for the same swaption"
            )
    return VendorTable(
        swaptions=swaptions[keep],
        price=values[0],
        normal_vol=values[1],
        error=values[2],
        row_of=row_of,
        warnings=(*rows.warnings, *skipped, *_too_round(rows)),
    )


def _too_round(rows: VendorPrices) -> Iterator[str]:
    """A warning that rounding alone may fail the table."""
    vols = np.where(np.isnan(rows.price), rows.vol_bp, np.nan)
    for what, values, most in (
        ("prices", rows.price, _COARSEST_PRICE),
        ("volatilities", vols, _COARSEST_VOL / BP),
    ):
        if not np.isnan(values).all() and _half_digit(values) > 2 * most:
            yield (
                f"{rows.name}: its {what} seem rounded to more than {2 * most:g}, which is all "
                "that is allowed for: if they fail, give more digits, or an error_bp that "
                "covers it"
            )


def _half_digit(values: Floats) -> float:
    """Half a unit of the last decimal that any of `values` shows."""
    shown = (decimal.Decimal(f"{x:.13g}") for x in values[np.isfinite(values)].tolist())
    return 0.5 * 10.0 ** min((int(x.as_tuple().exponent) for x in shown), default=0)
