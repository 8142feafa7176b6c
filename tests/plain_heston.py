"""Slow, plain twins of the exact pricers. They take only the frozen coefficients from svlmm."""

import attrs
import numpy as np
from scipy.integrate import solve_ivp

import svlmm


def ode_log_mgf(frozen, swap, z):
    """log E exp(z X) by solving the Riccati equations numerically: no logarithm, no branch."""
    v, size = frozen.model.variance, z.size
    half = z * (z - (frozen.dynamics is svlmm.Dynamics.LOGNORMAL)) / 2
    state = np.zeros(2 * size, dtype=complex)

    def slope(_, state, lam, rho, xi):
        b = state[:size]
        linear = v.epsilon * rho * lam * z - v.kappa * xi
        return np.append((v.epsilon**2 / 2 * b + linear) * b + lam**2 * half, v.kappa * v.theta * b)

    for cell in reversed(list(zip(*frozen.coefficients(swap), strict=True))):
        span = (0, frozen.model.curve.period)
        state = solve_ivp(slope, span, state, "DOP853", args=cell, rtol=1e-13, atol=1e-15).y[:, -1]
    return v.v0 * state[:size] + state[size:]


def gauss_nodes(scale, doublings):
    """Gauss-Legendre nodes and weights on [0, scale], [scale, 2 scale], [2 scale, 4 scale], ..."""
    edges = np.append(0, scale * 2.0 ** np.arange(doublings + 1))
    x, w = np.polynomial.legendre.leggauss(48)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()


def plain_time_values(frozen, log_mgf=ode_log_mgf, reach=64):
    """Inversion along a line, out to `reach` over the standard deviation."""
    swaps, values = frozen.swaps, np.empty(frozen.swaps.index.size)
    for swap, stdev in enumerate(np.sqrt(frozen.cumulants(2)[:, 2])):
        offset, level = swaps.offset[swaps.index == swap, None], frozen.level[swap]
        if frozen.dynamics is svlmm.Dynamics.LOGNORMAL:
            u, w = gauss_nodes(0.5, int(np.log2(2 * reach / stdev)) + 1)
            z, ratio = 0.5 + 1j * u, 1 + offset / level
            terms = np.exp(log_mgf(frozen, swap, z)) * ratio ** (1 - z) / (z * (z - 1))
            value = level * (np.minimum(ratio, 1)[:, 0] + terms.real @ w / np.pi)
        else:
            u, w = gauss_nodes(1 / (64 * stdev), int(np.log2(64 * reach)))
            terms = -np.expm1(log_mgf(frozen, swap, 1j * u) - 1j * u * offset) / u**2
            value = (terms.real @ w + stdev / reach) / np.pi - np.abs(offset[:, 0]) / 2
        values[swaps.index == swap] = value
    return values


@attrs.frozen
class TextbookHeston(svlmm.Pricer):
    """The closed form, with two classic mistakes as options. It is meant for mild quotes only."""

    name = "textbook"
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.EXACT
    drop_xi: bool = False
    jump_after: float = (
        np.inf
    )  # years; beyond, the logarithm with exp(+d T) keeps its principal branch

    def price(self, model, swaptions):
        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        swap = frozen.swaps.index
        stdev = np.sqrt(frozen.cumulants(2)[swap, 2])
        if (
            model.variance.epsilon < 0.01
            or abs(model.parameters.get("rho", 0)) > 0.6
            or not stdev.all()
        ):
            raise svlmm.NotApplicable("the textbook formula does not hold up here")
        with np.errstate(all="ignore"):
            value = plain_time_values(frozen, self._log_mgf)
        near = np.abs(frozen.swaps.offset) < 0.9 * frozen.level[swap] * np.minimum(4 * stdev, 1)
        return svlmm.Prices.from_time_values(
            model, swaptions, value, status=np.where(near, "ok", "not applicable")
        )

    def _log_mgf(self, frozen, swap, z):
        v, h = frozen.model.variance, frozen.model.curve.period
        e, b, area, phase = v.epsilon**2 / 2, 0.0, 0.0, 0.0
        for lam, rho, xi in reversed(list(zip(*frozen.coefficients(swap), strict=True))):
            a = v.epsilon * rho * lam * z - v.kappa * (1.0 if self.drop_xi else xi)
            d = np.sqrt(a * a - 2 * e * lam**2 * z * (z - 1))
            root = -(a + d) / (2 * e)
            factor = 1 + e * (b - root) * np.expm1(-d * h) / d
            area += root * h - np.log(factor) / e
            phase += (d * h + np.log(factor)).imag
            b = root + (b - root) * np.exp(-d * h) / factor
        if frozen.swaps.expiry[swap] > self.jump_after:
            area += 2j * np.pi * np.rint(phase / (2 * np.pi)) / e
        return v.kappa * v.theta * area + v.v0 * b
