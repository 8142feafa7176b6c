"""Options that are rates, and the usual slip in them: a missing percent sign."""

from __future__ import annotations

from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

Floats: TypeAlias = NDArray[np.float64]


def rate(low: float, high: float, *, default: Any = attrs.NOTHING, file: bool = False) -> Any:
    """An attrs field for a decimal from `low` to below `high`; or, if allowed, for a `file`."""

    def check(_: object, field: attrs.Attribute[Any], value: Any) -> None:
        if (file and isinstance(value, Path)) or low <= value < high:
            return
        hint = f": for {value:g}%, write the percent sign" if low <= value / 100 < high else ""
        raise svlmm.InputError(
            f"{field.name} must be at least {100 * low:g}% and below {100 * high:g}%, "
            f"and {value:g} is {100 * value:g}%{hint}"
        )

    def path_or_number(value: Any) -> Any:
        return Path(value) if file and isinstance(value, str) else value

    return attrs.field(default=default, converter=path_or_number, validator=check)
