"""Array types, and immutable array fields for attrs classes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

T = TypeVar("T")

BP = 1e-4


def floats(values: Any, name: str = "values") -> Floats:
    """A read-only copy of `values`, so that no caller can change a validated object."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be numbers, in rows of equal length") from None
    array.flags.writeable = False
    return array


def read_only(value: T) -> T:
    """`value`, with every array in it locked, in place.

    It looks into mappings, lists, tuples and the arguments of attrs instances. Their other fields
    are caches, and a kernel would be compiled anew for a cached array that had become read-only.
    """
    parts: Iterable[object] = ()
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    elif isinstance(value, Mapping):
        parts = value.values()
    elif isinstance(value, list | tuple):
        parts = value
    elif attrs.has(kind := type(value)):
        parts = (getattr(value, field.name) for field in attrs.fields(kind) if field.init)
    for part in parts:
        read_only(part)
    return value


def array_key(array: NDArray[Any] | None) -> object:
    """What an array field is compared and hashed by: `attrs.field(eq=array_key)`."""
    return None if array is None else (array.shape, array.tobytes())


def _convert(values: Any, field: attrs.Attribute[Any]) -> Any:
    return None if values is None and field.default is None else floats(values, field.name)


def array_field(**options: Any) -> Any:
    """An attrs field that holds a read-only float array and compares by value."""
    converter = attrs.Converter(_convert, takes_field=True)
    return attrs.field(converter=converter, eq=array_key, **options)


def root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.vdot(values, values) / values.size))


def rms(values: Floats) -> float:
    """The root mean square of the values that are not NaN."""
    known = values[~np.isnan(values)]
    return math.hypot(*known) / math.sqrt(known.size) if known.size else math.nan


def largest(values: Floats) -> float:
    """The largest size of the values that are not NaN."""
    return float(np.fmax.reduce(np.abs(values), initial=math.nan))
