"""Bounds on every forward, in the dynamics."""

from __future__ import annotations

import math

import attrs

from ..base.checks import number
from ..base.errors import InputError
from .curve import Curve
from .percent import parse_rate


@attrs.frozen(kw_only=True)
class Limits:
    """No forward goes below `floor` or above `ceiling`: decimals, or None for no limit.

    F + shift becomes (F + shift) h(F), in the diffusion and in the drift's p_k. h is 1 from half
    the floor to half the ceiling, and falls linearly to 0 at each. Deflated bonds stay martingales.
    """

    floor: float | None = number(default=None)
    ceiling: float | None = number(default=None)

    def __attrs_post_init__(self) -> None:
        if self.floor is None and self.ceiling is None:
            raise InputError("limits need a floor, a ceiling or both")
        low, high = self.range
        if not low < 0:
            raise InputError(f"the floor of the limits must be below 0, got {_percent(low)}")
        if not high > 0:
            raise InputError(f"the ceiling of the limits must be above 0, got {_percent(high)}")

    def __str__(self) -> str:
        return ":".join("" if end is None else _percent(end) for end in (self.floor, self.ceiling))

    @property
    def range(self) -> tuple[float, float]:
        """The floor and the ceiling, infinite where there is none."""
        return (
            -math.inf if self.floor is None else self.floor,
            math.inf if self.ceiling is None else self.ceiling,
        )


def parse_limits(text: str) -> Limits | None:
    """`FLOOR:CEILING`, as `-10%:60%` or `:100%`; or `none`."""
    if text.strip().lower() == "none":
        return None
    ends = text.split(":")
    if len(ends) != 2:
        raise InputError(f"--limits {text}: write FLOOR:CEILING, as -10%:60% or :100%")
    floor, ceiling = (parse_rate(end, f"--limits {text}") if end.strip() else None for end in ends)
    return Limits(floor=floor, ceiling=ceiling)


def check_limits(limits: Limits, curve: Curve) -> None:
    """Today's forwards must lie where h = 1, so that no frozen formula changes."""
    low, high = limits.range
    for name, end, side, word, forward in (
        ("ceiling", high, "least", "highest", float(curve.forwards.max())),
        ("floor", low, "most", "lowest", curve.lowest_forward),
    ):
        if 2 * forward / end > 1:
            raise InputError(
                f"the {name} of the limits, {_percent(end)}, must be at {side} twice today's "
                f"{word} forward, which is {forward:.3%}"
            )


def _percent(rate: float) -> str:
    return f"{100 * rate:.10g}%"
