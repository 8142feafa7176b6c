"""All the paths at one date, with the deflator rebuilt if the table has none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ..scenarios import Scenarios
from .levels import AssetReading, RunningLevel
from .store import LARGEST_PRICE, DateValues
from .table import VARIANCE, Deflation, ScenarioTable, snapped


@attrs.frozen(kw_only=True, eq=False)
class CrossSection:
    """`prices`, `today` and `rounding` run over the maturities m from 0, which is the deflator.

    - `prices`, shape (1 + maturities, paths), and `today`, their means' values P(0, t + m).
    - `rounding`: the relative error that the table's decimals can leave in D(t) P(t, t + m).
    - `measure_gap`: see `_rolled`.
    - `indices` and `income`: of the assets that have values at this date.
    """

    time: float
    maturity: Floats
    weight: Floats
    prices: Floats
    today: Floats
    rounding: Floats
    measure_gap: float = 0.0
    indices: Mapping[str, Floats] = attrs.field(factory=dict)
    income: Mapping[str, Floats] = attrs.field(factory=dict)
    real_maturity: Floats = attrs.field(factory=lambda: np.empty(0))
    real_zcb: Floats | None = None
    variance: Floats | None = None

    @property
    def deflator(self) -> Floats:
        return np.asarray(self.prices[0])

    @property
    def zcb(self) -> Floats:
        """P(t, t + m), shape (maturities, paths)."""
        return self.prices[1:]

    @property
    def lacks_bonds(self) -> bool:
        """Whether the table has bonds at other dates only."""
        return bool(self.maturity.size and np.isnan(self.zcb[0, 0]))

    def ratios(self, rows: slice) -> Floats:
        """D(t) P(t, t + m) / P(0, t + m) for these rows, which has mean 1."""
        ratios: Floats = self.prices[rows] * self.deflator
        if not rows.start:
            ratios[0] = self.deflator
        ratios *= 1 / self.today[rows, None]
        return ratios

    def as_scenarios(self) -> Scenarios:
        """The paths, with this one date."""
        return Scenarios(
            time=[self.time],
            maturity=self.maturity,
            weight=self.weight,
            deflator=self.deflator[:, None],
            zcb=self.zcb.T[:, None],
            indices={name: values[:, None] for name, values in self.indices.items()},
            real_maturity=() if self.real_zcb is None else self.real_maturity,
            real_zcb=None if self.real_zcb is None else self.real_zcb.T[:, None],
        )


def testable_dates(table: ScenarioTable, time: Floats) -> Floats:
    """Every date; or, with no deflator, those on which a bond bought on the one before matures."""
    if table.deflation is Deflation.SHORT_RATE and time[0]:
        raise InputError(f"{table.name}: its short rate gives no deflator without rows for time 0")
    if not table.rolled:
        return time
    dates, maturities = [time[0]], set(table.maturity.tolist())
    for date in time[1:]:
        if float(snapped(date - dates[-1])) in maturities:
            dates.append(date)
    if not any(dates) or not maturities:
        raise InputError(
            f"{table.name}: it has no deflator, and no bond that runs from one of its dates to "
            "another, from which one could be rebuilt. If it has a short rate, give --columns "
            "short-rate=HEADING"
        )
    return np.array(dates)


def cross_sections(
    table: ScenarioTable,
    curve: DiscountCurve | None,
    time: Floats,
    read: Callable[[float], DateValues],
    weight: Floats,
    assets: Sequence[AssetReading],
    faults: dict[str, str],
) -> Iterator[CrossSection]:
    """The section of each of the `testable_dates` among `time`, whose values `read` gives.

    An asset whose values give out is entered in `faults`. With no curve, `today` is 1.
    """
    if curve is None and table.rolled and time[0]:
        raise InputError(f"{table.name}: it has no deflator and no time 0: give today's --curve")
    levels = {each.asset.name: RunningLevel(each, faults) for each in assets}
    testable, deflate = set(testable_dates(table, time).tolist()), _Deflator(table.deflation)
    for date in time.tolist():
        if date not in testable and not levels:
            continue
        prices, real_zcb, others = read(date)
        held = {name: at for name, level in levels.items() if (at := level.at(date, others))}
        if date not in testable:
            continue
        ends = date + np.append(0.0, table.maturity)
        today = curve.discount(ends) if curve else np.ones(ends.size)
        today = np.clip(today, 1 / LARGEST_PRICE, LARGEST_PRICE)
        section = CrossSection(
            time=date,
            maturity=table.maturity,
            weight=weight,
            prices=prices,
            today=today,
            rounding=table.rounding(today) if table.rounding else np.zeros(today.size),
            indices={name: level for name, (level, _) in held.items()},
            income={name: paid for name, (_, paid) in held.items() if paid is not None},
            real_maturity=table.real_maturity,
            real_zcb=real_zcb if real_zcb.size and (real_zcb >= 0).all() else None,
            variance=others.get(VARIANCE),
        )
        yield deflate(section)


class _Deflator:
    """Takes the sections in order of time, and puts the deflator in its place."""

    def __init__(self, deflation: Deflation) -> None:
        self._deflation = deflation
        self._before: CrossSection | None = None
        self._short_rate = np.empty(0)
        self._steps, self._rule_gap = 0, 0.0

    def __call__(self, section: CrossSection) -> CrossSection:
        if self._deflation is Deflation.GIVEN:
            return section
        rebuild = {
            Deflation.ROLLED: self._rolled,
            Deflation.STEPS: self._multiplied,
            Deflation.SHORT_RATE: self._integrated,
        }
        deflator, rounding, measure_gap = rebuild[self._deflation](section, self._before)
        np.minimum(deflator, LARGEST_PRICE, out=section.deflator)
        rounding = section.rounding - section.rounding[0] + rounding
        self._before = attrs.evolve(section, rounding=rounding, measure_gap=measure_gap)
        return self._before

    def _rolled(
        self, section: CrossSection, before: CrossSection | None
    ) -> tuple[Floats, float, float]:
        """An account that rolls a bond from date to date.

        The generator's own may have grown continuously. By Girsanov's theorem, that gives each
        step's shock a mean of about half the standard deviation of the rolled bond's change. The
        measure gap is the root of the sum of their squares: no mean moves by more standard
        deviations than that.
        """
        if before is None:
            return np.full(section.weight.size, section.today[0]), 0.0, 0.0
        bond = int(np.searchsorted(section.maturity, snapped(np.array(section.time - before.time))))
        low, high = np.quantile(section.zcb[bond] - before.zcb[bond], (0.16, 0.84))
        measure_gap = float(np.hypot(before.measure_gap, (high - low) / 4))
        return before.deflator * before.zcb[bond], before.rounding[1 + bond], measure_gap

    def _multiplied(
        self, section: CrossSection, before: CrossSection | None
    ) -> tuple[Floats, float, float]:
        if not section.time:
            return np.ones(section.weight.size), 0.0, 0.0
        self._steps += 1
        rounding = self._steps * section.rounding[0] * section.today[0]
        return section.deflator * (before.deflator if before else 1.0), rounding, 0.0

    def _integrated(
        self, section: CrossSection, before: CrossSection | None
    ) -> tuple[Floats, float, float]:
        """By trapezoids. The generator may have held each rate for its step instead, so the mean
        gap between those two rules is allowed for.
        """
        earlier, rate = self._short_rate, section.deflator.copy()
        self._short_rate = rate
        if before is None:
            return np.ones(rate.size), 0.0, 0.0
        years = section.time - before.time
        self._rule_gap += years * float(np.average(rate - earlier, weights=section.weight)) / 2
        rounding = abs(self._rule_gap) + section.time * section.rounding[0] * section.today[0]
        with np.errstate(over="ignore"):
            deflator = before.deflator * np.exp(-years * (earlier + rate) / 2)
        return deflator, rounding, years * float(np.std(rate - earlier)) / 2 + before.measure_gap
