"""A progress bar for long work, shown only on a terminal."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

_PATIENCE = 0.7  # seconds; shorter work shows nothing and never pays for importing rich
_terminal = threading.Lock()


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield `advance(steps)`. The bar, on standard error, estimates the time left.

    Where bars nest, only the outermost shows.
    """
    if not (sys.stderr and sys.stderr.isatty() and _terminal.acquire(blocking=False)):
        yield lambda steps: None
        return
    start, done = time.monotonic(), 0
    show: Callable[[int], None] | None = None
    with contextlib.ExitStack() as stack:
        stack.callback(_terminal.release)

        def advance(steps: int) -> None:
            nonlocal done, show
            done += steps
            if show is None and time.monotonic() - start > _PATIENCE:
                show = stack.enter_context(_bar(label, total, done))
            if show is not None:
                show(done)

        yield advance


@contextlib.contextmanager
def _bar(label: str, total: int, done: int) -> Iterator[Callable[[int], None]]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=total, completed=done)
        yield lambda completed: bar.update(task, completed=completed)
