"""The tests that a validator runs on any generator's scenarios."""

from __future__ import annotations

import inspect
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ..base.checks import as_float
from ..base.errors import InputError
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..model.curve import Curve
from ..model.percent import parse_rate
from ..readers.scenarios.options import ScenarioOptions
from ..readers.scenarios.read import open_scenarios
from ..scenarios.check.result import ScenarioCheck
from ..scenarios.check.run import check_table
from .read import read_curve, read_market


def check_scenarios(
    scenarios: Any,
    curve: Any,
    swaptions: Any = None,
    *,
    tolerance_bp: float | None = None,
    martingale_tolerance: float | str | None = None,
    antithetic: bool = False,
    period: float | None = None,
    columns: Any = None,
    select: str | Sequence[str] = (),
    ignore: str | Sequence[str] = (),
    pillars: str | Sequence[float | str] | None = None,
    time_step: str | None = None,
    as_of: Any = None,
    date_order: str | None = None,
    bond_type: str | None = None,
    rate_unit: str | None = None,
    decimal: str | None = None,
) -> ScenarioCheck:
    """Test scenarios against a curve and, if there are any, the market's swaptions.

    - `scenarios`: a file, a folder, a data frame, a mapping of columns or what `simulate` returned.
    - `curve`: a Market, whose swaptions are then repriced; a curve; or a file that holds one.
    - `swaptions`: a Market, or the file of quotes that goes with the file `curve`.
    - `tolerance_bp`: judge the swaptions' gaps, which are otherwise only measured.
    - `martingale_tolerance`: also judge each mean against this relative gap, as 0.02 or "2%".
    - `antithetic`: the paths are pairs, side by side or in two halves.
    - `period`: how often the swaps pay. By default the market's, or the table's own finer grid.

    The others describe the table, where it leaves a doubt:

    - `columns`: what its columns hold, as `{"time": "Horizon", "bond": "Price {m}"}`.
    - `select`: the economy, rating or run to test. `ignore`: columns to leave out.
    - `pillars`: the maturities of bonds that are only numbered, in years.
    - `time_step` ("years", "quarters", "months", "weeks", "days"): the unit of bare times.
    - `as_of` and `date_order` ("dmy", "mdy"): today's date and the order, for times that are dates.
    - `bond_type` ("price", "spot", "semiannual", "quarterly", "continuous"), `rate_unit`
      ("decimal", "percent", "bp") and `decimal` ("point", "comma").
    """
    options = ScenarioOptions(
        columns=columns,
        select=select,
        ignore=ignore,
        pillars=pillars,
        time_step=time_step,
        as_of=as_of,
        date_order=date_order,
        bond_type=bond_type,
        rate_unit=rate_unit,
        decimal=decimal,
    )
    if period is not None and not 1e-3 < as_float(period, "period") < math.inf:
        raise InputError(f"period must be above 0.001 years and finite, got {period!r}")
    if isinstance(martingale_tolerance, str):
        martingale_tolerance = parse_rate(martingale_tolerance, "--martingale-tolerance")
    shared = {"columns": options.columns, "as_of": as_of, "date_order": date_order}
    discounts, market = _market(curve, swaptions, period, shared)
    if market and not options.as_of:
        options = attrs.evolve(options, as_of=market.as_of)
    with open_scenarios(scenarios, discounts, options) as table:
        return check_table(
            table,
            discounts,
            market,
            period=period,
            tolerance_bp=tolerance_bp,
            martingale_tolerance=martingale_tolerance,
            antithetic=antithetic,
        )


KEYWORDS = tuple(inspect.getfullargspec(check_scenarios).kwonlyargs)


def _market(
    curve: Any, swaptions: Any, period: Any, options: dict[str, Any]
) -> tuple[DiscountCurve, Market | None]:
    if isinstance(curve, Market) and swaptions is None:
        return curve.curve, curve
    if swaptions is not None and not isinstance(swaptions, Market):
        if isinstance(curve, Market | DiscountCurve | Curve):
            raise InputError("swaptions need their volatilities: give a svlmm.Market")
        market = read_market(curve, swaptions, period=period or 1.0, **options)
        return market.curve, market
    if isinstance(curve, Market):
        return curve.curve, swaptions
    if isinstance(curve, Curve):
        years = curve.period * np.arange(1.0, curve.periods + 1)
        curve = DiscountCurve(maturity=years, discount_factor=curve.discount_factors[1:])
    return curve if isinstance(curve, DiscountCurve) else read_curve(curve, **options), swaptions
