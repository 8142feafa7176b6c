"""A large text file as a stream.

The cell reader learns the separator and the decimal mark from the head. The rest is cut into
pieces of whole lines, and each goes to the fastest reader that takes it: pyarrow if it is
installed, orjson, NumPy, and last the cell reader again.
"""

from __future__ import annotations

import codecs
import collections
import contextlib
import functools
import io
import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeAlias

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from .delimited import split_text
from .encoding import decode, encoding_of
from .sheet import Sheet
from .stream import Labels, RowBatch, Stream, Wanted, from_cells, reading

PIECE_BYTES = 4 * 2**20
ARROW_BYTES = 4 * 2**20  # less text does not repay the import
_LONGEST_ROW = 16 * 2**20
_HEAD_ROWS = 12
_MOST_THREADS = 4
_CACHED_BYTES = 2**18  # pyarrow goes over a block once for each column, so it should stay in cache
_BLANKS = ("", "NA", "N/A", "#N/A", "NULL", "null")
_SWAPPED_MARKS = bytes.maketrans(b",.", b".,")

_Parsed: TypeAlias = tuple[list[Labels], Floats]


class TextStream(Stream):
    def __init__(
        self, name: str, mark: str | None, encoding: str | None, *, head_bytes: int, among: int = 0
    ) -> None:
        """The head has `head_bytes` of the file `name`, or more if its rows are long.

        `mark` settles a decimal mark in doubt. `among` is the size of all the files read with it.
        """
        with reading(name), open(name, "rb") as file:
            start = file.read(head_bytes)
            while max(map(start.count, b"\r\n")) < _HEAD_ROWS and len(start) < _LONGEST_ROW:
                if not (more := file.read(len(start))):
                    break
                start += more
        self._among, self._encoding = among, encoding
        self._wide = encoding_of(start)
        text = decode(start if self._wide else start[: _whole_lines(start)], name, encoding)
        head = split_text(text[: text.rfind("\n") + 1], name)
        if not head.rows:
            raise InputError(f"{name}: it holds no table in its first {len(start):,} bytes")
        self.head = head if head.decimal else attrs.evolve(head, mark=mark)
        self._name, self._separator = name, head.separator or ","

    def batches(self, wanted: Wanted) -> Iterator[RowBatch]:
        line = self.head.lines[wanted.first - 1] + 1 if wanted.first else self.head.lines[0]
        with reading(self._name), open(self._name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            arrow = _arrow_csv() if max(size, self._among) >= ARROW_BYTES else None
            pieces = ((piece, file.tell() / size) for piece in self._pieces(file, line - 1))
            for piece, done, parsed in self._ahead(arrow, pieces, wanted):
                if found := parsed or self._plain(_unix(piece), wanted):
                    rows = found[1].shape[1]
                    yield RowBatch(
                        line=line + np.arange(rows),
                        labels=found[0],
                        numbers=found[1],
                        done=done,
                        cells=_Lines(self, piece, line).cells,
                    )
                else:
                    lines = _unix(piece)
                    rows = lines.count(b"\n")
                    yield from_cells(self.split(lines, line), wanted._replace(first=0), done)
                line += rows

    def split(self, lines: bytes, first: int) -> Sheet:
        """The cells of some lines, of which the first has the number `first`."""
        text = f"sep={self._separator}\n{decode(lines, self._name, self._encoding)}"
        return split_text(text, self._name, self.head.decimal, first_line=first - 1)

    def _pieces(self, file: io.BufferedReader, skipped: int) -> Iterator[bytes]:
        """Whole lines in an encoding that keeps ASCII as it is, after the first `skipped`."""
        wide = self._wide and codecs.getincrementaldecoder(self._wide)("replace")
        rest = b""
        while True:
            data = file.read(PIECE_BYTES if wide else _to_a_line_end(file))
            ended = not data
            data = rest + (wide.decode(data, ended).encode() if wide else data)
            end = len(data) if ended else _whole_lines(data)
            piece, rest = data[:end], data[end:]
            if len(rest) > _LONGEST_ROW:
                raise InputError(f"{self._name}: it has a row of over {_LONGEST_ROW // 2**20} MB")
            if skipped:
                *above, piece = _unix(piece).split(b"\n", skipped)
                skipped -= len(above)
            if piece:
                yield piece.removeprefix(codecs.BOM_UTF8)
            if ended:
                return

    def _ahead(
        self, arrow: Any, pieces: Iterator[tuple[bytes, float]], wanted: Wanted
    ) -> Iterator[tuple[bytes, float, _Parsed | None]]:
        """Each piece with what pyarrow made of it, on other threads, while the caller works."""
        if arrow is None or self.head.decimal in (None, self._separator):
            yield from ((piece, done, None) for piece, done in pieces)
            return
        threads = min(arrow.cpu_count(), _MOST_THREADS)
        waiting: collections.deque[tuple[bytes, float, Future[_Parsed | None]]]
        waiting = collections.deque()
        with ThreadPoolExecutor(threads) as pool:
            for piece, done in pieces:
                waiting.append((piece, done, pool.submit(self._by_arrow, arrow, piece, wanted)))
                if len(waiting) > threads:
                    piece, done, future = waiting.popleft()
                    yield piece, done, future.result()
            yield from ((piece, done, future.result()) for piece, done, future in waiting)

    def _by_arrow(self, arrow: Any, piece: bytes, wanted: Wanted) -> _Parsed | None:
        """None unless every line is a full row whose numbers are plain or missing.

        After a stray quotation mark, pyarrow takes the rest of a block for one cell.
        """
        first = piece[: piece.find(b"\n")].rstrip(b"\r")
        trailing = first.endswith(self._separator.encode())
        for spare in range(1 + trailing):
            with contextlib.suppress(arrow.ArrowInvalid):
                labels, numbers = self._arrow_columns(arrow, piece, wanted, wanted.width + spare)
                is_whole = b'"' not in piece or numbers.shape[1] == _line_count(piece)
                return (labels, numbers) if is_whole else None
        return None

    def _arrow_columns(self, arrow: Any, piece: bytes, wanted: Wanted, width: int) -> _Parsed:
        label = arrow.dictionary(arrow.int32(), arrow.binary())
        types = {str(k): label for k in wanted.labels}
        types |= {str(k): arrow.float64() for k in wanted.numbers}
        types |= {str(k): arrow.null() for k in range(wanted.width, width)}
        block = max(_CACHED_BYTES, 64 * width)  # a row must fit in it
        table = arrow.csv.read_csv(
            arrow.BufferReader(piece),
            arrow.csv.ReadOptions(
                use_threads=False, block_size=block, column_names=[*map(str, range(width))]
            ),
            arrow.csv.ParseOptions(delimiter=self._separator, ignore_empty_lines=False),
            arrow.csv.ConvertOptions(
                column_types=types,
                null_values=_BLANKS,
                include_columns=list(types),
                decimal_point=self.head.decimal,
            ),
        ).combine_chunks()
        numbers = np.empty((len(wanted.numbers), table.num_rows))
        for row, k in zip(numbers, wanted.numbers, strict=True):
            row[:] = _values(table[str(k)].chunk(0), np.float64)
        coded = (table[str(k)].chunk(0) for k in wanted.labels)
        return [
            Labels(_values(c.indices, np.int32), [*map(self._label, c.dictionary.to_pylist())])
            for c in coded
        ], numbers

    def _label(self, cell: bytes) -> str:
        if cell.isdigit():
            return cell.decode()
        return decode(cell, self._name, self._encoding).strip().removeprefix("=").strip('"')

    def _plain(self, lines: bytes, wanted: Wanted) -> _Parsed | None:
        """As `_by_arrow`, without pyarrow.

        orjson reads rows that are numbers throughout three times as fast as NumPy, which takes the
        rest: text columns, quotation marks, padding.
        """
        import orjson

        separator, decimal = self._separator.encode(), self.head.decimal
        if decimal in (None, self._separator) or not lines.strip():
            return None
        rows, data = lines.count(b"\n"), lines[:-1]
        marks = _SWAPPED_MARKS if decimal == "," else None
        data = data.translate(marks) if marks else data
        if data.endswith(separator) and separator != b" ":
            data = data[:-1].replace(separator + b"\n", b"\n")
        if not data.translate(None, b"0123456789.eE+-\n" + separator):
            nested = data.replace(separator, b",").replace(b"\n", b"],[")
            with contextlib.suppress(ValueError):
                table = np.array(orjson.loads(b"[[%b]]" % nested), dtype=np.float64).T
                if table.shape == (wanted.width, rows):
                    return [Labels.of(table[k]) for k in wanted.labels], table[[*wanted.numbers]]
        try:
            fields = np.loadtxt(
                io.StringIO(data.decode("latin-1")),
                dtype=[(str(k), "f8" if k in wanted.numbers else "O") for k in range(wanted.width)],
                delimiter=self._separator.strip(" ") or None,
                comments=None,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None
        if fields.size != rows:
            return None
        labels = []
        for k in wanted.labels:
            codes, cells = Labels.of(fields[str(k)])
            written = (cell.encode("latin-1").translate(marks) for cell in cells)
            labels.append(Labels(codes, [*map(self._label, written)]))
        numbers = np.array([fields[str(k)] for k in wanted.numbers], dtype=np.float64)
        return labels, numbers.reshape(-1, rows)


@attrs.define(slots=False)
class _Lines:
    """A piece that a fast reader took, for the few rows whose cells a message needs."""

    _stream: TextStream
    _piece: bytes
    _first: int

    @functools.cached_property
    def _lines(self) -> list[bytes]:
        return _unix(self._piece).split(b"\n")

    def cells(self, line: int) -> tuple[Sheet, int]:
        sheet = self._stream.split(self._lines[line - self._first] + b"\n", line)
        return sheet if sheet.rows else attrs.evolve(sheet, rows=[[]], lines=[line]), 0


def _arrow_csv() -> Any:
    try:
        import pyarrow
        import pyarrow.csv
    except ImportError:
        return None
    return pyarrow


def _values(array: Any, kind: Any) -> Any:
    """An Arrow array's numbers, with NaN for nulls. `to_numpy` would import pandas."""
    valid, data = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, kind, rows.stop)[rows]
    if not array.null_count:
        return values
    return np.where(
        np.unpackbits(np.frombuffer(valid, "u1"), bitorder="little")[rows], values, np.nan
    )


def _to_a_line_end(file: io.BufferedReader) -> int:
    """A piece's worth of bytes. If they end with a line, the piece need not be copied to cut it."""
    start = file.tell()
    file.seek(start + PIECE_BYTES)
    more = len(file.readline(PIECE_BYTES))
    file.seek(start)
    return PIECE_BYTES + more


def _whole_lines(data: bytes) -> int:
    """Where the last whole line ends. A final carriage return may have a line feed to come."""
    return data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1


def _line_count(piece: bytes) -> int:
    return (piece.count(b"\n") or piece.count(b"\r")) + (not piece.endswith((b"\n", b"\r")))


def _unix(piece: bytes) -> bytes:
    """With a line feed, and nothing else, at the end of every line."""
    if b"\r" in piece:
        piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return piece if piece.endswith(b"\n") or not piece else piece + b"\n"
