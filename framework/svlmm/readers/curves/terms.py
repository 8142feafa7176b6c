"""A curve's day count, compounding, frequency and start: each is honoured or refused."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterable

import attrs

from ...base.errors import InputError
from ...tables.dates import read_dates, readings
from ...tables.sheet import Sheet
from ...tables.text import heading, quoted
from ...tables.tokens import period
from ...tables.words import PER_YEAR
from ..log import Log
from ..settings import ReadingSettings
from .conventions import (
    CONTINUOUS,
    DAY_COUNTS,
    SIMPLE,
    DayCount,
    compounded,
    counts_business_days,
    day_counts_in,
    frequencies_in,
    frequency_of,
    labelled_compounding,
)
from .kinds import instrument_kind
from .points import Points, RowTerms

PAR_FREQUENCIES = (1, 2, 4, 12)
SPOT_LAG = 7 / PER_YEAR["days"]  # a swap that begins later than this starts forward
_NOT_UNDERSTOOD = -1.0  # as a compounding
_FLOATING = re.compile(
    r"float|(?<![a-z])(vs|v|versus|against)(?![a-z])|[le]\w?\w?ibor", re.IGNORECASE
)
# A title in which `semi-annual` is said of the rates, and not of a report.
_OF_RATES = re.compile(
    r"^(?!.*report).*(rate|yield|zero|spot|basis|conv|interest|taux|compos|zins)|^\W*\S+\W*$",
    re.IGNORECASE,
)
_OTHER_LEG = re.compile(r"float|^(vs|v|versus|against)\b", re.IGNORECASE)
_OF_TERMS = re.compile("compound|fixed|coupon", re.IGNORECASE)
_ON_ACT_360 = re.compile("SOFR|ESTE?R|€STR|EONIA|SARON")
_CLAUSES = re.compile(r"[,;()]|\b(?=(?:vs|v|versus|against|and)\b)", re.IGNORECASE)


def settle_day_counts(found: Points, options: ReadingSettings, log: Log) -> list[DayCount | None]:
    """Each point's day count, from the user, its own row, the heading or the titles."""
    cells = [point.terms.day_count for point in found.points]
    of_cell = {cell: day_counts_in(cell) for cell in set(cells)}
    texts = [found.series, *found.titles]
    of_cell[""] = day_counts_in(found.series) or _fixed_leg_day_counts(texts)
    stated = {day_count for cell in {*cells} for day_count in of_cell[cell]}
    if given := options.day_count:
        if others := stated - {given}:
            doubt = f"it states {min(others).name}, but --day-count says {given.name}"
            log.warn(found.sheet, doubt, "day-count")
        return [given] * len(cells)
    if "" in cells and not of_cell[""] and any(its.per_year != 1 for its in stated):
        raise InputError(
            f"{found.where(cells.index(''))}: this row has no day count, though others have: fill "
            "it in, or give one for them all with --day-count"
        )
    for cell in dict.fromkeys(cells):
        if len(of_cell[cell]) != 1 and (
            cell or of_cell[cell] or any(map(counts_business_days, texts))
        ):
            where = found.where(cells.index(cell)) if cell else found.sheet.name
            which = quoted(cell) if cell else "that it names"
            raise InputError(
                f"{where}: the day count {which} is not one of {', '.join(DAY_COUNTS)}: give that "
                "of the rates, or the nearest, with --day-count"
            )
    if "" in cells and of_cell[""]:
        named = min(of_cell[""]).name
        log.infer(found.sheet, f"the day count is {named}, as a heading or a title says")
    elif "" in cells and any(_ON_ACT_360.search(text) for text in texts):
        usual = "though such swaps are usually quoted on act/360 (see --day-count)"
        log.infer(found.sheet, f"no day count is stated and none is applied, {usual}")
    return [min(of_cell[cell], default=None) for cell in cells]


def _fixed_leg_day_counts(texts: Iterable[str]) -> set[DayCount]:
    clauses = [clause for text in texts for clause in _CLAUSES.split(text)]
    every = {day_count for clause in clauses for day_count in day_counts_in(clause)}
    fixed = {
        d for clause in clauses if not _OTHER_LEG.search(clause) for d in day_counts_in(clause)
    }
    return fixed if fixed or len(every) < 2 else every


def without_those_of_instruments(found: Points, options: ReadingSettings) -> Points:
    """Zero rates beside the swaps that they were made from do not share those swaps' terms."""
    if not any(instrument_kind(p.terms.instrument) in ("par", "deposit") for p in found.points):
        return found
    if any(point.terms.day_count for point in found.points) and not options.day_count:
        raise InputError(
            f"{found.sheet.name}: its day counts may be those of its instruments or of its zero "
            "rates: give that of the zero rates with --day-count"
        )
    own = [p._replace(terms=RowTerms(compounding=p.terms.compounding)) for p in found.points]
    return attrs.evolve(found, points=own)


def settle_compounding(found: Points, kind: str, options: ReadingSettings, log: Log) -> list[float]:
    """The times a year that each zero rate compounds. `kind` is what the values are called."""
    sheet, given, flag = found.sheet, options.compounding, options.curve_type
    if flag == "continuous" and given not in (None, CONTINUOUS):
        raise InputError("--curve-type continuous and --compounding differ: give one of them")
    of_file = _stated_compounding(found)
    own = {terms: _own_compounding(terms) for terms in {point.terms for point in found.points}}
    stated = [of_file if own[p.terms] is None else own[p.terms] for p in found.points]
    usual = {"spot": 1.0, "continuous": CONTINUOUS}.get(kind)
    if given is None and flag is None:
        return [
            _understood(found, k, usual if its is None else its) for k, its in enumerate(stated)
        ]
    chosen = (usual or 1.0) if given is None else given
    if others := {its for its in stated if its is not None} - {chosen, _NOT_UNDERSTOOD}:
        other = min(others)
        says = f"it states that its rates are {compounded(other)}"
        if given is None and other not in (1, CONTINUOUS):
            how = "simple" if other == SIMPLE else f"{other:g}"
            raise InputError(
                f"{sheet.name}: {says}, which --curve-type {flag} contradicts: give "
                f"--curve-type spot --compounding {how}"
            )
        doubt = f"{says}, but they are read as {compounded(chosen)}, as was asked"
        log.warn(sheet, doubt, "compounding")
    return [chosen] * len(stated)


def _understood(found: Points, k: int, times: float | None) -> float:
    if times is None:
        raise InputError(
            f"{found.sheet.name}: its zero rates may compound annually or continuously: give "
            "--curve-type spot or continuous, or --compounding N for N times a year"
        )
    if times == _NOT_UNDERSTOOD:
        cell = _compounding_cells(found.points[k].terms)[0]
        raise InputError(
            f"{found.where(k)}: the compounding {quoted(cell)} is not understood: give "
            "--compounding N, for N times a year, or --compounding continuous"
        )
    return times


def _stated_compounding(found: Points) -> float | None:
    """What the heading or else the titles say. There, `monthly` alone may mean a publication."""
    if found.kind == "continuous":
        return CONTINUOUS
    if re.search(r"(?<![a-z])s_a(?![a-z])", heading(found.series)):
        return 2.0
    said = frequencies_in(found.series) or {
        times
        for title in found.titles
        for times in frequencies_in(title)
        if "compound" in title.lower() or (times in (2, CONTINUOUS) and _OF_RATES.search(title))
    }
    said |= {times for text in found.titles if (times := labelled_compounding(text)) is not None}
    return said.pop() if len(said) == 1 else None


def _compounding_cells(terms: RowTerms) -> list[str]:
    return [cell for cell in (terms.compounding, terms.frequency, terms.fixed_frequency) if cell]


def _own_compounding(terms: RowTerms) -> float | None:
    """What a row says, if it says anything."""
    cells = _compounding_cells(terms)
    known = (times for cell in cells if (times := frequency_of(cell)) is not None)
    return next(known, _NOT_UNDERSTOOD) if cells else None


def settle_frequency(found: Points, options: ReadingSettings, log: Log) -> int:
    """The fixed payments a year of par swaps. What a file says may be of the floating leg."""
    given = options.compounding
    if given is not None and (
        given not in PAR_FREQUENCIES or options.par_frequency not in (None, given)
    ):
        raise InputError(
            f"{found.sheet.name}: par swap rates compound as often as their fixed leg pays: give "
            "--par-frequency 1, 2, 4 or 12, and no --compounding"
        )
    swaps = [p.terms for p in found.points if instrument_kind(p.terms.instrument) != "deposit"]
    fixed = {frequency_of(terms.fixed_frequency) for terms in swaps if terms.fixed_frequency}
    if chosen := options.par_frequency or int(given or 0):
        if fixed - {chosen, None}:
            log.warn(found.sheet, f"its fixed legs' frequency is not {chosen}, which was asked for")
        return chosen
    if len(fixed) == 1 and (times := min(fixed, key=str)) in PAR_FREQUENCIES:
        return int(times or 0)
    cells = {cell for terms in swaps for cell in (terms.frequency, terms.compounding) if cell}
    if fixed or frequencies_in(found.series) & {2, 4, 12} or {*map(frequency_of, cells)} - {1}:
        raise InputError(
            f"{found.sheet.name}: its swaps may pay more often than once a year: give the fixed "
            "leg's payments a year with --par-frequency"
        )
    return 1 if cells else _titled_frequency(found, log)


def _titled_frequency(found: Points, log: Log) -> int:
    clauses = [clause for title in found.titles for clause in _CLAUSES.split(title)]
    if not any(frequencies_in(clause) & {2, 4} for clause in clauses):
        return 1
    fixed = {
        times
        for c in clauses
        if "fixed" in c.lower() or not _FLOATING.search(c)
        for times in frequencies_in(c) & {1, 2, 4}
    }
    if len(fixed) > 1:
        raise InputError(
            f"{found.sheet.name}: its titles name several frequencies: give the fixed leg's "
            "payments a year with --par-frequency"
        )
    times = int(fixed.pop()) if fixed else 1
    often = {1: "once", 2: "twice", 4: "four times"}[times]
    log.warn(
        found.sheet,
        f"by the titles, the fixed leg pays {often} a year: confirm with --par-frequency",
    )
    return times


def warn_of_conventions(
    notes: Iterable[tuple[Sheet, str]], kind: str, options: ReadingSettings, log: Log
) -> None:
    """Name what another sheet says of day counts and frequencies, unless a flag has settled it."""
    settled = options.compounding is not None or options.par_frequency or kind == "continuous"
    for sheet, text in notes:
        flags = []
        if not options.day_count and any(its.per_year != 1 for its in day_counts_in(text)):
            flags.append("--day-count")
        if not settled and frequencies_in(text) - {1} and _OF_TERMS.search(text):
            flags.append("--par-frequency" if kind == "par" else "--compounding")
        if flags:
            way_on = f"if it holds for the curve, give {' and '.join(flags)}"
            log.warn(sheet, f"{quoted(text)} is not read: {way_on}")


def check_spot_start(
    found: Points, as_of: datetime.date | None, options: ReadingSettings, log: Log
) -> None:
    """Refuse rates that a title, or a column such as `Start`, shows to begin later than now."""
    sheet, starts = found.sheet, [point.terms.start for point in found.points]
    way_on = "and only rates that start now are read: keep those alone, or give discount factors"
    for title in found.titles:
        if re.search(r"(forward|fwd)_(start|swap)", heading(title)):
            raise InputError(f"{sheet.name}: by {quoted(title)}, its rates start forward, {way_on}")
    dates = read_dates({cell for cell in starts if readings(cell)}, sheet.name, options.date_order)
    today = as_of or min(dates.values(), default=datetime.date.min)
    for k, cell in enumerate(starts):
        lag = (dates[cell] - today).days / PER_YEAR["days"] if cell in dates else _lag_of(cell)
        if lag > SPOT_LAG:
            raise InputError(
                f"{found.where(k)}: this rate starts forward, at {quoted(cell)}, {way_on}"
            )
    if dates and not as_of:
        log.warn(sheet, f"its start, {today}, is taken to be now: confirm with --as-of")


def _lag_of(start: str) -> float:
    """The years until a start such as `spot`, `2D` or `5Y`. One that is not known is far off."""
    if re.fullmatch(r"|spot|today|t_?[0-3]|0(_0+)?", heading(start)):
        return 0.0
    return math.inf if (years := period(start)) is None else years
