"""An equity index with Merton's jumps, as a plugin of svlmm."""

import attrs
import numpy as np
from scipy import stats

import svlmm


@attrs.frozen(kw_only=True)
class Merton(svlmm.Index):
    """A diffusion with jumps, which come `intensity` times a year and are normal in the log."""

    name = "merton"
    normals = 3  # for the diffusion, the number of jumps, and their size
    volatility: float = 0.12
    intensity: float = 0.3
    jump: float = -0.15
    jump_volatility: float = 0.1

    def paths(self, drivers, fit):
        diffusion, arrival, size = drivers.normal
        expected, variance = self.intensity * drivers.step, self.volatility**2 * drivers.step
        count = np.searchsorted(stats.poisson.cdf(range(100), expected), stats.norm.cdf(arrival))
        jumps = count * self.jump + np.sqrt(count) * self.jump_volatility * size
        drift = -variance / 2 - expected * np.expm1(self.jump + self.jump_volatility**2 / 2)
        log_returns = drift + np.sqrt(variance) * diffusion + jumps
        return svlmm.IndexPaths(martingale=drivers.compounded(log_returns))


@svlmm.hookimpl
def svlmm_indices():
    return [Merton]
