"""From a market to validated sets of scenarios."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import attrs

from ..base.alongside import alongside
from ..base.options import takes
from ..base.progress import progress
from ..calibration.calibrate import fit_market
from ..calibration.fit import Fit
from ..calibration.quotes import select
from ..calibration.settings import FitSettings
from ..calibration.start import from_data
from ..market.market import Market
from ..model.model import Model
from ..scenarios.generate.sets import check_drawing, draw_sets
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.scenarios import Scenarios
from ..validation.evidence import Evidence
from ..validation.judge import judge
from ..validation.result import Validation
from ..valuation.result import Valuation
from ..valuation.settings import ValuationSettings
from .appraise import appraise, check_products
from .calibrate import read_fit_files
from .check_scenarios import scenario_tests
from .delivery import delivering
from .options import COMMANDS
from .previous import Previous
from .request import RunRequest
from .run import compared
from .sets import beside_the_base, following_fits, read_sets, with_sets


@takes(*COMMANDS["generate"])
def generate(market: Market | None = None, **keywords: Any) -> Validation:
    """Calibrate, draw scenarios, and validate both.

    The keywords are the flags of `svlmm generate`. The market is the one given, or that of `curve`
    and `swaptions`, or else the built-in one.

    - `settings`: a TOML file of any of the options. A keyword wins over it.
    - `out`: a folder for `scenarios.csv` with its description, `model.json`, `settings.toml` and
      `report.html`. Without it, nothing is written.
    - `previous`: the last run's folder, or its model. The fit starts there and is anchored there.
    - `sets`: further sets on the same paths, as `{"up": {"rate_shock": "up"}}`. The result has
      them as `sets`, and its verdict is the worst of all.
    - `seed` changes the paths alone, and `fit_seed` the fit.
    - The fit has other defaults than `calibrate`: `volatility="spline"`, `max_exploding="1%"`,
      `fit_simulated=True` and `limits="auto"`. None or False turns each off.
    """
    return generate_request(RunRequest.of("generate", keywords, market))


def generate_request(request: RunRequest) -> Validation:
    previous = Previous.of(request["previous"])
    request = _settled(request, previous.model)
    market, sets = request.market, read_sets(request)
    drawing, valuing = request.group(DrawSettings), request.group(ValuationSettings)
    fitting, changes = _fitting(request, drawing, previous.model), previous.changes(request)
    stand_in = from_data(select(market, market.period), None, "abcd", None)
    check_drawing(stand_in, drawing, 1 + len(sets))
    check_products(valuing, drawing)

    roles, names = ["scenarios", "description", "model"], [each.name for each in sets]
    with delivering(request, roles, previous, names) as delivery:
        fit = fit_market(market, fitting)
        compare = functools.partial(
            compared, fit, pricers=request["compare"], seed=fitting.seed or None
        )
        if sets:  # they are held to the base's simulated error, which the comparison measures
            fit, comparison = compare()
            fits = following_fits(fit, market, sets, fitting)
            drawn = _drawn([fit, *fits], drawing)
        else:
            draw = functools.partial(_drawn, [fit], drawing)
            (fit, comparison), drawn = alongside(compare, draw)
            fits = []
        scenarios, *others = drawn
        value = functools.partial(appraise, drawing=drawing, fitting=fitting, calibrated=True)

        valuation = value(
            valuing, market=market, scenarios=scenarios, fit=fit, previous=previous.model
        )
        base = _judged(
            request,
            market,
            fit,
            scenarios,
            valuation,
            comparison=comparison,
            previous=previous.model,
            changes=changes,
            warnings=(*request.warnings, *previous.dropped_limits(fit.model)),
        )
        judged, products = [], ValuationSettings(products=valuing.products)
        with progress("testing the sets", len(sets)) as advance:
            for each, its_fit, paths in zip(sets, fits, others, strict=True):
                values = value(
                    products, market=each.market, scenarios=paths, fit=its_fit, on_model=False
                )
                result = _judged(request, each.market, its_fit, paths, values)
                judged.append(beside_the_base(each, result, base))
                advance(1)
        result = with_sets(base, judged)
        return delivery.write(result) if delivery else result


def _drawn(fits: Sequence[Fit], drawing: DrawSettings) -> list[Scenarios]:
    quotes = [[fit.swaptions] for fit in fits] if drawing.matched else None
    return draw_sets([fit.model for fit in fits], drawing, quotes)


def _judged(
    request: RunRequest,
    market: Market,
    fit: Fit,
    scenarios: Scenarios,
    valuation: Valuation | None,
    warnings: Sequence[str] = (),
    **of_the_base: Any,
) -> Validation:
    """One set under every check of the policy."""
    observers = request.policy.observers()
    tests = scenario_tests(scenarios, market.curve, market, {}, observers=list(observers.values()))
    assert scenarios.summary
    evidence = Evidence(
        market=market,
        policy=request.policy,
        calibrated=True,
        fit=fit,
        source=scenarios,
        scenario_check=tests,
        observers=observers,
        valuation=valuation,
        warnings=(*warnings, *scenarios.summary.warnings),
        settings=request.summary(),
        **of_the_base,
    )
    return judge(evidence)


def _settled(request: RunRequest, previous: Model | None) -> RunRequest:
    """Only abcd has loadings. With no volatility, it is `calibrate`'s: the start's, or abcd."""
    if request["loadings"] is not None and "volatility" not in request.given:
        request = request.settling(volatility="abcd")
    if request["volatility"] in (None, "none"):
        has_start = previous is not None or request["start"] is not None
        request = request.settling(volatility=None if has_start else "abcd")
    anchored = previous is not None or request["anchor"] is not None
    return request if anchored else request.without_anchor()


def _fitting(request: RunRequest, drawing: DrawSettings, previous: Model | None) -> FitSettings:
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
    return read_fit_files(FitSettings.of(keywords), request.market)
