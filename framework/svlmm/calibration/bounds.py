"""The range that each parameter may take in a calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ..base.checks import as_float
from ..base.errors import InputError, unknown
from ..model.curve import Curve
from ..model.model import Model
from ..model.parameters import Range

_SHIFT_MARGIN, _LARGEST_SHIFT = 0.005, 0.5


def shift_range(curve: Curve) -> Range:
    least = max(0.0, -curve.lowest_forward)
    low, high = least + _SHIFT_MARGIN, min(_LARGEST_SHIFT, 0.99 / curve.period)
    if not low < high:
        raise InputError(
            f"the curve's lowest forward is {curve.lowest_forward:.2%}, which no shift up to "
            f"{high:g} makes positive: check the curve's units"
        )
    return low, high


def resolve(
    model: Model, fix: Mapping[str, float], bounds: Mapping[str, Range]
) -> dict[str, Range]:
    """The range of every parameter of `model`. A fixed parameter's range is a single point."""
    values, facts = model.parameters, model.declarations
    ranges = {name: facts[name].bounds or (x, x) for name, x in values.items()}
    ranges["shift"] = shift_range(model.curve)
    for name in (*fix, *bounds):
        if name not in values:
            raise unknown("parameter", name, values)
    for name, ends in bounds.items():
        try:
            low, high = (as_float(end, f"a bound of {name}") for end in ends)
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError(f"the bounds of {name} must be (low, high), got {ends!r}") from None
        if not low <= high:
            raise InputError(f"the bounds of {name} must have low <= high, got {low:g}:{high:g}")
        if low > -math.inf or ranges[name][0] > -math.inf:
            _check(model, "the lower bound", name, low)
        if high < math.inf or ranges[name][1] < math.inf:
            _check(model, "the upper bound", name, high)
        ranges[name] = low, high
    for name, given in fix.items():
        value = as_float(given, name)
        _check(model, "the fixed value", name, value)
        if name in bounds and not ranges[name][0] <= value <= ranges[name][1]:
            raise InputError(f"{name} is fixed at {value:g}, outside the bounds given for it")
        ranges[name] = value, value
    return ranges


def widened(ranges: Mapping[str, Range], model: Model) -> dict[str, Range]:
    """`ranges`, widened to take in the model's own values."""
    values = model.parameters
    return {
        name: (min(low, values[name]), max(high, values[name]))
        for name, (low, high) in ranges.items()
    }


def _check(model: Model, what: str, name: str, value: float) -> None:
    """What a volatility's parameters may be together is left to the search."""
    low, high = model.declarations[name].valid
    if name in model.volatility.parameters and low <= value <= high and math.isfinite(value):
        return
    others = dict.fromkeys(model.correlations, 0.0)
    try:
        model.with_parameters(**{**others, name: value})
    except InputError as error:
        raise InputError(f"{what} of {name} is not allowed: {error}") from None
