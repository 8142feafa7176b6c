"""What a reading has to say for itself."""

from __future__ import annotations

import collections
from collections.abc import Container
from typing import NamedTuple

import attrs

from ..base.wording import and_more
from ..tables.sheet import Sheet

OTHER_INSTRUMENT = "another instrument"


class Skipped(NamedTuple):
    """A row, or a cell of it, that did not reach the market. `row` is as its user counts."""

    file: str
    row: int
    reason: str


@attrs.frozen
class Log:
    """Lists that grow as files are read. `matched` holds each --match that found a series.

    `currencies` maps each one that a column named to the first file that had it.
    """

    inferred: list[str] = attrs.field(factory=list)
    skipped: list[Skipped] = attrs.field(factory=list)
    warnings: list[str] = attrs.field(factory=list)
    matched: set[str] = attrs.field(factory=set)
    currencies: dict[str, str] = attrs.field(factory=dict)
    _lost: dict[str, list[str]] = attrs.field(factory=lambda: collections.defaultdict(list))

    def infer(self, sheet: Sheet, what: str) -> None:
        if (line := f"{sheet.name}: {what}") not in self.inferred:
            self.inferred.append(line)

    def warn(self, sheet: Sheet, what: str) -> None:
        if (line := f"{sheet.name}: {what}") not in self.warnings:
            self.warnings.append(line)

    def skip(self, sheet: Sheet, row: int, reason: str) -> None:
        """Pass over what was never meant as data: a title, a note, another instrument."""
        self.skipped.append(Skipped(sheet.name, sheet.lines[row], reason))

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
        return tuple(sorted(kept, key=lambda skip: (skip.file, skip.row)))

    def all_warnings(self) -> tuple[str, ...]:
        lost = [f"skipped {and_more(places)}: {cause}" for cause, places in self._lost.items()]
        named = ", ".join(f"{currency} in {file}" for currency, file in self.currencies.items())
        mixed = [f"the currencies differ: {named}"] * (len(self.currencies) > 1)
        return (*self.warnings, *mixed, *lost)
