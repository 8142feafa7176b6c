"""Counts and lists, as messages word them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import SupportsInt


def counted(number: SupportsInt, noun: str, plural: str | None = None) -> str:
    """`1 quote`, `1,200 quotes`."""
    count = int(number)
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def and_more(items: Sequence[str], shown: int = 1, *, total: SupportsInt | None = None) -> str:
    """The first few of `items`, and how many follow: of `total`, if `items` are only its first."""
    rest = (len(items) if total is None else int(total)) - shown
    return ", ".join(items[:shown]) + (f" and {rest:,} more" if rest > 0 else "")


def listed(names: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def with_others(first: str, total: SupportsInt) -> str:
    """A sentence about the first of `total` cases, with how many more there are in brackets."""
    return first + (f" (and {int(total) - 1:,} more)" if int(total) > 1 else "")
