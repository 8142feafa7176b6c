"""The products of `generate` and `validate`."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from ..base.errors import InputError
from ..calibration.fit import Fit
from ..calibration.settings import FitSettings
from ..market.market import Market
from ..model.model import Model
from ..scenarios.generate.settings import DrawSettings
from ..valuation.alternatives import OURS, STANDARD_NAMES
from ..valuation.appraisal import Appraisal
from ..valuation.contract import contracts_of
from ..valuation.on_table import PathTable, known_treatments
from ..valuation.result import Valuation
from ..valuation.settings import ValuationSettings
from .calibrate import read_fit_files


def check_products(settings: ValuationSettings, drawing: DrawSettings | None = None) -> None:
    """Refuse before any work what `appraise` would refuse, of the scenarios of `drawing` too."""
    _own_alternatives(settings, None)
    for contract in contracts_of(settings.products):
        if drawing is not None:
            contract.require(drawing.horizon, drawing.longest)


def appraise(
    settings: ValuationSettings,
    *,
    market: Market,
    scenarios: PathTable | None,
    fit: Fit | None,
    drawing: DrawSettings,
    fitting: FitSettings,
    calibrated: bool,
    previous: Model | None = None,
    on_model: bool = True,
    treatments: Collection[str] = (),
) -> Valuation | None:
    """The products' values, or None if there are no products.

    `fit` was `calibrated` here under `fitting`, or else delivered: then the alternatives start from
    a fit of our own. `treatments` are any that the tests of the scenarios found.
    """
    if not settings.products:
        return None
    contracts = contracts_of(settings.products)
    work = Appraisal(contracts=contracts, market=market, scenarios=scenarios, drawing=drawing)
    model = fit.model if fit and on_model else None
    valuation = work.of_the_delivery(model, {*treatments, *known_treatments(scenarios)})
    if settings.compares_models:
        ours, own = fit if calibrated else None, _own_alternatives(settings, market)
        valuation = work.with_alternatives(
            valuation, ours, fitting, standard=settings.alternatives, own=own
        )
    if fit and previous:
        valuation = work.with_changes(valuation, previous, fit)
    return valuation


def _own_alternatives(
    settings: ValuationSettings, market: Market | None
) -> dict[str, dict[str, Any]]:
    """The fields of FitSettings that each changes, with any files read."""
    changes = {}
    for name, keywords in (settings.alternative or {}).items():
        if name == OURS or (settings.alternatives and name in STANDARD_NAMES):
            raise InputError(f"the alternative {name!r} is a standard one: give yours another name")
        try:
            read = read_fit_files(FitSettings.of(keywords), market)
        except InputError as error:
            raise InputError(f"the alternative {name!r}: {error}") from None
        changes[name] = {keyword: getattr(read, keyword) for keyword in keywords}
    return changes
