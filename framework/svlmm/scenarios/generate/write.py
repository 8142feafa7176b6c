"""Blocks of paths as a table in CSV or Parquet, with its description beside it."""

from __future__ import annotations

import contextlib
import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.files import PathLike, check_writable, keep_aside, scratch_beside, writing
from ...base.outputs import check_free_space
from ...tables import parquet
from ..scenarios import Scenarios, joined
from .layouts import FileLayout, is_weighted
from .summary import Summary

_RESHAPED_FORMAT = "svlmm-scenarios/2"
_NOT_TEXT = (".json", ".xlsx", ".xls", ".ods", ".gz", ".zip", ".feather", ".h5", ".npy", ".npz")
_GROUP_CELLS = 4_000_000  # of one Parquet row group
_PIECE_CELLS = 50_000
_CSV_BYTES = 19  # of a number with all its digits, and its comma


def sidecar(path: PathLike) -> str:
    """The JSON file's name. It keeps the suffix, so `model.csv` cannot cost a `model.json`."""
    return f"{os.fspath(path)}.json"


def description_of(path: PathLike | None) -> str | None:
    """The JSON file that is written beside `path`. A device or a pipe gets none."""
    return None if path is None or _is_device(path) else sidecar(path)


def check_output(path: PathLike, numbers: int) -> None:
    """Refuse at once a table that could not be written, or that its disk has no room for."""
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_TEXT:
        raise InputError(f"{path}: scenarios are written as .csv or .parquet, not as {suffix}")
    if suffix in parquet.SUFFIXES:
        parquet.arrow_for(path)
    check_writable(path)
    if not _is_device(path):
        check_writable(sidecar(path))
    check_free_space(path, numbers * (8 if suffix in parquet.SUFFIXES else _CSV_BYTES))


def described(summary: Summary, shape: FileLayout | None = None) -> dict[str, Any]:
    """The contents of the JSON file beside a table."""
    contents, shape = summary.to_dict(), shape or summary.plan.file_layout
    if shape != FileLayout():
        contents["format"] = max(contents["format"], _RESHAPED_FORMAT)
        contents["options"] |= {"layout": shape.layout, "values": shape.values}
    if shape.across:
        contents["rows"] = summary.plan.paths * summary.series
    return contents


def save_scenarios(
    scenarios: Scenarios, path: PathLike, *, layout: str | None, values: str | None
) -> None:
    """Write paths that are in memory."""
    summary = scenarios.summary
    own = summary.plan.file_layout if summary else FileLayout(weighted=is_weighted(scenarios))
    shape = attrs.evolve(own, layout=layout or own.layout, values=values or own.values)
    check_output(path, scenarios.deflator.size * len(shape.series(scenarios[:1])))
    write_scenarios(path, shape, scenarios.blocks(), lambda: summary)


def write_scenarios(
    path: PathLike,
    shape: FileLayout,
    blocks: Iterable[Scenarios],
    summary: Callable[[], Summary | None],
) -> None:
    """Write the table and the JSON file, both or neither. `summary` is asked once `blocks` end."""
    write = _write_parquet if Path(path).suffix.lower() in parquet.SUFFIXES else _write_csv
    if _is_device(path):
        with writing(path):
            write(Path(path), shape, blocks)
        return
    with scratch_beside(path) as table:
        write(table, shape, blocks)
        with scratch_beside(sidecar(path)) as description:
            if done := summary():
                lines = (f'"{k}": {json.dumps(v)}' for k, v in described(done, shape).items())
                description.write_text("{" + ",\n ".join(lines) + "}\n", "utf-8", newline="\n")
            try:
                _replace_both(table, description if done else None, path)
            except OSError as error:
                kept = keep_aside(table, path)
                if done:
                    description.rename(sidecar(kept))
                raise InputError(
                    f"{path}: cannot replace it and its description: {error.strerror or error}. "
                    "Another program may have one of them open. Both are as they were, and the "
                    f"new scenarios are in {kept}"
                ) from None


def _is_device(path: PathLike) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _replace_both(table: Path, description: Path | None, path: PathLike) -> None:
    """The old description steps aside first, so that it never lies beside the new table."""
    beside, aside = Path(sidecar(path)).resolve(), table.with_suffix(".old")
    try:
        with contextlib.suppress(FileNotFoundError):
            os.replace(beside, aside)
        os.replace(table, Path(path).resolve())
    finally:
        if not table.exists():
            if description:
                description.rename(beside)
            aside.unlink(missing_ok=True)
        elif aside.exists():
            aside.rename(beside)


def _numbered(blocks: Iterable[Scenarios]) -> Iterator[tuple[int, Scenarios]]:
    """Each block, after the number of its first path."""
    first = 1
    for block in blocks:
        yield first, block
        first += len(block)


def _write_csv(path: Path, shape: FileLayout, blocks: Iterable[Scenarios]) -> None:
    with open(path, "wb") as file:
        for first, piece in _numbered(piece for block in blocks for piece in _pieces(block)):
            header, keys, numbers = shape.table(piece)
            if first == 1:
                file.write(",".join(header).encode() + b"\n")
            file.writelines(_csv_rows(first, [key.encode() for key in keys], numbers))


def _pieces(block: Scenarios) -> Iterator[Scenarios]:
    """Small pieces stay in the cache while they are transposed and printed."""
    return block.blocks(max(_PIECE_CELLS // block.zcb[0].size, 1) if block.zcb.size else None)


def _csv_rows(first: int, keys: list[bytes], numbers: Floats) -> Iterator[bytes]:
    """orjson prints the shortest digits that read back exactly, ten times as fast as `repr`."""
    import orjson

    rows = np.ascontiguousarray(numbers).reshape(-1, numbers.shape[2])
    text = orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)
    if np.isposinf(rows.max()):
        text = text.replace(b"null", b"inf")
    lines = iter(text[2:-2].split(b"],["))
    for path in range(first, first + len(numbers)):
        yield b"".join([b"%d,%b,%b\n" % (path, key, next(lines)) for key in keys])


def _write_parquet(path: Path, shape: FileLayout, blocks: Iterable[Scenarios]) -> None:
    groups = (shape.columns(group, first) for first, group in _numbered(_grouped(blocks)))
    parquet.write_parquet(path, groups, keys=["path", "series" if shape.across else "time"])


def _grouped(blocks: Iterable[Scenarios]) -> Iterator[Scenarios]:
    held: list[Scenarios] = []
    for block in blocks:
        held.append(block)
        if sum(part.zcb.size for part in held) >= _GROUP_CELLS:
            yield joined(held, sum(map(len, held)))
            held = []
    if held:
        yield joined(held, sum(map(len, held)))
