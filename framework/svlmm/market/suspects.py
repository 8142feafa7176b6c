"""Warnings about market data that can be read but looks wrong."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.notice import Notice
from ..base.wording import and_more
from .pillars import DiscountCurve
from .swaptions import Swaptions

_SPIKE = 1.35  # over the higher of two neighbours, or under the lower
_STEP = 3.0  # from the only neighbour
_FORWARD_SPIKE = 0.02
_ROUNDING = 0.05e-4  # of a quoted volatility
_NO_ARBITRAGE = "prices must fall and be convex in the strike"


def curve_warnings(curve: DiscountCurve) -> list[Notice]:
    """Forward rates that no market has had, or that leap away from both neighbours."""
    years = np.append(0.0, curve.maturity)
    logs = np.append(0.0, np.log(curve.discount_factor))
    # Over a few days, the rounding of a discount factor is a large rate.
    kept = np.unique(np.floor(years * 12 + 1e-6), return_index=True)[1]
    years, forward = years[kept], -np.diff(logs[kept]) / np.diff(years[kept])
    odd = (forward < -0.05) | (forward > 0.5)
    before, after = forward[1:-1] - forward[:-2], forward[1:-1] - forward[2:]
    odd[1:-1] |= (np.minimum(before, after) > _FORWARD_SPIKE) | (
        np.maximum(before, after) < -_FORWARD_SPIKE
    )
    places = [
        f"{100 * forward[k]:.2f}% from {years[k]:.4g}y to {years[k + 1]:.4g}y"
        for k in np.flatnonzero(odd)
    ]
    if not places:
        return []
    text = f"the curve has a suspect forward rate: {and_more(places, 2)}"
    return [Notice("suspect-forward", text, grave=True)]


def quote_warnings(
    swaptions: Swaptions, offset: Floats | None, vol: Floats, curve: DiscountCurve | None
) -> list[Notice]:
    """`offset` is each strike less its forward, or None if that is not known."""
    expiry, tenor = swaptions.expiry, swaptions.tenor
    found: list[tuple[str, str, Bools]] = []
    if offset is not None:
        # A payer and a receiver at one strike are one point of the cube.
        points = np.unique(np.column_stack([expiry, tenor, offset]), axis=0, return_index=True)[1]
        e, t, k, v = expiry[points], tenor[points], offset[points], vol[points]
        far, arbitrage, flat = np.zeros((3, vol.size), dtype=bool)
        far[points] = _far_off(v, e, t, k) | _far_off(v, t, e, k) | _far_off(v, k, e, t, smile=True)
        arbitrage[points], flat[points] = _smile_faults(e, t, k, v)
        found += [
            ("far-off-quote", "a volatility is far off its neighbours", far),
            ("smile-arbitrage", f"a smile allows arbitrage ({_NO_ARBITRAGE})", arbitrage),
            ("flat-smile", "a smile is flat but for its ATM quote, as placeholders are", flat),
        ]
    if curve is not None:
        end = curve.maturity[-1]
        beyond = f"a swap ends beyond the curve's {end:.4g} years, where forwards are held flat"
        beyond += " (see --extrapolate)"
        found.append(("beyond-the-curve", beyond, expiry + tenor > end + 0.02))
    warnings = []
    for code, what, mask in found:
        quotes = np.flatnonzero(mask)
        labels = [swaptions.label(k) for k in quotes[:3]]
        if labels:
            text = f"{what}: {and_more(labels, 3, total=quotes.size)}"
            warnings.append(Notice(code, text, grave=code != "smile-arbitrage"))
    return warnings


def fixed_leg_warnings(swaptions: Swaptions, period: float) -> list[Notice]:
    """Most swaps are quoted with a yearly fixed leg, which a finer grid does not give them."""
    if not period < 1 or (swaptions.tenor < 1.5 * period).all():
        return []
    text = (
        f"with a period of {period:.4g} years, the quotes' fixed legs are taken to pay every "
        "period: if they pay once a year, this moves a premium by about 1%"
    )
    return [Notice("fixed-leg", text)]


def _along(x: Floats, first: Floats, second: Floats) -> tuple[Ints, Bools]:
    """The order along lines on which only `x` varies, and which steps stay on one line."""
    order = np.lexsort((x, first, second))
    same = (np.diff(first[order]) == 0) & (np.diff(second[order]) == 0) & (np.diff(x[order]) > 0)
    return order, same


def _far_off(
    vol: Floats, x: Floats, first: Floats, second: Floats, *, smile: bool = False
) -> Bools:
    order, same = _along(x, first, second)
    steps = np.where(same, np.diff(np.log(vol[order])), np.nan)
    rise, drop = np.append(np.nan, steps), np.append(-steps, np.nan)  # over each neighbour
    dip = _STEP if smile else _SPIKE  # a smile's lowest point is meant to be below its neighbours
    spike = (np.minimum(rise, drop) > math.log(_SPIKE)) | (np.maximum(rise, drop) < -math.log(dip))
    beside = np.append(False, spike[:-1] & same) | np.append(spike[1:] & same, False)
    at_end = np.isnan(rise) != np.isnan(drop)
    far = np.empty(vol.size, dtype=bool)
    far[order] = spike | (at_end & ~beside & (np.abs(np.fmax(rise, drop)) > math.log(_STEP)))
    return far


def _smile_faults(
    expiry: Floats, tenor: Floats, offset: Floats, vol: Floats
) -> tuple[Bools, Bools]:
    """Strikes at which payers' prices rise, fall too fast or are concave; and flat smiles.

    Bachelier's formula is written out, since the compiled one is slow to start.
    """
    order, same = _along(offset, expiry, tenor)
    k, v, root = offset[order], vol[order], np.sqrt(expiry[order])
    arbitrage, flat = np.zeros((2, vol.size), dtype=bool)
    with np.errstate(all="ignore"):
        z = k / (v * root)
        density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        tail = np.array([math.erfc(value) for value in (z / math.sqrt(2)).tolist()]) / 2
        price, noise = v * root * density - k * tail, _ROUNDING * root * density + 1e-15
        slope = np.where(same, np.diff(price) / np.diff(k), np.nan)
        slack = (noise[1:] + noise[:-1]) / np.diff(k)
        bad = np.append(False, (slope > slack) | (slope < -1 - slack))
        bad[1:-1] |= np.diff(slope) < -(slack[1:] + slack[:-1])
    arbitrage[order] = bad
    smile = np.cumsum(np.append(0, ~same))
    wings = k != 0
    low, high = np.full(smile[-1] + 1, np.inf), np.zeros(smile[-1] + 1)
    np.minimum.at(low, smile[wings], v[wings])
    np.maximum.at(high, smile[wings], v[wings])
    level = (low == high) & (np.bincount(smile, wings) > 2)
    flat[order] = ~wings & level[smile] & (v != low[smile])
    return arbitrage, flat
