"""Holding BLAS to one thread."""

from __future__ import annotations

import contextlib
import functools
import sys
from collections.abc import Iterator
from typing import Any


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
