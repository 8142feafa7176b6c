"""The one account of a reading: what was inferred, skipped and left unread, and any warnings."""

from __future__ import annotations

import collections
import datetime
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

import attrs

from ..base.errors import InputError
from ..base.notice import Notice
from ..base.wording import and_more
from ..tables.ledger import CellLedger
from ..tables.sheet import Sheet
from .vocabulary import does_not_matter

OTHER_INSTRUMENT = "another instrument"


class Skipped(NamedTuple):
    """A row, or a cell of it, that did not reach the market. `row` is as its user counts."""

    file: str
    row: int
    reason: str


@attrs.frozen
class Log:
    """Lists that grow as files are read. `matched` holds each --match that found a series.

    `currencies` maps each one that a column named to the first file that had it. `dates` are
    those that the files state for the market.

    Once a reader has entered a header or a table, it answers for the sheet: each cell that is
    neither used nor in a skipped row is named in a warning.
    """

    inferred: list[str] = attrs.field(factory=list)
    skipped: list[Skipped] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    matched: set[str] = attrs.field(factory=set)
    currencies: dict[str, str] = attrs.field(factory=dict)
    dates: set[datetime.date] = attrs.field(factory=set)
    _lost: dict[str, list[str]] = attrs.field(factory=lambda: collections.defaultdict(list))
    _obeyed: set[str] = attrs.field(factory=set)
    _contradicted: dict[str, str] = attrs.field(factory=dict)
    _ledgers: dict[Sheet, CellLedger] = attrs.field(factory=dict)

    def sharing_flags(self) -> Log:
        """A fresh log, in which a flag that acts counts as having acted in this one too."""
        return Log(matched=self.matched, obeyed=self._obeyed)

    def use(self, sheet: Sheet, rows: Iterable[int], columns: Iterable[int] | None = None) -> None:
        """Enter `columns` of `rows` as read, or the whole rows, as those of a header."""
        self._ledger(sheet).use(rows, columns)

    def use_table(
        self, sheet: Sheet, headings: Sequence[str], rows: Sequence[int], columns: Iterable[int]
    ) -> None:
        """Enter `columns` of a table's `rows` as read, and those that are known not to matter."""
        used = set(columns)
        for k, name in enumerate(headings):
            cells = (sheet.cell(row, k) for row in rows)
            if k not in used and (name or not k) and does_not_matter(name, cells):
                used.add(k)
        self._ledger(sheet).use(rows, used, headings)

    def leave(self, sheet: Sheet) -> None:
        """Answer for a sheet that has cells which are left unread, though none may be used."""
        self._ledger(sheet).opened = True

    def unread_rows(self, sheet: Sheet) -> list[int]:
        """The rows of which nothing is entered so far."""
        return self._ledger(sheet).unread_rows()

    def obey(self, flag: str) -> None:
        """Note that a flag acted on some table."""
        self._obeyed.add(flag)

    def contradict(self, flag: str, message: str) -> None:
        """Note that a table says otherwise than a flag, which may yet be meant for another."""
        self._contradicted.setdefault(flag, message)

    def weigh(
        self, sheet: Sheet, flag: str, asked: str | None, read: str | None, what: str
    ) -> None:
        """Note whether the value `asked` of a flag is the one `read`, if there are both.

        `what` is what the file says, in words.
        """
        if asked and asked == read:
            self.obey(flag)
        elif asked and read:
            self.contradict(
                flag,
                f"{sheet.name}: the file says that {what}, but {flag} says {asked}: leave "
                f"out {flag}, or correct the file",
            )

    def refuse_ignored_flags(self) -> None:
        """Refuse a flag that some table contradicted and none obeyed."""
        if ignored := self._ignored():
            raise InputError(ignored[0])

    def _ignored(self) -> list[str]:
        return [text for flag, text in self._contradicted.items() if flag not in self._obeyed]

    def infer(self, sheet: Sheet, what: str) -> None:
        if (line := f"{sheet.name}: {what}") not in self.inferred:
            self.inferred.append(line)

    def warn(self, sheet: Sheet, what: str, code: str = "reading", *, grave: bool = False) -> None:
        if (line := Notice(code, f"{sheet.name}: {what}", grave=grave)) not in self.warnings:
            self.warnings.append(line)

    def skip(self, sheet: Sheet, row: int, reason: str) -> None:
        """Pass over what was never meant as data: a title, a note, another instrument."""
        self.skipped.append(Skipped(sheet.name, sheet.lines[row], reason))
        self._ledger(sheet).pass_over(row)

    def not_picked(self, sheet: Sheet, row: int, what: str) -> None:
        """Pass over all the cells of a row of another series, date or curve."""
        self.skip(sheet, row, f"another {what}")
        self.use(sheet, [row])

    def lose(self, sheet: Sheet, row: int, cause: str, which: str) -> None:
        """Pass over a quote or a pillar that the user may expect, which earns a warning too."""
        self.skip(sheet, row, f"{which}: {cause}")
        self._lost[cause].append(f"{sheet.where(row)} ({which})")

    def all_skipped(self, shared: Container[str]) -> tuple[Skipped, ...]:
        """By file and row. In a `shared` file, the curve and the swaptions pass over each other."""
        kept = [
            skip
            for skip, times in collections.Counter(self.skipped).items()
            if times > 1 or skip.file not in shared or not skip.reason.startswith(OTHER_INSTRUMENT)
        ]
        for ledger in self._merged():
            sheet = ledger.sheet
            kept += [Skipped(sheet.name, sheet.lines[k], "not read") for k in ledger.unread_rows()]
        return tuple(sorted(kept, key=lambda skip: (skip.file, skip.row)))

    def all_warnings(self) -> tuple[str, ...]:
        lost = [
            Notice("skipped", f"skipped {and_more(places)}: {cause}")
            for cause, places in self._lost.items()
        ]
        named = ", ".join(f"{currency} in {file}" for currency, file in self.currencies.items())
        differ = Notice("currencies", f"the currencies differ: {named}", grave=True)
        mixed = [differ] if len(self.currencies) > 1 else []
        unread = dict.fromkeys(line for ledger in self._merged() for line in ledger.warnings())
        return (*self.warnings, *self._ignored(), *mixed, *unread, *lost)

    def _ledger(self, sheet: Sheet) -> CellLedger:
        if sheet not in self._ledgers:
            if sheet.garbled:
                self.warn(sheet, sheet.garbled, "encoding")
            self._ledgers[sheet] = CellLedger(sheet)
        return self._ledgers[sheet]

    def _merged(self) -> Iterator[CellLedger]:
        """One ledger for each sheet that was used, though a curve and quotes may have shared it."""
        by_name: dict[str, list[CellLedger]] = {}
        for sheet, ledger in self._ledgers.items():
            namesakes = by_name.setdefault(sheet.name, [])
            if twin := next((other for other in namesakes if other.sheet.rows == sheet.rows), None):
                twin.include(ledger)
            else:
                namesakes.append(ledger)
        return (ledger for ledgers in by_name.values() for ledger in ledgers if ledger.opened)
