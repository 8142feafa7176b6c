"""The schema of a table whose maturities run down a column, beside one curve or several."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable

import attrs

from ...tables.binding import Binding, Clue, Field, Found, Mismatch, Place, Rule, Schema, find_table
from ...tables.dates import readings
from ...tables.headers import HEADER_ROWS, Column, Header
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ...tables.tokens import TokenKind, is_data, is_key, token
from ...tables.words import unit_in
from ..roles import CURVE_ROLES
from ..settings import ReadingSettings
from ..vocabulary import names_date, names_maturity, names_series
from .columns import is_term_heading
from .kinds import curve_kind

_NO_VALUES = re.compile(r"id|no|nr|row|number|unnamed|index|shift|change|chg|weight|basis|freq\w*")


def _has_times(column: Column) -> bool:
    return any(map(is_key, column.cells[:3])) and not is_data(column.heading)


def _unless_ruled_out(why: str, holds: Callable[[Column], object]) -> Clue:
    """A clue that does not count for conventions, starts, or a date that never changes."""

    def counts(column: Column) -> bool:
        if not holds(column) or is_term_heading(column.heading) or "start" in column.words:
            return False
        return not (column.is_constant and readings(column.filled[0]))

    return Clue(why, counts)


def _has_dates(column: Column) -> bool:
    return TokenKind.DATE in column.kinds or "date" in column.words


def _has_tenors(column: Column) -> bool:
    return TokenKind.TENOR in column.kinds and not _has_dates(column)


def _is_headed(column: Column) -> bool:
    """Whether it is headed as maturities, and not as their rates, as `Term rate (%)` is."""
    name = column.heading
    if not names_maturity(name) or _has_dates(column):
        return False
    return not (unit_in(name) or {"rate", "rates", "yield"} & {*column.words} or name[0].isdigit())


def _has_headed_dates(column: Column) -> bool:
    is_ecb_date = column.words == ["time", "period"]
    return _has_dates(column) and names_maturity(column.heading) and not is_ecb_date


def _is_unexplained(column: Column) -> bool:
    """Whether its heading is neither that of a curve nor that of identifiers."""
    first = column.words[0]
    return not curve_kind([column.heading]) and (
        first == "unnamed" or not _NO_VALUES.fullmatch(first)
    )


def _counts_rows(column: Column) -> bool:
    """Whether it is like a data frame's index, which counts from 0, or from 1 with no heading."""
    count = len(column.numbers)
    from_one = column.numbers == [*range(1, count + 1)] and not column.heading
    return column.numbers == [*range(count)] or from_one


def is_spread_like_maturities(numbers: list[float]) -> bool:
    """Whether numbers reach several times the least, in whole months or else rising."""
    if not numbers or min(numbers) < 0 or max(numbers) < max(2, 2.5 * min(numbers)):
        return False
    months = all(abs(12 * number - round(12 * number)) < 0.01 for number in numbers)
    return months or (numbers == sorted(numbers) and numbers[-1] > max(5, 4 * numbers[0]))


def _is_spread(column: Column) -> bool:
    is_spread = is_spread_like_maturities(column.numbers)
    return is_spread and _is_unexplained(column) and not _counts_rows(column)


def _clues(tests: dict[str, Callable[[Column], object]]) -> tuple[Clue, ...]:
    return tuple(_unless_ruled_out(why, holds) for why, holds in tests.items())


# A column that never changes may be the tenor of an index, so it comes after those that do.
_STATED = _clues(
    {
        "it is headed so": lambda c: _is_headed(c) and not (_has_tenors(c) or c.is_constant),
        "it is headed so and holds tenors": lambda c: _is_headed(c) and not c.is_constant,
        "it is headed so, though it repeats": lambda c: _is_headed(c) and not _has_tenors(c),
        "it is headed so and holds dates": _has_headed_dates,
        "it holds tenors": lambda c: _has_tenors(c) and not c.is_constant,
        "it holds tenors, though they repeat": _has_tenors,
    }
)
_MARKED = _STATED + _clues(
    {"it holds dates": _has_dates, "EIOPA heads it so": lambda c: c.words == ["country"]}
)
_LIKELY = _MARKED + _clues({"its numbers are spread as maturities are": _is_spread})
_LAST = _clues(
    {
        "it counts, and no other column is likelier": lambda c: (
            _is_unexplained(c) and _counts_rows(c)
        ),
        "no other column is likelier": lambda c: not curve_kind([c.heading]),
    }
)
_FIRST = Clue("it comes first", lambda c: True)
MATURITY = Field("maturity", (*_LIKELY, *_LAST, _FIRST), fits=_has_times)


def _holds_values(column: Column) -> bool:
    name = column.heading
    if not name or names_series(name) or names_date(name) or is_term_heading(name):
        return False
    kind = curve_kind([name])
    if _NO_VALUES.fullmatch(column.words[0]) or not (column.numbers or kind == "discount"):
        return False
    return bool(kind) or MATURITY.clue(column) not in _MARKED


def _is_marked(binding: Binding) -> bool:
    """Whether the user, a heading or the cells mark the maturities as such."""
    return binding["maturity"].clue in (None, *_MARKED)


def is_stated(binding: Binding) -> bool:
    """As `_is_marked`, but dates alone are not enough: they may be those of a history."""
    return binding["maturity"].clue in (None, *_STATED)


def _data_follow(binding: Binding) -> bool:
    header = binding.header
    cells = header.sheet.rows[header.first]
    over_header = len(cells) > 1 and not any(map(is_data, cells))
    first = header.sheet.cell(header.first, binding.column("maturity"))
    return is_key(first) or (_is_marked(binding) and not over_header)


DOWN = Schema(
    "a table",
    [
        MATURITY,
        Field("picked", required=False),
        Field("curve", [Clue("it holds numbers", _holds_values)], many=True, required=False),
    ],
    [
        Rule(
            lambda binding: _has_times(binding.header.columns[binding.column("maturity")]),
            "the column of maturities holds no times",
        ),
        Rule(lambda binding: binding.columns("curve", "picked"), "no column gives the values"),
        Rule(_data_follow, "no maturity stands under the header"),
    ],
    keys=["maturity"],
    values=["curve"],
)


def find_down(sheet: Sheet, options: ReadingSettings) -> Binding | Mismatch:
    """The first table on a sheet that has maturities down a column, and values beside them."""
    found = find_table(sheet, functools.partial(bind_down, options))
    return found or _without_header(sheet, options) or found


def bind_down(options: ReadingSettings, header: Header) -> Binding | Mismatch:
    """Every column that may hold a curve. Tables side by side each have a column of maturities."""
    sheet, cells = header.sheet, header.cells
    if header.first >= len(sheet.rows):
        return Mismatch("it has no header over rows of data")
    if sheet.separator == " " and len(cells) != len(sheet.rows[header.first]):
        if len(sheet.rows[header.first]) != 2 or len(cells) == 1:
            return Mismatch("the header's words are not as many as the columns", header)
        header = attrs.evolve(header, cells=(cells := [cells[0], " ".join(cells[1:])]))
    if (roles := options.columns.find(CURVE_ROLES, cells)) is None:
        return Mismatch("it lacks a column that --columns names", header)
    given = {"picked" if role == "curve" else role: k for role, k in roles.items()}
    named = [k for k, cell in enumerate(cells) if options.column and _same(cell, options.column)]
    if len(named) == 1 and named[0] not in given.values():
        given.setdefault("picked", named[0])
    binding = DOWN.bind(header, given)
    if isinstance(binding, Mismatch):
        return binding
    # Numbers may head columns, as years do, only beside a heading of maturities.
    may_be_numbers = _is_marked(binding) and cells[binding.column("maturity")]
    if any(token(cell).kind is TokenKind.NUMBER for cell in cells) and not (
        may_be_numbers and (roles or options.column)
    ):
        return Mismatch("its headings are numbers, and no --column picks one", header)
    return _with_neighbours(binding)


def _same(first: str, second: str) -> bool:
    return heading(first) == heading(second)


def _with_neighbours(binding: Binding) -> Binding:
    """The binding with the maturities of the curves beside it, and without any other table."""
    header, cells = binding.header, binding.header.cells
    values = binding.columns("curve", "picked")
    for column in header.columns[min(values, default=0) + 2 :]:
        after_gap = not cells[column.at - 1]
        if after_gap and column.heading and column.cells[0] and not _has_times(column):
            values = [k for k in values if k < column.at]
    values = sorted({*values, *binding.columns("picked")})
    maturity = binding["maturity"]
    if maturity.clue:
        axes = _side_by_side(header, binding.column("maturity"), values)
        maturity = attrs.evolve(maturity, columns={k: cells[k] for k in axes})
    curve = Found("curve", Place.COLUMN, "it holds numbers", {k: cells[k] for k in values})
    return Binding(DOWN, header, {"maturity": maturity, "curve": curve})


def _side_by_side(header: Header, axis: int, values: list[int]) -> list[int]:
    """Each table's column of maturities. The next begins at a gap, or at one like the last."""
    ranks = MATURITY.ranks(column for column in header.columns if column.at not in values)
    axes: list[int] = []
    for k in (k for k, rank in ranks.items() if rank < len(_MARKED) or k == axis):
        if not axes or (
            any(axes[-1] < j < k for j in values)
            and k < max(values)
            and (not header.cells[k - 1] or ranks[k] == ranks[axes[-1]])
        ):
            axes.append(k)
        elif ranks[k] < ranks[axes[-1]]:
            axes[-1] = k
    return axes


def like_maturities(header: Header) -> list[int]:
    """The columns that are likely to hold maturities."""
    return [column.at for column in header.columns if MATURITY.clue(column) in _LIKELY]


def likelier_maturities(binding: Binding) -> int | None:
    """Where nothing marks the maturities, another column that is spread as they are."""
    taken = binding.header.columns[binding.column("maturity")]
    is_plausible = all(number.is_integer() for number in taken.numbers)
    if binding["maturity"].clue in (None, *_LIKELY) or is_plausible:
        return None
    spread = (c.at for c in binding.header.columns if is_spread_like_maturities(c.numbers))
    first = next(spread, None)
    return None if first in binding.columns("maturity") else first


def _without_header(sheet: Sheet, options: ReadingSettings) -> Binding | None:
    """Two columns of a maturity and a value, or those that --columns numbers."""
    for first, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        header = Header.blank(sheet, first)
        if (given := options.columns.find(CURVE_ROLES, header.cells)) is None:
            continue
        data = [k for k, cell in enumerate(cells) if is_data(cell) and k not in given.values()]
        if not given:
            data = [k for k, cell in enumerate(cells) if cell and (k in data or k < 2)]
        if "maturity" in given:
            data.insert(0, given["maturity"])
        values = [given["curve"]] if "curve" in given else data[1:]
        if not (values and data and is_key(cells[data[0]])):
            continue
        has_number = any(parse_number(cells[k]) for k in values)
        if given and has_number:
            return _assumed(header, data[0], values, None)
        if not given:
            header = attrs.evolve(header, cells=header.cells[: values[0] + 1])
            is_pair = has_number and len(values) == 1
            return _assumed(header, data[0], values, _FIRST) if is_pair else None
    return None


def _assumed(header: Header, axis: int, values: list[int], clue: Clue | None) -> Binding:
    why = "there is no header, and it comes first" if clue else "--columns says so"
    maturity = Found("maturity", Place.COLUMN, why, {axis: ""}, clue=clue)
    curve = Found("curve", Place.COLUMN, "it holds numbers", dict.fromkeys(values, ""))
    return Binding(DOWN, header, {"maturity": maturity, "curve": curve})
