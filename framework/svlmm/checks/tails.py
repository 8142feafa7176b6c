"""The checks of the shares of paths whose rates go too high or too low."""

from __future__ import annotations

import abc
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.checks import number
from ..base.errors import NotApplicable
from ..base.verdict import Verdict
from ..base.wording import counted, listed
from ..calibration.simulated import (
    CHECK_SEED,
    TAIL_PATHS,
    Span,
    affordable,
    can_simulate,
    simulate_tails,
)
from ..model.model import Model
from ..validation.evidence import Evidence
from .observers import RateRange, after, effective_paths, quantiles

_NOISE_LEVEL = 0.01  # the chance that a share which is right on a limit is called above it
# Paths crowd under a ceiling if they make nine tenths of the rise that one in 200 makes.
_TOP, _NEAR_TOP = 0.995, 0.9
_LEAST_RISE = 0.05


def least_share(share: float, paths: float) -> float:
    """The lowest true share that a sample leaves plausible: Clopper and Pearson's bound."""
    from scipy.special import betaincinv

    count = min(share, 1.0) * paths
    return float(betaincinv(count, paths - count + 1, _NOISE_LEVEL)) if count else 0.0


class _Share(NamedTuple):
    share: float
    paths: float
    words: str = ""


def _beyond_noise(check: Check, evidence: Evidence, shares: list[_Share]) -> tuple[Verdict, str]:
    """The verdict on what the shares prove, and a clause if that is milder than they look."""
    verdict = evidence.verdict(check, max(least_share(each.share, each.paths) for each in shares))
    as_seen = evidence.verdict(check, max(each.share for each in shares))
    return verdict, "" if verdict is as_seen else "; sampling noise may explain the excess"


@attrs.frozen
class Exploding(Check):
    """Do rates stay below 100%?

    The largest share of paths with a rate above 100%: in the file, or before any limits in the
    model or in the one that the file's description holds.

    Where no model is known, a crowd of paths just under one high rate is up for review, since a
    ceiling may be hiding paths that would explode.
    """

    name, topic, unit = "exploding", "exploding rates", "share"
    review_above, fail_above = 0.01, 0.05
    evidence_for = ("57A",)

    def observer(self) -> RateRange:
        return RateRange(highest=True)

    def measure(self, evidence: Evidence) -> Measured:
        if not (shares := list(_exploding_shares(evidence))):
            raise NotApplicable(_why_no_rates(evidence))
        reason = "A rate goes above 100% on " + listed([each.words for each in shares])
        verdict, allowance = _beyond_noise(self, evidence, shares)
        reason += allowance
        if evidence.fit and not evidence.fit.limit_met:
            reason += "; the calibration could not meet --max-exploding"
            verdict = Verdict.FAIL
        if verdict is Verdict.PASS and len(shares) == 1 and _may_hide_a_ceiling(evidence):
            crowd = _crowd(evidence.observed(self))
            if evidence.verdict(self, least_share(crowd.share, crowd.paths)) is Verdict.FAIL:
                reason += f"; but {crowd.words}"
                verdict = Verdict.REVIEW
        return max(each.share for each in shares), reason, verdict


def _exploding_shares(evidence: Evidence) -> Iterator[_Share]:
    fit, tests, described = evidence.fit, evidence.scenario_check, evidence.described_model

    def of_model(share: float, paths: int, model: Model, whose: str) -> _Share:
        limits = " before its limits" if model.limits else ""
        return _Share(share, paths, f"{share:.2%} of the {whose} paths{limits}")

    if fit and fit.simulated:
        yield of_model(fit.simulated.exploding, fit.simulated.paths, fit.model, "model's")
    if tests and described and can_simulate(described) and evidence.described_difference:
        reach = tests.martingale
        span = Span(horizon=max(reach.time[-1], 1), maturities=max(reach.maturity[-1], 1))
        tails = simulate_tails(described, span, affordable(TAIL_PATHS, described), CHECK_SEED)
        yield of_model(tails.exploding, tails.paths, described, "described model's")
    if tests and _file_has_rates(evidence):
        found = tests.distribution
        words = f"{found.exploding_paths:,} of the file's {counted(found.paths, 'path')}"
        yield _Share(found.exploding_share, found.paths, words)


def _may_hide_a_ceiling(evidence: Evidence) -> bool:
    """A plain cap is not hidden: other checks find it, and what it leaks."""
    tests = evidence.scenario_check
    capped = tests is not None and any(each.kind == "cap" for each in tests.treatments)
    return _file_has_rates(evidence) and not capped


def _crowd(highest: RateRange) -> _Share:
    """The paths whose highest rate comes near the highest of all."""
    rates, weight = highest.rates, highest.weight
    top = float(quantiles(rates, weight, [_TOP])[0])
    rise = top - highest.today
    near = rates >= highest.today + _NEAR_TOP * rise
    share = float(weight[near].sum()) if rise > _LEAST_RISE else 0.0
    words = (
        f"{share:.0%} of the paths crowd just under {top:.0%}, as under a ceiling: "
        "ask for the model, to see whether they would explode"
    )
    return _Share(share, effective_paths(weight), words)


class AbstractTailShare(Check):
    """The share of paths with a spot rate beyond a `level`: the file's, or else the model's."""

    __slots__ = ()
    unit, evidence_for = "share", ("57A",)
    level: float

    @abc.abstractmethod
    def observer(self) -> RateRange: ...

    def _share(self, evidence: Evidence, side: str) -> Measured:
        if _file_has_rates(evidence):
            extremes, whose = evidence.observed(self), "file's"
        elif evidence.fit and evidence.fit.simulated:
            extremes, whose = after(self.observer(), evidence.model_scenarios.blocks()), "model's"
        else:
            raise NotApplicable(_why_no_rates(evidence))
        rates, weight = extremes.rates, extremes.weight
        sign = 1 if side == "above" else -1
        share = round(float(weight[sign * rates > sign * self.level].sum()), 12)
        furthest = sign * float(np.max(sign * rates[weight > 0]))
        end = f"{furthest:z.1%}" if furthest < 10 else "over 1000%"
        reason = (
            f"A rate goes {side} {100 * self.level:g}% on {share:.1%} of the {whose} "
            f"{counted(len(extremes), 'path')}; the {'highest' if sign > 0 else 'lowest'} is {end}"
        )
        verdict, allowance = _beyond_noise(self, evidence, [_Share(share, effective_paths(weight))])
        return share, reason + allowance, verdict


@attrs.frozen
class LowRates(AbstractTailShare):
    """Are deeply negative rates rare?

    The share of paths with a spot rate below the policy's level, at any date and maturity.
    """

    name, topic = "low-rates", "deeply negative rates"
    review_above, fail_above = 0.05, 0.5
    level: float = number(-1.0, 1.0, default=-0.05)

    def observer(self) -> RateRange:
        return RateRange(highest=False)

    def measure(self, evidence: Evidence) -> Measured:
        return self._share(evidence, "below")


@attrs.frozen
class HighRates(AbstractTailShare):
    """Are very high rates rare?

    The share of paths with a spot rate above the policy's level, at any date and maturity.
    """

    name, topic = "high-rates", "very high rates"
    review_above, fail_above = 0.02, 0.2
    level: float = number(0.0, 4.0, default=0.5)

    def observer(self) -> RateRange:
        return RateRange(highest=True)

    def measure(self, evidence: Evidence) -> Measured:
        return self._share(evidence, "above")


def _file_has_rates(evidence: Evidence) -> bool:
    tests = evidence.scenario_check
    return tests is not None and tests.distribution.maturity.size > 0


def _why_no_rates(evidence: Evidence) -> str:
    causes = {
        "the model cannot be simulated": evidence.fit,
        "the scenarios hold no rates": evidence.scenario_check,
    }
    found = [cause for cause, applies in causes.items() if applies]
    return (listed(found) or "there is neither a model nor scenarios").capitalize()
