"""One row of a batch: a local search, and a fresh search where that fails.

A row's result is a function of its own stress and of the `Recipe` alone, so it cannot depend on
the order of the rows or on who runs them.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from ..base.errors import InputError
from ..base.notice import Notice
from ..base.progress import progress
from ..base.threads import one_blas_thread
from ..base.version import __version__
from ..calibration.calibrate import fit_market
from ..calibration.fit import Fit
from ..calibration.refit import SAME_BP, better, search_afresh
from ..calibration.settings import FitSettings
from ..calibration.start import from_model
from ..market.market import Market
from ..model.model import Model
from .nested import NestedSimulation

# Within 100 bp and 25%, the best fit's error stays within 6% of the scaled base error.
_WORSE = 1.1
_IN_THE_BASE_MODEL = ("period", "coupling", "volatility", "loadings", "limits")
_AS_PREDICTED = 1.002  # a larger error suggests that the lattice spans two minima


@attrs.frozen(kw_only=True)
class Base:
    """The fit to the unstressed market. `level` is the mean of the volatilities that it fits."""

    model: Model
    rmse_bp: float
    level: float
    warnings: tuple[str, ...]


def _for_rows(settings: FitSettings) -> FitSettings:
    """Without what the base model holds already."""
    in_the_model: dict[str, Any] = dict.fromkeys(_IN_THE_BASE_MODEL)
    return attrs.evolve(settings, **in_the_model, flexible=False, given={})


@attrs.frozen(kw_only=True)
class Recipe:
    """What a worker needs besides a market. With `nested`, rows follow the base and are valued."""

    base: Base
    settings: FitSettings = attrs.field(converter=_for_rows)
    search: bool
    nested: NestedSimulation | None = None
    version: str = __version__


def is_plain(settings: FitSettings) -> bool:
    """Whether a row is our own local search, which is quick and cannot end its process."""
    return not (_for_rows(settings).simulates or settings.pricer or settings.calibrator)


@attrs.frozen(kw_only=True)
class Prediction:
    """A start for a row, with the fields of a `RowFit`, and the error to expect of it."""

    values: tuple[float, ...]
    horizon: float
    rmse_bp: float


@attrs.frozen(kw_only=True)
class RowFit:
    """A row's result. `values` follow the base model's parameters, and are empty with no fit.

    `simulated` is the simulated model's error in bp and its share of exploding paths, if wanted.
    `products` are the values of any products.
    """

    converged: bool = False
    rmse_bp: float = math.nan
    values: tuple[float, ...] = ()
    horizon: float = 0.0
    searched: bool = False
    simulated: tuple[float, ...] = ()
    products: tuple[float, ...] = ()
    error: str = ""
    warnings: tuple[str, ...] = ()


def fit_base(model: Model, market: Market, settings: FitSettings, search: bool) -> Base:
    """Refit `model` to the base market, and check by a fresh search that it is the best minimum.

    This also compiles every kernel that the rows need, once, before any worker starts.
    """
    fit, notes = _from_start(model, market, settings), []
    if search and better(fresh := search_afresh(fit.model, market, settings), fit):
        text = (
            f"a search from the given model ends at {fit.rmse_bp:.3f} bp on the base market "
            f"and a fresh one at {fresh.rmse_bp:.3f} bp, so the rows start from the fresh "
            "one (see --no-search)"
        )
        notes.append(Notice("fresh-base", text))
        fit = fresh
    level = float(fit.market_vol.mean())
    return Base(model=fit.model, rmse_bp=fit.rmse_bp, level=level, warnings=(*notes, *fit.warnings))


def followed_base(nested: NestedSimulation, market: Market) -> Base:
    """The model as it is, for rows that follow it. This too compiles the kernels."""
    fit = nested.follower.follow(market)
    warnings = (*nested.base_warnings(fit.model), *fit.warnings)
    level = float(fit.market_vol.mean())
    return Base(model=fit.model, rmse_bp=fit.rmse_bp, level=level, warnings=warnings)


def refit(recipe: Recipe, market: Market, prediction: Prediction | None = None) -> RowFit:
    """The task that an executor runs. What goes wrong with this market is in the outcome."""
    if recipe.version != __version__:
        raise InputError(f"a worker has svlmm {__version__}, not {recipe.version}")
    base = recipe.base
    # OpenBLAS has one limit a process: a pool's thread must not lift it under its neighbours.
    alone = threading.current_thread() is threading.main_thread()
    # The idle outer bar keeps a worker's searches from drawing on the parent's terminal.
    with one_blas_thread(restore=alone), progress("", 0), np.errstate(all="ignore"):
        try:
            if nested := recipe.nested:
                fit, searched = nested.follower.follow(market), False
            else:
                fit, searched = _warm_then_fresh(recipe, market, prediction)
            valued = nested and fit.converged and nested.values(fit.model)
            products, of_paths = valued or ((), ())
            wanted = recipe.settings.simulates and math.isfinite(fit.rmse_bp)
            simulated = fit.simulated if wanted else None
        except Exception as error:
            return failure(error)
    return RowFit(
        converged=fit.converged,
        rmse_bp=fit.rmse_bp,
        values=tuple(map(fit.parameters.__getitem__, base.model.parameters)),
        horizon=fit.model.curve.horizon,
        searched=searched,
        simulated=(simulated.rmse_bp, simulated.exploding) if simulated else (),
        products=products,
        error="" if fit.converged else f"did not converge: {fit.message}",
        warnings=tuple(
            w for w in (*fit.warnings, *of_paths) if fit.converged and w not in base.warnings
        ),
    )


def failure(error: Exception) -> RowFit:
    """The outcome of a row that raised `error`, be it bad input or a plugin's fault."""
    if isinstance(error, MemoryError):  # the machine's fault, not the row's
        raise error
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return RowFit(error=f"{kind}{error}")


def _warm_then_fresh(
    recipe: Recipe, market: Market, prediction: Prediction | None
) -> tuple[Fit, bool]:
    base, settings = recipe.base, recipe.settings
    warm = prediction and _from_prediction(base, market, prediction, settings)
    warm = warm or _from_start(base.model, market, settings)
    expected = base.rmse_bp * warm.market_vol.mean() / base.level
    if not recipe.search or (warm.converged and warm.rmse_bp <= _WORSE * expected + SAME_BP):
        return warm, False
    fresh = search_afresh(base.model, market, settings)
    return fresh if better(fresh, warm) else warm, True


def _from_prediction(
    base: Base, market: Market, prediction: Prediction, settings: FitSettings
) -> Fit | None:
    """The local search from a prediction, unless it does not end as predicted."""
    try:
        start = row_model(base.model, market, prediction.horizon, prediction.values)
        fit = _from_start(start, market, settings)
    except InputError:
        return None
    as_predicted = fit.rmse_bp <= _AS_PREDICTED * prediction.rmse_bp + SAME_BP / 10
    return fit if fit.converged and as_predicted else None


def _from_start(start: Model, market: Market, settings: FitSettings) -> Fit:
    return fit_market(market, attrs.evolve(settings, start=start))


def row_model(base: Model, market: Market, horizon: float, values: Iterable[float]) -> Model:
    """The model like `base` with these values of its parameters, on a row's curve."""
    moved = from_model(base, market.curve.on_grid(base.curve.period, horizon), None)
    return moved.with_parameters(**dict(zip(base.parameters, values, strict=True)))
