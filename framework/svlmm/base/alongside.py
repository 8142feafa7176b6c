"""Two independent pieces of work at once, so that each uses the core that the other leaves idle."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from .progress import abandoned
from .threads import core_count, one_blas_thread

A = TypeVar("A")
B = TypeVar("B")

_PATIENCE = 0.1  # seconds; Windows lets Ctrl-C through only between waits


def alongside(here: Callable[[], A], beside: Callable[[], B]) -> tuple[A, B]:
    """The results of `here`, on this thread, and of `beside`, on another.

    If this thread is stopped or `here` raises, `beside` stops at its next step of progress.
    """
    if core_count() == 1:
        return here(), beside()
    result: Future[B] = Future()
    stop = threading.Event()

    def work() -> None:
        abandoned.set(stop)
        try:
            result.set_result(beside())
        except BaseException as error:
            result.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[work], daemon=True)
    with one_blas_thread():  # or one of the two would lift the other's limit
        thread.start()
        try:
            own = here()
            while not result.done():
                wait([result], _PATIENCE)
        finally:
            stop.set()
            thread.join()
    return own, result.result()
