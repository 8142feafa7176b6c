"""The distinct swaps under a set of quotes: all that depends on the curve and the quotes alone."""

from __future__ import annotations

import functools
from typing import NamedTuple

import attrs
import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..base.wording import counted
from ..market.swaptions import Swaptions, on_grid
from ..model.annuity import par_rate
from ..model.curve import Curve
from ..model.volatility.base import GammaGrid

_CURVES_KEPT = 4
LANES = 16  # kernels.WIDTH, which cannot be imported without numba


class SwapLayout(NamedTuple):
    """The curve and the swaps, as the kernels read them.

    `annuities[j]` runs from T_j to the curve's end. Swap s has cell `cells[i] + s` in period i of
    a table of coefficients, and each period is padded to whole lanes.
    """

    period: float
    bonds: Floats
    annuities: Floats
    start: Ints
    end: Ints
    forward: Floats
    cells: Ints


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Swaps:
    """The distinct swaps, longest expiry first, and each quote's place among them.

    By swap: `start` and `end`, the paper's grid indices m and n; `expiry` in years; `forward`, the
    swap rate R(0); and `annuity`. By quote: `index`, its swap; `strike`; `offset`, the strike
    less the forward; and `intrinsic`, over the annuity. The arrays are read-only. `grid`
    and `layout` serve the framework's kernels.
    """

    start: Ints
    end: Ints
    expiry: Floats
    forward: Floats
    annuity: Floats
    index: Ints
    strike: Floats
    offset: Floats
    intrinsic: Floats
    grid: GammaGrid = attrs.field(repr=False)
    layout: SwapLayout = attrs.field(repr=False)

    def __len__(self) -> int:
        return self.start.size

    @functools.cached_property
    def members(self) -> tuple[Ints, Ints]:
        """`(first, quotes)`: swap s carries the quotes `quotes[first[s] : first[s + 1]]`."""
        first = np.append(0, np.cumsum(np.bincount(self.index)))
        return first, np.argsort(self.index, kind="stable")


def swaps(curve: Curve, swaptions: Swaptions) -> Swaps:
    """The swaps under `swaptions`. A quote off the grid or beyond the curve is an InputError."""
    kept = swaptions.derived
    found: Swaps | None = kept.get(curve)
    if found is None:
        if len(kept) >= _CURVES_KEPT:
            kept.clear()
        found = kept[curve] = _lay_out(curve, swaptions)
    return found


def _lay_out(curve: Curve, swaptions: Swaptions) -> Swaps:
    period, bonds = curve.period, curve.discount_factors
    off_grid = np.flatnonzero(~on_grid(swaptions, period))
    if off_grid.size:
        raise InputError(
            f"{_name(swaptions, off_grid)} is off the model's grid: expiry and tenor must be "
            f"whole multiples of its period, {period:g}y"
        )
    m = np.rint(swaptions.expiry / period)
    n = m + np.rint(swaptions.tenor / period)
    beyond = np.flatnonzero(n > curve.periods)
    if beyond.size:
        raise InputError(
            f"{_name(swaptions, beyond)} ends at {n[beyond[0]] * period:g}y, "
            f"beyond the model's curve, which ends at {curve.horizon:g}y"
        )
    size = curve.periods + 1
    keys, index = np.unique(((size - m) * size + n).astype(np.int64), return_inverse=True)
    start, end = size - keys // size, keys % size
    remaining = curve.annuities
    annuity = remaining[start] - remaining[end]
    forward = par_rate(bonds[start], bonds[end], annuity)
    if swaptions.strike is not None:
        strike, offset = swaptions.strike, swaptions.strike - forward[index]
    else:
        assert swaptions.strike_offset is not None
        strike, offset = forward[index] + swaptions.strike_offset, swaptions.strike_offset
    live = np.searchsorted(-start, -np.arange(start[0]))
    cells = np.append(0, np.cumsum(-(-live // LANES) * LANES))
    found = Swaps(
        start=start,
        end=end,
        expiry=start * period,
        forward=forward,
        annuity=annuity,
        index=index,
        strike=strike,
        offset=offset,
        intrinsic=np.maximum(np.where(swaptions.payer, -offset, offset), 0.0),
        grid=GammaGrid(period, int(start[0]), int(end.max())),
        layout=SwapLayout(period, bonds, remaining, start, end, forward, cells),
    )
    for array in attrs.astuple(found, recurse=False)[:-2]:
        array.flags.writeable = False
    return found


def _name(swaptions: Swaptions, quotes: Ints) -> str:
    first = f"quote {quotes[0] + 1} ({swaptions.label(quotes[0])})"
    return first + (f", like {counted(quotes.size - 1, 'other')}," if quotes.size > 1 else "")
