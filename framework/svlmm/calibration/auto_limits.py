"""The floor and the ceiling that `--limits auto` chooses."""

from __future__ import annotations

from ..model.curve import Curve
from ..model.limits import Limits

_FLOOR, _CEILING = -0.095, 0.48
_TIMES_THE_FORWARD = 4


def widest_limits(curve: Curve) -> Limits:
    return Limits(
        floor=min(_FLOOR, _TIMES_THE_FORWARD * curve.lowest_forward),
        ceiling=max(_CEILING, _TIMES_THE_FORWARD * float(curve.forwards.max())),
    )
