"""Parquet files, read and written in batches of rows. They need pyarrow, which is optional."""

from __future__ import annotations

import contextlib
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

from ..base.errors import InputError
from ..base.files import PathLike
from ..base.install import install_command
from .stream import (
    HEAD_CELLS,
    Labels,
    RowBatch,
    Stream,
    Wanted,
    batch_rows,
    from_arrays,
    reading,
    stored_head,
)

SUFFIXES = (".parquet", ".pq")


def arrow_for(path: PathLike) -> Any:
    """pyarrow with its Parquet module, or an error that names the file that needs it."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs pyarrow: {install_command('pyarrow')}") from None
    return pyarrow


class ParquetStream(Stream):
    """Its rows are counted from 1."""

    def __init__(self, name: str) -> None:
        self._name, self._arrow = name, arrow_for(name)
        with self._opened() as file:
            self._headings = file.schema_arrow.names
            rows = HEAD_CELLS // (len(self._headings) + 1) + 2
            first = next(file.iter_batches(rows), None)
            arrays = [column.to_numpy(zero_copy_only=False) for column in first or ()]
        self.head = stored_head(self._headings, arrays, name)

    def batches(self, wanted: Wanted) -> Iterator[RowBatch]:
        headings = {k: self._headings[k] for k in (*wanted.labels, *wanted.numbers)}
        for heading in headings.values():
            if self._headings.count(heading) > 1:
                raise InputError(f"{self._name}: two columns are headed {heading!r}")
        with self._opened() as file:
            before, total = 0, file.metadata.num_rows
            for batch in file.iter_batches(batch_rows(wanted), columns=[*headings.values()]):
                labels = [self._labels(batch[headings[k]]) for k in wanted.labels]
                arrays = {k: batch[headings[k]].to_numpy(False) for k in wanted.numbers}
                yield from_arrays(self._name, arrays, labels, wanted, before, total)
                before += len(batch)

    def _labels(self, column: Any) -> Labels:
        types = self._arrow.types
        if not (types.is_string(column.type) or types.is_large_string(column.type)):
            return Labels.of(column.to_numpy(False))
        coded = column.dictionary_encode(null_encoding="encode")
        cells = [(cell or "").strip() for cell in coded.dictionary.to_pylist()]
        return Labels(coded.indices.to_numpy(), cells)

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        with (
            reading(self._name, self._arrow.ArrowException),
            self._arrow.parquet.ParquetFile(
                self._name, buffer_size=2**16, pre_buffer=False
            ) as file,
        ):
            yield file


def write_parquet(
    path: PathLike, groups: Iterable[Mapping[str, NDArray[Any]]], keys: Container[str]
) -> None:
    """Write each of `groups` as a row group.

    Random doubles neither repeat nor compress, so only the columns in `keys` get a dictionary.
    """
    arrow = arrow_for(path)
    with contextlib.ExitStack() as stack:
        writer = None
        for columns in groups:
            arrays = [_wrapped(arrow, values) for values in columns.values()]
            group = arrow.Table.from_arrays(arrays, list(columns))
            repeating = [name for name in columns if name in keys]
            writer = writer or stack.enter_context(
                arrow.parquet.ParquetWriter(
                    path,
                    group.schema,
                    compression="none",
                    use_dictionary=repeating,
                    write_statistics=repeating,
                )
            )
            writer.write_table(group)


def _wrapped(arrow: Any, values: NDArray[Any]) -> Any:
    """`pyarrow.array` would import pandas, which takes a good part of a whole run."""
    if values.dtype.kind == "U":
        return arrow.array(values.tolist(), arrow.string(), from_pandas=False)
    kind = arrow.from_numpy_dtype(values.dtype)
    return arrow.Array.from_buffers(kind, values.size, [None, arrow.py_buffer(values)])
