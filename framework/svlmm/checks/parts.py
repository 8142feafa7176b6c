"""A root mean square over many quotes can hide a large error on a few."""

from __future__ import annotations

import numpy as np

from ..base.arrays import BP, Floats, rms
from ..market.swaptions import Swaptions

_NOISES = 2.0


def worst_part(quotes: Swaptions, errors_bp: Floats, noise_bp: Floats) -> tuple[float, str]:
    """Of the quotes of any one expiry, tenor or strike: the largest rms error, less twice its
    noise, and a clause that states it."""
    keys = {"expiry of {:g}y": quotes.expiry, "tenor of {:g}y": quotes.tenor}
    if quotes.strike_offset is not None:
        keys["strike of {:+z.0f} bp"] = np.round(quotes.strike_offset / BP)
    parts = [(0.0, "")]
    for label, key in keys.items():
        for value in np.unique(key[~np.isnan(errors_bp)]):
            size, noise = rms(errors_bp[key == value]), rms(noise_bp[key == value])
            clause = f"those with the {label.format(value)}, alone, are {size:.1f} bp off"
            parts.append((size - _NOISES * float(np.nan_to_num(noise)), clause))
    return max(parts)
