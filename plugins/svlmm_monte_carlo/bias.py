"""The allowance for the time step.

Each scheme's allowance is a sum of the products of small numbers that its error depends on. The
weights are an envelope: the least that covered every bias measured on 110 models from all over
the calibration's bounds, at 1 to 12 steps a year, raised by a quarter or more. The simulation's
benchmark checks them on other models.
"""

from __future__ import annotations

import math

import numpy as np

import svlmm

from .grid import Grid
from .options import Floats, Scheme


def allowance(
    model: svlmm.Model,
    prices: svlmm.Prices,
    grid: Grid,
    scheme: Scheme,
    dynamics: svlmm.Dynamics,
    *,
    controls: bool,
) -> Floats:
    """For each quote, in normal volatility; NaN where the quote has no volatility."""
    from scipy.special import erfcx

    variance, swaps, vol = model.variance, prices.swaps, prices.normal_vol
    expiry = swaps.expiry[swaps.index]
    moves = np.searchsorted(grid.period, swaps.start[swaps.index])
    share = 1 / np.cumsum(grid.steps)[moves - 1]  # of the expiry, in one step
    step, move = expiry * share, expiry / moves
    reverted = -np.expm1(-variance.kappa * expiry)
    mean = variance.theta + (variance.v0 - variance.theta) * reverted / (variance.kappa * expiry)
    rate = variance.epsilon**2 / mean  # of the variance's relative variance, a year
    noise, reversion = _saturated(rate * step), _saturated(variance.kappa * step)
    coupling = model.coupling
    if isinstance(coupling, svlmm.FactorCoupling):
        rho = math.hypot(*coupling.correlations)
    else:
        rho = abs(coupling.rho)
    x = np.clip(swaps.offset / (vol * np.sqrt(expiry)), -8, 8)

    # The size of the forwards' drift a year. Without controls, its error moves the whole swap,
    # which moves the volatility by the option's delta over its vega.
    drift = vol * vol * (expiry + prices.swaptions.tenor) / (prices.forward + model.shift)
    drift *= dynamics is svlmm.Dynamics.FULL
    out = np.where(prices.swaptions.payer, x, -x)
    exposure = 0.0 if controls else math.sqrt(math.pi / 2) * erfcx(out / math.sqrt(2))
    if scheme is Scheme.LOG_EULER:
        relative = (
            noise * (0.025 + 0.75 * np.sqrt(noise) + 0.011 * np.sqrt(rate * expiry))
            + 0.66 * rho * np.sqrt(noise * share) * np.abs(x)
            + 0.9 * rho**2 * reversion**2
            + 0.42 * share * reverted * abs(variance.v0 - variance.theta) / mean
            + drift * move * (0.2 + 3.4 * exposure)
        )
    else:
        relative = (
            noise**2 * (0.093 + 0.092 * share)
            + 0.2 * noise * reversion * share
            + 0.035 * rho * np.sqrt(_saturated(rate * expiry)) * share**2 * np.abs(x)
            + 0.003 * rho * reversion**2 * (1 + x * x)
            + drift * move**2 * (0.2 + rho * np.sqrt(rate)) * (0.1 + 0.15 * exposure)
        )
    return np.asarray(relative * vol)


def _saturated(x: Floats) -> Floats:
    return x / (1 + x)
