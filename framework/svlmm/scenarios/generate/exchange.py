"""Choosing the rows of a matrix whose sum is nearest to 0, by greedy exchanges."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ...base.progress import progress
from ...base.threads import one_blas_thread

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
    # The products are small: more threads would spend their time waiting for each other.
    with one_blas_thread(), progress("matching", len(rounds)) as advance:
        for (feedback, offer), group in zip(rounds, groups, strict=False):
            persistent = np.trunc(_MEMORY * persistent + feedback * total)
            held, offered = _rows(features, members[group]), _rows(features, outsiders[offer])
            for i, j in _exchanges(held, offered, total + persistent):
                total += offered[j] - held[i]
                members[group[i]], outsiders[offer[j]] = outsiders[offer[j]], members[group[i]]
            advance(1)
    return np.sort(members)


def _rows(features: Sequence[NDArray[np.float32]], chosen: Ints) -> Floats:
    return np.hstack([part[chosen] for part in features], dtype=np.float64)


def _blocks(count: int, most: int) -> list[Ints]:
    return np.array_split(np.arange(count), -(-count // most))


def _exchanges(held: Floats, offered: Floats, total: Floats) -> list[tuple[int, int]]:
    """Exchange rows of `held` for rows of `offered` while that shortens `total`, which is updated.

    An exchange adds d = offered_j - held_i, and so 2 d . (total + d / 2) to its square.
    """
    halves = [0.5 * np.einsum("id,id->i", rows, rows) for rows in (held, offered)]
    distance = halves[0][:, None] + halves[1] - held @ offered.T  # |d|^2 / 2
    change, made = np.empty_like(distance), list[tuple[int, int]]()
    while True:
        partner = np.add(distance, offered @ total, out=change).argmin(axis=1)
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
