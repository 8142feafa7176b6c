"""The one segmenter: a table's data, told from its titles, notes, totals and neighbours."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from .binding import Binder, Binding, Place
from .headers import MAX_COLUMNS, Header
from .sheet import Sheet, check_size, trimmed
from .text import heading, parse_number
from .tokens import is_key, period
from .words import is_total

_PARAMETER = re.compile("ufr|llp|cra|alpha")  # of an extrapolation, under its curve
_WORDED = re.compile(r"\D{4,}")
_FOOTER_ROWS = 10
_MOST_TITLES = 50
_MOST_PANEL_ROWS = 5000  # nobody lays longer tables side by side


class Record(NamedTuple):
    """The address of one value, and the text of each field that goes with it."""

    row: int
    column: int
    fields: dict[str, str]


@attrs.define(eq=False)
class Region:
    """A bound table: its rows of data, the `titles` above it, and the `notes` among and below them.

    A row whose key is damaged stays among the data, to be refused by its number. `foreign` rows are
    of a further table that is of another kind.
    """

    binding: Binding
    titles: list[int] = attrs.field(factory=list)
    rows: list[int] = attrs.field(factory=list)
    notes: list[int] = attrs.field(factory=list)
    foreign: list[int] = attrs.field(factory=list)

    @property
    def header(self) -> Header:
        return self.binding.header

    @property
    def sheet(self) -> Sheet:
        return self.binding.header.sheet

    def cells(self, column: int) -> list[str]:
        return [self.sheet.cell(row, column) for row in self.rows]

    def texts(self, rows: Sequence[int]) -> list[str]:
        """Titles or notes, as a line of text each."""
        return [text_of(self.sheet, row) for row in rows[:_MOST_TITLES]]

    def records(self, value: str, fields: Iterable[str]) -> Iterator[Record]:
        """One for each cell of the field `value`, with those of `fields` that were found.

        A field may be in a column, in the headings or in a title, so every layout gives the same.
        """
        found = [self.binding[name] for name in fields if name in self.binding]
        down = {its.field: min(its.columns) for its in found if its.place is Place.COLUMN}
        across = {
            k: {its.field: its.columns.get(k, its.text) for its in found if its.field not in down}
            for k in self.binding.columns(value)
        }
        for row in self.rows:
            own = {name: self.sheet.cell(row, k) for name, k in down.items()}
            for column, labels in across.items():
                yield Record(row, column, own | labels)


RowTest: TypeAlias = Callable[[Region, int], object]


def has_key(region: Region, row: int) -> bool:
    """Whether a row has a time or a date where its schema has keys, and is no total."""
    sheet = region.sheet
    for k in region.binding.keys:
        if is_key(sheet.cell(row, k)):
            return not is_total_row(sheet, row)
    return False


def heads_other_table(region: Region, row: int) -> bool:
    """Whether a row is of tenors, or of words that stand apart and over numbers."""
    sheet = region.sheet
    cells = [cell for cell in sheet.rows[row] if cell]
    if len(cells) < 2 or any(map(parse_number, cells)) or row + 1 == len(sheet.rows):
        return False
    if sum(period(cell) is not None for cell in cells) > 1:
        return True
    apart = follows_gap(sheet, row) or len(sheet.rows[row - 1]) == 1
    return apart and sheet.separator != " " and any(map(parse_number, sheet.rows[row + 1]))


def regions(
    first: Binding,
    bind: Binder | None = None,
    *,
    is_record: RowTest = has_key,
    is_title: RowTest | None = None,
    is_foreign: RowTest = heads_other_table,
    most: int | None = None,
) -> Iterator[Region]:
    """The table that `first` heads, and each one below it whose header `bind` accepts.

    Each row is the first of these that suits it: data, by `is_record`; the next header; the start
    of a table of another kind, by `is_foreign`; a note, by `is_title` or `is_note`; damaged data.
    With `most`, it stops at so many rows of data.
    """
    sheet, region = first.header.sheet, Region(first, [*range(first.header.top)])
    for row in range(first.header.first, len(sheet.rows)):
        if len(region.rows) == most:
            break
        if is_record(region, row):
            (region.foreign or region.rows).append(row)
        elif bind and region.rows and isinstance(below := bind(Header.at(sheet, row)), Binding):
            last = max([region.rows[-1], *region.foreign[-1:]])
            titles = [note for note in region.notes if note > last]
            yield attrs.evolve(region, notes=[note for note in region.notes if note < last])
            region = Region(below, titles)
        elif region.rows and is_foreign(region, row):
            region.foreign.append(row)
        elif (is_title and is_title(region, row)) or _is_note_of(region, row):
            region.notes.append(row)
        else:
            (region.foreign or region.rows).append(row)
    yield region


def _is_note_of(region: Region, row: int) -> bool:
    binding, schema = region.binding, region.binding.schema
    return is_note(region.sheet, row, binding.keys, binding.columns(*schema.values))


def is_note(sheet: Sheet, row: int, keys: Sequence[int], values: Sequence[int]) -> bool:
    """Whether a row with no sound key is a note or a total, rather than a damaged row of data."""
    first = first_cell(sheet, row)
    if first.startswith(("//", "# ")) or first.endswith(":"):
        return True
    if is_total(first) or _PARAMETER.fullmatch(heading(first)):
        return True
    if sheet.separator == " " and all(map(str.isalpha, sheet.rows[row][:2])):
        return True  # spaces split a sentence into cells
    cells = [sheet.cell(row, k) for k in (*keys, *values)]
    if not any(parse_number(cell) or period(cell) is not None for cell in cells):
        return True
    return not any(map(is_key, cells[: len(keys)])) and _is_footer(sheet, row)


def _is_footer(sheet: Sheet, row: int) -> bool:
    """Whether a row is among words set apart at the end, such as `Version, 2` after a gap."""
    for above in range(row, max(len(sheet.rows) - 1 - _FOOTER_ROWS, 0), -1):
        if not _WORDED.fullmatch(first_cell(sheet, above)):
            return False
        if follows_gap(sheet, above):
            return True
    return False


def is_total_row(sheet: Sheet, row: int) -> bool:
    """Whether a row begins with `Total` or the like, and that is not the name of a series."""
    first = first_cell(sheet, row)
    if not (first[0].isalpha() and is_total(first)):
        return False
    k, near = sheet.rows[row].index(first), range(max(row - 1, 0), min(row + 2, len(sheet.rows)))
    return sum(sheet.cell(other, k) == first for other in near) == 1


def follows_gap(sheet: Sheet, row: int) -> bool:
    """Whether there is an empty line above a row."""
    return sheet.lines[row] - sheet.lines[row - 1] > 1


def first_cell(sheet: Sheet, row: int) -> str:
    return next(filter(None, sheet.rows[row]))


def text_of(sheet: Sheet, row: int) -> str:
    return " ".join(cell for cell in sheet.rows[row][:50] if cell)


def panels(sheet: Sheet, has_table: Callable[[Sheet], object]) -> list[Sheet]:
    """The sheet, cut at each empty column that has a table on either side."""
    width = max(map(len, sheet.rows))
    if len(sheet.rows) > _MOST_PANEL_ROWS or width > MAX_COLUMNS:
        return [sheet]
    filled = {k for cells in sheet.rows for k, cell in enumerate(cells) if cell}
    starts = [k for k in sorted(filled) if k - 1 not in filled]
    if len(starts) < 2:
        return [sheet]
    parts = itertools.pairwise([*starts, width])
    cuts = [start for start, stop in parts if has_table(_between(sheet, start, stop))]
    if len(cuts) < 2:
        return [sheet]
    return [_between(sheet, *ends) for ends in itertools.pairwise([0, *cuts[1:], width])]


def _between(sheet: Sheet, start: int, stop: int) -> Sheet:
    """The sheet with only these columns filled. They keep their numbers."""
    kept = [row for row, cells in enumerate(sheet.rows) if any(cells[start:stop])]
    rows = [trimmed([""] * start + list(sheet.rows[row][start:stop])) for row in kept]
    places = sheet.places and [sheet.places[row] for row in kept]
    return attrs.evolve(sheet, rows=rows, lines=[sheet.lines[row] for row in kept], places=places)


def turned(sheet: Sheet, top: int, corner: str | None = None) -> Sheet:
    """The sheet with its rows from `top` on as columns. `corner` replaces their first cell."""
    below = range(top, len(sheet.rows))
    width = max(len(sheet.rows[row]) for row in below)
    check_size(sheet.name, 0, width * len(below))
    columns = [[sheet.cell(row, k) for row in below] for k in range(width)]
    columns[0][0] = corner or columns[0][0]
    kept = [k for k in range(width) if any(columns[k])]
    return attrs.evolve(
        sheet,
        rows=[*sheet.rows[:top], *(trimmed(columns[k]) for k in kept)],
        lines=[*sheet.lines[:top], *[sheet.lines[top]] * len(kept)],
        places=[*map(sheet.place, range(top)), *(f"column {k + 1}" for k in kept)],
    )
