"""Deflators and deflated bonds against the curve: E[D(t) P(t, t + m)] = P(0, t + m)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ...base.arrays import BP, Bools, Floats
from ...base.verdict import Verdict
from .means import FALSE_ALARM, MIN_SAMPLES, Means
from .verdicts import Outcome, outcome, verdicts

INITIAL, DEFLATOR, BONDS = "initial-curve", "deflator-martingale", "bond-martingale"
LEEWAY = 0.1 * BP  # a year to maturity, for a curve that was rounded or interpolated otherwise
WIDEST, WIDEST_A_YEAR = 0.25, 0.01  # a mean whose interval reaches further cannot pass


@attrs.frozen(kw_only=True, eq=False)
class Martingale:
    """Arrays have shape (dates, 1 + maturities); column 0, of `maturity` 0, is the deflator.

    `ratio` is the mean of D(t) P(t, t + m) over P(0, t + m), which should be 1, and `error` its
    standard error. `low` and `high` bound it for all the means of a test at once, with the
    `allowance` for rounding; at time 0 they span every path. A mean that is `beyond` the curve's
    last pillar is held against a guess, so it may pass but cannot fail.
    """

    samples: int
    time: Floats
    maturity: Floats
    ratio: Floats = attrs.field(repr=False)
    error: Floats = attrs.field(repr=False)
    low: Floats = attrs.field(repr=False)
    high: Floats = attrs.field(repr=False)
    allowance: Floats = attrs.field(repr=False)
    beyond: Bools = attrs.field(repr=False)
    missed: Bools = attrs.field(repr=False)
    verdict: NDArray[Any] = attrs.field(repr=False)

    def columns(self) -> dict[str, NDArray[Any]]:
        """One row a mean."""
        time, maturity = np.meshgrid(self.time, self.maturity, indexing="ij")
        fields = {
            name: getattr(self, name) for name in ("ratio", "error", "low", "high", "verdict")
        }
        return {k: v.ravel() for k, v in ({"time": time, "maturity": maturity} | fields).items()}

    def label(self, date: int, column: int) -> str:
        time, maturity = self.time[date], self.maturity[column]
        bond = f"the {'deflated ' * bool(time)}{maturity:g}y bond"
        return f"{bond if column else 'the deflator'} at year {time:g}"

    def outcomes(self) -> list[Outcome]:
        later, bond = (self.time > 0)[:, None], self.maturity > 0
        tests = [self._initial()] if self.time[0] == 0 else []
        return [*tests, self._test(DEFLATOR, later & ~bond), self._test(BONDS, later & bond)]

    def _initial(self) -> Outcome:
        items, allowance = self.verdict[0], self.allowance[0]
        gap = np.maximum(self.high[0] - 1, 1 - self.low[0]) - allowance
        failed = items == Verdict.FAIL
        if not failed.any():
            largest = gap[items == Verdict.PASS].max(initial=0.0)
            return outcome(
                INITIAL, items, f"every path starts on the curve, to {largest:.1g} of a price"
            )
        worst = int(np.argmax(np.where(failed, gap / allowance, 0.0)))
        return outcome(
            INITIAL,
            items,
            f"{failed.sum():,} of {items.size:,} prices at time 0 are not the curve's; "
            f"{self.label(0, worst)} is off by up to {100 * gap[worst]:.3g}%, "
            f"where {100 * allowance[worst]:.2g}% is allowed",
        )

    def _test(self, name: str, cells: Bools) -> Outcome:
        items = self.verdict[cells]
        failed, passed = (cells & (self.verdict == v) for v in (Verdict.FAIL, Verdict.PASS))
        if not items.size:
            reason = "the table has no bond prices or spot rates, such as zcb_5 or spot_5"
        elif failed.any():
            reason = (
                f"{failed.sum():,} of {items.size:,} means miss the curve; {self._worst(failed)}"
            )
        elif self.samples < MIN_SAMPLES:
            reason = f"an interval needs {MIN_SAMPLES} paths or pairs, and there are {self.samples}"
        elif passed.sum() == items.size:
            reason = f"all {items.size:,} means agree with the curve"
        else:
            first = self.time[(cells & ~passed).any(axis=1)][0]
            reason = (
                f"{passed.sum():,} of {items.size:,} means agree with the curve; "
                f"{items.size - passed.sum():,} cannot be judged, the first at year {first:g}"
            )
        return outcome(name, items, reason)

    def _worst(self, failed: Bools) -> str:
        """The failure that is clearest beside its interval, and the largest."""
        room = np.where(self.ratio > 1, self.ratio - self.low, self.high - self.ratio)
        room = np.maximum(room, self.allowance)  # which rounding loses beside a huge mean
        clearest, largest = self._largest(failed, room), self._largest(failed)
        text = f"{self._off(*clearest)}, where {100 * room[clearest]:.2g}% is allowed"
        return text if largest == clearest else f"{text}, and {self._off(*largest)}"

    def _largest(self, cells: Bools, scale: Floats | float = 1.0) -> tuple[int, int]:
        gaps = np.where(cells, np.abs(self.ratio - 1) / scale, -1.0)
        return divmod(int(gaps.argmax()), self.maturity.size)

    def _off(self, date: int, column: int) -> str:
        return f"{self.label(date, column)} is off by {100 * (self.ratio[date, column] - 1):+.3g}%"

    def findings(self, curve_end: float) -> Iterator[str]:
        """What a verdict leaves unsaid."""
        ends = self.time[:, None] + self.maturity
        if (failed := self.verdict == Verdict.FAIL).any() and ends[failed].min() > 2:
            yield f"Every mean that fails matures at {ends[failed].min():g} years or later"
        if self.beyond.any():
            missed = int(np.sum(self.beyond & self.missed))
            yield (
                f"The curve ends at {curve_end:g} years. {self.beyond.sum():,} means mature later, "
                f"up to {ends.max():g} years, and are held against its last forward"
                + (
                    f". {missed:,} of them miss it, which is not judged, as a generator may "
                    "extrapolate otherwise: give a curve that reaches that far"
                    if missed
                    else ""
                )
            )
        vague = (self.verdict == Verdict.INCONCLUSIVE) & ~self.missed
        if vague.any() and self.samples >= MIN_SAMPLES:
            yield (
                f"{vague.sum():,} means rest on too few paths to be judged: their tails are too "
                f"long or their intervals too wide. At worst, {self._off(*self._largest(vague))}"
            )


def judge(
    time: Floats, maturity: Floats, means: Means, rounding: Floats, start: Floats, curve_end: float
) -> Martingale:
    """`start` has the least and the largest ratio of each column at time 0."""
    ends, later = time[:, None] + maturity, time > 0
    dates = int(later.sum())
    low, high = means.interval(FALSE_ALARM / (dates * max(maturity.size - 1, 1)))
    low[:, 0], high[:, 0] = (end[:, 0] for end in means.interval(FALSE_ALARM / dates))
    low[~later], high[~later] = start
    allowance = LEEWAY * np.maximum(ends, 1.0) + rounding
    astray = np.maximum(high - 1, 1 - low) > allowance
    low, high = low - allowance, high + allowance
    missed = np.where(later[:, None], (low > 1) | (high < 1), astray)
    reach = np.maximum(high - means.mean, means.mean - low)
    sharp = (reach <= np.minimum(WIDEST, WIDEST_A_YEAR * ends)) | ~later[:, None]
    beyond = ends > curve_end + 0.02  # a pillar that is a date falls a few days off the year
    return Martingale(
        samples=means.samples,
        time=time,
        maturity=maturity,
        ratio=means.mean,
        error=means.error,
        low=low,
        high=high,
        allowance=allowance,
        beyond=beyond,
        missed=missed,
        verdict=verdicts(missed & ~beyond, sharp & ~missed),
    )
