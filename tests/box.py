"""Seeded models and quotes from the whole box of calibration bounds, corners included."""

import numpy as np

import svlmm
from support import make_model


def _between(rng, low, high, *, log=True):
    """One draw in three is an end of the range, where methods break."""
    share = np.clip(rng.uniform(-0.25, 1.25), 0, 1)
    return float(low * (high / low) ** share if log else low + (high - low) * share)


def draw(seed):
    """A model, and 4 swaps out to 50 years, each at 9 strikes within 500 bp of the forward."""
    rng = np.random.default_rng(seed)
    period = rng.choice([1.0, 1.0, 1.0, 0.5, 0.25])
    coupling = rng.choice(["constant", "constant", "literal", "factor"])
    model = make_model(period=period, years=80, coupling=coupling)
    shift = _between(rng, 0.005 - model.curve.lowest_forward, 0.5)
    # a, b and d have no upper bound: these reach normal volatilities of 5 to 1,000 bp.
    size = _between(rng, 5e-4, 0.03) / (shift + 0.01)
    a, b, d = (
        size * rng.uniform(size=3) * (1, 0.3, 1) * rng.permutation([1, *rng.integers(2, size=2)])
    )
    rho, turn = _between(rng, -0.99, 0.99, log=False), rng.uniform(0, 2 * np.pi)
    by_factor = {"rho_1": rho * np.cos(turn), "rho_2": rho * np.sin(turn)}
    model = model.with_parameters(
        a=a,
        b=b,
        c=_between(rng, 0.001, 3),
        d=d,
        angle=_between(rng, 0, np.pi / 2, log=False),
        decay=_between(rng, 0.005, 2),
        kappa=_between(rng, 0.01, 3),
        theta=_between(rng, 0.05, 5),
        epsilon=_between(rng, 0.01, 3),
        shift=shift,
        **(by_factor if coupling == "factor" else {"rho": rho}),
    )
    expiry, tenor = (
        np.repeat([period * round(_between(rng, period, most) / period) for _ in range(4)], 9)
        for most in (50, 30)
    )
    inner = np.sort(rng.uniform(-1, 1, (4, 7)) * rng.choice([0.005, 0.05], (4, 1)))
    offset = np.pad(inner, ((0, 0), (1, 1)), constant_values=((0, 0), (-0.05, 0.05))).ravel()
    payer = np.repeat(rng.integers(2, size=4), 9)
    return model, svlmm.Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset, payer=payer)


def excess(first, second):
    """By quote, the gap in price over the sum of the stated errors; 0 where either has a status."""
    allowed = first.price_error + second.price_error + 4 * np.spacing(np.abs(first.price)) + 1e-300
    both = first.ok & second.ok
    return np.divide(np.abs(first.price - second.price), allowed, np.zeros(len(first)), where=both)
