"""Where a search begins: a model read off the data, or an earlier model moved to this curve."""

from __future__ import annotations

import math
from typing import TypeAlias

import attrs
import numpy as np

from ..api.registry import volatility_kind
from ..base.arrays import Floats
from ..base.errors import InputError, unknown
from ..model.coupling import COUPLINGS, Coupling, FactorCoupling
from ..model.curve import Curve
from ..model.model import Model, check_kind
from ..model.parameters import declared
from ..model.variance import Variance
from ..model.volatility.abcd import AbcdVolatility
from ..model.volatility.base import Volatility
from ..swaprate.swaps import swaps
from .bounds import shift_range
from .quotes import FitQuotes
from .space import typical_rate

Form: TypeAlias = str | type[Volatility] | Volatility


def form_class(form: Form) -> type[Volatility]:
    cls = volatility_kind(form) if isinstance(form, str) else form
    cls = cls if isinstance(cls, type) else type(cls)
    check_kind(cls)
    return cls


def from_data(
    quotes: FitQuotes, coupling: str | None, form: Form, loadings: Floats | None
) -> Model:
    """A model with the market's level and slope of volatility, and no opinion on the smile."""
    low, high = shift_range(quotes.curve)
    shift = min(low + 0.06, high)
    volatility = with_loadings(_volatility(quotes, shift, form), loadings)
    return Model(
        curve=quotes.curve,
        volatility=volatility,
        variance=Variance(kappa=0.2, theta=1.0, epsilon=0.5),
        coupling=_coupling(coupling, 0.1, volatility),
        shift=shift,
    )


def _volatility(quotes: FitQuotes, shift: float, form: Form) -> Volatility:
    """A kind is started from the quotes nearest the money. An instance is only sized by them."""
    under = swaps(quotes.curve, quotes.swaptions)
    central = np.abs(under.offset) <= np.quantile(np.abs(under.offset), 0.25) + 1e-9
    size = (quotes.vol / (under.forward[under.index] + shift))[central]
    lag = 0.5 * (quotes.swaptions.expiry + quotes.swaptions.tenor)[central]  # a swap's mean u
    if isinstance(form, Volatility):
        return form.sized(lag, size)
    return form_class(form).start(lag, size)


def with_loadings(volatility: Volatility, loadings: Floats | None) -> Volatility:
    if loadings is None:
        return volatility
    if not isinstance(volatility, AbcdVolatility):
        raise InputError(
            f"loadings belong to the 'abcd' volatility, and {volatility.kind!r} has directions of "
            "its own: leave out --loadings, or give --volatility abcd"
        )
    return attrs.evolve(volatility, angle=None, decay=None, loadings=loadings)


def with_form(model: Model, quotes: FitQuotes, form: Form | None, loadings: Floats | None) -> Model:
    """`model` with another kind of volatility or other loadings, if it does not have them yet."""
    volatility = model.volatility
    if isinstance(form, Volatility) or (form and form_class(form) is not type(volatility)):
        volatility = _volatility(quotes, model.shift, form)
    volatility = with_loadings(volatility, loadings)
    if volatility is model.volatility:
        return model
    settled = volatility.coupling() is not None or not model.correlations
    coupling = model.coupling
    if settled or volatility.factors != model.volatility.factors:
        kind = None if settled else coupling.kind
        coupling = _coupling(kind, next(iter(model.correlations.values()), 0.1), volatility)
    return attrs.evolve(model, volatility=volatility, coupling=coupling)


def from_model(
    model: Model, curve: Curve, coupling: str | None, *, keep_level: bool = True
) -> Model:
    """`model` on `curve`. A shift that is too small for the curve is raised.

    If gamma can be scaled, v0 becomes 1; and with `keep_level`, normal volatilities stay about
    where they were.
    """
    volatility, variance, shift = model.volatility, model.variance, model.shift
    if model.curve.period != curve.period and volatility.reach < math.inf:
        raise InputError(
            f"the start's volatility is tabulated for a period of {model.curve.period:g}y, "
            f"not {curve.period:g}y"
        )
    low, high = shift_range(curve)
    if not (shift + curve.lowest_forward > 0 and shift * curve.period < 1):
        shift = min(max(shift, low + 0.005), high)
    if any(fact.proportional for fact in declared(type(volatility)).values()):
        scale = root = math.sqrt(variance.v0)  # V / v0 with gamma sqrt(v0) is the same model
        if keep_level:
            scale *= (typical_rate(model.curve) + model.shift) / (typical_rate(curve) + shift)
        volatility = volatility.scaled(scale)
        variance = Variance(
            kappa=variance.kappa,
            theta=variance.theta / variance.v0,
            epsilon=variance.epsilon / root,
        )
    kept = model.coupling
    if coupling not in (None, kept.kind):
        rho = kept.correlations[0] if isinstance(kept, FactorCoupling) else kept.rho
        kept = _coupling(coupling, rho, volatility)
    volatility = volatility.extended(curve.periods)
    return attrs.evolve(
        model, curve=curve, volatility=volatility, variance=variance, coupling=kept, shift=shift
    )


def _coupling(kind: str | None, rho: float, volatility: Volatility) -> Coupling:
    own = volatility.coupling()
    if own is not None and kind in (None, own.kind):
        return own
    kind = kind or "constant"
    if kind not in COUPLINGS:
        raise unknown("coupling", kind, COUPLINGS)
    if kind == FactorCoupling.kind:
        return FactorCoupling(correlations=rho * np.eye(volatility.factors)[0])
    return COUPLINGS[kind](rho=rho)  # type: ignore[call-arg]
