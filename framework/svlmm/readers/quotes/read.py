"""Files of swaptions as one set of quotes."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import BP
from ...base.errors import InputError
from ...market.convert import forward_rates
from ...market.pillars import DiscountCurve
from ...tables.sheet import Sheet
from ...tables.text import quoted
from ..hints import words
from ..labels import strike
from ..log import Log
from ..ore import is_ore
from ..series import narrow_sheets
from ..settings import ReadingSettings
from ..sources import blaming_formulas, cover_notes, read_sheets, several_sheets
from .block import Block, check_count, screen_size
from .offsets import at_offset, split_offset
from .ore_lines import read_ore
from .places import expiries_and_tenors
from .quote_set import QuoteSet
from .sheet_blocks import read_tables
from .shifts import Shifts
from .strikes import strikes
from .table import NoVolatilities, first_header
from .titles import contents_titled, mentions_shift, names_caps
from .vol_units import stated_kind
from .vols import Anchors, at_the_money, normal_vols

_ROUNDING_BP = 0.051  # two files may round one quote differently
_A_SIZE = re.compile(r"(?<![-+\u2212\d.,])\d[\d.,]* ?%")  # one with a sign is a strike's offset


def read_quotes(
    sources: Sequence[Any],
    curve: DiscountCurve | None,
    currency: str,
    options: ReadingSettings,
    log: Log,
) -> tuple[QuoteSet, list[dict[str, Any]]]:
    """The distinct quotes of `sources` with normal volatilities, and how each block was read."""
    blocks: list[Block] = []
    shifts = Shifts()
    for source in sources:
        found = _blocks(source, currency, shifts, options, log, vols=True)
        blocks += _of_one_kind(found, options, log)
        if found:
            check_count(found[0].sheet.name, sum(len(block.entries) for block in blocks))
    if not blocks:
        raise NoVolatilities("the swaptions hold shifts and no volatilities: add the file of those")
    blocks = list(map(shifts.applied, blocks))
    parts = _placed(blocks, options, log)
    anchors: Anchors = {}
    read_as: list[dict[str, Any]] = [{} for _ in blocks]
    # Spreads need their ATM volatilities, which may come in a later file.
    for k in sorted(range(len(blocks)), key=lambda k: not at_the_money(parts[k], blocks[k]).any()):
        block = blocks[k]
        kind = stated_kind(block, options, log, alone=len(blocks) == 1)
        parts[k], how = normal_vols(block, parts[k], kind, anchors, curve, options, log)
        if how["vol_type"] == "lognormal":
            _warn_of_a_possible_shift(block, log)
        elif how["vol_type"] == "normal":
            _warn_of_a_possible_offset(block, log)
        where = {"file": block.sheet.name, "layout": block.layout, "series": block.series}
        read_as[k] = where | how | {"quotes": len(parts[k])}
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


def _warn_of_a_possible_shift(block: Block, log: Log) -> None:
    """Black volatilities with no shift may yet have one, in words that are not understood."""
    name = os.path.basename(block.sheet.name)
    if block.stated.over(block.hinted).shift == 0 or block.entries[0].shift is not None:
        return
    signs = [name] * (mentions_shift([name]) or "sln" in words(name))
    signs += [title for title in block.titles if _A_SIZE.search(title)]
    for text in signs[:1]:
        log.warn(
            block.sheet,
            f"{quoted(text)} may speak of a shift, and none is applied: give --vol-type "
            "shifted:3% or the like if it does, and --vol-type shifted:0 if not",
        )


def _warn_of_a_possible_offset(block: Block, log: Log) -> None:
    """Beside normal volatilities with no strikes, a column `Shift` may be meant for the strike."""
    if block.headings.get("shift") and block.has_shift and not block.entries[0].strike:
        log.warn(
            block.sheet,
            f"normal volatilities have no shift, so {quoted(block.headings['shift'])} is not read: "
            "give --columns offset=HEADING if it holds the strikes' offsets",
        )


def read_contracts(source: Any, options: ReadingSettings, log: Log) -> QuoteSet:
    """The swaptions of `source` in its order, repeats included, without their volatilities."""
    blocks = _blocks(source, "", None, options, log, vols=False)
    return contracts(blocks, options, log)


def contracts(blocks: list[Block], options: ReadingSettings, log: Log) -> QuoteSet:
    """The swaptions of `blocks`, which must all have strikes or all have offsets."""
    quotes = QuoteSet.joined(_placed(blocks, options, log))
    for k in np.flatnonzero(quotes.absolute != quotes.absolute[0])[:1]:
        raise InputError(f"{quotes.where(k)}: give every row a strike, or every row an offset")
    return quotes


def _blocks(
    source: Any,
    currency: str,
    shifts: Shifts | None,
    options: ReadingSettings,
    log: Log,
    *,
    vols: bool,
) -> list[Block]:
    """The blocks of one source. There is one at least, unless it only adds to `shifts`."""
    source, offset = split_offset(source)
    screen = None if options.match or options.as_of else screen_size  # they may drop most rows
    every = read_sheets(
        source, name="swaptions", mark=options.mark, encoding=options.encoding, screen=screen
    )
    sheets = _sheets_of_quotes(every, options, log, vols) if len(every) > 1 else every
    blocks: list[Block] = []
    own = Shifts() if shifts is None else shifts
    known = len(own)
    for sheet in sheets:
        with blaming_formulas(sheet):
            if is_ore(sheet):
                blocks.append(read_ore(sheet, currency, options, log))
            else:
                blocks += read_tables(sheet, own, options, log, vols=vols)
    if not blocks and (shifts is None or len(own) == known):
        why = "".join(f" ({warning})" for warning in log.all_warnings()[-1:])
        what = "volatilities of swaptions" if vols else "swaptions"
        raise InputError(f"{sheets[0].name}: it holds no {what}{why}")
    notes = [text for _, text in cover_notes(s for s in every if s not in sheets)]
    unopened = [title for title in every[0].book if contents_titled(title) == "shifts"]
    if mentions_shift([*(sheet.title for sheet in every), *unopened, *notes]):
        blocks = [attrs.evolve(block, mentions_shift=True) for block in blocks]
    return at_offset(blocks, source, offset) if blocks else []


def _sheets_of_quotes(
    sheets: list[Sheet], options: ReadingSettings, log: Log, vols: bool
) -> list[Sheet]:
    """The one sheet of quotes, or one for each strike; and any of their shifts."""
    found = [s for s in sheets if is_ore(s) or first_header(s, vols=vols, given=options.columns)]
    of_shifts = [sheet for sheet in found if contents_titled(sheet.title) == "shifts"]
    found = [sheet for sheet in found if sheet not in of_shifts]
    swaptions = [sheet for sheet in found if not names_caps(sheet.title)] or found
    for sheet in found:
        if sheet not in swaptions:
            log.warn(sheet, "the sheet is skipped: caps and floors are not read")
    chosen = narrow_sheets(swaptions, options, log)
    if len(chosen) > 1 and not all(_is_offset(sheet.title) for sheet in chosen):
        raise several_sheets(chosen, "swaptions")
    if len(chosen) < len(swaptions) and len(of_shifts) > 1:
        of_shifts = narrow_sheets(of_shifts, options, log)
    return [*chosen, *of_shifts] or sheets[:1]


def _is_offset(title: str) -> bool:
    found = strike(title)
    return found is not None and (bool(found.relative or found.unit) or found.value % 25 == 0)


def _of_one_kind(blocks: list[Block], options: ReadingSettings, log: Log) -> list[Block]:
    """A file may quote its swaptions twice over. Normal volatilities need no curve, so they win."""
    wanted = options.vol_type.kind if options.vol_type else "normal"
    kinds = [block.stated.over(block.hinted).kind for block in blocks]
    pairs = list(zip(blocks, kinds, strict=True))
    held = {entry[1:4] for block, kind in pairs if kind == wanted for entry in block.entries}
    kept = []
    for block, kind in pairs:
        if kind not in (None, wanted) and any(entry[1:4] in held for entry in block.entries):
            cause = f"{kind}, where the file has {wanted} volatilities too"
            for row, entry in {entry.row: entry for entry in block.entries}.items():
                log.lose(block.sheet, row, cause, f"{entry.expiry} x {entry.tenor}")
        else:
            kept.append(block)
    return kept


def _placed(blocks: list[Block], options: ReadingSettings, log: Log) -> list[QuoteSet]:
    sheets: list[Sheet] = [block.sheet for block in blocks]
    parts = []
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
            vol=np.full(expiry.size, np.nan),
        )
        parts.append(part)
    return parts


def _distinct(quotes: QuoteSet, log: Log) -> QuoteSet:
    levels, payers = np.round(quotes.level, 9).tolist(), quotes.payer.tolist()
    first: dict[tuple[object, float, bool], int] = {}
    for k, key in enumerate(zip(quotes.swap_keys(), levels, payers, strict=True)):
        j = first.setdefault(key, k)
        if j == k:
            continue
        sheet, earlier = (quotes.sheets[quotes.sheet[i]] for i in (k, j))
        for what, values, unit, allowed in (
            ("volatilities", quotes.vol, " bp", 1e-9 if sheet is earlier else _ROUNDING_BP),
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
        if j != k and abs(quotes.vol[k] - quotes.vol[j]) > _ROUNDING_BP:
            raise InputError(
                f"{quotes.where(k)}: {quotes.label(k)} has {quotes.vol[k]:.10g} bp as a receiver "
                f"and {quotes.vol[j]:.10g} bp as a payer, but one strike has one volatility: write "
                "- before the offsets that are below the forward, or remove one of the two"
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
