"""The verdict on each pair of pricers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from ..api.pricer import Kind, Pricer
from ..base.arrays import BP, Bools, Floats, largest, rms
from ..base.verdict import Verdict
from ..swaprate.dynamics import Dynamics
from ..vanilla.prices import implied_normal_vol
from .accuracy import FAR, UNSTATED_VOL, Accuracy, accuracy, joint_allowance, time_value_gain
from .runs import Run

HUGE_ERROR = 0.05  # of the volatility, for a pair's bounds, biases and two standard errors
ENOUGH = 0.5  # of the quotes must be compared, with errors below that, for a pass
_SAME_SAMPLE = 3.0  # the most that two standard errors of one sample may differ, as a ratio


@attrs.frozen(kw_only=True, eq=False)
class Pair:
    """Two pricers on the same quotes. `cause` is why they may differ, or None if they may not.

    By quote, in normal volatility: `gap` is a less b, and `allowed` the most that it may be. Both
    are NaN where either pricer has a status, and `gap` also where the prices agree and are too
    small to have a volatility. `worst` is the quote that fails by most, or has the largest gap.
    """

    a: str
    b: str
    verdict: Verdict
    cause: str | None
    reason: str
    quotes_compared: int
    quotes_failed: int
    worst: int | None
    gap: Floats = attrs.field(repr=False)
    allowed: Floats = attrs.field(repr=False)

    @property
    def max_gap_bp(self) -> float:
        return largest(self.gap) / BP

    @property
    def rms_gap_bp(self) -> float:
        return rms(self.gap) / BP

    @property
    def allowed_bp(self) -> float:
        """The median of `allowed`: roughly the least gap that would have failed."""
        known = self.allowed[~np.isnan(self.allowed)]
        return float(np.median(known)) / BP if known.size else math.nan

    @property
    def quotes_left_out(self) -> int:
        return self.gap.size - self.quotes_compared

    def other(self, name: str) -> str:
        return self.b if name == self.a else self.a


def judge_pairs(runs: Sequence[Run], tolerance: float | None, rounds: int = 1) -> list[Pair]:
    """Every pair of the runs that priced. `tolerance` is in volatility, as a decimal."""
    priced = [run for run in runs if run.prices is not None]
    claims = {run: accuracy(run.answer, run.kind or Kind.EXACT) for run in priced}
    couples = list(itertools.combinations(priced, 2))
    sampled_pairs = sum(
        Kind.STATISTICAL in (a.kind, b.kind) and (tolerance is not None or _cause(a, b) is None)
        for a, b in couples
    )
    return [
        _judge_pair(a, b, claims[a], claims[b], tolerance, rounds * sampled_pairs * len(a.answer))
        for a, b in couples
    ]


def between(pairs: Sequence[Pair], a: str, b: str) -> Pair:
    """The pair of two runs that priced, in either order."""
    return next(pair for pair in pairs if {pair.a, pair.b} == {a, b})


def reference(runs: Sequence[Run], pairs: Sequence[Pair], dynamics: Dynamics | None) -> Run | None:
    """The most trustworthy pricer of a law: exact if there is one, and in most agreement."""

    def distrust(run: Run) -> tuple[float, ...]:
        verdicts = [p.verdict for p in pairs if run.name in (p.a, p.b) and p.cause is None]
        ok, error = run.answer.ok, run.answer.error
        return (
            bool(run.faults) or (Verdict.FAIL in verdicts and Verdict.PASS not in verdicts),
            run.pricer is None,  # a table is what is on trial
            run.kind is not Kind.EXACT,
            -round(float(ok.mean()), 1),
            run.kind is Kind.EXACT and bool(np.isnan(error[ok]).any()),
            # Among equals, one with exact derivatives: models are fitted with those.
            getattr(type(run.pricer), "jacobian", None) is Pricer.jacobian,
        )

    able = [
        run
        for run in runs
        if run.prices is not None and run.dynamics is dynamics and run.kind is not Kind.APPROXIMATE
    ]
    return min(able, key=distrust, default=None) if dynamics else None


def against_exact(runs: Sequence[Run], pairs: Sequence[Pair]) -> list[tuple[Run, Pair, Run]]:
    """Each approximation, its pair with the reference of its own law, and that reference."""
    judges = {law: reference(runs, pairs, law) for law in Dynamics}
    return [
        (run, between(pairs, run.name, judge.name), judge)
        for run in runs
        if run.prices is not None and run.kind is Kind.APPROXIMATE and run.dynamics
        if (judge := judges[run.dynamics])
    ]


def _cause(a: Run, b: Run) -> str | None:
    if a.dynamics is None or b.dynamics is None:
        return "unknown"
    causes = []
    if Kind.APPROXIMATE in (a.kind, b.kind):
        causes.append("expansion")
    if a.dynamics is not b.dynamics:
        causes.append("freezing")
    return " and ".join(causes) or None


def _judge_pair(
    a: Run, b: Run, x: Accuracy, y: Accuracy, tolerance: float | None, tests: int
) -> Pair:
    cause, both = _cause(a, b), a.answer.ok & b.answer.ok
    judged = cause is None or tolerance is not None
    distance, lower = np.abs(x.value - y.value), x.value <= y.value
    allowance = joint_allowance(x, y, tests)
    vol = np.where(both, np.fmax(a.answer.normal_vol, b.answer.normal_vol), 0.0)
    resolution = HUGE_ERROR * vol
    if cause is not None and tolerance is not None:
        allowance = allowance + np.where(
            lower, time_value_gain(a.answer, tolerance), time_value_gain(b.answer, tolerance)
        )
        resolution = np.minimum(resolution, max(tolerance, 3 * UNSTATED_VOL))
    failed = both & (distance > allowance) & judged

    least = np.minimum(x.value, y.value)
    negligible = (least < FAR) & (distance <= np.maximum(allowance, FAR / 10)) & ~failed
    gap = np.full(both.size, np.nan)
    np.subtract(a.answer.normal_vol, b.answer.normal_vol, out=gap, where=both & ~negligible)
    allowed = np.where(both & judged, _in_volatility(a, least, allowance), np.nan)
    spread = x.bound + y.bound + x.bias + y.bias + 2 * np.hypot(x.noise, y.noise)
    resolved = both & (_in_volatility(a, least, spread) <= resolution)

    score = np.where(failed, distance / allowance, -1.0) if failed.any() else np.abs(gap)
    worst = None if np.isnan(score).all() else int(np.nanargmax(score))
    verdict, reason = _verdict(a, b, judged, both, resolved)
    if failed.any():
        assert worst is not None
        verdict, reason = (
            Verdict.FAIL,
            f"{failed.sum():,} of {both.sum():,} quotes are too far apart; "
            f"{a.answer.swaptions.label(worst)} differs by {abs(gap[worst]) / BP:.3g} bp "
            f"where {allowed[worst] / BP:.2g} is allowed",
        )
    elif cause is None and (ratio := _one_sample_ratio(x, y, both)) > _SAME_SAMPLE:
        verdict = Verdict.FAIL
        reason = f"they give the same sample, with standard errors {ratio:.3g} times apart"
    return Pair(
        a=a.name,
        b=b.name,
        verdict=verdict,
        cause=cause,
        reason=reason,
        quotes_compared=int(both.sum()),
        quotes_failed=int(failed.sum()),
        worst=worst,
        gap=gap,
        allowed=allowed,
    )


def _verdict(a: Run, b: Run, judged: bool, both: Bools, resolved: Bools) -> tuple[Verdict, str]:
    """The verdict on a pair in which no quote fails."""
    scopes = [run.scope for run in (a, b) if run.scope is not None]
    expected = int(np.logical_and.reduce(scopes).sum()) if scopes else both.size
    if not both.any():
        return Verdict.INCONCLUSIVE, "no quote is ok in both"
    if not judged:
        return Verdict.MEASURED, ""
    if both.sum() < ENOUGH * expected:
        return Verdict.INCONCLUSIVE, f"only {both.sum():,} of {expected:,} quotes are ok in both"
    if resolved.sum() < ENOUGH * expected:
        return Verdict.INCONCLUSIVE, (
            f"the stated errors are too large to decide on {both.sum() - resolved.sum():,} of "
            f"{both.sum():,} quotes"
        )
    return Verdict.PASS, ""


def _in_volatility(run: Run, value: Floats, rise: Floats) -> Floats:
    """How far the volatility moves when the time value rises from `value` by `rise`."""
    under, start = run.answer.swaps, np.maximum(value, 0.0)
    low, high = (
        implied_normal_vol(end, 0.0, np.abs(under.offset), under.expiry[under.index])
        for end in (start, start + rise)
    )
    return high - low


def _one_sample_ratio(x: Accuracy, y: Accuracy, both: Bools) -> float:
    """If two simulations are one sample, whose gap proves nothing, the ratio of their errors."""
    noisy = both & (x.noise > 0) & (y.noise > 0)
    if not noisy.any() or (np.abs(x.value - y.value) > 1e-6 * x.noise)[noisy].mean() > 0.1:
        return 1.0
    return float(np.exp(np.abs(np.median(np.log(x.noise[noisy] / y.noise[noisy])))))
