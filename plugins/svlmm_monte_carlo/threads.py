"""Blocks of paths on every core, with results in an order that no thread can change."""

from __future__ import annotations

import collections
import os
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def thread_count() -> int:
    """The cores that this process may run on, or NUMBA_NUM_THREADS if that is fewer."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    return max(1, min(cores or 1, int(asked)) if asked.isdecimal() else cores or 1)


def in_order(work: Callable[[range], T], paths: int, block: int, *, ahead: int) -> Generator[T]:
    """Yield `work` of each `block` of range(paths), with at most `ahead` blocks begun early."""
    blocks = (range(first, min(first + block, paths)) for first in range(0, paths, block))
    threads = min(thread_count(), ahead)
    if threads <= 1 or paths <= block:
        yield from map(work, blocks)
        return
    pending: collections.deque[Future[T]] = collections.deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="svlmm")
    try:
        for span in blocks:
            pending.append(pool.submit(work, span))
            if len(pending) > min(2 * threads, ahead):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
