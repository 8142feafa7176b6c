"""EIOPA's published curves: their sheets, the parameters that those state, and their misuse."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number, rescale
from ..log import Log
from ..options import Options
from .header import Table
from .points import Points

LAYOUT = "EIOPA's table"

# The rows between the names of the currency areas and their first rates, and our names for them.
_PARAMETERS = {name: name for name in ("coupon_freq", "llp", "fsp", "convergence", "ufr", "alpha")}
_PARAMETERS |= {"llfr": "llfr", "cra": "cra_bp", "va": "va_bp"}
_WITH_VA = re.compile(r"(?<![a-z])(with|incl|including)_?(va|volatility_adj\w*)(?![a-z])")
_AREAS = {"euro", "austria", "belgium"}  # the first columns


def find_eiopa(sheet: Sheet) -> Table | None:
    """The table on a sheet of EIOPA's workbook: areas, curve codes, parameters, and the rates."""
    found = [
        (row, k)
        for row, cells in enumerate(sheet.rows[:30])
        for k, cell in enumerate(cells[:4])
        if heading(cell) in _PARAMETERS
    ]
    if len(found) < 3 or len({k for _, k in found}) > 1:
        return None
    (start, axis), first = found[0], found[-1][0] + 1
    tops = [
        row for row in range(start) if len(sheet.rows[row]) >= max(len(sheet.rows[start]), axis + 2)
    ]
    if not tops or first >= len(sheet.rows):
        return None
    cells = sheet.rows[tops[0]]
    axes = {k: axis for k in range(axis + 1, len(cells)) if cells[k]}
    return Table(sheet=sheet, cells=cells, top=tops[0], first=first, axes=axes, named=True)


def stated_parameters(table: Table, column: int, log: Log) -> dict[str, float] | None:
    """What a table states of the curve in `column`, or None if it is not one of EIOPA's.

    The UFR is a decimal, and the adjustments are in bp.
    """
    sheet, axis = table.sheet, table.axes[column]
    rows = {heading(sheet.cell(row, axis)): row for row in range(table.top + 1, table.first)}
    if not rows.keys() & _PARAMETERS:
        areas = heading(table.cells[axis]) == "country" or {*map(heading, table.cells)} >= _AREAS
        return {} if areas else None
    stated = {}
    for label, name in _PARAMETERS.items():
        if label in rows and (
            number := parse_number(sheet.cell(rows[label], column), sheet.decimal)
        ):
            value, unit = number
            if name in ("ufr", "llfr"):
                value = rescale(value, unit or ("percent" if value > 0.2 else "decimal"), "decimal")
            elif unit:
                value = rescale(value, unit, "bp" if name.endswith("_bp") else "decimal")
            stated[name] = value
    for row in range(table.top + 1, table.first):
        log.skip(sheet, row, "a parameter of EIOPA's extrapolation")
    return stated


def is_named_with_va(found: Points) -> bool:
    """Whether a file's name, a heading or a title says that the rates include the adjustment."""
    names = (os.path.basename(found.sheet.name), found.series, *found.titles)
    return any(_WITH_VA.search(heading(name)) for name in names)


def double_adjustments(found: Points, options: Options) -> Iterator[str]:
    """Warnings for a user who adjusts or extrapolates what has been already."""
    stated = found.eiopa or {}
    if options.va and (stated.get("va_bp") or is_named_with_va(found)):
        size = f" of {stated['va_bp']:g} bp" if stated.get("va_bp") else ""
        yield (
            f"the curve already has a volatility adjustment{size}, and --va adds "
            f"{options.va:g} bp more: give the curve with no VA"
        )
    if options.cra and found.eiopa is not None and stated.get("cra_bp") != 0:
        size = f" of {stated['cra_bp']:g} bp" if "cra_bp" in stated else ""
        yield (
            f"EIOPA has already taken its credit risk adjustment{size} off this curve, and --cra "
            f"takes off {options.cra:g} bp more"
        )
    liquid = stated.get("fsp") or stated.get("llp")
    if options.extrapolate and liquid and options.extrapolate.last_liquid > liquid:
        yield (
            f"--extrapolate reads the rates up to {options.extrapolate.last_liquid:g} years, but "
            f"those after {liquid:g} years are EIOPA's own extrapolation"
        )
