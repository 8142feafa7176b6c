"""The headings and cell values that mean the same in every kind of table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..tables.text import heading, is_missing

_REMARK = re.compile(
    r"comments?|notes?|remarks?|description|source|contributor|kommentar|bemerkung|commentaires?"
)
_IDENTIFIER = re.compile(
    r"((quote|row|trade|deal)_?)?(id|no|nr|num|number)|row|index|unnamed_\d+|ticker|ric|security"
)
_TOTAL = re.compile(
    r"(grand_|sub_?)?totals?|sum|average|avg|mean|median|min(imum)?|max(imum)?|count|summe|gesamt"
    r"|mittelwert|moyenne"
)
_UNIT = re.compile(r"(in_)?(|y|yrs?|years?|m|months?|days?|pct|percent|bps?|decimals?)(_p_?a)?")
_FIELD = re.compile(
    r"(\w+_)?(shift|displacement|tenor|expiry|offset|strike|date|time|version|page|updated|as_of)"
    r"(_(pct|bps?|y|years|size))?|ufr|llp|cra|va|alpha"
)
# What a remark may say that would change a value.
_CONVENTION = re.compile(
    r"\b(shift|displace|cash|irr\b|caps?\b|floors?\b|bermud|american|payer|receiver|black|"
    r"log-?normal|compound|semi|quarterly|forward.start|act/|a/?36[05]|30e?/360)",
    re.IGNORECASE,
)


def is_remark(name: str) -> bool:
    """Whether a heading is of free text, such as `Comment`."""
    return bool(_REMARK.fullmatch(heading(name)))


def is_identifier(name: str) -> bool:
    """Whether a heading is of numbers or names that only tell the rows apart."""
    return name == "#" or bool(_IDENTIFIER.fullmatch(heading(name)))


def does_not_matter(name: str, cells: Iterable[str]) -> bool:
    """Whether a column is of a kind that changes no value: identifiers, or remarks.

    One that names a convention may matter. A column with no heading that counts the rows is a
    data frame's index.
    """
    if is_remark(name) or is_identifier(name):
        return not any(map(_CONVENTION.search, set(cells)))
    numbers = [] if name else list(cells)
    return bool(numbers) and all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers)


def is_known_field(name: str) -> bool:
    """Whether the number after this name in a title is one that is read, or changes nothing."""
    return bool(_FIELD.fullmatch(heading(name)))


def is_total(cell: str) -> bool:
    """Whether the first cell of a row marks it as a total, an average or the like."""
    return bool(_TOTAL.fullmatch(heading(cell)))


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether a row holds nothing but units, such as `years` and `bp`."""
    return all(_UNIT.fullmatch(heading(cell)) or is_missing(cell) for cell in cells)
