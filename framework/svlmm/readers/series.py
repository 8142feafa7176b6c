"""Picking one of several curves, currencies, dates, columns or sheets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from ..base.errors import InputError, unknown
from ..base.wording import and_more
from ..tables.dates import readings
from ..tables.sheet import Sheet
from ..tables.text import heading
from .log import Log
from .options import Options

_NAMES = re.compile(r"currency|ccy|curve(_?(name|id))?|index|country|scenario|devise|wahrung")
_DATES = re.compile(
    r"date|datum|(as_?of|cob)(_?date)?|(valuation|value|trade|ref|reference|curve|quote)_?date"
)
_MAYBE_MATURITIES = ("date", "datum", "value_date")


def narrow(names: Iterable[str], options: Options, log: Log) -> list[str]:
    """Those of `names` that --match leaves. A text that none of them holds is another file's."""
    left = list(names)
    for text in options.match:
        kept = _holding(left, text.strip())
        if not kept and len(parts := text.replace(",", " ").split()) > 1:
            for part in parts:
                kept = _holding(kept or left, part) or kept
        if kept:
            log.matched.add(text)
            left = kept
    return left


def _holding(names: list[str], text: str) -> list[str]:
    """The names that are `text`, else that hold it as whole words, else that hold it at all."""
    core = re.escape(text.strip("/-_"))
    for pattern in (f"^{core}$", f"(?<![a-z0-9]){core}(?![a-z0-9])", core):
        if found := [name for name in names if re.search(pattern, name, re.IGNORECASE)]:
            return found
    return []


def the_one(names: Sequence[str], sheet: Sheet, what: str) -> str:
    """The only one of `names`, or an error that lists them."""
    if len(names) > 1:
        raise InputError(
            f"{sheet.name}: it holds several {what} ({and_more(list(names), 20)}): "
            f"pick one with --match, as in --match '{names[-1]}'"
        )
    return names[0]


def on_one_date(
    sheet: Sheet, dates: Mapping[int, str], options: Options, log: Log
) -> tuple[list[int], str]:
    """The rows of one date, and that date. `dates` gives each row's; --as-of picks among them."""
    distinct = list(dict.fromkeys(dates.values()))
    if len({tuple(readings(date).values()) for date in distinct}) < 2:
        date = next(iter(distinct), "")
        if options.as_of and readings(date) and options.as_of not in readings(date).values():
            log.warn(sheet, f"its rows are dated {date}, and --as-of is {options.as_of}")
        return list(dates), date
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    orders = [o for o in orders if all(o in readings(d) for d in distinct if readings(d))]
    chosen = [d for d in distinct if options.as_of in [readings(d).get(o, "") for o in orders]]
    if len(chosen) != 1:
        raise InputError(
            f"{sheet.name}: it holds several dates ({and_more(distinct, 5)}): "
            f"pick one of them with --as-of{' and --date-order' if chosen else ''}"
        )
    for row, date in dates.items():
        if date != chosen[0]:
            log.skip(sheet, row, "another date")
    return [row for row, date in dates.items() if date == chosen[0]], chosen[0]


def is_series_heading(cell: str) -> bool:
    """Whether a column says which curve or date a row belongs to."""
    return bool(_NAMES.fullmatch(heading(cell)) or _DATES.fullmatch(heading(cell)))


def one_series(
    sheet: Sheet,
    header: Sequence[str],
    keys: Sequence[int],
    rows: list[int],
    options: Options,
    log: Log,
) -> tuple[list[int], str]:
    """The rows of a table that belong to one currency, curve and date, and that date, if given.

    `keys` are the columns that tell one row of a series from the next.
    """
    others = [(k, heading(cell)) for k, cell in enumerate(header) if k not in keys]

    def repeats() -> bool:
        return len({tuple(sheet.cell(row, k) for k in keys) for row in rows}) < len(rows)

    for column, name in others:
        if _NAMES.fullmatch(name):
            cells = {row: sheet.cell(row, column).upper() for row in rows}
            names = [cell for cell in dict.fromkeys(cells.values()) if cell]
            left = narrow(names, options, log)
            # Otherwise the column only describes the rows: 3M at the short end, 6M beyond.
            if len(names) > 1 and (name in ("currency", "ccy") or repeats()):
                chosen = the_one(left, sheet, f"values of {header[column]}")
                for row in rows:
                    if cells[row] not in (chosen, ""):
                        log.skip(sheet, row, f"another {name}")
                rows = [row for row in rows if cells[row] in (chosen, "")]
            if name in ("currency", "ccy") and left:
                log.currencies.setdefault(left[0], sheet.name)
    for column, name in others:
        if _DATES.fullmatch(name):
            dates = {row: sheet.cell(row, column) for row in rows}
            if len(set(dates.values())) == 1 or repeats():
                return on_one_date(sheet, dates, options, log)
            distinct = [date for date in dict.fromkeys(dates.values()) if readings(date)]
            picked = any(options.as_of in readings(date).values() for date in distinct)
            if len(distinct) > 1 and (picked or name not in _MAYBE_MATURITIES):
                log.warn(sheet, f"rows of several dates are all kept: {and_more(distinct, 5)}")
    return rows, ""


def named_column(sheet: Sheet, headings: Mapping[int, str], name: str) -> int:
    """The column that the user named: the one so headed, or the only one whose heading holds it."""
    wanted = heading(name)
    found = [k for k, cell in headings.items() if cell.lower() == name.strip().lower()]
    found = found or [k for k, cell in headings.items() if heading(cell) == wanted]
    found = found or [k for k, cell in headings.items() if f"_{wanted}_" in f"_{heading(cell)}_"]
    if not found:
        raise InputError(f"{sheet.name}: {unknown('column', name, list(headings.values())[:80])}")
    if len(found) > 1:
        fitting = and_more([headings[k] for k in found], 10)
        raise InputError(f"{sheet.name}: several columns are called {name!r}: {fitting}")
    return found[0]


def narrow_sheets(sheets: list[Sheet], options: Options, log: Log) -> list[Sheet]:
    """The sheets that --match leaves, or the one named after the date of --as-of."""
    dated = [sheet for sheet in sheets if options.as_of in readings(sheet.title).values()]
    titles = narrow([sheet.title for sheet in dated or sheets], options, log)
    return [sheet for sheet in sheets if sheet.title in titles]
