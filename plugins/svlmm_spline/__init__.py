"""A volatility of cubic splines, for a closer fit than the paper's abcd allows."""

import svlmm

from .volatility import SplineVolatility


@svlmm.hookimpl
def svlmm_volatilities() -> list[type[svlmm.Volatility]]:
    return [SplineVolatility]
