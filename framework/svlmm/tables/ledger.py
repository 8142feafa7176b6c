"""The account of a sheet's cells: which were used or passed over, and which are left."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

import attrs

from ..base.notice import Notice
from ..base.wording import and_more
from .sheet import Sheet
from .text import is_blank, quoted

_NAMED = 12  # columns or runs of rows, in one warning


@attrs.define(eq=False)
class CellLedger:
    """A cell that no reader enters here is named by `warnings`, so a reader cannot forget one."""

    sheet: Sheet
    opened: bool = False  # whether a reader answers for the sheet
    _whole: set[int] = attrs.field(factory=set)
    _passed: set[int] = attrs.field(factory=set)
    _columns: dict[int, frozenset[int]] = attrs.field(factory=dict)
    _headings: dict[int, Sequence[str]] = attrs.field(factory=dict)

    def use(
        self, rows: Iterable[int], columns: Iterable[int] | None, headings: Sequence[str] = ()
    ) -> None:
        """Enter `columns` of `rows`, or the whole rows. `headings` name the columns of the rows."""
        self.opened = self.opened or columns is None or bool(headings)
        if columns is None:
            self._whole.update(rows)
            return
        used = frozenset(columns)
        unions: dict[frozenset[int] | None, frozenset[int]] = {None: used}  # rows share one set
        for row in rows:
            before = self._columns.get(row)
            if before not in unions:
                unions[before] = used.union(before or ())
            self._columns[row] = unions[before]
            if headings:
                self._headings[row] = headings

    def pass_over(self, row: int) -> None:
        """Enter a row that is skipped. If some of its columns are used, the others stay open."""
        self._passed.add(row)

    def include(self, other: CellLedger) -> None:
        """Add what another reader of the same cells entered."""
        self.opened |= other.opened
        self._whole |= other._whole
        self._passed |= other._passed
        for row, columns in other._columns.items():
            self.use([row], columns, other._headings.get(row, ()))

    def unread_rows(self) -> list[int]:
        """The rows of which nothing is entered."""
        entered = self._whole | self._passed | self._columns.keys()
        rows = self.sheet.rows
        left = itertools.filterfalse(entered.__contains__, range(len(rows)))
        return [row for row in left if not all(map(is_blank, rows[row]))]

    def warnings(self) -> Iterator[str]:
        name = self.sheet.name
        if columns := self._unread_columns():
            yield Notice(
                "not-read", f"{name}: columns that are not read: {and_more(columns, _NAMED)}"
            )
        if runs := list(map(self._run, _runs(self.unread_rows()))):
            yield Notice("not-read", f"{name}: rows that are not read: {and_more(runs, _NAMED)}")
        if keys := list(map(quoted, self.sheet.unread)):
            yield Notice("not-read", f"{name}: keys that are not read: {and_more(keys, _NAMED)}")

    def _unread_columns(self) -> list[str]:
        names: dict[object, str] = {}
        unbroken = {used: _first_gap(used) for used in set(self._columns.values())}
        for row, used in self._columns.items():
            if len(self.sheet.rows[row]) <= unbroken[used] or row in self._whole:
                continue
            cells, headings = self.sheet.rows[row], self._headings.get(row, ())
            for k in range(unbroken[used], len(cells)):
                if k not in used and not is_blank(cells[k]):
                    name = headings[k] if k < len(headings) else ""
                    if (name or k) not in names:
                        unnamed = f"column {k + 1} ({quoted(cells[k])} {self._place(row)})"
                        names[name or k] = quoted(name) if name else unnamed
        return list(names.values())

    def _place(self, row: int) -> str:
        place = self.sheet.place(row)
        return place if place.startswith("at ") else f"in {place}"

    def _run(self, rows: list[int]) -> str:
        first, last = (self.sheet.place(row).removeprefix("row ") for row in (rows[0], rows[-1]))
        text = " ".join(cell for cell in self.sheet.rows[rows[0]][:8] if cell)
        span = first if first == last else f"{first} to {last}"
        return f"{span} ({quoted(text)})"


def _first_gap(columns: frozenset[int]) -> int:
    return next(k for k in range(len(columns) + 1) if k not in columns)


def _runs(rows: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for row in rows:
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    return runs
