"""The normal numbers of each tile of paths, from the seed and the tile's place alone."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from . import sobol
from .grid import TimeGrid
from .normal import TILE, to_normal
from .options import Floats, Ints, Options, SamplingKind

# The distance between two tiles' streams: 2^128 over the golden ratio, as in NumPy's `jumped`.
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835


class Draws:
    """Independent standard normal numbers: a row for each of the grid's, and `extra` more.

    With Sobol points, the rates' rows have yet to be laid along the bridge's `splits`. With
    `antithetic`, paths 2k and 2k + 1 have the numbers of path k without it, and their negatives.
    """

    def __init__(
        self, grid: TimeGrid, options: Options, *, extra: int = 0, antithetic: bool = False
    ) -> None:
        self.rows, self._antithetic = grid.draws + extra, antithetic
        self._seed, keys_seed = np.random.SeedSequence(options.seed).spawn(2)
        self._quasi, self.splits = 0, np.empty((0, 3), dtype=np.int64)
        if options.sampling is SamplingKind.SOBOL:
            self._bridge = sobol.make_bridge(grid, extra=extra)
            self._numbers = sobol.directions(self.rows, -(-options.paths // sobol.SCRAMBLINGS))
            self._quasi, self.splits = len(self._numbers), self._bridge.splits
            shape = (self._quasi, 2, sobol.SCRAMBLINGS)
            self._keys = np.random.default_rng(keys_seed).integers(2**32, size=shape, dtype="u4")

    @property
    def notes(self) -> tuple[str, ...]:
        if self._quasi in (0, self.rows):
            return ()
        return (
            f"A path needs {self.rows:,} random numbers and Sobol points have {self._quasi:,} "
            "dimensions: the finest details of the Brownian bridge are pseudo-random.",
        )

    def tiles(self, paths: range) -> Iterator[tuple[int, Floats]]:
        """Yield each tile's first path and its numbers, shape (rows, TILE), in one reused array."""
        return self._mirrored(paths) if self._antithetic else self._independent(paths)

    def chosen_tiles(self, chosen: Ints, places: range) -> Iterator[tuple[int, Floats]]:
        """As `tiles`, if the paths were only those with the rising numbers `chosen`."""
        gathered = aligned(self.rows, TILE)
        for first in places[::TILE]:
            numbers = chosen[first : first + TILE]
            gathered[:, numbers.size :] = 0.0
            for source, draws in self.tiles(range(numbers[0] // TILE * TILE, numbers[-1] + 1)):
                low, high = np.searchsorted(numbers, [source, source + TILE])
                gathered[:, low:high] = draws[:, numbers[low:high] - source]
            yield first, gathered

    def _mirrored(self, paths: range) -> Iterator[tuple[int, Floats]]:
        pairs, half = aligned(self.rows, TILE), TILE // 2
        sources = range(paths.start // (2 * TILE) * TILE, -(-paths.stop // 2))
        for source, draws in self._independent(sources):
            for part in range(2):
                if (first := 2 * source + part * TILE) in paths:
                    pairs[:, ::2] = draws[:, part * half : (part + 1) * half]
                    np.negative(pairs[:, ::2], out=pairs[:, 1::2])
                    yield first, pairs

    def _independent(self, paths: range) -> Iterator[tuple[int, Floats]]:
        draws = aligned(self.rows, TILE)
        stream = np.random.PCG64DXSM(self._seed).advance(paths.start // TILE * _JUMP % 2**128)
        generator = np.random.Generator(stream)
        for first in paths[::TILE]:
            if self._quasi < self.rows:
                generator.random(out=draws)
                stream.advance(_JUMP - draws.size)
            if self._quasi:
                sobol.scrambled(self._numbers, self._keys, self._bridge.rows, first, draws)
            to_normal(draws)
            if self._quasi:
                sobol.rotate(self._bridge.pairs, self._bridge.turns, draws)
            yield first, draws


def aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line, so that no SIMD load straddles two."""
    size = int(np.prod(shape))
    spare = np.empty(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size].reshape(shape)
