"""A product's range over the models that fit, and where the scenarios lie in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from ..base.statistics import student_quantile
from .result import Alternative, Valuation, Value

COUNTED_WITHIN_BP = 0.5
_FALSE_ALARMS = 0.0027  # over all the products; for one, that is three standard errors
_ROUNDING = 1e-9


class ModelValue(NamedTuple):
    alternative: Alternative
    value: Value


def counting(alternatives: Sequence[Alternative]) -> tuple[Alternative, ...]:
    """With those marked `counted` whose simulated error is near the best."""
    errors = [each.rmse_bp for each in alternatives if each.values and each.rmse_bp >= 0]
    most = min(errors, default=math.nan) + COUNTED_WITHIN_BP
    return tuple(
        attrs.evolve(each, counted=bool(each.values) and each.rmse_bp <= most)
        for each in alternatives
    )


def counted_values(alternatives: Sequence[Alternative], product: str) -> list[ModelValue]:
    """The product under each model that counts, from the lowest value to the highest."""
    found = ((each, each.value_of(product)) for each in alternatives if each.counted)
    pairs = [ModelValue(each, value) for each, value in found if value]
    return sorted(pairs, key=lambda pair: pair.value.value)


def with_range(value: Value, alternatives: Sequence[Alternative]) -> Value:
    if not (counted := counted_values(alternatives, value.product)):
        return value
    return attrs.evolve(value, low=counted[0].value.value, high=counted[-1].value.value)


def lies_outside(valuation: Valuation, value: Value) -> bool | None:
    """Whether `value` is outside its range by more than sampling noise; None if it has no range.

    Without alternatives, the range is the value on the scenarios' own model.
    """
    ends = [pair.value for pair in counted_values(valuation.alternatives, value.product)]
    if not ends and not valuation.alternatives and value.model:
        ends = [value.model]
    if not ends:
        return None
    nearest = ends[0] if value.value < ends[0].value else ends[-1]
    gap = max(ends[0].value - value.value, value.value - ends[-1].value)
    # A payment that is rare may be on none of a table's paths, whose own error is then 0.
    expected = nearest.deviation / math.sqrt(valuation.paths) if valuation.on_scenarios else 0.0
    noise = math.hypot(max(expected, value.error), nearest.error)
    allowed = student_quantile(math.inf, _FALSE_ALARMS / 2 / len(valuation)) * noise
    return not gap <= allowed + _ROUNDING * abs(value.value)


def what_matters_most(valuation: Valuation, value: Value) -> str:
    """A sentence that names the choice which moves the product furthest."""
    counted = counted_values(valuation.alternatives, value.product)
    if len(counted) < 2:
        return "Fewer than two models count, so nothing shows what the market leaves open."
    ours = valuation.alternatives[0]

    def ends(topic: str) -> tuple[ModelValue, ModelValue]:
        about = [p for p in counted if p.alternative.topic == topic or p.alternative is ours]
        return about[0], about[-1]

    def spread(topic: str) -> float:
        low, high = ends(topic)
        return high.value.value - low.value.value

    topics = dict.fromkeys(p.alternative.topic for p in counted if p.alternative is not ours)
    topic = max(topics, key=spread)
    if not ours.counted and spread(topic) < (counted[-1].value.value - counted[0].value.value) / 2:
        low, high = counted[0], counted[-1]  # with ours left out, a topic may have only one model
        topic = f"the choice between {low.alternative.name} and {high.alternative.name}"
    else:
        low, high = ends(topic)
    move = high.value.value - low.value.value
    if not move > 3 * high.value.error_beside(low.value) + _ROUNDING:
        return "No choice moves this value by more than the simulation's own error."
    lowest, highest = (f"{value.text(p.value.value)} ({p.alternative.name})" for p in (low, high))
    return (
        f"What matters most is {topic}: that alone moves the value from {lowest} to {highest}"
        f"{_in_proportion(move, value)}."
    )


def _in_proportion(move: float, value: Value) -> str:
    time_value = abs((value.model or value).time_value)
    return f", which is {move / time_value:.0%} of its time value" if move <= time_value else ""
