"""Whether a table has a numeraire in the deflator's place, and where that starts."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats
from ...market.pillars import DiscountCurve
from ...scenarios.check.table import Deflation
from ...tables.times import Moment
from .account import Account
from .choice import Choice
from .series import Content

_FIRST_STEP = 0.15  # no bank account grows so much in one step


def account_start(
    choice: Choice, first: Moment, values: Floats, curve: DiscountCurve | None, account: Account
) -> float | None:
    """Where the deflator's slot starts if it holds a numeraire, such as a bank account; or None.

    `values` are some of that slot, with the shape (times, paths), the earliest, `first`, first.
    """
    if choice.deflation is not Deflation.GIVEN or choice.deflator[0].kind is Content.DEFLATOR:
        return None
    series, at_first, start = choice.deflator[0], values[0][np.isfinite(values[0])], 1.0
    if at_first.size and not np.ptp(at_first) and at_first[0] > 0:
        is_today = first.size == 0 or abs(math.log(at_first[0])) > _FIRST_STEP
        start = float(at_first[0]) if is_today else 1.0
    if series.kind is Content.NUMERAIRE:
        account.note("numeraire", f"the deflator is {start:g} over {str(series)!r}")
        return start
    # Early on, the deflator moves as the curve does, and a bank account the other way.
    start = start if start > 10 else 1.0
    early = values[:2].ravel()
    early = early[np.isfinite(early) & (early != start)]
    rises = early.size and (np.median(early) > start) != bool(curve and curve.discount(0.25) > 1)
    what, other = ("a bank account", "deflator") if rises else ("deflators", "numeraire")
    text = (
        f"the table does not name its values, which are read as {what}: otherwise give "
        f'--columns "{other}={series.pattern()}"'
    )
    account.note("values-unnamed", text, grave=True)
    return start if rises or start != 1 else None
