"""Where the reading of scenarios found each field, what it inferred, and what it left out."""

from __future__ import annotations

import attrs

from ...base.errors import InputError
from ...base.notice import Notice
from ...base.wording import and_more
from ...scenarios.check.assets import UnreadAsset
from ...tables.binding import Found

SHOWN = 6  # names in one warning


@attrs.define
class Account:
    """`columns`, `rows` and `tables` are those that were not read, and `refusals` say why not of
    the tables. `used` holds each claim and each --select that found something to act on.
    """

    found: list[Found] = attrs.field(factory=list)
    notes: list[Notice] = attrs.field(factory=list)
    columns: list[str] = attrs.field(factory=list)
    rows: list[str] = attrs.field(factory=list)
    tables: list[str] = attrs.field(factory=list)
    refusals: list[InputError] = attrs.field(factory=list)
    unread_bonds: list[str] = attrs.field(factory=list)
    unread_assets: list[UnreadAsset] = attrs.field(factory=list)
    used: set[object] = attrs.field(factory=set)

    def note(self, code: str, text: str, *, grave: bool = False) -> None:
        """A note is `grave` if a wrong guess there would change the verdict unseen."""
        self.notes.append(Notice(code, text, grave=grave))

    def pass_over(self, table: str, error: InputError) -> None:
        self.tables.append(table)
        self.refusals.append(error)

    def take_in(self, other: Account) -> None:
        """What was found in one more table. A field is shown once for each way of finding it."""
        known = {(each.field, each.place, each.why) for each in self.found}
        self.found += (e for e in other.found if (e.field, e.place, e.why) not in known)
        self.notes += other.notes
        self.columns += other.columns
        self.unread_assets += other.unread_assets

    def warnings(self) -> list[Notice]:
        left_out = {"columns": self.columns, "rows": self.rows, "files or sheets": self.tables}
        lists = [
            Notice(
                "not-read", f"{what} that are not read: {and_more([*dict.fromkeys(names)], SHOWN)}"
            )
            for what, names in left_out.items()
            if names
        ]
        return [*dict.fromkeys(self.notes), *lists]
