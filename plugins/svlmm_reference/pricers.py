"""Equation (5), the price of a swaption, by inverting the transform of equation (7)."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import svlmm

from .law import Law, freeze, log_mgf

ROUNDING, TOLERANCE = 1e-11, 1e-9  # of the annuity: the least error stated, and the most if `ok`


def integrate(function: Callable[[Any], Any], scale: float) -> tuple[Any, Any]:
    """Integrals over u > 0, and errors. Each panel is halved until that changes nothing."""
    nodes, weights = np.polynomial.legendre.leggauss(16)

    def gauss(left: Any, width: Any) -> Any:
        return function(left[:, None] + width[:, None] * (1 + nodes) / 2) @ weights * width / 2

    edges = np.append(0, scale * 4.0 ** np.arange(-2, 24))
    left, width, total, error = edges[:-1], np.diff(edges), 0.0, 0.0
    for depth in range(40):
        halves = gauss(left, width / 2) + gauss(left + width / 2, width / 2)
        change = np.abs(halves - gauss(left, width))
        done = ~(change > ROUNDING / 1000).any(axis=0) | (depth == 39 or left.size > 1000)
        total, error = total + halves[:, done].sum(axis=1), error + change[:, done].sum(axis=1)
        left, width = left[~done], width[~done] / 2
        left, width = np.append(left, left + width), np.tile(width, 2)
        if not left.size:
            break
    return total, error + 2 / edges[-1]  # no integrand here exceeds 2 / u^2


def time_value(law: Law, strike: Any) -> tuple[Any, Any]:
    """Equation (5) over the annuity, less the intrinsic value, for each strike; and its error."""
    stdev = np.sqrt(law.model.variance.v0 * law.model.curve.period * (law.lam**2).sum())
    if stdev == 0:
        return 0 * strike, 0 * strike
    if not law.lognormal:  # E |X - k| = (2 / pi) int (1 - Re E exp(i u (X - k))) / u^2 du
        k = (strike - law.rate)[:, None, None]
        part, error = integrate(
            lambda u: -np.expm1(log_mgf(law, 1j * u) - 1j * u * k).real / u**2, 1 / stdev
        )
        return part / np.pi - np.abs(strike - law.rate) / 2, error / np.pi
    level = law.rate + law.model.shift  # Lewis's formula for E min(R + shift, K + shift)
    ratio = np.maximum(strike + law.model.shift, 1e-300) / level
    k = np.log(ratio)[:, None, None]
    part, error = integrate(
        lambda u: np.exp(log_mgf(law, 0.5 + 1j * u) + (0.5 - 1j * u) * k).real / (u**2 + 0.25),
        1 / stdev,
    )
    return level * (np.minimum(ratio, 1) - part / np.pi), level * error / np.pi


@attrs.frozen
class _Plain(svlmm.Pricer):
    kind = svlmm.Kind.EXACT
    only_when_named = True

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        swaps = svlmm.swaps(model.curve, swaptions)
        (value, error), valid = np.full((2, len(swaptions)), np.nan), np.ones(len(swaptions), bool)
        for swap, (m, n) in enumerate(zip(swaps.start, swaps.end, strict=True)):
            law, quotes = freeze(model, m, n, self.dynamics == "lognormal"), swaps.index == swap
            if np.abs(law.rho).max() > 1 + 1e-10:  # which only the `literal` coupling allows
                valid[quotes] = False
            else:
                value[quotes], error[quotes] = time_value(law, swaps.strike[quotes])
        error = np.maximum(error + ROUNDING, -value)
        status = np.where(error <= TOLERANCE, svlmm.Status.OK, svlmm.Status.NOT_CONVERGED)
        return svlmm.Prices.from_time_values(
            model,
            swaptions,
            np.maximum(value, 0),
            price_error=error * swaps.annuity[swaps.index],
            status=np.where(valid, status, svlmm.Status.INVALID_CORRELATION),
        )


@attrs.frozen
class Reference(_Plain):
    """The paper's equations in plain numpy, under its normal freezing. Slow."""

    name, dynamics = "reference", svlmm.Dynamics.NORMAL


@attrs.frozen
class ReferenceLognormal(_Plain):
    """The paper's equations in plain numpy, under Wu and Zhang's lognormal freezing. Slow."""

    name, dynamics = "reference-lognormal", svlmm.Dynamics.LOGNORMAL
