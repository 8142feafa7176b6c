"""The quotes of a comparison: those of the given ones that the model can price."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Bools
from ..base.errors import InputError
from ..market.swaptions import Swaptions, on_grid
from ..model.curve import Curve
from ..swaprate.swaps import swaps

MAX_QUOTES = 20_000
PAPER_EXPIRIES, PAPER_TENOR = (5.0, 10.0, 20.0), 10.0  # of the paper's figures
_SAME_STRIKE = 8  # decimals: strikes that agree to 0.0001 bp are one strike

Key = tuple[int, int, float, bool]


def reachable(curve: Curve, swaptions: Swaptions, what: str) -> tuple[Bools, list[str]]:
    """Which quotes are on the model's grid and curve, and a warning about the rest."""
    period = curve.period
    gridded = on_grid(swaptions, period)
    keep = gridded & (np.rint((swaptions.expiry + swaptions.tenor) / period) <= curve.periods)
    causes = {
        f"off the model's grid of {period:g}y": ~gridded,
        f"beyond its curve, which ends at {curve.horizon:g}y": gridded & ~keep,
    }
    why = " and ".join(f"{bad.sum():,} {cause}" for cause, bad in causes.items() if bad.any())
    if not keep.any():
        raise InputError(f"the model can price none of {what}: {why}")
    if keep.sum() > MAX_QUOTES:
        raise InputError(f"{what} are {keep.sum():,}; a comparison takes at most {MAX_QUOTES:,}")
    return keep, [f"{(~keep).sum():,} of {what} are skipped: {why}"] if why else []


def keys(curve: Curve, swaptions: Swaptions) -> list[Key]:
    """What identifies each quote, whether its strike was given outright or as an offset."""
    under = swaps(curve, swaptions)
    columns = (
        under.start[under.index],
        under.end[under.index],
        under.offset.round(_SAME_STRIKE),
        swaptions.payer,
    )
    return list(zip(*(column.tolist() for column in columns), strict=True))


def joined(curve: Curve, parts: Sequence[Swaptions]) -> Swaptions:
    """The quotes of `parts`, one after another."""
    return Swaptions(
        expiry=np.concatenate([part.expiry for part in parts]),
        tenor=np.concatenate([part.tenor for part in parts]),
        strike_offset=np.concatenate([swaps(curve, part).offset for part in parts]),
        payer=np.concatenate([part.payer for part in parts]),
    )


def distinct(curve: Curve, swaptions: Swaptions) -> Swaptions:
    """`swaptions` without repeats."""
    first: dict[Key, int] = {}
    for quote, key in enumerate(keys(curve, swaptions)):
        first.setdefault(key, quote)
    return swaptions[list(first.values())]
