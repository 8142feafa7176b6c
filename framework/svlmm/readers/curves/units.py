"""The unit of a curve's values."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.text import quoted, rescale
from ...tables.words import only
from ..log import Log
from ..settings import ReadingSettings
from ..vocabulary import odd_value_unit, units_by_topic
from .points import Points


def settle_unit(found: Points, kind: str, options: ReadingSettings, log: Log) -> Found:
    """The unit of the bare values, as the `text` of its evidence."""
    bare = [point.value for point in found.points if point.unit is None]
    own = only(point.unit for point in found.points)
    if not bare:
        log.weigh(found.sheet, "--curve-unit", options.curve_unit, own, f"its values are in {own}")
        return Found("unit", Place.VALUES, "each has its own", text=own or "decimal")
    if options.curve_unit:
        return Found("unit", Place.FLAG, "--curve-unit gives it", text=options.curve_unit)
    if kind == "discount":
        in_percent = 50 < bare[0] < 120 and found.series != "discount_factor"
        unit = "percent" if in_percent else "decimal"
        return Found("unit", Place.VALUES, f"the first is {bare[0]:g}", text=unit)
    check_heading(found, log)
    return _unit_of_rates(found, bare, found.unit or own, log)


def check_heading(found: Points, log: Log) -> None:
    """Refuse or report a word of the values' heading that could be an unknown unit."""
    if odd := odd_value_unit(found.series):
        doubt = f"{quoted(odd.word)} in {quoted(found.series)} may be a unit that is not known"
        way_on = "give the values in decimals, percent or bp, and say which with --curve-unit"
        if odd.likely:
            raise InputError(f"{found.sheet.name}: {doubt}: {way_on}")
        log.warn(found.sheet, f"{doubt}: if it is, {way_on}", "unknown-unit")


def _unit_of_rates(found: Points, bare: list[float], said: str | None, log: Log) -> Found:
    # Quantiles, so that one wild value is reported as such and does not change the unit.
    low, high = np.quantile(bare, [0.1, 0.9], method="nearest")
    size = max(-low, high)
    # EIOPA's decimals reach 0.9 for some currencies.
    most_decimal, least_percent = (0.3, 0.12) if found.eiopa is None else (0.9, 0.9)
    plausible = {
        "decimal": low > -0.03 and high <= most_decimal,
        "percent": low > -3 and high <= 60 and (size > least_percent or low <= -0.03),
        "bp": size > 25 or low <= -3,
    }
    hinted = said or units_by_topic(found.titles)[0]
    units = [unit for unit, fits in plausible.items() if fits]
    if hinted and (hinted in units or not size or (said == "bp" and size > 1)):
        return Found("unit", Place.HEADING if said else Place.TITLE, "it says so", text=hinted)
    if len(units) == 1 and not said:
        why = f"they reach about {size:.3g}"
        log.infer(found.sheet, f"the rates' unit is {units[0]}, since {why}")
        return Found("unit", Place.VALUES, why, text=units[0])
    doubt = (
        f"are implausible in {said}" if said else f"may be in {' or '.join(units) or 'any unit'}"
    )
    raise InputError(f"{found.sheet.name}: rates of about {size:g} {doubt}: give --curve-unit")


def in_decimals(found: Points, unit: str) -> Floats:
    """The values, of which the bare ones are in `unit`."""
    return np.array([rescale(p.value, p.unit or unit, "decimal") for p in found.points])
