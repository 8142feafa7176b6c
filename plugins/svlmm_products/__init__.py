"""Guarantees and options to value on scenarios. Each is per unit of notional."""

import svlmm

from .bermudan import Bermudan
from .guarantees import AnnuityOption, Savings, UnitLinked
from .rate_options import Cap, CmsCap, Floor, Slope


@svlmm.hookimpl
def svlmm_products() -> list[type[svlmm.Product]]:
    return [Cap, Floor, CmsCap, Slope, Bermudan, AnnuityOption, Savings, UnitLinked]
