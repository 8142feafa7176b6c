"""Choosing the rows of a matrix whose sum is nearest to 0, by greedy exchanges."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ...base.progress import progress
from ...base.threads import one_blas_thread
from .workers import worker_count, workers

MEMBERS, OUTSIDERS = 128, 512  # in one round: all their exchanges are one matrix product
FEEDBACK = (0.3, 0.0)  # in each sweep through the outsiders
_MEMORY = 0.85
_TRIED = 24  # exchanges for each search of a round's matrix


def nearest_subset(features: Sequence[NDArray[np.float32]], size: int) -> Ints:
    """The rising numbers of `size` rows whose sum has a small norm, starting from the first `size`.

    Greed alone stalls where no single exchange helps, as when a mean lacks one path from a long
    tail. So the part of the sum that persists is added to it in later rounds, until such an
    exchange is made and others mend its side effects: the method of multipliers, in effect.

    `features` are the matrix's columns, in groups, and must be whole numbers. Every sum and product
    is then exact in double precision, so neither the number of threads nor the BLAS library can
    change which rows are chosen.
    """
    members, outsiders = np.arange(size), np.arange(size, len(features[0]))
    total = np.hstack([part[:size].sum(axis=0, dtype=np.float64) for part in features])
    persistent = np.zeros_like(total)
    rounds = list(itertools.product(FEEDBACK, _blocks(outsiders.size, OUTSIDERS)))
    groups = itertools.cycle(_blocks(size, MEMBERS))
    # BLAS's own threads spin while they wait, which costs more than products this small gain.
    with one_blas_thread(), workers() as pool, progress("matching", len(rounds)) as advance:
        for (feedback, offer), group in zip(rounds, groups, strict=False):
            persistent = np.trunc(_MEMORY * persistent + feedback * total)
            held = _rows(features, members[group], pool)
            offered = _rows(features, outsiders[offer], pool)
            for i, j in _exchanges(held, offered, total + persistent, pool):
                total += offered[j] - held[i]
                members[group[i]], outsiders[offer[j]] = outsiders[offer[j]], members[group[i]]
            advance(1)
    return np.sort(members)


def _rows(features: Sequence[NDArray[np.float32]], chosen: Ints, pool: Executor) -> Floats:
    rows = np.empty((chosen.size, sum(part.shape[1] for part in features)))

    def fill(share: slice) -> None:
        np.concatenate([part[chosen[share]] for part in features], axis=1, out=rows[share])

    list(pool.map(fill, _shares(chosen.size)))
    return rows


def _product(left: Floats, right: Floats, pool: Executor) -> Floats:
    return np.concatenate([*pool.map(lambda share: left[share] @ right, _shares(len(left)))])


def _shares(count: int) -> list[slice]:
    size = -(-count // worker_count())
    return [slice(first, first + size) for first in range(0, count, size)]


def _blocks(count: int, most: int) -> list[Ints]:
    return np.array_split(np.arange(count), -(-count // most))


def _exchanges(
    held: Floats, offered: Floats, total: Floats, pool: Executor
) -> list[tuple[int, int]]:
    """Exchange rows of `held` for rows of `offered` while that shortens `total`, which is updated.

    An exchange adds d = offered_j - held_i, and so 2 d . (total + d / 2) to its square.
    """
    halves = [0.5 * np.einsum("id,id->i", rows, rows) for rows in (held, offered)]
    distance = halves[0][:, None] + halves[1] - _product(offered, held.T, pool).T  # |d|^2 / 2
    distance = np.ascontiguousarray(distance)
    change, made = np.empty(distance.shape), list[tuple[int, int]]()
    while True:
        partner = np.add(distance, _product(offered, total, pool), out=change).argmin(axis=1)
        best = change[np.arange(len(held)), partner] - held @ total
        before = len(made)
        for i in np.argsort(best, kind="stable")[:_TRIED]:
            j = partner[i]
            step = offered[j] - held[i]
            if distance[i, j] + step @ total < 0:
                total += step
                distance[i], distance[:, j] = np.inf, np.inf
                made.append((i, j))
        if len(made) == before:
            return made
