"""The checks of the shares of paths whose rates go too high or too low."""

from __future__ import annotations

import attrs

from ..api.check import Check, Measured
from ..base.errors import NotApplicable
from ..base.verdict import Verdict
from ..base.wording import counted
from ..validation.evidence import Evidence

_NOISE_LEVEL = 0.01  # the chance that a share which is right on a limit is called above it


def least_share(share: float, paths: int) -> float:
    """The lowest true share that a sample leaves plausible: Clopper and Pearson's bound."""
    from scipy.special import betaincinv

    count = share * paths
    return float(betaincinv(count, paths - count + 1, _NOISE_LEVEL)) if count else 0.0


@attrs.frozen
class Exploding(Check):
    """Do rates stay below 100%?

    The share of paths with a rate above 100%: in the model before any limits, or in the file, if
    larger.
    """

    name, topic, unit = "exploding", "exploding rates", "share"
    review_above, fail_above = 0.01, 0.05

    def measure(self, evidence: Evidence) -> Measured:
        fit, tests = evidence.fit, evidence.scenario_check
        shares: list[tuple[float, int]] = []
        words, causes = [], []
        if fit and (simulated := fit.simulated):
            shares.append((simulated.exploding, simulated.paths))
            limits = ", before its limits," if fit.model.limits else ""
            words.append(f"{simulated.exploding:.2%} of the model's paths{limits}")
        elif fit:
            causes.append("the model cannot be simulated")
        if tests and tests.distribution.maturity.size:
            found = tests.distribution
            shares.append((found.exploding_share, found.paths))
            words.append(f"{found.exploding_paths:,} of the file's {counted(found.paths, 'path')}")
        elif tests:
            causes.append("the scenarios hold no rates")
        if not shares:
            raise NotApplicable(" and ".join(causes).capitalize())
        reason = f"A rate goes above 100% on {' and on '.join(words).rstrip(',')}"
        verdict = evidence.verdict(self, max(least_share(*share) for share in shares))
        if fit and not fit.limit_met:
            reason += "; the calibration could not meet --max-exploding"
            verdict = Verdict.FAIL
        return max(share for share, _ in shares), reason, verdict
