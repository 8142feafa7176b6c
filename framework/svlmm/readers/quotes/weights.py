"""`--weights`: a table that gives the quotes their weights in a calibration."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.text import SCALES
from ...tables.words import unit_in
from ..log import Log
from ..settings import ReadingSettings
from .block import QuoteBlock
from .lookups import looked_up
from .quote_set import QuoteSet
from .read import lookup_table, source_blocks
from .schema import VALUE


def weighted(
    quotes: QuoteSet, options: ReadingSettings, log: Log
) -> tuple[QuoteSet, list[dict[str, Any]]]:
    """`quotes` with the weights of --weights, and how each block of those was read.

    A weight without a strike holds for every strike of its swaption.
    """
    blocks = source_blocks(options.weights, "weights", options, log)
    table, sheet = lookup_table(blocks, _weights, options, log), blocks[0].sheet
    found, unused = looked_up(table, quotes, "weights")
    missing = np.isnan(found)
    if missing.all():
        raise InputError(
            f"{sheet.name}: none of its weights, such as that of {table.label(0)}, is for a quote "
            f"of the market, such as {quotes.label(0)}: check --weights, --rows and --time-unit"
        )
    if missing.any():
        places = _some(quotes, np.flatnonzero(missing).tolist())
        text = f"it has no weight for {places}: such a quote keeps its own weight, or 1"
        log.warn(sheet, text, "missing-weight", grave=True)
    if unused := [k for k in unused if table.value[k] > 0]:
        log.warn(sheet, f"no quote takes the weight of {_some(table, unused)}", "unused-weight")
    if (quotes.weight[~missing] != 1).any():
        log.warn(sheet, "its weights replace those in the file of quotes", "replaced-weight")
    weight = np.where(missing, quotes.weight, found)
    return attrs.evolve(quotes, weight=weight), [block.described() for block in blocks]


def _weights(block: QuoteBlock) -> list[float]:
    unit = unit_in(block.headings[VALUE] or block.caption) or "decimal"
    for entry in block.entries:
        if entry.value < 0:
            where = block.sheet.where(entry.row)
            raise InputError(f"{where}: weight must be at least 0, got {entry.value:g}")
    return [entry.value / SCALES[entry.unit or unit] for entry in block.entries]


def _some(quotes: QuoteSet, which: list[int]) -> str:
    return and_more([quotes.label(k) for k in which[:3]], 3, total=len(which))
