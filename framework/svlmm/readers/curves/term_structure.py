"""Volatilities or rates by maturity, in any layout that a curve may have."""

from __future__ import annotations

from typing import Any

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.words import only
from ..log import Log
from ..settings import ReadingSettings
from ..vocabulary import units_by_topic
from .points import Points, first_false
from .read import read_ordered
from .units import check_heading, in_decimals, settle_unit

KINDS = ("volatility", "rate")
_MOST_VOLATILITY = 1.5  # as a decimal
_LEAST_PERCENT = 3.0


def read_term_values(
    source: Any, kind: str, options: ReadingSettings, log: Log
) -> tuple[Floats, Floats]:
    """Rising years above 0, and the value at each as a decimal."""
    found, times, _ = read_ordered(source, "the term structure", options, log)
    if kind == "rate":
        unit = settle_unit(found, "spot", options, log).text
    else:
        unit = _volatility_unit(found, log)
    values = in_decimals(found, unit)
    low, high = (0.0, _MOST_VOLATILITY) if kind == "volatility" else (-0.5, 1.0)
    if (k := first_false((values > low) & (values <= high))) is not None:
        raise InputError(
            f"{found.where(k)}: a {kind} must be above {low:.0%} and at most {high:.0%}, "
            f"got {values[k]:.4%}: write it with its unit, as in 16%"
        )
    return times.years[times.years > 0], values[times.years > 0]


def _volatility_unit(found: Points, log: Log) -> str:
    check_heading(found, log)
    bare = [point.value for point in found.points if point.unit is None]
    said = found.unit or only(p.unit for p in found.points) or units_by_topic(found.titles)[0]
    if not bare or (said is None and max(bare) <= _MOST_VOLATILITY):
        return "decimal"
    if said == "percent" and max(bare) < 1:  # a workbook shows 0.16 as 16%
        raise InputError(
            f"{found.sheet.name}: volatilities of about {max(bare):g} are implausible in percent: "
            "correct the heading, or write them with their unit, as in 16%"
        )
    if said is None and min(bare) < _LEAST_PERCENT:
        raise InputError(
            f"{found.sheet.name}: volatilities from {min(bare):g} to {max(bare):g} may be decimals "
            "or percentages: write them with their unit, as in 16%"
        )
    return said or "percent"
