"""The checks of a set of scenarios, and that of exploding paths, which a model shares."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..base.arrays import BP, rms
from ..base.verdict import Verdict
from ..base.wording import counted, listed
from ..calibration.fit import Fit
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.treatments import Treatment
from .check import CheckVerdict, Finding, from_test

_NOISE_LEVEL = 0.01  # the chance that a share which is right on a limit is called above it
_PAYING_PATHS = 10  # if the market's volatility has this many paths pay, none is no accident
_FEWEST_QUOTES = 5
_TREATMENTS = {
    "cap": "a cap",
    "floor": "a floor",
    "frozen": "frozen paths",
    "rescaled": "rescaled means",
    "antithetic": "antithetic pairs",
    "duplicates": "duplicates",
}


def exploding_finding(fit: Fit | None, check: ScenarioCheck | None) -> Finding:
    """The larger of the model's share, before any limits, and the file's."""
    shares: list[tuple[float, int]] = []
    words = []
    if fit and (simulated := fit.simulated):
        shares.append((simulated.exploding, simulated.paths))
        limits = ", before its limits," if fit.model.limits else ""
        negative = f"{simulated.below_minus_5:.1%} of the model's"
        words.append(f"{simulated.exploding:.2%} of the model's paths{limits}")
    if check and check.distribution.maturity.size:
        found = check.distribution
        shares.append((found.exploding_share, found.paths))
        negative = f"{found.below_minus_5:.1%} of the file's"
        words.append(f"{found.exploding_paths:,} of the file's {counted(found.paths, 'path')}")
    if not shares:
        causes = ["the model cannot be simulated"] * bool(fit)
        causes += ["the scenarios hold no rates"] * bool(check)
        return Finding(" and ".join(causes).capitalize())
    missed = fit is not None and not fit.limit_met
    return Finding(
        f"A rate goes above 100% on {' and on '.join(words).rstrip(',')}; "
        f"{negative} paths go below -5%"
        + "; the calibration could not meet --max-exploding"
        * missed,
        max(share for share, _ in shares),
        proven=max(least_share(share, paths) for share, paths in shares),
        at_least=CheckVerdict.FAIL if missed else CheckVerdict.PASS,
    )


def least_share(share: float, paths: int) -> float:
    """The lowest true share that a sample leaves plausible: Clopper and Pearson's bound."""
    from scipy.special import betaincinv

    count = share * paths
    return float(betaincinv(count, paths - count + 1, _NOISE_LEVEL)) if count else 0.0


def martingale_finding(check: ScenarioCheck) -> Finding:
    """Forced means are no evidence for the scenarios, but they can still be evidence against."""
    means = check.means_outcome
    if check.means_forced and means.verdict is not Verdict.FAIL and not check.unread_bonds:
        return Finding("The means were forced onto the curve, so their agreement shows nothing")
    return Finding(_sentence(means.reason), means.failed, at_least=from_test(means.verdict))


def conditional_finding(check: ScenarioCheck) -> Finding:
    test = check.test("conditional-martingale")
    return Finding(_sentence(test.reason), test.failed, at_least=from_test(test.verdict))


def repricing_finding(check: ScenarioCheck) -> Finding:
    """A swaption on which no path pays has no volatility. Unless it is far out, that is 0."""
    from scipy.special import ndtr

    found = check.swaptions
    if found is None:
        return Finding(_sentence(check.test("market-consistency").reason))
    deviations = np.abs(found.offset) / (found.market_vol * np.sqrt(found.swaptions.expiry))
    should_pay = check.distribution.paths * ndtr(-deviations) >= _PAYING_PATHS
    worthless = np.isnan(found.gap) & should_pay
    gap = np.where(worthless, -found.market_vol, found.gap) / BP
    if np.isnan(gap).all():
        return Finding("No swaption pays on enough of these paths to be repriced")
    size, priced = rms(gap), int(np.sum(~np.isnan(gap)))
    quotes = found.price.size + found.not_repriced
    some = f"{priced:,} of " if priced < quotes else ""
    reason = f"The paths reprice {some}the market's {counted(quotes, 'quote')} to {size:.2f} bp rms"
    if worthless.any():
        reason += f", and on {worthless.sum():,} of them no path pays"
    elif found.noise_bp >= 0:
        noise = f"{found.noise_bp:.2f} bp"
        reason += (
            f"; untreated paths would have {noise} of sampling noise"
            if check.means_forced
            else f"; sampling noise alone would give about {noise}"
        )
    if priced < min(_FEWEST_QUOTES, quotes / 2):
        reason += "; so few quotes say little about the market"
        return Finding(reason, size, at_least=CheckVerdict.REVIEW)
    return Finding(reason, size)


def treatments_finding(check: ScenarioCheck) -> Finding:
    if undeclared := check.undeclared_treatments:
        return Finding(
            f"The paths show {_in_words(undeclared)}, with no declaration", len(undeclared)
        )
    if check.treatments:
        return Finding(f"The paths show {_in_words(check.treatments)}, as declared", 0)
    return Finding("No cap, floor, rescaling, or frozen, mirrored or repeated path was found", 0)


def _in_words(treatments: Iterable[Treatment]) -> str:
    return listed(list(dict.fromkeys(_TREATMENTS[each.kind] for each in treatments)))


def _sentence(reason: str) -> str:
    return reason[:1].upper() + reason[1:]
