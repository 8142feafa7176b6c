"""Indices and inflation that share no code with ours, on Ho and Lee's rates, and faults in them."""

import numpy as np

import svlmm
from scenario_support import CURVE, SIGMA, by_path, ho_lee

REAL_CURVE = svlmm.DiscountCurve(maturity=[100.0], discount_factor=[np.exp(-0.5)])
TERMS = (1, 2, 10)


def rates(paths=1000, years=30, *, seed=0, antithetic=False):
    return ho_lee(paths, years, TERMS, seed=seed, antithetic=antithetic)


def _from_one(log_steps):
    return np.exp(np.pad(log_steps.cumsum(axis=1), ((0, 0), (1, 0))))


def equity(
    columns,
    *,
    seed=0,
    vol=0.16,
    rho=0.0,
    premium=0.0,
    jumps=0.0,
    vol_of_vol=0.0,
    reversion=0.0,
    rescaled=False,
    antithetic=False,
):
    """A total-return index M / D, shape (paths, dates). M is a martingale, but for the faults.

    `rho` is its correlation with the rates. `jumps` a year each take a fifth off it, on average.
    With `vol_of_vol`, the log volatility has a half-life of two years, and rises in a fall.
    """
    deflator, t = by_path(columns, "deflator"), by_path(columns, "time")[0]
    draws, shape = np.random.default_rng([seed, 1]), deflator[:, 1:].shape
    forward = CURVE.discount(t + 1) / CURVE.discount(t)
    factor = -np.log(by_path(columns, "zcb_1") / forward) - SIGMA**2 * t * (t + 1) / 2
    own, other = normals = draws.standard_normal((2, *shape))
    if antithetic:
        normals[:, 1::2] = -normals[:, ::2]
    shock = rho * np.diff(factor) / SIGMA + np.sqrt(1 - rho**2) * own
    count = draws.poisson(jumps, shape)
    jump = count * -0.25 + np.sqrt(count) * 0.2 * draws.standard_normal(shape)
    jump -= jumps * np.expm1(-0.25 + 0.2**2 / 2)
    steps, level, state = np.empty(shape), 0.0, 0.0
    for k in range(shape[1]):
        sigma = vol * np.exp(state - vol_of_vol**2)
        steps[:, k] = sigma * shock[:, k] - sigma**2 / 2 + jump[:, k] + premium - reversion * level
        level = level + steps[:, k]
        state = 0.7 * state + 0.7 * vol_of_vol * (-0.6 * shock[:, k] + 0.8 * other[:, k])
    deflated = _from_one(steps)
    return (deflated / deflated.mean(axis=0) if rescaled else deflated) / deflator


def inflation(columns, *, seed=0, drift=0.0, unrelated=False):
    """The columns of Jarrow and Yildirim's model: a second economy, and its exchange rate `cpi`.

    `unrelated` real bonds are those of other paths, which keeps each of them plausible.
    """
    deflator = by_path(columns, "deflator")
    paths, years = deflator[:, 1:].shape
    real = ho_lee(paths, years, TERMS, seed=[seed, 2], curve=REAL_CURVE)
    shocks = 0.01 * np.random.default_rng([seed, 3]).standard_normal((paths, years))
    cpi = _from_one(shocks - 0.01**2 / 2 + drift) * by_path(real, "deflator") / deflator
    if unrelated:
        real = ho_lee(paths, years, TERMS, seed=[seed, 4], curve=REAL_CURVE)
    return {"cpi": cpi.ravel()} | {f"real_zcb_{m}": real[f"zcb_{m}"] for m in TERMS}


def rolled_cash(columns, spread=0.0):
    """A cash index that earns a `spread` over what the deflator implies."""
    return {"cash_index": np.exp(spread * columns["time"]) / columns["deflator"]}


def true_implied_vol(time, vol=0.16, rho=0.0):
    """Of `equity` at the forward, from the variance of ln M less ln D. The step's own noise in the
    bank account is independent of M, and half of the step's shock acts within it.
    """
    return np.sqrt(vol**2 + rho * vol * SIGMA * time + SIGMA**2 * time**2 / 3)


def with_equity(columns, **options):
    return columns | {"index_equity": equity(columns, **options).ravel()}


def as_scenarios(columns):
    """With no reader between."""

    def bonds(prefix):
        return np.stack([by_path(columns, f"{prefix}zcb_{m}") for m in TERMS], axis=2)

    names = {"index_equity": "equity", "cpi": "cpi", "cash_index": "cash"}
    real = {"real_maturity": TERMS, "real_zcb": bonds("real_")} if "real_zcb_1" in columns else {}
    return svlmm.Scenarios(
        time=by_path(columns, "time")[0],
        maturity=TERMS,
        deflator=by_path(columns, "deflator"),
        zcb=bonds(""),
        indices={name: by_path(columns, key) for key, name in names.items() if key in columns},
        **real,
    )


def outcome(columns, test="index-martingale", **options):
    return svlmm.check_scenarios(as_scenarios(columns), CURVE, **options).test(test)
