"""A file's curve as discount factors."""

from __future__ import annotations

import decimal
from typing import Any

import attrs
import numpy as np

from ...base.arrays import BP, Floats
from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...tables.sheet import Sheet
from ...tables.text import SCALES
from ...tables.words import only
from ..log import Log
from ..settings import ReadingSettings
from ..sources import blaming_formulas, cover_notes, read_sheets
from .build import build_curve
from .find import pick_sheet, read_points
from .kinds import refuse_futures_prices, settle_kind
from .maturities import Maturities, in_order
from .points import Points
from .terms import warn_of_conventions
from .units import in_decimals, settle_unit

MAX_PILLARS = 100_000


def read_discounts(
    source: Any, options: ReadingSettings, log: Log
) -> tuple[DiscountCurve, dict[str, Any]]:
    """The finished curve in `source`, and how it was read and built."""
    found, times, other_sheets = read_ordered(source, "curve", options, log)
    kind = settle_kind(found, times.years, options, log)
    if kind.text != "discount":
        refuse_futures_prices(found, options)
    unit = settle_unit(found, kind.text, options, log)
    values = in_decimals(found, unit.text)
    if times.years[0] == 0:
        if kind.text == "discount" and abs(values[0] - 1) > 1e-9:
            raise InputError(
                f"{found.where(0)}: the discount factor at maturity 0 must be 1, got {values[0]:g}"
            )
        log.skip(found.sheet, found.points[0].row, "maturity 0")
        found, values = attrs.evolve(found, points=found.points[1:]), values[1:]
        times = attrs.evolve(times, years=times.years[1:], in_days=times.in_days[1:])
    curve, built = build_curve(found, kind.text, times, values, options, log)
    if kind.text != "discount":
        warn_of_conventions(cover_notes(other_sheets), kind.text, options, log)
    how: dict[str, Any] = {
        "file": found.sheet.name,
        "layout": found.layout,
        "series": found.series,
        "type": kind.text,
        "unit": only(point.unit or unit.text for point in found.points) or unit.text,
        "pillars": len(found.points),
        **built,
        "fields": found.binding.with_found(*times.found, kind, unit).to_list(),
    }
    if found.eiopa:
        how["eiopa"] = found.eiopa
    step = _last_digit(found, unit.text)
    rounding = _rounding(curve, kind.text, step, times.years[-1])
    return curve.with_origin(attrs.evolve(curve.origin, rounding=rounding)), how


def read_ordered(
    source: Any, name: str, options: ReadingSettings, log: Log
) -> tuple[Points, Maturities, list[Sheet]]:
    """The points in `source` by rising maturity, those maturities, and its other sheets."""
    sheets = read_sheets(source, name=name, mark=options.mark, encoding=options.encoding)
    sheet = pick_sheet(sheets, options, log)
    with blaming_formulas(sheet):
        found = read_points(sheet, options, log)
        if len(found.points) > MAX_PILLARS:
            raise InputError(
                f"{sheet.name}: it has more maturities than the limit of {MAX_PILLARS:,}"
            )
        found, times = in_order(found, options, log)
    return found, times, [other for other in sheets if other is not sheet]


def _last_digit(found: Points, unit: str) -> float:
    """The place of the last digit that the values are written to, as a decimal.

    It is 1 bp at most: a figure as round as 3% is meant exactly, and was not rounded to that.
    """
    places = (
        10.0 ** int(decimal.Decimal(repr(p.value)).as_tuple().exponent) / SCALES[p.unit or unit]
        for p in found.points[:200]
    )
    return min(BP, *places)


def _rounding(curve: DiscountCurve, kind: str, step: float, last: float) -> Floats:
    """The most by which ln P is off at each pillar, if each value is off by half of `step`.

    After the `last` maturity of the file, the error in the zero rate is taken to stay the same.
    """
    years = np.minimum(curve.maturity, last)
    bonds = curve.discount(years)
    if kind == "discount":
        per_unit = 1 / bonds
    elif kind == "par":  # the annuity over the last discount factor
        per_unit = np.cumsum(np.diff(years, prepend=0.0) * bonds) / bonds
    else:
        per_unit = years
    return np.asarray(step / 2 * per_unit * curve.maturity / years)
