"""The strikes of a block's quotes: their unit, whether they are offsets, and their sign."""

from __future__ import annotations

import re

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ...tables.text import SCALES, heading, quoted, rescale
from ...tables.words import only, unit_in, words
from ..log import Log
from ..settings import ReadingSettings
from ..vocabulary import units_by_topic
from .block import QuoteBlock
from .labels import Strike, side_of, strike
from .titles import says_absolute_strikes
from .vol_units import check_unit_words

_SIGNED = re.compile(r"[-+\u2212\u2013(]\s*\.?\d|minus|plus", re.IGNORECASE)
_FROM_ATM = re.compile("atm|money", re.IGNORECASE)


def strikes(block: QuoteBlock, options: ReadingSettings, log: Log) -> tuple[Floats, Bools]:
    """Each quote's offset in bp or, where the mask says so, its strike as a decimal."""
    first: dict[str, dict[str, int]] = {}
    for entry in block.entries:
        first.setdefault(entry.under, {}).setdefault(entry.strike, entry.row)
    settled: dict[tuple[str, str], tuple[float, bool]] = {}
    for under, cells in first.items():
        labels = {cell: _label(block, cell, row) for cell, row in cells.items()}
        _refuse_ratios(block, under, list(labels.values()), options)
        unit = _unit(block, under, list(labels.values()), options, log)
        absolute = _are_absolute(block, under, labels, unit, options, log)
        for cell, (value, own, _) in labels.items():
            fixed = absolute and not _from_the_money(cell)
            size = rescale(value, own or unit, "decimal" if fixed else "bp")
            if not abs(size) < 1e9:
                raise InputError(f"{block.sheet.where(cells[cell])}: {quoted(cell)} is no strike")
            if not fixed and side_of(cell) is False and size > 0 and not _SIGNED.search(cell):
                log.infer(block.sheet, "receivers are below the forward, and payers above it")
                size = -size
            settled[under, cell] = (size + 0.0, fixed)
    values, mask = zip(*(settled[e.under, e.strike] for e in block.entries), strict=True)
    return _with_signs(block, np.array(values), np.array(mask), log), np.array(mask)


def _label(block: QuoteBlock, cell: str, row: int) -> Strike:
    label = strike(cell, block.sheet.decimal) if cell else Strike(0.0, None, True)
    if label is None:
        raise InputError(
            f"{block.sheet.where(row)}: the strike must be a finite number or ATM, "
            f"got {quoted(cell)}"
        )
    return label


def _refuse_ratios(
    block: QuoteBlock, under: str, labels: list[Strike], options: ReadingSettings
) -> None:
    """Moneyness may be the strike over the forward, which is 1 or 100% at the money."""
    if under != "offset" or options.strike_unit or any(label.relative for label in labels):
        return
    name = block.headings.get(under, "")
    sizes = {
        value / (100 if (unit or unit_in(name)) == "percent" else 1) for value, unit, _ in labels
    }
    plain = "moneyness" not in words(name) and 100 not in {label.value for label in labels}
    if not plain and 1 in sizes and 0 < min(sizes) < 1 < max(sizes) <= 4:
        raise InputError(
            f"{block.sheet.name}: the values under {quoted(name)} seem to be the strike over the "
            "forward, which is not read: give each strike less the forward, or the unit with "
            "--strike-unit if they are that already"
        )


def _from_the_money(cell: str) -> bool:
    return not cell or bool(_FROM_ATM.search(cell))


def _with_signs(block: QuoteBlock, level: Floats, absolute: Bools, log: Log) -> Floats:
    """Brokers give a distance from the money and a side: receivers are then below the forward."""
    entries = block.entries
    above = ~np.array([entry.payer for entry in entries]) & ~absolute & (level > 0)
    clean = heading(block.headings.get("offset", "")) == "strike_offset_bp"
    if not above.any() or clean or (level[~absolute] < 0).any() or np.isnan(entries[0].value):
        return level
    if any(_SIGNED.search(cell) for cell in {entry.strike for entry in entries}):
        return level
    payers = {entry.place: entry.value for entry in entries if entry.payer}
    receivers = [entries[k] for k in np.flatnonzero(above)]
    if any(payers.get(entry.place, entry.value) != entry.value for entry in receivers):
        log.warn(
            block.sheet,
            "a payer and a receiver at one distance have two volatilities, so the distances are "
            "read as unsigned: receivers below the forward, and payers above it",
        )
        return np.where(above, -level, level)
    if any(entry.place not in payers for entry in receivers):
        log.warn(
            block.sheet,
            "no offset has a sign, and the receivers are taken to be above the forward: if they "
            "are below it, write - before their offsets",
        )
    return level


def _unit(
    block: QuoteBlock, under: str, labels: list[Strike], options: ReadingSettings, log: Log
) -> str:
    sizes = sorted(abs(label.value) for label in labels if label.value and not label.unit)
    headed, asked = unit_in(block.headings.get(under, "")), options.strike_unit
    if sizes and not asked:
        check_unit_words(block.headings.get(under, ""), "--strike-unit", block.sheet, log)
    given = headed or asked
    if given == "bp" and sizes and sizes[-1] < 0.2 and asked != "bp":
        given = asked  # decimals under a heading in bp are not taken on trust
    elif sizes and not given:
        given = only(label.unit for label in labels) or units_by_topic(block.titles)[1]
        if given is None and under == "strike" and sizes[len(sizes) // 2] <= 0.25:
            return "decimal"
        if given is None and (given := _unit_by_size(under, sizes)):
            log.infer(block.sheet, f"strikes are in {given}, since the largest is {sizes[-1]:g}")
    if given is None and sizes:
        raise InputError(
            f"{block.sheet.name}: strikes of up to {sizes[-1]:g} may be in bp, percent or "
            "decimals: give --strike-unit, or write the unit in the heading"
        )
    own = given if sizes else only(label.unit for label in labels if label.value)
    log.weigh(block.sheet, "--strike-unit", asked, own, f"its strikes are in {own}")
    return given or "bp"


def _unit_by_size(under: str, sizes: list[float]) -> str | None:
    if sizes[-1] > 15:
        return "bp"
    if sizes[-1] <= 0.15:
        return "decimal"
    return (
        "percent" if sizes[0] < 5 and sizes[-1] >= (1.01 if under == "strike" else 0.25) else None
    )


def _are_absolute(
    block: QuoteBlock,
    under: str,
    labels: dict[str, Strike],
    unit: str,
    options: ReadingSettings,
    log: Log,
) -> bool:
    """Whether strikes are rates, as --strikes says unless a heading or the labels rule that out."""
    if not any(label.value for label in labels.values()) and not (
        under == "strike" and not any(map(_from_the_money, labels))
    ):
        return False
    if under == "offset" or all(map(_from_the_money, labels)):
        log.weigh(block.sheet, "--strikes", options.strikes, "offset", "its strikes are offsets")
        return False
    if options.strikes:
        log.obey("--strikes")
        return options.strikes == "absolute"
    name = block.headings.get(under, "")
    if block.absolute or says_absolute_strikes([*block.titles, name]):
        return True
    return _seem_absolute(block, under, labels, unit, log)


def _seem_absolute(
    block: QuoteBlock, under: str, cells: dict[str, Strike], unit: str, log: Log
) -> bool:
    """People also write `strike` over offsets."""
    labels = list(cells.values())
    bare = [label.value / SCALES[label.unit or unit] for label in labels if not label.relative]
    if not bare:
        return False
    in_bp = all((label.unit or unit) == "bp" for label in labels if label.value)
    if under == "title" and (
        in_bp or min(bare) < 0 or "strike" not in " ".join(block.titles).lower()
    ):
        return False
    name = heading(block.headings.get(under, ""))
    if block.clean and name == "strike" and not in_bp:
        return True
    said = {word for text in (*block.titles, name) for word in words(text)}
    if said & {"absolute", "abs", "fixed"} and under == "strike":
        return True
    low, high = min(bare), max(bare)
    signed = any(label.relative and label.value for label in labels)
    balanced = low < 0 and -low >= high / 2
    if under == "strike" and not (in_bp or signed or balanced):
        return True
    wings = [{c.value for cell, c in cells.items() if side_of(cell) is s} for s in (True, False)]
    worded = said & {"offset", "offsets", "moneyness", "relative"} or wings[0] & wings[1]
    # Columns of absolute strikes, as caps have them, lie mostly above zero.
    named = any(words(cell)[0] in ("k", "strike") for cell in cells)  # as in `K=1%`
    by_size = (in_bp and (low <= 0 or not under)) or (balanced and not (under or named))
    at_the_money = any(map(_from_the_money, cells))
    if signed or worded or (by_size and ("absolute" not in said or in_bp or at_the_money)):
        if under or not (signed or worded or in_bp or at_the_money):
            log.infer(block.sheet, "the strikes are offsets from the forward swap rate")
        return False
    if not any(bare):
        return False
    raise InputError(
        f"{block.sheet.name}: strikes from {100 * low:g}% to {100 * high:g}% may be rates, or "
        "offsets from the forward: give --strikes absolute or --strikes offset, or say 'absolute "
        "strikes' or 'offsets' in a title"
    )
