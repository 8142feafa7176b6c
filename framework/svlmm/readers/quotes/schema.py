"""The one schema of swaptions, and the ways in which a header may bind it.

Each field is in a column, in the headings or in a title. A long table has them all in columns, a
matrix has a time in its headings, a table of smiles has the strike there, and a history the date.
"""

from __future__ import annotations

import attrs

from ...tables.binding import Binding, Clue, Field, Found, Place, Schema
from ...tables.headers import Column, Header
from ...tables.tokens import is_key
from ...tables.words import is_identifier
from ..roles import QUOTE_ROLES, ColumnRoles, positions
from .headings import may_hold_vols, role_of

VALUE = "value"  # the field of a table's numbers: volatilities, or weights, shifts or prices
TIMES = ("swaption", "expiry", "tenor", "end")
STRIKES = ("offset", "strike")
_HEADED = "it is headed so"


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


def named_columns(header: Header, roles: ColumnRoles) -> dict[str, int]:
    """The columns that --columns names. Its other roles may be meant for another file."""
    rows = [header.cells, *header.sheet.rows[header.top : header.first]]
    named: dict[str, int] = {}
    for role, (text, *_) in roles.among(QUOTE_ROLES).items():
        found = next(filter(None, (positions(cells, text) for cells in rows)), [])
        if len(found) == 1 and found[0] < len(header.cells) and found[0] not in named.values():
            named[role] = found[0]
    return named


def by_headings(header: Header, given: dict[str, int]) -> Binding:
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


def value_columns(binding: Binding, given: dict[str, int]) -> tuple[Found, bool]:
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


def with_strikes_across(binding: Binding, labels: dict[int, str], why: str) -> Binding:
    return without(binding, *STRIKES).with_found(
        Found("strike", Place.HEADINGS, why, labels),
        Found(VALUE, Place.COLUMN, "they stand under the strikes", labels),
    )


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
