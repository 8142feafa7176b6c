"""The rows of a table of swaptions, as entries."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from ...base.errors import InputError
from ...tables.sheet import Sheet
from ...tables.text import heading, is_missing, quoted
from ..hints import shift_of, unit_in
from ..labels import pair
from ..log import Log
from ..rows import check_width, is_hole, is_key
from .block import Entry
from .header import Header

_PAYERS = dict.fromkeys(("", "payer", "payers", "pay", "p", "call", "c", "cap", "caplet"), True)
_PAYERS |= dict.fromkeys(("receiver", "receivers", "receive", "rec", "r", "put"), False)
_PAYERS |= {"floor": False, "floorlet": False, "straddle": True, "swaption": True, "atm": True}
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def continues(sheet: Sheet, header: Header, row: int) -> bool:
    """Whether a row lies under a merged cell, which holds its expiry only in its first row."""
    if header.layout == "matrix" or not {"expiry", "tenor"} <= header.roles.keys():
        return False
    return not sheet.cell(row, header.roles["expiry"]) and is_key(
        sheet.cell(row, header.roles["tenor"])
    )


def row_entries(
    sheet: Sheet, header: Header, rows: list[int], tenor: str, fixed: str, swapped: bool, log: Log
) -> Iterator[tuple[int, list[Entry]]]:
    """Each row's quotes. `tenor` and the strike `fixed` come from titles, where they do."""
    roles, wide = header.roles, header.layout != "long"
    width = header.values[-1].at + 1 if wide else len(header.cells)
    expiry = ""
    merged = sum(continues(sheet, header, row) for row in itertools.islice(rows, 100)) > 1
    for row in rows:
        check_width(sheet, row, len(header.cells) if sheet.separator == "," else width)
        if "pair" in roles:
            labels = pair(cell := sheet.cell(row, roles["pair"]))
            if labels is None:
                raise InputError(f"{sheet.where(row)}: {quoted(cell)} is no label such as 5Yx10Y")
            expiry, tenor = labels
        else:
            expiry = sheet.cell(row, roles["expiry"]) or (expiry if merged else "")
            tenor = sheet.cell(row, roles["tenor"]) if "tenor" in roles else tenor
        level, under = _row_strike(sheet, roles, row) or (fixed, "offset" if fixed else "")
        extras = _extras(sheet, header, row)
        found = []
        for at, across, own in header.values:
            times = (across, expiry) if swapped else (expiry, across or tenor)
            if at >= 0 and is_hole(sheet.cell(row, at), matrix=wide):
                which = f"{times[0]} x {times[1]}" + (f" at {own or level}" if own or level else "")
                log.lose(sheet, row, "no volatility", which)
                continue
            value, unit = sheet.quantity(row, at, "the volatility") if at >= 0 else (math.nan, None)
            place = (*times, own or level, "" if own else under)
            found.append(Entry(row, *place, value, unit, *extras))
        yield row, found


def _row_strike(sheet: Sheet, roles: dict[str, int], row: int) -> tuple[str, str] | None:
    given = [(sheet.cell(row, roles[role]), role) for role in ("offset", "strike") if role in roles]
    for cell, role in given:
        if not is_missing(cell):
            return cell, role
    if given:
        raise InputError(f"{sheet.where(row)}: the {given[0][1]} is missing: write a number or ATM")
    return None


def _extras(sheet: Sheet, header: Header, row: int) -> tuple[bool, float, float | None]:
    """A row's side, weight and shift."""
    roles = header.roles
    payer, weight, shift = True, 1.0, None
    if "type" in roles:
        cell = sheet.cell(row, roles["type"])
        sides = _PAYERS | _FLAGS if heading(header.heading("type")).endswith("payer") else _PAYERS
        if cell.lower() not in sides:
            raise InputError(
                f"{sheet.where(row)}: type must be payer or receiver, got {quoted(cell)}"
            )
        payer = sides[cell.lower()]
    if "weight" in roles:
        weight = sheet.number(row, roles["weight"], "weight")
        if weight < 0:
            raise InputError(f"{sheet.where(row)}: weight must be at least 0, got {weight:g}")
    if "shift" in roles and not is_missing(sheet.cell(row, roles["shift"])):
        size, unit = sheet.quantity(row, roles["shift"], "the shift")
        shift = shift_of(size, unit or unit_in(header.heading("shift")))
    return payer, weight, shift
