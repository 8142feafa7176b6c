"""From the end of a search to a Fit, with what should be said about it."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ..api import registry
from ..api.calibrator import Solution
from ..api.prices import Prices
from ..base.arrays import BP, Floats, root_mean_square
from ..base.notice import Notice
from ..base.wording import counted
from .diagnostics import diagnose
from .fit import Fit
from .objective import Objective
from .search import EXACT_PRICER
from .settings import FitSettings
from .simulated import Closing, Span, Tails

_HOPELESS_BP, _HOPELESS_SHARE = 10.0, 0.15  # the second, of the mean volatility


def conclude(
    objective: Objective,
    solution: Solution,
    calibrator: str,
    settings: FitSettings,
    tails: Tails | None = None,
) -> Fit:
    """`tails` are the model's, if fresh paths have shown them already."""
    evaluations, quotes = objective.counter.evaluations, objective.gaps.quotes
    model, prices = objective.priced(solution.x)
    errors = objective.gaps.reported(prices)
    exact_errors = errors
    if objective.pricer.spec != EXACT_PRICER:
        exact = registry.pricer(EXACT_PRICER).price(model, quotes.swaptions)
        exact_errors = objective.gaps.reported(exact)
    converged = bool(solution.converged and np.isfinite(errors).all())
    warnings = [*quotes.warnings, *_cautions(prices, errors, exact_errors)]
    rmse, level = root_mean_square(errors), quotes.vol.mean() / BP
    if rmse > min(_HOPELESS_BP, _HOPELESS_SHARE * level):
        text = (
            f"this model is {rmse:.1f} bp off a market of about {level:.0f} bp, which is too far "
            "to use"
        )
        remedy = (
            "Check how the files were read with `svlmm market`, loosen any --fix or --bound, or "
            "try --volatility spline, or --loss soft-l1 for a few bad quotes."
        )
        warnings.append(Notice("poor-fit", text, remedy, grave=True))
    if not converged:
        text = f"the fit did not converge: {solution.message or 'no reason was given'}"
        warnings.append(Notice("not-converged", text, grave=True))
    return Fit(
        model=model,
        converged=converged,
        message=solution.message,
        pricer=objective.pricer.spec,
        calibrator=calibrator,
        swaptions=quotes.swaptions,
        market_vol=quotes.vol,
        errors_bp=errors,
        exact_rmse_bp=root_mean_square(exact_errors),
        quotes_skipped=quotes.skipped,
        evaluations=evaluations,
        warnings=tuple(warnings),
        diagnostics=diagnose(objective, solution, model, errors),
        objective_bp=objective.in_bp(solution.cost),
        fits_simulation=settings.fit_simulated,
        closing=Closing(span=Span.of(settings), max_exploding=settings.max_exploding, tails=tails),
        searches=(describe_search(solution, evaluations),),
    )


def describe_search(solution: Solution, evaluations: int) -> str:
    starts = len(solution.trials)
    search = f"a search from {starts} starts" if starts > 1 else "one local search"
    return f"{search} ({counted(evaluations, 'evaluation')})"


def _cautions(prices: Prices, errors: Floats, exact_errors: Floats) -> list[Notice]:
    cautions = []
    if not (ok := prices.ok).all():
        counts = ", ".join(f"{n} {status}" for status, n in Counter(prices.status[~ok]).items())
        text = f"the pricer does not vouch for some quotes at this fit ({counts})"
        cautions.append(Notice("doubtful-prices", text))
    own, exact = root_mean_square(errors), root_mean_square(exact_errors)
    if math.isnan(exact) and not math.isnan(own):
        text = (
            f"{EXACT_PRICER} cannot price {np.isnan(exact_errors).sum()} of the quotes with this "
            "model, so its true error is not known"
        )
        cautions.append(Notice("true-error-unknown", text, grave=True))
    elif exact > 1.25 * own + 0.1:
        text = (
            f"this fit reports {own:.2f} bp, but under {EXACT_PRICER}, which is close to the "
            f"simulated model, it is {exact:.2f} bp off"
        )
        remedy = f"Name no pricer to end on {EXACT_PRICER}."
        cautions.append(Notice("flattering-pricer", text, remedy, grave=True))
    return cautions
