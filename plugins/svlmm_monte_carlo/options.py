"""The options that the simulator and the pricers share."""

from __future__ import annotations

import enum
import numbers
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]

MAX_PATHS = 100_000_000
MAX_STEPS = 1_000
MAX_DRAWS = 200_000  # random numbers of one path


class Scheme(enum.StrEnum):
    PREDICTOR_CORRECTOR = "predictor-corrector"
    LOG_EULER = "log-euler"


class SamplingKind(enum.StrEnum):
    SOBOL = "sobol"
    PSEUDO = "pseudo"


def whole(low: int, high: int, *, default: int) -> Any:
    """An attrs field for a whole number in [low, high]."""

    def check(_: object, field: attrs.Attribute[int], value: int) -> None:
        if not (isinstance(value, numbers.Integral) and low <= value <= high):
            raise svlmm.InputError(
                f"{field.name} must be a whole number from {low} to {high:,}, got {value!r}"
            )

    return attrs.field(default=default, validator=check)


@attrs.frozen(kw_only=True)
class Options:
    """`steps` is the number of time steps a year."""

    paths: int = whole(1, MAX_PATHS, default=131_072)
    seed: int = whole(0, 2**64 - 1, default=0)
    steps: int = whole(1, MAX_STEPS, default=12)
    scheme: Scheme = attrs.field(default=Scheme.PREDICTOR_CORRECTOR, converter=Scheme)
    sampling: SamplingKind = attrs.field(default=SamplingKind.SOBOL, converter=SamplingKind)
