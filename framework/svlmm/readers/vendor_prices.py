"""A vendor's table of prices or volatilities, as plain data.

Its swaptions are read as those of any table of quotes are. A misread here would end as a verdict
against the vendor, so whatever is inferred earns a warning.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..market.vendor_prices import VendorPrices
from ..tables.binding import Found, Place
from ..tables.sheet import Sheet
from ..tables.text import heading, is_blank, is_missing, parse_number, quoted, rescale
from ..tables.words import time_unit_in, unit_in, words
from .log import Log
from .quotes.block import QuoteBlock
from .quotes.choice import chosen_sheets, chosen_tables
from .quotes.columns import settled
from .quotes.headings import role_of
from .quotes.hints import VolHints
from .quotes.read import contracts
from .quotes.records import table_blocks, vol_hints
from .quotes.schema import column_of
from .quotes.table import QuoteTable
from .quotes.titles import contents
from .quotes.vol_units import check_unit_words, normal_unit_by_size
from .roles import ColumnRoles, flag_for
from .settings import ReadingSettings
from .sources import blaming_formulas, read_sheets
from .vocabulary import is_vol_word, odd_time_unit, units_by_topic

# A table whose typical value is past one of these is in another unit.
_MOST_STRIKE, _MOST_PRICE, _LEAST_VOL_BP = 0.5, 1.0, 2.0
_LEAST_SHARE = 0.2  # of the highest volatility in a matrix or a table of smiles
_NAMES = {"price": "price", "vol": "normal_vol_bp", "error": "error_bp"}
_OF_PRICES = re.compile("price|premi", re.IGNORECASE)
_PAID_LATER = re.compile("(forward|fwd|deferred) (price|premi)", re.IGNORECASE)

_Cells = list[tuple[float, str | None]]  # numbers with their own units; NaN where there is none


def read_vendor_prices(
    name: str, source: Any, keywords: Mapping[str, Any] | None = None, log: Log | None = None
) -> VendorPrices:
    """Read a table of prices or normal volatilities, in any layout of quotes.

    `keywords` are the reading options, which describe the market too. So those that name something
    in this table apply at once, and the others only if it cannot be read without them. `log` learns
    which of them were used.
    """
    options, log = ReadingSettings.among(keywords or {}), log or Log()
    by_heading = [
        (role, text)
        for role, text in options.columns.pairs
        if not text.isdecimal() or role in ("price", "error")
    ]
    naming = ReadingSettings(
        match=options.match, as_of=options.as_of, columns=ColumnRoles(tuple(by_heading))
    )
    try:
        return _read(name, source, naming, log.sharing_flags())
    except InputError:
        if not options.given:
            raise
    return _read(name, source, options, log.sharing_flags())


def _read(name: str, source: Any, options: ReadingSettings, log: Log) -> VendorPrices:
    label = f"the table {name!r}"
    sheets = read_sheets(source, name=label, mark=options.mark, encoding=options.encoding)
    blocks: dict[QuoteBlock, dict[str, Floats]] = {}
    for sheet in chosen_sheets(sheets, "prices", options, log):
        if len(sheet.rows) == 1:
            raise InputError(f"{sheet.name}: it has 0 rows of data")
        with blaming_formulas(sheet):
            held = chosen_tables(sheet, "prices", options, log)
            tables = [table for table in held if held[table] == "prices"]
            for table in tables:
                # A long table goes on only under its own header. The account names the others.
                if not tables[0].is_long or table.headings == tables[0].headings:
                    options = _with_plain_units(table, options)
                    blocks |= _priced_blocks(table, options, log)
    if not blocks:
        why = "".join(f" ({warning})" for warning in log.all_warnings()[-1:])
        raise InputError(f"{sheets[0].name}: it holds no swaptions{why}")
    quotes = contracts(list(blocks), options, log)
    price, vol_bp, error_bp = (np.concatenate([v[f] for v in blocks.values()]) for f in _NAMES)
    sheet = quotes.sheets[0]
    _check_units(sheet.name, quotes.level[quotes.absolute], price, vol_bp)
    places = zip(quotes.sheet.tolist(), quotes.row.tolist(), strict=True)
    return VendorPrices(
        name=sheet.name,
        swaptions=quotes.swaptions(),
        price=price,
        vol_bp=vol_bp,
        error_bp=error_bp,
        lines=np.array([quotes.sheets[k].lines[row] for k, row in places]),
        warnings=(*log.all_warnings(), *log.inferred),
    )


def _with_plain_units(table: QuoteTable, options: ReadingSettings) -> ReadingSettings:
    """In a long table, bare times are years and bare strikes decimals, unless it says more."""
    if not table.is_long:
        return options
    names = [table.heading("expiry"), table.heading("tenor") or table.heading("end")]
    is_titled = any(time_unit_in(title, title=True) for title in table.titles)
    if not (options.time_unit or is_titled or any(map(odd_time_unit, names))):
        expiry, tenor = (time_unit_in(name) or "years" for name in names)
        options = attrs.evolve(options, time_unit=(expiry, tenor))
    at = column_of(table.binding, "strike")
    if at is None or "offset" in table.binding or unit_in(table.headings[at]):
        return options
    numbers = list(map(parse_number, table.cells(at)))
    if all(numbers) and any(size and not own for size, own in filter(None, numbers)):
        return attrs.evolve(options, strike_unit=options.strike_unit or "decimal")
    return options


def _priced_blocks(
    table: QuoteTable, options: ReadingSettings, log: Log
) -> dict[QuoteBlock, dict[str, Floats]]:
    """A table's swaptions, each with its price as a decimal, and its volatility and error in bp."""
    sheet = table.sheet
    columns = _value_columns(table) if table.is_long else {}
    fields = set(columns) or {_field_of_a_wide_table(table)}
    found = (Found(f, Place.COLUMN, "it is headed so", {k: ""}) for f, k in columns.items())
    table = settled(table.rebound(table.binding.with_found(*found)), "prices", options, log)
    bounds = [
        k for k, name in enumerate(table.headings) if re.search("_(low|high)_", heading(name))
    ]
    for title in table.titles if "price" in fields else ():
        if _PAID_LATER.search(title):
            log.warn(sheet, f"its prices are read as paid today, though it says {quoted(title)}")
    blocks = {}
    for block in table_blocks(table.rebound(table.binding, bounds), "prices", options, log):
        if "vol" in fields and block.stated.kind not in (None, "normal"):
            raise InputError(
                f"{sheet.name}: its volatilities must be normal, not {block.stated.kind}"
            )
        rows = [entry.row for entry in block.entries]
        values = {field: np.full(len(rows), np.nan) for field in _NAMES}
        for field in fields & _NAMES.keys():
            if columns:
                name, cells = table.headings[columns[field]], _cells(sheet, rows, field, columns)
            else:
                name, cells = table.corner, [(entry.value, entry.unit) for entry in block.entries]
            values[field] = _rescaled(table, field, name, cells, rows, log)
        if not columns and values["vol"].min() < _LEAST_SHARE * values["vol"].max():
            raise InputError(
                f"{table.where}: some of its volatilities are so low that they may be spreads over "
                "ATM: give whole volatilities, in a row for each swaption"
            )
        empty = np.isnan(values["price"]) & np.isnan(values["vol"])
        _warn_of_gaps(sheet, [rows[k] for k in np.flatnonzero(empty)], columns, log)
        blocks[block] = values
    return blocks


def _value_columns(table: QuoteTable) -> dict[str, int]:
    """The columns of the price, the normal volatility, the error and the status, where given."""
    names, found = table.headings, {}
    for field in (*_NAMES, "status"):
        columns = [
            k for k, n in enumerate(names) if role_of(n) == field and k not in table.given.values()
        ]
        if field == "vol":
            said = {k: VolHints.of([names[k]]).over(VolHints.of(table.titles)) for k in columns}
            columns = [k for k in columns if (said[k].kind or said[k].unit) in ("normal", "bp")]
            columns = [k for k in columns if heading(names[k]) == _NAMES[field]] or columns
        if field in table.given:
            columns = [table.given[field]]
        if len(columns) > 1:
            both = " and ".join(quoted(names[k]) for k in columns[:2])
            way = "" if field == "status" else f", or give {flag_for(names, field, columns[0])}"
            raise InputError(
                f"{table.where}: two columns give the same thing ({both}): remove one{way}"
            )
        if columns:
            found[field] = columns[0]
    if not found.keys() & {"price", "vol"}:
        raise InputError(
            f"{table.sheet.name}: it needs a column price or normal_vol_bp: head one so, or give "
            "--columns price=HEADING or --columns vol=HEADING"
        )
    return found


def _field_of_a_wide_table(table: QuoteTable) -> str:
    if contents(table) == "prices":
        return "price"
    if (said := vol_hints(table)).kind == "normal" and not (said.spread or said.period):
        return "vol"
    raise InputError(
        f"{table.where}: nothing says that the table holds prices or normal volatilities: give it "
        "a title such as 'Prices' or 'Normal vols (bp)'"
    )


def _cells(sheet: Sheet, rows: list[int], field: str, columns: dict[str, int]) -> _Cells:
    """A row that is flagged has no values."""
    # A missing error would be taken for none, with no warning.
    at, is_absent = columns[field], is_blank if field == "error" else is_missing
    return [
        (math.nan, None)
        if _status(sheet, row, columns) or is_absent(sheet.cell(row, at))
        else sheet.quantity(row, at, _NAMES[field])
        for row in rows
    ]


def _rescaled(
    table: QuoteTable, field: str, name: str, cells: _Cells, rows: list[int], log: Log
) -> Floats:
    """Prices as decimals, or volatilities or errors in bp. `name` is their heading."""
    sheet, unit, wanted = table.sheet, unit_in(name), "decimal" if field == "price" else "bp"
    check_unit_words(name, "the unit in the heading", sheet, log)
    if unit is None and field == "price":
        of_prices = (title for title in table.titles if _OF_PRICES.search(title))
        unit = units_by_topic(t for t in of_prices if not any(map(is_vol_word, words(t))))[0]
    bare = np.array([size for size, own in cells if not own])
    if field == "vol" and VolHints.of([name, *table.titles]).period:
        raise InputError(f"{sheet.name}: its volatilities are not by year: convert them")
    if unit is None and field == "vol" and not np.isnan(bare).all():
        unit = VolHints.of(table.titles).unit or normal_unit_by_size(_typical(bare))
        if unit is None:
            raise InputError(f"{sheet.name}: head its volatilities normal_vol_bp, and give them so")
    for row, (size, _) in zip(rows, cells, strict=True):
        if field != "price" and size < 0:
            raise InputError(
                f"{sheet.where(row)}: {_NAMES[field]} must be at least 0, got {size:g}"
            )
    return np.array([rescale(size, own or unit or wanted, wanted) for size, own in cells])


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
