"""Rows that came in any order, given back one date at a time.

Returns join two dates of a path, and pairs join two paths, so no test can work on rows as they
come. They are put aside in binary: in memory while they are few, and then in a temporary file.
"""

from __future__ import annotations

import collections
import contextlib
import itertools
import tempfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError

IN_MEMORY = 16 * 2**20  # bytes
LARGEST_PRICE = 1e100  # products of two stay finite


class DateStore:
    """A date's rows lie in pieces, each with its paths' numbers and then its prices."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self._width = file, width
        self._pieces: dict[int, list[tuple[int, int]]] = collections.defaultdict(list)

    def add(self, path: Ints, date: Ints, prices: Floats) -> None:
        order = np.argsort(date.astype(np.uint16), kind="stable")
        dates = date[order]
        edges = [0, *(np.flatnonzero(np.diff(dates)) + 1).tolist(), dates.size]
        path, prices = path[order], np.asarray(prices, dtype=np.float64)
        by_column = prices.T.take(order, axis=1) if prices.flags.f_contiguous else prices[order].T
        for first, last in itertools.pairwise(edges):
            piece = np.empty((1 + self._width, last - first))
            piece[0] = path[first:last]
            np.minimum(by_column[:, first:last], LARGEST_PRICE, out=piece[1:])
            self._pieces[int(dates[first])].append((self._file.tell(), last - first))
            self._file.write(piece.data)

    def prices(self, date: int, place: Ints) -> Floats:
        """Shape (1 + maturities, paths), with path k in column `place[k]`."""
        prices = np.empty((self._width, place.size))
        for offset, rows in self._pieces[date]:
            self._file.seek(offset)
            piece = np.frombuffer(self._file.read(8 * rows * (1 + self._width))).reshape(-1, rows)
            columns: Any = place[piece[0].astype(np.int64)]
            if (np.diff(columns) == 1).all():
                columns = slice(columns[0], columns[-1] + 1)
            prices[:, columns] = piece[1:]
        return prices


@contextlib.contextmanager
def date_store(name: str, width: int) -> Iterator[DateStore]:
    """A store of rows of `width` prices, which leaves nothing behind."""
    try:
        with tempfile.SpooledTemporaryFile(IN_MEMORY) as file:
            yield DateStore(file, width)
    except OSError as error:
        raise InputError(
            f"{name}: cannot keep its rows in the temporary folder, which needs 8 bytes for each "
            f"price: {error.strerror or error}. The variable TMPDIR names another folder"
        ) from None
