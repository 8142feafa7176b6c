"""QuantLib's piecewise Heston engine as a pricer: an outside judge."""

import svlmm

from .pricer import QuantLibHeston


@svlmm.hookimpl
def svlmm_pricers() -> list[type[svlmm.Pricer]]:
    return [QuantLibHeston]
