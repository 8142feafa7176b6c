"""The allowance for the time step.

Each scheme's allowance is a sum of the products of small numbers that its error depends on. The
weights are an envelope: the least that covered every bias measured on models from all over the
calibration's bounds, at 1 to 12 steps a year, raised by a quarter or more. The benchmark
`simulation_errors` checks them on other models. Where those numbers are not small, no envelope
holds, and the quote gets a status.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

import svlmm

from .grid import TimeGrid
from .options import Bools, Floats, Scheme

_LARGEST_MOVE_VARIANCE = 1.0  # of ln(F + shift)
_LARGEST_COVARIANCE = 0.2  # rho epsilon |gamma| over a step: what V's reversion changes by


class _Scales(NamedTuple):
    """What the error of each quote depends on."""

    expiry: Floats
    step: Floats  # of the variance, in years
    move: Floats  # of the rates, in years
    remembered: Floats  # the mean share of v0 - theta that is left in V, up to the expiry
    mean_variance: Floats  # of V, up to the expiry
    distance: Floats  # of the strike above the forward, in standard deviations
    # Without controls, an error in the drift moves the whole swap, which moves the volatility by
    # the option's delta over its vega. With them, this is 0.
    exposure: Floats
    rho: float


def _scales(model: svlmm.Model, prices: svlmm.Prices, grid: TimeGrid, controls: bool) -> _Scales:
    variance, swaps, coupling = model.variance, prices.swaps, model.coupling
    expiry = swaps.expiry[swaps.index]
    moves = np.searchsorted(grid.period, swaps.start[swaps.index])
    remembered = -np.expm1(-variance.kappa * expiry) / (variance.kappa * expiry)
    distance = np.clip(swaps.offset / (prices.normal_vol * np.sqrt(expiry)), -8, 8)
    exposure = np.zeros_like(expiry)
    if not controls:
        from scipy.special import erfcx

        outwards = np.where(prices.swaptions.payer, distance, -distance)
        exposure = math.sqrt(math.pi / 2) * erfcx(outwards / math.sqrt(2))
    if isinstance(coupling, svlmm.FactorCoupling):
        rho = math.hypot(*coupling.correlations)
    else:
        rho = abs(coupling.rho)
    return _Scales(
        expiry=expiry,
        step=expiry / np.cumsum(grid.steps)[moves - 1],
        move=expiry / moves,
        remembered=remembered,
        mean_variance=variance.theta + (variance.v0 - variance.theta) * remembered,
        distance=distance,
        exposure=exposure,
        rho=rho,
    )


def allowance(
    model: svlmm.Model,
    prices: svlmm.Prices,
    grid: TimeGrid,
    scheme: Scheme,
    dynamics: svlmm.Dynamics,
    *,
    controls: bool,
) -> Floats:
    """For each quote, in normal volatility; NaN where the quote has no volatility."""
    expiry, step, move, _, mean, x, exposure, rho = _scales(model, prices, grid, controls)
    variance, vol, share = model.variance, prices.normal_vol, step / expiry
    rate = variance.epsilon**2 / mean  # of the variance's relative variance, a year
    noise, reversion = _saturated(rate * step), _saturated(variance.kappa * step)
    drift = vol * vol * (expiry + prices.swaptions.tenor) / (prices.forward + model.shift)
    drift *= dynamics is svlmm.Dynamics.FULL  # the size of the forwards' drift, a year
    if scheme is Scheme.LOG_EULER:
        reverted = -np.expm1(-variance.kappa * expiry) * abs(variance.v0 - variance.theta)
        relative = (
            noise * (0.025 + 0.75 * np.sqrt(noise) + 0.011 * np.sqrt(rate * expiry))
            + 0.66 * rho * np.sqrt(noise * share) * np.abs(x)
            + 0.9 * rho**2 * reversion**2
            + 0.42 * share * reverted / mean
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


def high_volatility(
    model: svlmm.Model, prices: svlmm.Prices, grid: TimeGrid, size: Floats, *, controls: bool
) -> tuple[Floats, Bools]:
    """What the full model adds to `allowance` where a forward changes much in one move, so that
    its drift is far from linear; and which quotes are past any allowance.

    `size` is |gamma|, shape (periods, forwards). A quote is judged by the largest that it meets.
    """
    scales, variance, swaps = _scales(model, prices, grid, controls), model.variance, prices.swaps

    def largest(table: Floats) -> Floats:
        running = np.maximum.accumulate(np.maximum.accumulate(table, axis=0), axis=1)
        return np.asarray(running[swaps.start - 1, swaps.end - 1][swaps.index])

    accrued = model.curve.period * model.curve.forwards[: size.shape[1]]
    p = (accrued + model.curve.period * model.shift) / (1 + accrued)
    high = np.maximum(scales.mean_variance, variance.v0)
    gamma, integral = largest(size), high * scales.move
    spread, drift = gamma**2 * integral, largest(size * np.cumsum(size * p, axis=1)) * integral
    trend = _saturated(variance.kappa * scales.move) * abs(variance.v0 - variance.theta) / high
    leverage = 1 + np.abs(scales.distance) + scales.exposure
    relative = drift * spread * (0.18 * spread + 0.45 * trend) * leverage
    trending = scales.remembered * high / scales.mean_variance  # that share of the whole integral
    relative += 0.3 * drift * trend * trending * (1 + scales.exposure)
    covariance = scales.rho * variance.epsilon * gamma * scales.step
    coarse = (spread > _LARGEST_MOVE_VARIANCE) | (covariance > _LARGEST_COVARIANCE)
    return relative * prices.normal_vol, coarse


def near_limits(
    model: svlmm.Model, prices: svlmm.Prices, grid: TimeGrid, scheme: Scheme, tightness: Floats
) -> Floats:
    """What limits add to `allowance`. The volatility has a kink at half of each, which a move
    does not see until it ends. That matters as far as the rate or the strike is near one.
    """
    assert model.limits is not None
    scales, swaps = _scales(model, prices, grid, True), prices.swaps
    by_period = tightness * np.sqrt(model.curve.period / np.bincount(grid.period))
    jump = np.maximum.accumulate(by_period)[swaps.start[swaps.index] - 1]
    floor, ceiling = model.limits.range
    room = np.minimum(
        np.minimum(prices.forward, prices.strike) - floor / 2,
        ceiling / 2 - np.maximum(prices.forward, prices.strike),
    )
    nearness = 1 / (1 + np.maximum(room, 0) ** 2 / (prices.normal_vol**2 * scales.expiry))
    lasting = 0.035 if scheme is Scheme.LOG_EULER else 0.03 * jump
    relative = jump * (lasting + 0.07 * scales.move / scales.expiry) * nearness
    return np.asarray(relative * (1 + scales.exposure) * prices.normal_vol)


def _saturated(x: Floats) -> Floats:
    return x / (1 + x)
