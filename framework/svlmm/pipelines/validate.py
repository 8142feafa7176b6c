"""Judge someone else's model or scenarios against the market and a policy."""

from __future__ import annotations

import contextlib
import functools
from typing import Any

import attrs

from ..base.errors import InputError, NotApplicable
from ..base.options import picked, takes
from ..calibration.fit import Fit
from ..calibration.refit import assess, refit
from ..calibration.settings import FitSettings
from ..harness.compare import compare_pricers
from ..market.market import Market
from ..model.model import Model
from ..readers.scenarios.options import UNMATCHED
from ..scenarios.check.blocks import PathBlocks
from ..scenarios.generate.settings import DrawSettings
from ..validation.evidence import Evidence
from ..validation.judge import judge
from ..validation.result import Validation
from ..valuation.settings import ValuationSettings
from .appraise import appraise, check_products
from .calibrate import read_fit_files, read_vendor_model
from .check_scenarios import scenario_tests
from .delivery import delivering
from .options import (
    COMMANDS,
    GENERATE_FIT,
    OF_MARKET_AND_SCENARIOS,
    OF_SCENARIOS,
    OF_THE_REFIT,
    ComparisonSettings,
)
from .previous import Previous, as_model
from .read_scenarios import scenario_blocks, whole_set
from .request import RunRequest
from .run import compared


@takes(*COMMANDS["validate"])
def validate(market: Market | None = None, **keywords: Any) -> Validation:
    """Judge a delivered model, its scenarios or both. A check that cannot run says why.

    The keywords are the flags of `svlmm validate`. The market is the one given, or that of `curve`
    and `swaptions`.

    - `model`, or else `parameters` and `loadings` as `read_parameters` takes them.
    - `scenarios`: whatever `check_scenarios` takes, with its keywords.
    - `prices`, `compare`, `tolerance_bp`: the `prices`, `pricers` and `tolerance_bp` of `compare`.
    - `fix`, `feller` and other keywords of `calibrate`: what the vendor's fit was held to, so that
      our refit is too.
    - `previous`: the last run's folder, or the last model that was used.
    - `policy`: a TOML file, or a mapping such as `{"fit": {"review_above": 2}}`.
    - `settings`: a TOML file of any of the options. A keyword wins over it.
    - `out`: a folder for `report.html`, `settings.toml` and the model made of any `parameters`.
      Without it, nothing is written.
    """
    return validate_request(RunRequest.of("validate", keywords, market))


def validate_request(request: RunRequest) -> Validation:
    market, scenarios = request.market, request["scenarios"]
    previous = Previous.of(request["previous"])
    request = _settled(request, previous)
    model, warnings = _delivered(request)
    fitting, prices = read_fit_files(request.group(FitSettings), market), request.vendor_prices()
    valuing, changes = request.group(ValuationSettings), previous.changes(request)
    check_products(valuing)

    roles = [] if request["parameters"] is None else ["model"]
    with delivering(request, roles, previous) as delivery, contextlib.ExitStack() as stack:
        tests = fit = comparison = best = None
        observers, reading = request.policy.observers(), _scenario_keywords(request)

        @functools.cache
        def paths() -> PathBlocks:
            """Read again only if a product or a plugin's check needs them."""
            return stack.enter_context(scenario_blocks(scenarios, market, reading))

        if scenarios is not None:
            watching = list(observers.values())
            tests = scenario_tests(scenarios, market.curve, market, reading, observers=watching)
        if model is not None:
            fit = assess(model, market, fitting)
            options = {
                "pricers": request["compare"],
                "tolerance_bp": request["tolerance_bp"],
                "seed": fitting.seed or None,
            }
            if prices:  # every price that was delivered is compared, quoted in the market or not
                comparison = compare_pricers(fit.model, prices=prices, brief=True, **options)
            else:
                fit, comparison = compared(fit, **options)
            best = _refit(model, market, fitting)
        valuation = appraise(
            valuing,
            market=market,
            scenarios=paths() if scenarios is not None and valuing.products else None,
            fit=fit,
            drawing=DrawSettings(seed=fitting.seed),
            fitting=FitSettings.of({**GENERATE_FIT, "period": market.period, "seed": fitting.seed}),
            calibrated=False,
            previous=previous.model,
            treatments=[each.kind for each in tests.treatments] if tests else (),
        )
        evidence = Evidence(
            market=market,
            policy=request.policy,
            fit=fit,
            refit=best,
            comparison=comparison,
            source=scenarios,
            scenario_check=tests,
            observers=observers,
            read_scenarios=None if scenarios is None else lambda: whole_set(paths()),
            valuation=valuation,
            previous=previous.model,
            changes=changes,
            warnings=(*request.warnings, *warnings),
            settings=request.summary(),
        )
        result = judge(evidence)
        return delivery.write(result) if delivery else result


def _delivered(request: RunRequest) -> tuple[Model | None, list[str]]:
    """The model, and the warnings of reading it."""
    if request["parameters"] is None:
        if request["loadings"] is not None:
            raise InputError("--loadings goes with --parameters; a model file holds its own")
        return as_model(request["model"], "model"), []
    if request["model"] is not None:
        raise InputError("give either --model or --parameters, not both")
    return read_vendor_model(request["parameters"], request.market, request["loadings"])


def _settled(request: RunRequest, previous: Previous) -> RunRequest:
    """Options of a model or of scenarios do not apply to a delivery that has none."""
    needs_model = "needs a model: give --model or --parameters too"
    has_model = request["model"] is not None or request["parameters"] is not None
    if request["scenarios"] is None:
        if not has_model:
            raise InputError(
                "there is nothing to validate: give --model, --parameters or --scenarios"
            )
        request = request.without(OF_SCENARIOS, "describes scenarios: give --scenarios too")
    if not has_model:
        if previous.model and not previous.settings:
            raise InputError(f"--previous {needs_model}")
        of_a_model = (*ComparisonSettings.options(), *OF_THE_REFIT)
        request = request.without(of_a_model, needs_model, firmly=True)
    # Unless it is given, the scenarios' period is their own grid.
    request = attrs.evolve(request, idle=(*request.idle, "period"))
    return request.without_anchor() if request["anchor"] is None else request


def _scenario_keywords(request: RunRequest) -> dict[str, Any]:
    shared = {
        name: request.given[name] for name in OF_MARKET_AND_SCENARIOS if name in request.given
    }
    if "period" in shared:
        shared["period"] = request["period"]
    return shared | picked(request.given, OF_SCENARIOS) | {UNMATCHED: request.unmatched}


def _refit(model: Model, market: Market, fitting: FitSettings) -> Fit | str:
    """Our fit of the model's form, or why there is none."""
    try:
        return refit(model, market, fitting)
    except InputError as error:
        plain = FitSettings(
            seed=fitting.seed, horizon=fitting.horizon, maturities=fitting.maturities
        )
        if fitting != plain and not isinstance(error, NotApplicable):
            raise  # one of the conditions may be mistaken
        return f"This model's form cannot be refitted: {error}"
