"""Named models that between them use every part of the model and every hard regime."""

import attrs
import numpy as np

import svlmm
from support import make_model


def _three_factors():
    lag = np.arange(1.0, 81)[:, None]
    loadings = np.hstack([np.ones_like(lag), np.exp(-lag / 15), np.sin(lag / 20)])
    return attrs.evolve(
        make_model(period=0.5, years=40),
        volatility=svlmm.AbcdVolatility(
            a=0.06,
            b=0.05,
            c=0.4,
            d=0.14,
            loadings=loadings / np.linalg.norm(loadings, axis=1)[:, None],
        ),
        coupling=svlmm.FactorCoupling(correlations=[-0.4, 0.2, 0.1]),
    )


def _rough_table():
    gamma = np.random.default_rng(0).normal(0.08, 0.06, (40, 40, 2))
    gamma[::3] *= 2.5  # jumps in time are where a recursion loses its branch
    return attrs.evolve(make_model(years=40), volatility=svlmm.TableVolatility(gamma=gamma))


def _scaled():
    scaling = svlmm.Scaling(
        time_knots=[0, 2, 5, 10, 20],
        time_scales=[1.3, 1.1, 0.9, 0.8, 1.0],
        forward_knots=[1, 5, 15, 30],
        forward_scales=[0.7, 1.0, 1.2, 0.9],
    )
    return attrs.evolve(make_model(), scaling=scaling)


REGIMES = {
    "usual": make_model(),
    "literal": make_model(coupling="literal"),
    "three_factors": _three_factors(),
    "rough_table": _rough_table(),
    "scaled": _scaled(),
    "fixed_variance": make_model(epsilon=0.0, v0=1.3),
    "tiny_epsilon": make_model(epsilon=1e-9, v0=1.3),
    "tiny_kappa": make_model(kappa=1e-8, epsilon=0.2, rho=0.0),
    "fast_reversion": make_model(kappa=25.0, epsilon=3.0),
    "feller_broken": make_model(kappa=0.02, theta=0.5, epsilon=1.8, rho=-0.5),
    "negative_reversion": make_model(kappa=0.02, epsilon=1.0, rho=-0.8, shift=0.05),
    "rho_plus_one": make_model(rho=1.0, epsilon=0.4),
    "rho_minus_one": make_model(rho=-1.0, epsilon=0.4),
}
