"""Judge someone else's model or scenarios against the market and a policy."""

from __future__ import annotations

import inspect
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ..api.model_file import load_model
from ..api.pricer import Pricer
from ..base.errors import InputError, NotApplicable, unknown
from ..base.files import PathLike
from ..calibration.calibrate import calibrate
from ..calibration.fit import Fit
from ..calibration.refit import assess, refit
from ..harness.compare import compare_pricers
from ..market.market import Market
from ..model.model import Model
from ..readers.vendor_prices import read_vendor_prices
from ..validation.judge import judge
from ..validation.policy import read_policy
from ..validation.result import Validation
from .calibrate import read_fit_options, read_vendor_model
from .check_scenarios import KEYWORDS, check_scenarios
from .delivery import REPORT, Delivery

# The form is the delivered model's, so these are not the refit's to choose.
_OF_THE_FORM = ("volatility", "loadings", "coupling", "flexible", "start", "limits", "period")
_SPAN = ("horizon", "maturities")
_OF_THE_REFIT = tuple(
    name for name in inspect.getfullargspec(calibrate).kwonlyargs if name not in _OF_THE_FORM
)


def validate(
    market: Market,
    *,
    model: Model | Fit | PathLike | None = None,
    parameters: Any = None,
    loadings: Any = None,
    scenarios: Any = None,
    prices: Mapping[str, Any] | None = None,
    previous: Model | Fit | PathLike | None = None,
    policy: Mapping[str, Any] | PathLike | None = None,
    out: PathLike | None = None,
    compare: Iterable[str | Pricer] | None = None,
    tolerance_bp: float | None = None,
    **options: Any,
) -> Validation:
    """Judge a delivered model, its scenarios or both. A check that cannot run says why.

    - `model`, or else `parameters` and `loadings` as `read_parameters` takes them.
    - `scenarios`: whatever `check_scenarios` takes.
    - `prices`, `compare`, `tolerance_bp`: the `prices`, `pricers` and `tolerance_bp` of `compare`.
    - `previous`: the last model that was used, for the check of stability.
    - `policy`: a TOML file, or a mapping such as `{"fit": {"review_above": 2}}`.
    - `out`: a folder for `report.html`. Without it, nothing is written.
    - `options`: keywords of `check_scenarios` that describe the scenarios, and keywords of
      `calibrate` that the vendor's fit was held to, such as `fix`, so that our refit is too.
    """
    check_market(market)
    reading = {name: options.pop(name) for name in KEYWORDS if name in options}
    for name in options.keys() - _OF_THE_REFIT:
        raise unknown("option", name, (*KEYWORDS, *_OF_THE_REFIT))
    rules, earlier = read_policy(policy), as_model(previous, "previous")
    delivered, warnings = _delivered(market, model, parameters, loadings)
    options = read_fit_options(options)
    if delivered is None:
        given = {"prices": prices, "previous": previous, "compare": compare} | options
        _refuse_without_model(scenarios, given | {"tolerance": tolerance_bp})
    sources = {"model": model, "parameters": parameters, "loadings": loadings, "prices": prices}
    sources |= {"scenarios": scenarios, "previous": previous, "policy": policy}
    delivery = None if out is None else Delivery.prepare(out, REPORT, sources)
    tables = {name: read_vendor_prices(name, source) for name, source in (prices or {}).items()}

    check = None if scenarios is None else check_scenarios(scenarios, market, **reading)
    fit = comparison = best = None
    if delivered is not None:
        span = {name: options[name] for name in _SPAN if name in options}
        fit = assess(delivered, market, **span)
        # Every price that was delivered is compared, whether or not the market quotes it.
        comparison = compare_pricers(
            fit.model if prices else fit,
            pricers=compare,
            prices=tables,
            brief=True,
            tolerance_bp=tolerance_bp,
            seed=options.get("seed"),
        )
        best = _refit(delivered, market, options)
    result = judge(
        market,
        rules,
        calibrated=False,
        fit=fit,
        refit=best,
        comparison=comparison,
        scenarios=scenarios,
        scenario_check=check,
        previous=earlier,
        warnings=warnings,
        settings=options | reading,
    )
    return delivery.write(result) if delivery else result


def check_market(market: object) -> None:
    if not isinstance(market, Market):
        raise InputError(
            f"market must be a svlmm.Market, as read_market returns, got {type(market).__name__}"
        )


def as_model(source: object, name: str) -> Model | None:
    """A model, the model of a fit, or the model in a file."""
    if isinstance(source, str | os.PathLike):
        return load_model(source)
    if isinstance(source, Fit):
        return source.model
    if not isinstance(source, Model | None):
        raise InputError(f"{name} must be a Model or a model file, got {type(source).__name__}")
    return source


def _delivered(
    market: Market, model: object, parameters: Any, loadings: Any
) -> tuple[Model | None, list[str]]:
    if parameters is None:
        if loadings is not None:
            raise InputError("--loadings goes with --parameters; a model file holds its own")
        return as_model(model, "model"), []
    if model is not None:
        raise InputError("give either --model or --parameters, not both")
    return read_vendor_model(parameters, market, loadings)


def _refuse_without_model(scenarios: Any, given: Mapping[str, object]) -> None:
    if scenarios is None:
        raise InputError("there is nothing to validate: give --model, --parameters or --scenarios")
    for name, value in given.items():
        if value is not None and value != {}:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} needs a model: give --model or --parameters too")


def _refit(model: Model, market: Market, options: Mapping[str, Any]) -> Fit | str:
    """Our fit of the model's form, or why there is none."""
    try:
        return refit(model, market, **options)
    except InputError as error:
        if options.keys() - {"seed", *_SPAN} and not isinstance(error, NotApplicable):
            raise  # one of the conditions may be mistaken
        return f"This model's form cannot be refitted: {error}"
