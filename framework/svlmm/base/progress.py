"""Progress of long work: a bar on a terminal, and a line now and then in a log."""

from __future__ import annotations

import contextlib
import contextvars
import datetime
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator

_PATIENCE = 0.7  # seconds; shorter work shows nothing and never pays for importing rich
_QUIET_SECONDS = 20.0  # the longest that a log goes without a line
_terminal = threading.Lock()
# For work on a second thread, which Ctrl-C does not reach: set once its result is not wanted.
abandoned: contextvars.ContextVar[threading.Event] = contextvars.ContextVar("abandoned")


class _Stage:
    """A piece of work that is under way."""

    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.done = label, total, 0

    def advance(self, steps: int) -> None:
        self.done += steps
        if (stop := abandoned.get(None)) and stop.is_set():
            raise KeyboardInterrupt


_stages: list[_Stage] = []


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield `advance(steps)`. The bar, on standard error, estimates the time left.

    Where bars nest, only the outermost shows.
    """
    stage, start = _Stage(label, total), time.monotonic()
    show: Callable[[int], None] | None = None
    with contextlib.ExitStack() as stack:
        _stages.append(stage)
        stack.callback(_stages.remove, stage)
        if not (_on_terminal() and _terminal.acquire(blocking=False)):
            yield stage.advance
            return
        stack.callback(_terminal.release)

        def advance(steps: int) -> None:
            nonlocal show
            stage.advance(steps)
            if show is None and time.monotonic() - start > _PATIENCE:
                show = stack.enter_context(_bar(label, total, stage.done))
            if show is not None:
                show(stage.done)

        yield advance


@contextlib.contextmanager
def lines_in_a_log() -> Iterator[None]:
    """Away from a terminal, log how far the work is whenever the log falls silent."""
    logger, finished = logging.getLogger("svlmm"), threading.Event()
    start = said = time.monotonic()

    def note_the_time(record: logging.LogRecord) -> bool:
        nonlocal said
        said = time.monotonic()
        return True

    def watch() -> None:
        while not finished.wait(_QUIET_SECONDS / 4):
            if time.monotonic() - said > _QUIET_SECONDS and not _on_terminal():
                stages = [f"{s.label} {s.done:,} of {s.total:,}" for s in _stages[:] if s.label]
                spent = datetime.timedelta(seconds=round(time.monotonic() - start))
                logger.info("after %s: %s", spent, ", ".join(stages) or "still working")

    watcher = threading.Thread(target=watch, name="svlmm-log", daemon=True)
    logger.addFilter(note_the_time)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        logger.removeFilter(note_the_time)


def _on_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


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
