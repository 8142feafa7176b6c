"""Other models of one market. Each changes one choice of ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from ..base.errors import InputError, NotApplicable
from ..calibration.bounds import shift_range
from ..calibration.calibrate import fit_market
from ..calibration.fit import Fit
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..model.model import Model
from ..model.scaling import Scaling
from .result import Alternative

OURS = "ours"
_SPLINE_ANGLES = {"angle_3y": 0.35, "angle_8y": 0.8, "angle_20y": 1.1, "angle_60y": 1.2}
_ABCD_ANGLES = {"angle": 1.2, "decay": 0.15}  # the paper's form of about the same turn
_LOW_SHIFT, _HIGH_SHIFT, _SHIFT_ROOM = 0.05, 0.45, 0.01
_LONG_END_CHANGE = 0.25
_OF_THE_FORM = {"volatility", "loadings"}


@attrs.frozen
class Refitter:
    """Refits the `market` as `ours` was fitted under `settings`, but for one choice."""

    market: Market
    ours: Fit
    settings: FitSettings

    def refit(self, **changes: Any) -> tuple[Model, float]:
        """The model and its simulated error. `changes` are fields of the settings."""
        model, settings = self.ours.model, self.settings
        fix, bounds = dict(settings.fix or {}), dict(settings.bounds or {})
        usual: dict[str, Any] = {
            "start": attrs.evolve(model, limits=None),
            "limits": model.limits,
            "period": model.curve.period,
            "anchor": None,  # it would hold every alternative near last quarter's choices
            "max_exploding": settings.max_exploding if self.ours.limit_met else None,
        }
        if changes.keys() & _OF_THE_FORM:
            usual["start"] = None
        else:  # the start has the form already, and naming it would ask for a hold-out test
            usual |= {"volatility": None, "loadings": None, "flexible": False}
        if changes.get("volatility", model.volatility.kind) != model.volatility.kind:
            usual |= {"loadings": None, "coupling": None}
            for name in (*model.volatility.parameters, *model.correlations):
                fix.pop(name, None)
                bounds.pop(name, None)
        held, ranges = changes.get("fix") or {}, changes.get("bounds") or {}
        changes["fix"] = {n: x for n, x in fix.items() if n not in ranges} | dict(held)
        changes["bounds"] = {n: x for n, x in bounds.items() if n not in held} | dict(ranges)
        fit = fit_market(self.market, attrs.evolve(settings, **usual | changes))
        if not fit.limit_met:
            raise NotApplicable(fit.message)
        return fit.model, simulated_error(fit)

    def high_correlation(self) -> tuple[Model, float]:
        angles = self._angles()
        return self.refit(fix=angles | {name: 0.0 for name in angles if name != "decay"})

    def low_correlation(self) -> tuple[Model, float]:
        return self.refit(fix=self._angles())

    def low_shift(self) -> tuple[Model, float]:
        least = shift_range(self.ours.model.curve)[0] + _SHIFT_ROOM
        return self.refit(fix={"shift": max(_LOW_SHIFT, least)})

    def high_shift(self) -> tuple[Model, float]:
        return self.refit(fix={"shift": _HIGH_SHIFT})

    def no_limits(self) -> tuple[Model, float]:
        return self.refit(limits=None) if self.ours.model.limits else self.unchanged()

    def abcd(self) -> tuple[Model, float]:
        is_abcd = self.ours.model.volatility.kind == "abcd"
        return self.unchanged() if is_abcd else self.refit(volatility="abcd")

    def calm_long_end(self) -> tuple[Model, float]:
        return self._long_end(1 - _LONG_END_CHANGE)

    def wild_long_end(self) -> tuple[Model, float]:
        return self._long_end(1 + _LONG_END_CHANGE)

    def unchanged(self) -> tuple[Model, float]:
        return self.ours.model, simulated_error(self.ours)

    def _angles(self) -> dict[str, float]:
        volatility = self.ours.model.volatility
        for angles in (_SPLINE_ANGLES, _ABCD_ANGLES):
            if angles.keys() <= volatility.parameters.keys():
                return angles
        raise NotApplicable(f"this {volatility.kind} volatility has no angles to hold")

    def _long_end(self, factor: float) -> tuple[Model, float]:
        """No quote depends on gamma after the last expiry, so the error is that of ours."""
        last = float(self.ours.swaptions.expiry.max())
        return scaled_after(self.ours.model, last, factor), simulated_error(self.ours)


_CORRELATION, _SHIFT = "the correlation between forwards", "the shift"
_LONG_END = "the volatility after the last quoted expiry"
# Each has a name, its choice in words, its topic, and how it is fitted.
_STANDARD: tuple[tuple[str, str, str, Callable[[Refitter], tuple[Model, float]]], ...] = (
    ("high-correlation", "forwards move almost as one", _CORRELATION, Refitter.high_correlation),
    ("low-correlation", "forwards are less correlated", _CORRELATION, Refitter.low_correlation),
    ("low-shift", "the shift is 5%, or more if the curve needs it", _SHIFT, Refitter.low_shift),
    ("high-shift", "the shift is 45%", _SHIFT, Refitter.high_shift),
    ("no-limits", "rates have no limits", "whether rates have limits", Refitter.no_limits),
    ("abcd", "the volatility has the paper's form", "the form of the volatility", Refitter.abcd),
    ("calm-long-end", f"{_LONG_END} is a quarter lower", _LONG_END, Refitter.calm_long_end),
    ("wild-long-end", f"{_LONG_END} is a quarter higher", _LONG_END, Refitter.wild_long_end),
)
STANDARD_NAMES = tuple(name for name, *_ in _STANDARD)


def fitters(
    refitter: Refitter, *, standard: bool, own: Mapping[str, Mapping[str, Any]]
) -> Iterator[Callable[[], Alternative]]:
    """For ours and each alternative, a function that fits it. `own` are fields of the settings."""

    def fitter(
        name: str, choice: str, topic: str, fit: Callable[[Refitter], tuple[Model, float]]
    ) -> Callable[[], Alternative]:
        def fitted() -> Alternative:
            alternative = Alternative(name=name, choice=choice, topic=topic)
            try:
                model, rmse_bp = fit(refitter)
            except InputError as error:
                return attrs.evolve(alternative, note=f"it could not be fitted: {error}")
            is_ours = name != OURS and model is refitter.ours.model
            note = "ours is such a model already" if is_ours else ""
            return attrs.evolve(alternative, model=model, rmse_bp=rmse_bp, note=note)

        return fitted

    yield fitter(OURS, _described(refitter.ours.model), "", Refitter.unchanged)
    for row in _STANDARD if standard else ():
        yield fitter(*row)
    for name, changes in own.items():
        choice = "; ".join(f"{key} = {_shown(value)}" for key, value in changes.items())
        yield fitter(name, choice or "no change", f"the choice of {name}", _refit_with(changes))


def _refit_with(changes: Mapping[str, Any]) -> Callable[[Refitter], tuple[Model, float]]:
    return lambda refitter: refitter.refit(**changes)


def _described(model: Model) -> str:
    limits = f"the limits {model.limits}" if model.limits else "no limits"
    return f"the {model.volatility.kind} volatility, a shift of {model.shift:.1%} and {limits}"


def _shown(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {each}" for name, each in value.items())
    return "a model" if isinstance(value, Model) else f"{value}"[:80]


def simulated_error(fit: Fit) -> float:
    if fit.simulated is None:
        raise NotApplicable("a model with the 'literal' coupling cannot be simulated")
    return fit.simulated.rmse_bp


def scaled_after(model: Model, years: float, factor: float) -> Model:
    """`model` with gamma times `factor` from the grid date `years` on."""
    period, one = model.curve.period, np.ones(1)
    old = model.scaling or Scaling(
        time_knots=one, time_scales=one, forward_knots=one, forward_scales=one
    )
    count = int(np.ceil(max(years, old.time_knots[-1]) / period)) + 1
    dates, scales = period * np.arange(count, dtype=np.float64), old.on_grid(period, count)[0]
    scales[dates > years - period / 2] *= factor
    return attrs.evolve(model, scaling=attrs.evolve(old, time_knots=dates, time_scales=scales))
