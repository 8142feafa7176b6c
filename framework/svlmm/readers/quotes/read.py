"""Files of swaptions as one set of quotes."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import BP
from ...base.errors import InputError
from ...market.convert import forward_rates
from ...market.pillars import DiscountCurve
from ...tables.binding import Found, Place
from ...tables.text import quoted
from ...tables.words import words
from ..log import Log
from ..publishers.ore import is_ore
from ..publishers.ore_quotes import read_ore
from ..settings import ReadingSettings
from ..sources import blaming_formulas, cover_notes, read_sheets
from .block import QuoteBlock, check_count, screen_size
from .choice import chosen_sheets, sheet_blocks
from .lookups import looked_up, shifts_of
from .offsets import at_offset, split_offset
from .places import expiries_and_tenors
from .quote_set import QuoteSet
from .schema import STRIKES
from .strikes import strikes
from .table import NoVolatilities
from .titles import contents_titled, mentions_shift
from .vol_units import DAILY, by_year, kind_and_unit_evidence, stated_kind
from .vols import Anchors, at_the_money, normal_vols

_ROUNDING_BP = 0.051  # two files may round one quote differently
_A_SIZE = re.compile(r"(?<![-+\u2212\d.,])\d[\d.,]* ?%")  # one with a sign is a strike's offset
_AT_THE_MONEY = Found("strike", Place.DEFAULT, "nothing gives one", text="ATM")


def read_quotes(
    sources: Sequence[Any],
    curve: DiscountCurve | None,
    currency: str,
    options: ReadingSettings,
    log: Log,
) -> tuple[QuoteSet, list[dict[str, Any]]]:
    """The distinct quotes of `sources` with normal volatilities, and how each block was read."""
    blocks: list[QuoteBlock] = []
    of_shifts: list[QuoteBlock] = []
    for source in sources:
        found = source_blocks(source, "vols", options, log, currency)
        of_shifts += [block for block in found if block.contents == "shifts"]
        blocks += _of_one_kind([b for b in found if b.contents == "vols"], options, log)
        check_count(found[0].sheet.name, sum(len(block.entries) for block in blocks))
    if not blocks:
        raise NoVolatilities("the swaptions hold shifts and no volatilities: add the file of those")
    parts = placed(blocks, options, log)
    if of_shifts:
        shifts = lookup_table(of_shifts, shifts_of, options, log)
        blocks = [_with_shifts(*each, shifts) for each in zip(blocks, parts, strict=True)]
    anchors: Anchors = {}
    read_as: list[dict[str, Any]] = [{} for _ in blocks]
    # Spreads need their ATM volatilities, which may come in a later file.
    for k in sorted(range(len(blocks)), key=lambda k: not at_the_money(parts[k], blocks[k]).any()):
        block, yearly = by_year(blocks[k], options, log)
        kind = stated_kind(block, options, log, alone=len(blocks) == 1)
        parts[k], how = normal_vols(block, parts[k], kind, anchors, curve, yearly, log)
        if block is not blocks[k]:
            how["vol_unit"] = DAILY
        if how["vol_type"] == "lognormal":
            _warn_of_a_possible_shift(block, log)
        elif how["vol_type"] == "normal":
            _warn_of_a_possible_offset(block, log)
        if not block.fields.keys() & STRIKES:
            block = attrs.evolve(block, fields={**block.fields, "strike": _AT_THE_MONEY})
        evidence = kind_and_unit_evidence(blocks[k], how["vol_type"], how["vol_unit"], options)
        read_as[k] = block.described(*evidence) | how | {"quotes": len(parts[k])}
    quotes = QuoteSet.joined(parts)
    if not len(quotes):
        raise InputError(f"no quote is left: {log.all_warnings()[-1]}")
    if quotes.absolute.any() and not quotes.absolute.all():
        if curve is None:
            raise InputError(f"{quotes.where(0)}: strikes among offsets need --curve too")
        forward = forward_rates(curve, quotes.expiry, quotes.tenor, options.period)
        level = np.where(quotes.absolute, (quotes.level - forward) / BP, quotes.level)
        quotes = attrs.evolve(quotes, level=level, absolute=np.zeros(len(quotes), dtype=bool))
    return _distinct(quotes, log), read_as


def _with_shifts(block: QuoteBlock, quotes: QuoteSet, shifts: QuoteSet) -> QuoteBlock:
    """`block`, with the shifts of that table for the quotes that have none of their own."""
    found = looked_up(shifts, quotes, "shifts")[0].tolist()
    entries = [
        entry if entry.shift is not None or math.isnan(shift) else entry._replace(shift=shift)
        for entry, shift in zip(block.entries, found, strict=True)
    ]
    return attrs.evolve(block, entries=entries, mentions_shift=True)


def _warn_of_a_possible_shift(block: QuoteBlock, log: Log) -> None:
    """Black volatilities with no shift may yet have one, in words that are not understood."""
    name = os.path.basename(block.sheet.name)
    if block.stated.over(block.hinted).shift == 0 or block.entries[0].shift is not None:
        return
    sign = next((title for title in block.titles if _A_SIZE.search(title)), None)
    if mentions_shift([name]) or "sln" in words(name):
        sign = name
    if sign is not None:
        text = (
            f"{quoted(sign)} may speak of a shift, and none is applied: give --vol-type "
            "shifted:3% or the like if it does, and --vol-type shifted:0 if not"
        )
        log.warn(block.sheet, text, "possible-shift", grave=True)


def _warn_of_a_possible_offset(block: QuoteBlock, log: Log) -> None:
    """Beside normal volatilities with no strikes, a column `Shift` may be meant for the strike."""
    if block.headings.get("shift") and block.has_shift and not block.entries[0].strike:
        text = (
            f"normal volatilities have no shift, so {quoted(block.headings['shift'])} is not read: "
            "give --columns offset=HEADING if it holds the strikes' offsets"
        )
        log.warn(block.sheet, text, "possible-offset", grave=True)


def read_contracts(source: Any, options: ReadingSettings, log: Log) -> QuoteSet:
    """The swaptions of `source` in its order, repeats included, without their volatilities."""
    return contracts(source_blocks(source, "swaptions", options, log), options, log)


def contracts(blocks: list[QuoteBlock], options: ReadingSettings, log: Log) -> QuoteSet:
    """The swaptions of `blocks`, which must all have strikes or all have offsets."""
    quotes = QuoteSet.joined(placed(blocks, options, log))
    if (differs := quotes.absolute != quotes.absolute[0]).any():
        where = quotes.where(int(differs.argmax()))
        raise InputError(f"{where}: give every row a strike, or every row an offset")
    return quotes


def source_blocks(
    source: Any, wanted: str, options: ReadingSettings, log: Log, currency: str = ""
) -> list[QuoteBlock]:
    """The blocks of one source: one at least. Among those of volatilities are those of shifts."""
    source, offset = split_offset(source)
    every = read_sheets(
        source,
        name="weights" if wanted == "weights" else "swaptions",
        mark=options.mark,
        encoding=options.encoding,
        screen=None if options.match or options.as_of else screen_size,  # they may drop most rows
    )
    sheets, blocks = chosen_sheets(every, wanted, options, log), list[QuoteBlock]()
    for sheet in sheets:
        with blaming_formulas(sheet):
            if is_ore(sheet) and wanted != "weights":
                blocks.append(read_ore(sheet, currency, options, log))
            else:
                blocks += sheet_blocks(sheet, wanted, options, log)
    of_shifts = [block for block in blocks if block.contents == "shifts" and wanted == "vols"]
    blocks = [block for block in blocks if block.contents != "shifts"]
    if not (blocks or of_shifts):
        why = "".join(f" ({warning})" for warning in log.all_warnings()[-1:])
        what = "volatilities of swaptions" if wanted == "vols" else wanted
        raise InputError(f"{sheets[0].name}: it holds no {what}{why}")
    notes = [text for _, text in cover_notes(s for s in every if s not in sheets)]
    unopened = [title for title in every[0].book if contents_titled(title) == "shifts"]
    if mentions_shift([*(sheet.title for sheet in every), *unopened, *notes]):
        blocks = [attrs.evolve(block, mentions_shift=True) for block in blocks]
    return [*at_offset(blocks, source, offset), *of_shifts] if blocks else of_shifts


def _of_one_kind(blocks: list[QuoteBlock], options: ReadingSettings, log: Log) -> list[QuoteBlock]:
    """A file may quote its swaptions twice over. Normal volatilities need no curve, so they win."""
    wanted = options.vol_type.kind if options.vol_type else "normal"
    kinds = {block: block.stated.over(block.hinted).kind for block in blocks}
    if set(kinds.values()) <= {None, wanted}:
        return blocks
    held = {entry.place for block in blocks if kinds[block] == wanted for entry in block.entries}
    kept = []
    for block, kind in kinds.items():
        if kind not in (None, wanted) and any(entry.place in held for entry in block.entries):
            cause = f"{kind}, where the file has {wanted} volatilities too"
            for row, entry in {entry.row: entry for entry in block.entries}.items():
                log.lose(block.sheet, row, cause, f"{entry.expiry} x {entry.tenor}")
        else:
            kept.append(block)
    return kept


def placed(blocks: list[QuoteBlock], options: ReadingSettings, log: Log) -> list[QuoteSet]:
    """The entries of each block with their times and strikes as numbers, and no values yet."""
    sheets, parts = [block.sheet for block in blocks], []
    for k, block in enumerate(blocks):
        expiry, tenor = expiries_and_tenors(block, options, log)
        level, absolute = strikes(block, options, log)
        part = QuoteSet(
            sheets=sheets,
            sheet=np.full(expiry.size, k),
            row=np.array([entry.row for entry in block.entries]),
            expiry=expiry,
            tenor=tenor,
            level=level,
            absolute=absolute,
            payer=np.array([entry.payer for entry in block.entries]),
            weight=np.array([entry.weight for entry in block.entries]),
            value=np.full(expiry.size, np.nan),
        )
        parts.append(part)
    return parts


def lookup_table(
    blocks: list[QuoteBlock],
    values: Callable[[QuoteBlock], list[float]],
    options: ReadingSettings,
    log: Log,
) -> QuoteSet:
    """Blocks of shifts or of weights, as `looked_up` takes them."""
    parts = []
    for block, part in zip(blocks, placed(blocks, options, log), strict=True):
        level = np.where([bool(entry.strike) for entry in block.entries], part.level, np.nan)
        parts.append(attrs.evolve(part, level=level, value=np.array(values(block))))
    return QuoteSet.joined(parts)


def _distinct(quotes: QuoteSet, log: Log) -> QuoteSet:
    levels, payers = np.round(quotes.level, 9).tolist(), quotes.payer.tolist()
    first: dict[tuple[object, float, bool], int] = {}
    keys = list(zip(quotes.swap_keys(), levels, payers, strict=True))
    if all(payers) and len(set(keys)) == len(keys):
        return quotes
    for k, key in enumerate(keys):
        j = first.setdefault(key, k)
        if j == k:
            continue
        sheet, earlier = (quotes.sheets[quotes.sheet[i]] for i in (k, j))
        for what, values, unit, allowed in (
            ("volatilities", quotes.value, " bp", 1e-9 if sheet is earlier else _ROUNDING_BP),
            ("weights", quotes.weight, "", 0.0),
        ):
            if abs(values[k] - values[j]) > allowed:
                there = quotes.where(j).removeprefix(f"{sheet.name}, ")
                raise InputError(
                    f"{quotes.where(k)}: {quotes.label(k)} has two different {what}: "
                    f"{values[k]:.10g}{unit} here and {values[j]:.10g}{unit} in {there}: "
                    + _way_on(quotes, k, j)
                )
        log.skip(sheet, quotes.row[k], f"{quotes.label(k)}: a repeat")
    for (swap, level, payer), k in first.items():
        j = k if payer else first.get((swap, level, True), k)
        if j != k and abs(quotes.value[k] - quotes.value[j]) > _ROUNDING_BP:
            raise InputError(
                f"{quotes.where(k)}: {quotes.label(k)} has {quotes.value[k]:.10g} bp as a receiver "
                f"and {quotes.value[j]:.10g} bp as a payer, but one strike has one volatility: "
                "write - before the offsets that are below the forward, or remove one of the two"
            )
    return quotes[list(first.values())]


def _way_on(quotes: QuoteSet, k: int, j: int) -> str:
    sheet, earlier = (quotes.sheets[quotes.sheet[i]] for i in (k, j))
    if sheet.name != earlier.name:
        return "give a file's offset as in FILE@-100, or leave out one of the files"
    return (
        "give --columns offset=HEADING if a column holds the strikes, or --match HEADING=VALUE if "
        "one names a series, or remove one of the two"
    )
