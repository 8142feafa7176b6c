"""The check of the products' values."""

from __future__ import annotations

import attrs

from ..api.check import Check, Measured
from ..base.errors import NotApplicable
from ..base.notice import as_notice
from ..base.wording import and_more, counted
from ..validation.evidence import Evidence
from ..valuation.ranges import lies_outside
from ..valuation.result import Valuation, Value
from ..valuation.valuer import LOOKS_AHEAD


@attrs.frozen
class ValuesInRange(Check):
    """Does the market allow the products' values?

    The number of products on which the scenarios lie outside the range of the alternative models
    by more than sampling noise. Without alternatives, they are compared with their own model.
    """

    name = "valuation"
    review_above = 0
    unit = "count"
    topic = "the products' values"
    evidence_for = ("58",)

    def measure(self, evidence: Evidence) -> Measured:
        valuation: Valuation | None = evidence.valuation
        if valuation is None:
            raise NotApplicable("No product was given")
        for warning in map(as_notice, valuation.warnings):
            if warning.code == LOOKS_AHEAD:
                return None, f"Nothing is confirmed: {warning.text}", "review"
        placed = [(value, lies_outside(valuation, value)) for value in valuation]
        outside = [value for value, is_outside in placed if is_outside]
        unjudged = [value.product for value, is_outside in placed if is_outside is None]
        if len(unjudged) == len(placed):
            if valuation.alternatives:
                return None, "No alternative model gave a value to compare with", "review"
            raise NotApplicable("There is nothing to compare the values with: give --alternatives")
        subject = "The scenarios lie" if valuation.on_scenarios else "The model lies"
        models = sum(each.counted for each in valuation.alternatives)
        against = f"the range of {counted(models, 'model')}" if models else "their model's value"
        if outside:
            details = and_more([_described(value) for value in outside])
            reason = f"{subject} beyond sampling noise of {against} on {details}."
        else:
            judged = counted(len(placed) - len(unjudged), "product")
            reason = f"{subject} within sampling noise of {against} on {judged}."
        if unjudged:
            reason += f" No model could value {and_more(unjudged)}."
        if not models:
            reason += " No alternative model was tried."
        return len(outside), reason


def _described(value: Value) -> str:
    if value.low is None:
        expected = value.text(value.model.value if value.model else None)
    else:
        expected = f"{value.text(value.low)} to {value.text(value.high)}"
    return f"{value.product} ({value.text(value.value)}, against {expected})"
