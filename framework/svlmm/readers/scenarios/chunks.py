"""A table of any size as chunks of numbers, each row with the number that its user sees."""

from __future__ import annotations

import contextlib
import io
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...scenarios.generate.draw import Scenarios
from ...tables.cells import HEADER_ROWS, read_sheet
from ...tables.delimited import decode, split_text
from ...tables.parquet import arrow_for
from ...tables.sheet import Sheet
from .columns import Columns, find_columns, is_header

SMALL_BYTES = 2**19  # up to here, and for a workbook, the cell reader takes the whole file
CHUNK_BYTES = 8 * 2**20
CHUNK_CELLS = 1_000_000
_NOT_DELIMITED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{", b"[")


@attrs.frozen(kw_only=True, eq=False)
class Chunk:
    """`path` holds numbers or text. `values` has a column for each of `Columns.numeric`."""

    line: Ints
    path: Any
    values: Floats
    percent: int  # of the table, read so far


Table: TypeAlias = tuple[Columns, Iterator[Chunk]]


def source_name(source: Any) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "the scenarios"


def open_table(source: Any, mark: str | None = None) -> Table:
    """A file, Scenarios, a data frame or a mapping of columns. `mark` is the decimal mark."""
    name = source_name(source)
    if isinstance(source, Scenarios):
        source = source.columns()
    if isinstance(source, Mapping) or hasattr(source, "itertuples"):
        return _from_columns(source, name)
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        with _reading(name), open(source, "rb") as file:
            head = file.read(SMALL_BYTES + 1)
        if head.startswith(b"PAR1"):
            return _from_parquet(name)
        if len(head) > SMALL_BYTES and not head.startswith(_NOT_DELIMITED):
            return _from_text(name, head[:-1], mark)
    sheet = _marked(read_sheet(source, name=name), mark)
    row, columns = _header(sheet)
    return columns, iter([_from_cells(sheet, row + 1, columns, 100)])


@contextlib.contextmanager
def _reading(name: str, other: type[Exception] = OSError) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, other) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: cannot read it: {cause}") from None


def _marked(sheet: Sheet, mark: str | None) -> Sheet:
    """The user's decimal mark may be meant for the curve, so it settles only a doubt."""
    return sheet if sheet.decimal else attrs.evolve(sheet, mark=mark)


def _header(sheet: Sheet) -> tuple[int, Columns]:
    for row, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        if is_header(cells):
            return row, find_columns(cells, sheet.where(row))
    raise InputError(
        f"{sheet.name}: found no header row that names path, time and deflator; "
        "a table of scenarios has one row for each path and date"
    )


def _from_cells(sheet: Sheet, first: int, columns: Columns, percent: int) -> Chunk:
    """The cell reader: slow, but it knows every way to write a number and names what is wrong."""
    rows = range(first, len(sheet.rows))
    values = np.empty((len(rows), len(columns.numeric)))
    for k, row in enumerate(rows):
        if (width := len(sheet.rows[row])) > len(columns.names):
            raise InputError(
                f"{sheet.where(row)}: it has {width} cells, and the header {len(columns.names)}"
            )
        values[k] = [
            math.inf
            if sheet.cell(row, column).lower() in ("inf", "infinity")  # an exploded rate
            else sheet.number(row, column, columns.names[column])
            for column in columns.numeric
        ]
    path = np.array([sheet.cell(row, columns.path) for row in rows], dtype=np.str_)
    return Chunk(
        line=np.array(sheet.lines[first:], dtype=np.int64),
        path=path,
        values=values,
        percent=percent,
    )


def _from_text(name: str, head: bytes, mark: str | None) -> Table:
    """The cell reader learns the layout from the head, and takes any chunk that is not plain."""
    sample = decode(head, name)
    sheet = _marked(split_text(sample[: sample.rfind("\n") + 1], name), mark)
    row, columns = _header(sheet)
    separator, decimal = sheet.separator or ",", sheet.decimal
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))

    def chunks() -> Iterator[Chunk]:
        first, size = sheet.lines[row] + 1, os.path.getsize(name)
        with _reading(name), open(name, "rb") as raw:
            file = io.TextIOWrapper(raw, "utf-16" if wide else "utf-8-sig", errors="replace")
            for _ in range(first - 1):
                file.readline()
            while text := file.read(CHUNK_BYTES) + file.readline(CHUNK_BYTES):
                if len(text) >= 2 * CHUNK_BYTES:
                    raise InputError(f"{name}: a row after row {first - 1} has no end")
                lines, percent = text.count("\n"), 100 * raw.tell() // size
                text = text.rstrip("\n")
                if plain := _plain(text, separator, decimal, columns):
                    line = first + np.arange(len(plain[0]))
                    yield Chunk(line=line, path=plain[0], values=plain[1], percent=percent)
                else:
                    declared = f"sep={separator}\n{text}".replace("\x1a", "")
                    cells = split_text(declared, name, decimal)
                    cells = attrs.evolve(cells, lines=[line + first - 2 for line in cells.lines])
                    yield _from_cells(cells, 0, columns, percent)
                first += lines

    return columns, chunks()


def _plain(
    text: str, separator: str, decimal: str | None, columns: Columns
) -> tuple[Any, Floats] | None:
    """The paths and values of lines that are full rows of plain numbers; otherwise None.

    orjson reads rows that are numbers throughout three times as fast as NumPy, which takes the
    rest: text columns, quotation marks, padding.
    """
    import orjson

    width, lines = len(columns.names), text.count("\n") + 1
    if decimal == "," and separator != "," and "." not in text:
        text = text.replace(",", ".")
    elif decimal != ".":
        return None
    if not text.strip():
        return None
    if text.endswith(separator) and separator != " ":
        text = text[:-1].replace(separator + "\n", "\n")
    data = text.encode()
    if not data.translate(None, b"0123456789.eE+-\n" + separator.encode()):
        nested = data.replace(separator.encode(), b",").replace(b"\n", b"],[")
        with contextlib.suppress(ValueError):
            table = np.array(orjson.loads(b"[[%b]]" % nested), dtype=np.float64)
            if table.shape == (lines, width):
                return table[:, columns.path], table[:, columns.numeric]
    fields = [(str(k), "f8" if k in columns.numeric else "O") for k in range(width)]
    try:
        rows = np.loadtxt(
            io.StringIO(text),
            dtype=fields,
            delimiter=separator.strip(" ") or None,
            comments=None,
            quotechar='"',
            ndmin=1,
        )
    except ValueError:
        return None
    if rows.size != lines:
        return None
    return rows[str(columns.path)], np.column_stack([rows[str(k)] for k in columns.numeric])


def _from_parquet(name: str) -> Table:
    arrow = arrow_for(name)
    with _reading(name, arrow.ArrowException):
        file = arrow.parquet.ParquetFile(name, buffer_size=2**16, pre_buffer=False)
    columns = find_columns(file.schema_arrow.names, name)
    wanted = [columns.names[k] for k in (columns.path, *columns.numeric)]

    def chunks() -> Iterator[Chunk]:
        first = 0
        with _reading(name, arrow.ArrowException), file:
            for batch in file.iter_batches(CHUNK_CELLS // len(wanted), columns=wanted):
                arrays = [batch[key].to_numpy(zero_copy_only=False) for key in wanted]
                yield _from_arrays(arrays, first, file.metadata.num_rows, columns, name)
                first += len(batch)

    return columns, chunks()


def _from_columns(source: Any, name: str) -> Table:
    if any(getattr(getattr(source, "index", None), "names", ())):
        source = source.reset_index()
    keys = list(source)
    columns = find_columns([str(key) for key in keys], name)
    arrays = [np.asarray(source[keys[k]]) for k in (columns.path, *columns.numeric)]
    size, step = arrays[0].size, CHUNK_CELLS // len(arrays)
    if any(array.shape != (size,) for array in arrays):
        raise InputError(f"{name}: the columns must be flat lists of one length")
    return columns, (
        _from_arrays([array[first : first + step] for array in arrays], first, size, columns, name)
        for first in range(0, size, step)
    )


def _from_arrays(arrays: list[Any], first: int, total: int, columns: Columns, name: str) -> Chunk:
    """Rows that have no header line are counted from 1."""
    path, *numeric = arrays
    line = first + 1 + np.arange(path.size)
    values = np.empty((path.size, len(numeric)), order="F")
    for place, array in enumerate(numeric):
        if array.dtype.kind in "fiu":
            values[:, place] = array
            continue
        for row, cell in enumerate(array):
            try:
                values[row, place] = float(str(cell))
            except ValueError:
                raise InputError(
                    f"{name}, row {line[row]}: {columns.name(place)} must be a finite number, "
                    f"got {str(cell)!r:.40}"
                ) from None
    return Chunk(line=line, path=path, values=values, percent=100 * int(line[-1]) // total)
