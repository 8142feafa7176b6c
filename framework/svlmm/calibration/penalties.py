"""Residuals that are not quotes: the pull of an anchor, and the smoothness of scale factors.

Each is multiplied by the root of the number of quotes, so that its weight is in bp^2 of mean
squared error whatever the size of the market.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..model.model import Model
from .bounds import family
from .objective import Penalty

# A move is measured against the anchor's value, but against no less than this.
_SMALLEST = {"c": 0.05, "angle": 0.5, "decay": 0.05, "kappa": 0.05, "epsilon": 0.2, "rho": 0.5}
_SMALLEST |= {"theta": 0.2, "shift": 0.02}
_ROUGHNESS, _LEVEL = 0.25, 0.05


def anchored(anchor: Model, weight: float, names: Sequence[str], quotes: int) -> Penalty:
    """Moving one parameter by its own size costs as much as `weight` bp^2 of mean squared error."""
    if not 0 <= weight < math.inf:
        raise InputError(f"anchor_weight must be in [0, inf), got {weight!r}")
    held = anchor.parameters
    gamma = max(held.get("a", 0.0) + held.get("d", 0.0), 1e-3)
    smallest = _SMALLEST | {"a": 0.5 * gamma, "b": 0.1 * gamma, "d": 0.5 * gamma}
    shared = [k for k, name in enumerate(names) if name in held]
    centre = np.array([held[names[k]] for k in shared])
    size = np.maximum(np.abs(centre), [smallest.get(family(names[k]), 0.1) for k in shared])
    pull = math.sqrt(weight * quotes) / size
    slopes = np.eye(len(names))[shared] * pull[:, None]
    return lambda values: ((values[shared] - centre) * pull, slopes)


def smooth(names: Sequence[str], quotes: int) -> Penalty:
    """Keeps the logarithms of the scale factors near their neighbours', and near 0."""
    rows = []
    for axis in ("time", "forward"):
        knots = np.eye(len(names))[[family(name) == axis for name in names]]
        rows += [math.sqrt(_ROUGHNESS) * np.diff(knots, axis=0), math.sqrt(_LEVEL) * knots]
    matrix = np.vstack(rows) * math.sqrt(quotes)
    is_scale = matrix.any(axis=0)

    def penalty(values: Floats) -> tuple[Floats, Floats]:
        scales = np.where(is_scale, values, 1.0)
        return matrix @ np.log(scales), matrix / scales

    return penalty
