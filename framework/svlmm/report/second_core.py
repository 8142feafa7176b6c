"""A second process that draws some of a report's sections, since matplotlib holds the GIL.

It only saves time. Whatever it cannot draw, for any reason, is drawn in the first process.
"""

from __future__ import annotations

import collections
import contextlib
import contextvars
import functools
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

from ..base.threads import core_count

T = TypeVar("T")


class _Helper:
    """The process. It says one byte as soon as it runs, and then answers each pickled function."""

    def __init__(self) -> None:
        command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
        )
        assert self._process.stdin
        assert self._process.stdout
        self._requests, self._answers = self._process.stdin, self._process.stdout
        self._await_start = functools.cache(lambda: self._answers.read(1))

    def call(self, function: Callable[[], T]) -> T:
        import cloudpickle

        request = cloudpickle.dumps(function)
        self._await_start()
        self._requests.write(request)
        self._requests.flush()
        answer: T = pickle.load(self._answers)
        return answer

    def end(self) -> None:
        with contextlib.suppress(OSError), self._process:  # closing a pipe may try to write to it
            if os.name == "nt":  # a launcher that is killed too soon leaves its Python behind
                self._await_start()
            self._process.kill()


_helper: contextvars.ContextVar[_Helper] = contextvars.ContextVar("helper")


@contextlib.contextmanager
def drawing_helper() -> Iterator[None]:
    """Start the process, which imports matplotlib while this one works, and end it on leaving."""
    with contextlib.ExitStack() as stack:
        if core_count() > 1:
            with contextlib.suppress(OSError):
                helper = _Helper()
                stack.callback(helper.end)
                stack.callback(_helper.reset, _helper.set(helper))
        yield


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
    helper: _Helper,
    sections: Mapping[str, Callable[[], T]],
    waiting: collections.deque[str],
    done: dict[str, T],
) -> None:
    with contextlib.suppress(Exception):  # a plugin's object may not pickle, or the helper has gone
        for name in _taken(waiting.popleft):
            done[name] = helper.call(sections[name])


def _serve() -> None:
    import gc

    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    answers.write(b"!")
    answers.flush()
    gc.disable()

    from . import scenarios, style  # noqa: F401

    style.load_matplotlib()
    gc.freeze()
    gc.enable()
    while True:
        pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
