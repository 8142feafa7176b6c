"""Whether a quote's price can be trusted, and if not, why."""

from __future__ import annotations

import enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import unknown


class Status(enum.StrEnum):
    """Prints as `ok` or a short reason. What `ok` promises depends on the pricer's Kind."""

    OK = "ok"
    NOT_FINITE = "not finite"
    BELOW_INTRINSIC = "below intrinsic"
    ABOVE_BOUND = "above upper bound"
    NEGATIVE_VOLATILITY = "negative volatility"
    NEGATIVE_DENSITY = "negative density"
    LARGE_CORRECTION = "large correction"
    ARBITRAGE = "strike arbitrage"
    INVALID_CORRELATION = "correlation above 1"
    NOT_CONVERGED = "not converged"
    NOT_APPLICABLE = "not applicable"
    FEW_PATHS = "too few paths"

    @property
    def code(self) -> int:
        """A small integer that stands for this status in arrays and in compiled kernels.

        `Prices` takes codes wherever it takes statuses, so a pricer can write
        `status=np.where(converged, Status.OK.code, Status.NOT_CONVERGED.code)`. `ok` is 0. The
        other numbers are not promised: read them from here, and store the status's text.
        """
        return _CODES[self]


_CODES: dict[str, int] = {status: code for code, status in enumerate(Status)}
_CODE = np.dtype(np.int8)
MEMBERS: NDArray[np.object_] = np.array(list(Status), dtype=object)


def status_codes(statuses: Any) -> NDArray[np.int8]:
    """A new array of codes, from statuses, their texts or their codes."""
    if type(statuses) is np.ndarray and statuses.dtype is _CODE:
        return statuses.copy()
    array = np.asarray(statuses)
    if array.dtype.kind in "iu":
        return array.astype(np.int8)
    try:
        codes = [_CODES[status] for status in array.ravel().tolist()]
    except KeyError as error:
        raise unknown("status", str(error.args[0]), map(str, Status)) from None
    return np.array(codes, dtype=np.int8).reshape(array.shape)
