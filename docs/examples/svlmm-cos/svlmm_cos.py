"""A pricer for svlmm by the COS method of Fang and Oosterlee (2008)."""

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm

Floats = NDArray[np.float64]


@attrs.frozen
class Cos(svlmm.Pricer):
    """The COS method: a cosine series for the density of log(R + shift)."""

    name = "cos"
    dynamics = svlmm.Dynamics.LOGNORMAL
    kind = svlmm.Kind.EXACT

    terms: int = attrs.field(default=1024, validator=attrs.validators.ge(16))
    width: float = attrs.field(default=24.0, validator=attrs.validators.gt(0))
    tolerance: float = attrs.field(default=1e-8, validator=attrs.validators.gt(0))

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        frozen = svlmm.freeze(model, swaptions, self.dynamics)
        swaps = frozen.swaps
        with np.errstate(all="ignore"):  # an overflow must end as a status, not as a warning
            value, truncation = time_values(frozen, self.terms, self.width)
            narrower, _ = time_values(frozen, self.terms // 2, self.width / 2)
            error = truncation + 2 * np.abs(value - narrower) + 1e-13
        status = np.where(error <= self.tolerance, svlmm.Status.OK, svlmm.Status.NOT_CONVERGED)
        status = np.where(frozen.valid[swaps.index], status, svlmm.Status.INVALID_CORRELATION)
        return svlmm.Prices.from_time_values(
            model,
            swaptions,
            np.maximum(value, 0.0),  # far from the money, rounding can leave it just below
            price_error=error * swaps.annuity[swaps.index],
            status=status,
        )


def time_values(frozen: svlmm.FrozenSwaps, terms: int, width: float) -> tuple[Floats, Floats]:
    """Each quote's time value, and an estimate of what further terms would add.

    X = log((R + shift) / level) is taken to lie in [a, b], `width` spreads each side of its mean.
    There its density is a cosine series with frequencies u_n = n pi / (b - a), and coefficients
    2 / (b - a) Re E exp(i u_n (X - a)), the first of them halved.
    """
    cumulants, swap = frozen.cumulants(4), frozen.swaps.index
    half = width * np.sqrt(cumulants[:, 2:3] + np.sqrt(np.abs(cumulants[:, 4:5])))
    a, u = cumulants[:, 1:2] - half, np.arange(terms) * np.pi / (2 * half)
    waves = np.exp(frozen.log_mgf(1j * u) - 1j * u * a) / half
    waves[:, 0] /= 2

    # The receiver pays level (strike - exp X)^+. Unlike the payer's, that payoff is bounded.
    level, a, u = frozen.level[swap], a[swap], u[swap]
    strike = np.maximum(1 + frozen.swaps.offset / level, 0.0)[:, None]
    span = np.clip(np.log(strike) - a, 0.0, 2 * half[swap])  # it pays from a to a + span
    flat = span * np.sinc(u * span / np.pi)
    rising = (np.exp(a + span + 1j * u * span) - np.exp(a)) / (1 + 1j * u)
    payoff = strike * flat - rising.real  # its integral against each cosine

    receiver = level * (waves.real[swap] * payoff).sum(axis=1)
    last = level * np.abs(waves[swap] * payoff)[:, terms // 2 :].sum(axis=1)
    return receiver - np.maximum(frozen.swaps.offset, 0.0), last


@svlmm.hookimpl
def svlmm_pricers() -> list[type[svlmm.Pricer]]:
    return [Cos]
