"""Every check of the policy, on whatever results there are."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from ..api.model_file import model_from_dict
from ..base.arrays import BP, rms
from ..base.errors import InputError, NotApplicable
from ..calibration.fit import Fit
from ..harness.result import Comparison
from ..market.market import Market
from ..market.suspects import BEYOND_THE_CURVE
from ..model.model import Model
from ..scenarios.check.result import ScenarioCheck
from . import model_checks, scenario_checks
from .check import Finding
from .policy import DEFINITIONS, Policy
from .result import Validation
from .stability import measure_stability

_OF_SCENARIOS = {
    "martingale": scenario_checks.martingale_finding,
    "conditional-martingale": scenario_checks.conditional_finding,
    "repricing": scenario_checks.repricing_finding,
    "treatments": scenario_checks.treatments_finding,
}
# Paths that are further from their model than this many times their noise, and a bp, are not its.
_NOISES = 3.0
# The closing sentence of a fit's warning, which is of no use to one who did not calibrate.
_ADVICE = re.compile(r"(?<=\.) (Calibrate with|Check how the files were read) .*")


def judge(
    market: Market,
    policy: Policy,
    *,
    calibrated: bool,
    fit: Fit | None = None,
    refit: Fit | str | None = None,
    comparison: Comparison | None = None,
    scenarios: Any = None,
    scenario_check: ScenarioCheck | None = None,
    previous: Model | None = None,
    warnings: Iterable[str] = (),
    settings: Mapping[str, object] | None = None,
) -> Validation:
    """Judge what is given. A `refit` that is text says why there is none.

    `warnings` and `settings` are those that the results do not hold themselves.
    """
    findings = dict.fromkeys(DEFINITIONS, Finding("No model was given"))
    findings["exploding"] = scenario_checks.exploding_finding(fit, scenario_check)
    for name, find in _OF_SCENARIOS.items():
        findings[name] = (
            find(scenario_check) if scenario_check else Finding("There are no scenarios")
        )
    if comparison:
        findings["pricers"] = model_checks.pricers_finding(comparison)
    stability = None
    if fit:
        findings["fit"] = model_checks.fit_finding(fit, market)
        if isinstance(refit, Fit):
            findings["best-fit"] = model_checks.best_fit_finding(fit, refit)
        else:
            findings["best-fit"] = Finding(
                refit or "The model was calibrated here, so it is our own best fit"
            )
        findings["stability"] = Finding("No previous model was given")
    if fit and previous:
        try:
            stability = measure_stability(fit.model, previous, fit.swaptions)
            findings["stability"] = model_checks.stability_finding(stability)
        except NotApplicable as error:
            findings["stability"] = Finding(f"It cannot be measured: {error}")
    return Validation(
        checks=tuple(finding.judged(name, policy) for name, finding in findings.items()),
        policy=policy,
        market=market,
        calibrated=calibrated,
        fit=fit,
        refit=refit if isinstance(refit, Fit) else None,
        comparison=comparison,
        scenarios=scenarios,
        scenario_check=scenario_check,
        stability=stability,
        warnings=tuple(
            dict.fromkeys([*_warnings(fit, comparison, scenario_check, calibrated), *warnings])
        ),
        settings=MappingProxyType(dict(settings or {})),
    )


def gap_to_model_bp(fit: Fit, check: ScenarioCheck) -> float:
    """The scenarios' volatilities against the simulated model's, rms; NaN if there are none."""
    found, simulated = check.swaptions, fit.simulated
    if found is None or simulated is None:
        return np.nan
    errors = {fit.swaptions.label(q): error for q, error in enumerate(simulated.errors_bp)}
    model = [errors.get(found.swaptions.label(q), np.nan) for q in range(found.price.size)]
    return rms(found.gap / BP - np.array(model))


def _other_model(model: Model, description: Mapping[str, Any] | None) -> str:
    """How the model in a description differs from `model`, beyond the rounding of a table."""
    try:
        stated = model_from_dict((description or {}).get("model"))
    except InputError:
        return ""
    if stated.volatility.kind != model.volatility.kind:
        return f"its volatility is {stated.volatility.kind!r}"
    for name, value in stated.parameters.items():
        if not math.isclose(value, model.parameters.get(name, value), rel_tol=1e-3, abs_tol=1e-4):
            return f"its {name} is {value:.4g}, and not {model.parameters[name]:.4g}"
    return ""


def _warnings(
    fit: Fit | None, comparison: Comparison | None, check: ScenarioCheck | None, calibrated: bool
) -> Iterator[str]:
    """The gravest come first, since a terminal shows only a few."""
    if fit and check and (difference := _other_model(fit.model, check.description)):
        yield f"the scenarios' description says that they come from another model: {difference}"
    if check and (found := check.swaptions) and found.not_repriced > found.price.size:
        quotes = found.price.size + found.not_repriced
        yield f"the scenarios can price only {found.price.size:,} of the market's {quotes:,} quotes"
    if fit and check and check.swaptions:
        gap, noise = gap_to_model_bp(fit, check), check.swaptions.noise_bp
        if gap > _NOISES * noise + 1:
            yield (
                f"the scenarios do not seem to come from this model: they price swaptions "
                f"{gap:.1f} bp rms from it, and sampling noise explains {noise:.1f}"
            )
    for result in (fit and fit.simulated, fit, comparison, check):
        for warning in result.warnings if result else ():
            if not (fit and warning.startswith(BEYOND_THE_CURVE)):  # the fit has its own on that
                yield warning if calibrated else _ADVICE.sub("", warning)
