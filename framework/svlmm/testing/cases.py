"""The models and quotes of the checks, and their true values.

The true values come from a plain quadrature that belongs to no plugin, so that the built-in
pricers face the same judge as any other.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..api.prices import Prices
from ..base.arrays import BP
from ..market.swaptions import Swaptions
from ..market.synthetic import synthetic_market
from ..model.coupling import ConstantCoupling
from ..model.model import Model
from ..model.variance import Variance
from ..model.volatility.abcd import AbcdVolatility
from ..swaprate.dynamics import Dynamics
from ..swaprate.frozen import freeze

_STEP, _REACH = 1 / 64, 10.0  # in t: the nodes end at sinh(10) = 11,000 over the standard deviation


def model(*, period: float = 1.0, **changes: float) -> Model:
    """A mild model with negative short rates. No parameter is 0 or 1, so none can be ignored."""
    return Model(
        curve=synthetic_market().curve.on_grid(period, 40),
        volatility=AbcdVolatility(a=0.03, b=0.02, c=0.15, d=0.11, angle=0.9, decay=0.1),
        variance=Variance(v0=1.1, kappa=0.3, theta=0.9, epsilon=0.35),
        coupling=ConstantCoupling(rho=0.2),
        shift=0.03,
    ).with_parameters(**changes)


def quotes(*swaps: tuple[float, float], reach: Iterable[float] = (-1, 0, 1)) -> Swaptions:
    """Payers on each (expiry, tenor), at `reach` times 50 bp a root year from the forward."""
    steps = tuple(reach)
    rows = [(e, t, step * 50 * BP * math.sqrt(min(e, 16))) for e, t in swaps for step in steps]
    expiry, tenor, offset = np.array(rows).T
    return Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset)


def true_prices(model: Model, swaptions: Swaptions, dynamics: Dynamics) -> Prices:
    """Frozen prices near the money, to 1e-13 of the annuity; the lognormal ones for `full`.

    With M(z) = E exp(z X), the time value is Lewis's integral along z = 1/2 + i u (lognormal), or
    half of E |X - k| - |k| with E |X - k| = (2 / pi) int (1 - Re exp(-i u k) M(i u)) / u^2 du.
    """
    lognormal = dynamics is not Dynamics.NORMAL
    frozen = freeze(model, swaptions, Dynamics.LOGNORMAL if lognormal else Dynamics.NORMAL)
    swap, offset = frozen.swaps.index, frozen.swaps.offset[:, None]
    stdev, level = np.sqrt(frozen.cumulants(2)[swap, 2:]), frozen.level[swap, None]
    # The midpoint rule in t, with u = scale sinh(t), crowds its nodes where the poles are.
    t, scale = np.arange(_STEP / 2, _REACH, _STEP), 0.5 if lognormal else 1 / stdev
    u, du = scale * np.sinh(t), scale * np.cosh(t) * _STEP
    z = np.broadcast_to(0.5 * lognormal + 1j * u, (swap.size, t.size))
    if lognormal:
        ratio = 1 + offset / level
        wave = np.exp(frozen.log_mgf(z, swap) - 1j * u * np.log(ratio)).real
        integral = (wave * du / (u * u + 0.25)).sum(axis=1, keepdims=True)
        value = level * (np.minimum(ratio, 1) - np.sqrt(ratio) * integral / np.pi)
    else:
        # The midpoint sum of 1 / u^2 alone runs on past the last node, where M is nothing.
        wave = -np.expm1(frozen.log_mgf(z, swap) - z * offset).real
        far = np.arange(_REACH + _STEP / 2, 40, _STEP)
        rest = stdev * (_STEP / (np.sinh(far) * np.tanh(far))).sum()
        value = ((wave * du / (u * u)).sum(axis=1, keepdims=True) + rest) / np.pi - abs(offset) / 2
    return Prices.from_time_values(model, swaptions, value[:, 0])
