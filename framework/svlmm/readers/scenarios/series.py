"""A series of a table: all that the table says about it, and what that comes to."""

from __future__ import annotations

import enum
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import attrs

from ...base.wording import and_more
from ...tables.words import TIME_WORDS
from .asset_names import AssetName
from .options import Claim
from .words import Word, meaning, words

CURRENCY, RATING = "currency", "rating"  # two facets of tags
_TELLING_APART = (None, Word.RISK_FREE, Word.OTHER_RATE, Word.PROBABLY_OTHER)


class Content(enum.Enum):
    """What a series holds."""

    DEFLATOR = enum.auto()
    NUMERAIRE = enum.auto()
    UNNAMED = enum.auto()  # a deflator or a numeraire, if it is anything
    BOND = enum.auto()
    WEIGHT = enum.auto()
    VARIANCE = enum.auto()
    OTHER_RATE = enum.auto()
    OTHER = enum.auto()
    IGNORED = enum.auto()
    UNKNOWN = enum.auto()


ACCOUNTS = (Content.DEFLATOR, Content.NUMERAIRE)


class Tag(NamedTuple):
    """What tells one economy, rating or run from another. `facet` is which of them, if known."""

    facet: str
    value: str


class Term(NamedTuple):
    """A bond's maturity as it is written: in years if `stated`, and otherwise a bare number."""

    size: float
    stated: bool = False


class Name(NamedTuple):
    """All that a table says about a series.

    `cells` are read word by word. `tags` come from columns of economies or runs, and `term` from a
    column of maturities. `claim` is what the user said of the series' column, whose heading is the
    last of `cells`. `numbered` means that `term` only counts the columns. `title` is the name of
    its file or sheet, among several, without the numbers that say nothing of the series. `shown` is
    that name with those numbers kept, or as stars where they vary.
    """

    cells: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()
    term: Term | None = None
    claim: Claim | None = None
    numbered: bool = False
    title: str = ""
    shown: str = ""

    def __str__(self) -> str:
        parts = [self.shown, *dict.fromkeys(tag.value for tag in self.tags), *self.cells]
        if self.term and self.term.size:
            parts.append(f"{self.term.size:g}y" if self.term.stated else f"{self.term.size:g}")
        return " ".join(filter(None, parts))


@attrs.frozen(kw_only=True)
class Series:
    """`form` is "price", "rate" or "either". Of two series for one job, the lower `rank` counts:
    0 is the user's word, 1 a plain name, and more a name that could mean something else.

    `bond_type` and `unit` are those that the name states. `first` is the first value in the table.
    `asset` says more of a series of another kind, which is or may be an asset.
    """

    name: Name
    kind: Content
    form: str
    rank: int
    term: Term | None
    numbered: bool
    tags: frozenset[Tag]
    claim: Claim | None
    bond_type: str | None
    unit: str | None
    first: float = math.nan
    asset: AssetName | None = None
    named_by_cells: bool = True

    @property
    def label(self) -> str:
        """What is the same in its name wherever it stands: in any file, row or maturity."""
        cells = self.name.cells if self.named_by_cells else (self.name.shown.rpartition("/")[2],)
        return " ".join(filter(None, cells))

    def __str__(self) -> str:
        return str(self.name) or "the value"

    def pattern(self) -> str:
        """The text by which `--columns` can name this series, and its like at other maturities."""
        cells = [cell for cell in (self.name.title.rpartition("/")[2], *self.name.cells) if cell]
        cells = cells or ["{m}"]
        if self.name.term or self.first == 1:
            return cells[-1].strip()
        cell = next((c for c in reversed(cells) if any(map(str.isdecimal, c))), cells[-1])
        return re.sub(r"\d+(\.\d+)?", "{m}", cell, count=1).strip()


def listed(series: Iterable[Series], shown: int) -> str:
    return and_more([repr(text[:80]) for text in dict.fromkeys(map(str, series))], shown)


def tags_of(cell: str, facet: str) -> Iterator[Tag]:
    """A whole cell that names an economy, a run or a rating, and the currency within it."""
    said = [meaning(word) for word in words(cell)]
    if said == [Word.CURRENCY]:
        yield Tag(CURRENCY, words(cell)[0].upper())
    elif said and set(said) == {Word.RATING} and facet in ("", RATING):
        yield Tag(RATING, cell.upper())
    elif set(said) - {Word.FILLER}:
        yield Tag(facet, cell)
        yield from (tag for tag in loose_tags(words(cell)) if tag.facet == CURRENCY)


def loose_tags(cell: tuple[str, ...]) -> Iterator[Tag]:
    for before, word in itertools.pairwise(("", *cell)):
        said = meaning(word)
        if said is Word.CURRENCY or (before == "economies" and said is None):
            yield Tag(CURRENCY, word.upper())
        elif said is Word.RATING:
            yield Tag(RATING, word.upper())
        elif said in _TELLING_APART and word not in TIME_WORDS:
            yield Tag("", word)
