"""Tables of shifts, which stand apart from the Black volatilities that they belong to."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import attrs

from ...base.errors import InputError
from ...tables.sheet import Sheet
from ...tables.text import is_missing, quoted
from ..hints import shift_of, unit_in
from ..labels import is_time, pair, period, years_in
from ..log import Log
from .block import Block
from .headings import role_of
from .titles import mentions_shift

_LEAST_PERCENT = (
    0.06  # below this, a value under `Shift (%)` is a decimal that was shown in percent
)


def read_shift(sheet: Sheet, row: int, column: int, label: str) -> float | None:
    """The shift in a cell, as a decimal. `label` is the heading or title that may give its unit."""
    if is_missing(sheet.cell(row, column)):
        return None
    size, own = sheet.quantity(row, column, "the shift")
    unit = unit_in(label)
    shift = shift_of(size, own or (None if unit == "percent" and size < _LEAST_PERCENT else unit))
    if not 0 <= shift <= 1:
        raise InputError(
            f"{sheet.where(row)}: the shift must be from 0 to 100%, got "
            f"{quoted(sheet.cell(row, column))}: correct it, or give --columns offset=HEADING if "
            "these are the strikes' offsets"
        )
    return shift


@attrs.frozen
class Shifts:
    """Shifts by expiry and tenor. One whose expiry or tenor is None holds for all."""

    _found: dict[tuple[object, object], float] = attrs.field(factory=dict)

    def __len__(self) -> int:
        return len(self._found)

    def add(self, sheet: Sheet, row: int, expiry: str, tenor: str, shift: float | None) -> None:
        """Note the shift of the swaptions so labelled. A label may be empty, or name both."""
        expiry, tenor = pair(expiry) or (expiry, tenor)
        key = _key(expiry), _key(tenor)
        if shift is not None and self._found.setdefault(key, shift) != shift:
            raise InputError(
                f"{sheet.where(row)}: {expiry or 'any expiry'} x {tenor or 'any tenor'} has two "
                f"shifts, {shift:.4%} and {self._found[key]:.4%}: remove one"
            )

    def applied(self, block: Block) -> Block:
        """`block`, with these shifts for the quotes that have none of their own."""
        if not self._found:
            return block
        entries = [
            entry
            if entry.shift is not None
            else entry._replace(shift=next(self._of(entry.expiry, entry.tenor), None))
            for entry in block.entries
        ]
        return attrs.evolve(block, entries=entries, mentions_shift=True)

    def _of(self, expiry: str, tenor: str) -> Iterator[float]:
        first, second = _key(expiry), _key(tenor)
        keys = ((first, second), (None, second), (first, None))
        return (self._found[key] for key in keys if key in self._found)


def add_unread_shifts(sheet: Sheet, shifts: Shifts, log: Log) -> bool:
    """Read shifts that are listed by tenor or by expiry alone, in rows that no table took.

    The answer is whether such rows speak of shifts at all.
    """
    unread = log.unread_rows(sheet)
    headers = [row for row in unread if mentions_shift(sheet.rows[row])]
    free = set(unread)
    for top in headers:
        rows = list(itertools.takewhile(free.__contains__, itertools.count(top + 1)))
        if used := _listed_down(sheet, top, rows, shifts) or _listed_across(
            sheet, top, rows, shifts
        ):
            log.use(sheet, [top])
            for row, columns in used.items():
                log.use(sheet, [row], columns)
    return bool(headers)


def _listed_down(sheet: Sheet, top: int, rows: list[int], shifts: Shifts) -> dict[int, list[int]]:
    """Under the headings `Tenor, Shift`. The answer is the columns that each row gave."""
    at = {role_of(cell): k for k, cell in enumerate(sheet.rows[top]) if cell}
    times = at.keys() & {"expiry", "tenor"}
    if "shift" not in at or len(times) != 1:
        return {}
    role, column = times.pop(), at["shift"]
    rows = list(itertools.takewhile(lambda row: is_time(sheet.cell(row, at[role])), rows))
    for row in rows:
        label = sheet.cell(row, at[role])
        expiry, tenor = (label, "") if role == "expiry" else ("", label)
        shifts.add(
            sheet, row, expiry, tenor, read_shift(sheet, row, column, sheet.cell(top, column))
        )
    return {row: [at[role], column] for row in rows}


def _listed_across(sheet: Sheet, top: int, rows: list[int], shifts: Shifts) -> dict[int, list[int]]:
    """Under a title, a row of tenors and then a row of shifts."""
    title = " ".join(sheet.rows[top])
    if len(rows) != 2 or "expir" in f"{title} {sheet.rows[rows[0]]}".lower():
        return {}
    labels = {k: cell for k, cell in enumerate(sheet.rows[rows[0]]) if period(cell)}
    for k, tenor in labels.items():
        shifts.add(sheet, rows[1], "", tenor, read_shift(sheet, rows[1], k, title))
    return {row: [0, *labels] for row in rows} if labels else {}


def _key(label: str) -> object:
    years = years_in(label)
    return (label or None) if years is None else round(years, 4)
