"""One frozen swap as a QuantLib model.

QuantLib's piecewise Heston engine has no multiplier lambda(t) on the asset's volatility. The clock
s(t) = integral of lambda^2 removes it: on that clock the shifted swap rate is a plain Heston asset
with mean reversion kappa xi / lambda^2, level theta / xi and vol of variance epsilon / lambda.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
import QuantLib as ql
from numpy.typing import NDArray

import svlmm

Floats: TypeAlias = NDArray[np.float64]

# The engine measures time from its curves' own date, and asks QuantLib's global evaluation date
# only whether an option has expired. Dating everything in its last years leaves that date alone.
_TODAY = ql.Date(1, 12, 2198)
_EXPIRY = _TODAY + 365  # the clock is stretched so that every swaption expires after one year


def heston_model(
    variance: svlmm.Variance, period: float, lam: Floats, rho: Floats, xi: Floats
) -> Any:
    """The model of (R + shift) / level. Every period needs lambda > 0 and xi > 0."""
    ticks = np.cumsum(lam**2 * period)
    unit = ticks[-1]
    speed, times = lam**2 / unit, (ticks[:-1] / unit).tolist()

    def piecewise(values: Floats) -> Any:
        parameter = ql.PiecewiseConstantParameter(times, ql.NoConstraint())
        for index, value in enumerate(values.tolist()):
            parameter.setParam(index, value)
        return parameter

    flat = ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, 0.0, ql.Actual365Fixed()))
    return ql.PiecewiseTimeDependentHestonModel(
        flat,
        flat,
        ql.QuoteHandle(ql.SimpleQuote(1.0)),
        variance.v0 * unit,
        piecewise(variance.theta * unit / xi),
        piecewise(variance.kappa * xi / speed),
        piecewise(variance.epsilon * np.sqrt(unit / speed)),
        piecewise(rho),
        ql.TimeGrid([*times, 1.0]),
    )


def rule(order: int) -> Any:
    """Gauss-Laguerre quadrature."""
    # QuantLib 1.44 renamed the class.
    rules = getattr(ql, "FourierIntegration", None) or ql.AnalyticHestonEngine_Integration
    return rules.gaussLaguerre(order)


def time_values(model: Any, strikes: Floats, rule: Any) -> Floats:
    """The price of the option that is out of the money at each strike, over the level.

    QuantLib's default formula integrates along the strip's edges, where heavy tails put a spike
    that every order misses alike. Andersen and Piterbarg's runs down its middle.
    """
    engine = ql.AnalyticPTDHestonEngine(model, ql.AnalyticPTDHestonEngine.AndersenPiterbarg, rule)
    exercise, values = ql.EuropeanExercise(_EXPIRY), []
    for strike in strikes.tolist():
        side = ql.Option.Call if strike >= 1 else ql.Option.Put
        option = ql.VanillaOption(ql.PlainVanillaPayoff(side, strike), exercise)
        option.setPricingEngine(engine)
        values.append(np.nan if option.isExpired() else option.NPV())
    return np.array(values)
