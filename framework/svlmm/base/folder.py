"""Changing several files of a folder together, or not at all."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .errors import InputError
from .files import PathLike, make_folder, writing
from .signals import unwinding_on_signals

_STOPS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@contextlib.contextmanager
def folders_made(folders: Iterable[PathLike]) -> Iterator[None]:
    """Make the folders, and take away again those that the block has left empty."""
    made: list[Path] = []
    with unwinding_on_signals():
        try:
            for folder in map(Path, folders):
                made += reversed([p for p in (folder, *folder.parents) if not os.path.lexists(p)])
                make_folder(folder)
            yield
        finally:
            for folder in reversed(made):
                with contextlib.suppress(OSError, ValueError):
                    folder.rmdir()


@contextlib.contextmanager
def replacing_together(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """A hidden folder in which to write `names`. They replace `folder`'s if the block succeeds.

    Name last the file that vouches for the others, such as a report. It is the first to leave and
    the last to arrive, so even a power cut cannot leave it beside files that are not its own.
    """
    stage = folder / f".svlmm-{secrets.token_hex(4)}.part"
    with unwinding_on_signals():
        try:
            with writing(folder):
                for name in names:
                    (stage / name).parent.mkdir(parents=True, exist_ok=True)
            for name in names:
                _copy_permissions(folder / name, stage / name)
            yield stage
            with _stops_held():
                _swap(stage, folder, names)
        finally:
            with _stops_held():
                shutil.rmtree(stage, ignore_errors=True)


def _copy_permissions(old: Path, new: Path) -> None:
    """An empty file with the old one's group and mode, which its writer will then keep."""
    with contextlib.suppress(OSError, AttributeError):  # no old file, or a drive with no modes
        found = old.stat()
        new.touch(0o600)
        new.chmod(found.st_mode & 0o777 | 0o200)
        os.chown(new, -1, found.st_gid)


def _swap(stage: Path, folder: Path, names: Sequence[str]) -> None:
    """Move the old files aside and the new ones in. If a move fails, undo all that went before."""
    places = {name: (folder / name).resolve() for name in names}
    asides = {
        name: place.with_name(f".{place.name}{stage.stem}.old")
        for name, place in reversed(places.items())
        if place.exists()
    }
    moves = [(name, places[name], aside) for name, aside in asides.items()]
    moves += [(name, stage / name, place) for name, place in places.items()]
    done: list[tuple[Path, Path]] = []
    try:
        for _, source, target in moves:
            _move(source, target)
            done.append((source, target))
    except BaseException as error:
        for source, target in reversed(done):
            _move(target, source)
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"{folder / moves[len(done)][0]}: cannot replace it: {error.strerror or error}. If "
            "another program has it open, close it there. The folder's files are as they were, "
            f"and the new ones are in {_keep(stage)}"
        ) from None
    for aside in asides.values():
        with contextlib.suppress(OSError):
            aside.unlink()


def _move(source: Path, target: Path) -> None:
    if source.stat().st_dev == target.parent.stat().st_dev:
        os.replace(source, target)
    else:  # a link leads to another drive
        shutil.move(source, target)


def _keep(stage: Path) -> Path:
    """Finished work that cannot take its place gets the first free name like `new` or `new-2`."""
    names = (stage.with_name(f"new-{k}" if k > 1 else "new") for k in itertools.count(1))
    with writing(stage.parent):
        return stage.rename(next(name for name in names if not os.path.lexists(name)))


@contextlib.contextmanager
def _stops_held() -> Iterator[None]:
    """Ctrl-C and its like take effect only once the block has ended."""
    on_main = threading.current_thread() is threading.main_thread()
    received: list[int] = []
    handlers = {
        stop: signal.signal(stop, lambda number, frame: received.append(number))
        for stop in _STOPS
        if on_main and signal.getsignal(stop) is not None
    }
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        if received:
            signal.raise_signal(received[0])
