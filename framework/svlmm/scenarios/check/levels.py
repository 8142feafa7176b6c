"""An asset's columns, date by date, as a total-return index that starts at 1."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.notice import Notice
from ...base.wording import counted
from .assets import LEAST_LEVEL, NEAR_ONE, Asset, AssetColumn, AssetKind, Form
from .table import rounding_of

Others = Mapping[str, Floats]

_WILDEST_RETURN = 1.0  # over a year: nine paths in ten stay below it, unless it is in percent
_HIGHEST_RATE = 0.3  # the same for cash, inflation and income


@attrs.frozen(kw_only=True, eq=False)
class AssetReading:
    """An `asset` whose forms and units are settled.

    Levels are divided by `base`. If it is not `anchored`, the table does not show where it started.
    `rounding` is the relative error that decimals can leave in a level, or in one step's growth.
    """

    asset: Asset
    base: Floats | float = 1.0
    anchored: bool = True
    rounding: float = 0.0

    @property
    def is_level(self) -> bool:
        return self.asset.value.form is Form.LEVEL


def settle(
    asset: Asset, time: Floats, read: Callable[[float], Others], notes: list[str]
) -> AssetReading:
    """What the first dates show of an asset's columns, where their headings leave a doubt."""
    column = asset.value
    found = ((date, read(date)) for date in time[time > 0].tolist())
    filled = (each for each in found if np.isfinite(each[1][column.heading]).all())
    (years, first), second = next(filled, (0.0, {})), next(filled, None)
    if not first:
        return AssetReading(asset=asset)
    values = first[column.heading]
    start = read(0.0)[column.heading] if time[0] == 0 else np.full(1, np.nan)
    later = second[1][column.heading] if second else None
    form = _form(asset, float(np.median(start)), values, later)
    usual = _WILDEST_RETURN * math.sqrt(years) if asset.kind is AssetKind.INDEX else None
    value = _in_its_unit(attrs.evolve(column, form=form), values, years, usual)
    income = asset.income and _in_its_unit(asset.income, first[asset.income.heading], years, None)
    for stated, settled in ((column, value), (asset.income, income)):
        if settled and settled != stated:
            unit = ", in percent" if settled.percent else ""
            text = f"{settled.heading!r} is read as {settled.form}{unit}, as its numbers show"
            notes.append(Notice("index-form", text, "--columns can give it another role"))
    asset = attrs.evolve(asset, value=value, income=income)
    if form is not Form.LEVEL:
        return AssetReading(asset=asset, rounding=rounding_of(_decimals(value, values)))
    base, anchored = _base(start, values)
    return AssetReading(
        asset=asset, base=base, anchored=anchored, rounding=rounding_of(values / np.median(base))
    )


def _form(asset: Asset, start: float, first: Floats, later: Floats | None) -> Form:
    column, median = asset.value, float(np.median(first))
    says_level = column.form is Form.LEVEL
    if column.firm and says_level:
        return Form.LEVEL
    if start == 0 or first.min() < 0:
        return Form.RETURN if says_level else column.form
    if says_level:
        return Form.RETURN if median < NEAR_ONE[0] and not start > 0 else Form.LEVEL
    if median > LEAST_LEVEL and not column.firm:
        return Form.LEVEL
    if column.percent or not (NEAR_ONE[0] < median < NEAR_ONE[1]):
        return column.form
    if asset.kind is not AssetKind.INDEX:  # near 1, it is a level or a rate of about 1%
        is_level = start == 1 or (math.isnan(start) and np.ptp(first) < NEAR_ONE[0])
        return Form.LEVEL if is_level and not column.firm else column.form
    return Form.GROWTH if column.firm or _forgets(first, later) else Form.LEVEL


def _forgets(first: Floats, later: Floats | None) -> bool:
    """Whether a path's second value is independent of its first, as returns are and levels not."""
    if later is None or not np.ptp(first):
        return False
    return bool(np.polyfit(first, later, 1)[0] < 0.5)


def _in_its_unit(
    column: AssetColumn, values: Floats, years: float, usual: float | None
) -> AssetColumn:
    if column.form in (Form.LEVEL, Form.GROWTH, Form.SHARE):
        return attrs.evolve(column, percent=False)
    largest = usual or _HIGHEST_RATE * (1.0 if column.form is Form.YEARLY else years)
    return attrs.evolve(column, percent=bool(np.quantile(np.abs(values), 0.9) > largest))


def _base(start: Floats, first: Floats) -> tuple[Floats | float, bool]:
    """Where an index started: as time 0 says, or else at the power of ten that it is still near."""
    if (start > 0).all():
        return start, True
    median = max(float(np.median(first)), 1e-300)
    power = 10.0 ** round(math.log10(median))
    return (power, True) if abs(median / power - 1) < 0.1 else (median, False)


def _decimals(column: AssetColumn, values: Floats) -> Floats:
    return values / 100 if column.percent else values


class RunningLevel:
    """Takes every date in order of time. From a date with a `fault` on, the asset has no values."""

    def __init__(self, reading: AssetReading, faults: dict[str, str]) -> None:
        self._reading, self._faults = reading, faults
        self._time = 0.0
        self._value: Floats | float = 1.0  # as the table has it, perhaps without the income
        self._reinvested: Floats | float = 1.0  # what the income has added, as a factor

    def at(self, time: float, others: Others) -> tuple[Floats, Floats | None] | None:
        """The index, and the share of it that the step paid out; None if this date has neither."""
        asset = self._reading.asset
        written = others[asset.value.heading]
        if not time:
            return np.ones(written.size), np.zeros(written.size) if asset.income else None
        if asset.name in self._faults or np.isnan(written).all():
            return None
        years, before = time - self._time, self._value
        with np.errstate(all="ignore"):
            value = self._grown(_decimals(asset.value, written), years)
            paid = None
            if asset.income:
                income = _decimals(asset.income, others[asset.income.heading])
                paid = self._paid(asset.income.form, income, value / before, years)
                if not asset.total:
                    self._reinvested = self._reinvested / (1 - paid)
            level = value * self._reinvested
        if (unsound := ~(level >= 0)).any():
            self._faults[asset.name] = (
                f"it is missing or below 0 on {counted(unsound.sum(), 'path')} at year {time:g}"
            )
            return None
        self._time, self._value = time, value
        return level, paid

    def _grown(self, values: Floats, years: float) -> Floats:
        match self._reading.asset.value.form:
            case Form.LEVEL:
                return values / self._reading.base
            case Form.LOG_RETURN:
                return self._value * np.exp(values)
            case Form.GROWTH:
                return self._value * values
            case Form.YEARLY:
                return self._value * (1 + values) ** years
        return self._value * (1 + values)

    def _paid(self, form: Form, income: Floats, growth: Floats, years: float) -> Floats:
        """A yield is on the price at the step's end, and an income return on that at its start."""
        if form is Form.SHARE:
            return income
        if form is Form.YEARLY:
            return 1 - 1 / (1 + income * years)
        return np.nan_to_num(income / (growth if self._reading.asset.total else growth + income))
