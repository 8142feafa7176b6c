"""Scrambled Sobol points, laid along a Brownian bridge.

Path i is point i // SCRAMBLINGS of scrambling i % SCRAMBLINGS, so the scramblings share any number
of paths evenly, and a SIMD lane always holds the same one.
"""

from __future__ import annotations

import bisect
import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from svlmm.kernels import WIDTH, kernel, load, store

from .grid import TimeGrid
from .normal import TILE
from .options import Floats, Ints

SCRAMBLINGS = 32


def directions(dimensions: int, points: int) -> Any:
    """Joe and Kuo's direction numbers, shape (dimensions, bits), with their 32 bits reversed."""
    bits = max(1, (points - 1).bit_length())
    try:
        numbers = numbers_from_table(dimensions, bits)
    except (OSError, KeyError):  # SciPy does not promise where it keeps the table
        numbers = numbers_from_points(dimensions, bits)
    numbers = numbers.astype("<u4", order="C")
    reversed_bytes = np.packbits(np.unpackbits(numbers.view(np.uint8)), bitorder="little")
    return reversed_bytes.view(">u4").astype(np.uint32).reshape(numbers.shape)


def numbers_from_table(dimensions: int, bits: int) -> Ints:
    """By Sobol's recurrence, from SciPy's file. Importing scipy.stats takes over half a second.

    With the polynomial x^s + a_1 x^(s-1) + ... + 1, m_j is the xor of m_(j-s) and
    of each 2^k a_k m_(j-k).
    """
    polynomial, first = (column[:dimensions] for column in _scipys_table())
    degree, rows = np.frexp(polynomial)[1] - 1, np.arange(polynomial.size)
    m = np.pad(first.astype(np.int64), ((0, 0), (0, bits)))[:, :bits]
    for j in range(1, bits):
        new = m[rows, np.maximum(j - degree, 0)]
        for k in range(1, j + 1):
            used = (k <= degree) & (polynomial >> np.maximum(degree - k, 0))
            new ^= used * m[:, j - k] << k
        m[:, j] = np.where(j < degree, m[:, j], new)
    m[0] = 1
    return np.asarray(m << (31 - np.arange(bits)))


@functools.cache
def _scipys_table() -> tuple[Ints, Ints]:
    import scipy

    with np.load(Path(scipy.__file__).with_name("stats") / "_sobol_direction_numbers.npz") as table:
        return table["poly"], table["vinit"]


def numbers_from_points(dimensions: int, bits: int) -> Ints:
    """SciPy gives points in Gray-code order, where point 2^(k+1) - 1 is direction number k."""
    from scipy.stats import qmc

    engine = qmc.Sobol(min(dimensions, qmc.Sobol.MAXDIM), scramble=False)
    engine.random(1)
    columns = []
    for k in range(bits):
        engine.fast_forward(2**k - 1)
        columns.append(engine.random(1)[0] * 2.0**32)
    return np.stack(columns, axis=1).astype(np.int64)


@kernel
def scrambled(numbers: Any, keys: Any, rows: Ints, first: int, draws: Floats) -> None:
    """Fill row rows[d] of `draws` with dimension d of the tile that starts at path `first`.

    Owen's nested scrambling flips each digit by a random function of the digits before it. With
    the bits reversed, sums and products do just that: Burley, "Practical hash-based Owen
    scrambling" (2020), with Vegdahl's hash. `keys` has shape (dimensions, 2, SCRAMBLINGS). Every
    line maps 32-bit words one to one and the first key is uniform, so every point is uniform.
    """
    word = np.uint32
    for d in range(numbers.shape[0]):
        row = rows[d]
        for part in range(TILE // SCRAMBLINGS):
            index, point = first // SCRAMBLINGS + part, word(0)
            for bit in range(numbers.shape[1]):
                point = word(point ^ numbers[d, bit] * (index >> bit & 1))
            point = word(point ^ point * 0x3D20ADEA)
            for s in range(keys.shape[2]):
                x = word(word(point + keys[d, 0, s]) * word(keys[d, 1, s] | 1))
                x = word(x ^ x * 0x05526C56)
                x = word(x ^ x * 0x53A22864)
                x = word((x & 0x55555555) << 1 | x >> 1 & 0x55555555)
                x = word((x & 0x33333333) << 2 | x >> 2 & 0x33333333)
                x = word((x & 0x0F0F0F0F) << 4 | x >> 4 & 0x0F0F0F0F)
                x = word((x & 0x00FF00FF) << 8 | x >> 8 & 0x00FF00FF)
                x = word(x << 16 | x >> 16)
                draws[row, np.uint64(part * SCRAMBLINGS + s)] = (x + 0.5) * 2.0**-32


@attrs.frozen(kw_only=True, eq=False)
class Bridge:
    """A Brownian bridge, as rotations of pairs of rows.

    The first row of a span of steps holds the span's increment, scaled to variance 1. Rotating it
    with the first row of the span's second part, which holds a fresh normal number, leaves the
    increments of both parts. `pairs` and `turns` (cosine, sine), shape (splits, 2), are the
    variance's. The rates' turns depend on the path, so `splits` has only the moves at which each
    span starts, is cut and ends. `rows` lists every row, those that matter most first.
    """

    pairs: Ints
    turns: Floats
    splits: Ints
    rows: Ints


def make_bridge(grid: TimeGrid, *, extra: int) -> Bridge:
    """One bridge for the variance and one for each factor. `extra` rows follow, and rank first.

    The first period has bridges of its own: its options are the furthest from the money, in
    standard deviations, and gain most from depending on few dimensions.
    """
    weight = np.full(grid.draws + extra, np.inf)

    def cut(rows: Ints, period: Ints, share: float) -> Ints:
        dates = np.flatnonzero(np.diff(period, prepend=-1)).tolist()
        edges = [*dates[:2], len(rows)]
        every = [split for span in itertools.pairwise(edges) for split in _splits(*span, dates)]
        splits = np.array(every, dtype=np.int64).reshape(-1, 3)
        low, middle, high = splits.T
        # A split matters by its part in the expiries near it, and less if it spans none.
        inside = np.where(period[low] == period[high - 1], 0.5, 1.0)
        weight[rows[middle]] = share * inside * (high - low) / high
        weight[rows[edges[:-1]]] = 2 * share
        return splits

    splits = np.empty((0, 3), dtype=np.int64)
    for f in range(grid.factors):
        splits = cut(grid.row + grid.steps + f, grid.period, 0.25**f)
    rows = np.concatenate([row + np.arange(n) for row, n in zip(grid.row, grid.steps, strict=True)])
    low, middle, high = cut(rows, np.repeat(grid.period, grid.steps), 0.9).T
    return Bridge(
        pairs=np.stack([rows[low], rows[middle]], axis=1),
        turns=np.sqrt(np.stack([middle - low, high - middle], axis=1) / (high - low)[:, None]),
        splits=splits,
        rows=np.argsort(-weight, kind="stable"),
    )


def _splits(low: int, high: int, dates: list[int]) -> Iterator[tuple[int, int, int]]:
    """Halve a span again and again, at a grid date while it holds one."""
    if high - low > 1:
        first, last = bisect.bisect_right(dates, low), bisect.bisect_left(dates, high)
        middle = dates[(first + last - 1) // 2] if first < last else (low + high) // 2
        yield low, middle, high
        yield from _splits(low, middle, dates)
        yield from _splits(middle, high, dates)


@kernel
def rotate(pairs: Ints, turns: Floats, draws: Floats) -> None:
    """Build the variance's bridge in place: (a, b) becomes (cos a + sin b, sin a - cos b)."""
    for k in range(pairs.shape[0]):
        left, right, cosine, sine = pairs[k, 0] * TILE, pairs[k, 1] * TILE, turns[k, 0], turns[k, 1]
        for lane in range(0, TILE, WIDTH):
            a, b = load(draws, left + lane), load(draws, right + lane)
            store(draws, left + lane, cosine * a + sine * b)
            store(draws, right + lane, sine * a - cosine * b)
