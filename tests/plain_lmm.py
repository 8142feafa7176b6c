"""The DD-SV-LMM as a vendor might simulate it: plain numpy, and no code of ours but gamma."""

import numpy as np

import svlmm


def euler(model, paths=1000, horizon=50, maturities=30, *, seed=0, steps=4, corrected=False):
    """Log-Euler steps of the displaced forwards, and truncated Euler steps of the variance.

    The grid is yearly. A `corrected` drift is the mean of those before and after the step.
    """
    model = model.extended(horizon + maturities)
    gamma, with_variance = model.drivers(horizon)
    gamma, random, h = gamma[:, : horizon + maturities], np.random.default_rng(seed), 1 / steps
    cir, shift = model.variance, model.shift
    forwards = np.tile(model.curve.forwards[: horizon + maturities, None], paths)
    variance, deflator = np.full(paths, cir.v0), np.ones((horizon + 1, paths))
    bonds = np.empty((horizon + 1, maturities, paths))
    for year in range(horizon + 1):
        bonds[year] = np.cumprod(1 / (1 + forwards[year : year + maturities]), axis=0)
        if year == horizon:
            break
        deflator[year + 1] = deflator[year] * bonds[year, 0]
        live, loading = forwards[year + 1 :], gamma[year, year + 1 :]
        covariance = loading @ loading.T
        lower, half_variance = np.tril(covariance), np.diag(covariance)[:, None] / 2

        def drift(rates, lower=lower, half_variance=half_variance):
            return lower @ ((rates + shift) / (1 + rates)) - half_variance

        for _ in range(steps):
            z = random.standard_normal((with_variance.size + 1, paths))
            w = with_variance @ z[1:] + np.sqrt(max(1 - with_variance @ with_variance, 0)) * z[0]
            clock = h * np.maximum(variance, 0)
            move, slope = loading @ z[1:] * np.sqrt(clock), drift(live)
            if corrected:
                slope = (slope + drift((live + shift) * np.exp(move + slope * clock) - shift)) / 2
            live[:] = np.minimum((live + shift) * np.exp(move + slope * clock) - shift, 1e6)
            variance += cir.kappa * (cir.theta * h - clock) + cir.epsilon * np.sqrt(clock) * w
    return svlmm.Scenarios(
        time=np.arange(horizon + 1.0),
        maturity=np.arange(1.0, maturities + 1),
        deflator=deflator.T,
        zcb=bonds.transpose(2, 0, 1),
    )
