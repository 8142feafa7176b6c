"""The sums over paths from which prices, errors and statuses follow."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

import svlmm
from svlmm.kernels import WIDTH, formula, kernel, load, maximum, splat, store, total, where

from .normal import TILE
from .options import Bools, Floats, Ints
from .sobol import SCRAMBLINGS
from .threads import in_order

_BLOCK_COST = 2**17  # tiles times moves of one forward: some hundredths of a second
_AHEAD_BYTES = 128 * 2**20


@attrs.frozen(kw_only=True, eq=False)
class PayoffSums:
    """Sums of each quote's payoff y, and of its swap's controls a and b, over today's annuity.

    a is the swap at the money and b the annuity less 1. The payoff is a payer's where `payer`,
    whatever the quote's own type: the other follows from parity, path by path.

    `payoffs` (quotes, SCRAMBLINGS) and `controls` (swaps, 2, SCRAMBLINGS) are sums by scrambling.
    `payoff_moments` (quotes, 5) has y a, y b, y^2, y^3 and the number of paths with y > 0, and
    `control_moments` (swaps, 4) has a^2, a b, b^2 and b^3.
    """

    payer: Bools
    payoffs: Floats
    controls: Floats
    payoff_moments: Floats
    control_moments: Floats

    @classmethod
    def collect(
        cls,
        legs: Callable[[range], Iterator[tuple[int, Floats]]],
        swaps: svlmm.Swaps,
        payer: Bools,
        paths: int,
        *,
        cost: int,
    ) -> PayoffSums:
        """Sum over `paths` paths, in blocks that depend on the `cost` of a path but not on threads.

        `legs` yields each tile's first path and its controls, shape (swaps, 2, TILE).
        """
        quotes, side = payer.size, np.where(payer, 1.0, -1.0)
        shapes = (quotes, SCRAMBLINGS), (len(swaps), 2, SCRAMBLINGS), (quotes, 5), (len(swaps), 4)

        def block(span: range) -> tuple[int, list[Floats]]:
            sums, live = [np.zeros(shape) for shape in shapes], np.ones(TILE)
            for first, values in legs(span):
                if span.stop - first < TILE:
                    live[span.stop - first :] = values[..., span.stop - first :] = 0.0
                _add(values, live, swaps.index, swaps.offset, side, *sums)
            return len(span), sums

        totals = [np.zeros(shape) for shape in shapes]
        tiles = int(np.clip(_BLOCK_COST // (cost + quotes), 1, 64))
        ahead = _AHEAD_BYTES // sum(array.nbytes for array in totals)
        with (
            svlmm.progress("simulating", paths) as advance,
            contextlib.closing(in_order(block, paths, tiles * TILE, ahead=ahead)) as blocks,
        ):
            for size, sums in blocks:
                for array, part in zip(totals, sums, strict=True):
                    array += part
                advance(size)
        payoffs, controls, payoff_moments, control_moments = totals
        return cls(
            payer=payer,
            payoffs=payoffs,
            controls=controls,
            payoff_moments=payoff_moments,
            control_moments=control_moments,
        )


@formula
def _payoff_terms(sums: Any, a: Any, b: Any, live: Any, offset: Any, side: Any) -> Any:
    y = maximum(side * (a - offset * (live + b)), 0.0)
    terms = y * a, y * b, y * y, y * y * y, where(y > 0.0, 1.0, 0.0)
    return y, tuple(old + term for old, term in zip(sums, terms, strict=True))


@formula
def _control_terms(sums: Any, a: Any, b: Any) -> Any:
    terms = a * a, a * b, b * b, b * b * b
    return tuple(old + term for old, term in zip(sums, terms, strict=True))


@kernel
def _add(
    legs: Floats,
    live: Floats,
    index: Ints,
    offset: Floats,
    side: Floats,
    payoffs: Floats,
    controls: Floats,
    payoff_moments: Floats,
    control_moments: Floats,
) -> None:
    """Add a tile to the arrays of PayoffSums, with y = max(0, side (a - offset (1 + b))).

    Past the last path, `live` and the legs are 0.
    """
    for s in range(legs.shape[0]):
        moments = splat((0.0, 0.0, 0.0, 0.0))
        for lane in range(0, TILE, WIDTH):
            a, b = load(legs, 2 * s * TILE + lane), load(legs, (2 * s + 1) * TILE + lane)
            moments = _control_terms(moments, a, b)
            at = 2 * s * SCRAMBLINGS + lane % SCRAMBLINGS
            store(controls, at, load(controls, at) + a)
            store(controls, at + SCRAMBLINGS, load(controls, at + SCRAMBLINGS) + b)
        for k in range(4):
            control_moments[s, k] += total(moments[k])
    for q in range(index.size):
        sums, s = splat((0.0, 0.0, 0.0, 0.0, 0.0)), index[q]
        for lane in range(0, TILE, WIDTH):
            a, b = load(legs, 2 * s * TILE + lane), load(legs, (2 * s + 1) * TILE + lane)
            y, sums = _payoff_terms(sums, a, b, load(live, lane), offset[q], side[q])
            at = q * SCRAMBLINGS + lane % SCRAMBLINGS
            store(payoffs, at, load(payoffs, at) + y)
        for k in range(5):
            payoff_moments[q, k] += total(sums[k])
