"""Which of a table's columns holds the curve, and what the others say of it."""

from __future__ import annotations

import collections
import functools
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.binding import Clue, Field, Found, Place
from ...tables.dates import readings
from ...tables.headers import Column
from ...tables.regions import Region
from ...tables.reshape import filled_down
from ...tables.sheet import Sheet
from ...tables.text import heading, is_blank, is_missing, quoted
from ...tables.tokens import is_data, period
from ...tables.words import TIME_WORDS, is_remark, unit_in, words
from ..log import Log
from ..series import named_column, narrow, pick_date
from ..settings import ReadingSettings
from .conventions import counts_business_days, day_counts_in, frequencies_in, frequency_of
from .kinds import curve_kind, instrument_kind
from .points import Point, RowTerms

_LEG = r"((fixed|fix|float|floating|flt|leg|payment|pay|coupon|compounding|rate)_)*"
_HEADINGS = {
    "day_count": re.compile(rf"{_LEG}(day_?count(er|_\w+)?|dcc?|(day|year|accrual)_basis)"),
    "compounding": re.compile(r"comp|compounding(_(type|method|convention|basis))?"),
    "frequency": re.compile(rf"{_LEG}freq(uency)?|payments?_(per|a)_year"),
    "start": re.compile(r"((forward|fwd|swap)_)?(starts?|effective)(_\w+)?"),
}
_EXPIRY = re.compile(r"(option_)?expiry")  # beside a swap's tenor, it is the start
_FLOATING, _FIXED = {"float", "floating", "flt"}, {"fixed", "fix", "coupon"}
_INSTRUMENT = {"instrument", "type", "inst", "product"}
# Numbers so headed may be meant to change the curve, so they are never just another curve.
_ADJUSTMENT = re.compile(
    r"(\w+_)?(spread|shift|adj\w*|margin|bump|add_?on)(_\w+)?|(cra|va)(_bps?|_pct)?"
)
_QUOTED = {"bid", "ask", "offer", "mid", "last", "close", "rate", "yield", "quote"}


@functools.lru_cache(maxsize=4096)
def is_term_heading(name: str) -> bool:
    """Whether a heading is of a convention, such as `Day count` or `Frequency`."""
    return any(pattern.fullmatch(heading(name)) for pattern in _HEADINGS.values())


def names_values(name: str) -> bool:
    """Whether a heading is one that a curve's values have, such as `Spot`, `Rate` or `Bid`."""
    return bool(curve_kind([name]) or _QUOTED & {*words(name)})


def _headed(term: str) -> Clue:
    return Clue("it is headed so", lambda c: _HEADINGS[term].fullmatch(heading(c.heading)))


def _holding(what: str, test: Callable[[str], object]) -> Clue:
    """The clue that every cell of a column, which is not one of remarks, is a word of one kind."""
    return Clue(
        f"it holds {what}",
        lambda c: not is_remark(c.heading) and all(not is_data(x) and test(x) for x in c.cells),
    )


def _counts_days(column: Column) -> bool:
    return len(column.cells) > 2 and all(map(str.isdecimal, column.cells))


def _names_instruments(column: Column) -> bool:
    return bool(_INSTRUMENT & {*column.words}) and any(map(instrument_kind, column.cells))


def _names_futures(column: Column) -> bool:
    """Whether a column under any heading names an instrument that is not read, beside swaps."""
    kinds = {instrument_kind(cell) for cell in column.cells if len(cell.split()) <= 3}
    return "other" in kinds and bool(kinds & {"par", "deposit"})


_FREQUENCY = (
    _headed("frequency"),
    _holding("frequencies", lambda cell: len(cell) > 3 and frequency_of(cell) is not None),
)
# These are judged by the distinct cells of the whole column.
_TERM_FIELDS = (
    Field("compounding", [_headed("compounding")]),
    Field(
        "day_count",
        [
            _headed("day_count"),
            Clue("it is a basis", lambda c: c.words == ["basis"] and {*c.cells} <= {"360", "365"}),
            _holding("day counts", lambda cell: day_counts_in(cell) or counts_business_days(cell)),
        ],
        fits=lambda c: not (_counts_days(c) or _FREQUENCY[0].holds(c)),
    ),
    Field("fixed_frequency", _FREQUENCY, fits=lambda c: _FIXED & {*c.words}),
    Field("frequency", _FREQUENCY),
    Field(
        "start",
        [
            _headed("start"),
            Clue(
                "it holds expiries",
                lambda c: (
                    _EXPIRY.fullmatch(heading(c.heading)) and None not in map(period, c.cells)
                ),
            ),
        ],
    ),
    Field("unit", [_holding("units", unit_in)], fits=lambda c: c.words in (["unit"], ["units"])),
    Field(
        "instrument",
        [
            Clue("it is headed so", _names_instruments),
            Clue("it names instruments", _names_futures),
        ],
    ),
)
TERMS = tuple(field.name for field in _TERM_FIELDS)
_MERGED = ("instrument", "unit", "compounding")  # a day count or a frequency may be one row's alone


def with_terms(table: Region, free: Iterable[int], options: ReadingSettings, log: Log) -> Region:
    """The table with those of the columns `free` bound that state its rows' conventions.

    They are entered as read. So are those of the floating leg, which one curve prices at par.
    """
    found: dict[str, Found] = {}
    for k in sorted(free):
        name = table.header.cells[k]
        column = Column(k, name, [cell for cell in {*table.cells(k)} if not is_blank(cell)])
        clues = ((field.name, clue) for field in _TERM_FIELDS if (clue := field.clue(column)))
        term, clue = next(clues, ("", None)) if column.cells else ("", None)
        if clue is None or (
            clue.holds is _names_futures and options.curve_type not in (None, "par")
        ):
            continue  # zero rates may have been made from any instrument
        if not _FLOATING & {*column.words}:
            if term in found:
                continue
            found[term] = Found(term, Place.COLUMN, clue.why, {k: name})
        log.use(table.sheet, table.rows, [k])
    return attrs.evolve(table, binding=table.binding.with_found(*found.values()))


def points_of(table: Region, values: str, every: Sequence[int], log: Log) -> list[Point]:
    """A point for each cell of the field `values`. `every` has the rows of other series too."""
    sheet, binding, points = table.sheet, table.binding, []
    merged = {}
    for term in (term for term in _MERGED if term in binding):
        cells = [sheet.cell(row, binding.column(term)) for row in every]
        merged[term] = dict(zip(every, filled_down(cells), strict=True))
    for row, column, fields in table.records(values, ["maturity", "maturity unit", *TERMS]):
        maturity = fields.pop("maturity")
        if (time_unit := fields.pop("maturity unit", "")).lower() in TIME_WORDS:
            maturity += f" {time_unit}"
        if is_missing(sheet.cell(row, column)):
            log.lose(sheet, row, "no value", f"maturity {maturity}")
            continue
        what = f"the value at {maturity}" if values == "maturity" else table.header.cells[column]
        value, unit = sheet.quantity(row, column, what or "the value")
        if not fields:
            points.append(Point(row, maturity, value, unit))
            continue
        fields |= {term: labels[row] for term, labels in merged.items()}
        said = {term: cell for term, cell in fields.items() if not is_blank(cell)}
        unit_said = unit_in(said.pop("unit", ""))
        if frequencies_in(day_count := said.get("day_count", "")):  # `Semi 30/360`
            said.setdefault("fixed_frequency", day_count)
        points.append(Point(row, maturity, value, unit or unit_said, RowTerms(**said)))
    return points


def told_apart(names: Mapping[int, str], place: Callable[[int], str]) -> dict[int, str]:
    """`names`, with its place after each that is blank or repeated, so that it can be picked."""
    times = collections.Counter(map(heading, names.values()))
    return {
        k: name
        if times[heading(name)] == 1 and (name or len(names) == 1)
        else f"{name} {place(k)}".strip()
        for k, name in names.items()
    }


def pick_values(
    sheet: Sheet,
    names: Mapping[int, str],
    what: str,
    options: ReadingSettings,
    log: Log,
    *,
    guess: bool,
) -> tuple[int, str, list[int]]:
    """Which of `names`, which are columns or rows, holds the curve and why, and which hold others.

    Where the user does not say, and only if it may `guess`, it prefers discount factors to rates.
    """
    if options.column:
        picked = {(at := named_column(sheet, names, options.column)): names[at]}
    else:
        matching = set(narrow(names.values(), options, log))
        picked = {k: name for k, name in names.items() if name in matching}
        dates = [name for name in picked.values() if readings(name)]
        if dates and (options.as_of or len(dates) == len(picked)):
            date = pick_date(sheet, dates, options, log)
            picked = {k: name for k, name in picked.items() if name == date}
    left = _preferred(picked, options) if guess else picked
    if len(left) > 1:
        raise InputError(
            f"{sheet.name}: several {what}s may hold the curve ({and_more([*left.values()], 8)}): "
            f"pick one with --column, as in --column '{next(iter(left.values()))}'"
        )
    at = next(iter(left))
    why = f"no other {what} holds values"
    if len(names) > 1:
        why = "--column names it" if options.column else "--match or --as-of picks it"
    if len(picked) > 1:
        why = "its name suits a curve best"
        log.infer(sheet, f"the curve is the {what} {quoted(names[at])} (--column picks another)")
    others = [k for k, name in names.items() if k != at and (k not in picked or names_values(name))]
    return at, why, without_adjustments(names, others)


def without_adjustments(names: Mapping[int, str], others: Iterable[int]) -> list[int]:
    """Those of `others` that may be passed over in silence once a curve is picked."""
    return [k for k in others if not _ADJUSTMENT.fullmatch(heading(names[k]))]


def _preferred(names: dict[int, str], options: ReadingSettings) -> dict[int, str]:
    wanted = options.curve_type or ("zero" if options.compounding is not None else "discount")
    alike = (wanted,) if wanted in ("discount", "par") else (wanted, "zero", "spot")
    preferences: tuple[Callable[[str], bool], ...] = (
        lambda name: not _ADJUSTMENT.fullmatch(heading(name)),
        lambda name: curve_kind([name]) == wanted,
        lambda name: curve_kind([name]) in alike,
        lambda name: curve_kind([name]) != "forward",
        names_values,
        lambda name: "mid" in words(name),
    )
    for suits in preferences:
        names = {k: name for k, name in names.items() if suits(name)} or names
    return names
