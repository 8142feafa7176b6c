"""Compiling a kernel with numba, and keeping its machine code between runs."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .cache import KernelCache
from .internals import UnsupportedNumba

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},  # fused multiply-adds only: NaN and infinity keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no reference counts: they cost time to compile and to run
}


def kernel(function: F) -> F:
    """Compile `function` on its first call, without the GIL, and cache the machine code.

    A kernel allocates no arrays: its caller passes them in, scratch space included.

    The cache is keyed on the code and constants that the kernel can reach, in whatever file.
    Where it cannot be read or written, the kernel is compiled in each process.
    """
    dispatcher = numba.njit(**OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        if not hasattr(dispatcher, "_cache"):
            raise UnsupportedNumba(f"numba {numba.__version__} has no Dispatcher._cache")
        dispatcher._cache = KernelCache(dispatcher)
    return cast(F, dispatcher)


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
