"""QuantLib's piecewise Heston engine on the frozen lognormal swap rate: the yardstick Q."""

import numpy as np
import QuantLib as ql

import svlmm
from svlmm_quantlib import engine


def engines(model, swaptions, order):
    """For each swap: its quotes, its level, and options whose NPV is price / annuity / level."""
    frozen = svlmm.freeze(model, swaptions, svlmm.Dynamics.LOGNORMAL)
    exercise, built = ql.EuropeanExercise(engine._EXPIRY), []
    for swap, level in enumerate(frozen.level):
        heston = engine.heston_model(model.variance, model.curve.period, *frozen.coefficients(swap))
        pricer = ql.AnalyticPTDHestonEngine(heston, order)
        quotes, options = np.flatnonzero(frozen.swaps.index == swap), []
        for quote in quotes:
            side = ql.Option.Call if swaptions.payer[quote] else ql.Option.Put
            payoff = ql.PlainVanillaPayoff(side, 1 + frozen.swaps.offset[quote] / level)
            options.append(ql.VanillaOption(payoff, exercise))
            options[-1].setPricingEngine(pricer)
        built.append((quotes, level, options))
    return built
