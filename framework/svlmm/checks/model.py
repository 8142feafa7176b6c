"""The checks of a model: its fit, its pricers and its change since the last one."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api.check import Check, Measured
from ..base.arrays import BP
from ..base.errors import NotApplicable
from ..base.verdict import Verdict, under_policy, worst
from ..base.wording import counted
from ..calibration.fit import Fit
from ..harness.result import Comparison
from ..harness.runs import Run
from ..market.market import Market
from ..validation.evidence import NO_MODEL, Evidence
from .parts import worst_part

_SAME_CURVE_BP = 0.5  # in any zero rate; a published curve is rounded to a tenth of a bp
# A table of prices against the nearest of our methods, rms: no method explains the second.
_SAME_PRICES_BP, _OTHER_PRICES_BP = 0.5, 5.0


@attrs.frozen
class MarketFit(Check):
    """Does the model match the market?

    The simulated model's volatilities against the market's, in bp rms.

    It is at least up for review if the model's curve is not the market's, or if the quotes of one
    expiry, tenor or strike are off by twice the upper limit.
    """

    name, topic, unit = "fit", "the fit to the market", "bp"
    review_above, fail_above = 3.0, 6.0
    evidence_for = ("22(3)(a)", "57", "58(a)")

    def measure(self, evidence: Evidence) -> Measured:
        fit, doubts = evidence.require_fit(), []
        if fit.limit_met and not fit.converged:
            doubts.append(f"the calibration did not converge ({fit.message})")
        if gap := _curve_gap(fit, evidence.market):
            doubts.append(gap)
        quotes, simulated = counted(fit.quotes_used, "quote"), fit.simulated
        if simulated and evidence.verdict(self, simulated.rmse_bp) is Verdict.PASS:
            noise = np.full(fit.quotes_used, simulated.error_bp)
            part, clause = worst_part(fit.swaptions, simulated.errors_bp, noise)
            if evidence.verdict(self, part / 2) is Verdict.FAIL:
                doubts.append(clause)
        if simulated and math.isnan(simulated.rmse_bp):
            reason = f"Simulated, the model gives no value to any of the market's {quotes}"
            return None, reason, Verdict.FAIL
        if simulated:
            error = simulated.rmse_bp
            reason = (
                f"Simulated, the model is {error:.2f} bp rms from the market's {quotes} "
                f"({fit.rmse_bp:.2f} bp by its formula)"
            )
        else:
            error = fit.exact_rmse_bp
            reason = (
                f"The model cannot be simulated under its {fit.model.coupling.kind} coupling; "
                f"its formula is {error:.2f} bp rms from {quotes}"
            )
        reason, verdict = "; ".join([reason, *doubts]), evidence.verdict(self, error)
        if not simulated and verdict is Verdict.PASS:  # the formula counts only against a model
            return None, reason, Verdict.REVIEW if doubts else Verdict.NOT_RUN
        return error, reason, worst([verdict, Verdict.REVIEW]) if doubts else verdict


def _curve_gap(fit: Fit, market: Market) -> str:
    """Where the model's zero rates are furthest from the market's, if they differ."""
    curve = fit.model.curve
    years = curve.period * np.arange(1.0, curve.periods + 1)
    gap = np.abs(np.log(curve.discount_factors[1:] / market.curve.discount(years))) / years / BP
    gap[years > max(market.curve.maturity[-1], years[0]) + 1e-6] = 0.0
    if gap.max() <= _SAME_CURVE_BP:
        return ""
    return f"its curve is not the market's: {gap.max():.1f} bp off at {years[gap.argmax()]:g}y"


@attrs.frozen
class BestFit(Check):
    """Was a better fit to be had?

    The error of the model's formula, less that of our refit of the same form, in bp.
    """

    name, topic, unit = "best-fit", "a better fit that was missed", "bp"
    review_above, fail_above = 0.5, 2.0
    evidence_for = ("22(3)(a)", "58(a)")

    def measure(self, evidence: Evidence) -> Measured:
        own, refit = evidence.require_fit().exact_rmse_bp, evidence.refit
        if not isinstance(refit, Fit):
            raise NotApplicable(refit or "The model was calibrated here, so it is our own best fit")
        if math.isnan(own):
            return None, "The formula cannot price every quote with this model", Verdict.REVIEW
        if math.isnan(best := refit.exact_rmse_bp):
            raise NotApplicable("Our refit of the same form found no model that prices every quote")
        reason = (
            f"Our refit of the same form reaches {best:.2f} bp rms, against this model's {own:.2f}"
        )
        if refit.converged:
            return own - best, reason
        reason += ", but it did not converge, so a better fit may exist"
        return own - best, reason, worst([evidence.verdict(self, own - best), Verdict.REVIEW])


@attrs.frozen
class PricersAgree(Check):
    """Do pricing methods agree?

    The number of faults found by pricing the same swaptions in independent ways.

    Prices that were delivered must also match one of our methods.
    """

    name, topic, unit = "pricers", "the agreement of pricers", "count"
    evidence_for = ("22(3)(a)", "58(a)")

    def measure(self, evidence: Evidence) -> Measured:
        if (comparison := evidence.comparison) is None:
            raise NotApplicable("The pricers were not compared" if evidence.fit else NO_MODEL)
        if failures := comparison.failures:
            reason = failures[0].rstrip(".")
            if len(failures) > 1:
                reason += f" ({counted(len(failures) - 1, 'more fault')} in the annex)"
            return len(failures), reason, under_policy(comparison.verdict)
        tables = [run for run in comparison.runs if run.prices is not None and run.pricer is None]
        matches = [_table_match(comparison, table) for table in tables]
        if strays := [words for verdict, words in matches if verdict is not Verdict.PASS]:
            return len(strays), "; ".join(strays), worst(verdict for verdict, _ in matches)
        if comparison.verdict is not Verdict.PASS:
            reason = "No two methods could be compared closely enough to confirm each other"
            return 0, reason, Verdict.REVIEW
        return (
            0,
            "; ".join([_agreement(comparison), *(words for _, words in matches)]),
            Verdict.PASS,
        )


def _agreement(comparison: Comparison) -> str:
    methods = sum(run.prices is not None for run in comparison.runs)
    agreed = sum(pair.verdict is Verdict.PASS for pair in comparison.pairs)
    undecided = sum(p.verdict is Verdict.INCONCLUSIVE and not p.cause for p in comparison.pairs)
    reason = (
        f"{counted(methods, 'method')} priced the model, and those that must agree do, in "
        + counted(agreed, "comparison")
    )
    return f"{reason} ({undecided:,} more could not be decided)" if undecided else reason


def _table_match(comparison: Comparison, table: Run) -> tuple[Verdict, str]:
    """The harness only measures a table that does not say how it was priced."""
    ours = {run.name for run in comparison.runs if run.pricer is not None}
    own = [p for p in comparison.pairs if table.name in (p.a, p.b) and p.other(table.name) in ours]
    priced = int(table.answer.ok.sum())
    # An approximation that leaves out half the quotes would vouch for the rest unseen.
    own = [p for p in own if p.worst is not None and p.quotes_compared >= 0.9 * priced]
    if not own:
        return Verdict.REVIEW, f"The prices of {table.name} could not be compared with ours"
    agreed = [pair for pair in own if pair.verdict is Verdict.PASS]
    nearest = min(agreed or own, key=lambda pair: pair.rms_gap_bp)
    distance = f"{nearest.rms_gap_bp:.2f} bp rms from {nearest.other(table.name)}"
    if agreed or nearest.rms_gap_bp <= _SAME_PRICES_BP:
        return Verdict.PASS, f"the prices of {table.name} are {distance}"
    verdict = Verdict.FAIL if nearest.rms_gap_bp > _OTHER_PRICES_BP else Verdict.REVIEW
    return verdict, f"The prices of {table.name} match no method of ours: at best, {distance}"


@attrs.frozen
class LongEndStability(Check):
    """Is the long end stable since the last model?

    The change in volatilities past the last quote, beyond the change at it, in bp rms.
    """

    name, topic, unit = "stability", "the change at the long end", "bp"
    review_above, fail_above = 3.0, 6.0
    evidence_for = ("60",)

    def measure(self, evidence: Evidence) -> Measured:
        if isinstance(stability := evidence.stability, str):
            raise NotApplicable(stability)
        first, *_, last = stability.expiry
        return stability.unexplained_bp, (
            f"From {first:g} to {last:g} years, volatilities moved {stability.unexplained_bp:.2f} "
            f"bp rms beyond the {stability.quoted_change_bp:+z.2f} bp at the last quoted expiry"
        )
