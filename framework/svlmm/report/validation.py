"""The report that is signed: that of `validate`, `generate` and `run`."""

from __future__ import annotations

import base64
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from ..api.check import description
from ..api.method import spell
from ..model.model import Model
from ..scenarios.scenarios import Scenarios
from ..validation.result import Validation
from ..validation.stability import Stability
from .comparison import comparison_options, hashed_inputs
from .first_page import first_page
from .fit_section import MarketErrors, fit_section
from .guidelines import ARTICLE, GUIDELINES, requirements
from .heat_tables import HeatTable
from .indices import index_section
from .model_section import model_section
from .page import render
from .pricer_sections import pricer_sections
from .provenance import Input, provenance
from .scenarios import scenario_sections
from .second_core import drawn
from .sets import set_sections
from .slices import Cells
from .values import values_section

if TYPE_CHECKING:
    from markupsafe import Markup


def validation_page(result: Validation, command: Sequence[str], inputs: Sequence[Input]) -> str:
    """The first page, then the evidence; the policy, the pricers and the provenance are annexes."""
    comparison, rules = result.comparison, result.policy.rules
    options: dict[str, object] = {"market": result.market.source or "given from Python"}
    options |= comparison_options(comparison) if comparison else {}
    policy = result.policy.to_toml()
    of_sets = set_sections(result) if result.sets else {}
    return render(
        "validation.html",
        provenance=provenance(
            command=command,
            inputs=hashed_inputs(comparison, inputs) if comparison else inputs,
            options=options | {name: _setting(value) for name, value in result.settings.items()},
        ),
        v=result,
        title=_title(result),
        first_page=first_page(result, inputs),
        sections=drawn(_sections(result, of_sets)),
        set_titles=list(of_sets),
        summary=result.scenarios.summary if isinstance(result.scenarios, Scenarios) else None,
        changes=result.stability and _changes(result.stability),
        definitions={name: description(rule.check)[1] for name, rule in rules.items()},
        article=list(requirements(result, ARTICLE)),
        guidelines=list(requirements(result, GUIDELINES)),
        policy=policy,
        policy_link="data:application/toml;base64," + base64.b64encode(policy.encode()).decode(),
    )


def _sections(
    result: Validation, of_sets: dict[str, Callable[[], Markup]]
) -> dict[str, Callable[[], Markup]]:
    """Those that need only plain data come first, for the second process."""
    sections: dict[str, Callable[[], Markup]] = {}
    if tests := result.scenario_check:
        sections["scenarios"] = partial(scenario_sections, tests)
        if tests.indices or tests.correlations:
            sections["indices"] = partial(index_section, tests)
    if result.valuation:
        sections["values"] = partial(values_section, result.valuation)
    sections |= {f"set: {title}": draw for title, draw in of_sets.items()}
    if fit := result.fit:
        beside = {"Our refit": result.refit.model} if result.refit else {}
        beside |= {"Previous": result.stability.previous} if result.stability else {}
        search = fit if result.calibrated else result.refit
        sections["fit"] = partial(fit_section, MarketErrors.of(fit), fit)
        sections["model"] = partial(model_section, fit.model, fit, search=search, beside=beside)
    if result.comparison:
        sections["pricers"] = partial(pricer_sections, result.comparison, annex=True)
    return sections


def _setting(value: object) -> str:
    """As a user would type it."""
    if isinstance(value, Mapping):
        value = [f"{key}={_setting(item)}" for key, item in value.items()]
    if isinstance(value, list | tuple):
        return ", ".join(map(_setting, value))
    return "a model" if isinstance(value, Model) else textwrap.shorten(spell(value), 200)


def _title(result: Validation) -> str:
    if result.fit is None:
        return "Validation of interest-rate scenarios"
    scenarios = " and its scenarios" if result.scenario_check else ""
    return f"Validation of a DD-SV-LMM calibration{scenarios}"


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
