"""A block's values as normal volatilities in bp."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from ...base.arrays import BP, Bools, Floats
from ...base.errors import InputError
from ...market.convert import forward_rates, normal_from_black
from ...market.pillars import DiscountCurve
from ...tables.text import SCALES, rescale
from ...tables.words import only
from ..log import Log
from ..settings import ReadingSettings
from .block import QuoteBlock
from .quote_set import QuoteSet
from .vol_units import is_shifted, kind_and_unit, smile_reading


class AtTheMoney(NamedTuple):
    """A swap's volatility at the money as it was quoted, but in bp, for spreads to be added to."""

    vol: float
    kind: str
    unit: str
    shift: float | None


Anchors: TypeAlias = dict[tuple[float, float], AtTheMoney]


def at_the_money(quotes: QuoteSet, block: QuoteBlock) -> Bools:
    """Which entries are volatilities at the money. A zero there is a spread, or a hole."""
    values = np.array([entry.value for entry in block.entries])
    found: Bools = ~quotes.absolute & (quotes.level == 0) & (values != 0)
    return found


def normal_vols(
    block: QuoteBlock,
    quotes: QuoteSet,
    stated: str | None,
    anchors: Anchors,
    curve: DiscountCurve | None,
    options: ReadingSettings,
    log: Log,
) -> tuple[QuoteSet, dict[str, str]]:
    """`quotes` with their volatilities, and how these were read. It adds to `anchors`."""
    atm, keys = at_the_money(quotes, block), quotes.swap_keys()
    kind, unit, shift = stated, "", _given_shift(block, options)
    if atm.any():
        kind, unit = kind_and_unit(block, np.flatnonzero(atm).tolist(), stated, options, log)
        for k in np.flatnonzero(atm).tolist():
            entry = block.entries[k]
            size = rescale(entry.value, entry.unit or unit, "bp")
            anchors[keys[k]] = AtTheMoney(
                size, kind, unit, shift if entry.shift is None else entry.shift
            )
    known = [anchors.get(key) for key in keys]
    theirs = only(anchor.kind for anchor in known if anchor)
    if theirs is None or (kind and (kind == "normal") != (theirs == "normal")):
        known = [None] * len(keys)
    base = np.array([anchor.vol if anchor else np.nan for anchor in known])
    smile, found = _smile(block, quotes, atm, base, unit, known, options, log)
    if found and not unit:
        kind, unit = kind or theirs, found
        kind = "shifted" if (kind, theirs) == ("lognormal", "shifted") else kind
        log.weigh(
            block.sheet, "--vol-unit", options.vol_unit, unit, f"its volatilities are in {unit}"
        )
    if not (kind and unit):
        kind, unit = kind_and_unit(block, list(range(len(keys))), stated, options, log)
    # A smile's quote with no shift of its own has that of its swap at the money.
    inherited = [anchor.shift if anchor and shift is None else shift for anchor in known]
    if kind == "lognormal" and (any(inherited) or is_shifted(block)):
        kind = "shifted"
    vol = np.array([rescale(e.value, e.unit or unit, "bp") for e in block.entries])
    if smile == "spread":
        vol = np.where(atm, vol, np.round(base + vol, 10))
    shifts = np.array(
        [s if e.shift is None else e.shift for e, s in zip(block.entries, inherited, strict=True)],
        dtype=float,
    )
    if options.vol_type and options.vol_type.shift is not None:
        _warn_of_overruled_shifts(block, options.vol_type.shift, log)
        shifts[:] = options.vol_type.shift
    empty = (vol == 0) & block.is_wide
    if (bad := ~(np.isnan(vol) | empty | ((vol > 0) & (vol < 1e9)))).any():
        k = int(bad.argmax())
        raise InputError(
            f"{quotes.where(k)}: the volatility of {quotes.label(k)} must be above 0 and of a sane "
            f"size, got {vol[k] * SCALES[unit] * BP:g}"
        )
    quotes = attrs.evolve(quotes, value=vol)
    quotes.without(empty, "a volatility of zero", log)
    quotes.without(np.isnan(vol), "a spread with no ATM volatility to add it to", log)
    quotes, shifts = quotes[vol > 0], shifts[vol > 0]
    how = {"vol_type": kind, "vol_unit": unit, "smile": smile}
    if kind != "normal" and len(quotes):
        shifts = shifts if kind == "shifted" else np.zeros(len(quotes))
        quotes = _from_black(block, quotes, shifts, bool(stated), curve, options, log)
        if kind == "shifted":
            how["vol_type"] += f":{100 * shifts[0]:g}%" if np.ptp(shifts) == 0 else ""
    return quotes, how


def _given_shift(block: QuoteBlock, options: ReadingSettings) -> float | None:
    if options.vol_type and options.vol_type.shift is not None:
        return options.vol_type.shift
    return block.stated.over(block.hinted).shift


def _warn_of_overruled_shifts(block: QuoteBlock, asked: float, log: Log) -> None:
    own = {block.stated.over(block.hinted).shift, *(entry.shift for entry in block.entries)}
    if others := sorted(s for s in own if s is not None and not math.isclose(s, asked)):
        log.warn(
            block.sheet,
            f"--vol-type gives a shift of {100 * asked:g}% in place of the file's "
            f"{100 * others[0]:g}%",
        )


def _smile(
    block: QuoteBlock,
    quotes: QuoteSet,
    atm: Bools,
    base: Floats,
    unit: str,
    known: list[AtTheMoney | None],
    options: ReadingSettings,
    log: Log,
) -> tuple[str, str]:
    """How the quotes off the money are written, and their unit if those at the money tell it."""
    if atm.all():
        return "none", unit
    entries = block.entries
    values = np.array([entry.value for entry in entries])
    off = ~atm & (quotes.absolute | (quotes.level != 0))
    anchored = off & (base > 0) & (base < np.inf)
    if block.clean and options.smile is None and (atm.any() or not anchored.any()):
        return "absolute", unit
    if not anchored.any():
        said = block.stated.spread or block.hinted.spread
        below = off.any() and np.mean(values[off] < 0) > 0.1
        zeros = not atm.any() and not off.all() and off.any()
        if options.smile == "spread" or (not options.smile and (said or below or zeros)):
            raise InputError(
                f"{block.sheet.name}: the smiles are spreads over ATM, but their swaps have no ATM "
                "volatility: add its file with another --swaptions, or give --smile absolute"
            )
        return "absolute" if off.any() else "none", unit
    own = unit or only(entry.unit for entry in entries) or block.stated.unit
    own = own or options.vol_unit or block.hinted.unit
    usual = next(anchor.unit for anchor in known if anchor)
    units = [own] if own else list(dict.fromkeys((usual, *SCALES)))
    values = np.array([e.value * SCALES[units[0]] / SCALES[e.unit or units[0]] for e in entries])
    if block.is_wide and values[anchored].any():
        anchored &= values != 0
    with np.errstate(all="ignore"):
        ratio = np.clip(values[anchored] / (base[anchored] * BP), -1e30, 1e30)
    distance = np.where(quotes.absolute, 0.0, np.abs(quotes.level))[anchored]
    return smile_reading(block, ratio, distance, units, options, log)


def _from_black(
    block: QuoteBlock,
    quotes: QuoteSet,
    shifts: Floats,
    stated: bool,
    curve: DiscountCurve | None,
    options: ReadingSettings,
    log: Log,
) -> QuoteSet:
    name = block.sheet.name
    if np.isnan(shifts).all():
        raise InputError(
            f"{name}: the volatilities are shifted lognormal, and no shift could be read for them: "
            "give the shift, as in --vol-type shifted:3%, or add a column named shift, or give "
            "the file or sheet of shifts as another --swaptions"
        )
    if np.isnan(shifts).any():
        k = int(np.isnan(shifts).argmax())
        raise InputError(
            f"{quotes.where(k)}: {quotes.label(k)} has no shift, though other quotes have: add "
            "it, or give the shift of all, as in --vol-type shifted:3%"
        )
    if curve is None:
        raise InputError(f"{name}: lognormal volatilities need forward rates: give --curve too")
    forward = forward_rates(curve, quotes.expiry, quotes.tenor, options.period)
    strike = np.where(quotes.absolute, quotes.level, forward + quotes.level * BP)
    undefined = ~(np.minimum(forward, strike) + shifts > 0)
    if undefined.any() and not stated:
        k = int(undefined.argmax())
        raise InputError(
            f"{quotes.where(k)}: the volatilities look lognormal, but {quotes.label(k)} has a "
            "forward or strike below zero: give --vol-type shifted:SHIFT or --vol-type lognormal"
        )
    vol = normal_from_black(quotes.value * BP, forward, strike, quotes.expiry, shifts) / BP
    quotes = attrs.evolve(quotes, value=vol)
    quotes = quotes.without(undefined, "lognormal, with forward or strike + shift not above 0", log)
    worthless = ~((quotes.value > 0) & (quotes.value < np.inf))
    return quotes.without(worthless, "too far from the money to have a price", log)
