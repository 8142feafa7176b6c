"""From a market to a model, with every pricer compared on it."""

from __future__ import annotations

from typing import Any

import attrs

from ..base.errors import InputError
from ..base.options import takes
from ..calibration.calibrate import fit_market
from ..calibration.settings import FitSettings
from ..harness.compare import compare_pricers
from ..market.market import Market
from ..report.style import loading_ahead
from ..validation.evidence import Evidence
from ..validation.judge import judge
from ..validation.result import Validation
from .calibrate import read_fit_files
from .delivery import delivering
from .options import COMMANDS
from .previous import Previous
from .request import Request


@takes(*COMMANDS["run"])
def run(market: Market | None = None, **keywords: Any) -> Validation:
    """Calibrate, compare every pricer on the fit, and judge both.

    The keywords are the flags of `svlmm run`. The market is the one given, or that of `curve` and
    `swaptions`, or else the built-in one. `settings` is a TOML file of any of them. `out` is a
    folder for `model.json`, `settings.toml` and `report.html`; without it, nothing is written.
    """
    return run_request(Request.of("run", keywords, market))


def run_request(request: Request) -> Validation:
    previous, prices = Previous.of(request["previous"]), request.vendor_prices()
    if request["volatility"] is None and request["start"] is None:
        request = request.settling(volatility="abcd")
    request = with_anchor_settled(request, anchored=request["anchor"] is not None)
    fitting, changes = read_fit_files(request.group(FitSettings)), previous.changes(request)
    with delivering(request, ["model"], previous) as delivery:
        fit = fit_market(request.market, fitting)
        if delivery:
            with loading_ahead():
                _ = fit.simulated
        comparison = compare_pricers(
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
            warnings=previous.dropped_limits(fit.model),
            settings=request.summary(),
        )
        result = judge(evidence)
        return delivery.write(result) if delivery else result


def with_anchor_settled(request: Request, *, anchored: bool) -> Request:
    """The anchor's weight does not apply without an anchor."""
    if anchored:
        return request
    if "--anchor-weight" in request.words:
        raise InputError("--anchor-weight needs --anchor MODEL")
    return attrs.evolve(request, idle=(*request.idle, "anchor_weight"))
