"""Which of a table's columns holds the curve, and what the others say of it."""

from __future__ import annotations

import collections
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import heading, is_blank, parse_number, quoted
from ..hints import unit_in, words
from ..labels import period
from ..log import Log
from ..options import Options
from ..series import named_column, narrow, pick_date
from ..vocabulary import is_remark
from .conventions import counts_business_days, day_counts_in, frequencies_in, frequency_of
from .kinds import curve_kind, instrument_kind
from .points import Point, Terms

_LEG = r"((fixed|fix|float|floating|flt|leg|payment|pay|coupon|compounding|rate)_)*"
_TERMS = {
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


def is_term_heading(name: str) -> bool:
    """Whether a heading is of a convention, such as `Day count` or `Frequency`."""
    return any(pattern.fullmatch(heading(name)) for pattern in _TERMS.values())


def names_values(name: str) -> bool:
    """Whether a heading is one that a curve's values have, such as `Spot`, `Rate` or `Bid`."""
    return bool(curve_kind([name]) or _QUOTED & {*words(name)})


def term_columns(
    sheet: Sheet, headings: Sequence[str], rows: Sequence[int], taken: Iterable[int], log: Log
) -> dict[str, int]:
    """The column of each field of `Terms`, and of the unit, apart from those `taken`.

    They are entered as read. So are those of the floating leg, which one curve prices at par.
    """
    found: dict[str, int] = {}
    for k in sorted({*range(len(headings))} - {*taken}):
        cells = {cell for row in rows if not is_blank(cell := sheet.cell(row, k))}
        said = {*words(headings[k])}
        if not cells or (term := _term(headings[k], cells)) is None:
            continue
        if term == "frequency" and said & _FIXED:
            term = "fixed_frequency"
        if said & _FLOATING or found.setdefault(term, k) == k:
            log.use(sheet, rows, [k])
    return found


def _term(name: str, cells: set[str]) -> str | None:
    for term, pattern in _TERMS.items():
        if pattern.fullmatch(heading(name)):
            counts_days = term == "day_count" and len(cells) > 2 and all(map(str.isdecimal, cells))
            return None if counts_days else term
    if heading(name) == "basis" and cells <= {"360", "365"}:
        return "day_count"
    if _EXPIRY.fullmatch(heading(name)) and all(period(cell) is not None for cell in cells):
        return "start"
    if is_remark(name) or any(
        parse_number(cell) or (cell[0].isdigit() and "/" not in cell) for cell in cells
    ):
        return None
    if all(day_counts_in(cell) or counts_business_days(cell) for cell in cells):
        return "day_count"
    if all(len(cell) > 3 and frequency_of(cell) is not None for cell in cells):
        return "frequency"
    if heading(name) in ("unit", "units") and all(map(unit_in, cells)):
        return "unit"
    if _INSTRUMENT & {*words(name)} and any(map(instrument_kind, cells)):
        return "instrument"
    return None


def point_at(
    sheet: Sheet, row: int, column: int, maturity: str, what: str, terms: Mapping[str, int]
) -> Point:
    """The value in a cell, which messages call `what`, with what the columns `terms` say of it."""
    value, unit = sheet.quantity(row, column, what)
    if not terms:
        return Point(row, maturity, value, unit)
    said = {term: cell for term, k in terms.items() if not is_blank(cell := sheet.cell(row, k))}
    unit_said = unit_in(said.pop("unit", ""))
    if frequencies_in(day_count := said.get("day_count", "")):  # `Semi 30/360`
        said.setdefault("fixed_frequency", day_count)
    return Point(row, maturity, value, unit or unit_said, Terms(**said))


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
    sheet: Sheet, names: Mapping[int, str], what: str, options: Options, log: Log, *, guess: bool
) -> tuple[int, list[int]]:
    """Which of `names`, which are columns or rows, holds the curve, and which hold other curves.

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
    if len(picked) > 1:
        log.infer(sheet, f"the curve is the {what} {quoted(names[at])} (--column picks another)")
    others = [k for k, name in names.items() if k != at and (k not in picked or names_values(name))]
    return at, without_adjustments(names, others)


def without_adjustments(names: Mapping[int, str], others: Iterable[int]) -> list[int]:
    """Those of `others` that may be passed over in silence once a curve is picked."""
    return [k for k in others if not _ADJUSTMENT.fullmatch(heading(names[k]))]


def _preferred(names: dict[int, str], options: Options) -> dict[int, str]:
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
