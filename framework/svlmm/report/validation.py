"""The report that is signed: that of `validate`, `generate` and `run`."""

from __future__ import annotations

import base64
import textwrap
from collections.abc import Iterator, Sequence

from ..api.check import description
from ..base.wording import counted
from ..model.model import Model
from ..scenarios.scenarios import Scenarios
from ..validation.result import Validation
from ..validation.stability import Stability
from .comparison import comparison_options, hashed_inputs
from .fit_section import MarketErrors, fit_section
from .heat_tables import HeatTable
from .model_section import diagnostics, limits_in_words, model_section
from .page import file_names, render
from .pricer_sections import pricer_sections
from .provenance import Input, provenance
from .scenarios import scenario_sections
from .slices import Cells


def validation_page(result: Validation, command: Sequence[str], inputs: Sequence[Input]) -> str:
    """The first page, then the evidence; the pricers and the provenance are annexes."""
    fit, comparison, check = result.fit, result.comparison, result.scenario_check
    beside = {"Our refit": result.refit.model} if result.refit else {}
    beside |= {"Previous": result.stability.previous} if result.stability else {}
    summary = result.scenarios.summary if isinstance(result.scenarios, Scenarios) else None
    options: dict[str, object] = {"market": result.market.source or "given from Python"}
    options |= comparison_options(comparison) if comparison else {}
    policy = result.policy.to_toml()
    return render(
        "validation.html",
        provenance=provenance(
            command=command,
            inputs=hashed_inputs(comparison, inputs) if comparison else inputs,
            options=options | {name: _setting(value) for name, value in result.settings.items()},
        ),
        v=result,
        title=_title(result),
        subjects=list(_subjects(result, inputs)),
        definitions={
            name: description(rule.check)[1] for name, rule in result.policy.rules.items()
        },
        policy=policy,
        policy_link="data:application/toml;base64," + base64.b64encode(policy.encode()).decode(),
        fit=fit and fit_section(MarketErrors.of(fit), fit),
        model=fit
        and model_section(
            fit.model, fit, search=fit if result.calibrated else result.refit, beside=beside
        ),
        scenarios=check and scenario_sections(check),
        summary=summary,
        changes=result.stability and _changes(result.stability),
        pricers=comparison and pricer_sections(comparison, annex=True),
    )


def _setting(value: object) -> str:
    return "a model" if isinstance(value, Model) else textwrap.shorten(str(value), 200)


def _title(result: Validation) -> str:
    if result.fit is None:
        return "Validation of interest-rate scenarios"
    return (
        f"Validation of a DD-SV-LMM calibration{' and its scenarios' * bool(result.scenario_check)}"
    )


def _subjects(result: Validation, inputs: Sequence[Input]) -> Iterator[tuple[str, str]]:
    """What was judged and against what, by file name. The provenance has the whole paths."""

    def named(*roles: str) -> str:
        return ", ".join(file_names(file.name) for file in inputs if file.role.startswith(roles))

    yield "Market", file_names(result.market.source) or "given from Python"
    if fit := result.fit:
        model = fit.model
        words = [f"{model.volatility.kind} volatility", counted(len(model.parameters), "parameter")]
        if loose := len(diagnostics(fit, result.refit).undetermined):
            words[-1] += f" ({loose} not determined by the market)"
        words += [f"forwards kept {limits_in_words(model)}"] if model.limits else []
        words += ["calibrated here" if result.calibrated else "as delivered"]
        yield "Model", _described(named("model", "parameters", "loadings"), ", ".join(words))
    if check := result.scenario_check:
        yield "Scenarios", _described(named("scenarios"), check.size)
    for label, role in (("Prices", "prices"), ("Previous model", "previous")):
        if names := named(role):
            yield label, names
    policy = result.policy
    changed = f"the defaults, but for {', '.join(policy.changed)}" * bool(policy.changed)
    yield "Policy", _described(file_names(policy.source), changed or "svlmm's own default limits")


def _described(names: str, words: str) -> str:
    return f"{names}: {words}" if names else words


def _changes(stability: Stability) -> list[HeatTable]:
    change = stability.change_bp
    tables = {
        "This model less the previous, in bp": change,
        "The same, less the mean of the first row": change - stability.quoted_change_bp,
    }
    return [
        HeatTable.of(title, Cells("", "tenor, years", stability.expiry, stability.tenor, cells), 10)
        for title, cells in tables.items()
    ]
