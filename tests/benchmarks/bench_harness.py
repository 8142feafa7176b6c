"""How often chance fails sound pricers, and how small a fault is found."""

import svlmm
from support import make_model
from suspects import JUDGE, fair, suspect

SEEDS, BRIEF_SEEDS = 200, 30
# Small samples keep the study short, and are the harder case: their errors are less normal.
FROZEN = ("monte-carlo-frozen:paths=1024", "monte-carlo-frozen-lognormal:paths=1024")
FULL = "monte-carlo:paths=1024"


def rows():
    model, swaptions = make_model(years=30), svlmm.paper_swaptions(make_model(years=30).curve)
    alarms = confirmed = 0
    for seed in range(SEEDS):
        frozen = svlmm.compare(model, swaptions, pricers=["heston", JUDGE, *FROZEN], seed=seed)
        full = svlmm.compare(
            model, swaptions, pricers=[FULL, f"{FULL},seed={SEEDS + seed}"], seed=seed
        )
        alarms += "fail" in (frozen.verdict, full.verdict)
        confirmed += frozen.passed and full.passed
    work = f"False alarms in {SEEDS} seeds, 1,024 paths a simulation, {len(swaptions)} quotes"
    yield work, f"{alarms} ({confirmed} passed)", "at most 2"
    fit = svlmm.calibrate(svlmm.synthetic_market())
    alarms = sum(not svlmm.compare(fit, seed=seed).passed for seed in range(BRIEF_SEEDS))
    yield f"False alarms in {BRIEF_SEEDS} seeds of the comparison in `svlmm run`", str(alarms), "0"
    biased = suspect(lambda m, q: svlmm.Prices.from_prices(m, q, fair(m, q).price * 1.001))
    (pair,) = svlmm.compare(model, swaptions, pricers=[JUDGE, biased]).pairs
    yield "Quotes that fail a 0.1% price bias", f"{pair.quotes_failed} of {len(swaptions)}", "one"
