"""Checked number fields. Every check asserts its range, so NaN fails."""

from __future__ import annotations

import math
from typing import Any

import attrs

from .arrays import BP
from .errors import InputError


def number(
    low: float = -math.inf, high: float = math.inf, *, above: bool = False, **options: Any
) -> Any:
    """An attrs field for a finite float in [low, high], or in (low, high] if `above`."""
    opening = "(" if above or low == -math.inf else "["
    allowed = f"{opening}{low:g}, {high:g}{')' if high == math.inf else ']'}"

    def convert(value: Any, field: attrs.Attribute[Any]) -> float | None:
        if type(value) is float and low < value < high:
            return value
        if type(value) is not float:
            if value is None and field.default is None:
                return None
            value = as_float(value, field.name)
        if not (
            (low < value if above else low <= value) and value <= high and abs(value) < math.inf
        ):
            raise InputError(f"{field.name} must be in {allowed}, got {value!r}")
        return value  # type: ignore[no-any-return]

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(converter=converter, **options)


def as_float(value: Any, name: str) -> float:
    """`value` as a float. Text and booleans are refused: they are mistakes, not numbers."""
    try:
        if not isinstance(value, str | bytes | bool):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number, got {value!r:.60}")


def as_tolerance(tolerance_bp: float) -> float:
    """A tolerance in bp, as a decimal."""
    if not 0 <= as_float(tolerance_bp, "the tolerance") < math.inf:
        raise InputError(f"the tolerance must be in [0, inf) bp, got {tolerance_bp!r}")
    return tolerance_bp * BP
