"""Plain twins that `svlmm_reference` has no use for: an ODE solve, and finite differences."""

import numpy as np
from scipy import integrate


def log_mgf(law, z):
    """A + v0 B by integrating the Riccati equation, which has no branch to get wrong."""
    v, span = law.model.variance, (0, law.model.curve.period)

    def slope(_, state, lam, rho, xi):
        b = state[z.size :]
        riccati = v.epsilon**2 / 2 * b * b + (v.epsilon * rho * lam * z - v.kappa * xi) * b
        return np.append(v.kappa * v.theta * b, riccati + lam**2 / 2 * z * (z - law.lognormal))

    state = np.full(2 * z.size, 1e-30, dtype=complex)
    for cell in zip(law.lam[::-1], law.rho[::-1], law.xi[::-1], strict=True):
        options = {"args": cell, "rtol": 1e-12, "atol": 1e-60}
        state = integrate.solve_ivp(slope, span, state, "DOP853", **options).y[:, -1]
    return state[: z.size] + v.v0 * state[z.size :]


def slopes(function, model, names, step=1e-6):
    """Central differences of function(model) by each named parameter, along the last axis."""
    columns = []
    for name in names:
        value = model.parameters[name]
        up, down = (function(model.with_parameters(**{name: value + s})) for s in (step, -step))
        columns.append((up - down) / (2 * step))
    return np.stack(columns, axis=-1)
