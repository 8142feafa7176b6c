"""EIOPA's published curves: their sheets, the parameters that those state, and their misuse."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

import attrs

from ...tables.binding import Binding, Found, Place
from ...tables.headers import Header
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number, rescale
from ..curves.down_schema import DOWN
from ..curves.points import Points
from ..log import Log
from ..settings import ReadingSettings

# The rows between the names of the currency areas and their first rates, and our names for them.
_PARAMETERS = {name: name for name in ("coupon_freq", "llp", "fsp", "convergence", "ufr", "alpha")}
_PARAMETERS |= {"llfr": "llfr", "cra": "cra_bp", "va": "va_bp"}
_WITH_VA = re.compile(r"(?<![a-z])(with|incl|including)_?(va|volatility_adj\w*)(?![a-z])")
_AREAS = {"euro", "austria", "belgium"}  # the first columns
_MARGIN = 12  # columns among which the names of the parameters stand


def find_eiopa(sheet: Sheet, options: ReadingSettings) -> Binding | None:
    """The table on a sheet of EIOPA's workbook: areas, curve codes, parameters, and the rates."""
    found = [
        (row, k)
        for row, cells in enumerate(sheet.rows[:30])
        for k, cell in enumerate(cells[:_MARGIN])
        if cell[:1].isalpha() and heading(cell) in _PARAMETERS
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
    if options.columns.locate(["maturity"], cells, sheet.name).get("maturity", axis) != axis:
        return None
    areas = {k: cells[k] for k in range(axis + 1, len(cells)) if cells[k]}
    return Binding(DOWN, Header(sheet, cells, tops[0], first), {}).with_found(
        Found("maturity", Place.COLUMN, "it stands under EIOPA's parameters", {axis: cells[axis]}),
        Found("curve", Place.COLUMN, "it is a currency area's", areas),
    )


def adapted(found: Points, log: Log) -> Points:
    """The points of a table, with what EIOPA means by it if it is one of EIOPA's."""
    stated = _stated_parameters(found.binding, log)
    return found if stated is None else attrs.evolve(found, kind="spot", axis="years", eiopa=stated)


def _stated_parameters(binding: Binding, log: Log) -> dict[str, float] | None:
    """The UFR is a decimal, and the adjustments are in bp."""
    table, axis, column = binding.header, binding.column("maturity"), binding.column("curve")
    sheet = table.sheet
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


def double_adjustments(found: Points, options: ReadingSettings) -> Iterator[str]:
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
