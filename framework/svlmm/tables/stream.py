"""A table of any size, read a batch of rows at a time.

A reader learns the layout from `Stream.head`, and then asks for the columns that it wants: each
either as labels, which repeat, or as numbers.
"""

from __future__ import annotations

import abc
import bisect
import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from .objects import cell_text, from_rows
from .sheet import Sheet
from .text import SCALES, parse_number, quoted

BATCH_CELLS = 1_000_000
HEAD_CELLS = 20_000  # of a table of stored values
_INFINITE = ("inf", "+inf", "infinity")


class Wanted(NamedTuple):
    """Columns by position, from the row `first` of the head on. No row may be past `width`."""

    first: int
    width: int
    labels: Sequence[int]
    numbers: Sequence[int]


class Labels(NamedTuple):
    """A column whose row k holds `cells[codes[k]]`."""

    codes: NDArray[np.integer[Any]]
    cells: list[str]

    @classmethod
    def of(cls, values: Any) -> Labels:
        """From an array of stored values, or a list of cells."""
        if isinstance(values, np.ndarray) and values.dtype.kind != "O":
            distinct, codes = np.unique(values, return_inverse=True)
            return cls(codes, [cell_text(value) for value in distinct])
        seen: dict[str, int] = {}
        found = [seen.setdefault(cell_text(value), len(seen)) for value in values]
        return cls(np.array(found, dtype=np.int64), list(seen))

    def at(self, row: int) -> str:
        return self.cells[int(self.codes[row])]

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """For each row, whether its cell passes `test`."""
        return np.array([bool(test(cell)) for cell in self.cells], np.bool_).take(self.codes)

    def taken(self, rows: Ints) -> Labels:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Labels(codes, [self.cells[k] for k in used])


@attrs.frozen(kw_only=True, eq=False)
class RowBatch:
    """`line` is each row's number as its user sees it, and `done` the share of the table read.

    `numbers` has the shape (columns, rows), and NaN where a cell holds no number. That is an error
    only if the reader needs the cell, so `cells(line)` gives a sheet with that row as it was
    written, and its place there.
    """

    line: Ints
    labels: list[Labels]
    numbers: Floats
    done: float
    cells: Callable[[int], tuple[Sheet, int]]

    def taken(self, rows: Ints) -> RowBatch:
        labels = [column.taken(rows) for column in self.labels]
        return attrs.evolve(
            self, line=self.line[rows], labels=labels, numbers=self.numbers[:, rows]
        )

    def not_a_number(self, row: int, column: int, what: str) -> InputError:
        """The error for a cell, by its `column` in the table, that should hold `what`."""
        sheet, k = self.cells(int(self.line[row]))
        try:
            sheet.number(k, column, what)
        except InputError as error:
            return error
        got = quoted(sheet.cell(k, column))
        return InputError(f"{sheet.where(k)}: {what} must be a finite number, got {got}")


class Stream(abc.ABC):
    """`head` holds the table's first rows, or all of them."""

    head: Sheet

    @abc.abstractmethod
    def batches(self, wanted: Wanted) -> Iterator[RowBatch]:
        """The rows, in their order. Empty rows may be among them."""


@attrs.frozen
class SheetStream(Stream):
    """A table that is small enough to be held as cells."""

    head: Sheet

    def batches(self, wanted: Wanted) -> Iterator[RowBatch]:
        yield from_cells(self.head, wanted, 1.0)


class ColumnStream(Stream):
    """A data frame, or a mapping of headings to columns. Its rows are counted from 1."""

    def __init__(self, source: Any, name: str) -> None:
        if any(getattr(getattr(source, "index", None), "names", ())):
            source = source.reset_index()
        self._arrays = [np.asarray(values) for _, values in source.items()]
        self._size = self._arrays[0].size if self._arrays else 0
        if any(array.shape != (self._size,) for array in self._arrays):
            raise InputError(f"{name}: the columns must be flat lists of one length")
        self.head = stored_head(list(source), self._arrays, name)

    def batches(self, wanted: Wanted) -> Iterator[RowBatch]:
        step = batch_rows(wanted)
        for first in range(0, self._size, step):
            arrays = {k: array[first : first + step] for k, array in enumerate(self._arrays)}
            labels = [Labels.of(arrays[k]) for k in wanted.labels]
            yield from_arrays(self.head.name, arrays, labels, wanted, first, self._size)


@contextlib.contextmanager
def reading(name: str, other: type[Exception] = OSError) -> Iterator[None]:
    """Turn the system's or a library's failure to read into an error that names the file."""
    try:
        yield
    except InputError:
        raise
    except (OSError, other) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot read it: {cause}") from None


def batch_rows(wanted: Wanted) -> int:
    return max(BATCH_CELLS // (1 + len(wanted.labels) + len(wanted.numbers)), 1)


def stored_head(headings: Sequence[Any], arrays: Sequence[NDArray[Any]], name: str) -> Sheet:
    """The head of a table that has a header and stored values."""
    rows = HEAD_CELLS // (len(arrays) + 1) + 2
    return from_rows(
        [headings, *zip(*(a[:rows] for a in arrays), strict=True)], name, None, first=0
    )


def from_arrays(
    name: str,
    arrays: dict[int, NDArray[Any]],
    labels: list[Labels],
    wanted: Wanted,
    before: int,
    total: int,
) -> RowBatch:
    """The batch of columns of stored values, which follow `before` rows of `total`."""
    size = len(labels[0].codes if labels else arrays[wanted.numbers[0]])
    numbers = np.empty((len(wanted.numbers), size))
    for row, k in zip(numbers, wanted.numbers, strict=True):
        array = arrays[k]
        row[:] = array if array.dtype.kind in "fiu" else _numbers([*map(cell_text, array)], ".")

    def cells(line: int) -> tuple[Sheet, int]:
        row = [
            str(arrays[k][line - before - 1]) if k in arrays else "" for k in range(wanted.width)
        ]
        return Sheet(name=name, rows=[row], lines=[line], mark="."), 0

    line = before + 1 + np.arange(size)
    return RowBatch(
        line=line, labels=labels, numbers=numbers, done=(before + size) / total, cells=cells
    )


def from_cells(sheet: Sheet, wanted: Wanted, done: float) -> RowBatch:
    """The slowest way to a batch, which knows every way to write a number."""
    rows, lines = sheet.rows[wanted.first :], sheet.lines[wanted.first :]
    for k, row in enumerate(rows, wanted.first):
        if len(row) > wanted.width:
            raise InputError(
                f"{sheet.where(k)}: it has {len(row)} cells, and the header {wanted.width}"
            )

        # A row that a cell swallowed leaves a gap in the lines, or else it was the last.
        ends_a_run = k + 1 == len(sheet.rows) or sheet.lines[k + 1] > sheet.lines[k] + 1
        if ends_a_run and any(_holds_a_row(cell, sheet.separator, wanted.width) for cell in row):
            raise InputError(f"{sheet.where(k)}: a quotation mark is not closed")

    def column(k: int) -> list[str]:
        return [row[k] if k < len(row) else "" for row in rows]

    numbers = [_numbers(column(k), sheet.decimal) for k in wanted.numbers]
    return RowBatch(
        line=np.array(lines, dtype=np.int64),
        labels=[Labels.of(column(k)) for k in wanted.labels],
        numbers=np.array(numbers, dtype=np.float64).reshape(len(numbers), len(rows)),
        done=done,
        cells=lambda line: (sheet, bisect.bisect_left(sheet.lines, line)),
    )


def _holds_a_row(cell: str, separator: str | None, width: int) -> bool:
    return bool(separator) and any(
        line.count(separator or "") >= width - 1 for line in cell.split("\n")[1:]
    )


def _numbers(cells: list[str], decimal: str | None) -> list[float]:
    joined = "".join(cells)
    with contextlib.suppress(ValueError):
        if decimal == "." and "_" not in joined:
            return [float(cell) for cell in cells]
        if decimal == "," and "_" not in joined and "." not in joined:
            return [float(cell.replace(",", ".")) for cell in cells]
    return [_number(cell, decimal) for cell in cells]


def _number(cell: str, decimal: str | None) -> float:
    if found := parse_number(cell, decimal):
        return found[0] / SCALES[found[1] or "decimal"]
    return math.inf if cell.lower() in _INFINITE else math.nan
