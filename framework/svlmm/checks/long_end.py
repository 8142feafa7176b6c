"""The check that rates go on moving, and no more wildly, where no quote holds them."""

from __future__ import annotations

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.arrays import BP, Floats
from ..base.errors import NotApplicable
from ..validation.evidence import NO_SCENARIOS, Evidence
from .observers import RateSample, after, quantiles

_BEFORE = 10  # years up to the last quoted expiry
_STRETCH, _SHORTEST = 10, 3  # years: later stretches of these lengths are also judged alone
_LEAST_MOVE = 1e-3 * BP


@attrs.frozen
class LongEnd(Check):
    """Do rates move alike past the last quote?

    The factor, either way, by which yearly moves of the 10-year rate after the last quoted expiry
    differ from those in the ten years before it.

    A year's move is the interquartile range of the change over the paths. The value is that of all
    the later years together, or that of any ten of them against the ten before, if larger.
    """

    name, topic, unit = "long-end", "the moves past the last quote", "factor"
    review_above, fail_above = 1.75, 3.0
    evidence_for = ("57",)

    def observer(self) -> RateSample:
        return RateSample([10.0])

    def measure(self, evidence: Evidence) -> Measured:
        sample, whose = self._sample(evidence)
        last = _last_expiry(evidence)
        time, moves = sample.time, _yearly_moves(sample) if sample.time.size > 1 else np.empty(0)

        def mean_move(start: float, end: float) -> float:
            """Over the steps that end in these years; NaN if there are none."""
            within = (time[1:] > start + 1e-6) & (time[1:] <= end + 1e-6)
            if not within.any():
                return np.nan
            return max(float(np.average(moves[within], weights=np.diff(time)[within])), _LEAST_MOVE)

        def factor(start: float, end: float) -> float:
            ratio = mean_move(start, end) / mean_move(start - _BEFORE, start)
            return max(ratio, 1 / ratio)

        if not time.size or np.isnan(factor(last, time[-1])):
            raise NotApplicable(
                f"The {whose} dates do not lie on both sides of the last quoted expiry, {last:g}y"
            )
        stretches = [(last, time[-1])]
        stretches += [
            (t, min(t + _STRETCH, time[-1])) for t in time if last < t <= time[-1] - _SHORTEST
        ]
        start, end = stretches[int(np.nanargmax([factor(*each) for each in stretches]))]
        return factor(start, end), (
            f"From year {start:g} to {end:g} the {whose} {sample.maturity[0]:g}y rate moves "
            f"{mean_move(start, end) / BP:.0f} bp a year between quartiles, against "
            f"{mean_move(start - _BEFORE, start) / BP:.0f} bp before; the quotes end at {last:g}y"
        )

    def _sample(self, evidence: Evidence) -> tuple[RateSample, str]:
        tests, fit = evidence.scenario_check, evidence.fit
        if tests and tests.distribution.maturity.size:
            return evidence.observed(self), "file's"
        if fit and fit.simulated:
            return after(self.observer(), evidence.model_scenarios.blocks()), "model's"
        raise NotApplicable("There are no rates on paths" if tests or fit else NO_SCENARIOS)


def _last_expiry(evidence: Evidence) -> float:
    """Of the quotes that hold these paths: one that a table cannot price holds nothing."""
    tests, last = evidence.scenario_check, float(evidence.market.swaptions.expiry.max())
    if tests and tests.swaptions and tests.martingale.time[-1] > last:
        return float(tests.swaptions.swaptions.expiry.max())
    return last


def _yearly_moves(sample: RateSample) -> Floats:
    """For each step between dates, scaled to one year."""
    low, high = quantiles(np.diff(sample.rates[..., 0], axis=1), sample.weight, [0.25, 0.75])
    return np.asarray((high - low) / np.sqrt(np.diff(sample.time)))
