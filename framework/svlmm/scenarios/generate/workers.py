"""Threads for matching's array work, whose results no number of them can change."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

from ...base.threads import core_count

_MOST = 4  # the work is bound by memory


def worker_count() -> int:
    return min(core_count(), _MOST)


def workers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(worker_count(), thread_name_prefix="svlmm")
