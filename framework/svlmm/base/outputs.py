"""The guard on output files, which is passed before any work is done for them."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from .errors import InputError
from .files import PathLike, check_writable

_FORMS = {"model": "JSON", "table": "plain text", "report": "HTML"}
_NOT_TEXT = (".xlsx", ".xls", ".ods", ".parquet", ".pq", ".pdf", ".docx", ".gz", ".zip")


class Output(NamedTuple):
    """A file that is to be written. `flag` is how the user named it; no `path` means no file.

    The writer of an `other` kind, such as a plot or scenarios, judges the suffix itself.
    """

    flag: str
    path: PathLike | None
    kind: Literal["model", "table", "report", "other"]


def guard_outputs(
    *outputs: Output, inputs: Iterable[object] = (), earlier_models: Iterable[object] = ()
) -> None:
    """Refuse an output that cannot be written, or that would replace an input or another output.

    An input is a path as the user wrote it: `FILE#SHEET` and `FILE@OFFSET` stand for FILE.
    Anything else, such as None or a data frame, is passed over. `earlier_models` are the inputs
    that a new model may take the place of, as when a fit is refreshed from its own file.
    """
    read, renewable = set(_identities(inputs)), set(_identities(earlier_models))
    written: dict[Hashable, str] = {}
    for flag, path, kind in outputs:
        if path is None:
            continue
        check_writable(path)
        if (file := _identity(path)) is not None:
            if file in read or (file in renewable and kind != "model"):
                raise InputError(
                    f"{path} is also an input, which writing it would replace: give another {flag}"
                )
            if file in written:
                raise InputError(f"{path} is also {written[file]}: give another {flag}")
            written[file] = flag
        if kind in _FORMS and (suffix := Path(path).suffix.lower()) in _NOT_TEXT:
            raise InputError(
                f"{path}: {flag} writes {_FORMS[kind]}, not {suffix}: give it another name"
            )


def check_free_space(path: PathLike, size: float) -> None:
    """Refuse a file of about `size` bytes that its disk has no room for.

    A file that it is to replace frees nothing, since that stays until the new one is whole.
    """
    if _identity(path) is None:
        return
    try:
        disk = shutil.disk_usage(Path(path).resolve().parent)
    except OSError:
        return  # some network drives do not say
    if disk.total and size > disk.free:
        raise InputError(
            f"{path}: it needs about {_size(size)}, and its disk has {_size(disk.free)} free: "
            "make room, write it elsewhere, or ask for less"
        )


def _identities(sources: Iterable[object]) -> Iterator[Hashable]:
    for source in sources:
        if isinstance(source, str | os.PathLike):
            text = os.fsdecode(source)
            cuts = [] if os.path.exists(text) else [k for k, c in enumerate(text) if c in "#@"]
            names = (text, *(text[:cut] for cut in cuts))
            yield from (_identity(name) for name in names if os.path.isfile(name))


def _identity(path: PathLike) -> Hashable | None:
    """What all the names of one file share. None for a device or a pipe: neither is replaced."""
    try:
        found = os.stat(path)
    except OSError:
        found = None
    if found and not stat.S_ISREG(found.st_mode):
        return None
    if found and found.st_ino:  # it is 0 on some Windows shares
        return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(path))


def _size(size: float) -> str:
    unit, name = next(((u, n) for u, n in ((1e9, "GB"), (1e6, "MB")) if size >= u), (1e3, "kB"))
    return f"{size / unit:,.1f} {name}"
