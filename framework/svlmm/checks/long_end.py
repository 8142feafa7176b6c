"""The check that rates go on moving, and no more wildly, where no quote holds them."""

from __future__ import annotations

import itertools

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
        last, time = _last_expiry(evidence), sample.time
        before = (time[1:] > last - _BEFORE) & (time[1:] <= last)
        if not before.any() or time[-1] <= last:
            raise NotApplicable(
                f"The {whose} dates do not lie on both sides of the last quoted expiry, {last:g}y"
            )
        low, high = quantiles(np.diff(sample.rates[..., 0]), sample.weight, [0.25, 0.75])
        moves = (high - low) / np.sqrt(np.diff(time))
        return _largest_change(time, moves, last, f"{whose} {sample.maturity[0]:g}y rate")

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


def _largest_change(time: Floats, moves: Floats, last: float, rate: str) -> tuple[float, str]:
    """The largest factor, and a sentence. `moves` are those between the dates, scaled to a year."""

    def mean_move(start: float, end: float) -> float:
        within = (time[1:] > start) & (time[1:] <= end)
        return max(float(np.average(moves[within], weights=np.diff(time)[within])), _LEAST_MOVE)

    stretches = [(last, time[-1])]
    for start, following in itertools.pairwise(time):
        if last < start <= time[-1] - _SHORTEST:
            stretches.append((start, min(max(start + _STRETCH, following), time[-1])))
    changes = []
    for start, end in stretches:
        before, then = mean_move(start - _BEFORE, start), mean_move(start, end)
        sentence = (
            f"From year {start:g} to {end:g} the {rate} moves {then / BP:.0f} bp a year between "
            f"quartiles, against {before / BP:.0f} bp before; the quotes end at {last:g}y"
        )
        changes.append((max(then / before, before / then), sentence))
    return max(changes)
