"""The checks of a density expansion."""

from __future__ import annotations

import math

import numpy as np

from ..api.expanded import DERIVED_PRICERS
from ..api.expansion import DensityExpansion
from ..base.arrays import Floats
from ..swaprate.frozen import MAX_ORDER
from . import values
from .outcome import Failure, Skip, require


def _cumulants(expansion: DensityExpansion, size: float, swaps: int = 5) -> Floats:
    """Standardised cumulants, those above the second drawn within `size` of zero."""
    order = expansion.order
    whole = isinstance(order, int | np.integer) and 2 <= order <= MAX_ORDER
    require(whole, f"order must be a whole number in [2, {MAX_ORDER}], got {order!r}")
    cumulants = np.random.default_rng(0).uniform(-size, size, (swaps, order + 1))
    cumulants[:, :3] = 0.0, 0.0, 1.0
    return cumulants


def _coefficients(expansion: DensityExpansion, cumulants: Floats) -> Floats:
    """The expansion's result, padded with zeros to one column a cumulant at least."""
    given = cumulants.copy()
    c = np.array(expansion.coefficients(given))
    require(np.array_equal(given, cumulants), "coefficients changed its argument")
    shaped = c.ndim == 2 and len(c) == len(cumulants) and c.size
    require(shaped, f"expected shape ({len(cumulants)}, terms), got {c.shape}")
    require(np.isfinite(c).all(), "a coefficient is not finite")
    return np.pad(c, ((0, 0), (0, max(cumulants.shape[1] - c.shape[1], 0))))


def mass_and_mean(expansion: DensityExpansion) -> None:
    """c_0 = 1 and c_1 = 0: the density integrates to one and keeps the forward."""
    c = _coefficients(expansion, _cumulants(expansion, 0.5))
    require(np.abs(c[:, :2] - (1, 0)).max() <= 1e-12, f"c_0 and c_1 are {c[0, :2]}, not 1 and 0")


def normal_limit(expansion: DensityExpansion) -> None:
    """With no cumulant above the second, the density is the normal one."""
    c = _coefficients(expansion, _cumulants(expansion, 0.0))
    for n in np.flatnonzero(np.abs(c[0, 1:]) > 1e-12) + 1:
        raise Failure(f"c_{n} is {c[0, n]:.6g} for a normal law, not 0")


def first_order(expansion: DensityExpansion) -> None:
    """For small cumulants c_n = k_n / n!, so that the density has those cumulants."""
    cumulants = _cumulants(expansion, 1e-7)
    c = _coefficients(expansion, cumulants)
    for n in range(2, expansion.order + 1):
        got, wanted = c[:, n] * math.factorial(n), cumulants[:, n] * (n > 2)
        require(
            np.abs(got - wanted).max() <= 1e-9,
            f"n! c_n is {got[0]:.4g} for n = {n}, and should be {wanted[0]:.4g}. The polynomials "
            "are He_n, which are (-1)^n times the paper's",
        )


def separate_swaps(expansion: DensityExpansion) -> None:
    """A swap's coefficients depend on its own cumulants alone."""
    cumulants = _cumulants(expansion, 0.5)
    alone = np.vstack([_coefficients(expansion, row[None]) for row in cumulants])
    same = np.allclose(alone, _coefficients(expansion, cumulants), rtol=1e-10, atol=1e-14)
    require(same, "swaps get other coefficients one at a time than together")


def analytic(expansion: DensityExpansion) -> None:
    """If it is declared `analytic`, a complex step gives its derivatives."""
    if not expansion.analytic:
        raise Skip("it is not declared analytic")
    cumulants, h = _cumulants(expansion, 0.5), 1e-5
    for n in range(3, expansion.order + 1):
        step = h * np.eye(expansion.order + 1)[n]
        up, down = (_coefficients(expansion, cumulants + s) for s in (step, -step))
        turned = _coefficients(expansion, cumulants + 1j * step).imag
        same = np.allclose(turned / h, (up - down) / (2 * h), rtol=1e-6, atol=1e-9)
        require(same, f"a complex step in k_{n} does not give the derivative: unset `analytic`")


def prices(expansion: DensityExpansion) -> None:
    """Its three pricers are near the exact prices on a mild model."""
    for derived in DERIVED_PRICERS:
        values.mild_model(derived(expansion))


CHECKS = (mass_and_mean, normal_limit, first_order, separate_swaps, analytic, prices)
