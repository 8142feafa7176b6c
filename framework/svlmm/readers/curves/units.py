"""What a curve's values are, and in which unit."""

from __future__ import annotations

import os
import re

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.text import heading, quoted
from ..hints import curve_kind, only, units_by_topic, words
from ..log import Log
from ..options import Options
from .points import Points

NAMES = {
    "discount": "discount factors",
    "spot": "annually compounded spot rates",
    "continuous": "continuously compounded spot rates",
    "par": "par swap rates",
}
_YEARLY = re.compile(r"1|1y|12m|a|annual(ly)?|yearly")
_MORE_OFTEN = re.compile(r"semi_?annual|half_yearly|quarterly")


def settle_kind(found: Points, years: Floats, values: Floats, options: Options, log: Log) -> str:
    """The --curve-type, from the user, the heading, the sizes or the titles, in that order."""
    sheet, kind = found.sheet, found.kind
    if options.curve_type:
        if kind and (kind == "discount") != (options.curve_type == "discount"):
            raise InputError(
                f"{sheet.name}: {quoted(found.series)} is not a name for "
                f"{NAMES[options.curve_type]}, which --curve-type asks for"
            )
        if kind in NAMES and (kind == "par") != (options.curve_type == "par"):
            log.warn(sheet, f"it seems to hold {NAMES[kind]}, but --curve-type says otherwise")
        return options.curve_type
    titled = curve_kind(found.titles)
    if kind == "zero" or (kind == "spot" and found.layout != "EIOPA's table"):
        kind = curve_kind([found.series, *found.titles]) or kind
        kind = kind if kind in ("spot", "continuous") else "zero"
        if found.paid:
            continuous = all(curve_kind([cell]) == "continuous" for cell in found.paid)
            kind = "continuous" if continuous else "spot" if _paid_yearly(found) else "zero"
    rates = "rate" in words(found.series) or any(point.unit for point in found.points)
    if kind is None and not rates and _like_discounts(years, values):
        kind = "discount"
        log.infer(sheet, "the values are discount factors, since they fall smoothly from 1")
    elif kind is None and titled and "curve" not in _after_swap(found.titles):
        kind = titled
        log.infer(sheet, f"the values are {NAMES.get(kind, kind)}, as a title says")
    elif kind is None and _named_swaps(sheet.name):
        kind = "par"
        log.warn(
            sheet, "only its name says that it holds par swap rates: confirm with --curve-type"
        )
    if kind == "forward":
        raise InputError(f"{sheet.name}: it holds forward rates; give spot rates or discounts")
    if kind not in NAMES:
        doubt = (
            "its zero rates may compound annually or continuously: give --curve-type spot or"
            if kind
            else "its values may be spot rates or par swap rates: give --curve-type spot, par or"
        )
        raise InputError(f"{sheet.name}: {doubt} continuous")
    assert kind is not None
    return kind


def settle_frequency(found: Points, options: Options, log: Log) -> int:
    """The fixed payments a year of par swaps. What a file says may be of the floating leg."""
    if options.par_frequency:
        return options.par_frequency
    if _MORE_OFTEN.search(heading(found.series)) or not _paid_yearly(found):
        raise InputError(
            f"{found.sheet.name}: its swaps may pay more often than once a year: give the fixed "
            "leg's payments a year with --par-frequency"
        )
    if any(_MORE_OFTEN.search(heading(title)) for title in found.titles):
        doubt = "the fixed leg is taken to pay once a year, though a title names another frequency"
        log.warn(found.sheet, f"{doubt}: see --par-frequency")
    return 1


def _paid_yearly(found: Points) -> bool:
    return all(_YEARLY.fullmatch(heading(cell)) for cell in found.paid)


def _after_swap(titles: list[str]) -> set[str]:
    """The words after `swap` in titles that say no more: a `swap curve` may be given any way."""
    said = [word for title in titles for word in words(title)]
    if curve_kind(titles) != "par" or {"par", "rates", "quotes"} & {*said}:
        return set()
    return {"curve"} & {*said}


def _named_swaps(path: str) -> bool:
    said = words(os.path.basename(path))
    return curve_kind(said) == "par" and bool({"swaps", "par", "rates"} & {*said})


def _like_discounts(years: Floats, values: Floats) -> bool:
    if years.size < 2 or not (values > 0).all():
        return False
    logs = np.log(values)
    steps, gaps = -np.diff(logs, prepend=0.0), np.diff(years, prepend=0.0)
    smooth = (steps > -0.02 * gaps - 1e-3) & (steps < 0.2 * gaps + 1e-3)
    return bool(smooth.all() and years[0] <= 2)


def settle_unit(found: Points, kind: str, options: Options, log: Log) -> str:
    """The unit of the bare values."""
    sheet = found.sheet
    bare = [point.value for point in found.points if point.unit is None]
    if options.curve_unit or not bare:
        return options.curve_unit or "decimal"
    if kind == "discount":
        return "percent" if 50 < bare[0] < 120 and found.series != "discount_factor" else "decimal"
    # Quantiles, so that one wild value is reported as such and does not change the unit.
    low, high = np.quantile(bare, [0.1, 0.9], method="nearest")
    size = max(-low, high)
    plausible = {
        "decimal": low > -0.03 and high <= (0.9 if found.layout == "EIOPA's table" else 0.3),
        "percent": low > -3 and high <= 60 and size > (0.9 if "EIOPA" in found.layout else 0.12),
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
