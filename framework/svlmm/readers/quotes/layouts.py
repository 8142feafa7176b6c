"""Binding the schema of swaptions to a header, or to a table that has none."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import attrs

from ...tables.binding import Binding, Found, Mismatch, Place
from ...tables.dates import readings
from ...tables.headers import Header
from ...tables.regions import follows_gap
from ...tables.sheet import Sheet
from ...tables.text import parse_number
from ...tables.tokens import is_data, is_key, pair, period
from ..roles import ColumnRoles
from .headings import role_of
from .labels import SIDES, side_of, strike
from .matrix import data_follows, with_times_across
from .schema import (
    QUOTES,
    STRIKES,
    TIMES,
    VALUE,
    by_headings,
    named_columns,
    value_columns,
    with_strikes_across,
    without,
)

DAMAGED = 100  # as `Mismatch.met`, since no miss is nearer
_FIRST_ROWS = 20  # in which a table without a header must begin


def bind(header: Header, roles: ColumnRoles) -> Binding | Mismatch:
    """The fields under a header. `roles` is the user's --columns."""
    if _is_a_title(header):
        return Mismatch("it is a title", header)
    header = _aligned(header)
    if _is_a_damaged_row(header):
        return Mismatch("it has the numbers of a row of data, and no expiry", header, DAMAGED)
    given = named_columns(header, roles)
    if any(is_data(header.cells[given[name]]) for name in TIMES if name in given):
        return Mismatch("the columns that --columns names have no headings", header)
    binding = by_headings(header, given)
    if not given.keys() & {"vol", "end"} and (matrix := with_times_across(binding)):
        return matrix
    return _listed(binding, given)


def is_fields(cells: Sequence[str]) -> bool:
    """Whether a row is of names that are each followed by a value: `Tenor, 2, Shift, 0.02`."""
    filled = [cell for cell in cells if cell]
    names, values = filled[::2], filled[1::2]
    if len(names) != len(values) or not values or not is_data(values[0]):
        return False
    return not any(map(is_label, names))


def is_label(cell: str) -> bool:
    """Whether a heading is a value of some field, and not the name of one."""
    return is_data(cell) or strike(cell) is not None


def _is_a_title(header: Header) -> bool:
    cells, below = header.cells, header.sheet.rows[header.first : header.first + 1]
    if not below or (cells[0].startswith("# ") and len(cells) < 3):
        return True
    return is_fields(cells) and not is_data(next(filter(None, below[0])))


def _is_a_damaged_row(header: Header) -> bool:
    """Whether the headings are numbers that no one would choose, right under a row as long."""
    sheet, top = header.sheet, header.first - 1
    sizes = [number[0] for cell in sheet.rows[top] if (number := parse_number(cell))]
    if not (top and sizes) or follows_gap(sheet, top) or any(map(role_of, sheet.rows[top])):
        return False
    if sum(map(bool, sheet.rows[top - 1])) < max(2, len(sizes)) or sheet.separator == " ":
        return False
    is_round = all(size % 0.25 == 0 or size == float(f"{size:.2g}") for size in sizes)
    return not (is_round and sizes == sorted(sizes))


def _aligned(header: Header) -> Header:
    """A header with one cell for its corner, which pasted text often drops or splits."""
    sheet, cells, first = header.sheet, list(header.cells), header.first
    start = next((k for k, cell in enumerate(cells) if is_label(cell)), None)
    if start is None:
        return header
    top, further = sheet.rows[first], sheet.rows[first + 1 : first + 3]
    body = [top, *itertools.takewhile(lambda row: any(map(is_data, row)), further)]
    width = max(map(len, body))
    if width > len(cells) and all(map(is_label, cells)):
        if period(top[-1]) is not None and period(top[0]) is None:
            cells.append("")
        else:
            cells[:0] = [""] * (width - len(cells) if sheet.separator == " " else 1)
    elif sheet.separator == " " and start > 1 and width == len(cells) - start + 1:
        cells[:start] = [" ".join(cells[:start])]
    return attrs.evolve(header, cells=cells)


def _listed(binding: Binding, given: dict[str, int]) -> Binding | Mismatch:
    """A table with a row for each quote, or for each swap with the strikes across."""
    header = binding.header
    strikes = {k: c for k, c in enumerate(header.cells) if c and strike(c) and not readings(c)}
    values, is_headed = value_columns(binding, given)
    headed = list(values.columns) if is_headed else []
    if len(binding.columns(*TIMES)) < 2:
        keyed = _with_unheaded_times(binding, min([*strikes, *headed], default=None), strikes)
        if keyed is None:
            return _lacking_times(binding, is_headed)
        binding = keyed
        values = value_columns(binding, given)[0]
    keys = binding.columns(*TIMES)
    if not (data_follows(header, keys) or (len(keys) > 1 and headed)):
        return Mismatch("no expiries or tenors stand under its headings", header, len(keys))
    only_strike = strikes and not binding.columns(*STRIKES) and set(headed) <= strikes.keys()
    if (len(strikes) > 1 or only_strike) and "vol" not in given:
        return with_strikes_across(binding, _under_sides(header, strikes), "they are strikes")
    return binding.with_found(values) if values.columns else binding


def _with_unheaded_times(
    binding: Binding, first_value: int | None, strikes: dict[int, str]
) -> Binding | None:
    """The times of a table that does not head both: pairs, blank headings, or one of them alone."""
    header = binding.header
    if is_data(header.cells[0]):
        return None
    before = [column for column in header.columns[:first_value] if column.filled]
    if pairs := [column for column in before if pair(column.filled[0])]:
        columns = {pairs[0].at: pairs[0].heading}
        found = Found("swaption", Place.COLUMN, "its cells are labels such as 5Yx10Y", columns)
        return without(binding, *TIMES).with_found(found)
    if len(strikes) < 2:  # then only a list of shifts or of weights needs no second time
        roles = {role_of(name) for name in header.cells if name}
        is_list = len(roles) == 2 and roles & {"shift", "weight"} and roles & {"expiry", "tenor"}
        return binding if is_list else None
    blank = [column.at for column in before if not column.heading and is_key(column.filled[0])]
    why = "it holds times, to the left of the strikes"
    if len(blank) > 1:
        binding = binding.with_found(Found("tenor", Place.COLUMN, why, {blank.pop(): ""}))
    elif binding.columns(*TIMES):
        return binding
    if not blank:
        return None
    return binding.with_found(Found("expiry", Place.COLUMN, why, {blank[-1]: ""}))


def _lacking_times(binding: Binding, has_values: bool) -> Mismatch:
    missing = [name for name in ("expiry", "tenor") if name not in binding]
    why = f"no heading names {' or '.join(missing)}"
    return Mismatch(why, binding.header, len(binding.found) + has_values, " ".join(missing))


def _under_sides(header: Header, strikes: dict[int, str]) -> dict[int, str]:
    """The strikes' labels, each with a side that spans it in the row above, as `Receivers` may."""
    above = header.sheet.rows[header.first - 2] if header.first > 1 else []
    sides = {k: cell for k, cell in enumerate(above) if cell.lower() in SIDES and k in strikes}
    if len({SIDES[cell.lower()] for cell in sides.values()}) < 2:
        return strikes
    labels, side = dict(strikes), ""
    for k, cell in strikes.items():
        side = sides.get(k, side)
        if (label := strike(cell)) and label.value and side_of(cell) is None:
            labels[k] = f"{side} {cell}".strip()
    return labels


def bind_without_header(sheet: Sheet, roles: ColumnRoles, *, values: bool) -> Binding | None:
    """The columns that --columns numbers, or else those of the clean layout in its order."""
    rows = range(min(_FIRST_ROWS, len(sheet.rows)))
    for row in rows:
        header = Header.blank(sheet, row)
        given = named_columns(header, roles)
        if "expiry" in given and is_data(sheet.cell(row, given["expiry"])):
            binding = _in_order(header, given, "--columns names it")
            if binding.columns("swaption", "tenor", "end"):
                return binding
    first = next((row for row in rows if is_data(sheet.rows[row][0])), None)
    if first is None or not all(map(is_label, cells := sheet.rows[first])):
        return None
    if first and len(sheet.rows[first - 1]) >= len(cells) and sheet.separator != " ":
        return None  # it has a header, which is not understood
    times = ["expiry"] if pair(cells[0]) else ["expiry", "tenor"]
    last = ["vol"] if values else []
    for names in ([*times, *last], [*times, "offset", *last]):
        if len(names) == len(cells):
            columns = {name: k for k, name in enumerate(names)}
            return _in_order(Header.blank(sheet, first), columns, "the clean layout has it there")
    return None


def _in_order(header: Header, columns: dict[str, int], why: str) -> Binding:
    is_pair = pair(header.sheet.cell(header.first, columns["expiry"]))
    names = {"vol": VALUE, "expiry": "swaption" if is_pair else "expiry"}
    found = (
        Found(names.get(role, role), Place.COLUMN, why, {k: ""}) for role, k in columns.items()
    )
    return Binding(QUOTES, header, {}).with_found(*found)
