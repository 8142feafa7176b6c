"""All the paths at one date, with the deflator rebuilt if the table has none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from .store import LARGEST_PRICE
from .table import ScenarioTable, snapped


class CrossSection(NamedTuple):
    """Row 0 of each array is the deflator's, and the others are the bonds'.

    - `prices`, shape (1 + maturities, paths), and `today`, their means' values P(0, t + m).
    - `rounding`: the relative error that the table's decimals can leave in D(t) P(t, t + m).
    - `measure_gap`: see `cross_sections`.
    """

    time: float
    prices: Floats
    today: Floats
    rounding: Floats
    measure_gap: float = 0.0

    def ratios(self, rows: slice) -> Floats:
        """D(t) P(t, t + m) / P(0, t + m) for these rows, which has mean 1."""
        ratios: Floats = self.prices[rows] * self.prices[0]
        if not rows.start:
            ratios[0] = self.prices[0]
        ratios *= 1 / self.today[rows, None]
        return ratios


def testable_dates(table: ScenarioTable, time: Floats) -> Floats:
    """Every date; or, with no deflator, those on which a bond bought on the one before matures."""
    if table.has_deflator:
        return time
    dates, maturities = [time[0]], set(table.maturity.tolist())
    for date in time[1:]:
        if float(snapped(date - dates[-1])) in maturities:
            dates.append(date)
    if not any(dates) or not maturities:
        raise InputError(
            f"{table.name}: it has no deflator, and no bond that runs from one of its dates to "
            "another, from which one could be rebuilt"
        )
    return np.array(dates)


def cross_sections(
    table: ScenarioTable, curve: DiscountCurve, time: Floats, read: Callable[[float], Floats]
) -> Iterator[CrossSection]:
    """The section of each of the `testable_dates`, whose prices `read` gives.

    A rebuilt deflator is that of an account that rolls a bond from date to date. The generator's
    own account may have grown continuously. By Girsanov's theorem, that gives each step's shock a
    mean of about half the standard deviation of the rolled bond's change. `measure_gap` is the
    root of the sum of their squares: no mean moves by more standard deviations than that.
    """
    maturity = np.append(0.0, table.maturity)
    before: CrossSection | None = None
    for date in time.tolist():
        prices = read(date)
        today = np.clip(curve.discount(date + maturity), 1 / LARGEST_PRICE, LARGEST_PRICE)
        rounding = table.rounding(today) if table.rounding else np.zeros(today.size)
        section = CrossSection(date, prices, today, rounding)
        if not table.has_deflator:
            section = before = _with_rolled_deflator(section, before, maturity)
        yield section


def _with_rolled_deflator(
    section: CrossSection, before: CrossSection | None, maturity: Floats
) -> CrossSection:
    own_rounding = section.rounding - section.rounding[0]
    if before is None:
        section.prices[0] = section.today[0]
        return section._replace(rounding=own_rounding)
    rolled = int(np.searchsorted(maturity, snapped(np.array(section.time - before.time))))
    section.prices[0] = np.minimum(before.prices[0] * before.prices[rolled], LARGEST_PRICE)
    low, high = np.quantile(section.prices[rolled] - before.prices[rolled], (0.16, 0.84))
    return section._replace(
        rounding=own_rounding + before.rounding[rolled],
        measure_gap=float(np.hypot(before.measure_gap, (high - low) / 4)),
    )
