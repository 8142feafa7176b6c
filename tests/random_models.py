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


def volatile_model(seed):
    """A 20-year model from the same bounds, with lognormal volatilities of 15% to 300%.

    One draw in three of each variance parameter is an end of its range.
    """
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(low * (high / low) ** np.clip(rng.uniform(-0.25, 1.25), 0, 1))

    period, rate = rng.choice([1, 1, 1, 0.5, 0.25]), between(0.005, 0.08)
    shift = between(0.005, rng.choice([0.05, 0.5]))
    size = np.exp(rng.uniform(np.log(0.15), np.log(3))) * min(1, (0.03 / shift) ** 0.5)
    a, b, d = size * rng.uniform([0, 0, 0.3], [0.7, 0.2, 1]) * [*rng.integers(2, size=2), 1]
    return svlmm.Model(
        curve=svlmm.Curve(
            period=period, discount_factors=(1 + period * rate) ** -np.arange(20 / period + 1)
        ),
        volatility=svlmm.AbcdVolatility(
            a=a, b=b, c=between(0.05, 3), d=d, angle=rng.uniform(0, 1.57), decay=between(0.005, 2)
        ),
        variance=svlmm.Variance(
            kappa=between(0.01, 3), theta=between(0.05, 5), epsilon=between(0.05, 3)
        ),
        coupling=svlmm.ConstantCoupling(rho=np.clip(rng.uniform(-1.2, 1.2), -0.99, 0.99)),
        shift=shift,
    )


def volatile_quotes(model):
    """Payers on six swaps, at strikes from 1.5 standard deviations under the money to 2 over it,
    in the logarithm of the shifted rate.
    """
    period = model.curve.period
    pairs = np.array([(period, period), (1, 10), (2, 3), (5, 1), (4, 15), (10, 5)], float)
    law = svlmm.freeze(
        model, svlmm.Swaptions(expiry=pairs[:, 0], tenor=pairs[:, 1]), svlmm.Dynamics.LOGNORMAL
    )
    swap = law.swaps.index
    stdev = np.fmin(np.sqrt(law.cumulants(2)[swap, 2]), 1.5)
    offset = law.level[swap, None] * np.expm1(np.outer(stdev, [-1.5, 0, 1, 2]))
    expiry, tenor = pairs.repeat(4, axis=0).T
    return svlmm.Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset.ravel())
