"""Rows that came in any order, given back one date at a time.

Returns join two dates of a path, and pairs join two paths, so no test can work on rows as they
come. They are put aside in binary: in memory while they are few, and then in a temporary file.
"""

from __future__ import annotations

import collections
import contextlib
import itertools
import tempfile
from collections.abc import Iterator, Mapping
from typing import IO, Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from .table import Rows

IN_MEMORY = 16 * 2**20  # bytes
LARGEST_PRICE = 1e100  # products of two stay finite


class DateValues(NamedTuple):
    """The fields of `Rows` at one date, with the paths along the last axis."""

    prices: Floats
    real_zcb: Floats
    others: Mapping[str, Floats]


class DateStore:
    """A date's rows lie in pieces, each with its paths' numbers and then their values."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._pieces: dict[int, list[tuple[int, int]]] = collections.defaultdict(list)
        self._prices = self._width = 0
        self._others: list[str] = []

    def add(self, path: Ints, date: Ints, rows: Rows) -> None:
        order = np.argsort(date.astype(np.uint16), kind="stable")
        dates = date[order]
        edges = [0, *(np.flatnonzero(np.diff(dates)) + 1).tolist(), dates.size]
        parts = [rows.prices, *([] if rows.real_zcb is None else [rows.real_zcb])]
        parts += [values[:, None] for values in rows.others.values()]
        path, parts = path[order], [_by_column(part, order) for part in parts]
        self._prices, self._others = rows.prices.shape[1], list(rows.others)
        self._width = sum(map(len, parts))
        for first, last in itertools.pairwise(edges):
            piece = np.concatenate([path[None, first:last], *(x[:, first:last] for x in parts)])
            np.minimum(piece, LARGEST_PRICE, out=piece)
            self._pieces[int(dates[first])].append((self._file.tell(), last - first))
            self._file.write(np.ascontiguousarray(piece).data)

    def values(self, date: int, place: Ints) -> DateValues:
        """Path k is in column `place[k]`."""
        values = np.empty((self._width, place.size))
        for offset, rows in self._pieces[date]:
            self._file.seek(offset)
            piece = np.frombuffer(self._file.read(8 * rows * (1 + self._width))).reshape(-1, rows)
            columns: Any = place[piece[0].astype(np.int64)]
            if (np.diff(columns) == 1).all():
                columns = slice(columns[0], columns[-1] + 1)
            values[:, columns] = piece[1:]
        prices, real, others = np.split(values, [self._prices, self._width - len(self._others)])
        return DateValues(prices, real, dict(zip(self._others, others, strict=True)))


def _by_column(values: Floats, order: Ints) -> Floats:
    values = np.asarray(values, dtype=np.float64)
    return values.T.take(order, axis=1) if values.flags.f_contiguous else values[order].T


@contextlib.contextmanager
def spill_file(name: str) -> Iterator[IO[bytes]]:
    """Room for the numbers of the table `name`, which leaves nothing behind."""
    try:
        with tempfile.SpooledTemporaryFile(IN_MEMORY) as file:
            yield file
    except OSError as error:
        raise InputError(
            f"{name}: cannot keep its rows in the temporary folder, which needs 8 bytes for each "
            f"number: {error.strerror or error}. The variable TMPDIR names another folder"
        ) from None
