"""Clearing up when the system asks the program to end."""

from __future__ import annotations

import atexit
import contextlib
import signal
import threading
import time
from collections.abc import Iterator

_ENDINGS = [getattr(signal, n) for n in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, n)]
_GRACE_SECONDS = 3.0


class Terminated(KeyboardInterrupt):
    """A signal to end arrived. It unwinds the program as Ctrl-C does."""


@contextlib.contextmanager
def unwinding_on_signals(*, whole_program: bool = False) -> Iterator[None]:
    """Let SIGTERM and SIGHUP run the block's `finally` clauses before they end the process.

    A signal that is already handled or ignored, as under `nohup`, is left as it is. Where the
    block is the `whole_program`, the libraries' exit handlers are run too.
    """
    on_main = threading.current_thread() is threading.main_thread()
    ours = [each for each in _ENDINGS if on_main and signal.getsignal(each) is signal.SIG_DFL]
    received: list[int] = []
    quiet_until = 0.0

    def unwind(number: int, frame: object) -> None:
        nonlocal quiet_until
        received.append(number)
        if time.monotonic() >= quiet_until:  # a second signal must not cut the clearing up short
            quiet_until = time.monotonic() + _GRACE_SECONDS
            # Python drops an exception that is raised in a destructor or a callback: try again.
            again = threading.Timer(_GRACE_SECONDS + 0.1, signal.raise_signal, [number])
            again.daemon = True
            again.start()
            raise Terminated

    def end() -> None:
        if received:
            signal.raise_signal(received[0])

    if whole_program:
        atexit.register(end)  # the first to be registered is the last to run
    try:
        for each in ours:
            signal.signal(each, unwind)
        yield
    finally:
        for each in ours:
            signal.signal(each, signal.SIG_DFL)
        if not whole_program:
            end()
