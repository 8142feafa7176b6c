"""Where a search begins: a model read off the data, or an earlier model moved to this curve."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..base.errors import InputError, unknown
from ..model.coupling import COUPLINGS, Coupling, FactorCoupling
from ..model.curve import Curve
from ..model.model import Model
from ..model.variance import Variance
from ..model.volatility import AbcdVolatility
from ..swaprate.swaps import swaps
from .bounds import shift_range
from .quotes import Quotes
from .space import typical_rate

_FADE = 0.15  # c at the start


def from_data(quotes: Quotes, coupling: str) -> Model:
    """A model with the market's level and slope of volatility, and no opinion on the smile."""
    curve, under = quotes.curve, swaps(quotes.curve, quotes.swaptions)
    low, high = shift_range(curve)
    shift = min(low + 0.06, high)
    central = np.abs(under.offset) <= np.quantile(np.abs(under.offset), 0.25) + 1e-9
    gamma = (quotes.vol / (under.forward[under.index] + shift))[central]
    lag = 0.5 * (quotes.swaptions.expiry + quotes.swaptions.tenor)[central]  # a swap's mean u
    fade = np.exp(-_FADE * lag)
    a, b, d = np.linalg.lstsq(np.column_stack([fade, lag * fade, np.ones_like(lag)]), gamma)[0]
    level = float(np.median(gamma))
    return Model(
        curve=curve,
        volatility=AbcdVolatility(
            a=np.clip(a, 0.05 * level, level),
            b=np.clip(b, 0.01 * level, 0.2 * level),
            c=_FADE,
            d=np.clip(d, 0.3 * level, 1.2 * level),
            angle=0.7,
            decay=0.15,
        ),
        variance=Variance(kappa=0.2, theta=1.0, epsilon=0.5),
        coupling=_coupling(coupling, 0.1, factors=2),
        shift=shift,
    )


def from_model(
    model: Model, curve: Curve, coupling: str | None, *, keep_level: bool = True
) -> Model:
    """`model` on `curve`, with v0 = 1. A shift that is too small for the curve is raised.

    With `keep_level`, gamma is rescaled so that normal volatilities stay about where they were.
    """
    volatility, variance, shift = model.volatility, model.variance, model.shift
    if model.curve.period != curve.period and volatility._reach[1] < math.inf:
        raise InputError(
            f"the start's volatility is tabulated for a period of {model.curve.period:g}y, "
            f"not {curve.period:g}y"
        )
    low, high = shift_range(curve)
    if not (shift + curve.lowest_forward > 0 and shift * curve.period < 1):
        shift = min(max(shift, low + 0.005), high)
    if isinstance(volatility, AbcdVolatility):
        scale = root = math.sqrt(variance.v0)  # V / v0 with gamma sqrt(v0) is the same model
        if keep_level:
            scale *= (typical_rate(model.curve) + model.shift) / (typical_rate(curve) + shift)
        volatility = attrs.evolve(
            volatility, a=volatility.a * scale, b=volatility.b * scale, d=volatility.d * scale
        )
        variance = Variance(
            kappa=variance.kappa,
            theta=variance.theta / variance.v0,
            epsilon=variance.epsilon / root,
        )
    kept = model.coupling
    if coupling not in (None, kept.kind):
        rho = kept.correlations[0] if isinstance(kept, FactorCoupling) else kept.rho
        kept = _coupling(str(coupling), rho, volatility.factors)
    return attrs.evolve(
        model, curve=curve, volatility=volatility, variance=variance, coupling=kept, shift=shift
    )


def _coupling(kind: str, rho: float, factors: int) -> Coupling:
    if kind not in COUPLINGS:
        raise unknown("coupling", kind, COUPLINGS)
    if kind == FactorCoupling.kind:
        return FactorCoupling(correlations=rho * np.eye(factors)[0])
    return COUPLINGS[kind](rho=rho)  # type: ignore[call-arg]
