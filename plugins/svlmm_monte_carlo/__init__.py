"""Simulation of the full model, and of the two frozen swap-rate equations."""

import svlmm

from .methods import FrozenLognormalPricer, FrozenNormalPricer, FullPricer, FullSimulator


@svlmm.hookimpl
def svlmm_pricers() -> list[type[svlmm.Pricer]]:
    return [FullPricer, FrozenNormalPricer, FrozenLognormalPricer]


@svlmm.hookimpl
def svlmm_simulators() -> list[type[svlmm.Simulator]]:
    return [FullSimulator]
