"""A file's curve as discount factors."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ...base.errors import InputError
from ...market.pillars import DiscountCurve
from ...tables.sheet import Sheet
from ...tables.text import heading, rescale
from ..hints import only
from ..log import Log
from ..options import Options
from ..ore import is_ore
from ..quotes.table import first_header
from ..roles import CURVE_ROLES
from ..rows import is_data, refuse_lone_row
from ..series import narrow_sheets
from ..sources import blaming_formulas, cover_notes, read_sheets, several_sheets
from .across import Across, find_across
from .build import build_curve
from .eiopa import find_eiopa
from .header import Table, find_down
from .keys import read_ore, read_tickers, ticker_column
from .kinds import curve_kind, settle_kind
from .maturities import in_order
from .points import Points
from .row import read_across
from .table import read_table
from .terms import warn_of_conventions
from .units import settle_unit

MAX_PILLARS = 100_000


def read_discounts(source: Any, options: Options, log: Log) -> tuple[DiscountCurve, dict[str, Any]]:
    """The finished curve in `source`, and how it was read and built."""
    sheets = read_sheets(source, name="curve", mark=options.mark)
    sheet = _the_sheet(sheets, options, log)
    with blaming_formulas(sheet):
        found = _points(sheet, options, log)
    if len(found.points) > MAX_PILLARS:
        raise InputError(f"{sheet.name}: it has more maturities than the limit of {MAX_PILLARS:,}")
    with blaming_formulas(sheet):
        found, times = in_order(found, options, log)
    kind = settle_kind(found, times.years, np.array([p.value for p in found.points]), options, log)
    unit = settle_unit(found, kind, options, log)
    units = [point.unit or unit for point in found.points]
    values = np.array(
        [rescale(p.value, its, "decimal") for p, its in zip(found.points, units, strict=True)]
    )
    if times.years[0] == 0:
        if kind == "discount" and abs(values[0] - 1) > 1e-9:
            raise InputError(
                f"{found.where(0)}: the discount factor at maturity 0 must be 1, got {values[0]:g}"
            )
        log.skip(sheet, found.points[0].row, "maturity 0")
        found, values = attrs.evolve(found, points=found.points[1:]), values[1:]
        times = attrs.evolve(times, years=times.years[1:], in_days=times.in_days[1:])
    curve, built = build_curve(found, kind, times, values, options, log)
    if kind != "discount":
        others = (other for other in sheets if other is not sheet)
        warn_of_conventions(cover_notes(others), kind, options, log)
    how: dict[str, Any] = {
        "file": sheet.name,
        "layout": found.layout,
        "series": found.series,
        "type": kind,
    }
    how |= {"unit": only(units) or unit, "pillars": len(found.points), **built}
    return curve, how | ({"eiopa": found.eiopa} if found.eiopa else {})


def _the_sheet(sheets: list[Sheet], options: Options, log: Log) -> Sheet:
    if len(sheets) > 1:
        having = [sheet for sheet in sheets if _has_curve(sheet, options)]
        having = narrow_sheets(having, options, log)
        sheets = [s for s in having if curve_kind([s.title]) != "forward"] or having or sheets[:1]
        if len(sheets) > 1:
            raise several_sheets(sheets, "curves")
    return sheets[0]


def _points(sheet: Sheet, options: Options, log: Log) -> Points:
    roles = options.columns.among(CURVE_ROLES)
    if is_ore(sheet) and not roles:
        return read_ore(sheet, options, log)
    table, tickers = _find(sheet, options), ticker_column(sheet)
    unsure = table is None or (isinstance(table, Table) and (options.match or not table.named))
    if tickers is not None and unsure and "maturity" not in roles:
        return read_tickers(sheet, tickers, options, log)
    if not (options.column or roles) and _has_swaptions(sheet, table):
        raise InputError(
            f"{sheet.name}: it seems to hold swaptions, not a curve. If it has a curve too, name "
            "its columns with --columns maturity=HEADING --columns curve=HEADING"
        )
    if isinstance(table, Across):
        return read_across(table, options, log)
    if table is not None:
        return read_table(table, options, log)
    refuse_lone_row(sheet)
    widest = max(sheet.rows[:20], key=lambda cells: (len(cells), not any(map(is_data, cells))))
    options.columns.locate(CURVE_ROLES, widest, sheet.name)
    if roles:
        raise InputError(
            f"{sheet.name}: the columns that --columns names do not hold maturities and numbers"
        )
    raise InputError(
        f"{sheet.name}: found no curve in it: expected maturities beside or above their rates or "
        "discount factors, or lines with tickers. Name the two columns by heading or by number, "
        "as in --columns maturity=1 --columns curve=2"
    )


def _find(sheet: Sheet, options: Options) -> Table | Across | None:
    published = find_eiopa(sheet)
    if options.columns.among(["maturity"]) and published:
        axis = options.columns.locate(["maturity"], published.cells, sheet.name)["maturity"]
        published = published if axis in published.axes.values() else None
    if options.columns.among(CURVE_ROLES):
        return published or find_down(sheet, options)
    return published or find_across(sheet) or find_down(sheet, options)


def _has_swaptions(sheet: Sheet, table: Table | Across | None) -> bool:
    """`table` is the curve that the sheet seems to hold, if any."""
    if (
        isinstance(table, Across)
        and table.date is not None
        and "expir" not in heading(sheet.cell(table.top, table.date))
    ):
        return False
    header = first_header(sheet)
    if header is None or (table and table.top < header.top):
        return False
    if header.layout != "long":
        return len(header.values) > 1
    return any("vol" in heading(header.cells[column.at]) for column in header.values)


def _has_curve(sheet: Sheet, options: Options) -> bool:
    if is_ore(sheet) or ticker_column(sheet) is not None:
        return True
    table = _find(sheet, options)
    return table is not None and not _has_swaptions(sheet, table)
