"""The two pricers, and the loop that refines each swap's rule until its quotes converge."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

_BLOCKS_AT_ONCE = 4096  # bounds the memory, whatever the number of swaps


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
        prices, slopes = self._integrate(model, swaptions, list(parameters))
        return prices, slopes / np.where(prices.normal_vol > 0, prices.vega, 1.0)[:, None]

    def _integrate(
        self, model: svlmm.Model, swaptions: svlmm.Swaptions, parameters: Sequence[str]
    ) -> tuple[svlmm.Prices, NDArray[np.float64]]:
        """The prices, and the derivatives of their time values."""
        from . import quadrature

        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        swaps, lognormal = frozen.swaps, self.dynamics is svlmm.Dynamics.LOGNORMAL
        valid = frozen.valid
        variance, decay = frozen.scales()
        if lognormal:  # a mean beyond this comes from rare paths, and is no scale for the rest
            variance = np.fmin(variance, 4.0)
        quotes = (*swaps.members, swaps.offset, frozen.level, swaps.expiry, variance)
        problem = (*quotes, lognormal, self.tolerance)
        rules, blocks = np.empty((len(swaps), 2)), np.empty(len(swaps), dtype=np.int64)
        results = np.empty((4, len(swaptions)))  # time value, error, error allowed, shift's slope
        slopes = np.zeros((len(swaptions), len(parameters)))
        quadrature.plan(*problem, valid, decay, rules, blocks, results)
        while (count := blocks.sum()) > 0:
            batch = blocks
            if count > _BLOCKS_AT_ONCE:
                batch = np.where(np.cumsum(blocks) <= _BLOCKS_AT_ONCE, blocks, 0)
            rows = np.arange(len(swaps), dtype=np.int64).repeat(batch)
            z = np.empty((rows.size, quadrature.NODES.size), dtype=np.complex128)
            weights = np.empty(z.shape)
            quadrature.place(rows, rules, blocks, lognormal, quadrature.NODES, z, weights)
            if parameters:
                log_mgf, by_node = frozen.log_mgf_slopes(z, rows, parameters)
            else:
                log_mgf, by_node = frozen.log_mgf(z, rows), quadrature.NO_SLOPES
            nodes = (rows, z, weights, log_mgf, by_node, quadrature.PROBES, np.empty_like(z))
            arguments = (*problem, *nodes, rules, blocks, results, slopes)
            quadrature.integrate(*arguments)
        if "shift" in parameters:
            slopes[:, parameters.index("shift")] += results[3]
        value, error, allowed = results[:3]
        status = np.where(error <= allowed, 0, svlmm.Status.NOT_CONVERGED.code)
        if not valid.all():
            status[~valid[swaps.index]] = svlmm.Status.INVALID_CORRELATION.code
        price_error = error * swaps.annuity[swaps.index]
        prices = svlmm.Prices.from_time_values(
            model, swaptions, value, price_error=price_error, status=status
        )
        return prices, slopes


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
