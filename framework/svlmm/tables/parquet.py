"""Parquet files, in batches of columns. They need pyarrow, which is optional."""

from __future__ import annotations

import contextlib
from collections.abc import Container, Iterable, Mapping
from typing import Any

from numpy.typing import NDArray

from ..base.errors import InputError
from ..base.files import PathLike
from ..base.install import install_command

SUFFIXES = (".parquet", ".pq")


def arrow_for(path: PathLike) -> Any:
    """pyarrow with its Parquet module, or an error that names the file that needs it."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs pyarrow: {install_command('pyarrow')}") from None
    return pyarrow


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
