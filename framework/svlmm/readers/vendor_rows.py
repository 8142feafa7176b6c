"""The cells of a vendor's table as numbers.

A misread here would end as a verdict against the vendor, so what is in doubt is refused, and what
is passed over earns a warning.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.wording import and_more
from ..market.swaptions import MAX_QUOTES
from ..tables.cells import find_header
from ..tables.sheet import Sheet
from ..tables.text import heading, is_missing, quoted
from . import labels
from .quotes.header import SIDE_HEADINGS
from .rows import check_width, is_note

_COLUMNS = {
    "expiry": ("expiry_years", "option_expiry", "option_tenor"),
    "tenor": ("tenor_years", "swap_tenor", "underlying_tenor"),
    "strike_offset_bp": ("offset_bp",),
    "strike": (),
    "type": SIDE_HEADINGS,
    "price": ("premium", "pv"),
    "normal_vol_bp": ("vol_bp",),
    "error_bp": (),
    "status": (),
}
# What `svlmm price` writes besides.
_DERIVED = {"forward", "annuity", "price_error", "price_low", "price_high", "bias_bp"}
_DERIVED |= {"normal_vol_low_bp", "normal_vol_high_bp"}
# No calls and puts: a call on the rate is a payer, and a call on the bond a receiver.
_IS_PAYER = dict.fromkeys(("", "payer", "payers", "pay", "p"), True)
_IS_PAYER |= dict.fromkeys(("receiver", "receivers", "receive", "rec", "r"), False)
# A table whose typical value is past one of these is in another unit.
_MOST_STRIKE, _MOST_PRICE, _LEAST_VOL_BP = 0.5, 1.0, 2.0


@attrs.frozen(kw_only=True, eq=False)
class Rows:
    """One entry for each of the sheet's rows `at`. A value that is not given is NaN.

    `strike` is an offset in bp if `by_offset`, and otherwise a decimal.
    """

    at: range
    by_offset: bool
    expiry: Floats
    tenor: Floats
    strike: Floats
    payer: Floats
    price: Floats
    vol_bp: Floats
    error_bp: Floats
    warnings: tuple[str, ...]


def read_rows(sheet: Sheet) -> Rows:
    """The rows between the header and any notes below the table."""
    top, columns = find_header(sheet, _COLUMNS, required=["expiry", "tenor"])
    unread = [cell for k, cell in enumerate(sheet.rows[top]) if cell and k not in columns.values()]
    _check_columns(sheet, columns, unread)
    end, keys, values = len(sheet.rows), [columns["expiry"]], list(columns.values())
    while end > top + 1 and is_note(sheet, end - 1, keys, values):
        end -= 1
    at = range(top + 1, end)
    if not 0 < len(at) <= MAX_QUOTES:
        raise InputError(f"{sheet.name}: it has {len(at):,} rows; give 1 to {MAX_QUOTES:,}")
    cells = np.array([_read_row(sheet, top, row, columns) for row in at])
    expiry, tenor, strike, payer, price, vol_bp, error_bp = cells.T
    empty = [at[k] for k in np.flatnonzero(np.isnan(price) & np.isnan(vol_bp))]
    rows = Rows(
        at=at,
        by_offset="strike_offset_bp" in columns or "strike" not in columns,
        expiry=expiry,
        tenor=tenor,
        strike=strike,
        payer=payer,
        price=price,
        vol_bp=vol_bp,
        error_bp=error_bp,
        warnings=tuple(_passed_over(sheet, columns, unread, empty)),
    )
    _check_units(sheet.name, rows)
    return rows


def _check_columns(sheet: Sheet, columns: Mapping[str, int], unread: list[str]) -> None:
    if not columns.keys() & {"price", "normal_vol_bp"}:
        raise InputError(f"{sheet.name}: it needs a column price or normal_vol_bp")
    if columns.keys() & {"strike", "strike_offset_bp"}:
        return
    for cell in unread:
        if any(word in cell.lower() for word in ("strike", "offset", "moneyness")):
            raise InputError(
                f"{sheet.name}: name the column {quoted(cell)} strike_offset_bp, or strike if it "
                "holds strikes as decimals"
            )


def _read_row(sheet: Sheet, top: int, row: int, columns: Mapping[str, int]) -> list[float]:
    def text(name: str) -> str:
        return sheet.cell(row, columns[name]) if name in columns else ""

    def value(name: str, least: float = -math.inf) -> float:
        found = sheet.number(row, columns[name], name, "bp" if name.endswith("_bp") else "decimal")
        if not found >= least:
            allowed = "above 0" if least else "at least 0"
            raise InputError(f"{sheet.where(row)}: {name} must be {allowed}, got {found:g}")
        return found

    def years(name: str) -> float:
        return labels.period(text(name)) or value(name, math.ulp(0))

    def optional(name: str, least: float = -math.inf) -> float:
        flagged = text("status").lower() not in ("", "ok")
        return math.nan if flagged or is_missing(text(name)) else value(name, least)

    check_width(sheet, row, len(sheet.rows[top]) if sheet.separator == "," else 0)
    side = text("type").lower()
    if side not in _IS_PAYER or (side == "p" and "put" in sheet.cell(top, columns["type"]).lower()):
        raise InputError(f"{sheet.where(row)}: type must be payer or receiver, got {quoted(side)}")
    strike = 0.0
    if "strike_offset_bp" in columns:
        strike = 0.0 if text("strike_offset_bp").upper() == "ATM" else value("strike_offset_bp")
    elif "strike" in columns:
        strike = value("strike")
    return [
        years("expiry"),
        years("tenor"),
        strike,
        _IS_PAYER[side],
        optional("price"),
        optional("normal_vol_bp", 0.0),
        optional("error_bp", 0.0),
    ]


def _passed_over(
    sheet: Sheet, columns: Mapping[str, int], unread: list[str], empty: list[int]
) -> Iterator[str]:
    if names := [quoted(cell) for cell in unread if heading(cell) not in _DERIVED]:
        yield f"{sheet.name}: columns that are not read: {and_more(names, 6)}"
    if empty:
        status = sheet.cell(empty[0], columns["status"]) if "status" in columns else ""
        why = "no value" if status.lower() in ("", "ok") else f"the status {quoted(status)}, not ok"
        yield (
            f"{sheet.name}: {len(empty):,} of its rows are left out, such as row "
            f"{sheet.lines[empty[0]]}, which has {why}"
        )


def _check_units(name: str, rows: Rows) -> None:
    """A few wild values are the vendor's fault, and fail. A whole column of them is a unit."""
    if not rows.by_offset and (size := _typical(rows.strike)) > _MOST_STRIKE:
        raise InputError(
            f"{name}: its strikes are near {size:.3g}, and must be decimals or end in %: 0.025 or "
            "2.5%. If they are offsets in bp, name the column strike_offset_bp"
        )
    if (size := _typical(rows.price)) > _MOST_PRICE:
        raise InputError(
            f"{name}: its prices are near {size:.3g}, and must be for a notional of 1, or end in "
            "% or bp"
        )
    if (size := _typical(rows.vol_bp)) < _LEAST_VOL_BP:
        raise InputError(
            f"{name}: its volatilities are near {size:.3g}, and must be in bp or end in %: 65 or "
            "0.65%"
        )


def _typical(values: Floats) -> float:
    """The median size of the values that are given and not 0; NaN if there are none."""
    sizes = np.abs(values[np.abs(values) > 0])
    return float(np.median(sizes)) if sizes.size else math.nan
