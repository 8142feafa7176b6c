"""Accounting for the rows around a table, and refusing those whose cells have slipped."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

from ..base.errors import InputError
from ..tables.regions import text_of
from ..tables.sheet import Sheet
from ..tables.text import NO_STORED_VALUE, UNCALCULATED, is_error, quoted
from ..tables.tokens import TokenKind, is_data, token
from ..tables.words import is_total
from .log import Log
from .vocabulary import is_known_field


def pass_over(sheet: Sheet, rows: Iterable[int], log: Log) -> None:
    """Skip titles and notes, and totals with a warning. Other numbers are left to the ledger."""
    for row in rows:
        first, *rest = cells = [cell for cell in sheet.rows[row] if cell]
        if UNCALCULATED in cells:
            log.lose(sheet, row, NO_STORED_VALUE, quoted(text_of(sheet, row)))
        elif is_total(first) and rest:
            log.lose(sheet, row, "a total or a summary", quoted(first))
        elif any(map(is_error, cells)):
            log.lose(sheet, row, "an error cell", quoted(text_of(sheet, row)))
        elif sheet.separator == " " and not is_data(first) and len(cells) > 2 * _numbers(cells):
            log.skip(sheet, row, "a title or a note")  # spaces split a sentence into cells
        elif first.startswith(("#", "//")) or not _numbers(cells):
            log.skip(sheet, row, "a title or a note")
        else:
            log.leave(sheet)


def _numbers(cells: Sequence[str]) -> int:
    """How many numbers follow a row's first cell, but for dates and the values of known fields."""
    return sum(
        token(cell).kind is TokenKind.NUMBER and not is_known_field(name)
        for name, cell in itertools.pairwise(cells)
    )


def check_width(sheet: Sheet, row: int, width: int) -> None:
    """Refuse a row whose cells may have slipped under the wrong headings."""
    cells = sheet.rows[row]
    if sheet.separator == "," and len(cells) > width and re.fullmatch(r"[\d.]+", cells[width]):
        raise InputError(
            f"{sheet.where(row)}: it has more numbers than the header has columns; a number with "
            "a comma in it needs quotation marks"
        )
    if sheet.separator == " " and 2 < len(cells) < width:
        raise InputError(
            f"{sheet.where(row)}: it has {len(cells)} cells under {width} headings, and spaces do "
            "not show which are empty: write NA in them"
        )


def refuse_lone_row(sheet: Sheet) -> None:
    """Say so, if the reason that no table was found is that there is only a header."""
    if len(sheet.rows) == 1 and len(sheet.rows[0]) > 1:
        raise InputError(f"{sheet.name}: it has a header and no rows of data")
