"""The cores that may be used, and holding BLAS to one thread."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from typing import Any


def core_count() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def one_blas_thread(*, restore: bool = True) -> Iterator[None]:
    """Hold BLAS to one thread, so that its sums have one order."""
    limit = _libraries(len(sys.modules)).limit(limits=1)
    try:
        yield
    finally:
        if restore:
            limit.restore_original_limits()


@functools.lru_cache(maxsize=1)
def _libraries(modules: int) -> Any:
    """The loaded BLAS libraries. Finding them is slow, so it is repeated only after an import."""
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController().select(user_api="blas")
