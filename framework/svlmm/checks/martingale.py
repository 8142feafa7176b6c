"""The checks that the scenarios' rates are martingales: in their means, and in every trade."""

from __future__ import annotations

import attrs

from ..api.check import Check, Measured
from ..base.errors import NotApplicable
from ..base.verdict import Verdict, under_policy
from ..scenarios.check import conditional
from ..validation.evidence import Evidence


@attrs.frozen
class CurveGivenBack(Check):
    """Is today's curve given back?

    The number of mean deflated prices that miss today's curve by more than chance.

    Forced means are no evidence for the scenarios, but they can still be evidence against.
    """

    name, topic, unit = "martingale", "the martingale test", "count"
    evidence_for = ("22(3)(a)", "22(3)(b)", "58", "58(b)")

    def measure(self, evidence: Evidence) -> Measured:
        tests = evidence.require_scenario_check()
        means = tests.means_outcome
        if tests.means_forced and means.verdict is not Verdict.FAIL and not tests.unread_bonds:
            raise NotApplicable(
                "The means were forced onto the curve, so their agreement shows nothing"
            )
        return means.failed, capitalised(means.reason), under_policy(means.verdict)


@attrs.frozen
class ArbitrageFree(Check):
    """Are the paths free of arbitrage?

    The number of costless trades in bonds that gain or lose by more than chance.
    """

    name, topic, unit = conditional.NAME, "the test for arbitrage", "count"
    evidence_for = ("22(3)(b)", "58(b)")

    def measure(self, evidence: Evidence) -> Measured:
        test = evidence.require_scenario_check().test(self.name)
        return test.failed, capitalised(test.reason), under_policy(test.verdict)


def capitalised(reason: str) -> str:
    return reason[:1].upper() + reason[1:]
