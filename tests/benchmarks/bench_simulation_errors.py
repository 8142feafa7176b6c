"""Whether the simulation's stated errors hold: intervals, time-step bias and its allowance."""

import numpy as np

import svlmm
from random_models import random_model, spread_quotes, volatile_model, volatile_quotes
from support import make_model

BP = 1e-4
TWINS = {"monte-carlo-frozen": "heston", "monte-carlo-frozen-lognormal": "heston-lognormal"}


def rows():
    yield from coverage()
    yield from bias()
    yield from wild_models()
    yield from volatile_models()


def coverage():
    """With rho = 0, the lognormal freezing of a caplet is exact."""
    model = make_model(years=11, rho=0.0)
    caplets = svlmm.Swaptions(expiry=[2, 5, 5, 10], tenor=1, strike_offset=[0, -0.01, 0.01, 0.005])
    true = svlmm.pricer("heston-lognormal").price(model, caplets).price
    for sampling in ("sobol", "pseudo"):
        covered = []
        for seed in range(1000, 1200):
            pricer = svlmm.pricer("monte-carlo", paths=5000, seed=seed, sampling=sampling)
            low, high = pricer.price(model, caplets).price_interval()
            covered.append((low < true) & (true < high))
        share = np.mean(covered, axis=0)
        work = f"95% intervals of four caplets, 200 seeds, 5,000 {sampling} paths"
        yield work, f"cover {share.min():.1%} to {share.max():.1%}", "91% to 99%"


def bias():
    model = make_model(years=6, rho=0.0, epsilon=1.2)
    caplets = svlmm.Swaptions(expiry=[1, 1, 5, 5], tenor=1, strike_offset=[0, 0.005, 0, 0.01])
    true = svlmm.pricer("heston-lognormal").price(model, caplets).normal_vol
    for scheme in ("predictor-corrector", "log-euler"):
        for steps in (1, 2, 4, 12, 24):
            pricer = svlmm.pricer("monte-carlo", paths=2**20, scheme=scheme, steps=steps)
            prices = pricer.price(model, caplets)
            worst = np.abs(prices.normal_vol - true).argmax()
            gap, error, allowance = (
                x[worst] / BP for x in (np.abs(prices.normal_vol - true), prices.error, prices.bias)
            )
            figure = f"{gap:.3f} +- {error:.3f} bp, allowance {allowance:.3f}"
            yield f"Largest bias of four caplets, {scheme}, steps={steps}", figure, "falling"


def wild_models():
    """Models that took no part in setting the allowance. The full model's judge is finer steps."""
    for spec in ("", ":steps=2", ":scheme=log-euler"):
        results = []
        for seed in range(2000, 2060):
            model = random_model(seed)
            quotes = spread_quotes(model)
            for name, twin in TWINS.items():
                prices = svlmm.pricer(name + spec, seed=seed).price(model, quotes)
                results.append((prices, svlmm.pricer(twin).price(model, quotes)))
        yield f"`monte-carlo-frozen*{spec}`, 60 random models", outside(results), "under 0.1%"
    results = []
    for seed in range(3000, 3016):
        model = random_model(seed)
        quotes = spread_quotes(model)
        coarse = svlmm.pricer("monte-carlo", paths=2**14, steps=2, seed=seed)
        fine = svlmm.pricer("monte-carlo", paths=2**14, steps=16)
        results.append((coarse.price(model, quotes), fine.price(model, quotes)))
    yield "`monte-carlo:steps=2` against 16 steps, 16 random models", outside(results), "under 0.1%"


def volatile_models():
    """Lognormal volatilities to 300%. These models too took no part in setting the allowance."""
    specs = ("monte-carlo", "monte-carlo:steps=4", "monte-carlo:controls=false")
    results = {spec: [] for spec in (*specs, "monte-carlo-frozen-lognormal")}
    for seed in range(4000, 4030):
        model = volatile_model(seed)
        quotes = volatile_quotes(model)
        fine = svlmm.pricer("monte-carlo", paths=2**15, steps=64, seed=1).price(model, quotes)
        twin = svlmm.pricer("heston-lognormal").price(model, quotes)
        for spec, found in results.items():
            prices = svlmm.pricer(spec, paths=2**15).price(model, quotes)
            found.append((prices, fine if spec in specs else twin))
    for spec, found in results.items():
        yield f"`{spec}`, 30 very volatile models", outside(found), "under 0.1%"


def outside(results):
    beyond = judged = quotes = 0
    for prices, true in results:
        ok = prices.ok & true.ok
        allowed = 4 * np.hypot(prices.error, true.error) + prices.bias
        beyond += np.sum(ok & (np.abs(prices.normal_vol - true.normal_vol) > allowed))
        judged, quotes = judged + ok.sum(), quotes + ok.size
    return f"{beyond} of {judged} beyond 4 errors plus the allowance; {quotes - judged} not `ok`"
