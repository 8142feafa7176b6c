"""Exact prices of the frozen swap rate, by Heston's integral."""

import svlmm

from .pricers import Heston, HestonLognormal


@svlmm.hookimpl
def svlmm_pricers() -> list[type[svlmm.Pricer]]:
    return [Heston, HestonLognormal]
