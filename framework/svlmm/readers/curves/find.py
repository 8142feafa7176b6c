"""Which sheet holds the curve, in which layout, and its points there."""

from __future__ import annotations

import attrs

from ...base.errors import InputError
from ...tables.binding import Binding, Mismatch
from ...tables.reshape import with_dates_joined
from ...tables.sheet import Sheet
from ...tables.text import heading
from ...tables.tokens import is_data
from ..log import Log
from ..publishers.eiopa import find_eiopa
from ..publishers.ore import is_ore
from ..publishers.ore_curves import read_ore_curve
from ..quotes.table import swaptions_at
from ..roles import CURVE_ROLES
from ..rows import refuse_lone_row
from ..series import narrow_sheets
from ..settings import ReadingSettings
from ..sources import several_sheets
from .across import read_across
from .across_schema import REPEATED, find_across
from .down import read_down
from .down_schema import DOWN, find_down, is_stated
from .kinds import curve_kind
from .points import Points
from .tickers import find_tickers, read_tickers


def pick_sheet(sheets: list[Sheet], options: ReadingSettings, log: Log) -> Sheet:
    """The one sheet of a workbook that holds the curve."""
    if len(sheets) > 1:
        having = [sheet for sheet in sheets if _has_curve(with_dates_joined(sheet), options)]
        having = narrow_sheets(having, options, log)
        sheets = [s for s in having if curve_kind([s.title]) != "forward"] or having or sheets[:1]
        if len(sheets) > 1:
            raise several_sheets(sheets, "curves")
    return sheets[0]


def read_points(sheet: Sheet, options: ReadingSettings, log: Log) -> Points:
    """The maturities and values of the curve that is meant, as the sheet writes them."""
    roles = options.columns.among(CURVE_ROLES)
    if is_ore(sheet) and not roles:
        return read_ore_curve(sheet, options, log)
    sheet = with_dates_joined(sheet)
    table = _find_table(sheet, options)
    is_sure = isinstance(table, Binding) and (
        table.schema is not DOWN or (is_stated(table) and not options.match)
    )
    if not (is_sure or "maturity" in roles) and isinstance(lines := find_tickers(sheet), Binding):
        return read_tickers(lines, options, log)
    if not (options.column or roles) and _has_swaptions(sheet, table):
        raise InputError(
            f"{sheet.name}: it seems to hold swaptions, not a curve. If it has a curve too, name "
            "its columns with --columns maturity=HEADING --columns curve=HEADING"
        )
    if isinstance(table, Mismatch):
        raise _no_curve(sheet, table, options)
    return (read_down if table.schema is DOWN else read_across)(table, options, log)


def _find_table(sheet: Sheet, options: ReadingSettings) -> Binding | Mismatch:
    if published := find_eiopa(sheet, options):
        return published
    if options.columns.among(CURVE_ROLES):
        return find_down(sheet, options)
    return find_across(sheet) or find_down(sheet, options)


def _no_curve(sheet: Sheet, nearest: Mismatch, options: ReadingSettings) -> InputError:
    refuse_lone_row(sheet)
    widest = max(sheet.rows[:20], key=lambda cells: (len(cells), not any(map(is_data, cells))))
    if options.columns.locate(CURVE_ROLES, widest, sheet.name):
        return InputError(
            f"{sheet.name}: the columns that --columns names do not hold maturities and numbers"
        )
    where = f"with {sheet.place(nearest.header.top)} as its header, " if nearest.header else ""
    return InputError(
        f"{sheet.name}: found no curve in it: {where}{nearest.why}. A curve has maturities beside "
        "or above its rates or discount factors, or lines with tickers. Name the two columns by "
        "heading or by number, as in --columns maturity=1 --columns curve=2"
    )


def _has_swaptions(sheet: Sheet, table: Binding | Mismatch) -> bool:
    """`table` is the curve that the sheet seems to hold, if any."""
    if isinstance(table, Mismatch):
        return swaptions_at(sheet) is not None
    dates = [table.header.cells[k] for k in table.columns("date")]
    if table.schema is REPEATED or (dates and "expir" not in heading(dates[0])):
        return False
    top = swaptions_at(attrs.evolve(sheet, rows=sheet.rows[: table.header.first + 4]))
    return top is not None and top <= table.header.top


def _has_curve(sheet: Sheet, options: ReadingSettings) -> bool:
    if is_ore(sheet) or find_tickers(sheet):
        return True
    table = _find_table(sheet, options)
    return bool(table) and not _has_swaptions(sheet, table)
