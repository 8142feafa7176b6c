"""From a market to a model, with every pricer compared on it."""

from __future__ import annotations

from typing import Any

import attrs

from ..base.options import takes
from ..calibration.calibrate import fit_market
from ..calibration.fit import Fit
from ..calibration.settings import FitSettings
from ..calibration.simulated import SIMULATION
from ..harness.compare import compare_pricers
from ..harness.result import Comparison
from ..market.market import Market
from ..validation.evidence import Evidence
from ..validation.judge import judge
from ..validation.result import Validation
from .calibrate import read_fit_files
from .delivery import delivering
from .options import COMMANDS
from .previous import Previous
from .request import RunRequest


@takes(*COMMANDS["run"])
def run(market: Market | None = None, **keywords: Any) -> Validation:
    """Calibrate, compare every pricer on the fit, and judge both.

    The keywords are the flags of `svlmm run`. The market is the one given, or that of `curve` and
    `swaptions`, or else the built-in one. `settings` is a TOML file of any of them. `out` is a
    folder for `model.json`, `settings.toml` and `report.html`; without it, nothing is written.
    """
    return run_request(RunRequest.of("run", keywords, market))


def run_request(request: RunRequest) -> Validation:
    previous, prices = Previous.of(request["previous"]), request.vendor_prices()
    if request["volatility"] is None and request["start"] is None:
        request = request.settling(volatility="abcd")
    if request["anchor"] is None:
        request = request.without_anchor()
    fitting = read_fit_files(request.group(FitSettings), request.market)
    changes = previous.changes(request)
    with delivering(request, ["model"], previous) as delivery:
        fit = fit_market(request.market, fitting)
        fit, comparison = compared(
            fit,
            pricers=request["compare"],
            prices=prices,
            tolerance_bp=request["tolerance_bp"],
            seed=fitting.seed or None,
        )
        evidence = Evidence(
            market=request.market,
            policy=request.policy,
            calibrated=True,
            fit=fit,
            comparison=comparison,
            previous=previous.model,
            changes=changes,
            warnings=(*request.warnings, *previous.dropped_limits(fit.model)),
            settings=request.summary(),
        )
        result = judge(evidence)
        return delivery.write(result) if delivery else result


def compared(fit: Fit, **options: Any) -> tuple[Fit, Comparison]:
    """The comparison of pricers, and the fit with its simulated prices taken from there.

    The comparison simulates more paths than the fit's own check would, on a seed that no search
    has used, so that check need not simulate again.
    """
    comparison = compare_pricers(fit, **options)
    for each in comparison.runs:
        if each.name == SIMULATION and each.prices is not None and not each.faults:
            fit = fit.with_simulated_prices(each.prices)
    return fit, attrs.evolve(comparison, fit=fit)
