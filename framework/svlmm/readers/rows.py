"""Telling a table's data from the titles, notes and totals around it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ..base.errors import InputError
from ..tables.cells import HEADER_ROWS
from ..tables.dates import readings
from ..tables.sheet import Sheet
from ..tables.text import (
    NO_STORED_VALUE,
    UNCALCULATED,
    heading,
    is_error,
    is_missing,
    parse_number,
    quoted,
)
from ..tables.tokens import is_data as is_data
from ..tables.tokens import is_key as is_key
from .labels import period, strike
from .log import Log
from .vocabulary import is_known_field, is_total, is_units_row

T = TypeVar("T")

MAX_COLUMNS = 2000
_PARAMETER = re.compile("ufr|llp|cra|alpha")  # of an extrapolation, under its curve
_WORDED = re.compile(r"\D{4,}")
_AXIS = re.compile("expir|tenor", re.IGNORECASE)


def is_hole(cell: str, *, matrix: bool) -> bool:
    """Whether a cell has no value. A matrix also has holes where a calculation found none."""
    if cell[-1:].isdigit():
        return False
    failed = cell.lower() == "nan" or (cell.startswith("#") and cell != UNCALCULATED)
    return is_missing(cell) or (matrix and failed)


def is_fields(cells: Sequence[str]) -> bool:
    """Whether a row is of names that are each followed by a value: `Tenor, 2, Shift, 0.02`."""
    filled = [cell for cell in cells if cell]
    names, values = filled[::2], filled[1::2]
    named = not any(is_data(name) or strike(name) for name in names)
    return len(names) == len(values) and named and any(map(is_data, values[:1]))


def text_of(sheet: Sheet, row: int) -> str:
    return " ".join(cell for cell in sheet.rows[row][:50] if cell)


def is_total_row(sheet: Sheet, row: int) -> bool:
    """Whether a row begins with `Total` or the like, and that is not the name of a series."""
    k, first = next((k, cell) for k, cell in enumerate(sheet.rows[row]) if cell)
    near = range(max(row - 1, 0), min(row + 2, len(sheet.rows)))
    return (
        first[0].isalpha() and is_total(first) and sum(sheet.cell(r, k) == first for r in near) == 1
    )


def is_note(sheet: Sheet, row: int, keys: Sequence[int], values: Sequence[int]) -> bool:
    """Whether a row with no sound key is a note or a total, rather than a damaged row of data."""
    first = next(cell for cell in sheet.rows[row] if cell)
    if first.startswith("//"):
        return True
    if first.startswith("# ") or first.endswith(":"):
        return True
    if is_total(first) or _PARAMETER.fullmatch(heading(first)):
        return True
    cells = [sheet.cell(row, k) for k in (*keys, *values)]
    if sheet.separator == " " and all(map(str.isalpha, sheet.rows[row][:2])):
        return True
    if not any(parse_number(cell) or period(cell) is not None for cell in cells):
        return True
    if not _WORDED.fullmatch(first) or any(map(is_key, cells[: len(keys)])):
        return False
    # Words set apart at the end, such as `Version, 2` after an empty row.
    for above in range(row, max(len(sheet.rows) - 11, 0), -1):
        if not _WORDED.fullmatch(next(cell for cell in sheet.rows[above] if cell)):
            break
        if sheet.lines[above] - sheet.lines[above - 1] > 1:
            return True
    return False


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
        bool(parse_number(cell)) and not readings(cell) and not is_known_field(name)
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


def find_table(
    sheet: Sheet, start: int, recognise: Callable[[list[str], int, int], T | None]
) -> T | None:
    """What `recognise(headings, top row, first row of data)` makes of the first header it knows."""
    for row in range(start, min(start + HEADER_ROWS, len(sheet.rows))):
        if any(len(cells) > MAX_COLUMNS for cells in sheet.rows[row : row + 2]):
            raise InputError(f"{sheet.name}: it has more columns than the limit of {MAX_COLUMNS:,}")
        for cells, first in _headers(sheet, row, recognise):
            if (found := recognise(cells, row, first)) is not None:
                return found
    return None


def _headers(
    sheet: Sheet, row: int, recognise: Callable[[list[str], int, int], object]
) -> Iterator[tuple[list[str], int]]:
    """A header may run over two rows: names above units, or a spanning name above labels."""
    cells = list(sheet.rows[row])
    below = list(sheet.rows[row + 1]) if row + 1 < len(sheet.rows) else []
    units = is_units_row(below)
    if len(cells) < 2 or not below or (not units and recognise(below, row + 1, row + 2)):
        yield cells, row + 1
        return
    joined = [
        _joined(upper, lower) for upper, lower in itertools.zip_longest(cells, below, fillvalue="")
    ]
    worded = not any(map(is_data, below))
    if _AXIS.search(cells[0]) and _AXIS.search(below[0]) and is_data(cells[-1]):
        joined[0] = f"{below[0]}\\{cells[0]}"  # a matrix's corner names its rows first
        yield joined, row + 2
    # Different words under numbers are a header of their own, under a title that has numbers.
    under = {lower for upper, lower in zip(cells, below, strict=False) if parse_number(upper)}
    spans = units or len(under) < 2
    if worded and spans and len(below) > 1 and (sheet.separator != " " or len(below) == len(cells)):
        yield joined, row + 2
    yield cells, row + 1
    if not worded and not below[0]:
        yield joined, row + 2


def _joined(upper: str, lower: str) -> str:
    if is_data(upper) or strike(upper) or is_missing(lower) or not heading(lower):
        return upper if not (lower and strike(upper) and is_data(lower)) else lower
    return lower if is_data(lower) or strike(lower) else f"{upper} {lower}".strip()
