"""Calibrating with a file of loadings, and reading a vendor's parameters."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs

from ..api.model_file import load_model
from ..base.errors import InputError
from ..base.options import takes
from ..calibration.calibrate import fit_market
from ..calibration.fit import Fit
from ..calibration.profile import Profile, profile_parameter
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..market.pillars import DiscountCurve, from_grid
from ..model.curve import MAX_PERIODS, Curve
from ..model.model import Model
from ..model.volatility.loadings import Loadings

if TYPE_CHECKING:
    from ..readers.settings import ReadingSettings

_FOR_EVERY_FILE = ("match", "columns", "decimal", "encoding")


@takes(*FitSettings.options())
def calibrate(market: Market, **keywords: Any) -> Fit:
    """Minimise the weighted squared gaps between the model's normal volatilities and the market's.

    By default it searches with Edgeworth from many starts drawn from `seed`, and polishes on
    `heston-lognormal`. Name a `pricer` to use that alone. A `start` means one local search from
    there, with its coupling, period, limits and kind of volatility unless these are given.

    `fix` holds parameters at values, and `bounds` replaces their (low, high). `feller` enforces
    2 kappa theta >= epsilon^2. `anchor` penalises moves from an earlier model: moving one parameter
    by its own size costs `anchor_weight` bp^2 of mean squared error. The `soft-l1` loss grows only
    linearly beyond 1 bp. The `price` target fits prices per unit notional. `flexible` adds smooth
    scale factors on gamma, and measures the error on left-out quotes.

    `volatility` is the form of gamma: a kind such as "spline", a class or an instance; by default
    "abcd". `loadings` holds the directions of an abcd volatility: a file or a table, with a row for
    each time to fixing. The model gets the `limits`, which "auto" chooses. With `max_exploding`, at
    most that share of paths has a rate above 100% within `horizon` years, at any of `maturities`
    years, or else the fit has not converged. `fit_simulated` fits the simulated model in place of
    its formula. `start` and `anchor` are models or their files.
    """
    return fit_market(market, read_fit_files(FitSettings.of(keywords), market))


def profile(
    market: Market, name: str, *, values: Sequence[float] | None = None, **options: Any
) -> Profile:
    """Calibrate, then refit with `name` held at each of `values`: by default, across its bounds.

    `options` are those of `calibrate`. Each point is searched from both of its neighbours, so that
    a better minimum found anywhere spreads along the range. A flat profile means that the market
    does not determine the parameter.
    """
    return profile_parameter(market, name, values, read_fit_files(FitSettings.of(options), market))


def read_fit_files(settings: FitSettings, market: Market | None = None) -> FitSettings:
    """The settings with their `loadings`, `start` and `anchor` read, as a fit to `market` needs."""
    start, anchor = _model(settings.start, "start"), _model(settings.anchor, "anchor")
    if start and settings.given.get("limits") is not None:  # "none" too replaces the start's own
        start = attrs.evolve(start, limits=None)
    loadings: Any = settings.loadings
    if loadings is not None and not isinstance(loadings, Loadings):
        from ..readers.loadings import read_loadings

        period = settings.period or (start.curve.period if start else market and market.period)
        loadings = read_loadings(loadings, _reading(market, period=period or 1.0))
    return attrs.evolve(settings, loadings=loadings, start=start, anchor=anchor)


def _reading(market: object, **keywords: Any) -> ReadingSettings:
    """What describes every file of a market describes those of its model too."""
    from ..readers.settings import ReadingSettings

    given = (market.read_with or {}) if isinstance(market, Market) else {}
    shared = {name: given[name] for name in _FOR_EVERY_FILE if name in given}
    return ReadingSettings.of(shared | keywords)


def _model(source: object, name: str) -> Model | None:
    if isinstance(source, str | os.PathLike):
        return load_model(source)
    if not isinstance(source, Model | None):
        raise InputError(f"{name} must be a Model, such as fit.model, or a model file")
    return source


def read_parameters(
    file: Any, curve: Any, loadings: Any = None, *, period: float | None = None, **options: Any
) -> Model:
    """The abcd model in a table of names and values. Warnings are logged.

    The names are a, b, c, d, v0, kappa, theta, epsilon, rho and shift, and, without `loadings`,
    angle and decay. `loadings` has a row for each time to fixing: that time, then a column for each
    factor. `curve` is a Market, a curve or the file of one, which `options` describe as for
    `read_market`. `period` is the model's: by default the market's or the curve's, or one year.
    """
    model, warnings = read_vendor_model(file, curve, loadings, period=period, **options)
    for warning in warnings:
        logging.getLogger("svlmm").warning("warning: %s", warning)
    return model


def read_vendor_model(
    file: Any, curve: Any, loadings: Any = None, *, period: float | None = None, **options: Any
) -> tuple[Model, list[str]]:
    """`read_parameters`, and its warnings."""
    from ..readers.loadings import read_loadings
    from ..readers.parameters import read_model
    from .read import read_curve

    if period is None:
        period = curve.period if isinstance(curve, Market | Curve) else 1.0
    checked, needed = _reading(curve, period=period, **options), 2.0 * float(period)
    if isinstance(curve, Curve) and curve.period != checked.period:
        curve = from_grid(curve)
    if isinstance(curve, Market):
        curve = curve.curve
    if not isinstance(curve, Curve):
        pillars = curve if isinstance(curve, DiscountCurve) else read_curve(curve, **options)
        periods = min(int(pillars.maturity[-1] / checked.period + 1e-3), MAX_PERIODS)
        curve = pillars.on_grid(checked.period, max(periods * checked.period, needed))
    rows = None if loadings is None else read_loadings(loadings, checked)
    return read_model(file, curve, rows, checked)
