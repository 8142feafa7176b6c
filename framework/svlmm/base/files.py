"""Reading within a size limit, and writing whole or not at all."""

from __future__ import annotations

import contextlib
import csv
import itertools
import math
import os
import re
import secrets
import stat
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TypeAlias

from .errors import InputError
from .signals import unwinding_on_signals

PathLike: TypeAlias = str | os.PathLike[str]

MAX_FILE_BYTES = 64 * 2**20
_LONGEST_NAME = 255
_NUMBER = re.compile(r"[+-]\d+(\.\d+)?")  # signed, but no formula
# Windows refuses these names, or silently takes them for a stream, a device or another file.
_NOT_ON_WINDOWS = re.compile(
    r'.*[<>:"|?*\x00-\x1f].*|.*[ .]|(con|prn|aux|nul|com\d|lpt\d)\..*', re.IGNORECASE | re.DOTALL
)


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """The contents of a file that exists, is not empty and has at most `limit` bytes."""
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_large else file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // 2**20} MB")
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    return data


def check_writable(path: PathLike) -> None:
    """Refuse an output path now, before long work is done for it.

    Each system has its own rules for names and for open files, so the writing is rehearsed.
    """
    _check_place(path)
    if Path(path).exists() and not Path(path).is_file():
        return  # a device or a pipe
    real = Path(os.path.realpath(path))
    with scratch_beside(path):  # its path is the longer
        if real.exists():
            os.rename(real, real)  # Windows refuses this while another program has it open
        else:
            real.touch(exist_ok=False)
            real.unlink()


def _check_place(path: PathLike) -> None:
    target = Path(path)
    if "\0" in str(target):
        raise InputError(f"{str(target)!r} is not a file name")
    if os.name == "nt" and _NOT_ON_WINDOWS.fullmatch(target.name):
        raise InputError(f"{path}: cannot write it: Windows does not allow this name")
    if len(target.name) > _LONGEST_NAME:  # Windows would say that there is no such file
        raise InputError(f"{path}: cannot write it: its name is too long")
    with writing(path):  # the path may be too long to look up
        if target.is_dir():
            raise InputError(f"{path}: cannot write it: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot write it: there is no folder {target.parent}")
        needed = [target] if target.exists() else []
        if target.is_file() or not needed:  # a file is replaced by way of its folder
            needed.append(Path(os.path.realpath(target)).parent)
        if not all(os.access(each, os.W_OK) for each in needed):
            raise InputError(f"{path}: cannot write it: permission denied")


def make_folder(path: PathLike) -> Path:
    """The folder at `path`, made if need be."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from None
    return Path(path)


@contextlib.contextmanager
def scratch_beside(path: PathLike) -> Iterator[Path]:
    """An empty hidden file in `path`'s folder, which is removed unless the block has moved it.

    It has the permissions of the file at `path`, if there is one, from before its first byte.
    """
    target = Path(path).resolve()
    scratch = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    with unwinding_on_signals(), writing(path):
        try:
            earlier = target.stat() if target.is_file() else None
            scratch.touch(0o600 if earlier else 0o666, exist_ok=False)
            if earlier:
                _inherit(scratch, earlier)
            yield scratch
        finally:
            with contextlib.suppress(OSError):
                scratch.unlink()


def keep_aside(scratch: Path, path: PathLike) -> Path:
    """Give a finished file that cannot replace `a.csv` the first free name like `a-new.csv`."""
    target = Path(path).resolve()
    endings = (f"-new-{k}" if k > 1 else "-new" for k in itertools.count(1))
    names = (target.with_stem(target.stem + ending) for ending in endings)
    free = (n for n in names if not os.path.lexists(n) and not os.path.lexists(f"{n}.json"))
    return scratch.rename(next(free))


def _inherit(scratch: Path, earlier: os.stat_result) -> None:
    with contextlib.suppress(OSError, AttributeError):  # Windows has no groups
        os.chown(scratch, -1, earlier.st_gid)
    with contextlib.suppress(OSError):  # some mounted drives have no modes
        scratch.chmod(earlier.st_mode & 0o777 | stat.S_IWUSR)


@contextlib.contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal to write, as on a full disk, into an error that names `path`."""
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has had enough, as `head` has
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(path)
        hint = ". If another program has it open, close it there" if locked else ""
        raise InputError(f"{path}: cannot write it: {error.strerror or error}{hint}") from None


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to. It takes the place of `path` only if the block succeeds."""
    _check_place(path)
    if Path(path).exists() and not Path(path).is_file():
        with writing(path):
            yield Path(path)  # a device or a pipe is written to, never replaced
        return
    with scratch_beside(path) as scratch:
        yield scratch
        os.replace(scratch, Path(path).resolve())


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def csv_cell(value: object) -> object:
    """A cell that a spreadsheet will not run as a formula. NaN is blank."""
    if isinstance(value, str):
        risky = value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
        return f"'{value}" if risky and not _NUMBER.fullmatch(value) else str(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return value


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table, whole or not at all."""
    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(csv_cell, header))
        writer.writerows(map(csv_cell, row) for row in rows)
