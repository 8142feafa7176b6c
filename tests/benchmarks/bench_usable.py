"""What each remedy for exploding paths costs, judged on paths that the calibration never saw."""

import numpy as np
from bench_calibration import markets

import svlmm
from svlmm.calibration.simulated import Span, simulate_tails

LIMIT, SIMULATED = {"max_exploding": 0.01}, {"fit_simulated": True}
CASES = (
    ("default", {}, ""),
    ("`--max-exploding 1%`", LIMIT, "1%, within 0.2 bp of the default"),
    ("`--flexible`", {"flexible": True}, ""),
    ("`--flexible --fit-simulated`", {"flexible": True} | SIMULATED, "0.85 bp simulated"),
    ("`--volatility spline`", {"volatility": "spline"}, ""),
    (
        "the same with `--max-exploding 1% --fit-simulated`",
        {"volatility": "spline"} | LIMIT | SIMULATED,
        "1%; 1.4, 1.25 and 1.15 bp simulated",
    ),
)


def judged(fit):
    vol = svlmm.pricer("monte-carlo", seed=77).price(fit.model, fit.swaptions).normal_vol
    tails = simulate_tails(fit.model, Span(), 20_000, 77)
    return 1e4 * np.sqrt(np.mean((vol - fit.market_vol) ** 2)), tails


def rows():
    for name, market in markets():
        for case, options, target in CASES:
            fit = svlmm.calibrate(market, **options)
            error, tails = judged(fit)
            figure = (
                f"{fit.rmse_bp:.2f} bp by formula, {error:.2f} simulated; {tails.exploding:.2%} "
                f"explode, {tails.below_minus_5:.1%} below -5%"
            )
            yield f"{name}: {case}", figure + ("" if fit.converged else "; NOT CONVERGED"), target
