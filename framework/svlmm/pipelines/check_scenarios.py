"""The tests that a validator runs on any generator's scenarios."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..base.checks import as_float
from ..base.errors import InputError
from ..base.options import refuse_unknown, takes
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..model.curve import Curve
from ..readers.curves.term_structure import read_term_values
from ..readers.log import Log
from ..readers.scenarios.options import SHARED_OPTIONS, ScenarioOptions
from ..readers.scenarios.read import open_scenarios
from ..readers.scenarios.settings import ScenarioFileSettings
from ..readers.settings import ReadingSettings
from ..scenarios.check.blocks import Observer
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.run import check_table
from ..scenarios.check.settings import ScenarioTestSettings
from ..scenarios.check.targets import TermStructure
from .read import read_market
from .read_scenarios import as_curve, market_keywords

OPTIONS = (*ScenarioTestSettings.options(), *ScenarioFileSettings.options(), *SHARED_OPTIONS)


@takes(*OPTIONS)
def check_scenarios(
    scenarios: Any,
    curve: Any,
    swaptions: Any = None,
    *,
    tolerance_bp: float | None = None,
    period: float | None = None,
    **options: Any,
) -> ScenarioCheck:
    """Test scenarios against a curve and, if there are any, the market's swaptions.

    - `scenarios`: a file, a folder, a data frame, a mapping of columns or `Scenarios`.
    - `curve`: a Market, whose swaptions are then repriced; a curve; or a file that holds one.
    - `swaptions`: a Market, or the file of quotes that goes with the file `curve`.
    - `tolerance_bp`: judge the swaptions' gaps, which are otherwise only measured.
    - `period`: how often the swaps pay. By default the market's, or the table's own finer grid.

    The others are the flags of `svlmm check-scenarios`, such as `antithetic=True`,
    `columns={"time": "Horizon", "bond": "Price {m}"}`, `index_vols={"equity": "equity.csv"}` and
    `correlation={"equity:rates": 0.2}`.
    """
    refuse_unknown(options, OPTIONS)
    keywords = {**options, "period": period}
    if swaptions is not None and not isinstance(swaptions, Market):
        if isinstance(curve, Market | DiscountCurve | Curve):
            raise InputError("swaptions need their volatilities: give a svlmm.Market")
        curve = swaptions = read_market(curve, swaptions, period=period, **market_keywords(options))
    market = swaptions or (curve if isinstance(curve, Market) else None)
    discounts = as_curve(curve, options)
    return scenario_tests(scenarios, discounts, market, keywords, tolerance_bp=tolerance_bp)


def scenario_tests(
    scenarios: Any,
    curve: DiscountCurve,
    market: Market | None,
    keywords: Mapping[str, Any],
    *,
    tolerance_bp: float | None = None,
    observers: Sequence[Observer] = (),
) -> ScenarioCheck:
    """The tests, under the `OPTIONS` and any `period` in `keywords`. `observers` see every path."""
    given = {name: value for name, value in keywords.items() if value is not None}
    settings, options = ScenarioTestSettings.among(given), ScenarioOptions.of(given)
    period = given.get("period")
    if period is not None and not 1e-3 < as_float(period, "period") < math.inf:
        raise InputError(f"period must be above 0.001 years and finite, got {period!r}")
    log, files = Log(), settings.index_vols or {}
    quotes = {name: _index_vols(source, options, log) for name, source in files.items()}
    with open_scenarios(scenarios, curve, options.dated(market.as_of if market else None)) as table:
        return check_table(
            table,
            curve,
            market,
            settings,
            period=period,
            tolerance_bp=tolerance_bp,
            index_vols=quotes,
            observers=observers,
        ).with_warnings(log.all_warnings())


def _index_vols(source: Any, options: ScenarioOptions, log: Log) -> TermStructure:
    marks = ReadingSettings(decimal=options.shared.decimal, encoding=options.shared.encoding)
    return read_term_values(source, "volatility", marks, log)
