"""Files of swaptions as one set of quotes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import BP
from ...base.errors import InputError
from ...market.convert import forward_rates
from ...market.pillars import DiscountCurve
from ...tables.cells import read_sheets, several_sheets
from ...tables.sheet import Sheet
from ..labels import strike
from ..log import Log
from ..options import Options
from ..ore import is_ore
from ..series import narrow_sheets
from .block import Block, check_count, screen_size
from .ore_lines import read_ore
from .places import expiries_and_tenors, strikes
from .quote_set import QuoteSet
from .table import first_header, read_tables
from .vol_units import stated_kind
from .vols import Anchors, at_the_money, normal_vols

_ROUNDING_BP = 0.051  # two files may round one quote differently


def read_quotes(
    sources: Sequence[Any], curve: DiscountCurve | None, currency: str, options: Options, log: Log
) -> tuple[QuoteSet, list[dict[str, Any]]]:
    """The distinct quotes of `sources` with normal volatilities, and how each block was read."""
    blocks: list[Block] = []
    for source in sources:
        blocks += _of_one_kind(_blocks(source, currency, options, log, vols=True), options, log)
        check_count(blocks[-1].sheet.name, sum(len(block.entries) for block in blocks))
    parts = _placed(blocks, options, log)
    anchors: Anchors = {}
    read_as: list[dict[str, Any]] = [{} for _ in blocks]
    # Spreads need their ATM volatilities, which may come in a later file.
    for k in sorted(range(len(blocks)), key=lambda k: not at_the_money(parts[k], blocks[k]).any()):
        block = blocks[k]
        kind = stated_kind(block, options, alone=len(blocks) == 1)
        parts[k], how = normal_vols(block, parts[k], kind, anchors, curve, options, log)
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


def read_contracts(source: Any, options: Options, log: Log) -> QuoteSet:
    """The swaptions of `source` in its order, repeats included, without their volatilities."""
    quotes = QuoteSet.joined(_placed(_blocks(source, "", options, log, vols=False), options, log))
    for k in np.flatnonzero(quotes.absolute != quotes.absolute[0])[:1]:
        raise InputError(f"{quotes.where(k)}: give every row a strike, or every row an offset")
    return quotes


def _blocks(source: Any, currency: str, options: Options, log: Log, *, vols: bool) -> list[Block]:
    screen = None if options.match or options.as_of else screen_size  # they may drop most rows
    sheets = read_sheets(source, name="swaptions", mark=options.mark, screen=screen)
    if len(sheets) > 1:
        found = [sheet for sheet in sheets if is_ore(sheet) or first_header(sheet, vols=vols)]
        sheets = narrow_sheets(found, options, log) or sheets[:1]
        if len(sheets) > 1 and not all(_is_offset(sheet.title) for sheet in sheets):
            raise several_sheets(sheets, "swaptions")
    blocks: list[Block] = []
    for sheet in sheets:
        if is_ore(sheet):
            blocks.append(read_ore(sheet, currency, options, log))
        else:
            blocks += read_tables(sheet, options, log, vols=vols)
    return blocks


def _is_offset(title: str) -> bool:
    found = strike(title)
    return found is not None and (bool(found.relative or found.unit) or found.value % 25 == 0)


def _of_one_kind(blocks: list[Block], options: Options, log: Log) -> list[Block]:
    """A file may quote its swaptions twice over. Normal volatilities need no curve, so they win."""
    wanted = options.vol_type.kind if options.vol_type else "normal"
    kinds = [block.stated.over(block.hinted).kind for block in blocks]
    pairs = list(zip(blocks, kinds, strict=True))
    quoted = {entry[1:4] for block, kind in pairs if kind == wanted for entry in block.entries}
    kept = []
    for block, kind in pairs:
        if kind not in (None, wanted) and any(entry[1:4] in quoted for entry in block.entries):
            for row in dict.fromkeys(entry.row for entry in block.entries):
                log.skip(block.sheet, row, f"{kind}, where the file has {wanted} volatilities too")
        else:
            kept.append(block)
    return kept


def _placed(blocks: list[Block], options: Options, log: Log) -> list[QuoteSet]:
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
    first: dict[object, int] = {}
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
                    f"{values[k]:.10g}{unit} here and {values[j]:.10g}{unit} in {there}"
                )
        log.skip(sheet, quotes.row[k], f"{quotes.label(k)}: a repeat")
    return quotes[list(first.values())]
