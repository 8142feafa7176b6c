"""What the contracts share: checked options, and their dates in a table."""

from __future__ import annotations

import numbers
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import svlmm

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]

LONG_RATE = 10  # the years of the par rate y(t)
_MOST_YEARS = 200
_SAME_DATE = 1e-4  # years


def fraction(low: float, high: float, **options: Any) -> Any:
    """An attrs field for a decimal in [low, high]. Its limits catch 3 written for 3%."""

    def check(_: object, field: attrs.Attribute[float], value: float) -> None:
        if not (isinstance(value, numbers.Real) and low <= value <= high):
            raise svlmm.InputError(
                f"{field.name} must be from {low:.0%} to {high:.0%}, got {value!r}. "
                "Write a decimal or a percentage, as 0.03 or 3%"
            )

    return attrs.field(validator=check, **options)


def whole_years(**options: Any) -> Any:
    """An attrs field for a term in whole years."""

    def check(_: object, field: attrs.Attribute[int], value: int) -> None:
        if not (isinstance(value, numbers.Integral) and 1 <= value <= _MOST_YEARS):
            raise svlmm.InputError(
                f"{field.name} must be a whole number of years from 1 to {_MOST_YEARS}, "
                f"got {value!r}"
            )

    return attrs.field(validator=check, **options)


def date(**options: Any) -> Any:
    """An attrs field for a date, in years from today."""

    def check(_: object, field: attrs.Attribute[float], value: float) -> None:
        if not (isinstance(value, numbers.Real) and 0 <= value <= _MOST_YEARS):
            raise svlmm.InputError(
                f"{field.name} must be from 0 to {_MOST_YEARS} years, got {value!r}"
            )

    return attrs.field(validator=check, **options)


def columns(scenarios: svlmm.Scenarios, years: ArrayLike) -> Ints:
    """The place of each of `years` among the table's dates, all of which must be there."""
    wanted, time = np.asarray(years, dtype=np.float64), scenarios.time
    places = np.minimum(np.searchsorted(time, wanted - _SAME_DATE), time.size - 1)
    absent = np.abs(time[places] - wanted) > _SAME_DATE
    if absent.any():
        raise svlmm.InputError(
            f"it needs the date {wanted[absent][0]:g} years, which the table does not have"
        )
    return places


def paid_at(scenarios: svlmm.Scenarios, places: Ints, amounts: Floats) -> Floats:
    """Cash flows that are `amounts`, shape (paths, places), at those places and 0 elsewhere."""
    flows = np.zeros_like(scenarios.deflator)
    flows[:, places] = amounts
    return flows
