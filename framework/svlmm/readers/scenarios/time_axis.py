"""Where a table has its times: in a column, across its headings, or in its file's name."""

from __future__ import annotations

import re

from ...base.errors import InputError
from ...tables.dates import readings
from ...tables.times import Moment, moment
from ...tables.words import TIME_WORDS
from .head import Head
from .header import PATH, TIME, heads, is_grid
from .naming import understand
from .series import ACCOUNTS, Content, Name
from .words import Word, meaning, words


def time_column(head: Head) -> int | None:
    """A column of one date, beside headings that are times, is the valuation date."""
    time = head.named(TIME)
    if time is None or len(cells := set(head.cells(time))) > 1 or not readings(cells.pop()):
        return time
    moments = [found for k in head.unclaimed() if (found := _moment(head, head.headings[k]))]
    if len(moments) > 1 and _starts_today(moments[0]):
        head.account.found.pop()
        return None
    return time


def time_in_title(head: Head) -> Moment | None:
    """The time of a file that holds one date of many, as `curve_year_3.csv` does."""
    title = head.title
    if title.alone or not title.number:
        return None
    claims = head.options.claims("time")
    given = next((claim for claim in claims if claim.found_in(title.text)), None)
    before = words(title.text[: title.number.start()])[-1:]
    after = words(title.text[title.number.end() :])[:1]
    units = [unit for word in (*after, *before) if (unit := TIME_WORDS.get(word)) and word != "a"]
    at = moment(title.number[0].replace("_", "."), ".", units[0] if units else None)
    if given:
        head.account.used.add(given)
    elif not at or not _is_one_date(head, at, before):
        return None
    head.title_is_used = True
    return at


def times_across(head: Head) -> dict[int, tuple[Name, Moment]]:
    if head.is_headless():
        numbers = _matrix(head)
        start = len(set(head.cells(numbers[0]))) > 1 if numbers else 0
        return {k: (Name(), Moment("steps", n)) for n, k in enumerate(numbers, start)}
    found = {k: at for k in head.unclaimed() if (at := _heading_time(head, k))}
    others = (k for k in head.free if k not in found and not head.is_text(k))
    if any(head.kind(k) in (*ACCOUNTS, Content.BOND) for k in others):
        return {}  # so the headings that are numbers are maturities, and the time is missing
    return found


def no_time(head: Head) -> InputError:
    where, width = head.header.where, len(head.headings)
    if not any(head.headings):
        return InputError(
            f"{head.sheet.name}: found no header row. Number its {width} columns, as in "
            "--columns path=1 --columns time=2 --columns deflator=3"
        )
    return InputError(
        f"{where}: no column gives the time, and the headings are no times. Give --columns "
        'time=HEADING, or a pattern such as "time=Year {m}" if the times run across. The '
        f"headings are {head.listed()}"
    )


def _moment(head: Head, cell: str) -> Moment | None:
    for claim in head.options.claims("time"):
        if found := claim.found_in(cell):
            head.account.used.add(claim)
            units = [
                unit
                for word in words(claim.text.replace("{m}", " "))
                if (unit := TIME_WORDS.get(word))
            ]
            return moment(found[1], head.sheet.decimal, units[0] if units else None)
    return moment(cell, head.sheet.decimal)


def _heading_time(head: Head, position: int) -> tuple[Name, Moment] | None:
    """A heading that is a time, or that is the deflator at one, such as `deflator_3`."""
    text = head.headings[position]
    for claim in head.options.claims("deflator", "numeraire", "step-discount"):
        if (found := claim.found_in(text)) and (at := moment(found[1], head.sheet.decimal)):
            head.account.used.add(claim)
            return Name(claim=claim), at
    if at := _moment(head, text):
        return Name(), at
    if found := re.fullmatch(r"(\D+?)[\W_]*([ty]?\d[\d.,]*[a-z]*)\W*", text, re.IGNORECASE):
        name, at = Name((found[1],)), moment(found[2], head.sheet.decimal)
        if at and understand(name, ()).kind in ACCOUNTS:
            return name, at
    return None


def _matrix(head: Head) -> list[int]:
    """The columns of a table without headings, if all but a column of paths hold values."""
    numbers = head.unclaimed()
    whole = [k for k in numbers if head.is_text(k) or head.counts(k)]
    first = head.first(numbers[len(whole)]) if len(whole) < min(len(numbers), 2) else None
    if whole not in ([], numbers[:1]) or first is None or (head.title.alone and first < 0.5):
        return []
    return numbers[len(whole) :]


def _is_one_date(head: Head, at: Moment, before: tuple[str, ...]) -> bool:
    """Whether the title's number is the time, and not the maturity, the path or a mere part."""
    title, moments = head.title, [_heading_time(head, k) for k in head.unclaimed()]
    times = [found[1] for found in moments if found]
    named = understand(Name((title.written("1"),)), head.options.series_claims)
    if (times and _starts_today(times[0])) or (named.claim and named.kind is Content.BOND):
        return False
    if any(heads(PATH, word) for word in before) or head.is_of_weights():
        return False
    if not title.siblings[1:] and (named.kind in ACCOUNTS or at.kind in ("calendar", "date")):
        return False
    says_time = any(word in ("dans", "at") or heads(TIME, word) for word in before)
    if says_time or _starts_today(at) or any(not n.strip("0") for n in title.siblings):
        return True
    if head.is_headless() or (times and not is_grid(times)):
        return False
    if not times:
        return any(head.kind(k) in (*ACCOUNTS, Content.BOND) for k in head.free)
    if Word.CURVE in map(meaning, words(title.text.rpartition("/")[2])):
        return True
    if named.kind is Content.BOND and not (named.term and named.term.stated):
        pattern = title.pattern
        role = "spot" if named.form == "rate" else "bond"
        raise InputError(
            f"{head.sheet.name}: the number in its name may be a time or a maturity: give "
            f'--columns "time={pattern}" or --columns "{role}={pattern}"'
        )
    return False


def _starts_today(first: Moment) -> bool:
    """Whether what starts with `first` must be times, since no maturity is written so."""
    return first.kind in ("calendar", "date") or first.size == 0
