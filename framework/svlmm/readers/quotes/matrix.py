"""The header of a matrix: times across, beside a column that labels the rows."""

from __future__ import annotations

import itertools

import attrs

from ...tables.binding import Binding, Found, Place
from ...tables.dates import readings
from ...tables.headers import Column, Header
from ...tables.text import is_missing, parse_number
from ...tables.tokens import is_data, is_key, is_time, pair, period
from ..vocabulary import names_date, names_series
from .headings import axes_in, role_of
from .labels import strike
from .schema import (
    QUOTES,
    STRIKES,
    TIMES,
    VALUE,
    without,
)


def with_times_across(binding: Binding) -> Binding | None:
    """A matrix. Its headings are bound as tenors until its titles and all its rows are known."""
    header = binding.header
    labels = _times_across(header) or _dates_across(binding)
    if not labels:
        return None
    # The rows' labels stand to the left, unless the columns were sorted by name.
    beside = header.columns[: min(labels)] or header.columns[max(labels) + 1 :]
    if any(is_data(column.heading) and column.heading != "0" for column in beside):
        return None
    if not any(header.columns[k].numbers for k in labels):  # a title, such as `Version, 2, 3`
        return None
    places = {column.at for column in beside}
    outside = [name for name in STRIKES if not places.issuperset(binding.columns(name))]
    down = _rows_label(binding, beside, alone=len(labels) == 1)
    if down is None:
        return None
    taken = [name for name in binding.found if binding.columns(name) == list(down.columns)]
    binding = attrs.evolve(binding, schema=attrs.evolve(QUOTES, keys=[down.field]))
    return without(binding, *TIMES, *outside, *taken).with_found(
        down,
        Found("tenor", Place.HEADINGS, "they are times", labels),
        Found(VALUE, Place.COLUMN, "they stand under the times", labels),
    )


def _times_across(header: Header) -> dict[int, str]:
    cells = header.cells
    found = [k for k, cell in enumerate(cells) if cell and is_time(cell) and (k or cell != "0")]
    for count, (before, k) in enumerate(itertools.pairwise(found), 1):
        if k > before + 1 and cells[k] == cells[found[0]]:  # another table begins after a gap
            found = found[:count]
            break
    if not found or any((its := strike(cell)) and its.relative for cell in cells[found[0] :]):
        return {}
    bare = [number[0] for k in found if (number := parse_number(cells[k]))]
    if any(size <= 0 for size in bare) or len(set(bare)) < len(bare) / 2:
        return {}
    if len(found) == 1 and (bare or len(cells) > found[0] + 1):
        return {}
    return {k: cells[k] for k in found}


def _dates_across(binding: Binding) -> dict[int, str]:
    """Dates are expiries over strikes, or over `Tenor \\ Expiry`. Otherwise they are a history."""
    header = binding.header
    dates = {k: cell for k, cell in enumerate(header.cells) if readings(cell)}
    beside = header.columns[: min(dates, default=0)]
    axes = [axes_in(column.heading) for column in beside]
    if ["tenor", "expiry"] in axes:
        return dates
    of_swaps = ["expiry"] in axes or any(pair(column.cells[0]) for column in beside)
    return dates if binding.columns(*STRIKES) and not of_swaps else {}


def _rows_label(binding: Binding, beside: list[Column], *, alone: bool) -> Found | None:
    """The column that tells a matrix's rows apart: by a time, or else by a strike."""
    header, headed = binding.header, binding.columns("expiry", "tenor")
    strikes = [c for c in beside if c.at in binding.columns(*STRIKES) or _holds_offsets(c)]
    timed = [
        column
        for column in beside
        if column not in strikes
        and not (names_series(column.heading) or names_date(column.heading))
        and any(map(is_key if column.at in headed else is_time, column.cells[:2]))
    ]
    timed = [c for c in timed if c.at not in binding.columns("shift", "weight")] or timed
    named = [column for column in timed if column.at in headed]
    labelled = [column for column in timed if any(map(period, column.cells))]
    if len(named) > 1 or (alone and len(binding.found) > 1):
        return None
    if timed and any(data_follows(header, [column.at]) for column in timed):
        down = (named or labelled or timed)[-1]
        if alone and not named and down.heading and role_of(down.heading) not in ("vol", "value"):
            return None
        return Found("expiry", Place.COLUMN, "it labels the rows", {down.at: down.heading})
    if alone or len(strikes) != 1 or any(pair(column.cells[0]) for column in beside):
        return None
    (down,) = strikes
    if not any(map(strike, down.cells[:2])):
        return None
    field = "offset" if down.at in binding.columns("offset") else "strike"
    return Found(field, Place.COLUMN, "it labels the rows with strikes", {down.at: down.heading})


def _holds_offsets(column: Column) -> bool:
    """Whether a column with no heading begins as `-100, -50` or `ATM, +50` would."""
    labels = [strike(cell) for cell in column.cells[:2]]
    signed = any(label and (label.relative or label.value < 0) for label in labels)
    return not column.heading and all(labels) and signed


def data_follows(header: Header, keys: list[int]) -> bool:
    """Whether data comes next, or after a lone caption. If not, the header is a title."""
    sheet = header.sheet
    for row in range(header.first, min(header.first + 4, len(sheet.rows))):
        cells = [sheet.cell(row, k) for k in keys]
        if all(cells) and any(map(is_data, cells)):
            return True
        if sum(not is_missing(cell) for cell in sheet.rows[row]) > 1:
            break
    return False
