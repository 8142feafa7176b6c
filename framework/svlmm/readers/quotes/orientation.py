"""What the rows and the columns of a matrix are."""

from __future__ import annotations

import itertools
import re

import attrs

from ...base.errors import InputError
from ...tables.binding import Binding
from ...tables.dates import readings
from ...tables.text import heading, is_missing, parse_number
from ...tables.tokens import years_in
from ...tables.words import only, time_unit_in, words
from ..log import Log
from ..settings import ReadingSettings
from .headings import OTHER_AXIS, axes_in, may_be_an_end, role_of
from .schema import STRIKES, VALUE, moved, with_strikes_across, without
from .table import QuoteTable, key_column
from .titles import says_absolute_strikes, title_time

_MOST_STRIKE_PERCENT = 14
_AXIS = r"(expir\w*?|tenors?)"
_DOWN, _ACROSS = r"(rows?|down|vertical\w*?)", r"(columns?|cols?|across|horizontal\w*?)"
_LINK = r"_(?:(?:in|on|by|are|is|the|as|along|run|go|swap|option)_)*"


def oriented(table: QuoteTable, options: ReadingSettings, log: Log) -> QuoteTable:
    """A matrix, with its rows and its headings bound to the fields that they turn out to be."""
    binding = table.binding
    if "expiry" not in binding:
        return table.rebound(_over_strikes(table))
    if not options.rows and not binding.columns(*STRIKES) and (sizes := _bare_sizes(table)):
        if why := _why_strikes(table, sizes):
            return table.rebound(_as_smiles(table, why))
        if options.strikes == "absolute" and max(sizes) <= _MOST_STRIKE_PERCENT:
            log.contradict("--strikes", _no_tenor(table))
    ends = _why_ends(table, log)
    down, why = _row_axis(table, options, log)
    rows = attrs.evolve(binding["expiry"], field=down, why=why)
    headings = attrs.evolve(binding["tenor"], field=OTHER_AXIS[down])
    binding = binding.with_found(rows, headings)
    return table.rebound(moved(binding, "tenor", "end", ends) if ends else binding)


def _labels(table: QuoteTable) -> list[str]:
    return list(table.binding[VALUE].columns.values())


def _over_strikes(table: QuoteTable) -> Binding:
    """With strikes down, the headings give one time and a title must give the other."""
    axes = axes_in(table.corner) or _spanning_axes(table)
    titled = [axis for axis in OTHER_AXIS if title_time(axis, [*table.above, *table.general])]
    if readings(_labels(table)[0]):
        axis, why = "expiry", "they are dates"
    elif len(axes) == 1:
        axis, why = axes[0], "they are headed so"
    elif len(titled) == 1:
        axis, why = OTHER_AXIS[titled[0]], f"a title gives the {titled[0]}"
    else:
        raise InputError(
            f"{table.where}: its rows are strikes, and its columns may be expiries or tenors: give "
            "the other of the two in a title, such as 'tenor 10Y' or 'expiry 5Y'"
        )
    return moved(table.binding, "tenor", axis, why)


def _spanning_axes(table: QuoteTable) -> list[str]:
    """The axes in a short title right above the headings, such as `Swap tenor`."""
    title = table.above[-1] if table.above else ""
    is_plain = len(heading(title)) < 25 and not any(title_time(a, [title]) for a in OTHER_AXIS)
    return axes_in(title) if is_plain else []


def _why_strikes(table: QuoteTable, sizes: list[float]) -> str:
    """Why the bare numbers across a matrix make more sense as strikes than as tenors, if so."""
    near = [*table.above[-2:], table.corner]
    if title_time("tenor", near) or title_time("expiry", near):
        return "a title gives the other time"
    if says_absolute_strikes(near) or {"strike", "offset", "moneyness"} & {*words(table.corner)}:
        return "they are called so"
    steps = {round(b - a, 9) for a, b in itertools.pairwise(sizes)}
    two_places = all(re.fullmatch(r"\d[.,]\d\d", label) for label in _labels(table))
    in_bp = all(size % 25 == 0 for size in sizes) and max(sizes) >= 75
    # No tenor but 18 months is quoted between whole years.
    halves = {size for size in sizes if size > 1 and not size.is_integer()} - {1.5}
    in_percent = (two_places and len(sizes) > 2 and len(steps) == 1) or (
        halves and max(sizes) <= _MOST_STRIKE_PERCENT and axes_in(table.corner) != ["tenor"]
    )
    return "they have the sizes of strikes" if in_bp or in_percent or max(sizes) < 0.2 else ""


def _bare_sizes(table: QuoteTable) -> list[float]:
    """The headings as numbers, if all are bare and the corner does not say what they are."""
    labels = _labels(table)
    sizes = [number[0] for number in map(parse_number, labels) if number]
    return sizes if len(sizes) == len(labels) > 1 and len(axes_in(table.corner)) < 2 else []


def _as_smiles(table: QuoteTable, why: str) -> Binding:
    labels = dict(table.binding[VALUE].columns)
    binding = with_strikes_across(without(table.binding, "tenor"), labels, why)
    if role_of(table.corner) == "tenor" and title_time("expiry", table.above):
        return moved(binding, "expiry", "tenor")
    if not title_time("tenor", [*table.above, *table.general]):
        raise InputError(_no_tenor(table))
    return binding


def _no_tenor(table: QuoteTable) -> str:
    labels = _labels(table)
    return (
        f"{table.where}: the headings {labels[0]} to {labels[-1]} seem to be strikes, and nothing "
        "gives the tenor: add a column named tenor, or a title such as 'tenor 10Y'. If they are "
        "tenors, give --rows expiry"
    )


def _why_ends(table: QuoteTable, log: Log) -> str:
    """Why a matrix is by the swaps' ends, if it is."""
    sheet, key = table.sheet, key_column(table.binding)
    if "end" in map(role_of, words(table.corner)):
        return "the corner says so"
    if not may_be_an_end(table.corner):
        return ""
    unit = time_unit_in(table.corner)
    after_and_filled = {
        (
            (years_in(sheet.cell(row, key), unit, sheet.decimal) or 0) < (years_in(label) or 0),
            not is_missing(sheet.cell(row, column)),
        )
        for row in table.rows
        for column, label in table.binding[VALUE].columns.items()
    }
    if after_and_filled != {(True, True), (False, False)}:
        return ""
    log.warn(sheet, "the columns are read as the swaps' ends, since none is before its expiry")
    return "none with a value is before its expiry"


def _row_axis(table: QuoteTable, options: ReadingSettings, log: Log) -> tuple[str, str]:
    """Whether the rows are the "expiry" or the "tenor", and why. Signs must not disagree."""
    sheet, key = table.sheet, key_column(table.binding)
    for axis in OTHER_AXIS:
        if table.given.get(axis) == key:
            if options.rows not in (None, axis):
                raise InputError(f"{sheet.name}: --rows and --columns {axis}= differ: give one")
            return axis, "--columns names it"
    if options.rows:
        return options.rows, "--rows says so"
    if readings(sheet.cell(table.rows[0], key)):
        return "expiry", "it holds dates"
    down, across = (_under_a_year(labels) for labels in (table.cells(key), _labels(table)))
    by_labels = "expiry" if down > across else "tenor" if across > down else None
    first_label = min(table.binding.columns(VALUE))
    axes = axes_in(" ".join(table.headings[:first_label]) or table.corner)
    spanning = _spanning_axes(table)
    stated = axes[0] if len(axes) == 2 else _stated([*table.notes, *table.general, *table.above])
    if stated is None and len(axes) == 1 and spanning == [OTHER_AXIS[axes[0]]]:
        stated = axes[0]
    if stated:
        if by_labels in (None, stated) or max(down, across) < 2 or min(down, across):
            return stated, "the corner or a title says so"
    else:
        named = axes[0] if axes else OTHER_AXIS[spanning[0]] if len(spanning) == 1 else None
        if named == "expiry" and by_labels != "tenor":
            return named, "the corner or a title says so"
        if by_labels == "expiry" or (named is None and by_labels is None):
            reason = "they have the labels under a year" if by_labels else "is usual"
            log.infer(sheet, f"the rows are expiries, as {reason} (--rows tenor says otherwise)")
            return "expiry", "it has the labels under a year" if by_labels else "that is usual"
        if by_labels == "tenor" and (named == "tenor" or (across > 1 and not (named or down))):
            log.infer(sheet, "the columns are expiries, as they have the labels under a year")
            return "tenor", "the headings have the labels under a year"
    raise InputError(
        f"{sheet.name}: the rows of the matrix may be expiries or tenors: "
        "give --rows expiry or --rows tenor"
    )


def _under_a_year(labels: list[str]) -> int:
    return sum(years is not None and years < 1 for years in map(years_in, set(labels)))


def _stated(titles: list[str]) -> str | None:
    """The rows' axis in `rows: expiry`, `tenors down` or `expiries across`."""
    patterns = (f"{_AXIS}{_LINK}(?:{_DOWN}|{_ACROSS})", f"(?:{_DOWN}|{_ACROSS}){_LINK}{_AXIS}")
    found = [
        (first.start(), first[0])
        for title, pattern in itertools.product(titles, patterns)
        if (first := re.search(f"(?<![a-z]){pattern}(?![a-z])", heading(title)))
    ]
    if not found:
        return None
    phrase = min(found)[1]
    axis = only(role_of(word) for word in phrase.split("_") if re.fullmatch(_AXIS, word))
    return axis if axis is None or re.search(_DOWN, phrase) else OTHER_AXIS[axis]
