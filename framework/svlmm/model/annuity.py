"""A swap's annuity and par rate, from discount factors."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats


def running_annuities(bonds: Floats, accrual: Floats | float) -> Floats:
    """Along the last axis, the value of paying `accrual` on each date up to that of each bond."""
    return np.cumsum(accrual * bonds, axis=-1)


def par_rate(first: Floats | float, last: Floats, annuity: Floats) -> Floats:
    """The fixed rate of a swap worth 0. The bonds `first` and `last` mature at its two ends."""
    return (first - last) / annuity
