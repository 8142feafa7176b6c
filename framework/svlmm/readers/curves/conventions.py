"""Day counts and frequencies, as flags, cells, headings and titles name them."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from ...tables.text import heading

CONTINUOUS, SIMPLE = math.inf, 0.0  # as compoundings, beside a number of times a year


class DayCount(NamedTuple):
    """What a year of maturity accrues: one that a label names, and one of 365 counted days."""

    name: str
    per_year: float
    per_365_days: float


_ACTUAL = r"(?:actual|act|a)_?"
_DAY_COUNTS = {
    rf"{_ACTUAL}360|money_market|(annual|ann)_money|exact_360": DayCount(
        "act/360", 365.25 / 360, 365 / 360
    ),
    rf"{_ACTUAL}365(_?(f|fixed))?": DayCount("act/365", 1.0, 1.0),
    r"(30|thirty)_?[eu]?_?360|bond_basis": DayCount("30/360", 1.0, 365 / 365.25),
    r"(actual|act)_?(actual|act)": DayCount("act/act", 1.0, 365 / 365.25),
}
DAY_COUNTS = tuple(day_count.name for day_count in _DAY_COUNTS.values())
_BUSINESS_DAYS = re.compile(r"(?<![a-z0-9])(bus(iness)?|bd|du)_?252")
_FREQUENCIES = {  # `semi-annual` is tried before `annual`
    r"semi(_?annual(ly)?)?|half_?yearly|bond_equivalent|bey|nacs": 2.0,
    r"twice_a_year|halbjahrlich|semestriel(le)?": 2.0,
    r"quarterly|nacq|vierteljahrlich|trimestriel(le)?": 4.0,
    r"monthly|nacm|monatlich|mensuel(le)?": 12.0,
    r"annual(ly)?|yearly|naca|jahrlich|annuel(le)?": 1.0,
    r"cont|continuous(ly)?|cc|nacc|stetig(e[nr]?)?|continus?": CONTINUOUS,
    r"(composition|capitalisation)_continue|forces?_of_interest": CONTINUOUS,
    r"simple|simply|linear": SIMPLE,
}
_CODES = {"a": 1, "s": 2, "sa": 2, "s_a": 2, "q": 4, "m": 12, "daily": 365}
_CODES |= {"1y": 1, "12m": 1, "6m": 2, "3m": 4, "1m": 12}


def day_counts_in(text: str) -> set[DayCount]:
    """The day counts that a text names, such as `ACT/360`, `A365F` or `30E/360`."""
    said = heading(text)
    return {
        day_count
        for pattern, day_count in _DAY_COUNTS.items()
        if re.search(rf"(?<![a-z0-9])({pattern})(?![a-z0-9])", said)
    }


def counts_business_days(text: str) -> bool:
    return bool(_BUSINESS_DAYS.search(heading(text)))


def frequencies_in(text: str) -> set[float]:
    """The times a year that the words of a heading or a title name."""
    said, found = heading(text), set()
    for pattern, times in _FREQUENCIES.items():
        said, count = re.subn(rf"(?<![a-z0-9])({pattern})(?![a-z0-9])", "", said)
        found |= {times} if count else set()
    return found


def frequency_of(cell: str) -> float | None:
    """The times a year in a cell or a flag that holds nothing else: `2`, `6M` or `Semiannual`."""
    text = cell.strip().removesuffix(".0")
    if text.isascii() and text.isdigit():
        return float(text) if 1 <= float(text) <= 365 else None
    if heading(text) in _CODES:
        return float(_CODES[heading(text)])
    found = frequencies_in(text)
    return found.pop() if len(found) == 1 else None


def labelled_compounding(text: str) -> float | None:
    """The times a year in a note such as `Compounding: 4`."""
    found = re.fullmatch(r"compounding(?:_freq[a-z]*)?_(\w+)", heading(text))
    return frequency_of(found[1]) if found else None


def compounded(times: float) -> str:
    """`semi-annually compounded`, for a message."""
    names = {SIMPLE: "simply", 1: "annually", 2: "semi-annually", 4: "quarterly", 12: "monthly"}
    how = (names | {365: "daily", CONTINUOUS: "continuously"}).get(times)
    return f"{how or f'{times:g} times a year'} compounded"
