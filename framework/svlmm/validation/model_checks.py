"""The checks of a model: its fit, its pricers and its change since the last one."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import BP
from ..base.verdict import Verdict
from ..base.wording import counted
from ..calibration.fit import Fit
from ..harness.result import Comparison
from ..harness.runs import Run
from ..market.market import Market
from .check import CheckVerdict, Finding, from_test, worst
from .stability import Stability

_SAME_CURVE_BP = 0.5  # in any zero rate; a published curve is rounded to a tenth of a bp
# A table of prices against the nearest of our methods, rms: no method explains the second.
_SAME_PRICES_BP, _OTHER_PRICES_BP = 0.5, 5.0


def fit_finding(fit: Fit, market: Market) -> Finding:
    """The simulated model against the market. Its curve must be the market's too."""
    doubts = (
        []
        if fit.converged or not fit.limit_met
        else [f"the calibration did not converge ({fit.message})"]
    )
    if gap := _curve_gap(fit, market):
        doubts.append(gap)
    at_least = CheckVerdict.REVIEW if doubts else CheckVerdict.NOT_RUN
    quotes, simulated = counted(fit.quotes_used, "quote"), fit.simulated
    if simulated is None:
        reason = (
            f"The model cannot be simulated under its {fit.model.coupling.kind} coupling; "
            f"its formula is {fit.exact_rmse_bp:.2f} bp rms from {quotes}"
        )
        reason = "; ".join([reason, *doubts])
        return Finding(reason, fit.exact_rmse_bp, at_least=at_least, stand_in=True)
    if math.isnan(simulated.rmse_bp):
        reason = f"Simulated, the model gives no value to any of the market's {quotes}"
        return Finding(reason, at_least=CheckVerdict.FAIL)
    reason = (
        f"Simulated, the model is {simulated.rmse_bp:.2f} bp rms from the market's {quotes} "
        f"({fit.rmse_bp:.2f} bp by its formula)"
    )
    return Finding("; ".join([reason, *doubts]), simulated.rmse_bp, at_least=at_least)


def _curve_gap(fit: Fit, market: Market) -> str:
    """Where the model's zero rates are furthest from the market's, if they differ."""
    curve = fit.model.curve
    years = curve.period * np.arange(1.0, curve.periods + 1)
    gap = np.abs(np.log(curve.discount_factors[1:] / market.curve.discount(years))) / years / BP
    gap[years > max(market.curve.maturity[-1], years[0]) + 1e-6] = 0.0
    if gap.max() <= _SAME_CURVE_BP:
        return ""
    return f"its curve is not the market's: {gap.max():.1f} bp off at {years[gap.argmax()]:g}y"


def best_fit_finding(fit: Fit, refit: Fit) -> Finding:
    """Both errors are the exact formula's. A search that stopped early proves nothing."""
    own, best = fit.exact_rmse_bp, refit.exact_rmse_bp
    if math.isnan(own):
        return Finding(
            "The formula cannot price every quote with this model", at_least=CheckVerdict.REVIEW
        )
    if math.isnan(best):
        return Finding("Our refit of the same form found no model that prices every quote")
    reason = f"Our refit of the same form reaches {best:.2f} bp rms, against this model's {own:.2f}"
    if not refit.converged:
        reason += ", but it did not converge, so a better fit may exist"
    at_least = CheckVerdict.PASS if refit.converged else CheckVerdict.REVIEW
    return Finding(reason, own - best, at_least=at_least)


def pricers_finding(comparison: Comparison) -> Finding:
    """The harness's verdict. Prices that were delivered must also match one of our methods."""
    if failures := comparison.failures:
        others = f" ({counted(len(failures) - 1, 'more fault')} in the annex)" * bool(failures[1:])
        reason = failures[0].rstrip(".") + others
        return Finding(reason, len(failures), at_least=from_test(comparison.verdict))
    tables = [run for run in comparison.runs if run.prices is not None and run.pricer is None]
    matches = [_table_match(comparison, table) for table in tables]
    if strays := [words for verdict, words in matches if verdict is not CheckVerdict.PASS]:
        return Finding("; ".join(strays), len(strays), at_least=worst(v for v, _ in matches))
    verdicts = [pair.verdict for pair in comparison.pairs]
    if comparison.verdict is not Verdict.PASS:
        reason = "No two methods could be compared closely enough to confirm each other"
        return Finding(reason, 0, at_least=CheckVerdict.REVIEW)
    methods = sum(run.prices is not None for run in comparison.runs)
    reason = (
        f"{counted(methods, 'method')} priced the model, and those that must agree do, in "
        + counted(verdicts.count(Verdict.PASS), "comparison")
    )
    if undecided := sum(
        p.verdict is Verdict.INCONCLUSIVE and not p.cause for p in comparison.pairs
    ):
        reason += f" ({undecided:,} more could not be decided)"
    return Finding("; ".join([reason, *(words for _, words in matches)]), 0)


def _table_match(comparison: Comparison, table: Run) -> tuple[CheckVerdict, str]:
    """The harness only measures a table that does not say how it was priced."""
    ours = {run.name for run in comparison.runs if run.pricer is not None}
    own = [p for p in comparison.pairs if table.name in (p.a, p.b) and p.other(table.name) in ours]
    priced = int(table.answer.ok.sum())
    # An approximation that leaves out half the quotes would vouch for the rest unseen.
    own = [p for p in own if p.worst is not None and p.quotes_compared >= 0.9 * priced]
    if not own:
        return CheckVerdict.REVIEW, f"The prices of {table.name} could not be compared with ours"
    agreed = [pair for pair in own if pair.verdict is Verdict.PASS]
    nearest = min(agreed or own, key=lambda pair: pair.rms_gap_bp)
    distance = f"{nearest.rms_gap_bp:.2f} bp rms from {nearest.other(table.name)}"
    if agreed or nearest.rms_gap_bp <= _SAME_PRICES_BP:
        return CheckVerdict.PASS, f"the prices of {table.name} are {distance}"
    verdict = CheckVerdict.FAIL if nearest.rms_gap_bp > _OTHER_PRICES_BP else CheckVerdict.REVIEW
    return verdict, f"The prices of {table.name} match no method of ours: at best, {distance}"


def stability_finding(stability: Stability) -> Finding:
    first, *_, last = stability.expiry
    return Finding(
        f"From {first:g} to {last:g} years, volatilities moved {stability.unexplained_bp:.2f} bp "
        f"rms beyond the {stability.quoted_change_bp:+z.2f} bp at the last quoted expiry",
        stability.unexplained_bp,
    )
