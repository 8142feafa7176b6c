"""The pricer `quantlib`."""

from __future__ import annotations

import importlib.util
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import svlmm

if TYPE_CHECKING:
    from .engine import Floats

_PRICE_SHARE = 0.01  # of the tolerance: the error in price / annuity that is always accepted
_ORDERS = (112, 140, 168, 192)  # the last is the highest that QuantLib offers
_SAFETY = 10.0  # times the largest gap between orders
_LEAST_STDEV = 0.005  # the nodes end near 740, and would all miss a narrower law's transform
_EPS = float(np.finfo(np.float64).eps)


def _check_tolerance(_: object, __: object, value: float) -> None:
    if not 1e-9 <= value <= 1e-2:
        raise svlmm.InputError(
            f"tolerance must be in [1e-9, 0.01], got {value!r} "
            "(it is a normal volatility as a decimal: 0.01 bp is 1e-6)"
        )


@attrs.frozen(kw_only=True)
class QuantLibHeston(svlmm.Pricer):
    """QuantLib's piecewise Heston engine, as an outside judge of the lognormal freezing.

    `error` comes from the gaps between four orders of quadrature, and from rounding. A quote is
    `ok` if that is within `tolerance` in normal volatility, or tolerance / 100 of the annuity.
    """

    name = "quantlib"
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.EXACT
    tolerance: float = attrs.field(default=1e-6, validator=_check_tolerance)

    @classmethod
    def missing(cls) -> str | None:
        return None if importlib.util.find_spec("QuantLib") else svlmm.install_command("QuantLib")

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        from . import engine

        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        swaps, valid, rules = frozen.swaps, frozen.valid, [engine.rule(n) for n in _ORDERS]
        level = frozen.level[swaps.index]
        strike = 1 + swaps.offset / level
        # Where strike + shift <= 0 the payer is the swap itself, and the receiver is worthless.
        value = np.where(valid[swaps.index] & (strike <= 0), 0.0, np.nan)
        error = value.copy()
        status = np.full(len(swaptions), svlmm.Status.NOT_APPLICABLE.code)
        status[~valid[swaps.index]] = svlmm.Status.INVALID_CORRELATION.code
        with svlmm.progress(self.name, len(swaps)) as advance:
            for swap in range(len(swaps)):
                quotes = np.flatnonzero((swaps.index == swap) & (strike > 0))
                found = _solve(frozen, swap, strike[quotes], rules) if valid[swap] else None
                if found is not None:
                    value[quotes], error[quotes] = found
                    status[quotes] = svlmm.Status.NOT_CONVERGED.code
                advance(1)
        stdev = np.sqrt(np.abs(frozen.cumulants(2)[swaps.index, 2]))
        value, error = level * value, level * (error + _unseen(strike, stdev, value))
        prices = svlmm.Prices.from_time_values(
            model, swaptions, value, price_error=error * swaps.annuity[swaps.index]
        )
        met = (error <= self.tolerance * _PRICE_SHARE) | (prices.error <= self.tolerance)
        return attrs.evolve(prices, status=np.where(met & prices.ok, 0, status))


def _unseen(strike: Floats, stdev: Floats, value: Floats) -> Floats:
    """The error where orders may agree by chance: the transform lives out to u = 7 / stdev.

    Order n follows the strike's oscillation only up to u = n / log(strike)^2. Past that the strike
    is far out and the whole value may be noise.
    """
    positive = strike > 0
    blurred = 7 * np.log(np.where(positive, strike, 1.0)) ** 2 > _ORDERS[0] * stdev
    return np.where(positive & (stdev < _LEAST_STDEV), np.inf, blurred * np.abs(value))


def _solve(
    frozen: svlmm.FrozenSwaps, swap: int, strikes: Floats, rules: list[Any]
) -> tuple[Floats, Floats] | None:
    """Time values and their errors, over the level; None if QuantLib's model cannot hold it."""
    from . import engine

    lam, rho, xi = frozen.coefficients(swap)
    v, period = frozen.model.variance, frozen.model.curve.period
    # The engine subtracts two numbers near kappa xi and divides by epsilon^2.
    lost = _EPS * v.kappa * xi.max() * (v.v0 + v.kappa * v.theta * period * xi.size)
    # A period with almost no volatility has no length on the new clock.
    if not (xi.min() > 0 and lam.min() > 1e-5 * lam.max() and lost < 1e-4 * v.epsilon**2):
        return None
    try:
        heston = engine.heston_model(v, period, lam, rho, xi)
        values = np.array([engine.time_values(heston, strikes, rule) for rule in rules])
    except RuntimeError:  # how every QuantLib error arrives
        return None
    rounding = (1e3 * _EPS + 10 * lost / v.epsilon**2) * np.maximum(strikes, 1.0)
    error = _SAFETY * np.abs(values - values[-1]).max(axis=0) + rounding
    return np.where(values[-1] < -error, values[-1], np.maximum(values[-1], 0.0)), error
