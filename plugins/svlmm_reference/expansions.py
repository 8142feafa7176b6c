"""Section 3, to check the fast expansions by. z is standardised, mu3 and mu4 are its moments."""

from typing import Any

import numpy as np
from scipy import integrate, special
from scipy.stats import norm

from .law import Law


def cumulants(law: Law, order: int = 4) -> Any:
    """Equation (19): derivatives of A + B V(0) at z = 0, from (8) for B's Taylor coefficients."""
    v, n = law.model.variance, np.arange(order + 1)

    def slope(_: float, state: Any, lam: float, rho: float, xi: float) -> Any:
        b = state[n.size :]
        change = v.epsilon**2 / 2 * np.convolve(b, b)[n] - v.kappa * xi * b
        change[1:] += v.epsilon * rho * lam * b[:-1]
        change[1:3] += lam**2 / 2 * np.array([-law.lognormal, 1])
        return np.append(v.kappa * v.theta * b, change)

    state = np.tile(1e-22 * 0.001**n * (n > 0), 2)  # not zero, so that the steps have a scale
    for cell in zip(law.lam[::-1], law.rho[::-1], law.xi[::-1], strict=True):
        span, options = (0, law.model.curve.period), {"args": cell, "rtol": 1e-12, "atol": 1e-60}
        state = integrate.solve_ivp(slope, span, state, "DOP853", **options).y[:, -1]
    return (state[: n.size] + state[n.size :] * v.v0) * special.factorial(n)


def density(z: Any, mu3: float, mu4: float, *, edgeworth: bool) -> Any:
    """Equations (11) and (12), with the Hermite polynomials of equation (9)."""
    h3, h4, h6 = ((-1) ** n * special.eval_hermitenorm(n, z) for n in (3, 4, 6))
    return norm.pdf(z) * (1 - mu3 / 6 * h3 + (mu4 - 3) / 24 * h4 + edgeworth * mu3**2 / 72 * h6)


def bachelier(z: Any, nu: float) -> Any:
    """Equation (16), over the annuity."""
    return nu * (norm.pdf(z) - z * norm.cdf(-z))


def price(z: Any, nu: float, mu3: float, mu4: float, *, edgeworth: bool) -> Any:
    """Equations (17) and (18), over the annuity. Their correction is that of the smile."""
    return bachelier(z, nu) + norm.pdf(z) * (smile(z, nu, mu3, mu4, edgeworth=edgeworth) - nu)


def smile(z: Any, nu: float, mu3: float, mu4: float, *, edgeworth: bool) -> Any:
    """Equations (21) and (22): the normal volatility times the square root of the expiry."""
    gram_charlier = nu * (1 + mu3 / 6 * z + (mu4 - 3) / 24 * (z**2 - 1))
    return gram_charlier + edgeworth * nu * mu3**2 / 72 * (z**4 - 6 * z**2 + 3)
