"""A whole volatility plugin."""

import attrs
import numpy as np

import svlmm


@attrs.frozen
class Humped(svlmm.Volatility):
    """One factor that fades with the time to fixing."""

    kind = "humped"
    level: float = svlmm.parameter(0.02, low=0, high=2)  # the start, and the default bounds
    speed: float = svlmm.parameter(0.1, low=0.001, high=3)

    def vectors(self, time, lag):
        """gamma, shape (..., factors), from arrays in years that broadcast: T_i, T_j - T_i > 0."""
        return (self.level * np.exp(-self.speed * lag))[..., None]


@svlmm.hookimpl
def svlmm_volatilities():
    return [Humped]
