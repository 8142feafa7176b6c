"""What a block's values are: their kind, their unit, and whether smiles are spreads."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.text import SCALES
from ..hints import only
from ..log import Log
from ..settings import ReadingSettings
from .block import Block

# The medians that markets have shown, as decimals. A range is narrower than the factor of 100
# between two units, so a kind settles the unit.
_USUAL = {"normal": (5e-4, 0.045), "lognormal": (0.045, 2.0), "shifted": (0.03, 2.0)}
# What is believed when the file or the user states it.
_POSSIBLE = {"normal": (2e-4, 0.15), "lognormal": (0.015, 8.0), "shifted": (0.01, 8.0)}


def stated_kind(block: Block, options: ReadingSettings, log: Log, *, alone: bool) -> str | None:
    """The kind that the user or the file states.

    --vol-type overrules a title but not the values' own heading. Among several blocks it speaks
    only for those that are silent.
    """
    own = block.stated.over(block.hinted).kind
    if options.vol_type is None:
        return "shifted" if own == "lognormal" and is_shifted(block) else own
    kind, firm = options.vol_type.kind, block.stated.kind if alone else own
    if firm and (firm == "normal") != (kind == "normal"):
        log.weigh(block.sheet, "--vol-type", kind, firm, f"its volatilities are {firm}")
        if alone:
            log.refuse_ignored_flags()
        return "shifted" if firm == "lognormal" and is_shifted(block) else firm
    if kind == "lognormal" and (own == "shifted" or is_shifted(block)):
        if block.has_shift:  # which is no contradiction: shifted volatilities are lognormal too
            log.warn(block.sheet, "its shifts are applied (--vol-type shifted:0 leaves them out)")
        kind = "shifted"
    log.obey("--vol-type")
    return kind


def is_shifted(block: Block) -> bool:
    """Whether a block has a shift above 0, or speaks of one whose size is not known."""
    unsized = block.stated.over(block.hinted).shift is None and any(
        entry.shift is None for entry in block.entries
    )
    return block.has_shift or (block.mentions_shift and unsized)


def kind_and_unit(
    block: Block, levels: list[int], kind: str | None, options: ReadingSettings, log: Log
) -> tuple[str, str]:
    """The kind of volatility, and the unit of bare values, from the entries at `levels`."""
    sheet = block.sheet
    if block.stated.daily or block.hinted.daily:
        raise InputError(
            f"{sheet.name}: the volatilities are by day; they are needed by year: multiply them "
            "by the root of the trading days in a year, and take 'day' out of the title"
        )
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
    formatted = False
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
        formatted = bool(found)
    if len(found) > 1 and block.has_shift:  # normal volatilities need none
        found = [pair for pair in found if pair[0] != "normal"]
    if len(found) != 1:
        raise InputError(f"{sheet.name}: {_doubt(typical, found, kind, said)}")
    settled, unit = found[0]
    shifted = "shifted " * (settled == "lognormal" and block.has_shift)
    by_size = [f"kind is {shifted}{settled}"] * (not kind)
    by_size += [f"unit is {unit}"] * bool(bare and unit not in (*said, block.hinted.unit))
    if by_size:
        what = " and their ".join(by_size)
        log.infer(sheet, f"the volatilities are near {typical:.3g}, so their {what}")
    read = unit if bare else suffix
    log.weigh(
        sheet,
        "--vol-unit",
        options.vol_unit,
        "percent" if formatted else read,
        f"its volatilities are in {read}",
    )
    return settled, read or "decimal"


def _doubt(typical: float, found: list[tuple[str, str]], kind: str | None, said: list[str]) -> str:
    if found:
        readings = " or ".join(f"{kind} in {unit}" for kind, unit in found)
        return f"volatilities near {typical:g} may be {readings}: give --vol-type (or --vol-unit)"
    what = f"{kind or ''} volatilities".strip() + (f" in {said[0]}" if said else "")
    return f"values near {typical:g} are implausible as {what}: give --vol-type and --vol-unit"


def smile_reading(
    block: Block,
    ratio: Floats,
    distance: Floats,
    units: list[str],
    options: ReadingSettings,
    log: Log,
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


def normal_unit_by_size(typical: float) -> str | None:
    """The unit in which `typical` is a usual normal volatility, if there is one."""
    low, high = _USUAL["normal"]
    return next((unit for unit, scale in SCALES.items() if low <= typical / scale < high), None)
