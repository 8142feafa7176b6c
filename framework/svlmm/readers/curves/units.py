"""The unit of a curve's values."""

from __future__ import annotations

import numpy as np

from ...base.errors import InputError
from ..hints import only, units_by_topic
from ..log import Log
from ..options import Options
from .points import Points


def settle_unit(found: Points, kind: str, options: Options, log: Log) -> str:
    """The unit of the bare values."""
    sheet = found.sheet
    bare = [point.value for point in found.points if point.unit is None]
    if not bare and (own := only(point.unit for point in found.points)):
        log.weigh(sheet, "--curve-unit", options.curve_unit, own, f"its values are in {own}")
    if options.curve_unit or not bare:
        return options.curve_unit or "decimal"
    if kind == "discount":
        return "percent" if 50 < bare[0] < 120 and found.series != "discount_factor" else "decimal"
    # Quantiles, so that one wild value is reported as such and does not change the unit.
    low, high = np.quantile(bare, [0.1, 0.9], method="nearest")
    size = max(-low, high)
    plausible = {
        "decimal": low > -0.03 and high <= (0.3 if found.eiopa is None else 0.9),
        "percent": low > -3 and high <= 60 and size > (0.12 if found.eiopa is None else 0.9),
        "bp": size > 25 or low <= -3,
    }
    if low <= -0.03 and size <= 0.12:
        plausible["percent"] = True
    said = found.unit or only(point.unit for point in found.points)
    hinted = said or units_by_topic(found.titles)[0]
    units = [unit for unit, fits in plausible.items() if fits]
    if hinted in units or not size or (said == "bp" and size > 1):
        return hinted or "decimal"
    if len(units) == 1 and not said:
        log.infer(sheet, f"the rates' unit is {units[0]}, since they reach about {size:.3g}")
        return units[0]
    doubt = (
        f"are implausible in {said}" if said else f"may be in {' or '.join(units) or 'any unit'}"
    )
    raise InputError(f"{sheet.name}: rates of about {size:g} {doubt}: give --curve-unit")
