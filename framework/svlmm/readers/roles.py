"""`--columns ROLE=HEADING`: what a user says that the columns of a table hold."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from ..base.errors import InputError, unknown
from ..base.wording import and_more
from ..tables.text import heading, quoted

SCENARIO_ROLES = (
    "path",
    "time",
    "deflator",
    "numeraire",
    "bond",
    "spot",
    "term",
    "path-weight",
    "index",
    "return",
    "income",
    "price-index",
    "cpi",
    "inflation",
    "real-bond",
    "cash",
    "short-rate",
    "step-discount",
)
CURVE_ROLES = ("maturity", "curve")
QUOTE_ROLES = (
    "expiry",
    "tenor",
    "end",
    "strike",
    "offset",
    "vol",
    "shift",
    "side",
    "weight",
    "price",
    "error",
)

_OTHER_ROLES = ("lag", "value", "shock", "shock-maturity")
_ROLES = (*QUOTE_ROLES, *CURVE_ROLES, *_OTHER_ROLES, *SCENARIO_ROLES)
_OF_MANY_COLUMNS = (
    "bond",
    "spot",
    "index",
    "return",
    "income",
    "price-index",
    "cpi",
    "inflation",
    "real-bond",
)
_NEXT_ROLE = re.compile(rf"[,;]\s*(?=(?:{'|'.join(_ROLES)})\s*=)", re.IGNORECASE)


@attrs.frozen
class ColumnRoles:
    """Pairs of a role and a heading. Each role belongs to one kind of file, whose reader asks."""

    pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, given: Any) -> ColumnRoles:
        """From `ROLE=HEADING`, a list of such texts, or a mapping of roles to headings."""
        if isinstance(given, ColumnRoles):
            return given
        pairs: list[tuple[str, str]] = []
        for name, column in _pairs(given):
            role = name.strip().lower().replace("_", "-")
            if role not in _ROLES:
                raise InputError(f"--columns: {unknown('role', name, _ROLES)}")
            if not column:
                raise InputError(f"--columns {role}= needs a heading or a column's number")
            others = [text for earlier, text in pairs if earlier == role and text != column]
            if others and role not in _OF_MANY_COLUMNS:
                raise InputError(f"--columns gives {role} twice: {others[0]!r} and {column!r}")
            pairs.append((role, column))
        return cls(tuple(dict.fromkeys(pairs)))

    def among(self, roles: Sequence[str]) -> dict[str, tuple[str, ...]]:
        """The headings given to those of `roles` that have any. Only series may have many."""
        named = {role: tuple(text for r, text in self.pairs if r == role) for role in roles}
        return {role: texts for role, texts in named.items() if texts}

    def find(self, roles: Sequence[str], headings: Sequence[str]) -> dict[str, int] | None:
        """The column of each of `roles` that was given, or None if `headings` lack one of them."""
        found = {role: positions(headings, texts[0]) for role, texts in self.among(roles).items()}
        if any(len(columns) != 1 for columns in found.values()):
            return None
        return {role: columns[0] for role, columns in found.items()}

    def locate(self, roles: Sequence[str], headings: Sequence[str], where: str) -> dict[str, int]:
        """As `find`, with an error that begins with `where` in place of None."""
        found: dict[str, int] = {}
        for role, (text, *_) in self.among(roles).items():
            columns = positions(headings, text)
            if not columns:
                there = [f"{k} {quoted(cell)}" for k, cell in enumerate(headings, 1) if cell]
                raise InputError(
                    f"{where}: --columns {role}={text}: there is no such column. Give a heading or "
                    f"a number: {and_more(there, 20) or f'1 to {len(headings)}'}"
                )
            if len(columns) > 1:
                numbers = " or ".join(f"--columns {role}={k + 1}" for k in columns[:4])
                raise InputError(f"{where}: several columns are headed {text!r}: give {numbers}")
            if same := [other for other, k in found.items() if k == columns[0]]:
                raise InputError(f"{where}: --columns gives {same[0]} and {role} the same column")
            found[role] = columns[0]
        return found


def positions(headings: Sequence[str], text: str) -> list[int]:
    """The columns headed `text`, else so headed but for case and punctuation, else so numbered."""
    found = [k for k, cell in enumerate(headings) if cell == text]
    if not found and text.isdecimal():
        return [int(text) - 1] if len(text) < 9 and 0 < int(text) <= len(headings) else []
    found = found or [k for k, cell in enumerate(headings) if cell.lower() == text.lower()]
    name = heading(text)
    return found or [k for k, cell in enumerate(headings) if name and heading(cell) == name]


def flag_for(headings: Sequence[str], role: str, column: int) -> str:
    """The --columns that gives `role` to a column, as it can be typed in any shell."""
    name = headings[column]
    is_plain = positions(headings, name) == [column] and re.fullmatch(r"[\w.-]+", name, re.ASCII)
    return f"--columns {role}={name if is_plain else column + 1}"


def _pairs(given: Any) -> Iterator[tuple[str, str]]:
    if isinstance(given, Mapping):
        for role, value in given.items():
            several = isinstance(value, list | tuple)
            yield from ((str(role), str(text).strip()) for text in (value if several else [value]))
        return
    if given is None:
        return
    several = isinstance(given, Iterable) and not isinstance(given, str)
    for item in given if several else [given]:
        for text in _NEXT_ROLE.split(str(item)):
            role, equals, column = text.partition("=")
            if not equals:
                raise InputError(f"--columns takes ROLE=HEADING, as in vol=Mid, got {text!r}")
            yield role, column.strip()
