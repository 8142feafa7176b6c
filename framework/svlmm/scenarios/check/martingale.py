"""Deflators and deflated bonds against the curve: E[D(t) P(t, t + m)] = P(0, t + m)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BP, Bools, Floats, read_only
from ...base.outcome import Outcome
from ...base.verdict import Verdict
from ...base.wording import counted
from ...market.pillars import DiscountCurve
from .means import FALSE_ALARM, MIN_SAMPLES, Means
from .verdicts import from_items, verdicts

INITIAL, DEFLATOR, BONDS = "initial-curve", "deflator-martingale", "bond-martingale"
LEEWAY = 0.1 * BP  # a year to maturity, for a curve that was rounded or interpolated otherwise
_DAYS_OFF = 0.02  # years, by which a pillar that is a date may miss the whole year
WIDEST, WIDEST_A_YEAR = 0.25, 0.01  # a mean whose interval reaches further cannot pass


@attrs.frozen(kw_only=True, eq=False)
class RatioMeans:
    """The means of D(t) P(t, t + m) / P(0, t + m), shape (dates, 1 + maturities).

    `start` has the least and the largest ratio of each column at time 0. `rounding` and
    `measure_gap`, by date, are the sections'.
    """

    time: Floats
    maturity: Floats
    means: Means
    start: Floats
    rounding: Floats
    measure_gap: Floats


@attrs.frozen(kw_only=True, eq=False)
class Martingale:
    """Arrays have shape (dates, 1 + maturities); column 0, of `maturity` 0, is the deflator.

    `ratio` is the mean of D(t) P(t, t + m) over P(0, t + m), which should be 1, and `error` its
    standard error. `low` and `high` bound it for all the means of a test at once, with the
    `allowance` for rounding; at time 0 they span every path. `low_95` and `high_95` are the usual
    95% interval of each mean by itself. A mean is `missed` if the first interval leaves out 1. One
    that is `beyond` the curve's last pillar is held against a guess, and is not judged. At a date
    for which the table has no bonds, their means are NaN.
    """

    samples: int
    too_few: bool
    tolerance: float | None
    time: Floats
    maturity: Floats
    ratio: Floats = attrs.field(repr=False)
    error: Floats = attrs.field(repr=False)
    low: Floats = attrs.field(repr=False)
    high: Floats = attrs.field(repr=False)
    low_95: Floats = attrs.field(repr=False)
    high_95: Floats = attrs.field(repr=False)
    allowance: Floats = attrs.field(repr=False)
    beyond: Bools = attrs.field(repr=False)
    missed: Bools = attrs.field(repr=False)
    verdict: NDArray[Any] = attrs.field(repr=False)

    def __attrs_post_init__(self) -> None:
        read_only(self)

    @property
    def tested(self) -> Bools:
        """The means after today that mature on the curve."""
        return np.asarray((self.time > 0)[:, None] & ~self.beyond & ~np.isnan(self.ratio))

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row a mean."""
        time, maturity = np.meshgrid(self.time, self.maturity, indexing="ij")
        names = ("ratio", "error", "low", "high", "low_95", "high_95", "beyond", "verdict")
        fields = {"time": time, "maturity": maturity} | {n: getattr(self, n) for n in names}
        return {name: values[~np.isnan(self.ratio)] for name, values in fields.items()}

    def label(self, date: int, column: int) -> str:
        time, maturity = self.time[date], self.maturity[column]
        bond = f"the deflated {maturity:g}y bond" if time else f"the {maturity:g}y bond"
        return f"{bond if column else 'the deflator'} at year {time:.4g}"

    def smallest_leak(self) -> float | None:
        """The least drift a year in the deflator, from today on, that its means would show."""
        margin = np.maximum(self.high - self.ratio, self.ratio - self.low)[:, 0]
        dates = self.tested[:, 0] & np.isfinite(margin)
        return float(np.min(margin[dates] / self.time[dates])) if dates.any() else None

    @property
    def starts_on_the_curve(self) -> bool:
        return Verdict.PASS in self.verdict[0, ~self.beyond[0]]

    def tests(self, *, forced: bool, vouched: Bools | None = None) -> list[Outcome]:
        """Means that were `forced` can still fail, but their agreement is no evidence.

        Returns that are martingales keep a mean on the curve. So one that is too noisy to judge
        counts as passed where the trades have `vouched` for it.
        """
        bond, undecided = self.maturity > 0, self.verdict == Verdict.INCONCLUSIVE
        covered = undecided & (False if vouched is None else vouched)
        tests = [
            self._test(name, self.tested & own, covered)
            for name, own in ((DEFLATOR, ~bond), (BONDS, bond))
        ]
        for k, test in enumerate(tests):
            if forced and test.items and not test.failed:
                reason = (
                    f"the {test.items:,} means were forced onto the curve, so their agreement is "
                    "no evidence"
                )
                tests[k] = attrs.evolve(test, verdict=Verdict.INCONCLUSIVE, reason=reason)
        return [self._initial(), *tests] if self.time[0] == 0 else tests

    def _initial(self) -> Outcome:
        known = ~self.beyond[0] & ~np.isnan(self.ratio[0])
        items, allowance = self.verdict[0, known], self.allowance[0, known]
        gap = np.maximum(self.high[0] - 1, 1 - self.low[0])[known] - allowance
        failed = items == Verdict.FAIL
        if not failed.any():
            reason = f"every path starts on the curve, to {gap.max():.1g} of a price"
            return from_items(INITIAL, items, reason)
        worst = int(np.argmax(np.where(failed, gap / allowance, 0.0)))
        return from_items(
            INITIAL,
            items,
            f"{failed.sum():,} of {items.size:,} prices at time 0 are not the curve's; "
            f"{self.label(0, worst)} is off by up to {100 * gap[worst]:.3g}%, "
            f"where {100 * allowance[worst]:.2g}% is allowed",
        )

    def _test(self, name: str, cells: Bools, covered: Bools) -> Outcome:
        items, covered = self.verdict[cells], cells & covered
        failed, passed = (cells & (self.verdict == v) for v in (Verdict.FAIL, Verdict.PASS))
        if name == BONDS and self.maturity.size == 1:
            reason = "the table has no bond prices or spot rates, such as zcb_5 or spot_5"
        elif not items.size:
            reason = "every mean matures after the curve's last pillar"
        elif failed.any():
            reason = self._failure(failed, items.size)
        elif self.too_few:
            reason = f"an interval needs {MIN_SAMPLES} paths, and there are {self.samples}"
        elif passed.sum() == items.size:
            reason = f"all {items.size:,} means agree with the curve"
        else:
            reason = f"{passed.sum():,} of {items.size:,} means agree with the curve"
            if covered.any():
                reason += f"; only the trades cover {self._span(covered)}"
            if (left := cells & ~passed & ~covered).any():
                reason += f"; {left.sum():,} cannot be judged, of {self._span(left)}"
        if self.tolerance is not None and items.size and not failed.any():
            reason += f"; all are within the tolerance of {100 * self.tolerance:g}%"
        test = from_items(name, np.where(covered, Verdict.PASS, self.verdict)[cells], reason)
        return attrs.evolve(test, judged=int(passed.sum() + failed.sum()))

    def _span(self, cells: Bools) -> str:
        """Such as `the bonds of 20y to 50y, from year 12 on`."""
        maturity, first = self.maturity[cells.any(axis=0)], self.time[cells.any(axis=1)][0]
        series = f"the {maturity[0]:g}y bond" if maturity[0] else "the deflator"
        if maturity.size > 1:
            series = f"the bonds of {maturity[0]:g}y to {maturity[-1]:g}y"
        return f"{series} from year {first:g} on"

    def _failure(self, failed: Bools, items: int) -> str:
        """The miss that is clearest beside its interval, and the largest."""
        missed, largest, parts = failed & self.missed, self._largest(failed), []
        if missed.any():
            room = np.where(self.ratio > 1, self.ratio - self.low, self.high - self.ratio)
            room = np.maximum(room, self.allowance)  # which rounding loses beside a huge mean
            clearest = self._largest(missed, room)
            parts.append(
                f"{missed.sum():,} of {items:,} means miss the curve; {self._off(*clearest)}, "
                f"where {100 * room[clearest]:.2g}% is allowed"
            )
            if largest != clearest:
                parts[-1] += f", and {self._off(*largest)}"
        if self.tolerance is not None and (noisy := failed & ~missed).any():
            parts.append(
                f"{noisy.sum():,} of {items:,} means are outside the tolerance of "
                f"{100 * self.tolerance:g}%, though noise could explain them; "
                f"{self._off(*self._largest(noisy))}"
            )
        return "; ".join(parts)

    def _largest(self, cells: Bools, scale: Floats | float = 1.0) -> tuple[int, int]:
        gaps = np.where(cells, np.abs(self.ratio - 1) / scale, -1.0)
        return divmod(int(gaps.argmax()), self.maturity.size)

    def _off(self, date: int, column: int) -> str:
        return f"{self.label(date, column)} is off by {100 * (self.ratio[date, column] - 1):+.3g}%"

    def findings(self, curve_end: float, *, forced: bool) -> Iterator[str]:
        """What a verdict leaves unsaid."""
        ends = self.time[:, None] + self.maturity
        if (failed := self.verdict == Verdict.FAIL).any() and ends[failed].min() > 2:
            yield f"Every mean that fails matures at {ends[failed].min():g} years or later"
        if self.beyond.any():
            missed = int(np.sum(self.beyond & self.missed))
            finding = (
                f"The curve ends at {curve_end:g} years, so {counted(self.beyond.sum(), 'mean')} "
                f"of later bonds, up to {ends[self.beyond].max():g} years, cannot be tested "
                "against it"
            )
            if missed:
                finding += (
                    f". {missed:,} of them miss its last forward, but a generator may extrapolate "
                    "otherwise: give a curve that reaches that far, or --extrapolate"
                )
            yield finding
        if (lacking := np.isnan(self.ratio).any(axis=1)).any():
            yield (
                f"The table has no bonds on {counted(lacking.sum(), 'date')}, the first at year "
                f"{self.time[lacking][0]:.4g}, so only the other series are tested there"
            )
        vague = (self.verdict == Verdict.INCONCLUSIVE) & self.tested
        if vague.any() and not forced and not self.too_few:
            yield (
                f"{vague.sum():,} means rest on too few paths to be judged: their tails are too "
                f"long or their intervals too wide. At worst, {self._off(*self._largest(vague))}"
            )
        if self.time[0] > 0:
            yield "The table has no rows for time 0, so its initial curve is not tested"
        if not (self.error > 1e-12).any():
            paths = "Every path is the same" if self.samples > 1 else "There is one path"
            yield f"{paths}: these rates have no volatility, so they are held to the curve exactly"


def against_curve(ratios: RatioMeans, curve: DiscountCurve, tolerance: float | None) -> Martingale:
    """The means that mature on `curve`, judged with an allowance for its own error."""
    ends = ratios.time[:, None] + ratios.maturity
    known = ends <= curve.maturity[-1] + _DAYS_OFF
    return judge(ratios, known, tolerance=tolerance, curve_error=_curve_error(curve, ends))


def _curve_error(curve: DiscountCurve, ends: Floats) -> Floats:
    """How far ln P may be off: by its file's rounding, and between pillars up to a year apart.

    There our forwards are flat, and a generator's may slope by as much as ours step at a pillar.
    """
    pillars = np.append(0.0, curve.maturity)
    gaps = np.diff(pillars)
    steps = np.abs(np.diff(np.diff(np.log(curve.discount(pillars))) / gaps))
    slope = np.maximum(np.append(0.0, steps), np.append(steps, 0.0)) / gaps
    k = np.clip(np.searchsorted(pillars, ends) - 1, 0, gaps.size - 1)
    bend = slope[k] * (ends - pillars[k]) * np.maximum(pillars[k + 1] - ends, 0.0) / 2
    rounding = np.zeros(gaps.size) if curve.origin.rounding is None else curve.origin.rounding
    within_a_year = np.where(gaps[k] < 1 + _DAYS_OFF, bend, 0.0)
    return np.asarray(within_a_year + np.interp(ends, pillars, np.append(0.0, rounding)))


def judge(
    ratios: RatioMeans,
    known: Bools,
    *,
    tolerance: float | None = None,
    curve_error: Floats | float = 0.0,
) -> Martingale:
    """The means whose values are `known`. Outside `tolerance`, one fails whatever its noise."""
    means, later = ratios.means, (ratios.time > 0)[:, None]
    ends = ratios.time[:, None] + ratios.maturity
    present = ~np.isnan(means.mean)
    beyond, tested = present & ~known, present & known & later
    low, high = means.interval(FALSE_ALARM / max(int(tested[:, 1:].sum()), 1))
    deflator = means.interval(FALSE_ALARM / max(int(tested[:, 0].sum()), 1))
    low[:, 0], high[:, 0] = (end[:, 0] for end in deflator)
    low_95, high_95 = (np.where(later, end, means.mean) for end in means.interval(0.05))
    low, high = np.where(later, low, ratios.start[0]), np.where(later, high, ratios.start[1])
    allowance = LEEWAY * np.maximum(ends, 1.0) + ratios.rounding + curve_error
    allowance += ratios.measure_gap[:, None] * np.nan_to_num(means.deviation)
    starts_elsewhere = np.maximum(high - 1, 1 - low) > allowance
    low, high = low - allowance, high + allowance
    missed = np.where(later, (low > 1) | (high < 1), starts_elsewhere)
    outside = later & (np.abs(means.mean - 1) > (np.inf if tolerance is None else tolerance))
    reach = np.maximum(high - means.mean, means.mean - low)
    sharp = (reach <= np.minimum(WIDEST, WIDEST_A_YEAR * ends)) | ~later
    return Martingale(
        samples=(means.unpaired or means).samples,
        too_few=means.too_few,
        tolerance=tolerance,
        time=ratios.time,
        maturity=ratios.maturity,
        ratio=means.mean,
        error=means.error,
        low=low,
        high=high,
        low_95=low_95,
        high_95=high_95,
        allowance=allowance,
        beyond=beyond,
        missed=missed,
        verdict=verdicts((missed | outside) & ~beyond, sharp & present & known),
    )
