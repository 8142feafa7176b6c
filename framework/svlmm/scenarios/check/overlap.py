"""Work that follows one step behind, on a second core."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


@contextlib.contextmanager
def one_step_behind(
    work: Callable[[T], None], *, large: bool = True
) -> Iterator[Callable[[T], None]]:
    """Yield a function that hands an item to `work`, and returns while that runs.

    Items are worked in their order, so results and the first error are those of a plain loop.
    Items that are not `large` are worked at once, as handing them over would take longer.
    """
    if not large:
        yield work
        return
    pending: list[Future[None]] = []

    def wait() -> None:
        if pending:
            pending.pop().result()

    def hand_over(item: T) -> None:
        wait()
        pending.append(pool.submit(work, item))

    with ThreadPoolExecutor(1) as pool:
        try:
            yield hand_over
        finally:
            wait()
