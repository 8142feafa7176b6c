"""Python's own tables as cells: lists of rows, arrays, mappings of columns and data frames."""

from __future__ import annotations

import datetime
import itertools
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError
from .sheet import Sheet, check_size, trimmed
from .text import Stored


def cell_text(value: Any) -> str:
    """A stored value as a cell. Numbers keep every digit, and dates are written the ISO way."""
    if type(value) is Stored:
        return value
    if isinstance(value, str):
        return value.strip().strip("\ufeff\u200b")
    if isinstance(value, float | np.floating):
        # A data frame has no other way than NaN to leave a cell empty.
        return "" if value != value else Stored(str(value).removesuffix(".0"))
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, numbers.Number):
        return Stored(value)
    if isinstance(value, datetime.date | np.datetime64):
        return "" if str(value) == "NaT" else str(value)[:10]
    return "" if value is None or type(value).__name__ == "NAType" else str(value)


def from_rows(
    rows: Iterable[Iterable[Any]], name: str, mark: str | None, *, title: str = "", first: int = 1
) -> Sheet:
    """The sheet of rows of values, numbered from `first`."""
    kept, lines = [], []
    for line, values in enumerate(rows, first):
        cells = trimmed([cell_text(value) for value in values])
        if cells:
            kept.append(cells)
            lines.append(line)
    return Sheet(name=name, rows=kept, lines=lines, title=title, mark=mark)


def from_object(source: Any, name: str, mark: str | None) -> Sheet:
    """The sheet of a data frame, a series, an array, a mapping of columns or a list of rows."""
    if hasattr(source, "to_frame") and hasattr(source, "name"):
        source = source.to_frame(name=source.name or "value")
    if hasattr(source, "itertuples"):
        return _from_frame(source, name, mark)
    if hasattr(source, "to_pydict"):  # Arrow
        source = source.to_pydict()
    elif hasattr(source, "iter_rows"):  # Polars
        source = source.to_dict(as_series=False)
    elif isinstance(source, np.ndarray) and source.dtype.names:
        source = {column: source[column] for column in source.dtype.names}
    if isinstance(source, Mapping):
        return from_rows(_from_columns(source, name), name, mark, first=0)
    if _is_list(source) and len(source) and all(isinstance(row, Mapping) for row in source):
        names = list(dict.fromkeys(key for row in source for key in row))
        check_size(name, len(source), len(source) * len(names))
        rows = ([row.get(key) for key in names] for row in source)
        return from_rows(itertools.chain([names], rows), name, mark, first=0)
    if not _is_list(source) or not all(map(_is_list, source)):
        raise InputError(
            f"{name} must be a path, a data frame, a mapping of columns or a list of rows, "
            f"got {type(source).__name__}"
        )
    check_size(name, len(source), sum(map(len, source)))
    return from_rows(source, name, mark)


def is_columns(source: Mapping[Any, Any]) -> bool:
    """Whether a mapping holds flat columns, and perhaps single values that apply to every row."""
    lists = [value for value in source.values() if _is_list(value)]
    inner = [next(iter(values), None) for values in lists]
    nested = any(
        isinstance(value, Mapping) or getattr(value, "ndim", 0) > 1
        for value in (*source.values(), *inner)
    )
    return bool(lists) and not nested and not any(map(_is_list, inner))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or bool(getattr(value, "ndim", 0))


def _from_columns(columns: Mapping[Any, Any], name: str) -> Iterable[Iterable[Any]]:
    sizes = {len(values) for values in columns.values() if _is_list(values)}
    if len(sizes) != 1:
        raise InputError(f"{name}: the columns must be lists of one length, got {sorted(sizes)}")
    size = sizes.pop()
    check_size(name, size, size * len(columns))
    full = [values if _is_list(values) else [values] * size for values in columns.values()]
    return itertools.chain([list(columns)], zip(*full, strict=True))


def _from_frame(frame: Any, name: str, mark: str | None) -> Sheet:
    check_size(name, len(frame), frame.size)
    index, header = frame.index, list(frame.columns)
    # Row numbers are no data, but the unnamed index of a matrix or of a lone column is.
    named = any(isinstance(cell, str) and cell[:1].isalpha() for cell in header)
    counts = index.dtype.kind in "iu" and index.names == [None]
    if counts and ((named and len(header) > 1) or (len(index) and index[0] == 0)):
        rows = frame.itertuples(index=False, name=None)
        return from_rows(
            rows if header == list(range(len(header))) else itertools.chain([header], rows),
            name,
            mark,
            first=0,
        )
    corner = list(index.names)
    if len(corner) == 1 and frame.columns.name:
        corner = [f"{corner[0] or ''}\\{frame.columns.name}"]
    labelled = (
        [*(row[0] if index.nlevels > 1 else row[:1]), *row[1:]]
        for row in frame.itertuples(name=None)
    )
    return from_rows(itertools.chain([corner + header], labelled), name, mark, first=0)
