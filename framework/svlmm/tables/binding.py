"""Finding the fields of a kind of file in a table, with the evidence for each.

A `Schema` declares the fields of one layout. Binding it to a `Header` gives a `Binding`, which says
where each field was found and why, or else a `Mismatch`, which says what was missing.
"""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from .headers import HEADER_ROWS, MAX_COLUMNS, Column, Header, possible_headers
from .sheet import Sheet
from .text import heading, quoted
from .tokens import is_data


class Place(enum.Enum):
    COLUMN = "column"
    HEADINGS = "the headings"
    HEADING = "its heading or key"
    ROW = "a row"
    TITLE = "a title"
    SHEET_NAME = "the sheet's name"
    FILE_NAME = "the file's name"
    FLAG = "a flag"
    ROW_ORDER = "the order of the rows"
    KEYS = "the keys"
    VALUES = "the values"
    DEFAULT = "a default"


@attrs.frozen
class Found:
    """Where a field is, and the evidence.

    `columns` has the heading of each column that holds the field, or for `Place.HEADINGS` the value
    that each heading gives it. `text` is the field's value where one holds for the whole table.
    `clue` is the one that `why` came from, if any.
    """

    field: str
    place: Place
    why: str
    columns: Mapping[int, str] = attrs.field(factory=dict)
    text: str = ""
    clue: Clue | None = None

    @property
    def where(self) -> str:
        """Such as `column 2 ('Rate')`, `the headings of columns 2 to 9`,
        or `'10Y', from a title`."""
        numbers = sorted(k + 1 for k in self.columns)
        if self.place is Place.ROW and self.text:
            return self.text
        if not numbers:
            return (
                f"{quoted(self.text)}, from {self.place.value}" if self.text else self.place.value
            )
        if len(numbers) == 1:
            name = self.columns[numbers[0] - 1]
            listed = f"column {numbers[0]} ({quoted(name)})" if name else f"column {numbers[0]}"
        elif numbers[-1] - numbers[0] == len(numbers) - 1:
            listed = f"columns {numbers[0]} to {numbers[-1]}"
        else:
            listed = f"{len(numbers)} of the columns {numbers[0]} to {numbers[-1]}"
        return listed if self.place is Place.COLUMN else f"{self.place.value} of {listed}"

    def to_dict(self) -> dict[str, str]:
        return {"field": self.field, "where": self.where, "why": self.why}

    def __str__(self) -> str:
        return f"{self.field}: {self.where}, since {self.why}"


class Clue(NamedTuple):
    """A named test of a column. `why` completes "since ...", as in `its cells are tenors`."""

    why: str
    holds: Callable[[Column], object]


def headed(*names: str) -> Clue:
    """The clue that a heading is one of `names`, but for case, spaces and punctuation."""
    known = {heading(name).replace("_", "") for name in names}
    return Clue("it is headed so", lambda c: heading(c.heading).replace("_", "") in known)


@attrs.frozen
class Field:
    """One thing that a table must or may give. `clues` are in order, the surest first.

    It takes the first column with the surest clue, or with `many` every column that has any.
    `fits` must hold of such a column.
    """

    name: str
    clues: Sequence[Clue] = ()
    fits: Callable[[Column], object] = attrs.field(default=lambda column: True, kw_only=True)
    required: bool = attrs.field(default=True, kw_only=True)
    many: bool = attrs.field(default=False, kw_only=True)

    def clue(self, column: Column) -> Clue | None:
        """The surest clue that a column holds the field."""
        if self.fits(column):
            for clue in self.clues:
                if clue.holds(column):
                    return clue
        return None

    def ranks(self, columns: Iterable[Column]) -> dict[int, int]:
        """The place in `clues` of the surest clue to each column that could hold the field."""
        clues = {column.at: self.clue(column) for column in columns}
        return {k: self.clues.index(clue) for k, clue in clues.items() if clue}

    def find(self, header: Header, taken: set[int]) -> Found | None:
        """The field among the columns that are not `taken`."""
        if not (ranks := self.ranks(c for c in header.columns if c.at not in taken)):
            return None
        best = min(ranks, key=ranks.__getitem__)
        columns = {k: header.cells[k] for k in (ranks if self.many else [best])}
        clue = self.clues[ranks[best]]
        return Found(self.name, Place.COLUMN, clue.why, columns, clue=clue)


@attrs.frozen(eq=False)
class Binding:
    """The fields of `schema` that were found under `header`, by name."""

    schema: Schema
    header: Header
    found: Mapping[str, Found]

    def __contains__(self, field: str) -> bool:
        return field in self.found

    def __getitem__(self, field: str) -> Found:
        return self.found[field]

    def columns(self, *fields: str) -> list[int]:
        """The columns of those of `fields` that were found."""
        return [k for name in fields if name in self.found for k in self.found[name].columns]

    @functools.cached_property
    def keys(self) -> list[int]:
        """The columns that tell one row from the next."""
        return self.columns(*self.schema.keys)

    def column(self, field: str) -> int:
        return self.columns(field)[0]

    def with_found(self, *found: Found) -> Binding:
        """This binding with more fields, or with some in other places."""
        return attrs.evolve(self, found={**self.found, **{each.field: each for each in found}})

    def checked(self) -> Binding | Mismatch:
        """This binding, or the first rule of its schema that it breaks."""
        for met, rule in enumerate(self.schema.rules, len(self.schema.fields)):
            if not rule.holds(self):
                return Mismatch(rule.otherwise, self.header, met)
        return self

    def to_list(self) -> list[dict[str, str]]:
        return [found.to_dict() for found in self.found.values()]


@attrs.frozen
class Mismatch:
    """Why a header is not that of a layout. It is false, so `a or b` gives the first binding.

    `met` counts the fields and rules that did suit: the nearest miss is the one to report.
    `missing` names any field that was not found.
    """

    why: str
    header: Header | None = None
    met: int = 0
    missing: str = ""

    def __bool__(self) -> bool:
        return False


Binder: TypeAlias = Callable[[Header], Binding | Mismatch]


class Rule(NamedTuple):
    """What must hold of a whole binding. `otherwise` says what is wrong if it does not."""

    holds: Callable[[Binding], object]
    otherwise: str


@attrs.frozen(eq=False)
class Schema:
    """A layout of one kind of file. Its `fields` take their columns in order.

    `keys` name the fields that tell one row from the next, and `values` those with its numbers.
    """

    layout: str
    fields: Sequence[Field]
    rules: Sequence[Rule] = ()
    keys: Sequence[str] = attrs.field(default=(), kw_only=True)
    values: Sequence[str] = attrs.field(default=(), kw_only=True)

    def bind(self, header: Header, given: Mapping[str, int] | None = None) -> Binding | Mismatch:
        """`given` has the columns that the user named with --columns, by field."""
        given = given or {}
        found, taken = {}, set(given.values())
        for field in self.fields:
            if field.name in given:
                columns = {given[field.name]: header.cells[given[field.name]]}
                found[field.name] = Found(field.name, Place.COLUMN, "--columns names it", columns)
            elif its := field.find(header, taken):
                found[field.name] = its
                taken.update(its.columns)
            elif field.required:
                return Mismatch(f"no column gives the {field.name}", header, len(found), field.name)
        return Binding(self, header, found).checked()


def find_table(
    sheet: Sheet,
    bind: Binder,
    is_label: Callable[[str], bool] = is_data,
    *,
    joins: bool = True,
    widest: int = MAX_COLUMNS,
) -> Binding | Mismatch:
    """The first header on a sheet that binds, or else the nearest miss.

    Unless it `joins`, a header is one row.
    """
    nearest = Mismatch("it has no header")
    rows = (Header.at(sheet, row) for row in range(min(len(sheet.rows), HEADER_ROWS)))
    for header in possible_headers(sheet, bind, is_label, widest) if joins else rows:
        if isinstance(found := bind(header), Binding):
            return found
        if nearest.header is None or found.met > nearest.met:
            nearest = found
    return nearest
