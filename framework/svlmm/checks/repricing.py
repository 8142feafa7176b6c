"""The check that the scenarios give the market's swaptions back."""

from __future__ import annotations

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.arrays import BP, rms
from ..base.errors import NotApplicable
from ..base.verdict import Verdict, worst
from ..base.wording import counted
from ..validation.evidence import Evidence
from .martingale import capitalised
from .parts import worst_part

_PAYING_PATHS = 10  # if the market's volatility has this many paths pay, none is no accident
_FEWEST_QUOTES = 5
_AT_THE_MONEY = 1 * BP


@attrs.frozen
class MarketRepriced(Check):
    """Do the paths match the market?

    The scenarios' volatilities against the market's, in bp rms, noise included.

    It is at least up for review if the quotes away from the money are above the lower limit, or
    those of one expiry, tenor or strike are above the upper one. A swaption on which no path pays
    has no volatility. Unless it is far out, that is 0.
    """

    name, topic, unit = "repricing", "the repricing of swaptions", "bp"
    review_above, fail_above = 5.0, 10.0
    evidence_for = ("22(3)(a)", "57", "58", "58(a)")

    def measure(self, evidence: Evidence) -> Measured:
        from scipy.special import ndtr

        tests = evidence.require_scenario_check()
        if (found := tests.swaptions) is None:
            raise NotApplicable(capitalised(tests.test("market-consistency").reason))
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
        part, clause = worst_part(found.swaptions, gap, found.vol_error / BP)
        if worst(verdicts) is Verdict.PASS and evidence.verdict(self, part) is Verdict.FAIL:
            clauses.append(clause)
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
