"""What a block's values are: their kind, their unit, and whether smiles are spreads."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from ...base.arrays import BP, Floats
from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.sheet import Sheet
from ...tables.text import SCALES, quoted
from ...tables.words import only, words
from ..log import Log
from ..settings import ReadingSettings
from ..vocabulary import is_vol_word, odd_value_unit
from .block import QuoteBlock
from .schema import VALUE

DAILY = "bp/day"
_DAYS = 252  # trading days in a year
_DAILY_BP = (2.0, 14.0)  # which are 32 and 222 bp a year

# The medians that markets have shown, as decimals. A range is narrower than the factor of 100
# between two units, so a kind settles the unit.
_USUAL = {"normal": (5e-4, 0.045), "lognormal": (0.045, 2.0), "shifted": (0.03, 2.0)}
# What is believed when the file or the user states it.
_POSSIBLE = {"normal": (2e-4, 0.15), "lognormal": (0.015, 8.0), "shifted": (0.01, 8.0)}


def stated_kind(
    block: QuoteBlock, options: ReadingSettings, log: Log, *, alone: bool
) -> str | None:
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


def is_shifted(block: QuoteBlock) -> bool:
    """Whether a block has a shift above 0, or speaks of one whose size is not known."""
    unsized = block.stated.over(block.hinted).shift is None and any(
        entry.shift is None for entry in block.entries
    )
    return block.has_shift or (block.mentions_shift and unsized)


def kind_and_unit_evidence(
    block: QuoteBlock, kind: str, unit: str, options: ReadingSettings
) -> Iterator[Found]:
    """What says that a block's volatilities are of the `kind` and in the `unit` that were read."""
    own_unit = block.stated.unit or block.entries[0].unit
    for field, read, flag, asked, stated, hinted in (
        ("kind", kind, "--vol-type", options.vol_type, block.stated.kind, block.hinted.kind),
        ("unit", unit, "--vol-unit", options.vol_unit, own_unit, block.hinted.unit),
    ):
        if asked and not (stated and read.startswith(stated)):
            yield Found(field, Place.FLAG, f"{flag} says so", text=read)
        elif stated:
            yield Found(field, Place.HEADING, "it says so", text=read)
        elif hinted and (field == "kind" or hinted == read):
            yield Found(field, Place.TITLE, "it says so", text=read)
        else:
            yield Found(field, Place.VALUES, "their size leaves no other", text=read)


def check_unit_words(name: str, flag: str, sheet: Sheet, log: Log) -> None:
    """Refuse or report a word of a heading that is not understood, and that could be a unit."""
    if odd := odd_value_unit(name):
        doubt = f"{quoted(odd.word)} in {quoted(name)} may be a unit that is not known"
        if odd.likely:
            raise InputError(f"{sheet.name}: {doubt}: convert the values, and give {flag}")
        log.warn(sheet, f"{doubt}: if it is, give {flag}", "unknown-unit", grave=True)


def by_year(
    block: QuoteBlock, options: ReadingSettings, log: Log
) -> tuple[QuoteBlock, ReadingSettings]:
    """A block in bp a year if --vol-unit says that it is in bp a day, and the options for that."""
    sheet, said = block.sheet, block.stated.over(block.hinted)
    if options.vol_unit is None:
        names = [block.headings.get(VALUE, ""), *filter(_is_of_vols, block.titles)]
        for name in filter(None, names):
            check_unit_words(name, "--vol-unit", sheet, log)
    if options.vol_unit != DAILY:
        if said.period:
            way = f"give --vol-unit {DAILY}" if said.period == "day" else "convert them"
            raise InputError(f"{sheet.name}: the volatilities are by {said.period}: {way}")
        return block, options
    plain = attrs.evolve(options, vol_unit=None)
    if block.clean or said.kind not in (None, "normal") or said.unit not in (None, "bp"):
        log.weigh(sheet, "--vol-unit", DAILY, "another", "its volatilities are not in bp a day")
        return block, plain
    log.obey("--vol-unit")
    log.infer(sheet, f"volatilities by day are multiplied by the root of {_DAYS} trading days")
    entries = [entry._replace(value=entry.value * math.sqrt(_DAYS)) for entry in block.entries]
    stated = attrs.evolve(block.stated, kind="normal", unit="bp")
    return attrs.evolve(block, entries=entries, stated=stated), plain


def _is_of_vols(title: str) -> bool:
    """Whether a title is short, as a heading is, and names the volatilities."""
    return len(words(title)) <= 6 and any(map(is_vol_word, words(title)))


def kind_and_unit(
    block: QuoteBlock, levels: list[int], kind: str | None, options: ReadingSettings, log: Log
) -> tuple[str, str]:
    """The kind of volatility, and the unit of bare values, from the entries at `levels`."""
    sheet = block.sheet
    entries = [block.entries[k] for k in levels if block.entries[k].value > 0]
    if not entries:
        first = block.entries[levels[0]]
        raise InputError(
            f"{sheet.where(first.row)}: the volatility must be above 0, got {first.value:g}"
        )
    suffix = only(entry.unit for entry in entries)
    bare = [entry.value for entry in entries if entry.unit is None]
    sizes = bare or [entry.value / SCALES[entry.unit or ""] for entry in entries]
    typical, high = np.median(sizes).item(), np.quantile(sizes, 0.9).item()
    said = [u for u in (options.vol_unit, block.stated.unit, suffix) if u] if bare else ["decimal"]
    if not said and kind in (None, "normal") and typical >= _DAILY_BP[0] and high < _DAILY_BP[1]:
        if block.hinted.unit == "bp":
            said = ["bp"]
        elif block.hinted.unit is None and not block.has_shift:
            raise _may_be_daily(sheet, typical)
    found, is_formatted = _fitting(block, typical, kind, said, options, log)
    if len(found) != 1:
        raise InputError(f"{sheet.name}: {_doubt(typical, found, kind, said)}")
    settled, unit = found[0]
    is_by_size = bool(bare) and unit not in (*said, block.hinted.unit)
    if settled == "normal" and high / SCALES[unit] < _DAILY_BP[1] * BP and not options.vol_unit:
        if is_by_size:
            raise _may_be_daily(sheet, typical)
        if not block.clean:
            text = f"volatilities so low may be by day: if they are, give --vol-unit {DAILY}"
            log.warn(sheet, text, "low-volatilities", grave=True)
    by_size = []
    if not kind:
        shifted = settled == "lognormal" and block.has_shift
        by_size.append(f"kind is {'shifted lognormal' if shifted else settled}")
    if is_by_size:
        by_size.append(f"unit is {unit}")
    if by_size:
        what = " and their ".join(by_size)
        log.infer(sheet, f"the volatilities are near {typical:.3g}, so their {what}")
    read = unit if bare else suffix
    shown = "percent" if is_formatted else read
    log.weigh(sheet, "--vol-unit", options.vol_unit, shown, f"its volatilities are in {read}")
    return settled, read or "decimal"


def _fitting(
    block: QuoteBlock,
    typical: float,
    kind: str | None,
    said: list[str],
    options: ReadingSettings,
    log: Log,
) -> tuple[list[tuple[str, str]], bool]:
    """The kinds and units in which a median is plausible, and whether it is of formatted cells."""

    def within(ranges: dict[str, tuple[float, float]], *units: str) -> list[tuple[str, str]]:
        pairs = itertools.product([kind] if kind else ["normal", "lognormal"], units)
        found = [(k, u) for k, u in pairs if ranges[k][0] <= typical / SCALES[u] < ranges[k][1]]
        if len(found) > 1 and block.has_shift:  # normal volatilities need none
            return [each for each in found if each[0] != "normal"]
        return found

    for unit in said:
        if found := within(_USUAL, unit) or within(_POSSIBLE, unit):
            return found, False
    if kind and options.vol_unit:
        text = f"{kind} volatilities near {typical:g} {options.vol_unit} are implausible"
        log.warn(block.sheet, text, "implausible-volatilities", grave=True)
        return [(kind, options.vol_unit)], False
    if said:  # a cell that a spreadsheet shows as 25% stores 0.25
        is_formatted = said == ["percent"] and kind is not None and block.sheet.separator is None
        return (within(_USUAL, "decimal") if is_formatted else []), is_formatted
    hint = block.hinted.unit
    if hint and ((found := within(_USUAL, hint)) or not kind):
        return found, False
    return [each for each in within(_USUAL, *SCALES) if each != ("lognormal", "bp")], False


def _may_be_daily(sheet: Sheet, typical: float) -> InputError:
    return InputError(
        f"{sheet.name}: volatilities near {typical:g} are so low that they may be by day: give "
        f"--vol-unit {DAILY} if they are bp a day, or else --vol-unit bp, percent or decimal"
    )


def _doubt(typical: float, found: list[tuple[str, str]], kind: str | None, said: list[str]) -> str:
    if found:
        readings = " or ".join(f"{kind} in {unit}" for kind, unit in found)
        return f"volatilities near {typical:g} may be {readings}: give --vol-type (or --vol-unit)"
    what = f"{kind or ''} volatilities".strip() + (f" in {said[0]}" if said else "")
    return f"values near {typical:g} are implausible as {what}: give --vol-type and --vol-unit"


def smile_reading(
    block: QuoteBlock,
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
