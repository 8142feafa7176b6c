"""From a market to validated sets of scenarios."""

from __future__ import annotations

from typing import Any

import attrs

from ..base.options import takes
from ..calibration.calibrate import fit_market
from ..calibration.quotes import select
from ..calibration.settings import FitSettings
from ..calibration.start import from_data
from ..harness.compare import compare_pricers
from ..market.market import Market
from ..model.model import Model
from ..scenarios.generate.sets import check_drawing, draw_sets
from ..scenarios.generate.settings import DrawSettings
from ..validation.evidence import Evidence
from ..validation.judge import judge
from ..validation.result import Validation
from .calibrate import read_fit_files
from .check_scenarios import check_scenarios
from .delivery import delivering
from .options import COMMANDS
from .previous import Previous
from .request import Request
from .run import with_anchor_settled


@takes(*COMMANDS["generate"])
def generate(market: Market | None = None, **keywords: Any) -> Validation:
    """Calibrate, draw scenarios, and validate both.

    The keywords are the flags of `svlmm generate`. The market is the one given, or that of `curve`
    and `swaptions`, or else the built-in one.

    - `settings`: a TOML file of any of the options. A keyword wins over it.
    - `out`: a folder for `scenarios.csv` with its description, `model.json`, `settings.toml` and
      `report.html`. Without it, nothing is written.
    - `previous`: the last run's folder, or its model. The fit starts there and is anchored there.
    - `seed` changes the paths alone, and `fit_seed` the fit.
    - The fit has other defaults than `calibrate`: `volatility="spline"`, `max_exploding="1%"`,
      `fit_simulated=True` and `limits="auto"`. None or False turns each off.
    """
    return generate_request(Request.of("generate", keywords, market))


def generate_request(request: Request) -> Validation:
    previous = Previous.of(request["previous"])
    request = _settled(request, previous.model)
    market, drawing = request.market, request.group(DrawSettings)
    fitting, changes = _fitting(request, drawing, previous.model), previous.changes(request)
    check_drawing(from_data(select(market, market.period), None, "abcd", None), drawing)

    with delivering(request, ["scenarios", "description", "model"], previous) as delivery:
        fit = fit_market(market, fitting)
        [scenarios] = draw_sets(
            [fit.model], drawing, [[fit.swaptions]] if drawing.matched else None
        )
        summary = scenarios.summary
        evidence = Evidence(
            market=market,
            policy=request.policy,
            calibrated=True,
            fit=fit,
            comparison=compare_pricers(fit, pricers=request["compare"], seed=fitting.seed or None),
            source=scenarios,
            scenario_check=check_scenarios(scenarios, market),
            previous=previous.model,
            changes=changes,
            warnings=(*(summary.warnings if summary else ()), *previous.dropped_limits(fit.model)),
            settings=request.summary(),
        )
        result = judge(evidence)
        return delivery.write(result) if delivery else result


def _settled(request: Request, previous: Model | None) -> Request:
    """Only abcd has loadings. With no volatility, it is `calibrate`'s: the start's, or abcd."""
    if request["loadings"] is not None and "volatility" not in request.given:
        request = request.settling(volatility="abcd")
    if request["volatility"] in (None, "none"):
        has_start = previous is not None or request["start"] is not None
        request = request.settling(volatility=None if has_start else "abcd")
    anchored = previous is not None or request["anchor"] is not None
    return with_anchor_settled(request, anchored=anchored)


def _fitting(request: Request, drawing: DrawSettings, previous: Model | None) -> FitSettings:
    """Extreme rates are counted over the table that will be written."""
    keywords = request.keywords(FitSettings) | {
        "seed": request["fit_seed"],
        "period": request.market.period,
        "horizon": drawing.horizon,
        "maturities": drawing.longest,
        "limits": request["limits"] or "none",
    }
    if previous is not None:
        earlier = {"start": attrs.evolve(previous, limits=None), "anchor": previous}
        keywords |= {name: model for name, model in earlier.items() if request[name] is None}
    return read_fit_files(FitSettings.of(keywords))
