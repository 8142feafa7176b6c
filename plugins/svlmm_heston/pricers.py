"""The two pricers, and the loop that refines each swap's rule until its quotes converge."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

_BLOCKS_AT_ONCE = 4096  # bounds the memory, whatever the number of swaps
_ROUNDING_SHARE = 1e-4  # of the tolerance: what the transform may lose to a faster recursion


@attrs.frozen
class _Integral(svlmm.Pricer):
    """`tolerance` is in normal volatility, as a decimal: the default is 0.001 bp.

    Far from the money a volatility says little, and a price within tolerance / 100 of the annuity
    is accepted instead.
    """

    kind = svlmm.Kind.EXACT

    tolerance: float = attrs.field(default=1e-7)

    @tolerance.validator
    def _reachable(self, _: object, value: float) -> None:
        if not 1e-14 <= value <= 1e-2:
            raise svlmm.InputError(
                f"tolerance must be in [1e-14, 0.01], got {value!r} "
                "(it is a normal volatility as a decimal: 0.001 bp is 1e-7)"
            )

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        return self._integrate(model, swaptions, ())[0]

    def jacobian(
        self, model: svlmm.Model, swaptions: svlmm.Swaptions, parameters: Sequence[str]
    ) -> tuple[svlmm.Prices, NDArray[np.float64]]:
        prices, sums, results = self._integrate(model, swaptions, parameters)
        over_vega = 1 / np.where(prices.normal_vol > 0, prices.vega, 1.0)
        slopes = sums.slopes() * (results[4] * over_vega)[:, None]
        if "shift" in parameters:
            slopes[:, list(parameters).index("shift")] += results[3] * over_vega
        return prices, slopes

    def _integrate(
        self, model: svlmm.Model, swaptions: svlmm.Swaptions, parameters: Sequence[str]
    ) -> tuple[svlmm.Prices, Any, NDArray[np.float64]]:
        """The prices, the Fourier sums that gave them, and the `results` of `quadrature.plan`."""
        quadrature = _kernels()
        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        swaps, lognormal = frozen.swaps, self.dynamics is svlmm.Dynamics.LOGNORMAL
        count, quotes = swaps.start.size, swaps.index.size
        rules, blocks = np.empty((count, 3)), np.empty(count, dtype=np.int64)
        results, status = np.empty((5, quotes)), np.empty(quotes, dtype=np.int8)
        problem = (*swaps.members, swaps.offset, frozen.level, swaps.expiry, swaps.annuity)
        state = (lognormal, self.tolerance, rules, blocks, results, status)
        size = quadrature.plan(problem, state, frozen.valid, *frozen.scales())
        rounding = _ROUNDING_SHARE * self.tolerance
        sums = frozen.fourier_sums(results[2], parameters, rounding=rounding)
        while size:
            rows = np.empty(min(size, _BLOCKS_AT_ONCE), dtype=np.int64)
            z = np.empty((rows.size, quadrature.WIDTH), dtype=np.complex128)
            weights = np.empty(z.shape)
            if (used := quadrature.place(rules, blocks, lognormal, rows, z, weights)) < rows.size:
                rows, z, weights = rows[:used], z[:used], weights[:used]
            log_mgf = sums.log_mgf(z, rows, weights)
            size = quadrature.integrate(problem, state, rows, z, weights, log_mgf, sums.rounding)
        prices = svlmm.Prices.from_time_values(
            model, swaptions, results[0], price_error=results[1], status=status
        )
        return prices, sums, results


@functools.cache
def _kernels() -> Any:
    """Imported on first use, as numba is slow to load."""
    from . import quadrature

    return quadrature


@attrs.frozen
class Heston(_Integral):
    """Heston's integral under the paper's normal freezing."""

    name = "heston"
    dynamics = svlmm.Dynamics.NORMAL


@attrs.frozen
class HestonLognormal(_Integral):
    """Heston's integral under Wu and Zhang's lognormal freezing."""

    name = "heston-lognormal"
    dynamics = svlmm.Dynamics.LOGNORMAL
