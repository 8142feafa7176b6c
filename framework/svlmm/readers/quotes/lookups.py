"""Shifts and weights, which may stand apart from their quotes: by expiry, tenor, strike or all."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.sheet import Sheet
from ...tables.text import is_missing, quoted
from ...tables.tokens import period
from ...tables.words import unit_in
from ..log import Log
from .block import QuoteBlock, RawQuote
from .hints import shift_of
from .quote_set import QuoteSet
from .schema import VALUE

# Below this, a value under `Shift (%)` is a decimal that a spreadsheet showed in percent.
_LEAST_PERCENT = 0.06


def read_shift(sheet: Sheet, row: int, column: int, label: str) -> float | None:
    """The shift in a cell, as a decimal. `label` is the heading or title that may give its unit."""
    if is_missing(sheet.cell(row, column)):
        return None
    return _as_shift(sheet, row, *sheet.quantity(row, column, "the shift"), label)


def shifts_of(block: QuoteBlock) -> list[float]:
    """The values of a block of shifts, as decimals."""
    label = block.headings[VALUE] or block.caption
    return [_as_shift(block.sheet, e.row, e.value, e.unit, label) for e in block.entries]


def _as_shift(sheet: Sheet, row: int, size: float, own: str | None, label: str) -> float:
    unit = unit_in(label)
    shift = shift_of(size, own or (None if unit == "percent" and size < _LEAST_PERCENT else unit))
    if not 0 <= shift <= 1:
        raise InputError(
            f"{sheet.where(row)}: the shift must be from 0 to 100%, got {quoted(f'{size:g}')}: "
            "correct it, or give --columns offset=HEADING if these are the strikes' offsets"
        )
    return shift


def shifts_in_two_rows(sheet: Sheet, title: int, log: Log) -> list[QuoteBlock]:
    """Under a title, a row of tenors and then a row of shifts, if no table took those rows."""
    free = set(log.unread_rows(sheet))
    rows = list(itertools.takewhile(free.__contains__, itertools.count(title + 1)))
    label = " ".join(sheet.rows[title])
    if len(rows) != 2 or "expir" in f"{label} {sheet.rows[rows[0]]}".lower():
        return []
    tenors = {k: cell for k, cell in enumerate(sheet.rows[rows[0]]) if period(cell)}
    entries = [
        RawQuote(rows[1], "", tenor, "", "", *sheet.quantity(rows[1], k, "the shift"))
        for k, tenor in tenors.items()
    ]
    if not entries:
        return []
    log.use(sheet, [title])
    log.use(sheet, rows, [0, *tenors])
    block = QuoteBlock(
        sheet=sheet,
        contents="shifts",
        layout="a row",
        entries=entries,
        fields={"tenor": Found("tenor", Place.HEADINGS, "they are times", tenors)},
        headings={VALUE: label},
    )
    return [block]


def looked_up(table: QuoteSet, quotes: QuoteSet, what: str) -> tuple[Floats, list[int]]:
    """The value that `table` gives each of `quotes`, or NaN; and its entries that no quote has.

    An expiry, a tenor or a level of NaN in the table holds for all. The closest entry counts.
    """
    entries: dict[tuple[object, ...], int] = {}
    for k, key in enumerate(_keys(table)):
        if table.value[first := entries.setdefault(key, k)] != table.value[k]:
            raise InputError(
                f"{table.where(k)}: {table.label(k)} has two {what}, {table.value[k]:g} and "
                f"{table.value[first]:g}: remove one"
            )
    found, unused = np.full(len(quotes), np.nan), set(entries.values())
    for k, (expiry, tenor, level) in enumerate(_keys(quotes)):
        keys = itertools.product((tenor, None), (expiry, None), (level, None))
        entry = next((entries[e, t, at] for t, e, at in keys if (e, t, at) in entries), None)
        if entry is not None:
            found[k] = table.value[entry]
            unused.discard(entry)
    return found, sorted(unused)


def _keys(quotes: QuoteSet) -> list[tuple[object, object, object]]:
    def key(value: float) -> float | None:
        return None if math.isnan(value) else value

    levels = zip(np.round(quotes.level, 9).tolist(), quotes.absolute.tolist(), strict=True)
    return [
        (key(expiry), key(tenor), None if math.isnan(level[0]) else level)
        for (expiry, tenor), level in zip(quotes.swap_keys(), levels, strict=True)
    ]
