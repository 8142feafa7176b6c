"""The time of `svlmm run`, and how often chance fails sound pricers."""

import subprocess
import sys
import tempfile
import time

from timing import as_q, q_seconds

import svlmm
from support import SHARED, make_model
from suspects import JUDGE, fair, suspect

SEEDS, BRIEF_SEEDS = 200, 30
# Small samples keep the study short, and are the harder case: their errors are less normal.
FROZEN = ("monte-carlo-frozen:paths=1024", "monte-carlo-frozen-lognormal:paths=1024")
FULL = "monte-carlo:paths=1024"


def rows():
    files = SHARED / "markets" / "eur-2024-03-15"
    market = ["--curve", files / "curve.csv", "--swaptions", files / "swaptions.csv"]
    name, market = (files.name, market) if files.is_dir() else ("the built-in market", [])
    with tempfile.TemporaryDirectory() as folder:
        seconds = sorted(_run(*market, "--out", folder) for _ in range(4))[1]
    yield f"`svlmm run` on {name}, compiled, without QuantLib", as_q(seconds, q_seconds()), "80 Q"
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


def _run(*arguments):
    script = "import sys; sys.modules['QuantLib'] = None; from svlmm.cli.app import main; main()"
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", script, "run", *arguments], stdout=subprocess.DEVNULL, check=True
    )
    return time.perf_counter() - start
