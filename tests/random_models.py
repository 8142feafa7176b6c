"""Seeded models from all over the calibration's default bounds, with realistic volatilities."""

import numpy as np

import svlmm


def random_model(seed):
    """A 40-year model whose at-the-money volatility would be 40 to 150 bp with V at its mean."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    period, rate, shift = rng.choice([1, 1, 1, 0.5, 0.25]), between(0.005, 0.05), between(0.01, 0.5)
    variance = svlmm.Variance(
        kappa=between(0.01, 3), theta=between(0.05, 5), epsilon=between(0.2, 3)
    )
    faded = -np.expm1(-10 * variance.kappa) / (10 * variance.kappa)
    mean = variance.theta + (variance.v0 - variance.theta) * faded
    size = min(between(0.004, 0.015) / (rate + shift), 0.3) / np.sqrt(max(mean, 0.5))
    a, b, d = size * rng.uniform([0, 0, 0.3], [0.6, 0.15, 0.8])
    return svlmm.Model(
        curve=svlmm.Curve(
            period=period, discount_factors=(1 + period * rate) ** -np.arange(40 / period + 1)
        ),
        volatility=svlmm.AbcdVolatility(
            a=a, b=b, c=between(0.1, 1), d=d, angle=rng.uniform(0, 1.57), decay=between(0.02, 1)
        ),
        variance=variance,
        coupling=svlmm.ConstantCoupling(rho=rng.uniform(-0.99, 0.99)),
        shift=shift,
    )


def spread_quotes(model):
    """Payers on five swaps, from 2.5 standard deviations in the money to as many out."""
    period = model.curve.period
    expiry, tenor = np.array([(period, period), (1, 10), (3, 5), (10, 1), (20, 20)], float).T
    money = svlmm.Swaptions(expiry=expiry, tenor=tenor)
    stdev = svlmm.pricer("heston-lognormal").price(model, money).normal_vol * np.sqrt(expiry)
    distances = np.array([-2.5, -1, 0, 1, 2.5])
    return svlmm.Swaptions(
        expiry=expiry.repeat(5),
        tenor=tenor.repeat(5),
        strike_offset=np.outer(stdev, distances).ravel(),
    )
