"""The range that each parameter may take in a calibration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

from ..base.checks import as_float
from ..base.errors import InputError, unknown
from ..model.curve import Curve
from ..model.model import Model

Range: TypeAlias = tuple[float, float]

_DEFAULTS: dict[str, Range] = {
    "a": (0.0, math.inf),
    "b": (0.0, math.inf),
    "c": (0.001, 3.0),
    "d": (0.0, math.inf),
    "angle": (0.0, math.pi / 2),
    "decay": (0.005, 2.0),
    "kappa": (0.01, 3.0),
    "theta": (0.05, 5.0),
    "epsilon": (0.01, 3.0),
    "rho": (-0.99, 0.99),
    "time": (0.1, 10.0),
    "forward": (0.1, 10.0),
}
_SHIFT_MARGIN, _LARGEST_SHIFT = 0.005, 0.5


def family(name: str) -> str:
    """`rho` for `rho_2`, `time` for `time_0`, and so on."""
    return name.partition("_")[0]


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
    values = model.parameters
    ranges = {name: _DEFAULTS.get(family(name), (x, x)) for name, x in values.items()}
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


def _check(model: Model, what: str, name: str, value: float) -> None:
    """The model's own validation decides what a parameter may be."""
    others = {other: 0.0 for other in model.parameters if other.startswith("rho_")}
    try:
        model.with_parameters(**{**others, name: value})
    except InputError as error:
        raise InputError(f"{what} of {name} is not allowed: {error}") from None
