"""The error of the best fit as one parameter is held along a range."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ..base.arrays import Floats, floats
from ..base.errors import InputError, unknown
from ..base.plain import plain
from ..base.progress import progress
from ..market.market import Market
from ..model.model import Model
from .bounds import resolve
from .calibrate import fit_market
from .fit import Fit
from .refit import better
from .settings import FitSettings
from .simulated import CHECK_SEED, TAIL_PATHS, Span, affordable, can_simulate, simulate_tails

_POINTS = 15


@attrs.frozen(kw_only=True, eq=False)
class Profile:
    """`fits[k]` is the best fit with the parameter `name` held at `values[k]`."""

    name: str
    values: Floats = attrs.field(converter=floats)
    fits: tuple[Fit, ...] = attrs.field(repr=False)
    best: Fit = attrs.field(repr=False)
    span: Span = attrs.field(default=Span(), repr=False)

    @property
    def rmse_bp(self) -> Floats:
        return floats([fit.rmse_bp for fit in self.fits])

    @functools.cached_property
    def exploding(self) -> Floats:
        """Each fit's share of exploding paths, simulated on first use; NaN if it cannot be."""
        shares = np.full(len(self.fits), np.nan)
        if can_simulate(self.best.model):
            paths = affordable(TAIL_PATHS // 2, self.best.model)
            with progress("exploding paths", shares.size) as advance:
                for k, fit in enumerate(self.fits):
                    shares[k] = simulate_tails(fit.model, self.span, paths, CHECK_SEED).exploding
                    advance(1)
        return floats(shares)

    def to_dict(self) -> dict[str, Any]:
        found = {"name": self.name, "values": self.values, "rmse_bp": self.rmse_bp}
        return dict(plain(found | {"converged": [fit.converged for fit in self.fits]}))


def profile_parameter(
    market: Market, name: str, values: Sequence[float] | None, settings: FitSettings
) -> Profile:
    """The profile that `svlmm.profile` describes."""
    best = fit_market(market, settings)
    if name not in best.parameters:
        raise unknown("parameter", name, best.parameters)
    fix, bounds = settings.fix or {}, settings.bounds or {}
    if values is None:
        points = _span(best.model, name, *resolve(best.model, {}, bounds)[name])
    else:
        points = np.unique(floats(values, "values"))
    fits: dict[int, Fit] = {}
    # Each start has the form, the loadings and any scale factors already.
    local = attrs.evolve(settings, flexible=False, calibrator=None, volatility=None, loadings=None)
    middle = min(int(np.searchsorted(points, best.parameters[name])), points.size - 1)
    # Out from the best fit to each end, and back across the whole range from both.
    sweeps = [range(middle, points.size), range(points.size - 2, -1, -1), range(1, middle + 1)]
    with progress(f"profile of {name}", sum(map(len, sweeps))) as advance:
        start = best.model
        for k in (k for sweep in sweeps for k in sweep):
            held = attrs.evolve(local, start=start, fix={**fix, name: points[k]})
            try:
                fit = fit_market(market, held)
            except InputError:
                if values is not None:
                    raise
            else:  # a form may refuse a part of its own default range
                if k not in fits or _rank(fit) < _rank(fits[k]):
                    fits[k] = fit
                start = fits[k].model
            advance(1)
    if not fits:
        raise InputError(f"the model allows none of the values of {name} within its bounds")
    lowest = min(fits.values(), key=lambda fit: (not fit.limit_met, fit.objective_bp))
    if name not in fix and better(lowest, best):  # the profile has found another valley
        freed = fit_market(market, attrs.evolve(settings, start=lowest.model, calibrator=None))
        best = freed if better(freed, best) else best
    span = Span.of(settings)
    ordered = tuple(fits[k] for k in sorted(fits))
    return Profile(name=name, values=points[sorted(fits)], fits=ordered, best=best, span=span)


def _rank(fit: Fit) -> tuple[bool, float]:
    return not fit.limit_met, float(np.nan_to_num(fit.rmse_bp, nan=np.inf))


def _span(model: Model, name: str, low: float, high: float) -> Floats:
    value = model.parameters[name]
    if low == high:
        raise InputError(f"{name} has no range to profile: give it bounds, or values")
    if low == -np.inf:
        low = value - 2 * max(abs(value), model.declarations[name].least_move)
    if high == np.inf:
        high = low + max(3 * (value - low), 0.2 * float(np.abs(model.gamma(1)).max()))
    spread = np.geomspace if 0 < 10 * low < high else np.linspace
    return np.unique(np.append(spread(low, high, _POINTS), np.clip(value, low, high)))
