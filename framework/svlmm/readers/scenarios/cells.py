"""A table's batches without the rows that are not data, and their labels as what they stand for."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Sequence

import attrs
import numpy as np

from ...base.arrays import Bools, Ints
from ...base.errors import InputError
from ...tables.stream import Labels, RowBatch, Stream, Wanted
from ...tables.text import is_blank, is_error, parse_number, quoted
from ...tables.times import Moment, moment
from ...tables.words import is_total
from .account import Account
from .clock import not_a_time
from .labels import group_tags, term_of
from .layout import NumberColumn, TableLayout
from .series import Name, Tag
from .words import currency_in


@attrs.frozen(kw_only=True, eq=False)
class DataRows:
    """A batch of rows of data, whose numbers are those of `columns`."""

    stream: Stream
    layout: TableLayout
    columns: Sequence[NumberColumn]
    batch: RowBatch

    def labels(self, position: int) -> Labels:
        return self.batch.labels[self.layout.labels.index(position)]

    def where(self, row: int) -> str:
        return f"{self.stream.head.name}, row {self.batch.line[row]}"

    def not_a_number(self, place: int, row: int, what: str) -> InputError:
        return self.batch.not_a_number(row, self.columns[place].position, what)

    def paths(self, position: int) -> Labels:
        labels = self.labels(position)
        unsound = labels.where(lambda cell: not cell.isdecimal() and _is_no_label(cell))
        if unsound.any():
            raise InputError(f"{self.where(int(unsound.argmax()))}: the path is blank or NaN")
        return labels

    def moments(self, position: int) -> tuple[Ints, list[Moment]]:
        """Each row's place in a list of times."""
        labels, decimal, unit = (
            self.labels(position),
            self.stream.head.decimal,
            self.layout.time_unit,
        )
        found = [moment(cell, decimal, unit) for cell in labels.cells]
        sound = [each for each in found if each and not each.size < 0]
        if len(sound) < len(found):
            raise self.not_a_time(np.array([not each or each.size < 0 for each in found]))
        return labels.codes.astype(np.int64), sound

    def not_a_time(self, unsound: Bools) -> InputError:
        """The error for the first row with one of the time column's `unsound` labels."""
        position = self.layout.time or 0
        labels = self.labels(position)
        row = int(unsound[labels.codes].argmax())
        return not_a_time(self.where(row), self.layout.heading(position), labels.at(row))

    def names(self) -> tuple[Ints, Ints, list[Name]]:
        """Each row's place in a list of what the rows say of their series; and each one's first."""
        layout, codes = self.layout, np.zeros(self.batch.line.size, np.int64)
        firsts = np.zeros(1, np.int64)
        for position in set(layout.labels) - {layout.path, layout.time}:
            labels = self.labels(position)
            joined = codes * len(labels.cells) + labels.codes
            _, firsts, codes = np.unique(joined, return_index=True, return_inverse=True)
        return codes, firsts, [self._name(int(row)) for row in firsts]

    def _name(self, row: int) -> Name:
        layout, tags = self.layout, list[Tag]()
        for position, facet in layout.groups.items():
            tags += group_tags(layout.heading(position), self.labels(position).at(row), facet)
        cells = tuple(self.labels(position).at(row) for position in layout.keys)
        if layout.term is None:
            return Name(cells, tuple(tags))
        cell, what = self.labels(layout.term).at(row), layout.heading(layout.term)
        term = term_of(cell, self.stream.head.decimal, layout.term_unit, self.where(row), what)
        return Name(cells, tuple(tags), term, numbered="pillar" in what.lower())


def data_rows(
    stream: Stream, layout: TableLayout, columns: Sequence[NumberColumn], account: Account
) -> Generator[DataRows]:
    """The table's rows, but for empty ones, notes, totals and repeats of the header."""
    header, numbers = layout.header, [column.position for column in columns]
    currencies: set[str] = set()
    for batch in stream.batches(Wanted(header.first, len(header.cells), layout.labels, numbers)):
        if batch.line.size and (left_out := _not_data(batch, layout, stream, account)).any():
            batch = batch.taken(np.flatnonzero(~left_out))
        if batch.line.size:
            rows = DataRows(stream=stream, layout=layout, columns=columns, batch=batch)
            if layout.path is not None and not layout.groups:
                labels = itertools.filterfalse(str.isdecimal, rows.labels(layout.path).cells)
                currencies.update(filter(None, map(currency_in, labels)))
            if len(currencies) > 1:
                named = " and ".join(sorted(currencies))
                raise InputError(
                    f"{stream.head.name}: its paths are named for {named}, which must not be "
                    "mixed: give the economy a column of its own, and --select one"
                )
            yield rows


def _not_data(batch: RowBatch, layout: TableLayout, stream: Stream, account: Account) -> Bools:
    totals, headers = np.zeros((2, batch.line.size), np.bool_)
    filled = np.zeros(batch.line.size, np.int64)
    empty = np.isnan(batch.numbers[0])
    empty[empty] = np.isnan(batch.numbers[:, empty]).all(axis=0)
    for position, labels in zip(layout.labels, batch.labels, strict=True):
        text = layout.header.cells[position]
        if not all(map(str.isdecimal, labels.cells)):
            totals |= labels.where(is_total)
            headers |= labels.where({text or None}.__contains__)
        if empty.any():  # a row of data with no values still has its keys
            filled += labels.where(lambda cell: not is_blank(cell) and len(cell) < 100)
            if position in (layout.path, layout.time):
                filled += 2 * labels.where(lambda cell: parse_number(cell) or is_error(cell))
    notes = empty & ~headers & (filled < max(2, min(len(layout.labels), 3)))
    for row in np.flatnonzero(totals | notes):
        sheet, k = batch.cells(int(batch.line[row]))
        cells = [cell for cell in sheet.rows[k] if cell]
        if notes[row] and any(is_error(cell) or cell.lower() == "nan" for cell in cells):
            notes[row] = False
        elif totals[row] or sum(bool(parse_number(cell)) for cell in cells) > 1:
            account.rows.append(f"{stream.head.name}, row {batch.line[row]} ({quoted(cells[0])})")
    return totals | headers | notes  # type: ignore[no-any-return]


def _is_no_label(cell: str) -> bool:
    return is_blank(cell) or is_error(cell) or cell.lower() in ("nan", "<na>", "inf")
