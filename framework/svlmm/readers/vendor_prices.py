"""A vendor's table of prices or volatilities, as plain data.

Its swaptions are read as those of any table of quotes are. A misread here would end as a verdict
against the vendor, so whatever is inferred earns a warning.
"""

from __future__ import annotations

import math
import re
from typing import Any

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..market.vendor_prices import VendorPrices
from ..tables.sheet import Sheet
from ..tables.text import heading, is_blank, is_missing, parse_number, quoted, rescale
from .hints import VolHints, is_vol_word, time_unit_in, unit_in, units_by_topic, words
from .log import Log
from .quotes.columns import settled
from .quotes.read import contracts
from .quotes.table import QuoteTable, first_header, tables_on
from .quotes.table_blocks import table_blocks
from .quotes.vol_units import normal_unit_by_size
from .roles import ColumnRoles
from .settings import ReadingSettings
from .sources import blaming_formulas, read_sheet

# A table whose typical value is past one of these is in another unit.
_MOST_STRIKE, _MOST_PRICE, _LEAST_VOL_BP = 0.5, 1.0, 2.0
_OF_PRICES = re.compile("price|premi", re.IGNORECASE)
_PAID_LATER = re.compile("(forward|fwd|deferred) (price|premi)", re.IGNORECASE)
_FLAG_BEFORE_AN_EDIT = re.compile(r"give --.*?, or ")


def read_vendor_prices(name: str, source: Any) -> VendorPrices:
    """Read a file or a data frame with the columns that `svlmm price` writes, or some of them."""
    sheet = read_sheet(source, name=f"the table {name!r}")
    try:
        with blaming_formulas(sheet):
            return _read(sheet)
    except InputError as error:  # the reading flags describe the market, not this table
        raise InputError(_FLAG_BEFORE_AN_EDIT.sub("", str(error))) from None


def _read(sheet: Sheet) -> VendorPrices:
    log = Log()
    table = _the_table(sheet, log)
    sheet, options = table.sheet, _options(table)
    columns = _value_columns(table)
    table = settled(table, options, log, vols=False)
    # A column of volatilities matters here, so one that is not read is named.
    unread = set(table.header.claims.get("vol", ())) - {
        k for k, cell in enumerate(table.header.cells) if re.search("_(low|high)_", heading(cell))
    }
    header = attrs.evolve(table.header, spare=(table.header.spare - unread) | {*columns.values()})
    blocks = list(table_blocks(attrs.evolve(table, header=header), options, log, vols=False))
    if not blocks:
        raise InputError(f"{sheet.name}: it holds no swaptions ({log.all_warnings()[-1]})")
    for block in blocks:
        if "vol" in columns and block.stated.kind not in (None, "normal"):
            raise InputError(
                f"{sheet.name}: its volatilities must be normal, not {block.stated.kind}"
            )
    for title in table.titles if "price" in columns else ():
        if _PAID_LATER.search(title):
            log.warn(sheet, f"its prices are read as paid today, though it says {quoted(title)}")
    quotes = contracts(blocks, options, log)
    rows = quotes.row.tolist()
    price, vol_bp, error_bp = (
        _values(table, rows, role, columns) for role in ("price", "vol", "error")
    )
    _check_units(sheet.name, quotes.level[quotes.absolute], price, vol_bp)
    _warn_of_gaps(
        sheet, [rows[k] for k in np.flatnonzero(np.isnan(price) & np.isnan(vol_bp))], columns, log
    )
    return VendorPrices(
        name=sheet.name,
        swaptions=quotes.swaptions(),
        price=price,
        vol_bp=vol_bp,
        error_bp=error_bp,
        lines=np.array([sheet.lines[row] for row in rows]),
        warnings=(*log.all_warnings(), *log.inferred),
    )


def _the_table(sheet: Sheet, log: Log) -> QuoteTable:
    """The long table on a sheet, whose header may be repeated further down."""
    if len(sheet.rows) == 1:
        raise InputError(f"{sheet.name}: it has 0 rows of data")
    header = first_header(sheet, vols=False)
    if header is None or header.layout != "long":
        raise InputError(
            f"{sheet.name}: it needs a row for each swaption, under a header that names tenor, "
            "expiry, and price or normal_vol_bp"
        )
    first, *others = tables_on(sheet, ColumnRoles(), log, vols=False)
    same = [t for t in others if t.sheet is first.sheet and t.header.cells == first.header.cells]
    rows = [
        row for table in (first, *same) if table is first or not table.above for row in table.rows
    ]
    return attrs.evolve(first, rows=rows)


def _options(table: QuoteTable) -> ReadingSettings:
    """Bare times are years and bare strikes are decimals, unless their headings say otherwise."""
    header = table.header
    units = [time_unit_in(header.heading(role)) or "years" for role in ("expiry", "tenor")]
    times = None if "weeks" in units else ",".join(units)
    at = header.roles.get("strike", -1) if "offset" not in header.roles else -1
    numbers = [parse_number(table.sheet.cell(row, at)) for row in table.rows] if at >= 0 else []
    bare = all(numbers) and any(size and not own for size, own in filter(None, numbers))
    unit = "decimal" if bare and not unit_in(header.heading("strike")) else None
    return ReadingSettings.of({"time_unit": times, "strike_unit": unit})


def _value_columns(table: QuoteTable) -> dict[str, int]:
    """The columns of the price, the normal volatility, the error and the status, where given."""
    header = table.header
    claims = {role: header.claims.get(role, []) for role in ("price", "vol", "error", "status")}
    hints = {
        k: VolHints.of([header.cells[k]]).over(VolHints.of(table.titles)) for k in claims["vol"]
    }
    normal = [k for k, said in hints.items() if (said.kind or said.unit) in ("normal", "bp")]
    claims["vol"] = [k for k in normal if heading(header.cells[k]) == "normal_vol_bp"] or normal
    for columns in claims.values():
        if len(columns) > 1:
            names = " and ".join(quoted(header.cells[k]) for k in columns[:2])
            raise InputError(
                f"{table.sheet.where(header.top)}: two columns give the same thing ({names}): "
                "remove one"
            )
    if not (claims["price"] or claims["vol"]):
        raise InputError(f"{table.sheet.name}: it needs a column price or normal_vol_bp")
    return {role: columns[0] for role, columns in claims.items() if columns}


def _values(table: QuoteTable, rows: list[int], role: str, columns: dict[str, int]) -> Floats:
    """Prices as decimals, or volatilities or errors in bp. A row that is flagged has none."""
    sheet, found = table.sheet, np.full(len(rows), np.nan)
    if role not in columns:
        return found
    at, wanted = columns[role], "decimal" if role == "price" else "bp"
    name = {"price": "price", "vol": "normal_vol_bp", "error": "error_bp"}[role]
    # A missing error would be taken for none, with no warning.
    absent = is_blank if role == "error" else is_missing
    given = {
        k: sheet.quantity(row, at, name)
        for k, row in enumerate(rows)
        if not _status(sheet, row, columns) and not absent(sheet.cell(row, at))
    }
    unit = unit_in(table.header.cells[at])
    if unit is None and role == "price":
        unit = units_by_topic(_price_titles(table))[0]
    if unit is None and role == "vol" and (bare := [v for v, own in given.values() if not own]):
        unit = VolHints.of(table.titles).unit or normal_unit_by_size(_typical(np.array(bare)))
        if unit is None:
            raise InputError(f"{sheet.name}: head its volatilities normal_vol_bp, and give them so")
    for k, (value, own) in given.items():
        if role != "price" and value < 0:
            raise InputError(f"{sheet.where(rows[k])}: {name} must be at least 0, got {value:g}")
        found[k] = rescale(value, own or unit or wanted, wanted)
    return found


def _price_titles(table: QuoteTable) -> list[str]:
    """The titles that speak of prices, and not of volatilities."""
    return [
        title
        for title in table.titles
        if _OF_PRICES.search(title) and not any(map(is_vol_word, words(title)))
    ]


def _status(sheet: Sheet, row: int, columns: dict[str, int]) -> str:
    """The status with which a row's author flags it, or "" if that is ok."""
    status = sheet.cell(row, columns["status"]) if "status" in columns else ""
    return "" if status.lower() == "ok" else status


def _warn_of_gaps(sheet: Sheet, empty: list[int], columns: dict[str, int], log: Log) -> None:
    if empty:
        status = _status(sheet, empty[0], columns)
        why = f"the status {quoted(status)}, not ok" if status else "no value"
        first = sheet.place(empty[0])
        log.warn(
            sheet, f"{len(empty):,} of its rows are left out, such as {first}, which has {why}"
        )


def _check_units(name: str, strike: Floats, price: Floats, vol_bp: Floats) -> None:
    """A few wild values are the vendor's fault, and fail. A whole column of them is a unit."""
    if (size := _typical(strike)) > _MOST_STRIKE:
        raise InputError(
            f"{name}: its strikes are near {size:.3g}, and must be decimals or end in %: 0.025 or "
            "2.5%. If they are offsets in bp, name the column strike_offset_bp"
        )
    if (size := _typical(price)) > _MOST_PRICE:
        raise InputError(
            f"{name}: its prices are near {size:.3g}, and must be for a notional of 1, or end in "
            "% or bp"
        )
    if (size := _typical(vol_bp)) < _LEAST_VOL_BP:
        raise InputError(
            f"{name}: its volatilities are near {size:.3g}, and must be in bp or end in %: 65 or "
            "0.65%"
        )


def _typical(values: Floats) -> float:
    """The median size of the values that are given and not 0; NaN if there are none."""
    sizes = np.abs(values[np.abs(values) > 0])
    return float(np.median(sizes)) if sizes.size else math.nan
