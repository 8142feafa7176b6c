"""The rows of a sheet that could head a table, and the columns under them."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

import attrs

from ..base.errors import InputError
from .sheet import Sheet
from .text import heading, is_missing, parse_number
from .tokens import TokenKind, is_data, token
from .words import is_units_row, words

HEADER_ROWS = 200  # how far down a header is looked for
MAX_COLUMNS = 2000
_SAMPLE = 8  # rows by which a column is judged
_AXIS = re.compile("expir|tenor", re.IGNORECASE)


@attrs.frozen
class Column:
    """A column's place, counted from 0, its heading, and its first cells."""

    at: int
    heading: str
    cells: Sequence[str]

    @functools.cached_property
    def words(self) -> list[str]:
        return words(self.heading)

    @functools.cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @functools.cached_property
    def numbers(self) -> list[float]:
        return [its.size for its in map(token, self.filled) if its.kind is TokenKind.NUMBER]

    @functools.cached_property
    def kinds(self) -> set[TokenKind]:
        return {token(cell).kind for cell in self.cells}

    @functools.cached_property
    def is_constant(self) -> bool:
        return len(self.filled) > 1 and len(set(self.filled)) == 1


@attrs.frozen(eq=False)
class Header:
    """Headings that begin in row `top`, over data from row `first`.

    A table without a header has blank headings, and `first` is `top`.
    """

    sheet: Sheet
    cells: Sequence[str]
    top: int
    first: int

    @classmethod
    def at(cls, sheet: Sheet, row: int) -> Header:
        """The header that is one row of a sheet."""
        return cls(sheet, list(sheet.rows[row]), row, row + 1)

    @classmethod
    def blank(cls, sheet: Sheet, first: int) -> Header:
        """The header of a table that has none, and whose data begin in row `first`."""
        return cls(sheet, [""] * len(sheet.rows[first]), first, first)

    @functools.cached_property
    def columns(self) -> list[Column]:
        rows = self.sheet.rows[self.first : self.first + _SAMPLE]
        return [
            Column(k, name, [cells[k] if k < len(cells) else "" for cells in rows])
            for k, name in enumerate(self.cells)
        ]

    @property
    def where(self) -> str:
        return self.sheet.where(self.top)


def possible_headers(
    sheet: Sheet,
    is_header: Callable[[Header], object],
    is_label: Callable[[str], bool] = is_data,
    widest: int = MAX_COLUMNS,
) -> Iterator[Header]:
    """Each row, from the top down, alone and joined with the next.

    A header may run over two rows: names above units, or a spanning name above labels. A row is not
    joined with one that `is_header` alone. A cell that `is_label`, such as `10Y`, joins no word.
    """
    for row, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        if any(len(each) > widest for each in sheet.rows[row : row + 2]):
            raise InputError(f"{sheet.name}: it has more columns than the limit of {widest:,}")
        alone = Header.at(sheet, row)
        if len(cells) < 2 or row + 1 == len(sheet.rows):
            yield alone
        elif is_units_row(sheet.rows[row + 1]) or not is_header(Header.at(sheet, row + 1)):
            yield from _alone_and_joined(alone, is_label)
        else:
            yield alone


def _alone_and_joined(alone: Header, is_label: Callable[[str], bool]) -> Iterator[Header]:
    sheet, cells, below = alone.sheet, alone.cells, alone.sheet.rows[alone.first]
    pairs = list(itertools.zip_longest(cells, below, fillvalue=""))
    names = [_joined(upper, lower, is_label) for upper, lower in pairs]
    if _AXIS.search(cells[0]) and _AXIS.search(below[0]) and is_data(cells[-1]):
        names[0] = f"{below[0]}\\{cells[0]}"  # a matrix's corner names its rows first
        yield Header(sheet, names, alone.top, alone.top + 2)
    joined = Header(sheet, names, alone.top, alone.top + 2)
    worded = not any(map(is_data, below))
    # Different words under numbers are a header of their own, under a title that has numbers.
    spans = is_units_row(below) or len({low for up, low in pairs if parse_number(up)}) < 2
    if worded and spans and len(below) > 1 and (sheet.separator != " " or len(below) == len(cells)):
        yield joined
    yield alone
    if not worded and not below[0]:
        yield joined


def _joined(upper: str, lower: str, is_label: Callable[[str], bool]) -> str:
    if is_label(upper):
        spans = parse_number(upper) or not is_data(upper)  # as `50` or `ATM` does over tenors
        return lower if spans and is_data(lower) else upper
    if is_missing(lower) or not heading(lower):
        return upper
    return lower if is_label(lower) else f"{upper} {lower}".strip()
