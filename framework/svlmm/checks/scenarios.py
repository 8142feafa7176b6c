"""The checks that rest on the tests of a set of scenarios."""

from __future__ import annotations

from collections.abc import Iterable

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.arrays import BP, rms
from ..base.errors import NotApplicable
from ..base.verdict import Verdict, under_policy, worst
from ..base.wording import counted, listed
from ..scenarios.check.treatments import Treatment
from ..validation.evidence import Evidence

_PAYING_PATHS = 10  # if the market's volatility has this many paths pay, none is no accident
_FEWEST_QUOTES = 5
_AT_THE_MONEY = 1 * BP
_TREATMENTS = {
    "cap": "a cap",
    "floor": "a floor",
    "frozen": "frozen paths",
    "rescaled": "rescaled means",
    "antithetic": "antithetic pairs",
    "duplicates": "duplicates",
}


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
        return means.failed, _sentence(means.reason), under_policy(means.verdict)


@attrs.frozen
class ArbitrageFree(Check):
    """Are the paths free of arbitrage?

    The number of costless trades in bonds that gain or lose by more than chance.
    """

    name, topic, unit = "conditional-martingale", "the test for arbitrage", "count"
    evidence_for = ("22(3)(b)", "58(b)")

    def measure(self, evidence: Evidence) -> Measured:
        test = evidence.require_scenario_check().test("conditional-martingale")
        return test.failed, _sentence(test.reason), under_policy(test.verdict)


@attrs.frozen
class MarketRepriced(Check):
    """Do the paths match the market?

    The scenarios' volatilities against the market's, in bp rms, noise included.

    A swaption on which no path pays has no volatility. Unless it is far out, that is 0.
    """

    name, topic, unit = "repricing", "the repricing of swaptions", "bp"
    review_above, fail_above = 5.0, 10.0
    evidence_for = ("22(3)(a)", "57", "58", "58(a)")

    def measure(self, evidence: Evidence) -> Measured:
        from scipy.special import ndtr

        tests = evidence.require_scenario_check()
        if (found := tests.swaptions) is None:
            raise NotApplicable(_sentence(tests.test("market-consistency").reason))
        deviations = np.abs(found.offset) / (found.market_vol * np.sqrt(found.swaptions.expiry))
        should_pay = tests.distribution.paths * ndtr(-deviations) >= _PAYING_PATHS
        worthless = np.isnan(found.gap) & should_pay
        gap = np.where(worthless, -found.market_vol, found.gap) / BP
        if np.isnan(gap).all():
            raise NotApplicable("No swaption pays on enough of these paths to be repriced")
        size, priced = rms(gap), int(np.sum(~np.isnan(gap)))
        quotes = found.price.size + found.not_repriced
        some = f"{priced:,} of " if priced < quotes else ""
        clauses = [
            f"The paths reprice {some}the market's {counted(quotes, 'quote')} to {size:.2f} bp rms"
        ]
        verdicts = [evidence.verdict(self, size)]
        wings = rms(gap[np.abs(found.offset) > _AT_THE_MONEY])
        if wings > size and evidence.verdict(self, wings) is not Verdict.PASS:
            clauses.append(f"those away from the money, alone, are {wings:.2f} bp off")
            verdicts.append(Verdict.REVIEW)
        if worthless.any():
            clauses.append(f"on {worthless.sum():,} of them no path pays")
        elif found.noise_bp >= 0 and tests.means_forced:
            clauses.append(f"untreated paths would have {found.noise_bp:.2f} bp of sampling noise")
        elif found.noise_bp >= 0:
            clauses.append(f"sampling noise alone would give about {found.noise_bp:.2f} bp")
        if priced < min(_FEWEST_QUOTES, quotes / 2):
            clauses.append("so few quotes say little about the market")
            verdicts.append(Verdict.REVIEW)
        return size, "; ".join(clauses), worst(verdicts)


@attrs.frozen
class TreatmentsDeclared(Check):
    """Is every adjustment declared?

    The number of treatments, such as a cap, found in the file and not declared.
    """

    name, topic, unit = "treatments", "undeclared treatments", "count"
    review_above = 0.0
    evidence_for = ("22(3)(b)",)

    def measure(self, evidence: Evidence) -> Measured:
        tests = evidence.require_scenario_check()
        if undeclared := tests.undeclared_treatments:
            return len(undeclared), f"The paths show {_in_words(undeclared)}, with no declaration"
        if tests.treatments:
            return 0, f"The paths show {_in_words(tests.treatments)}, as declared"
        return 0, "No cap, floor, rescaling, or frozen, mirrored or repeated path was found"


def _in_words(treatments: Iterable[Treatment]) -> str:
    return listed(list(dict.fromkeys(_TREATMENTS[each.kind] for each in treatments)))


def _sentence(reason: str) -> str:
    return reason[:1].upper() + reason[1:]
