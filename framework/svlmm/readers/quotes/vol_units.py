"""What a block's values are: their kind, their unit, and whether smiles are spreads."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.text import SCALES
from ..hints import only
from ..log import Log
from ..options import Options
from .block import Block

# The medians that markets have shown, as decimals. A range is narrower than the factor of 100
# between two units, so a kind settles the unit.
_USUAL = {"normal": (5e-4, 0.045), "lognormal": (0.045, 2.0), "shifted": (0.03, 2.0)}
# What is believed when the file or the user states it.
_POSSIBLE = {"normal": (2e-4, 0.15), "lognormal": (0.015, 8.0), "shifted": (0.01, 8.0)}


def stated_kind(block: Block, options: Options, *, alone: bool) -> str | None:
    """The kind that the user or the file states.

    Among several blocks, --vol-type speaks only for those whose own heading is silent.
    """
    hints = block.stated.over(block.hinted)
    own = hints.kind
    if options.vol_type is None:
        shifted = own == "lognormal" and (hints.shift or any(e.shift for e in block.entries))
        return "shifted" if shifted else own
    kind, heading = options.vol_type.kind, block.stated.kind
    if heading and (heading == "normal") != (kind == "normal"):
        if alone:
            raise InputError(
                f"{block.sheet.name}: the file says that its volatilities are {heading}, "
                f"but --vol-type says {kind}"
            )
        return heading
    if own and (own == "normal") != (kind == "normal") and not alone:
        return own
    return kind


def kind_and_unit(
    block: Block, levels: list[int], kind: str | None, options: Options, log: Log
) -> tuple[str, str]:
    """The kind of volatility, and the unit of bare values, from the entries at `levels`."""
    sheet = block.sheet
    if block.stated.daily or block.hinted.daily:
        raise InputError(f"{sheet.name}: the volatilities are by day; they are needed by year")
    entries = [block.entries[k] for k in levels if block.entries[k].value > 0]
    if not entries:
        first = block.entries[levels[0]]
        raise InputError(
            f"{sheet.where(first.row)}: the volatility must be above 0, got {first.value:g}"
        )
    suffix = only(entry.unit for entry in entries)
    bare = [entry.value for entry in entries if entry.unit is None]
    typical = float(np.median(bare or [e.value / SCALES[e.unit or ""] for e in entries]))
    kinds = [kind] if kind else ["normal", "lognormal"]

    def fitting(units: list[str], ranges: dict[str, tuple[float, float]]) -> list[tuple[str, str]]:
        return [
            (k, u)
            for k in kinds
            for u in units
            if ranges[k][0] <= typical / SCALES[u] < ranges[k][1]
        ]

    said = [u for u in (options.vol_unit, block.stated.unit, suffix) if u] if bare else ["decimal"]
    found: list[tuple[str, str]] = []
    for unit in said:
        found = found or fitting([unit], _USUAL) or fitting([unit], _POSSIBLE)
    if not found and kind and options.vol_unit:
        log.warn(sheet, f"{kind} volatilities near {typical:g} {options.vol_unit} are implausible")
        found = [(kind, options.vol_unit)]
    if not found and not said:
        hint = block.hinted.unit
        found = fitting([hint], _USUAL) if hint else []
        if not found and (kind or not hint):
            found = [pair for pair in fitting(list(SCALES), _USUAL) if pair != ("lognormal", "bp")]
    if not found and said == ["percent"] and kind and sheet.separator is None:
        found = fitting(["decimal"], _USUAL)  # a cell formatted as 25% stores 0.25
    if len(found) != 1:
        raise InputError(f"{sheet.name}: {_doubt(typical, found, kind, said)}")
    settled, unit = found[0]
    by_size = [f"kind is {settled}"] * (not kind)
    by_size += [f"unit is {unit}"] * bool(bare and unit not in (*said, block.hinted.unit))
    if by_size:
        what = " and their ".join(by_size)
        log.infer(sheet, f"the volatilities are near {typical:.3g}, so their {what}")
    return settled, unit if bare else suffix or "decimal"


def _doubt(typical: float, found: list[tuple[str, str]], kind: str | None, said: list[str]) -> str:
    if found:
        readings = " or ".join(f"{kind} in {unit}" for kind, unit in found)
        return f"volatilities near {typical:g} may be {readings}: give --vol-type (or --vol-unit)"
    what = f"{kind or ''} volatilities".strip() + (f" in {said[0]}" if said else "")
    return f"values near {typical:g} are implausible as {what}: give --vol-type and --vol-unit"


def smile_reading(
    block: Block, ratio: Floats, distance: Floats, units: list[str], options: Options, log: Log
) -> tuple[str, str]:
    """Whether smiles are "absolute" or a "spread", and which of `units` they are in.

    `ratio` is a value over its swap's volatility at the money, which is a decimal, and `distance`
    is how far its strike is from the money. Near the money, the ratio is about 1 or about 0.
    """
    near = ratio[distance <= np.quantile(distance, 0.25)]
    centre, reach = float(np.median(np.abs(near))), float(np.quantile(np.abs(ratio), 0.9))
    low = float(np.quantile(ratio, 0.1))
    absolute = [
        u
        for u in units
        if centre > 0.55 * SCALES[u] and low > 0.2 * SCALES[u] and reach < 8 * SCALES[u]
    ]
    spread = [
        u
        for u in units
        if (centre < 0.35 * SCALES[u] or low <= 0)
        and (not reach or (5e-4 if u == units[0] else 0.015) < reach / SCALES[u] < 1.5)
    ]
    if len(spread) > 1 and reach and (options.smile == "spread" or not absolute):
        raise InputError(
            f"{block.sheet.name}: the spreads may be in {' or '.join(spread)}: give --vol-unit, "
            "or write their unit in a title"
        )
    if options.smile:
        suited = absolute if options.smile == "absolute" else spread
        return options.smile, (suited or units)[0]
    if (
        absolute
        and (block.stated.spread or block.hinted.spread)
        and centre / SCALES[absolute[0]] < 0.8
    ):
        absolute = []
    if not (absolute or spread):
        raise InputError(
            f"{block.sheet.name}: the smiles may be volatilities, or spreads over ATM: "
            "give --smile absolute or --smile spread, and check their unit"
        )
    what = "volatilities, since they are near" if absolute else "spreads, since they are far below"
    log.infer(block.sheet, f"the smiles are {what} ATM")
    return ("absolute", absolute[0]) if absolute else ("spread", spread[0])
