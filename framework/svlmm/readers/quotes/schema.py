"""The one schema of swaptions, and the ways in which a header may bind it.

Each field is in a column, in the headings or in a title. A long table has them all in columns, a
matrix has a time in its headings, a table of smiles has the strike there, and a history the date.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import attrs

from ...tables.binding import Binding, Clue, Field, Found, Mismatch, Place, Schema
from ...tables.dates import readings
from ...tables.headers import Column, Header
from ...tables.regions import follows_gap
from ...tables.sheet import Sheet
from ...tables.text import is_missing, parse_number
from ...tables.tokens import is_data, is_key, is_time, pair, period
from ...tables.words import is_identifier
from ..roles import QUOTE_ROLES, ColumnRoles, positions
from ..vocabulary import names_date, names_series
from .headings import axes_in, may_hold_vols, role_of
from .labels import SIDES, side_of, strike

VALUE = "value"  # the field of a table's numbers: volatilities, or weights, shifts or prices
TIMES = ("swaption", "expiry", "tenor", "end")
STRIKES = ("offset", "strike")
_HEADED = "it is headed so"
DAMAGED = 100  # as `Mismatch.met`, since no miss is nearer
_FIRST_ROWS = 20  # in which a table without a header must begin


def _headed(role: str, why: str = _HEADED) -> Clue:
    return Clue(why, lambda column: role_of(column.heading) == role)


def _time_clues(role: str) -> list[Clue]:
    """`Option` may also head calls and puts, and `Expiry date` may stand beside `Expiry`."""

    def holds_times(column: Column) -> bool:
        return role_of(column.heading) == role and any(map(is_key, column.cells))

    return [
        Clue(_HEADED, lambda column: holds_times(column) and "date" not in column.words),
        Clue(_HEADED, holds_times),
        _headed(role),
    ]


def _may_be_values(column: Column) -> bool:
    name = column.heading
    return bool(name and column.numbers) and may_hold_vols(name) and not is_identifier(name)


FIELDS = {
    name: Field(name, clues, required=False)
    for name, clues in {
        "expiry": [*_time_clues("expiry"), _headed("time", "it is the first column of times")],
        "tenor": [
            *_time_clues("tenor"),
            _headed("end"),
            _headed("time", "it is the other column of times"),
        ],
        "end": [],
        "offset": [_headed("offset"), _headed("spread")],
        "strike": [_headed("strike")],
        "shift": [_headed("shift")],
        "side": [_headed("side")],
        "weight": [_headed("weight")],
    }.items()
}
_VALUES = Field(
    VALUE,
    [
        _headed("vol"),
        _headed("value"),
        _headed("spread"),
        Clue("no other column of numbers is left", _may_be_values),
    ],
)
QUOTES = Schema("swaptions", list(FIELDS.values()), keys=TIMES, values=[VALUE])


def bind(header: Header, roles: ColumnRoles) -> Binding | Mismatch:
    """The fields under a header. `roles` is the user's --columns."""
    if _is_a_title(header):
        return Mismatch("it is a title", header)
    header = _aligned(header)
    if len(header.cells) < 2:
        return Mismatch("it has one column", header)
    if _is_a_damaged_row(header):
        return Mismatch("it has the numbers of a row of data, and no expiry", header, DAMAGED)
    given = named_columns(header, roles)
    if any(is_data(header.cells[given[name]]) for name in TIMES if name in given):
        return Mismatch("the columns that --columns names have no headings", header)
    binding = _by_headings(header, given)
    if not given.keys() & {"vol", "end"} and (matrix := _with_times_across(binding)):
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


def named_columns(header: Header, roles: ColumnRoles) -> dict[str, int]:
    """The columns that --columns names. Its other roles may be meant for another file."""
    rows = [header.cells, *header.sheet.rows[header.top : header.first]]
    named: dict[str, int] = {}
    for role, (text, *_) in roles.among(QUOTE_ROLES).items():
        found = next(filter(None, (positions(cells, text) for cells in rows)), [])
        if len(found) == 1 and found[0] < len(header.cells) and found[0] not in named.values():
            named[role] = found[0]
    return named


def _by_headings(header: Header, given: dict[str, int]) -> Binding:
    """The fields that --columns or a heading gives to a column."""
    binding = QUOTES.bind(header, given)
    assert isinstance(binding, Binding)  # no field is required
    roles = {role_of(name) for name in header.cells}
    if "end" in given:
        binding = without(binding, "tenor")
    elif "tenor" not in given and role_of(heading_of(binding, "tenor")) == "end":
        binding = moved(binding, "tenor", "end")
    # `Spread` is the strike's beside volatilities, and otherwise the volatility's.
    of_vols = "strike" in binding and not (roles & {"vol", "value"} or "vol" in given)
    is_spread = role_of(heading_of(binding, "offset")) == "spread"
    if "offset" not in given and ("strike" in given or (is_spread and of_vols)):
        binding = without(binding, "offset")
    return binding


def _with_times_across(binding: Binding) -> Binding | None:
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
    if timed and any(_data_follows(header, [column.at]) for column in timed):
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


def _data_follows(header: Header, keys: list[int]) -> bool:
    """Whether data comes next, or after a lone caption. If not, the header is a title."""
    sheet = header.sheet
    for row in range(header.first, min(header.first + 4, len(sheet.rows))):
        cells = [sheet.cell(row, k) for k in keys]
        if all(cells) and any(map(is_data, cells)):
            return True
        if sum(not is_missing(cell) for cell in sheet.rows[row]) > 1:
            break
    return False


def _listed(binding: Binding, given: dict[str, int]) -> Binding | Mismatch:
    """A table with a row for each quote, or for each swap with the strikes across."""
    header = binding.header
    strikes = {k: c for k, c in enumerate(header.cells) if c and strike(c) and not readings(c)}
    values, is_headed = _value_columns(binding, given)
    headed = list(values.columns) if is_headed else []
    if len(binding.columns(*TIMES)) < 2:
        keyed = _with_unheaded_times(binding, min([*strikes, *headed], default=None), strikes)
        if keyed is None:
            return _lacking_times(binding, is_headed)
        binding = keyed
        values = _value_columns(binding, given)[0]
    keys = binding.columns(*TIMES)
    if not (_data_follows(header, keys) or (len(keys) > 1 and headed)):
        return Mismatch("no expiries or tenors stand under its headings", header, len(keys))
    only_strike = strikes and not binding.columns(*STRIKES) and set(headed) <= strikes.keys()
    if (len(strikes) > 1 or only_strike) and "vol" not in given:
        return with_strikes_across(binding, _under_sides(header, strikes), "they are strikes")
    return binding.with_found(values) if values.columns else binding


def _value_columns(binding: Binding, given: dict[str, int]) -> tuple[Found, bool]:
    """Every column that has the surest clue to the values, and whether that is a heading."""
    header = binding.header
    if "vol" in given:
        columns = {given["vol"]: header.cells[given["vol"]]}
        return Found(VALUE, Place.COLUMN, "--columns names it", columns), True
    taken = {*binding.columns(*binding.found), *given.values()}
    ranks = _VALUES.ranks(column for column in header.columns if column.at not in taken)
    best = min(ranks.values(), default=len(_VALUES.clues) - 1)
    columns = {k: header.cells[k] for k, rank in ranks.items() if rank == best}
    why = _VALUES.clues[best].why
    return Found(VALUE, Place.COLUMN, why, columns), why == _HEADED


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


def with_strikes_across(binding: Binding, labels: dict[int, str], why: str) -> Binding:
    return without(binding, *STRIKES).with_found(
        Found("strike", Place.HEADINGS, why, labels),
        Found(VALUE, Place.COLUMN, "they stand under the strikes", labels),
    )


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


def column_of(binding: Binding, field: str) -> int | None:
    """The column whose cells give a field, if one does."""
    found = binding.found.get(field)
    return min(found.columns) if found and found.place is Place.COLUMN else None


def heading_of(binding: Binding, field: str) -> str:
    column = column_of(binding, field)
    return "" if column is None else binding.header.cells[column]


def across(binding: Binding) -> str | None:
    """The field that the headings give, if they give one."""
    return next((its.field for its in binding.found.values() if its.place is Place.HEADINGS), None)


def without(binding: Binding, *fields: str) -> Binding:
    kept = {name: found for name, found in binding.found.items() if name not in fields}
    return attrs.evolve(binding, found=kept)


def moved(binding: Binding, old: str, new: str, why: str = "") -> Binding:
    """The binding in which what was taken for the field `old` is the field `new`."""
    found = attrs.evolve(binding[old], field=new, why=why or binding[old].why)
    return without(binding, old).with_found(found)
