"""The floor and the ceiling that `--limits auto` chooses."""

from __future__ import annotations

from ..model.curve import Curve
from ..model.limits import Limits

_FLOOR, _CEILING = -0.095, 0.48


def limits_on(curve: Curve, floor: float = _FLOOR) -> Limits:
    return Limits(
        floor=min(floor, 2 * curve.lowest_forward),
        ceiling=max(_CEILING, 4 * float(curve.forwards.max())),
    )
