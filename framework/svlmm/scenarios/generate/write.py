"""Blocks of paths as a table in CSV or Parquet, with its description beside it."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError, unknown
from ...base.files import PathLike, check_writable, keep_aside, scratch_beside, writing
from ...base.outputs import check_free_space
from ...tables import parquet
from .plan import Plan
from .summary import Summary

LAYOUTS = ("long", "years-across")
VALUES = ("price", "spot")
_RESHAPED_FORMAT = "svlmm-scenarios/2"
_NOT_TEXT = (".json", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".feather", ".h5", ".npy", ".npz")
_GROUP_CELLS = 4_000_000  # of one Parquet row group
_CSV_BYTES = 19  # of a number with all its digits, and its comma


def sidecar(path: PathLike) -> str:
    """The JSON file's name. It keeps the suffix, so `model.csv` cannot cost a `model.json`."""
    return f"{os.fspath(path)}.json"


def check_shape(layout: str, values: str) -> None:
    """Refuse a `layout` or `values` that cannot be written."""
    for what, given, known in (("layout", layout, LAYOUTS), ("values", values, VALUES)):
        if given not in known:
            raise unknown(what, str(given), known)


def check_output(path: PathLike, plan: Plan) -> None:
    """Refuse at once a table that could not be written, or that its disk has no room for."""
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_TEXT:
        raise InputError(f"{path}: scenarios are written as .csv or .parquet, not as {suffix}")
    if suffix in parquet.SUFFIXES:
        parquet.arrow_for(path)
    check_writable(path)
    if not _is_device(path):
        check_writable(sidecar(path))
    numbers = plan.paths * plan.dates.size * (2 + plan.terms.size)
    check_free_space(path, numbers * (8 if suffix in parquet.SUFFIXES else _CSV_BYTES))


def described(summary: Summary, layout: str = "long", values: str = "price") -> dict[str, Any]:
    """The contents of the JSON file beside a table."""
    contents = summary.to_dict()
    if (layout, values) != (LAYOUTS[0], VALUES[0]):
        contents["format"] = _RESHAPED_FORMAT
        contents["options"] |= {"layout": layout, "values": values}
    if layout == "years-across":
        contents["rows"] = summary.plan.paths * (2 + summary.plan.terms.size)
    return contents


def long_columns(plan: Plan, table: Floats, first: int = 1) -> dict[str, Any]:
    """The long table's columns for a `Plan.table` whose paths are numbered from `first`."""
    return _Shape(plan, "long", "price").columns(table, first)


def write_scenarios(
    path: PathLike,
    plan: Plan,
    tables: Iterable[Floats],
    summary: Callable[[], Summary],
    *,
    layout: str = "long",
    values: str = "price",
) -> Summary:
    """Write the table and the JSON file, both or neither. `summary` is asked once `tables` end."""
    check_shape(layout, values)
    check_output(path, plan)
    shape = _Shape(plan, layout, values)
    write = _write_parquet if Path(path).suffix.lower() in parquet.SUFFIXES else _write_csv
    if _is_device(path):
        with writing(path):
            write(Path(path), shape, tables)
        return summary()
    with scratch_beside(path) as table:
        write(table, shape, tables)
        done = summary()
        lines = (f'"{k}": {json.dumps(v)}' for k, v in described(done, layout, values).items())
        with scratch_beside(sidecar(path)) as description:
            description.write_text("{" + ",\n ".join(lines) + "}\n", "utf-8", newline="\n")
            try:
                _replace_both(table, description, path)
            except OSError as error:
                kept = keep_aside(table, path)
                description.rename(sidecar(kept))
                raise InputError(
                    f"{path}: cannot replace it and its description: {error.strerror or error}. "
                    "Another program may have one of them open. Both are as they were, and the "
                    f"new scenarios are in {kept}"
                ) from None
    return done


def _is_device(path: PathLike) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _replace_both(table: Path, description: Path, path: PathLike) -> None:
    """The old description steps aside first, so that it never lies beside the new table."""
    beside, aside = Path(sidecar(path)).resolve(), description.with_suffix(".old")
    try:
        with contextlib.suppress(FileNotFoundError):
            os.replace(beside, aside)
        os.replace(table, Path(path).resolve())
    finally:
        if not table.exists():
            description.rename(beside)
            aside.unlink(missing_ok=True)
        elif aside.exists():
            aside.rename(beside)


class _Shape:
    """A table's rows: each path has one for each of `keys`, which are its times or its series."""

    def __init__(self, plan: Plan, layout: str, values: str) -> None:
        self._across, self._spot = layout == "years-across", values == "spot"
        self._maturity = plan.maturity
        series = plan.header[2:]
        if self._spot:
            series = [name.replace("zcb_", "spot_") for name in series]
        times = [f"{time:.12g}" for time in plan.time]
        self.header = ["path", "series", *times] if self._across else ["path", "time", *series]
        self.keys = series if self._across else times
        self._stored_keys = np.array(series) if self._across else plan.time

    def numbers(self, table: Floats) -> Floats:
        """A `Plan.table` with the shape (columns of numbers, rows)."""
        if self._spot:
            with np.errstate(divide="ignore", over="ignore"):  # a price of 0 is an infinite rate
                rates = np.expm1(np.log(table[2:]) / -self._maturity[:, None, None])
            table = np.concatenate([table[:2], rates])
        table = table.T if self._across else table
        return table.reshape(len(table), -1)

    def columns(self, table: Floats, first: int) -> dict[str, Any]:
        paths = np.arange(first, first + table.shape[1])
        keys = np.repeat(paths, len(self.keys)), np.tile(self._stored_keys, paths.size)
        numbers = map(np.ascontiguousarray, self.numbers(table))
        return dict(zip(self.header, [*keys, *numbers], strict=True))


def _write_csv(path: Path, shape: _Shape, tables: Iterable[Floats]) -> None:
    """orjson prints the shortest digits that read back exactly, ten times as fast as `repr`."""
    import orjson

    keys, first = [key.encode() for key in shape.keys], 1
    with open(path, "wb") as file:
        file.write(",".join(shape.header).encode() + b"\n")
        for table in tables:
            rows = np.ascontiguousarray(shape.numbers(table).T)
            text = orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)
            if np.isposinf(rows.max()):
                text = text.replace(b"null", b"inf")
            lines = iter(text[2:-2].split(b"],["))
            paths = range(first, first + table.shape[1])
            file.write(b"".join(b"%d,%b,%b\n" % (p, k, next(lines)) for p in paths for k in keys))
            first = paths.stop


def _write_parquet(path: Path, shape: _Shape, tables: Iterable[Floats]) -> None:
    def groups() -> Iterator[dict[str, Any]]:
        first = 1
        for table in _grouped(tables):
            yield shape.columns(table, first)
            first += table.shape[1]

    parquet.write_parquet(path, groups(), keys=shape.header[:2])


def _grouped(tables: Iterable[Floats]) -> Iterator[Floats]:
    held: list[Floats] = []
    for table in tables:
        held.append(table)
        if sum(part.size for part in held) >= _GROUP_CELLS:
            yield np.concatenate(held, axis=1)
            held = []
    if held:
        yield np.concatenate(held, axis=1)
