"""Someone else's prices or volatilities, as plain data."""

from __future__ import annotations

import attrs

from ..base.arrays import Floats, Ints
from .swaptions import Swaptions


@attrs.frozen(kw_only=True, eq=False)
class VendorPrices:
    """One entry a swaption, from row `lines` of the table `name`. A value not given is NaN.

    `price` is for a notional of 1, and `vol_bp` is a normal volatility.
    """

    name: str
    swaptions: Swaptions
    price: Floats
    vol_bp: Floats
    error_bp: Floats
    lines: Ints
    warnings: tuple[str, ...]
