"""Slow, plain twins of the swap-rate kernels, written straight from the paper's formulas."""

import itertools

import numpy as np
from scipy import integrate


def coefficients(model, m, n, lognormal):
    """lambda, rho and xi for each period before T_m, by the sums of the paper's section 2.2."""
    h, bonds, shift = model.curve.period, model.curve.discount_factors, model.shift
    forwards = (bonds[:-1] / bonds[1:] - 1) / h
    alpha = bonds[m + 1 : n + 1] / bonds[m + 1 : n + 1].sum()
    rate = alpha @ forwards[m:n]
    earlier = [alpha[:k] @ (forwards[m : m + k] - rate) for k in range(n - m)]
    weights = (alpha + h / (1 + h * forwards[m:n]) * earlier) * (forwards[m:n] + shift)
    weights /= rate + shift if lognormal else 1
    if model.coupling.kind == "literal":
        gamma = model.gamma(m)
        along_w = model.coupling.rho * np.linalg.norm(gamma, axis=2)
    else:
        gamma, correlations = model.drivers(m)
        along_w = gamma @ correlations
    lam = np.linalg.norm(np.einsum("j,ijf->if", weights, gamma[:, m:n]), axis=1)
    drift = np.cumsum(h * (forwards + shift) / (1 + h * forwards) * along_w, axis=1)[:, m:n] @ alpha
    variance = model.variance
    return lam, along_w[:, m:n] @ weights / lam, 1 + variance.epsilon / variance.kappa * drift


def _solve(model, m, n, lognormal, slope, state):
    for lam, rho, xi in zip(*(x[::-1] for x in coefficients(model, m, n, lognormal)), strict=True):
        span = (0, model.curve.period)
        state = integrate.solve_ivp(
            slope, span, state, "DOP853", args=(lam, rho, xi), rtol=1e-12, atol=1e-60
        ).y[:, -1]
    a, b = np.split(state, 2)
    return a + model.variance.v0 * b


def log_mgf(model, m, n, lognormal, z):
    """A + v0 B by integrating the Riccati equation, which has no branch to get wrong."""
    v = model.variance

    def slope(_, state, lam, rho, xi):
        b = state[z.size :]
        riccati = v.epsilon**2 / 2 * b * b + (v.epsilon * rho * lam * z - v.kappa * xi) * b
        return np.append(v.kappa * v.theta * b, riccati + lam**2 / 2 * (z * z - lognormal * z))

    return _solve(model, m, n, lognormal, slope, np.full(2 * z.size, 1e-30, dtype=complex))


def cumulants(model, m, n, lognormal, order):
    """The same equation for the Taylor coefficients of B in z."""
    v, size = model.variance, order + 1

    def slope(_, state, lam, rho, xi):
        b = state[size:]
        change = v.epsilon**2 / 2 * np.convolve(b, b)[:size] - v.kappa * xi * b
        change[1:] += v.epsilon * rho * lam * b[:-1]
        change[1:3] += lam**2 / 2 * np.array([-lognormal, 1])
        return np.append(v.kappa * v.theta * b, change)

    # Not zero, so that the step control has a scale.
    start = np.tile(np.append(0, 1e-25 * 0.001 ** np.arange(order)), 2)
    return _solve(model, m, n, lognormal, slope, start) * np.cumprod([1, *range(1, size)])


def payer(frozen, offset):
    """One payer over its annuity by adaptive quadrature, with no control variate."""
    level, lognormal = frozen.level[0], frozen.dynamics == "lognormal"
    scale = 1 / np.sqrt(frozen.cumulants(2)[0, 2])
    k = np.log1p(offset / level) if lognormal else offset
    x = 0.5 if lognormal else min(0.3 * frozen.moment_strip()[1][0], scale)

    def integrand(t):
        z = x + 1j * t * scale
        transform = np.exp(frozen.log_mgf([z])[0, 0] - (z - lognormal) * k)
        return (transform / (z * (z - lognormal))).real * scale / np.pi

    edges = [0, *np.geomspace(0.01, 1e4, 25)]
    pieces = itertools.pairwise(edges)
    total = sum(integrate.quad(integrand, a, b, epsabs=1e-14, limit=500)[0] for a, b in pieces)
    return level * (1 + total) if lognormal else total


def slopes(function, model, names, step=1e-6):
    """Central differences of function(model) by each named parameter, along the last axis."""
    columns = []
    for name in names:
        value = model.parameters[name]
        up, down = (function(model.with_parameters(**{name: value + s})) for s in (step, -step))
        columns.append((up - down) / (2 * step))
    return np.stack(columns, axis=-1)
