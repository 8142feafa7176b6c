"""The checks of equity, property and inflation, and of correlations."""

from __future__ import annotations

import attrs

from ..api.check import Check, Measured
from ..base.errors import NotApplicable
from ..base.outcome import Outcome
from ..base.verdict import Verdict, under_policy
from ..scenarios.check import asset_tests
from ..validation.evidence import Evidence


@attrs.frozen
class IndexMartingale(Check):
    """Do the indices earn cash, and no more?

    The number of indices whose deflated means or costless trades miss by more than chance. The
    price index is tested with the real bonds, and a cash index against the deflator.
    """

    name, topic, unit = asset_tests.MARTINGALE, "the indices' martingale test", "count"
    evidence_for = ("22(3)(a)", "22(3)(b)", "58", "58(b)")

    def measure(self, evidence: Evidence) -> Measured:
        test = _test(evidence, self.name, "The scenarios have no index or real bond to test")
        return test.failed, test.reason, under_policy(test.verdict)


@attrs.frozen
class IndexVolatility(Check):
    """Are the indices as volatile as quoted?

    The gap of implied volatilities at the forward to their quotes, beyond sampling noise, in points
    rms. It is that of the index that is furthest off.
    """

    name, topic, unit = asset_tests.VOLATILITY, "the indices' volatilities", "points"
    review_above, fail_above = asset_tests.VOLATILITY_LIMITS
    evidence_for = ("22(3)(a)", "57", "58", "58(a)")

    def measure(self, evidence: Evidence) -> Measured:
        return _gap(_test(evidence, self.name, "No index has quotes to meet: see --index-vols"))


@attrs.frozen
class CorrelationsMet(Check):
    """Are the correlations those intended?

    The largest gap of a correlation of yearly moves to its target, beyond sampling noise.
    """

    name, topic = asset_tests.CORRELATIONS, "correlations"
    review_above, fail_above = asset_tests.CORRELATION_LIMITS
    evidence_for = ("58", "58(c)")

    def measure(self, evidence: Evidence) -> Measured:
        return _gap(_test(evidence, self.name, "No correlation has a target: see --correlation"))


def _gap(test: Outcome) -> Measured:
    return (None, test.reason, Verdict.REVIEW) if test.value is None else (test.value, test.reason)


def _test(evidence: Evidence, name: str, otherwise: str) -> Outcome:
    for test in evidence.require_scenario_check().tests:
        if test.name == name:
            return test
    raise NotApplicable(otherwise)
