"""The rows of a table of swaptions, as entries."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...base.errors import InputError
from ...tables.sheet import Sheet
from ...tables.text import is_blank, is_missing, quoted
from ..labels import pair
from ..log import Log
from ..rows import check_width, is_hole, is_key
from .block import Entry
from .header import Header
from .shifts import read_shift


class Context(NamedTuple):
    """What the entries take from outside their own cells.

    Titles may give the `expiry`, the `tenor` or the `strike`. `swapped` is for a matrix with tenors
    down. `payers` has the sides by row, and `shifts` the shifts by column.
    """

    expiry: str
    tenor: str
    strike: str
    swapped: bool
    payers: Mapping[int, bool]
    shifts: Mapping[int, float | None]


def continues(sheet: Sheet, header: Header, row: int) -> bool:
    """Whether a row lies under a merged cell, which holds its expiry only in its first row."""
    if header.layout == "matrix" or not {"expiry", "tenor"} <= header.roles.keys():
        return False
    return not sheet.cell(row, header.roles["expiry"]) and is_key(
        sheet.cell(row, header.roles["tenor"])
    )


def row_entries(
    sheet: Sheet, header: Header, rows: list[int], context: Context, log: Log
) -> Iterator[tuple[int, list[Entry]]]:
    """Each row's quotes."""
    roles, wide = header.roles, header.layout != "long"
    width = header.values[-1].at + 1 if wide else len(header.cells)
    expiry, tenor, fixed = context[:3]
    merged = sum(continues(sheet, header, row) for row in itertools.islice(rows, 100)) > 1
    width = len(header.cells) if sheet.separator == "," else width
    strikes = [(roles[role], role) for role in ("offset", "strike") if role in roles]
    level, under = fixed, "title" if fixed else ""
    weight, shift, weighted = 1.0, None, roles.keys() & {"weight", "shift"}
    for row in rows:
        if len(sheet.rows[row]) != width:
            check_width(sheet, row, width)
        if "pair" in roles:
            labels = pair(cell := sheet.cell(row, roles["pair"]))
            if labels is None:
                raise InputError(
                    f"{sheet.where(row)}: {quoted(cell)} is no label such as 5Yx10Y: "
                    "correct the row or remove it"
                )
            expiry, tenor = labels
        if "expiry" in roles:
            expiry = sheet.cell(row, roles["expiry"]) or (expiry if merged else "")
        if "tenor" in roles:
            tenor = sheet.cell(row, roles["tenor"])
        if strikes:
            level, under = _row_strike(sheet, strikes, row)
        if weighted:
            weight, shift = _weight_and_shift(sheet, header, row)
        found = []
        for at, across, own, payer in header.values:
            times = (across, expiry) if context.swapped else (expiry, across or tenor)
            if at >= 0 and is_hole(sheet.cell(row, at), matrix=wide):
                which = f"{times[0]} x {times[1]}" + (f" at {own or level}" if own or level else "")
                log.lose(sheet, row, "no volatility", which)
                continue
            value, unit = sheet.quantity(row, at, "the volatility") if at >= 0 else (math.nan, None)
            place = (*times, own or level, "" if own else under)
            side = context.payers.get(row, True) if payer is None else payer
            found.append(
                Entry(row, *place, value, unit, side, weight, context.shifts.get(at, shift))
            )
        yield row, found


def _row_strike(sheet: Sheet, columns: Sequence[tuple[int, str]], row: int) -> tuple[str, str]:
    """The first of `columns` that the row fills, and that column's role."""
    for at, role in columns:
        if not is_missing(cell := sheet.cell(row, at)):
            return cell, role
    at, role = columns[0]
    what = "missing" if is_blank(cell := sheet.cell(row, at)) else quoted(cell)
    raise InputError(f"{sheet.where(row)}: the {role} is {what}: write a number or ATM")


def _weight_and_shift(sheet: Sheet, header: Header, row: int) -> tuple[float, float | None]:
    roles, weight = header.roles, 1.0
    if "weight" in roles:
        weight = sheet.number(row, roles["weight"], "weight")
        if weight < 0:
            raise InputError(f"{sheet.where(row)}: weight must be at least 0, got {weight:g}")
    if "shift" not in roles:
        return weight, None
    return weight, read_shift(sheet, row, roles["shift"], header.heading("shift"))
