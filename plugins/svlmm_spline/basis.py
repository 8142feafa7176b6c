"""Natural cubic splines in the logarithm of time, as weights on their values at the knots."""

from __future__ import annotations

import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

_LARGEST_KEPT = 50_000  # points


def weights(knots: tuple[int, ...], years: Floats) -> Floats:
    """Shape (*years.shape, knots). The spline is flat outside its knots, so it cannot run away."""
    years = np.asarray(years, dtype=np.float64)
    find = _weights if years.size <= _LARGEST_KEPT else _weights.__wrapped__
    return find(knots, years.tobytes()).reshape(*years.shape, len(knots))


@functools.lru_cache(maxsize=48)  # they depend on the dates alone
def _weights(knots: tuple[int, ...], years: bytes) -> Floats:
    from scipy.interpolate import CubicSpline

    offset = 0.0 if knots[0] else 1.0  # calendar time starts at 0, which has no logarithm
    spline = CubicSpline(np.log(np.add(knots, offset)), np.eye(len(knots)), bc_type="natural")
    found: Floats = spline(np.log(np.frombuffer(years).clip(knots[0], knots[-1]) + offset))
    found.flags.writeable = False
    return found
