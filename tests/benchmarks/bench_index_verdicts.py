"""How often the tests of indices cry wolf, and how often they catch a fault, on 1,000 paths."""

import collections

import numpy as np

import svlmm
from index_support import as_scenarios, inflation, rates, rolled_cash, true_implied_vol, with_equity
from scenario_support import CURVE

SOUND_SEEDS, FAULTY_SEEDS = 140, 20
EXPIRIES = np.array([1.0, 2, 5, 10, 20])


def with_all(seed, years=30, antithetic=False, **options):
    columns = rates(years=years, seed=seed, antithetic=antithetic)
    return with_equity(columns, seed=seed, antithetic=antithetic, **options)


def with_inflation(seed, **options):
    columns = rates(seed=seed)
    return columns | inflation(columns, seed=seed, **options)


def targets(vol=0.16, rho=0.3):
    quotes = {"expiry": EXPIRIES, "volatility": true_implied_vol(EXPIRIES, vol, 0.3)}
    return {"index_vols": {"equity": quotes}, "correlation": {"equity:rates": rho}}


SOUND = {
    "lognormal, with its volatilities and correlation": (lambda s: with_all(s, rho=0.3), targets()),
    "jumps": (lambda s: with_all(s, jumps=0.3), {"correlation": {"equity:rates": 0}}),
    "stochastic volatility": (
        lambda s: with_all(s, vol_of_vol=0.4),
        {"correlation": {"equity:rates": 0}},
    ),
    "both, at 22% over 50 years, in pairs": (
        lambda s: with_all(s, 50, antithetic=True, vol=0.22, jumps=0.3, vol_of_vol=0.4),
        {},
    ),
    "both, rescaled": (lambda s: with_all(s, jumps=0.3, vol_of_vol=0.4, rescaled=True), {}),
    "inflation and real bonds": (with_inflation, {}),
}
FAULTY = {
    "a premium of 0.5% a year, over 20 years": (lambda s: with_all(s, 20, premium=0.005), {}),
    "the same over 30 years": (lambda s: with_all(s, premium=0.005), {}),
    "the same over 50 years, with jumps and stochastic volatility": (
        lambda s: with_all(s, 50, premium=0.005, jumps=0.3, vol_of_vol=0.4),
        {},
    ),
    "mean reversion of 2% a year, rescaled": (
        lambda s: with_all(s, reversion=0.02, rescaled=True),
        {},
    ),
    "a price index that gains 0.1% a year on its real bonds": (
        lambda s: with_inflation(s, drift=0.001),
        {},
    ),
    "real bonds of other paths": (lambda s: with_inflation(s, unrelated=True), {}),
    "cash that earns 5 bp a year too much": (
        lambda s: (columns := rates(seed=s)) | rolled_cash(columns, 5e-4),
        {},
    ),
    "a volatility 2.5 points below its quotes": (lambda s: with_all(s, rho=0.3), targets(0.185)),
    "a correlation 0.15 below its target": (lambda s: with_all(s, rho=0.3), targets(rho=0.45)),
}


def rows():
    for kind, cases, seeds in (("sound", SOUND, SOUND_SEEDS), ("faulty", FAULTY, FAULTY_SEEDS)):
        for label, (make, options) in cases.items():
            count = collections.Counter(_worst(make(seed), options) for seed in range(seeds))
            failed, doubted = count["fail"], count["inconclusive"]
            yield f"{kind}: {label}", f"{failed} of {seeds} fail, {doubted} are up for review"


def _worst(columns, options):
    tests = svlmm.check_scenarios(as_scenarios(columns), CURVE, **options).tests
    own = {t.verdict for t in tests if t.name.startswith("index") or t.name == "correlations"}
    return next((verdict for verdict in ("fail", "inconclusive") if verdict in own), "pass")
