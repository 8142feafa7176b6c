"""Models whose limits matter, and the true prices of their caplets."""

from __future__ import annotations

import attrs
import numpy as np

from ..api.method import Method
from ..api.prices import Prices
from ..market.swaptions import Swaptions
from ..model.limits import Limits
from ..model.model import Model
from . import cases
from .outcome import Skip

_NODES = 120  # on each side of today's forward: volatilities are then good to 0.02%
_REACH = 0.15  # of the nodes, on a side that has no limit


def cases_for(method: Method, expiry: int) -> list[tuple[Model, Prices]]:
    """A model with a floor and one with a ceiling, with caplets that each limit moves far."""
    if not getattr(method, "honours_limits", False):
        raise Skip("it does not declare `honours_limits`, so it refuses a model with limits")
    free = cases.model(shift=0.1, a=0.02, b=0.0, d=0.09, epsilon=0.0, v0=0.9, theta=0.9)
    found = []
    for limits, strikes in (
        (Limits(floor=-0.025), [-0.018, -0.005]),
        (Limits(ceiling=0.035), [0.015, 0.027]),
    ):
        model = attrs.evolve(free, limits=limits)
        payer = limits.floor is None
        caplets = Swaptions(expiry=expiry, tenor=1, strike=strikes, payer=payer)
        found.append((model, caplet_prices(model, caplets)))
    return found


def caplet_prices(model: Model, caplets: Swaptions) -> Prices:
    """Caplets of one expiry under limits, where the variance is constant.

    A forward has no drift under its own measure, so the price of a call solves Dupire's equation
    dC/ds = ((K + shift) h(K))^2 C_KK / 2, in the clock s of integrated V |gamma|^2.
    """
    from scipy.linalg import expm

    assert model.limits is not None
    assert caplets.strike is not None
    j = round(caplets.expiry[0] / model.curve.period)
    forward, (floor, ceiling) = model.curve.forwards[j], model.limits.range
    clock = model.variance.v0 * model.curve.period * np.sum(model.gamma(j)[:, j] ** 2)
    low, high = max(floor, forward - _REACH, -model.shift), min(ceiling, forward + _REACH)
    strike = np.union1d(np.linspace(low, forward, _NODES), np.linspace(forward, high, _NODES))
    fading = np.minimum(1, 2 - 2 * np.maximum(strike / floor, strike / ceiling))
    down, up = np.diff(strike)[:-1], np.diff(strike)[1:]
    speed = ((strike + model.shift) * fading)[1:-1] ** 2 / (down + up)
    generator, inner = np.zeros((strike.size, strike.size)), np.arange(1, strike.size - 1)
    generator[inner, inner - 1], generator[inner, inner + 1] = speed / down, speed / up
    generator[inner, inner] = -generator.sum(axis=1)[inner]
    intrinsic = np.maximum(forward - strike, 0)
    time_value = expm(clock * generator) @ intrinsic - intrinsic
    return Prices.from_time_values(model, caplets, np.interp(caplets.strike, strike, time_value))
