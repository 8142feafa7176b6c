"""Section 2: the frozen law of X, which is the change in R or, if lognormal, in log(R + shift)."""

from typing import Any, NamedTuple

import numpy as np

import svlmm


class Law(NamedTuple):
    """The coefficients of equation (6) for one swap: lambda, rho and xi in each period to T_m."""

    model: svlmm.Model
    lognormal: bool
    rate: float
    lam: Any
    rho: Any
    xi: Any


def forward_volatility(model: svlmm.Model, m: int) -> tuple[Any, Any]:
    """Equations (1) and (4): gamma_j, and rho_j |gamma_j|, by period before T_m and by forward."""
    gamma, coupling = model.gamma(m), model.coupling
    if isinstance(coupling, svlmm.FactorCoupling):
        return gamma, gamma @ coupling.correlations
    along_w = coupling.rho * np.linalg.norm(gamma, axis=2)
    if isinstance(coupling, svlmm.ConstantCoupling):  # W is one more factor
        gamma = np.dstack([np.sqrt(1 - coupling.rho**2) * gamma, along_w])
    return gamma, along_w


def forward_drift(model: svlmm.Model, forwards: Any, along_w: Any) -> Any:
    """Equation (3): the part of -sigma_{j+1} that lies along W. A fixed forward's gamma is 0."""
    h = model.curve.period
    return np.cumsum(h * (forwards + model.shift) / (1 + h * forwards) * along_w, axis=1)


def freeze(model: svlmm.Model, m: int, n: int, lognormal: bool) -> Law:
    """Section 2.2 and equation (6), for the swap from T_m to T_n."""
    h, bonds, v = model.curve.period, model.curve.discount_factors, model.variance
    forwards = (bonds[:-1] / bonds[1:] - 1) / h
    f, alpha = forwards[m:n], bonds[m + 1 : n + 1] / bonds[m + 1 : n + 1].sum()
    rate = alpha @ f
    by_forward = alpha + h / (1 + h * f) * [alpha[:j] @ (f[:j] - rate) for j in range(n - m)]
    w = by_forward * (f + model.shift) / (rate + model.shift if lognormal else 1)
    gamma, along_w = forward_volatility(model, m)
    lam = np.linalg.norm(w @ gamma[:, m:n], axis=1)
    rho = along_w[:, m:n] @ w / np.where(lam > 0, lam, 1)
    xi = 1 + v.epsilon / v.kappa * (forward_drift(model, forwards, along_w)[:, m:n] @ alpha)
    return Law(model, lognormal, rate, lam, rho, xi)


def riccati(law: Law, i: int, z: Any, big_b: Any) -> tuple[Any, Any]:
    """Equation (8), B' = e B^2 + a B + c, solved across period i: the gain in A, and the new B.

    Written with exp(-d h), the logarithm stays on its principal branch.
    """
    from scipy.special import log1p  # numpy's loses the digits of a small complex number

    v, h, lam = law.model.variance, law.model.curve.period, law.lam[i]
    e, a = v.epsilon**2 / 2, v.epsilon * law.rho[i] * lam * z - v.kappa * law.xi[i]
    c = lam**2 * (z * z - law.lognormal * z) / 2
    d = np.sqrt(a * a - 4 * e * c)
    root = np.where(a.real > 0, -(a + d) / (2 * e), 2 * c / (d - a))  # whichever does not cancel
    f = -np.expm1(-d * h) / d
    x = f * (big_b - root)
    integral = root * h + (-log1p(-e * x) / e if e > 1e-100 else x)
    return v.kappa * v.theta * integral, (big_b + f * (c + big_b * (a - d) / 2)) / (1 - e * x)


def log_mgf(law: Law, z: Any) -> Any:
    """Equation (7): log E exp(z X) = A + B V(0), for complex z, backwards from the expiry."""
    big_a = big_b = 0.0
    for i in reversed(range(law.lam.size)):
        with np.errstate(all="ignore"):
            gain, big_b = riccati(law, i, z, big_b)
        big_a += gain
    return big_a + big_b * law.model.variance.v0
