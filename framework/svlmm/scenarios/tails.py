"""What it means for a path to explode, or to go deeply negative."""

from __future__ import annotations

from ..base.arrays import Bools, Floats

EXPLODING = 1.0  # an annually compounded spot rate above 100%
DEEPLY_NEGATIVE = -0.05
HORIZON, LONGEST_MATURITY = 50.0, 30.0  # in years, unless the user has their own


def extreme_rates(bonds: Floats, maturity: Floats) -> tuple[Bools, Bools]:
    """Whether some spot rate is above 100%, and whether some is below -5%.

    `bonds` are zero-coupon prices, with the years `maturity` along the last axis, which goes.
    """
    above = (bonds < (1 + EXPLODING) ** -maturity).any(axis=-1)
    below = (bonds > (1 + DEEPLY_NEGATIVE) ** -maturity).any(axis=-1)
    return above, below  # type: ignore[return-value]
