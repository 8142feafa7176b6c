"""A closing on each real market, and whether a small difference between two sets can be trusted."""

import os

import attrs
import numpy as np

import svlmm
from support import SHARED
from svlmm.scenarios.generate.sets import draw_sets
from svlmm.scenarios.generate.settings import DrawSettings

SETS = {
    "up": {"rate_shock": "up"},
    "down": {"rate_shock": "down"},
    "plus-1bp": {"rate_shift_bp": 1},
    "vols-up": {"vol_scale": 1.25},
}
STUDIED, SEEDS, LARGE = "eur-2024-03-15", 5, 65_536
_PRICERS = ["heston-lognormal", "fft-lognormal"]  # the others only take time


def rows():
    """SVLMM_MARKETS, a list with commas, picks some of the markets."""
    markets = {"the built-in market": svlmm.synthetic_market()}
    for name in sorted(path.name for path in SHARED.glob("markets/*-*")):
        folder = SHARED / "markets" / name
        markets[name] = svlmm.read_market(folder / "curve.csv", folder / "swaptions.csv")
    studied = STUDIED if STUDIED in markets else "the built-in market"
    for name in os.environ.get("SVLMM_MARKETS", ",".join(markets)).split(","):
        closing = svlmm.generate(markets[name], sets=SETS, products="savings", compare=_PRICERS)
        yield from _fits(name, closing)
        yield _against_a_large_simulation(closing)
        if name == studied:
            yield _over_seeds(name, closing)


def _fits(name, closing):
    results = {"base": closing} | {each.name: each.result for each in closing.sets}
    doubts = [
        f"{label}: {check.name} {check.verdict}"
        for label, result in results.items()
        for check in result.checks
        if check.verdict in ("review", "fail")
    ]
    yield f"Five sets on {name}", "; ".join(doubts) or "all pass", "all pass"
    own = max(each.scenarios.summary.matching.swaptions.rms_bp for each in results.values())
    yield "The furthest set from its own model's swaptions", f"{own:.2f} bp", "0.4 bp"
    base = closing.check("fit").value
    gaps = (f"{x.name} {x.result.check('fit').value - base:+.2f}" for x in closing.sets)
    yield f"Each set's fit less the base's, {base:.2f} bp", ", ".join(gaps), "0.2; 1 for vols-up"


def _one_bp(closing):
    return next(each for each in closing.sets if each.name == "plus-1bp")


def _savings(scenarios, market):
    return svlmm.value(scenarios, "savings", curve=market.curve)[0].value


def _against_a_large_simulation(closing):
    """Sobol paths of the two models on one seed, with no matching and no rescaling."""
    moved = _one_bp(closing)
    base, shifted = (
        svlmm.value(each.model, "savings", paths=LARGE)[0].value for each in (closing, moved.result)
    )
    figure = f"{1e3 * moved.differences[0][0]:.4f} against {1e3 * (shifted - base):.4f}"
    return f"1 bp on 1,000 of `savings`, and on {LARGE:,} paths", figure, "2%"


def _over_seeds(name, closing):
    """The seed changes the paths alone, so the models need no refit."""
    results = [closing, *(each.result for each in closing.sets)]
    moved, effects = results.index(_one_bp(closing).result), [_one_bp(closing).differences[0][0]]
    drawing = DrawSettings(paths=1000, matched=True, rescale=True)
    for seed in range(1, SEEDS):
        models, quotes = [x.model for x in results], [[x.fit.swaptions] for x in results]
        sets = draw_sets(models, attrs.evolve(drawing, seed=seed), quotes)
        base, shifted = (_savings(sets[k], results[k].market) for k in (0, moved))
        effects.append(shifted - base)
    spread = np.abs(np.array(effects) / np.mean(effects) - 1).max()
    return f"The same over {SEEDS} seeds on {name}: furthest from the mean", f"{spread:.2%}", "2%"
