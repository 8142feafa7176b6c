"""Compiling a kernel with numba, and keeping its machine code between runs."""

from __future__ import annotations

import functools
import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},  # fused multiply-adds only: NaN and infinity keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no reference counts: they cost time to compile and to run
}


def kernel(function: F) -> F:
    """Compile `function` on its first call, without the GIL, and cache the machine code.

    A kernel allocates no arrays: its caller passes them in, scratch space included.

    Numba caches beside the source, or in the user's cache folder if that is read-only. Where
    neither can be written, the kernel is compiled in each process.
    """
    # Numba notices a change to a kernel's own file only, and would go on running stale copies of
    # what it inlined from others. It names cache files after __qualname__.
    folders = (Path(__file__).parent, Path(function.__code__.co_filename).parent)
    function.__qualname__ += "_" + "".join(map(_digest, folders))
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


@functools.cache
def _digest(folder: Path) -> str:
    """A checksum of the folder's sources."""
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py")) if path.is_file()]
    return f"{zlib.crc32(b''.join(sources)):08x}"


class _Announcer(event.Listener):  # type: ignore[misc]
    """Logs once that compiling has begun. A cache hit raises no such event."""

    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            message = "compiling the numerical kernels (first run only)..."
            logging.getLogger("svlmm").info(message, extra={"compiling": True})

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())
