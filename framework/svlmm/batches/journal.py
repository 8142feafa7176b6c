"""An append-only file of JSON records that survives a kill at any moment.

After a first line that names the format, each line is a CRC-32 and a record. A line that is torn
or damaged is passed over, so at worst its work is done again.
"""

from __future__ import annotations

import contextlib
import errno
import io
import json
import os
import sys
import threading
import time
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.files import writing

_FORMAT = b"svlmm-journal/1\n"
_SYNC_SECONDS = 1.0  # what a power cut can cost; a kill costs nothing that was appended
_open_paths: set[Path] = set()
_open_paths_lock = threading.Lock()


class Journal:
    """An open journal, which no other run can open."""

    def __init__(self, path: Path, file: io.FileIO) -> None:
        self.path, self._file, self._synced = path, file, time.monotonic()

    def records(self) -> Iterator[dict[str, Any]]:
        """The sound records, in order. Read to the end, it also cuts off a torn last line."""
        end = len(_FORMAT)
        with open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(end)
            for line in lines:
                if line.endswith(b"\n"):
                    end += len(line)
                    if line == _line(line[9:-1]):
                        yield json.loads(line[9:])
        self._file.truncate(end)

    def append(self, record: Mapping[str, Any]) -> None:
        self._write(_line(json.dumps(record, separators=(",", ":")).encode()))

    def clear(self) -> None:
        self._file.truncate(0)
        self._write(_FORMAT)

    def _write(self, data: bytes) -> None:
        with writing(self.path):
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()


@contextlib.contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """The journal at `path`, made if need be. Any other kind of file there is left alone."""
    with contextlib.ExitStack() as stack:
        busy = InputError(f"{path}: another batch is writing to this output; wait for it to end")
        # The system's lock does not tell two threads apart, and any close would release it.
        with _open_paths_lock:
            if (key := path.resolve()) in _open_paths:
                raise busy
            _open_paths.add(key)
            stack.callback(_open_paths.discard, key)
        with writing(path):
            file = stack.enter_context(io.FileIO(path, "a+"))
            file.seek(0)
            if not _lock(file.fileno()):
                raise busy
            head, journal = file.read(len(_FORMAT)), Journal(path, file)
        if not _FORMAT.startswith(head):
            raise InputError(f"{path}: this is not a journal of this svlmm: move it away")
        if head != _FORMAT:
            journal.clear()
        yield journal


def _line(payload: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(payload), payload)


def _lock(descriptor: int) -> bool:
    """Take a lock that ends with this process, and that no forked worker inherits."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EAGAIN):
            return False
        raise
    return True
