"""Indices in 1,000 paths, over seeds; and the cost of sets that are matched together.

Every figure on the indices is worked out here from the scenarios' own columns.
"""

import attrs
import numpy as np
from scipy import special
from timing import in_q

import svlmm
from support import SHARED, shared_market
from svlmm.scenarios.generate.sets import draw_sets
from svlmm.scenarios.generate.settings import DrawSettings

FOLDER = SHARED / "markets" / "eur-2025-02-10"
SEEDS = range(1, 5)
TARGETS = {"equity:rates": 0.2, "equity:property": 0.6, "inflation:rates": 0.5}
INDEX = {
    "equity": f"lognormal:volatility={FOLDER / 'equity.csv'}",
    "property": "lognormal:volatility=10%,income=4%",
    "inflation": f"jarrow-yildirim:swaps={FOLDER / 'inflation.csv'}",
}
MATCHED = {"paths": 1000, "matched": True, "rescale": True}


def rows():
    if not SHARED.is_dir():
        return
    market = shared_market(FOLDER.name)
    model = svlmm.generate(market, paths=100, matched=False).fit.model
    yield from accuracy(model, market.swaptions)
    yield from cost(model, market.swaptions)


def accuracy(model, quotes):
    indices = {"index": INDEX, "correlation": TARGETS}
    matched = MATCHED | {"swaptions": quotes}
    for label, options in (("pseudo-random", {"paths": 1000}), ("matched and rescaled", matched)):
        sets = [svlmm.simulate(model, seed=seed, **options, **indices) for seed in SEEDS]
        vols = np.abs([vol_gaps(found, model) for found in sets])
        gaps = [abs(correlation(s, pair) - rho) for s in sets for pair, rho in TARGETS.items()]
        text = f"{np.sqrt(np.mean(vols**2)):.2f}, {vols.max():.2f}"
        yield f"{label}: equity's volatilities less its quotes, points rms, at worst", text, "0.3"
        yield f"{label}: correlations less their targets, at worst", f"{max(gaps):.3f}", "0.03"
    plain = [svlmm.simulate(model, seed=seed, **matched) for seed in SEEDS]
    errors = [np.mean([s.summary.matching.swaptions.rms_bp for s in x]) for x in (sets, plain)]
    yield (
        "matched swaptions with the indices, and without, bp rms",
        "{:.2f}, {:.2f}".format(*errors),
        "",
    )
    fitted = sets[0].summary.to_dict()["indices"]
    own = fitted["equity"]["parameters"]["own_volatility"]
    yield "equity's own volatility in years 1 and 10", f"{own[0]:.1%}, {own[9]:.1%}", ""
    for name, index in fitted.items():
        text = ", ".join(f"{index['implied_vol'][year]:.1%}" for year in (1, 10, 30, 50))
        yield f"{name}: implied volatility at 1, 10, 30 and 50 years", text, ""


def vol_gaps(found, model):
    expiry, quoted = np.loadtxt(FOLDER / "equity.csv", delimiter=",", skiprows=1).T
    years = np.arange(1, 11)
    within = np.minimum(years, expiry[-1])
    target = np.sqrt(np.interp(within, expiry, quoted**2 * expiry) / within)
    payoff = found.indices["equity"][:, years] - 1 / model.curve.discount_factors[years]
    price = (found.deflator[:, years] * np.maximum(payoff, 0)).mean(axis=0)
    return 100 * (special.erfinv(price) * np.sqrt(8 / years) - target)


def correlation(found, pair):
    prices = {name: found.deflator * level for name, level in found.indices.items()}
    prices |= {"rates": 1 / found.bond(10), "inflation": 1 / found.real_bond(10)}
    first, second = (np.diff(np.log(prices[name])).T for name in pair.split(":"))
    return np.mean([np.corrcoef(x, y)[0, 1] for x, y in zip(first, second, strict=True)])


def cost(model, quotes):
    def moved(rate):
        bonds = model.curve.discount_factors
        bonds = bonds * np.exp(-rate * np.arange(bonds.size))
        return model.on_curve(attrs.evolve(model.curve, discount_factors=bonds))

    models = [model, *map(moved, (0.01, -0.005, 1e-4, 0.002))]
    with_indices = DrawSettings(**MATCHED, index=INDEX, correlation=TARGETS)
    for label, some, settings in (
        ("one set with three indices", models[:1], with_indices),
        ("five sets", models, DrawSettings(**MATCHED)),
        ("one set", models[:1], DrawSettings(**MATCHED)),
        ("ten sets", [*map(moved, 0.001 * np.arange(10))], DrawSettings(**MATCHED)),
        ("ten times as many", models[:1], DrawSettings(**MATCHED | {"paths": 10_000})),
    ):

        def work(some=some, settings=settings):
            draw_sets(some, settings, [[quotes]] * len(some))

        yield f"1,000 matched and rescaled paths: {label}", in_q(work, rounds=2), ""
