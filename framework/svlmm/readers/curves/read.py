"""A file's curve as discount factors."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...market.bootstrap import NoDiscountFactor, ParSwaps, bootstrap
from ...market.pillars import DiscountCurve
from ...model.curve import MAX_PERIODS
from ...tables.cells import read_sheets, several_sheets
from ...tables.dates import read_dates, readings, stated_date
from ...tables.sheet import Sheet
from ...tables.text import heading, quoted, rescale
from ..hints import only, time_unit_in
from ..log import Log
from ..options import Options
from ..ore import is_ore
from ..quotes.table import first_header
from ..rows import refuse_lone_row
from ..series import narrow_sheets
from ..times import Axis, settle_unit
from . import keys as curve_keys
from . import units as curve_units
from .header import Table, find_curve
from .points import Point, Points
from .table import read_table

MAX_PILLARS = 100_000


def read_discounts(source: Any, options: Options, log: Log) -> tuple[DiscountCurve, dict[str, Any]]:
    """The curve in `source`, and how it was read."""
    found = _points(source, options, log)
    sheet = found.sheet
    if len(found.points) > MAX_PILLARS:
        raise InputError(f"{sheet.name}: it has more maturities than the limit of {MAX_PILLARS:,}")
    found, years = _in_order(found, options, log)
    values = np.array([point.value for point in found.points])
    kind = curve_units.settle_kind(found, years, values, options, log)
    unit = curve_units.settle_unit(found, kind, options, log)
    values = np.array([rescale(p.value, p.unit or unit, "decimal") for p in found.points])
    if years[0] == 0:
        if kind == "discount" and abs(values[0] - 1) > 1e-9:
            raise _bad(found, 0, f"the discount factor at maturity 0 must be 1, got {values[0]:g}")
        log.skip(sheet, found.points[0].row, "maturity 0")
        found, years, values = attrs.evolve(found, points=found.points[1:]), years[1:], values[1:]
    years, bonds = _discounts(found, kind, years, values, options, log)
    read_as = {"file": sheet.name, "layout": found.layout, "series": found.series}
    read_as |= {"type": kind, "unit": only(p.unit or unit for p in found.points) or unit}
    curve = DiscountCurve(maturity=years, discount_factor=bonds)
    return curve, read_as | {"pillars": len(found.points)}


def describe_curve(how: Mapping[str, Any]) -> str:
    """One line on a curve, from how it was read."""
    unit = "" if how["unit"] == "decimal" else f" in {how['unit']}"
    series = f", {how['series']}" if how["series"] not in ("", "discount_factor") else ""
    values = f"{how['pillars']:,} {curve_units.NAMES[how['type']]}{unit}"
    return f"{how['file']}: {values} ({how['layout']}{series})"


def _points(source: Any, options: Options, log: Log) -> Points:
    sheets = read_sheets(source, name="curve", mark=options.mark)
    if len(sheets) > 1:
        sheets = narrow_sheets(list(filter(_has_curve, sheets)), options, log) or sheets[:1]
        if len(sheets) > 1:
            raise several_sheets(sheets, "curves")
    sheet = sheets[0]
    if is_ore(sheet):
        return curve_keys.read_ore(sheet, options, log)
    table, tickers = find_curve(sheet), curve_keys.ticker_column(sheet)
    if tickers is not None and (options.match or not (table and table.named)):
        return curve_keys.read_tickers(sheet, tickers, options, log)
    if _has_swaptions(sheet, table) and not options.column:
        raise InputError(f"{sheet.name}: it seems to hold swaptions, not a curve")
    if table is None:
        refuse_lone_row(sheet)
        raise InputError(
            f"{sheet.name}: found no curve in it: expected numbers under the headings maturity and "
            "discount_factor, or maturities beside rates, or lines with tickers"
        )
    return read_table(table, options, log)


def _has_swaptions(sheet: Sheet, table: Table | None) -> bool:
    """`table` is the curve that the sheet seems to hold, if any."""
    header = first_header(sheet)
    if header is None or (table and table.top < header.top):
        return False
    if header.layout != "long":
        return len(header.values) > 1
    return any("vol" in heading(header.cells[column.at]) for column in header.values)


def _has_curve(sheet: Sheet) -> bool:
    if is_ore(sheet) or curve_keys.ticker_column(sheet) is not None:
        return True
    table = find_curve(sheet)
    return table is not None and not _has_swaptions(sheet, table)


def _bad(found: Points, k: int, cause: str) -> InputError:
    return InputError(f"{found.sheet.where(found.points[k].row)}: {cause}")


def _in_order(found: Points, options: Options, log: Log) -> tuple[Points, Floats]:
    """The distinct points by rising maturity, and those maturities in years."""
    sheet = found.sheet
    axis = Axis.of(sheet, ((p.maturity, p.row) for p in found.points), "maturity", options)
    unit = options.maturity_unit or time_unit_in(found.axis)
    if unit is None:
        axis = axis.with_serial_dates()
        unit = only(time_unit_in(title, title=True) for title in found.titles)
    if unit is None:
        by_size = axis.unit_by_size()
        clean = (heading(found.axis), heading(found.series)) == ("maturity", "discount_factor")
        if clean and (by_size in (None, "years") or _suits_years(found, axis)):
            unit = "years"
        else:
            unit = settle_unit(axis, by_size, "--maturity-unit", sheet, log)
    years = axis.years(unit, _as_of(found, axis, options, log), sheet)
    distinct: dict[float, Point] = {}
    for k, point in enumerate(found.points):
        if not 0 <= years[point.maturity] <= MAX_PERIODS:
            limits = f"from today to {MAX_PERIODS:,} years"
            raise _bad(found, k, f"maturity must be {limits}, got {quoted(point.maturity)}")
        first = distinct.setdefault(round(years[point.maturity], 9), point)
        if first[2:] != point[2:]:
            raise _bad(
                found,
                k,
                f"maturity {point.maturity} has two different values: {point.value:.12g} here and "
                f"{first.value:.12g} in row {sheet.lines[first.row]}",
            )
        if first is not point:
            log.skip(sheet, point.row, f"maturity {point.maturity}: a repeat")
    if not any(distinct):
        raise InputError(f"{sheet.name}: the curve has no value at a maturity above 0")
    points = [distinct[key] for key in sorted(distinct)]
    times = np.array(
        [years[point.maturity] if key else 0.0 for key, point in sorted(distinct.items())]
    )
    return attrs.evolve(found, points=points), times


def _suits_years(found: Points, axis: Axis) -> bool:
    """Whether the last discount factor has fallen as far as that many years would take it."""
    last = max(found.points, key=lambda point: axis.bare.get(point.maturity, 0.0))
    return 0 < last.value < np.exp(-0.008 * axis.longest)


def _as_of(found: Points, axis: Axis, options: Options, log: Log) -> datetime.date | None:
    if options.as_of or not axis.dates:
        return options.as_of
    if readings(found.date):
        return read_dates([found.date], found.sheet.name, options.date_order)[found.date]
    date = stated_date(found.titles, options.date_order)
    first = min(found.points, key=lambda point: axis.dates.get(point.maturity, datetime.date.max))
    if date is None and first.value == 1 and found.kind == "discount":
        date = axis.dates[first.maturity]
    if date:
        log.infer(found.sheet, f"the market's date is {date} (--as-of gives another)")
    return date


def _discounts(
    found: Points, kind: str, years: Floats, values: Floats, options: Options, log: Log
) -> tuple[Floats, Floats]:
    if kind == "discount":
        for k in np.flatnonzero(~((values > 0) & (values < np.inf)))[:1]:
            raise _bad(found, k, f"the discount factor must be above 0, got {values[k]:g}")
        if not -0.05 - years[0] < np.log(values[0]) < 0.05 + 0.2 * years[0]:
            raise _bad(found, 0, f"{values[0]:g} is no discount factor for {years[0]:g} years")
        return years, values
    for k in np.flatnonzero(~((values > -0.5) & (values < 3)))[:1]:
        raise _bad(found, k, f"a rate of {100 * values[k]:g}% is implausible: see --curve-unit")
    if kind != "par":
        logs = years * (np.log1p(values) if kind == "spot" else values)
        for k in np.flatnonzero(np.abs(logs) > 500)[:1]:
            raise _bad(found, k, "no discount factor follows from this rate and maturity")
        return years, np.exp(-logs)
    if years.size > MAX_PERIODS:
        raise InputError(f"{found.sheet.name}: it has more swaps than the limit of {MAX_PERIODS:,}")
    # A swap that is given by its end date is a few days off its whole number of years.
    whole = np.rint(years)
    snapped = np.where((whole > 0) & (np.abs(years - whole) < 0.02 + whole / 1400), whole, years)
    years = snapped if (np.diff(snapped) > 0).all() else years
    try:
        swaps = ParSwaps(years, values, curve_units.settle_frequency(found, options, log))
        curve = bootstrap(swaps)
        return curve.maturity, curve.discount_factor
    except NoDiscountFactor as error:
        k = error.args[0]
        cause = f"no discount factor above 0 gives a par rate of {100 * values[k]:g}%"
        raise _bad(found, k, f"{cause} after the rates before it") from None
