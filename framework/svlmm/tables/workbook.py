"""The sheets of an xlsx, xls or ods workbook, as cells."""

from __future__ import annotations

import io
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import attrs

from ..base.errors import InputError, unknown
from .objects import from_rows
from .sheet import MAX_CELLS, Sheet, check_size
from .text import UNCALCULATED

MAX_UNPACKED_BYTES = 256 * 2**20
_MEMORY = 2**30


def read_workbook(data: bytes, name: str, wanted: str, mark: str | None) -> list[Sheet]:
    """The sheet named or numbered `wanted`, or else every visible sheet that has cells."""
    if data.startswith(b"PK"):
        _check_unpacked_size(data, name)
    program = str(Path(__file__).with_name("unpack.py"))
    done = subprocess.run(
        [sys.executable, "-P", "-S", program, wanted, str(MAX_CELLS), str(_MEMORY), UNCALCULATED],
        input=data,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "RUST_BACKTRACE": "0"},
        check=False,
    )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip()[-200:]
        if "alloc" in cause:
            cause = f"it unpacks to more than the limit of {_MEMORY // 2**20:,} MB of memory"
        raise InputError(f"{name}: cannot read the workbook: {cause}")
    answer = pickle.loads(done.stdout)
    if "error" in answer:
        raise InputError(f"{name}: cannot read the workbook: {answer['error'][:200]}")
    check_size(name, 0, answer.get("cells", 0))
    if wanted and not answer["found"]:
        raise InputError(f"{name}: {unknown('sheet', wanted, answer['names'])}")
    sheets = (
        from_rows(rows, f"{name}#{title}", mark, title=title, first=above + 1)
        for title, (above, rows) in answer["sheets"].items()
    )
    return [attrs.evolve(sheet, book=answer["names"]) for sheet in sheets]


def _check_unpacked_size(data: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"{name}: the workbook is damaged: {error}") from None
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to {size / 2**20:,.0f} MB; "
            f"the limit is {MAX_UNPACKED_BYTES // 2**20} MB"
        )
