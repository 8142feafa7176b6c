"""How often a sound delivery, a model with its scenarios, gets less than a pass.

SVLMM_SEEDS sets the seeds for each kind of 1,000 paths. Those of 5,000 paths get a quarter as many,
and matched ones a tenth. `repricing` is counted apart, since its value includes sampling noise by
design: a sample that is 5 bp off the market is so for whoever uses it.
"""

import collections
import functools
import os

import attrs

from deliveries import SPAN, assessed, doubts, draw, judged, market_of, sound_model
from plain_lmm import euler

SEEDS = int(os.environ.get("SVLMM_SEEDS", "100"))
MODELS = {
    "mild": attrs.evolve(sound_model(), limits=None),
    # Its variance rests at 0 for years, which is hard on a time step. Real fits are often so.
    "rough": attrs.evolve(
        sound_model(shift=0.3, a=0.004, b=0.001, d=0.015, epsilon=1.1), limits=None
    ),
}


def ours(model, market, paths, seed, **options):
    return draw(model, paths=paths, seed=seed, **options)


def matched(model, market, paths, seed):
    return draw(
        model, paths=paths, seed=seed, matched=True, rescale=True, swaptions=market.swaptions
    )


def plain(model, market, paths, seed, **options):
    return euler(model, paths, **SPAN, seed=seed, **options).columns()


kind = functools.partial
KINDS = {
    "ours": ours,
    "ours, in pairs": kind(ours, antithetic=True),
    "ours, log-Euler": kind(ours, simulator="monte-carlo:scheme=log-euler,steps=4"),
    "ours, matched and rescaled": matched,
    "plain, quarterly log-Euler": plain,
    "plain, monthly predictor-corrector": kind(plain, steps=12, corrected=True),
}


@functools.cache
def delivered(name):
    market = market_of(MODELS[name])
    return market, assessed(MODELS[name], market)


def rows():
    for paths in (1000, 5000):
        total = alarms = 0
        for label, make in KINDS.items():
            seeds = SEEDS // (1 if paths == 1000 else 4) // (10 if make is matched else 1)
            counts, sets = collections.Counter(), max(seeds, len(MODELS))
            for seed in range(sets):
                name = list(MODELS)[seed % len(MODELS)]
                market, fit = delivered(name)
                result = judged(make(MODELS[name], market, paths, seed), market, fit=fit)
                found, repricing = set(doubts(result)), result.check("repricing")
                alarms += bool(found - {"repricing"})
                if "repricing" in found and repricing.value <= repricing.review_above:
                    found = found - {"repricing"} | {"repricing of a part"}
                counts.update(found)
            total += sets
            listed = ", ".join(f"{name} {count}" for name, count in counts.items()) or "none"
            yield f"{label}, {paths:,} paths", f"in {sets} sets: {listed}"
        yield f"all of {paths:,} paths", f"{alarms} of {total}, repricing apart", "under 1%"
