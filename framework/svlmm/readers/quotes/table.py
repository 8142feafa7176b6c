"""Where the tables of swaptions stand on a sheet: side by side, stacked, or on their side."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import attrs

from ...base.errors import InputError
from ...tables.sheet import Sheet, check_size, trimmed
from ...tables.text import is_missing, parse_number
from ..labels import pair, strike
from ..log import Log
from ..roles import QUOTE_ROLES, ColumnRoles
from ..rows import (
    MAX_COLUMNS,
    find_table,
    is_data,
    is_fields,
    is_key,
    is_note,
    is_total_row,
    pass_over,
    refuse_lone_row,
    text_of,
)
from ..vocabulary import is_total, is_units_row
from .block import check_count
from .entries import continues
from .header import Header, assume, recognise
from .headings import role_of
from .titles import contents_titled

_MOST_PANEL_ROWS = 5000  # nobody lays longer tables side by side


class NoVolatilities(InputError):
    """A table lists swaptions, and no volatilities."""


@attrs.frozen(kw_only=True)
class QuoteTable:
    """`above` are its own titles, `general` those of the sheet, and `notes` what stands below.

    `shift_row` is a row of a matrix that gives the shift of each column.
    """

    sheet: Sheet
    header: Header
    rows: list[int]
    above: list[str]
    general: list[str]
    notes: list[str]
    shift_row: int | None = None

    @property
    def titles(self) -> list[str]:
        return [*self.general, *self.above, *self.notes]


def first_header(
    sheet: Sheet, *, vols: bool = True, given: ColumnRoles | None = None
) -> Header | None:
    """The header of the first table of swaptions on a sheet. `given` is the user's --columns."""
    return find_table(sheet, 0, functools.partial(recognise, sheet, vols=vols, given=given))


def tables_on(sheet: Sheet, given: ColumnRoles, log: Log, *, vols: bool) -> Iterator[QuoteTable]:
    """Every table of swaptions on a sheet. What stands between them is passed over."""
    general: list[str] = []
    for panel in _panels(_swaptions_down(sheet), given, vols):
        header = first_header(panel, vols=vols, given=given) or assume(panel, given, vols=vols)
        if header is None:
            raise _no_table(panel, given, vols)
        above = list(range(header.top))
        # A row of fields, such as `Tenor, 2, Shift, 0.02`, speaks only for the table under it.
        own = [row for row in above[-1:] if is_fields(panel.rows[row]) and len(panel.rows[row]) > 2]
        general = general or [sheet.title, *_texts(panel, above[: len(above) - len(own)])]
        while header is not None:
            body = _Body(panel, header, given, vols)
            following = body.scan()
            if not body.rows:
                raise InputError(f"{panel.where(header.top)}: there are no quotes under the header")
            last = max([body.rows[-1], *body.foreign[-1:]])
            titles = [row for row in body.notes if following and row > last]
            pass_over(panel, [*above, *body.notes[: len(body.notes) - len(titles)]], log)
            log.use(panel, range(header.top, header.first))
            yield QuoteTable(
                sheet=panel,
                header=header,
                rows=body.rows,
                above=_texts(panel, above),
                general=general,
                notes=[] if following else _texts(panel, body.notes),
                shift_row=body.shift_row,
            )
            header, above = following, titles


def _texts(sheet: Sheet, rows: list[int]) -> list[str]:
    return [text_of(sheet, row) for row in rows[:50]]


def _no_table(sheet: Sheet, given: ColumnRoles, vols: bool) -> InputError:
    refuse_lone_row(sheet)
    top = max(range(min(len(sheet.rows), 20)), key=lambda row: len(sheet.rows[row]))
    given.locate(QUOTE_ROLES, sheet.rows[top], sheet.where(top))
    return InputError(
        f"{sheet.name}: found no swaptions in it: expected columns named expiry and tenor, labels "
        "such as 5Yx10Y, a matrix with tenors across, or ORE's SWAPTION lines: give --columns "
        f"expiry=HEADING --columns tenor=HEADING{' --columns vol=HEADING' * vols}, or head the "
        "columns so"
    )


@attrs.define
class _Body:
    """The rows under one header. `foreign` ones are of a further table, which is not of quotes."""

    sheet: Sheet
    header: Header
    given: ColumnRoles
    vols: bool
    rows: list[int] = attrs.field(factory=list)
    notes: list[int] = attrs.field(factory=list)
    foreign: list[int] = attrs.field(factory=list)
    shift_row: int | None = None

    def scan(self) -> Header | None:
        """Sort the rows up to the next header, and return that."""
        sheet, header = self.sheet, self.header
        keys, values = header.keys, [column.at for column in header.values]
        is_sound = pair if "pair" in header.roles else is_key
        for row in range(header.first, len(sheet.rows)):
            sound = is_sound(sheet.cell(row, keys[0])) or continues(sheet, header, row)
            if not sound and (following := self._header_at(row)):
                return following
            titles = (not sound or header.layout == "matrix") and self._is_title(row)
            if titles or (sound and keys[0] and self.rows and is_total_row(sheet, row)):
                self.notes.append(row)
            elif sound:
                (self.foreign or self.rows).append(row)
            elif self._gives_shifts(row):
                self.shift_row = row
            elif self.rows and self._heads_other_numbers(row):
                self.foreign.append(row)
            elif is_note(sheet, row, keys, values):
                self.notes.append(row)
            else:
                (self.foreign or self.rows).append(row)
        return None

    def _header_at(self, row: int) -> Header | None:
        sheet = self.sheet
        if row + 1 >= len(sheet.rows) or len(sheet.rows[row]) < 2:
            return None
        return recognise(
            sheet, list(sheet.rows[row]), row, row + 1, vols=self.vols, given=self.given
        )

    def _is_title(self, row: int) -> bool:
        """Whether a row is only `+50bp`, `offset, -50` or `Tenor, 5, Shift, 2%`, above a header."""
        cells = [cell for cell in self.sheet.rows[row] if cell]
        lone = len(cells) == 1 or (len(cells) == 2 and not is_data(cells[0]))
        if is_fields(cells) and role_of(cells[0]):
            return any(map(self._header_at, range(row + 1, row + 4)))
        return lone and bool(strike(cells[-1])) and self._header_at(row + 1) is not None

    def _gives_shifts(self, row: int) -> bool:
        sheet, header = self.sheet, self.header
        if header.layout != "matrix" or self.foreign or self.shift_row is not None:
            return False
        cells = [sheet.cell(row, column.at) for column in header.values]
        return role_of(sheet.cell(row, header.keys[0])) == "shift" and all(map(parse_number, cells))

    def _heads_other_numbers(self, row: int) -> bool:
        """Whether a row is the header or the title of a table that is not one of quotes."""
        sheet = self.sheet
        cells = [cell for cell in sheet.rows[row] if not is_missing(cell)]
        if not cells or row + 1 == len(sheet.rows) or is_total(cells[0]) or is_units_row(cells):
            return False
        below = sheet.rows[row + 1]
        if self._header_at(row + 1):
            return False
        if len(cells) == 1:
            return contents_titled(cells[0]) != "vols" and any(map(is_data, below))
        if (
            cells[0].startswith("#")
            or any(map(is_data, cells))
            or not any(map(parse_number, below))
        ):
            return False
        # Among a long table's rows, words over numbers are a damaged row unless they stand apart.
        apart = sheet.lines[row] - sheet.lines[row - 1] > 1 or row - 1 in self.notes[-1:]
        return len(sheet.rows[row]) == len(below) and (apart or any(map(role_of, cells)))


def _panels(sheet: Sheet, given: ColumnRoles, vols: bool) -> list[Sheet]:
    """The sheet, cut at each empty column that has a table of swaptions on either side."""
    width = max(map(len, sheet.rows))
    if len(sheet.rows) > _MOST_PANEL_ROWS or width > MAX_COLUMNS:
        return [sheet]
    filled = {k for cells in sheet.rows for k, cell in enumerate(cells) if cell}
    starts = [k for k in sorted(filled) if k - 1 not in filled]
    if len(starts) < 2:
        return [sheet]
    parts = [_between(sheet, *ends) for ends in itertools.pairwise([*starts, width])]
    headers = [first_header(part, vols=vols, given=given) for part in parts]
    cuts = [k for k, header in zip(starts, headers, strict=True) if header]
    if len(cuts) < 2:
        return [sheet]
    return [_between(sheet, *ends) for ends in itertools.pairwise([0, *cuts[1:], width])]


def _between(sheet: Sheet, start: int, stop: int) -> Sheet:
    """The sheet with only these columns filled. They keep their numbers."""
    kept = [row for row, cells in enumerate(sheet.rows) if any(cells[start:stop])]
    rows = [trimmed([""] * start + list(sheet.rows[row][start:stop])) for row in kept]
    places = sheet.places and [sheet.places[row] for row in kept]
    return attrs.evolve(sheet, rows=rows, lines=[sheet.lines[row] for row in kept], places=places)


def _swaptions_down(sheet: Sheet) -> Sheet:
    """The sheet, turned if it has a column for each swaption and a row for each strike or date."""
    for top, cells in enumerate(sheet.rows[:20]):
        if 2 < len(cells) <= MAX_COLUMNS and all(map(pair, cells[1:])):
            below = range(top, len(sheet.rows))
            check_count(sheet.name, (len(below) - 1) * (len(cells) - 1))
            width = max(len(sheet.rows[row]) for row in below)
            check_size(sheet.name, 0, width * len(below))
            turned = [[sheet.cell(row, k) for row in below] for k in range(width)]
            turned[0][0] = "swaption"
            kept = [k for k in range(width) if any(turned[k])]
            lines = [*sheet.lines[:top], *[sheet.lines[top]] * len(kept)]
            places = [*map(sheet.place, range(top)), *(f"column {k + 1}" for k in kept)]
            rows = [*sheet.rows[:top], *(turned[k] for k in kept)]
            return attrs.evolve(sheet, rows=rows, lines=lines, places=places)
    return sheet
