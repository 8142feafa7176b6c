"""What the reading of scenarios left out, and what it inferred."""

from __future__ import annotations

import attrs

from ...base.errors import InputError
from ...base.wording import and_more

SHOWN = 6  # names in one warning


@attrs.define
class Account:
    """`columns`, `rows` and `tables` are those that were not read, and `refusals` say why not of
    the tables. `used` holds each claim and each --select that found something to act on.
    """

    notes: list[str] = attrs.field(factory=list)
    columns: list[str] = attrs.field(factory=list)
    rows: list[str] = attrs.field(factory=list)
    tables: list[str] = attrs.field(factory=list)
    refusals: list[InputError] = attrs.field(factory=list)
    unread_bonds: list[str] = attrs.field(factory=list)
    used: set[object] = attrs.field(factory=set)

    def pass_over(self, table: str, error: InputError) -> None:
        self.tables.append(table)
        self.refusals.append(error)

    def warnings(self) -> list[str]:
        left_out = {"columns": self.columns, "rows": self.rows, "files or sheets": self.tables}
        lists = [
            f"{what} that are not read: {and_more(list(dict.fromkeys(names)), SHOWN)}"
            for what, names in left_out.items()
            if names
        ]
        return [*dict.fromkeys(self.notes), *lists]
