"""How often sound scenarios pass and faulty ones fail, on each market's default fit."""

import attrs

import svlmm
from scenario_support import Driftless, drifting, failed, shifted
from support import MARKETS, SHARED, shared_market

SEEDS = 20


def rows():
    markets = {name: shared_market(name) for name in MARKETS if SHARED.is_dir()}
    for name, market in (markets or {"the built-in market": svlmm.synthetic_market()}).items():
        model, curve = svlmm.calibrate(market).model, market.curve
        passed, judged = 0, []
        for seed in range(SEEDS):
            columns = svlmm.simulate(model, paths=5000, horizon=50, seed=seed).columns()
            check = svlmm.check_scenarios(columns, curve)
            passed += check.passed
            judged.append(check.test("bond-martingale").judged / 1500)
        yield (
            f"{name}: 5,000 paths over 50 years pass",
            f"{passed} of {SEEDS} seeds, judging {min(judged):.0%} to {max(judged):.0%} of bonds",
            "19 of 20",
        )
        other = attrs.evolve(curve, discount_factor=curve.discount_factor / 1.001**curve.maturity)
        driftless = svlmm.simulate(model, paths=5000, simulator=Driftless())
        faults = {
            "deflators drifting by 0.2% a year": (drifting(columns), curve),
            "the convexity drift left out": (driftless, curve),
            "bonds shifted by one maturity": (shifted(columns), curve),
            "a curve 10 bp away": (columns, other),
        }
        for fault, arguments in faults.items():
            tests = sorted(failed(svlmm.check_scenarios(*arguments)))
            yield f"{name}: {fault}", f"fails {', '.join(tests) or 'nothing'}", "fails"
