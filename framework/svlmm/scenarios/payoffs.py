"""A swaption's payoff on paths, for matching and for repricing."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats


def swaption_payoff(
    *, first: Floats | float, last: Floats, annuity: Floats, strike: Floats, side: Floats
) -> Floats:
    """max(side (first - last - strike annuity), 0), where `side` is 1 to pay and -1 to receive.

    `first` and `last` are the bonds that mature at the swap's two ends. They and the annuity may
    be in any one unit, such as money at expiry or deflated money, and the result is in that unit.
    """
    return np.maximum(side * (first - last - strike * annuity), 0)
