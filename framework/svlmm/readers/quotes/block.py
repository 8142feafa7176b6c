"""Quotes as a file writes them, before their units are settled."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs

from ...base.errors import InputError
from ...market.swaptions import MAX_QUOTES
from ...tables.binding import Found, Place
from ...tables.json_text import is_json
from ...tables.sheet import Sheet
from ...tables.words import unit_in
from .hints import VolHints

_ORDER = ["swaption", "expiry", "tenor", "end", "offset", "strike", "side", "value", "price"]
_ORDER += ["vol", "error", "status", "shift", "weight"]
_NOUNS = {("value", "vols"): "volatility", ("value", "weights"): "weight"}
_MOST_FIELDS = 15  # of a JSON record, in a file that is near the limit
_SPARE_ROWS = 20_000  # for titles and notes


class RawQuote(NamedTuple):
    """One quote. `strike` is "" at the money.

    That stands `under` the field "offset" or "strike", or a "title"; in the headings, under "".
    """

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

    @property
    def place(self) -> tuple[str, str, str]:
        return self.expiry, self.tenor, self.strike


@attrs.frozen(kw_only=True, eq=False)
class QuoteBlock:
    """Entries of one sheet that share their conventions. `contents` is what their values are.

    `stated` is what the values' own heading or key says, and `hinted` what titles and notes do.
    `headings` has that of each field, and `caption` the nearest title and the corner. `clean` marks
    the clean layout's own names, whose units are fixed. `absolute` strikes are known to be rates.
    """

    sheet: Sheet
    contents: str
    layout: str
    entries: list[RawQuote]
    fields: Mapping[str, Found]
    stated: VolHints = attrs.field(factory=VolHints)
    hinted: VolHints = attrs.field(factory=VolHints)
    headings: dict[str, str] = attrs.field(factory=dict)
    titles: list[str] = attrs.field(factory=list)
    caption: str = ""
    series: str = ""
    as_of: datetime.date | None = None
    clean: bool = False
    absolute: bool = False
    on_its_side: bool = False
    mentions_shift: bool = False

    @property
    def conventions(self) -> tuple[object, ...]:
        """What two blocks of one sheet must share to be read as one."""
        said = (self.stated, self.hinted.kind, self.hinted.unit, self.hinted.shift)
        unit = None if self.contents == "vols" else unit_in(self.caption)
        kind = (self.sheet, self.contents, self.layout, "end" in self.fields)
        return (*kind, *said, unit, *self.headings.values())

    @property
    def is_wide(self) -> bool:
        """Whether headings give a field. Then a zero, like a blank, is a cell with no quote."""
        return any(found.place is Place.HEADINGS for found in self.fields.values())

    @property
    def has_shift(self) -> bool:
        return bool(self.stated.over(self.hinted).shift or any(e.shift for e in self.entries))

    def described(self, *more: Found) -> dict[str, Any]:
        """Its file and layout, and where each field was found and why."""
        fields = sorted(self.fields.values(), key=lambda found: _ORDER.index(found.field))
        listed = [found.to_dict() for found in (*fields, *more)]
        for found in listed:
            found["field"] = _NOUNS.get((found["field"], self.contents), found["field"])
            if self.on_its_side:
                found["where"] = found["where"].replace("column", "the table's row")
        names = {"file": self.sheet.name, "layout": self.layout, "series": self.series}
        return names | {"fields": listed}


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
