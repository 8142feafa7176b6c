"""A header of several rows, each of which gives the columns' paths, times, maturities or names.

    NAME,       DEFLATOR, SPOT, SPOT, DEFLATOR, ...
    TERM,       0,        1,    2,    0,        ...
    SCENARIO,   1,        1,    1,    2,        ...
    2025-12-31, 1.0,      ...

The first column gives the time or the path, whichever no row does. A blank among a row's labels
stands for the label to its left, as under a merged cell.
"""

from __future__ import annotations

from typing import NamedTuple

from ...tables.binding import Field
from ...tables.headers import Header
from ...tables.reshape import filled_down
from ...tables.sheet import Sheet
from ...tables.times import Moment, moment
from ...tables.tokens import is_key
from .clock import not_a_time
from .head import Head
from .header import GROUP, PATH, SERIES, TERM, TIME, heads
from .keys import facet_of
from .labels import group_tags, term_of
from .options import ScenarioOptions
from .series import Name
from .words import bare

_MOST_ROWS = 8
_MOST_TITLES = 20


class LabelRow(NamedTuple):
    """`labels` has one for each column. The first is the row's own heading."""

    field: Field
    row: int
    labels: list[str]


def label_rows(sheet: Sheet, options: ScenarioOptions) -> tuple[Header, list[LabelRow]] | None:
    """The rows above the data, if two or more have a heading and one gives the path or the time."""
    width = max(map(len, sheet.rows[: _MOST_TITLES + _MOST_ROWS]))
    wide = (k for k, cells in enumerate(sheet.rows[:_MOST_TITLES]) if 2 * len(cells) >= width)
    top, rows = next(wide, 0), list[LabelRow]()
    for row, cells in enumerate(sheet.rows[top : top + _MOST_ROWS], top):
        if is_key(cells[0]) or len(cells) == 1:
            break
        field = _field(cells[0], options)
        filled = [*cells, *[""] * (width - len(cells))]
        if field is not TERM:  # where a blank means that the series has none
            filled[1:] = filled_down(filled[1:])
        rows.append(LabelRow(field, row, filled))
    keys = [each for each in rows if each.field in (PATH, TIME)]
    if not 2 <= len(rows) < _MOST_ROWS or len(keys) != 1:
        return None
    numbered = [label for label in keys[0].labels[1:] if any(map(str.isdecimal, label))]
    if not 0 < 2 * len(set(numbered)) <= len(numbered):  # labels repeat, and headings do not
        return None
    first, corner = top + len(rows), ""
    if first < len(sheet.rows) and len(sheet.rows[first]) == 1:  # as pandas names its index
        first, corner = first + 1, sheet.rows[first][0]
    return Header(sheet, [corner, *[""] * (width - 1)], top, first), rows


def read_labels(head: Head, rows: list[LabelRow]) -> list[tuple[Name, Moment | None, str | None]]:
    """The name, the time and the path that the rows give each column after the first."""
    size, decimal = len(rows[0].labels) - 1, head.sheet.decimal
    names: list[Name] = [Name()] * size
    moments: list[Moment | None] = [None] * size
    paths: list[str | None] = [None] * size
    for field, row, (what, *labels) in rows:
        where = head.sheet.where(row)
        unit = head.unit(what, field.name) if field in (TIME, TERM) else None
        for k, (name, cell) in enumerate(zip(names, labels, strict=True)):
            if field is PATH:
                paths[k] = cell
            elif field is TIME:
                moments[k] = moment(cell, decimal, unit)
                if moments[k] is None:
                    raise not_a_time(where, what, cell)
            elif field is TERM:
                names[k] = name._replace(term=term_of(cell, decimal, unit, where, what))
            elif field is GROUP:
                tags = group_tags(what, cell, facet_of(what, [cell]))
                names[k] = name._replace(tags=(*name.tags, *tags))
            else:
                names[k] = name._replace(cells=(*name.cells, cell))
    return list(zip(names, moments, paths, strict=True))


def _field(text: str, options: ScenarioOptions) -> Field:
    for field in (PATH, TIME, TERM):
        if any(bare(claim.text) == bare(text) for claim in options.claims(field.name)):
            return field
    return next((field for field in (PATH, TIME, TERM, GROUP) if heads(field, text)), SERIES)
