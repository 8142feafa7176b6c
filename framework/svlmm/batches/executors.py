"""Where a batch's rows run: local processes, a Dask cluster, or the caller's executor."""

from __future__ import annotations

import collections
import contextlib
import gc
import importlib
import logging
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, TypeVar

from ..base.errors import InputError
from ..base.install import install_command

T = TypeVar("T")

_AHEAD = 4  # tasks in flight for each worker
_FEW_WORKERS = 4
_CONNECT_SECONDS = 10
_EVENT_LOOP = "tornado.application"  # the logger of the loop that runs a Dask client
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    # glibc would hand each row's paths back to the system, and fault them in again for the next.
    "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
    "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
}
_logger = logging.getLogger("svlmm")


class Pool:
    """The caller's executor, which stays theirs to shut down."""

    caller_helps = False  # whether this process runs tasks too, when it would otherwise wait

    def __init__(self, executor: Executor, workers: int) -> None:
        self.executor, self.workers = executor, workers

    def window(self) -> int:
        """How many tasks may be in flight."""
        return _AHEAD * self.workers

    def survives(self, error: BaseException) -> bool:
        """Whether `error` says that a worker died, and the pool can go on."""
        return type(error).__name__ == "KilledWorker"  # Dask's, without importing it

    def wait_until_ready(self) -> None:
        """Local workers start in the background, while the caller does other work."""

    def recover(self) -> None:
        """Be ready for work again after a worker's death. Nothing is in flight."""

    def close(self) -> None:
        pass


class LocalPool(Pool):
    """Processes on this machine. Loky's never import the caller's script, so it needs no guard.

    If the tasks are `safe` to run here and the `workers` are few, this process is one of them,
    which saves starting another. With many, it has enough to do in handing out the tasks.
    """

    def __init__(self, workers: int, *, safe: bool = False) -> None:
        self.caller_helps = safe and 2 <= workers <= _FEW_WORKERS
        self.workers = workers - self.caller_helps
        self._start()

    def _start(self) -> None:
        from loky import ProcessPoolExecutor  # type: ignore[import-untyped]

        self.executor = ProcessPoolExecutor(
            self.workers,
            initializer=_serve,
            initargs=(os.getpid(),),
            env=_WORKER_ENVIRONMENT,
        )
        with self._starting(), _interrupts_held():  # workers inherit the mask until they are up
            self._started = self.executor.submit(int)

    def wait_until_ready(self) -> None:
        with self._starting():
            self._started.result()

    @contextlib.contextmanager
    def _starting(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.close()
            if isinstance(error, BrokenExecutor | OSError):
                raise InputError(f"cannot start {self.workers} workers: {error}") from error
            raise

    def survives(self, error: BaseException) -> bool:
        return type(error).__name__ == "TerminatedWorkerError"

    def recover(self) -> None:
        self.close()
        self._start()
        self.wait_until_ready()

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)  # type: ignore[call-arg]


class DaskPool(Pool):
    """A Dask cluster, whose workers may come and go."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            command = install_command("dask[distributed]")
            raise InputError(f"a scheduler needs Dask: {command}") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        logging.getLogger(_EVENT_LOOP).addFilter(self._is_news)
        self.executor, self._counted = self._client.get_executor(pure=False), time.monotonic()
        self.workers = sum(self._client.nthreads().values())
        if not self.workers:
            _logger.warning("waiting for a worker: start one with `dask worker %s`", address)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """A fetch that loses the scheduler logs a traceback. `window` reports that loss itself."""
        from distributed.comm import CommClosedError

        return not (record.exc_info and isinstance(record.exc_info[1], CommClosedError))

    def window(self) -> int:
        if self._client.status != "running":
            raise ConnectionError("the scheduler has gone")
        if time.monotonic() - self._counted > 2:
            self.workers, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return _AHEAD * max(self.workers, 2)

    def close(self) -> None:
        # Closing a client that is trying to reconnect logs a traceback, which says nothing new.
        logger = logging.getLogger("distributed.client")
        before, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = before
            logging.getLogger(_EVENT_LOOP).removeFilter(self._is_news)


def local_cores() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    from loky import cpu_count

    return int(cpu_count())


def run_tasks(
    pool: Pool,
    function: Callable[..., T],
    tasks: Iterator[tuple[int, tuple[Any, ...]]],
    done: Callable[[int, T | None], None],
) -> None:
    """Call `done(key, function(*arguments))` for each (key, arguments), as they finish.

    `tasks` is drawn on only as there is room. When a worker dies, each task that was lost is run
    again alone, and one that then kills its worker too is done with None.
    """
    flying: dict[Future[T], tuple[int, tuple[Any, ...]]] = {}
    landed: queue.SimpleQueue[Future[T]] = queue.SimpleQueue()
    suspects: collections.deque[tuple[int, tuple[Any, ...]]] = collections.deque()

    def submit(task: tuple[int, tuple[Any, ...]]) -> None:
        try:
            future = pool.executor.submit(function, *task[1])
        except Exception as error:
            future = Future()
            future.set_exception(error)
        flying[future] = task
        future.add_done_callback(landed.put)

    def collect() -> bool:
        """Wait for one task. False if it was lost, and is now the last of the suspects."""
        while True:
            with contextlib.suppress(queue.Empty):
                future = landed.get(timeout=1)
                break
            window()
        task = flying.pop(future)
        try:
            result = future.result()
        except Exception as error:
            if not pool.survives(error):
                raise _stopped(error) from error
            suspects.append(task)
            return False
        done(task[0], result)
        return True

    def window() -> int:
        try:
            return pool.window()
        except Exception as error:
            raise _stopped(error) from error

    try:
        while True:
            while len(flying) < window() and landed.empty() and (task := next(tasks, None)):
                submit(task)
            if not flying:
                return
            if pool.caller_helps and landed.empty() and (task := next(tasks, None)):
                done(task[0], function(*task[1]))
                continue
            if collect():
                continue
            while flying:
                collect()
            pool.recover()
            while suspects:
                submit(suspects.popleft())
                if not collect():
                    done(suspects.pop()[0], None)
                    pool.recover()
    finally:
        for future, (key, _) in flying.items():
            if future.done() and not future.cancelled() and future.exception() is None:
                done(key, future.result())
            elif type(pool) is Pool:  # the others are about to be closed
                future.cancel()


def _stopped(error: Exception) -> InputError:
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    return InputError(f"the workers cannot go on ({cause})")


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # or the first worker starts it, which lifts the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int) -> None:
    """In a local worker: leave Ctrl-C to the parent, do not outlive it, and load what rows need."""
    import psutil  # type: ignore[import-untyped]

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        # Ask about the process itself: on Windows an orphan keeps its parent's number.
        with contextlib.suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    gc.disable()  # importing makes millions of objects that all survive
    for module in ("svlmm.batches.refit", "svlmm.swaprate.riccati"):
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
