"""The tables of swaptions on a sheet: side by side, stacked, or on their side."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import attrs

from ...base.errors import InputError
from ...tables.binding import Binder, Binding, Mismatch, find_table
from ...tables.headers import MAX_COLUMNS, Header
from ...tables.regions import Region, follows_gap, is_total_row, panels, regions, turned
from ...tables.reshape import with_dates_joined
from ...tables.sheet import Sheet
from ...tables.text import is_missing, parse_number
from ...tables.tokens import is_data, is_key, pair
from ...tables.words import is_total, is_units_row
from ..log import Log
from ..roles import QUOTE_ROLES, ColumnRoles
from ..rows import pass_over, refuse_lone_row
from .block import check_count
from .headings import role_of
from .labels import strike
from .layouts import DAMAGED, bind, bind_without_header, is_fields, is_label
from .schema import (
    STRIKES,
    TIMES,
    VALUE,
    across,
    column_of,
    heading_of,
    named_columns,
)
from .titles import contents_titled

_TOP_ROWS = 20  # in which the swaptions of a table on its side must stand


class NoVolatilities(InputError):
    """A table lists swaptions, and no volatilities."""


@attrs.frozen(kw_only=True, eq=False)
class QuoteTable:
    """`above` are its own titles, `general` those of the sheet, and `notes` what stands below.

    `given` has the columns that --columns named, and `spare` those that are known not to matter.
    `shift_row` is a row of a matrix that gives the shift of each column.
    """

    binding: Binding
    rows: list[int]
    above: list[str]
    general: list[str]
    notes: list[str]
    given: dict[str, int]
    spare: frozenset[int] = frozenset()
    shift_row: int | None = None
    on_its_side: bool = False

    @property
    def sheet(self) -> Sheet:
        return self.binding.header.sheet

    @property
    def headings(self) -> Sequence[str]:
        return self.binding.header.cells

    @property
    def where(self) -> str:
        return self.binding.header.where

    @property
    def titles(self) -> list[str]:
        return [*self.general, *self.above, *self.notes]

    @property
    def used(self) -> set[int]:
        return set(self.binding.columns(*self.binding.found))

    @property
    def is_long(self) -> bool:
        return across(self.binding) is None

    @property
    def is_matrix(self) -> bool:
        return across(self.binding) in TIMES

    @property
    def corner(self) -> str:
        """The heading of the column that labels the rows."""
        return self.headings[key_column(self.binding)]

    def heading(self, field: str) -> str:
        return heading_of(self.binding, field)

    def cells(self, column: int) -> list[str]:
        return [self.sheet.cell(row, column) for row in self.rows]

    def rebound(self, binding: Binding, spare: Sequence[int] = ()) -> QuoteTable:
        return attrs.evolve(self, binding=binding, spare=self.spare.union(spare))


def key_column(binding: Binding) -> int:
    """The first of the columns that say which quotes a row holds."""
    columns = (column_of(binding, field) for field in (*TIMES, *STRIKES))
    return next(column for column in columns if column is not None)


def first_table(sheet: Sheet, roles: ColumnRoles) -> Binding | Mismatch:
    """The first header of swaptions on a sheet, or else the nearest miss."""
    return find_table(sheet, functools.partial(bind, roles=roles), is_label)


def swaptions_at(sheet: Sheet) -> int | None:
    """The top row of the first table of swaptions, if it could not as well be a curve."""
    found = first_table(sheet, ColumnRoles())
    if not isinstance(found, Binding):
        return None
    values = found.columns(VALUE)
    if across(found):
        return found.header.top if len(values) > 1 else None
    is_vol = any(role_of(found.header.cells[k]) == "vol" for k in values)
    return found.header.top if is_vol else None


def tables_on(sheet: Sheet, roles: ColumnRoles, log: Log, *, values: bool) -> Iterator[QuoteTable]:
    """Every table of swaptions on a sheet. What stands between them is passed over.

    `values` says whether a table without a header ends in a column of them.
    """
    general: list[str] = []
    sheet = with_dates_joined(sheet)
    upright, rows = _swaptions_down(sheet), _Rows(functools.partial(bind, roles=roles))
    for panel in panels(upright, lambda part: first_table(part, roles)):
        if isinstance(first := first_table(panel, roles), Mismatch):
            if (unheaded := bind_without_header(panel, roles, values=values)) is None:
                raise _no_table(panel, first, roles)
            first = unheaded
        stacked = list(rows.regions(first))
        for region in stacked:
            header = region.header
            if not region.rows:
                raise InputError(f"{header.where}: there are no quotes under the header")
            general = general or [sheet.title, *_of_the_whole_sheet(region)]
            pass_over(panel, [*region.titles, *region.notes], log)
            log.use(panel, range(header.top, header.first))
            shift_row = next((row for row in region.rows if _gives_shifts(region, row)), None)
            yield QuoteTable(
                binding=region.binding,
                rows=[row for row in region.rows if row != shift_row],
                above=region.texts(region.titles),
                general=general,
                notes=region.texts(region.notes) if region is stacked[-1] else [],
                given=named_columns(header, roles),
                shift_row=shift_row,
                on_its_side=upright is not sheet,
            )


def _of_the_whole_sheet(first: Region) -> list[str]:
    """A row of fields, such as `Tenor, 2, Shift, 0.02`, speaks only for the table under it."""
    last = first.sheet.rows[first.titles[-1]] if first.titles else []
    return first.texts(first.titles[:-1] if is_fields(last) and any(last[2:]) else first.titles)


def _no_table(sheet: Sheet, nearest: Mismatch, roles: ColumnRoles) -> InputError:
    """The refusal of a sheet, which says what its likeliest header lacks."""
    refuse_lone_row(sheet)
    top = max(range(min(len(sheet.rows), _TOP_ROWS)), key=lambda row: len(sheet.rows[row]))
    roles.locate(QUOTE_ROLES, sheet.rows[top], sheet.where(top))
    if nearest.header and nearest.met == DAMAGED:
        return InputError(f"{nearest.header.where}: {nearest.why}: correct the row or remove it")
    if nearest.header and nearest.met and nearest.missing:
        flags = " ".join(f"--columns {name}=HEADING" for name in nearest.missing.split())
        return InputError(
            f"{nearest.header.where}: found no swaptions, as {nearest.why}: give {flags}, or head "
            "the columns so"
        )
    return InputError(
        f"{sheet.name}: found no swaptions in it: expected columns named expiry and tenor, labels "
        "such as 5Yx10Y, a matrix with tenors across, or ORE's SWAPTION lines: give --columns "
        "expiry=HEADING --columns tenor=HEADING, or head the columns so"
    )


def _swaptions_down(sheet: Sheet) -> Sheet:
    """The sheet, turned if it has a column for each swaption and a row for each strike or date."""
    for top, cells in enumerate(sheet.rows[:_TOP_ROWS]):
        if not 2 < len(cells) <= MAX_COLUMNS:
            continue
        are_pairs = all(map(pair, cells[1:]))
        if are_pairs or _are_both_times(sheet.rows[top : top + 2]):
            check_count(sheet.name, (len(sheet.rows) - top - 1) * (len(cells) - 1))
            return turned(sheet, top, "swaption" if are_pairs else None)
    return sheet


def _are_both_times(rows: Sequence[Sequence[str]]) -> bool:
    """Whether one row is of expiries and the other of tenors, each after its name."""
    named = {role_of(cells[0]) for cells in rows} == {"expiry", "tenor"}
    filled = [[cell for cell in cells[1:] if cell] for cells in rows]
    return named and len(filled[-1]) > 1 and all(its and all(map(is_key, its)) for its in filled)


def _gives_shifts(region: Region, row: int) -> bool:
    """Whether a row of a matrix is `Shift` and then a number for each column."""
    sheet, binding = region.sheet, region.binding
    if across(binding) not in TIMES or role_of(sheet.cell(row, key_column(binding))) != "shift":
        return False
    return all(parse_number(sheet.cell(row, k)) for k in binding.columns(VALUE))


@attrs.define
class _Rows:
    """What the segmenter asks about each row under a header of swaptions."""

    bind: Binder
    _keys: dict[Binding, tuple[int, int | None]] = attrs.field(factory=dict)

    def regions(self, first: Binding) -> Iterator[Region]:
        return regions(
            first,
            self.bind,
            is_record=self._is_record,
            is_title=self._is_title,
            is_foreign=self._heads_other_numbers,
        )

    def _is_record(self, region: Region, row: int) -> bool:
        sheet, binding = region.sheet, region.binding
        if binding not in self._keys:
            self._keys[binding] = key_column(binding), column_of(binding, "tenor")
        key, tenor = self._keys[binding]
        if cell := sheet.cell(row, key):
            is_sound = pair if "swaption" in binding else is_key
            sound = is_sound(cell) or (key in binding.columns(*STRIKES) and strike(cell))
        else:  # a merged cell holds its expiry only in its first row
            sound = tenor is not None and is_key(sheet.cell(row, tenor))
        if not sound:
            return _gives_shifts(region, row)
        if key and region.rows and is_total_row(sheet, row):
            return False
        return len(sheet.rows[row]) > key + 1 or not self._is_title(region, row)

    def _heads(self, sheet: Sheet, row: int) -> bool:
        return row < len(sheet.rows) and bool(self.bind(Header.at(sheet, row)))

    def _is_title(self, region: Region, row: int) -> bool:
        """Whether a row is only `+50bp`, `offset, -50` or `Tenor, 5, Shift, 2%`, above a header."""
        sheet = region.sheet
        cells = [cell for cell in sheet.rows[row] if cell]
        if is_fields(cells) and role_of(cells[0]):
            return any(self._heads(sheet, below) for below in range(row + 1, row + 4))
        lone = len(cells) == 1 or (len(cells) == 2 and not is_data(cells[0]))
        return lone and strike(cells[-1]) is not None and self._heads(sheet, row + 1)

    def _heads_other_numbers(self, region: Region, row: int) -> bool:
        """Whether a row is the header or the title of a table that is not one of quotes."""
        sheet = region.sheet
        cells = [cell for cell in sheet.rows[row] if not is_missing(cell)]
        if not cells or row + 1 == len(sheet.rows) or is_total(cells[0]) or is_units_row(cells):
            return False
        below = sheet.rows[row + 1]
        if self._heads(sheet, row + 1):
            return False
        if len(cells) == 1:
            return contents_titled(cells[0]) != "vols" and any(map(is_data, below))
        if cells[0].startswith("#") or any(map(is_data, cells)):
            return False
        # Among a long table's rows, words over numbers are a damaged row unless they stand apart.
        apart = follows_gap(sheet, row) or row - 1 in region.notes[-1:] or any(map(role_of, cells))
        return apart and len(sheet.rows[row]) == len(below) and any(map(parse_number, below))
