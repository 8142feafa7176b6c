"""The allowance for the time step."""

from __future__ import annotations

import svlmm

from .options import Floats, Options, Scheme


def allowance(
    model: svlmm.Model,
    prices: svlmm.Prices,
    options: Options,
    dynamics: svlmm.Dynamics,
    *,
    controls: bool,
) -> Floats:
    """In normal volatility, for each quote: first order in the step."""
    share = 0.1 if options.scheme is Scheme.LOG_EULER else 0.01
    return prices.normal_vol * share * (0.1 + model.variance.epsilon**2) / options.steps
