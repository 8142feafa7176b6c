"""Working space for the kernels. It carries no value from one call to the next."""

from __future__ import annotations

import math
import threading

import numpy as np

from ..base.arrays import Floats

_LINE = 64  # bytes. A vector that lies across two cache lines costs double, and numpy aligns to 16.
_MOST_KEPT = 2**19  # numbers, in each array


class _Kept(threading.local):
    def __init__(self) -> None:
        self.arrays: dict[str, Floats] = {}


_KEPT = _Kept()


def scratch(use: str, *shape: int) -> Floats:
    """An unfilled array that starts on a cache line. It is the caller's until this thread next
    asks for one with the same `use`, so it must never be handed to a user."""
    array = _KEPT.arrays.get(use)
    if array is None or array.shape != shape:
        size = math.prod(shape)
        spare = np.empty(size + _LINE // 8)
        first = -spare.ctypes.data % _LINE // 8
        array = spare[first : first + size].reshape(shape)
        if size <= _MOST_KEPT:
            _KEPT.arrays[use] = array
    return array


def zeros(use: str, *shape: int) -> Floats:
    """`scratch`, filled with 0."""
    array = scratch(use, *shape)
    array.fill(0.0)
    return array
