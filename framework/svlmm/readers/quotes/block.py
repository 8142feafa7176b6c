"""Quotes as a file writes them, before their units are settled."""

from __future__ import annotations

import datetime
import itertools
import re
from typing import NamedTuple

import attrs

from ...base.errors import InputError
from ...market.swaptions import MAX_QUOTES
from ...tables.json_text import is_json
from ...tables.sheet import Sheet
from ..hints import VolHints

_MOST_FIELDS = 15  # of a JSON record, in a file that is near the limit
_SPARE_ROWS = 20_000  # for titles and notes


class Entry(NamedTuple):
    """One quote. `strike` is "" at the money; `under` is its column's role, or "title"."""

    row: int
    expiry: str
    tenor: str
    strike: str
    under: str
    value: float
    unit: str | None = None
    payer: bool = True
    weight: float = 1.0
    shift: float | None = None


@attrs.frozen(kw_only=True, eq=False)
class Block:
    """Quotes of one sheet that share their conventions.

    `stated` is what the values' own heading or key says, and `hinted` what titles and notes do.
    `headings` holds those of the times, the strikes and the shift. `clean` marks the clean
    layout's own names, whose units are fixed. `given` has the roles that --columns gave.
    """

    sheet: Sheet
    layout: str
    entries: list[Entry]
    stated: VolHints = attrs.field(factory=VolHints)
    hinted: VolHints = attrs.field(factory=VolHints)
    headings: dict[str, str] = attrs.field(factory=dict)
    titles: list[str] = attrs.field(factory=list)
    series: str = ""
    as_of: datetime.date | None = None
    clean: bool = False
    holes: bool = False  # whether a zero, like a blank, is a cell that has no quote
    ends: bool = False  # whether the tenors count from today, not from the expiry
    given: frozenset[str] = frozenset()
    mentions_shift: bool = False

    @property
    def conventions(self) -> tuple[object, ...]:
        """What two blocks of one sheet must share to be read as one."""
        said = (self.stated, self.hinted.kind, self.hinted.unit, self.hinted.shift)
        return (self.sheet, self.layout, *said, self.ends, *self.headings.values())

    @property
    def has_shift(self) -> bool:
        return bool(self.stated.over(self.hinted).shift or any(e.shift for e in self.entries))


def check_count(name: str, count: int) -> None:
    """Refuse more quotes than the limit, before the rest are read."""
    if count > MAX_QUOTES:
        raise InputError(f"{name}: there are more quotes than the limit of {MAX_QUOTES:,}")


def screen_size(name: str, text: str) -> None:
    """Refuse a text that plainly has too many quotes. ORE's files are mostly other instruments."""
    if is_json(text):
        count = max(text.count("{"), text.count(",") // _MOST_FIELDS)
    elif text.count("\n") > MAX_QUOTES and "SWAPTION/" not in text.upper():
        count = sum(1 for _ in itertools.islice(re.finditer(r"\d.*", text), 2 * MAX_QUOTES))
    else:
        return
    check_count(name, count - _SPARE_ROWS)
