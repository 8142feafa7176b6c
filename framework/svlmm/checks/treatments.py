"""The check that all that was done to the paths has been declared, and truly."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from ..api.check import Check, Measured
from ..base.wording import listed
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.treatments import Treatment
from ..validation.evidence import Evidence
from .martingale import capitalised

_TREATMENTS = {
    "cap": "a cap",
    "floor": "a floor",
    "frozen": "frozen paths",
    "rescaled": "rescaled means",
    "antithetic": "antithetic pairs",
    "duplicates": "duplicates",
}

_MARGIN, _LEAST_MARGIN = 0.1, 0.005  # of a level, and in rate: rescaling carries rates past it


@attrs.frozen
class TreatmentsDeclared(Check):
    """Is every adjustment declared?

    The number of treatments, such as a cap, that are found in the file and not declared, or are
    declared at another level than the file shows.
    """

    name, topic, unit = "treatments", "undeclared treatments", "count"
    review_above = 0.0
    evidence_for = ("22(3)(b)",)

    def measure(self, evidence: Evidence) -> Measured:
        tests = evidence.require_scenario_check()
        # Rescaled bonds and rescaled indices are one treatment, with one declaration.
        undeclared = dict.fromkeys(map(_undeclared, tests.undeclared_treatments))
        faults = [*undeclared, *_broken_bounds(tests)]
        if faults:
            return len(faults), capitalised("; ".join(faults))
        if found := list(dict.fromkeys(map(_in_words, tests.treatments))):
            return 0, f"The paths show {listed(found)}, as declared"
        return 0, "No cap, floor, rescaling, or frozen, mirrored or repeated path was found"


def _in_words(treatment: Treatment) -> str:
    words = _TREATMENTS.get(treatment.kind, treatment.kind)
    if treatment.level is None or treatment.kind == "frozen":
        return words
    return f"{words} at {100 * treatment.level:z.3g}%"


def _undeclared(treatment: Treatment) -> str:
    found, level = f"the paths show {_in_words(treatment)}", treatment.declared_level
    if level is None:
        return f"{found}, with no declaration (see --declare)"
    return f"{found}, where {100 * level:z.4g}% is declared"


def _broken_bounds(tests: ScenarioCheck) -> Iterator[str]:
    """A cap or a floor that is declared and not found, although rates go well past it."""
    found, rates = {each.kind for each in tests.treatments}, tests.distribution
    for declared in tests.declarations.each:
        if declared.level is None or declared.by_limits or declared.kind in found:
            continue
        margin = max(_MARGIN * abs(declared.level), _LEAST_MARGIN)
        levels, level = declared.annual_levels, f"{100 * declared.level:z.4g}%"
        if declared.kind == "cap" and rates.highest_rate > max(levels) + margin:
            reached = rates.percent(rates.highest_rate)
            yield f"a cap at {level} is declared, but a rate reaches {reached}%"
        if declared.kind == "floor" and rates.lowest_rate < min(levels) - margin:
            reached = rates.percent(rates.lowest_rate)
            yield f"a floor at {level} is declared, but a rate reaches {reached}%"
