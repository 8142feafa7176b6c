"""The fit behind `generate` and its shocked sets, judged on paths that no search saw."""

import attrs
import numpy as np

import svlmm
from support import SHARED, shared_market
from svlmm.calibration.calibrate import fit_market
from svlmm.calibration.follow import Follower
from svlmm.calibration.settings import FitSettings
from svlmm.calibration.simulated import Span, simulate_tails
from svlmm.market.shocks import STANDARD_SHOCKS
from svlmm.market.stress import stressed

FREE = FitSettings(volatility="spline")
DEFAULTS = attrs.evolve(FREE, max_exploding=0.01, fit_simulated=True, limits="auto")
SETS = {
    "up": (STANDARD_SHOCKS["up"], 0.0, 1.0),
    "down": (STANDARD_SHOCKS["down"], 0.0, 1.0),
    "+1 bp": (None, 1.0, 1.0),
    "volatilities up 25%": (None, 0.0, 1.25),
}


def markets():
    yield "built-in", svlmm.synthetic_market()
    for folder in sorted(SHARED.glob("markets/*/")):
        yield folder.name, shared_market(folder.name)


def judged(fit):
    pricer = svlmm.pricer("monte-carlo", paths=65_536, seed=77)
    errors = pricer.price(fit.model, fit.swaptions).normal_vol - fit.market_vol
    tails = simulate_tails(fit.model, Span(), 8192, 77)
    figure = (
        f"{1e4 * np.sqrt(np.mean(errors**2)):.2f} bp simulated; {tails.exploding:.2%} explode and "
        f"{tails.below_minus_5:.1%} go below -5% before the limits {fit.model.limits}"
    )
    return figure if fit.converged else f"{figure}; NOT CONVERGED"


def rows():
    for name, market in markets():
        yield f"{name}: a free spline", judged(fit_market(market, FREE))
        base = fit_market(market, DEFAULTS)
        yield f"{name}: `generate`'s defaults", judged(base), "1% explode"
        follower = Follower(base.model, market, DEFAULTS)
        for change, stress in SETS.items():
            fit = follower.follow(stressed(market, *stress, market.period))
            within = "1 bp" if "volatilities" in change else "0.2 bp"
            yield f"{name}: {change}", judged(fit), f"within {within} of the base"
