"""The tests that a validator runs on any generator's scenarios."""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np

from ..base.checks import as_float
from ..base.errors import InputError, unknown
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..model.curve import Curve
from ..model.percent import parse_rate
from ..readers.options import MARKS
from ..readers.scenarios.read import read_scenarios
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
    bond_type: str | None = None,
    rate_unit: str | None = None,
    decimal: str | None = None,
) -> ScenarioCheck:
    """Test scenarios against a curve and, if there are any, the market's swaptions.

    - `scenarios`: a file, a data frame, a mapping of columns or what `simulate` returned.
    - `curve`: a Market, whose swaptions are then repriced; a curve; or a file that holds one.
    - `swaptions`: a Market, or the file of quotes that goes with the file `curve`.
    - `tolerance_bp`: judge the swaptions' gaps, which are otherwise only measured.
    - `antithetic`: the 1st and 2nd path, the 3rd and 4th, ... are pairs.
    - `period`: how often the swaps pay. By default the market's, or the table's own finer grid.
    - `bond_type` ("price", "spot", "continuous"), `rate_unit` ("decimal", "percent", "bp") and
      `decimal` ("point", "comma") describe the table where it leaves them in doubt.
    """
    discounts, market = _market(curve, swaptions, period)
    if decimal not in MARKS:
        raise unknown("decimal mark", str(decimal), ("point", "comma"))
    if period is not None and not 1e-3 < as_float(period, "period") < math.inf:
        raise InputError(f"period must be above 0.001 years and finite, got {period!r}")
    if isinstance(martingale_tolerance, str):
        martingale_tolerance = parse_rate(martingale_tolerance, "--martingale-tolerance")
    return check_table(
        read_scenarios(scenarios, discounts, MARKS[decimal], bond_type, rate_unit),
        discounts,
        market,
        period=period,
        tolerance_bp=tolerance_bp,
        martingale_tolerance=martingale_tolerance,
        antithetic=antithetic,
    )


KEYWORDS = tuple(inspect.getfullargspec(check_scenarios).kwonlyargs)


def _market(curve: Any, swaptions: Any, period: Any) -> tuple[DiscountCurve, Market | None]:
    if isinstance(curve, Market) and swaptions is None:
        return curve.curve, curve
    if swaptions is not None and not isinstance(swaptions, Market):
        if isinstance(curve, Market | DiscountCurve | Curve):
            raise InputError("swaptions need their volatilities: give a svlmm.Market")
        market = read_market(curve, swaptions, period=period or 1.0)
        return market.curve, market
    if isinstance(curve, Market):
        return curve.curve, swaptions
    if isinstance(curve, Curve):
        years = curve.period * np.arange(1.0, curve.periods + 1)
        curve = DiscountCurve(maturity=years, discount_factor=curve.discount_factors[1:])
    return curve if isinstance(curve, DiscountCurve) else read_curve(curve), swaptions
