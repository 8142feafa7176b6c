"""The one lexer: what a cell is, whatever the kind of file that it stands in."""

from __future__ import annotations

import enum
import functools
import math
import re
import unicodedata
from typing import NamedTuple

from .dates import readings
from .text import heading, is_error, is_missing, parse_number
from .words import PER_YEAR, TIME_WORDS

CALENDAR_YEARS = frozenset(range(1901, 2200))

_OVERNIGHT = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "sn": 3, "s/n": 3}  # days
_NO_DATE = re.compile(r"\d{1,5}(\.\d{1,20})?", re.ASCII)
_SIZE = r"\d+(?:[.,]\d+)?"
_PART = rf"({_SIZE}|\.\d+)[ _-]?((?:half[ -])?[^\W\d_]+)\.?"
_TENOR = re.compile(rf"p?{_PART}(?: ?{_PART})?")
_COUNT = re.compile(rf"([^\W\d]\D*?)({_SIZE})\W*")
_STEP_WORDS = re.compile(
    r"(proj|projection)?(|t|n|x|ye|fy|time|step|timestep|period|pas|temps|zeit)"
)
_JOINED = re.compile(rf"({_SIZE} ?[a-w,y]*(?:\d+m)?) ?(?:x|\*|into|by) ?(\d.*)", re.ASCII)
_ADJACENT = re.compile(rf"({_SIZE} ?[a-z]+) ?[-/_:, ]? ?(\d.*[a-z])", re.ASCII)


class TokenKind(enum.Enum):
    MISSING = "blank, NA or #N/A"
    ERROR = "#REF!"
    NUMBER = "3.5, 3,5 % or 50bp"
    DATE = "2026-12-31, 20261231, Dec-26 or 202612"
    TENOR = "18M, 1Y6M or Year 1"
    COUNT = "t=3, Step 3, M3 or Year 2028"
    PAIR = "5Yx10Y"
    WORD = "anything else"


class Token(NamedTuple):
    """A cell's kind, with its size as it is written and its unit. A tenor's size is in years.

    A number's unit is "percent", "bp" or None. That of a tenor or a count is a key of `PER_YEAR`:
    the shortest that it is written in.
    """

    kind: TokenKind
    size: float = math.nan
    unit: str | None = None

    @property
    def is_bare(self) -> bool:
        """Whether it is a number without a unit."""
        return self.kind is TokenKind.NUMBER and self.unit is None


_DATA = (TokenKind.NUMBER, TokenKind.DATE, TokenKind.TENOR, TokenKind.PAIR)


@functools.lru_cache(maxsize=16_384, typed=True)
def token(cell: str, decimal: str | None = ".") -> Token:
    """What a cell is. `decimal` settles `1,234`, as for `parse_number`."""
    if decimal == "." and _NO_DATE.fullmatch(cell):  # as most cells are
        return Token(TokenKind.NUMBER, float(cell))
    if readings(cell):
        return Token(TokenKind.DATE)
    if number := parse_number(cell, decimal):
        return Token(TokenKind.NUMBER, *number)
    if is_missing(cell):
        return Token(TokenKind.MISSING)
    if is_error(cell):
        return Token(TokenKind.ERROR)
    return _label(cell) or Token(TokenKind.PAIR if pair(cell) else TokenKind.WORD)


def plain(cell: str) -> str:
    """A label in lower case, with single spaces and with ASCII's signs."""
    text = unicodedata.normalize("NFKC", cell[:60]).replace("\u00d7", "x").replace("\u2212", "-")
    return " ".join(text.lower().split())


@functools.lru_cache(maxsize=8192)
def _label(cell: str) -> Token | None:
    text = plain(cell)
    if text in _OVERNIGHT:
        return Token(TokenKind.TENOR, _OVERNIGHT[text] / PER_YEAR["days"], "days")
    if found := _TENOR.fullmatch(text):
        return _tenor([(found[k], found[k + 1]) for k in (1, 3) if found[k]])
    if found := _COUNT.fullmatch(text):
        return _count(heading(found[1]).split("_"), float(found[2].replace(",", ".")))
    return None


def _tenor(parts: list[tuple[str, str]]) -> Token | None:
    """Sizes that are each followed by a unit. The units must shorten: `3M5Y` is a pair."""
    units = [TIME_WORDS.get(heading(word).replace("_", ""), "") for _, word in parts]
    rates = [PER_YEAR.get(unit, 0.0) for unit in units]
    if not all(rates) or rates != sorted(set(rates)):
        return None
    sizes = (float(size.replace(",", ".")) for size, _ in parts)
    years = sum(size / rate for size, rate in zip(sizes, rates, strict=True))
    return Token(TokenKind.TENOR, years, units[-1])


def _count(before: list[str], size: float) -> Token | None:
    """A number after words. `Year 3` is a tenor; `M50` may as well be a strike, so it is not."""
    named = [word for word in before if word in TIME_WORDS]
    rest = "".join(word for word in before if word not in named)
    if not _STEP_WORDS.fullmatch(rest):
        return None
    unit = TIME_WORDS[named[0]] if named else None
    if unit and not rest and len(named[0]) > 1 and size not in CALENDAR_YEARS:
        return Token(TokenKind.TENOR, size / PER_YEAR[unit], unit)
    return Token(TokenKind.COUNT, size, unit)


def period(cell: str) -> float | None:
    """The years in a tenor, such as `18M`, `10 yr`, `1Y6M` or `Year 1`. A year has 365 days."""
    found = _label(cell)
    return found.size if found and found.kind is TokenKind.TENOR else None


@functools.lru_cache(maxsize=8192)
def pair(cell: str) -> tuple[str, str] | None:
    """The two labels in `1Yx10Y`, `3m5y`, `5Y into 10Y` or `5x10`."""
    text = plain(cell)
    for pattern in (_JOINED, _ADJACENT):
        found = pattern.fullmatch(text)
        if found and is_time(found[1].strip()) and is_time(found[2]):
            return found[1].strip(), found[2]
    return None


def years_in(cell: str, unit: str | None = None, decimal: str | None = ".") -> float | None:
    """The years in a tenor, or in a bare number of `unit`, which is years unless it is given."""
    found = token(cell, decimal)
    return found.size / PER_YEAR[unit or "years"] if found.is_bare else period(cell)


def is_time(cell: str) -> bool:
    """Whether a cell is a tenor, or a bare number that could be one."""
    return cell.isdigit() or (found := token(cell)).is_bare or found.kind is TokenKind.TENOR


def is_key(cell: str) -> bool:
    """Whether a cell could be an expiry or a maturity: a time, a date, or a count such as `Y10`."""
    return is_time(cell) or token(cell).kind in (TokenKind.DATE, TokenKind.COUNT)


def is_data(cell: str) -> bool:
    """Whether a cell is a number, a tenor, a pair of tenors or a date, and so no heading."""
    return token(cell).kind in _DATA
