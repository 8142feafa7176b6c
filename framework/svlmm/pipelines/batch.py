"""Recalibrate under many stresses."""

from __future__ import annotations

import contextlib
import datetime
import logging
import numbers
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import attrs

from ..api import registry
from ..base.errors import InputError
from ..base.files import PathLike
from ..base.options import picked, refuse_unknown, takes
from ..base.outputs import Output, guard_outputs
from ..base.progress import progress
from ..base.threads import one_blas_thread
from ..batches.executors import DaskPool, LocalPool, Pool, local_cores, run_tasks
from ..batches.fingerprint import fingerprint
from ..batches.journal import open_journal
from ..batches.ledger import Ledger
from ..batches.nested import NestedSimulation
from ..batches.predict import Predictor
from ..batches.refit import (
    Prediction,
    Recipe,
    RowFit,
    failure,
    fit_base,
    followed_base,
    is_plain,
    refit,
)
from ..batches.result import Batch, gather
from ..batches.settings import BATCH_OPTIONS, PATH_OPTIONS
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..model.model import Model
from ..readers.settings import ReadingSettings
from ..readers.stresses import Stresses
from ..scenarios.generate.settings import DrawSettings
from ..valuation.contract import contracts_of
from ..valuation.settings import ValuationSettings
from .calibrate import read_fit_files

MAX_WORKERS = 512
_FILES = ("loadings", "anchor")
_LOG_SECONDS = 15.0  # sooner than the line of `base.progress`, which has no time left
_KILLED = RowFit(error="its worker process died, also when this row ran alone")
_logger = logging.getLogger("svlmm")


@takes(*BATCH_OPTIONS)
def batch(
    model: Model,
    market: Market,
    stresses: Any,
    *,
    out: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    search: bool = True,
    restart: bool = False,
    read_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Batch:
    """Recalibrate `model` to each stress of `market`. A bad row fails alone and says why.

    `stresses` is a table (a path, a data frame, a mapping of columns or a list of rows) with `id`
    and any of `rate_shock`, `rate_shift_bp`, `vol_scale`, `curve` and `swaptions`; or a mapping
    from ids to markets. The files that rows name are read with `read_options`, as for
    `read_market`. Further keywords are those of `calibrate`.

    Each row is a local search from near the base fit. Where that does not converge, or ends over
    10% above the base error scaled by the level of volatility, a fresh search follows, unless
    `search` is false.

    With `products`, each row instead follows `model` as it is, with only the size of gamma free,
    and values them on `paths` rescaled paths. All rows have the same random numbers.

    Rows run on `workers` local processes (by default one a core), on the Dask cluster at
    `scheduler`, or on an `executor`, whose size `workers` may then state. The result is the same.

    With `out`, it writes that CSV file and keeps finished rows in `<out>.journal`, from which the
    same call resumes. `restart` discards them.
    """
    for name, value, kind in (("model", model, Model), ("market", market, Market)):
        if not isinstance(value, kind):
            raise InputError(f"{name} must be a {kind.__name__}, got {type(value).__name__}")
    _check_workers(workers, executor, scheduler)
    if "start" in options:
        raise InputError("a batch starts from its model, and takes no other start")
    refuse_unknown(options, BATCH_OPTIONS)
    if options.get("limits") is not None:  # "none" too replaces the model's own
        model = attrs.evolve(model, limits=None)
    settings = _fit_settings(options, market)
    nested = _nested(model, market, settings, options)
    period = settings.period or model.curve.period
    table = Stresses(
        stresses, market, ReadingSettings.of({**(read_options or {}), "period": period})
    )
    inputs = fingerprint(model, table, settings, search, nested)
    with contextlib.ExitStack() as stack:
        stack.enter_context(one_blas_thread())
        journal = None
        if out is not None:
            read = [stresses, *map(options.get, _FILES), *table.files]
            path = _check_output(out, [*read, *(nested.files if nested else ())])
            journal = stack.enter_context(open_journal(path))
        ledger = Ledger(table, inputs, journal)
        if not restart:
            ledger.resume([model.volatility, settings.volatility])
        left = ledger.left
        if resumed := len(table.rows) - left:
            _logger.info("resuming: %s of %s rows are done", f"{resumed:,}", f"{len(table.rows):,}")
        pool = None if executor is None else Pool(executor, workers or 4 * local_cores())
        if left and pool is None:  # first, so that workers start during the base fit
            count = min(workers or local_cores(), left)
            safe = is_plain(settings) and not nested
            ours = DaskPool(scheduler) if scheduler else LocalPool(count, safe=safe)
            pool = stack.enter_context(contextlib.closing(ours))
        if (base := ledger.base) is None:
            if nested:
                base = followed_base(nested, market)
            else:
                base = fit_base(model, market, settings, search)
            ledger.begin(base)
        recipe = Recipe(base=base, settings=settings, search=search, nested=nested)
        if left and pool:
            try:
                _run(pool, recipe, table, ledger)
            except (InputError, KeyboardInterrupt):
                if journal:
                    kept = f"{len(table.rows) - ledger.left:,}"
                    _logger.info("%s keeps %s rows: run it again to resume", journal.path, kept)
                raise
        fits = [each or _KILLED for each in ledger.fits]
        result = gather(table, recipe, fits, resumed, [*table.warnings, *ledger.warnings])
        if out is not None:
            result.to_csv(out)
            ledger.finish()
    return result


def _check_output(out: PathLike, inputs: Iterable[object]) -> Path:
    """The journal's path, unless it or the output cannot be written or would replace an input."""
    journal = Path(f"{os.fspath(out)}.journal")
    guard_outputs(Output("output", out, "other"), inputs=inputs)
    if os.path.exists(out) and not os.path.isfile(out):
        raise InputError(f"{out}: the output must be a regular file, to have a journal beside it")
    return journal


def _check_workers(workers: Any, executor: Any, scheduler: Any) -> None:
    if workers is not None and not (
        isinstance(workers, numbers.Integral) and 1 <= int(workers) <= MAX_WORKERS
    ):
        raise InputError(f"workers must be a whole number in [1, {MAX_WORKERS}], got {workers!r}")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            "executor must be a concurrent.futures executor, such as a Dask client's "
            f"get_executor(); got {type(executor).__name__}"
        )
    if scheduler is not None:
        if not (isinstance(scheduler, str) and scheduler.strip()):
            raise InputError(f"scheduler must be an address, tcp://HOST:PORT; got {scheduler!r}")
        if executor is not None or workers is not None:
            raise InputError("a scheduler has its own workers: give no workers or executor with it")


def _fit_settings(options: Mapping[str, Any], market: Market) -> FitSettings:
    """With files read and methods as objects: a worker may not know their names."""
    settings = read_fit_files(FitSettings.among(options), market)
    return attrs.evolve(
        settings,
        pricer=settings.pricer and registry.pricer(settings.pricer),
        calibrator=settings.calibrator and registry.calibrator(settings.calibrator),
    )


def _nested(
    model: Model, market: Market, settings: FitSettings, options: Mapping[str, Any]
) -> NestedSimulation | None:
    drawing = DrawSettings.of(picked(options, PATH_OPTIONS))
    if contracts := contracts_of(ValuationSettings.among(options).products or ()):
        return NestedSimulation.of(contracts, model, market, drawing, settings)
    for each in PATH_OPTIONS:
        if drawing.given.get(each.name) not in (None, each.default):
            raise InputError(f"{each.flag} is for the paths that value products: give --product")
    return None


def _run(pool: Pool, recipe: Recipe, table: Stresses, ledger: Ledger) -> None:
    def done(k: int, fit: RowFit | None) -> None:
        if fit is not None:  # a death may be the machine's fault, so a rerun tries again
            ledger.add(k, fit)
        advance()

    def tasks() -> Iterator[tuple[int, tuple[Recipe, Market, Prediction | None]]]:
        for k, row in enumerate(table.rows):
            if ledger.fits[k] is not None:
                continue
            try:
                made: Market | RowFit = table.market(row)
            except Exception as error:
                made = failure(error)
            for name in table.changed(row):
                raise InputError(f"{name}: it changed while the batch was running")
            if isinstance(made, RowFit):
                done(k, made)
            else:
                yield k, (recipe, made, predictor.predict(row))

    predictor = Predictor(recipe, table)
    pool.wait_until_ready()
    with _progress(ledger.left) as advance:
        run_tasks(pool, refit, tasks(), done)


@contextlib.contextmanager
def _progress(total: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and elsewhere a line in the log now and then."""
    start = said = time.monotonic()
    count, terminal = 0, sys.stderr and sys.stderr.isatty()

    def advance() -> None:
        nonlocal count, start, said
        count, now = count + 1, time.monotonic()
        bar(1)
        if count == 1:  # the workers' start-up says nothing about the rows to come
            start = said = now
        elif not terminal and now - said > _LOG_SECONDS:
            said, left = now, round((now - start) * (total - count) / (count - 1))
            _logger.info("%d of %d rows, %s left", count, total, datetime.timedelta(seconds=left))

    with progress("stresses", total) as bar:
        yield advance
