"""Calibrating with a file of loadings, and reading a vendor's parameters."""

from __future__ import annotations

import functools
import logging
from collections.abc import Mapping
from typing import Any

from ..base.errors import InputError
from ..calibration import calibrate as fitting
from ..calibration import profile as profiling
from ..calibration.fit import Fit
from ..calibration.profile import Profile
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..model.curve import MAX_PERIODS, Curve
from ..model.limits import parse_limits
from ..model.model import Model
from ..model.percent import parse_rate


def read_fit_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords of `calibrate`, with any file read and any flag's text parsed."""
    read = dict(options)
    if read.get("loadings") is not None:
        from ..readers.loadings import read_loadings
        from ..readers.options import Options

        read["loadings"] = read_loadings(read["loadings"], Options.of({}))
    if isinstance(read.get("limits"), str):
        read["limits"] = parse_limits(read["limits"])
    if isinstance(text := read.get("max_exploding"), str):
        if text.strip() == "1":
            raise InputError("--max-exploding: 1 would be 100%: write 1% or a decimal")
        off = text.strip().lower() == "none"
        read["max_exploding"] = None if off else parse_rate(text, "--max-exploding")
    return read


@functools.wraps(fitting.calibrate, assigned=("__doc__", "__annotations__"))
def calibrate(market: Market, **options: Any) -> Fit:
    return fitting.calibrate(market, **read_fit_options(options))


@functools.wraps(profiling.profile, assigned=("__doc__", "__annotations__"))
def profile(market: Market, name: str, **options: Any) -> Profile:
    return profiling.profile(market, name, **read_fit_options(options))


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
    from ..readers.options import Options
    from ..readers.parameters import read_model
    from .read import read_curve

    if period is None:
        period = curve.period if isinstance(curve, Market | Curve) else 1.0
    checked, needed = Options.of({"period": period, **options}), 2.0 * float(period)
    if isinstance(curve, Curve) and curve.period != checked.period:
        years = [curve.period * k for k in range(1, curve.periods + 1)]
        curve = DiscountCurve(maturity=years, discount_factor=curve.discount_factors[1:])  # type: ignore[arg-type]
    if isinstance(curve, Market):
        curve = curve.curve
    if not isinstance(curve, Curve):
        pillars = curve if isinstance(curve, DiscountCurve) else read_curve(curve, **options)
        periods = min(int(pillars.maturity[-1] / checked.period + 1e-3), MAX_PERIODS)
        curve = pillars.on_grid(checked.period, max(periods * checked.period, needed))
    rows = None if loadings is None else read_loadings(loadings, checked)
    return read_model(file, curve, rows, checked)
