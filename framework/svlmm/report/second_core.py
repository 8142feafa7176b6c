"""A second process that draws some of a report's sections, since matplotlib holds the GIL.

It only saves time. Whatever it cannot draw, for any reason, is drawn in the first process.
"""

from __future__ import annotations

import collections
import contextlib
import contextvars
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from ..base.threads import core_count

T = TypeVar("T")

_helper: contextvars.ContextVar[subprocess.Popen[bytes]] = contextvars.ContextVar("helper")


@contextlib.contextmanager
def drawing_helper() -> Iterator[None]:
    """Start the process, which imports matplotlib while this one works, and end it on leaving."""
    with contextlib.ExitStack() as stack:
        if core_count() > 1:
            with contextlib.suppress(OSError):
                command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
                process = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
                )
                stack.callback(_end, process)
                stack.callback(_helper.reset, _helper.set(process))
        yield


def _end(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError), process:  # closing a pipe may try to write to it
        process.kill()


def drawn(sections: Mapping[str, Callable[[], T]]) -> dict[str, T]:
    """The result of each function. The helper takes them from the first, and we from the last.

    Put first those that are slow and need only plain data, such as the scenarios' plots.
    """
    waiting = collections.deque(sections)
    done: dict[str, T] = {}
    feeder = None
    if helper := _helper.get(None):
        feeder = threading.Thread(target=_feed, args=(helper, sections, waiting, done), daemon=True)
        feeder.start()
    for name in _taken(waiting.pop):
        done[name] = sections[name]()
    if feeder:
        feeder.join()
    return {name: done[name] if name in done else draw() for name, draw in sections.items()}


def _taken(take: Callable[[], str]) -> Iterator[str]:
    while True:
        try:
            name = take()
        except IndexError:
            return
        yield name


def _feed(
    helper: subprocess.Popen[bytes],
    sections: Mapping[str, Callable[[], T]],
    waiting: collections.deque[str],
    done: dict[str, T],
) -> None:
    import cloudpickle

    assert helper.stdin
    assert helper.stdout
    with contextlib.suppress(Exception):  # a plugin's object may not pickle, or the helper has gone
        for name in _taken(waiting.popleft):
            helper.stdin.write(cloudpickle.dumps(sections[name]))
            helper.stdin.flush()
            done[name] = pickle.load(helper.stdout)


def _serve() -> None:
    import gc

    from . import scenarios, style  # noqa: F401

    gc.disable()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    style.load_matplotlib()
    gc.freeze()
    gc.enable()
    while True:
        pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
