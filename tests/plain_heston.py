"""A pricer as a vendor might write it from a textbook, for the judges to find fault with."""

import attrs
import numpy as np

import svlmm


def _time_values(frozen, log_mgf):
    """Lewis's integral on panels that double in width, out to 64 over the standard deviation."""
    swaps, values = frozen.swaps, np.empty(frozen.swaps.index.size)
    x, w = np.polynomial.legendre.leggauss(48)
    for swap, stdev in enumerate(np.sqrt(frozen.cumulants(2)[:, 2])):
        edges = np.append(0, 0.5 * 2.0 ** np.arange(int(np.log2(128 / stdev)) + 2))
        half, level = np.diff(edges)[:, None] / 2, frozen.level[swap]
        z = 0.5 + 1j * (edges[:-1, None] + half * (1 + x)).ravel()
        ratio = 1 + swaps.offset[swaps.index == swap, None] / level
        terms = np.exp(log_mgf(frozen, swap, z)) * ratio ** (1 - z) / (z * (z - 1))
        integral = terms.real @ (half * w).ravel() / np.pi
        values[swaps.index == swap] = level * (np.minimum(ratio, 1)[:, 0] + integral)
    return values


@attrs.frozen
class TextbookHeston(svlmm.Pricer):
    """The closed form, with two classic mistakes as options. It is meant for mild quotes only."""

    name = "textbook"
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.EXACT
    drop_xi: bool = False
    # In years. Beyond it, the logarithm with exp(+d T) keeps its principal branch.
    jump_after: float = np.inf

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
            value = _time_values(frozen, self._log_mgf)
        near = np.abs(frozen.swaps.offset) < 0.9 * frozen.level[swap] * np.minimum(4 * stdev, 1)
        return svlmm.Prices.from_time_values(
            model, swaptions, value, status=np.where(near, "ok", "not applicable")
        )

    def _log_mgf(self, frozen, swap, z):
        v, h = frozen.model.variance, frozen.model.curve.period
        e, b, integral_of_b, phase = v.epsilon**2 / 2, 0.0, 0.0, 0.0
        for lam, rho, xi in reversed(list(zip(*frozen.coefficients(swap), strict=True))):
            a = v.epsilon * rho * lam * z - v.kappa * (1.0 if self.drop_xi else xi)
            d = np.sqrt(a * a - 2 * e * lam**2 * z * (z - 1))
            root = -(a + d) / (2 * e)
            factor = 1 + e * (b - root) * np.expm1(-d * h) / d
            integral_of_b += root * h - np.log(factor) / e
            phase += (d * h + np.log(factor)).imag
            b = root + (b - root) * np.exp(-d * h) / factor
        if frozen.swaps.expiry[swap] > self.jump_after:
            integral_of_b += 2j * np.pi * np.rint(phase / (2 * np.pi)) / e
        return v.kappa * v.theta * integral_of_b + v.v0 * b
