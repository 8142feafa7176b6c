"""Blocks of paths as a long table, in CSV or Parquet."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.files import PathLike, check_writable, replacing, write_text
from .plan import Plan
from .summary import Summary

_PARQUET = (".parquet", ".pq")
_NOT_TEXT = (".json", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".feather", ".h5", ".npy", ".npz")
_GROUP_CELLS = 4_000_000  # of one Parquet row group


def sidecar(path: PathLike) -> str:
    """The JSON file's name. It keeps the suffix, so `model.csv` cannot cost a `model.json`."""
    return f"{os.fspath(path)}.json"


def parquet(path: PathLike) -> Any:
    """pyarrow with its Parquet module, or an error that names the file that needs it."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(f"{path}: Parquet needs pyarrow: pip install 'svlmm[parquet]'") from None
    return pyarrow


def long_columns(plan: Plan, table: Floats, first: int = 1) -> dict[str, Any]:
    """The file's columns for a `Plan.table` whose paths are numbered from `first`."""
    paths, dates = table.shape[1:]
    keys = np.repeat(np.arange(first, first + paths), dates), np.tile(plan.time, paths)
    return dict(zip(plan.header, [*keys, *table.reshape(len(table), -1)], strict=True))


def write_scenarios(
    path: PathLike, plan: Plan, tables: Iterable[Floats], summary: Callable[[], Summary]
) -> Summary:
    """Write the table and the JSON file, both or neither. `summary` is asked once `tables` end."""
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_TEXT:
        raise InputError(f"{path}: scenarios are written as .csv or .parquet, not as {suffix}")
    device = Path(path).exists() and not Path(path).is_file()
    if not device:
        check_writable(path)
        check_writable(sidecar(path))
    with replacing(path) as scratch:
        if suffix in _PARQUET:
            _write_parquet(parquet(path), scratch, plan, tables)
        else:
            _write_csv(scratch, plan, tables)
        done = summary()
        if not device:
            lines = (f'"{key}": {json.dumps(value)}' for key, value in done.to_dict().items())
            write_text(sidecar(path), "{" + ",\n ".join(lines) + "}\n")
    return done


def _write_csv(path: Path, plan: Plan, tables: Iterable[Floats]) -> None:
    """orjson prints the shortest digits that read back exactly, ten times as fast as `repr`."""
    import orjson

    times, first = [b"%.12g" % time for time in plan.time], 1
    with open(path, "wb") as file:
        file.write(",".join(plan.header).encode() + b"\n")
        for table in tables:
            rows = np.ascontiguousarray(table.reshape(len(table), -1).T)
            lines = iter(orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].split(b"],["))
            paths = range(first, first + table.shape[1])
            file.write(b"".join(b"%d,%b,%b\n" % (p, t, next(lines)) for p in paths for t in times))
            first = paths.stop


def _write_parquet(arrow: Any, path: Path, plan: Plan, tables: Iterable[Floats]) -> None:
    """Random doubles neither repeat nor compress, so only the keys get a dictionary."""
    keys, first = plan.header[:2], 1
    with contextlib.ExitStack() as stack:
        writer = None
        for table in _grouped(tables):
            arrays = [_wrapped(arrow, x) for x in long_columns(plan, table, first).values()]
            group = arrow.Table.from_arrays(arrays, plan.header)
            writer = writer or stack.enter_context(
                arrow.parquet.ParquetWriter(
                    path,
                    group.schema,
                    compression="none",
                    use_dictionary=keys,
                    write_statistics=keys,
                )
            )
            writer.write_table(group)
            first += table.shape[1]


def _wrapped(arrow: Any, values: Any) -> Any:
    """`pyarrow.array` would import pandas, which takes a good part of a whole run."""
    kind = arrow.from_numpy_dtype(values.dtype)
    return arrow.Array.from_buffers(kind, values.size, [None, arrow.py_buffer(values)])


def _grouped(tables: Iterable[Floats]) -> Iterator[Floats]:
    held: list[Floats] = []
    for table in tables:
        held.append(table)
        if sum(part.size for part in held) >= _GROUP_CELLS:
            yield np.concatenate(held, axis=1)
            held = []
    if held:
        yield np.concatenate(held, axis=1)
