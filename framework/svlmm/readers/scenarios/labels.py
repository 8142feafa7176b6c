"""A label of a row or of a column as the maturity, the economy or the run that it gives."""

from __future__ import annotations

from ...base.errors import InputError
from ...tables.text import is_blank, parse_number, quoted
from ...tables.tokens import period
from ...tables.words import PER_YEAR
from .series import Tag, Term, tags_of


def group_tags(what: str, cell: str, facet: str) -> list[Tag]:
    """A number says nothing without `what`, its heading."""
    if is_blank(cell):
        return []
    return list(tags_of(f"{what}={cell}" if parse_number(cell) else cell, facet))


def term_of(cell: str, decimal: str | None, unit: str | None, where: str, what: str) -> Term | None:
    if is_blank(cell):
        return None
    if (years := period(cell)) is not None:
        return Term(years, stated=True)
    number = parse_number(cell, decimal)
    if number is None or number[1]:
        raise InputError(
            f"{where}: {what} must be the years to maturity, or a label such as 18M, "
            f"got {quoted(cell)}"
        )
    size = max(number[0], 0.0)  # some tables write -1 for none
    return Term(size / PER_YEAR[unit], stated=True) if unit else Term(size)
