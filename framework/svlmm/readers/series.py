"""Picking one of several curves, currencies, dates, columns or sheets."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from ..base.errors import InputError, unknown
from ..base.wording import and_more
from ..tables.dates import readings
from ..tables.reshape import filled_down
from ..tables.sheet import Sheet
from ..tables.text import heading, is_missing, parse_number, quoted
from ..tables.words import is_identifier
from .log import Log
from .settings import ReadingSettings
from .sources import read_sheets, several_sheets
from .vocabulary import CURRENCY_HEADINGS, names_date, names_series

_MAYBE_TIMES = ("date", "datum", "value_date")  # a maturity or an expiry may be headed so


def narrow(names: Iterable[str], options: ReadingSettings, log: Log) -> list[str]:
    """Those of `names` that --match leaves. A text that none of them holds is another file's."""
    left = list(names)
    for text in options.match:
        if kept := _matching(left, text):
            log.matched.add(text)
            left = kept
    return left


def _matching(names: list[str], text: str, *, partly: bool = True) -> list[str]:
    kept = _holding(names, text.strip(), partly)
    if not kept and len(parts := text.replace(",", " ").split()) > 1:
        for part in parts:
            kept = _holding(kept or names, part, partly) or kept
    return kept


def _holding(names: list[str], text: str, partly: bool) -> list[str]:
    """The names that are `text`, else that hold it as whole words, else that hold it at all."""
    core = re.escape(text.strip("/-_"))
    patterns = (f"^{re.escape(text)}$", f"^{core}$", f"(?<![a-z0-9]){core}s?(?![a-z0-9])")
    for pattern in (*patterns, core) if partly else patterns:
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


def match_flag(name: str) -> str:
    """The --match that picks a name, as it can be typed."""
    return f"--match {name.lower()}" if name.isalpha() else f"--match '{name}'"


def pick_date(sheet: Sheet, cells: Iterable[str], options: ReadingSettings, log: Log) -> str:
    """The one of `cells` whose date --as-of picks, or the only date among them.

    All are read in one order, and it must not matter which unless the cells or --date-order say.
    """
    distinct = list(dict.fromkeys(cells))
    dated = [cell for cell in distinct if readings(cell)]
    asked = [options.date_order] if options.date_order else ["dmy", "mdy"]
    orders = [order for order in asked if all(order in readings(cell) for cell in dated)]
    if not orders:
        fault = f"not all {asked[0]}: see --date-order" if len(asked) == 1 else "not in one order"
        raise InputError(f"{sheet.name}: its dates ({and_more(dated, 5)}) are {fault}")
    as_of = options.as_of
    if len({tuple(readings(cell).values()) for cell in distinct}) < 2:
        if as_of and dated and all(readings(dated[0])[order] != as_of for order in orders):
            log.warn(sheet, f"its rows are dated {dated[0]}, and --as-of is {as_of}")
        if dated and len(stated := {readings(dated[0])[order] for order in orders}) == 1:
            log.dates.update(stated)
        return next(iter(distinct), "")
    if as_of is None:
        latest = max(readings(cell)[orders[0]] for cell in dated)
        in_doubt = len(orders) > 1 and any(map(_reads_two_ways, dated))
        order = f" --date-order {orders[0]}" if in_doubt else ""
        raise InputError(
            f"{sheet.name}: it holds several dates ({and_more(distinct, 5)}): pick one of them "
            f"with --as-of, as in --as-of {latest}{order}"
        )
    picks = {next((c for c in dated if readings(c)[order] == as_of), None) for order in orders}
    if len(picks) > 1:
        raise InputError(
            f"{sheet.name}: {quoted(min(filter(None, picks)))} may have the day or the month "
            "first: give --date-order dmy or --date-order mdy"
        )
    if picked := picks.pop():
        return picked
    nearest = min((readings(c)[orders[0]] for c in dated), key=lambda date: abs(date - as_of))
    raise InputError(
        f"{sheet.name}: it holds nothing for {as_of}; the nearest date is {nearest}: "
        f"give --as-of {nearest}"
    )


def _reads_two_ways(cell: str) -> bool:
    return len(set(readings(cell).values())) > 1


def on_one_date(
    sheet: Sheet, dates: Mapping[int, str], options: ReadingSettings, log: Log
) -> tuple[list[int], str]:
    """The rows of one date, and that date. `dates` gives each row's; --as-of picks among them."""
    chosen = pick_date(sheet, dates.values(), options, log)
    same = {cell for cell in set(dates.values()) if readings(cell) == readings(chosen)}
    for row, date in dates.items():
        if date not in same:
            log.not_picked(sheet, row, "date")
    return [row for row, date in dates.items() if date in same], chosen


def one_series(
    sheet: Sheet,
    header: Sequence[str],
    keys: Sequence[int],
    rows: list[int],
    options: ReadingSettings,
    log: Log,
    values: Sequence[int] = (),
    *,
    repeats: bool = False,
) -> tuple[list[int], str]:
    """The rows of a table that belong to one series and date, and that date, if it is given.

    `keys` are the columns that tell one row of a series from the next, and `values` hold its
    numbers. Any other column may name the series, for --match to pick. With `repeats`, rows may
    share their keys, so only the user's flags narrow them.
    """
    others = [k for k in range(len(header)) if k not in keys and k not in values]
    dated = [k for k in others if names_date(header[k])]
    table = _KeyedRows(sheet, header, keys, values, rows, rows, log)
    named = [k for k in others if k not in dated and table.tells_series(k, options)]
    for column in (*named, *(k for k in keys if table.asked(k, options))):
        table.match(column, options)
    date = ""
    for column in dated:
        if not repeats or options.as_of or len(table.names(column)) == 1:
            date = table.keep_one_date(column, options) or date
    for column in sorted(named, key=lambda k: len(table.names(k))):
        if not repeats or heading(header[column]) in CURRENCY_HEADINGS:
            table.refuse_several(column)
    return table.rows, date


@attrs.define
class _KeyedRows:
    """The rows that are left of a table, as its key columns narrow them."""

    sheet: Sheet
    header: Sequence[str]
    keys: Sequence[int]
    values: Sequence[int]
    every: list[int]
    rows: list[int]
    log: Log
    _labels: dict[int, dict[int, str]] = attrs.field(factory=dict, init=False)

    def names(self, column: int) -> list[str]:
        cells = dict.fromkeys(self.labels(column))
        return list(dict.fromkeys(cell.upper() for cell in cells if cell))

    def distinct(self, *more: int) -> int:
        columns = (*self.keys, *more)
        return len({tuple(self.sheet.cell(row, k) for k in columns) for row in self.rows})

    def tells_series(self, column: int, options: ReadingSettings) -> bool:
        """Whether a column holds words, or is said to be a key by its heading or by --match."""
        if names_series(self.header[column]) or self.asked(column, options):
            return True
        cells = (self.sheet.cell(row, column) for row in self.rows[:200])
        if any(not is_missing(cell) and not parse_number(cell) for cell in cells):
            return True
        picked = options.match and {*options.match} & {*self.names(column)}
        return bool(picked) and self.distinct(column) > self.distinct()

    def match(self, column: int, options: ReadingSettings) -> None:
        """Keep the rows that --match leaves. A blank that is not merged belongs to every series."""
        name, names = heading(self.header[column]), self.names(column)
        known = names_series(name)
        left = names if known else []
        for text in options.match:
            if (value := self.asked(column, options).get(text)) is not None:
                found = [cell for cell in names if cell == value.upper()]
            else:  # in a column of any other words, a part of a word is no match
                found = _matching(left or names, text, partly=known)
            if found:
                self.log.matched.add(text)
                left = found
        if not left:
            return
        # An index may only describe the rows: 3M at the short end, 6M beyond.
        describes = name == "index" and not self.asked(column, options)
        if left != names and not (describes and self.distinct() == len(self.rows)):
            wanted, kept = {*left, ""}, []
            for row, series in zip(self.rows, self.labels(column), strict=True):
                if series.upper() in wanted:
                    kept.append(row)
                else:
                    self.log.not_picked(self.sheet, row, name or "series")
            self.rows = kept
        self.log.use(self.sheet, self.rows, [column])
        if name in CURRENCY_HEADINGS:
            self.log.currencies.setdefault(left[0], self.sheet.name)

    def labels(self, column: int) -> list[str]:
        """A column's cells. Under merged cells, each label stands once, for the rows below it."""
        if column not in self._labels:
            cells = filled_down([self.sheet.cell(row, column) for row in self.every])
            self._labels[column] = dict(zip(self.every, cells, strict=True))
        return list(map(self._labels[column].__getitem__, self.rows))

    def keep_one_date(self, column: int, options: ReadingSettings) -> str:
        sheet, date = self.sheet, ""
        dates = dict(zip(self.rows, self.labels(column), strict=True))
        if len(set(dates.values())) == 1 or self.distinct(column) > self.distinct():
            self.rows, date = on_one_date(sheet, dates, options, self.log)
        else:
            distinct = [cell for cell in dict.fromkeys(dates.values()) if readings(cell)]
            picked = any(options.as_of in readings(cell).values() for cell in distinct)
            if len(distinct) > 1 and (picked or heading(self.header[column]) not in _MAYBE_TIMES):
                self.log.warn(sheet, f"rows of several dates are all kept: {and_more(distinct, 5)}")
        self.log.use(sheet, self.rows, [column])
        return date

    def refuse_several(self, column: int) -> None:
        """Refuse several currencies, and several series that give values for the same keys."""
        name, names = self.header[column], self.names(column)
        if len(names) < 2:
            return
        if heading(name) not in CURRENCY_HEADINGS:
            alone = self.distinct()
            if self.distinct(column) == alone:
                return
            if not names_series(name):
                agree = self.values and self.distinct(*self.values) == alone
                if agree or is_identifier(name) or len(names) > max(2, len(self.rows) // 2):
                    return
        the_one(names, self.sheet, f"values of {name or f'column {column + 1}'}")

    def asked(self, column: int, options: ReadingSettings) -> dict[str, str]:
        """The value in each `--match HEADING=VALUE` that names this column."""
        parts = {text: text.partition("=") for text in options.match}
        return {
            text: value.strip()
            for text, (name, _, value) in parts.items()
            if value and heading(name) == heading(self.header[column])
        }


def named_column(sheet: Sheet, headings: Mapping[int, str], name: str) -> int:
    """The column that the user named: so headed or numbered, or the only one with that word."""
    wanted = heading(name)
    found = [k for k, cell in headings.items() if cell.lower() == name.strip().lower()]
    found = found or [k for k, cell in headings.items() if heading(cell) == wanted]
    found = found or [k for k in headings if str(k + 1) == name.strip()]
    found = found or [k for k, cell in headings.items() if f"_{wanted}_" in f"_{heading(cell)}_"]
    if not found:
        raise InputError(f"{sheet.name}: {unknown('column', name, list(headings.values())[:80])}")
    if len(found) > 1:
        fitting = and_more([f"{k + 1} {quoted(headings[k])}" for k in found], 10)
        raise InputError(
            f"{sheet.name}: several columns are called {name!r}: give the whole heading, or the "
            f"number, of one of {fitting}"
        )
    return found[0]


def the_sheet(source: Any, name: str, options: ReadingSettings, log: Log) -> Sheet:
    """The one sheet of `source`, or the one of a workbook that --match or --as-of picks."""
    sheets = read_sheets(source, name=name, mark=options.mark, encoding=options.encoding)
    if len(sheets := narrow_sheets(sheets, options, log)) > 1:
        raise several_sheets(sheets, "cells")
    return sheets[0]


def narrow_sheets(sheets: list[Sheet], options: ReadingSettings, log: Log) -> list[Sheet]:
    """The sheets that --match leaves, or the one named after the date of --as-of."""
    dated = [sheet for sheet in sheets if options.as_of in readings(sheet.title).values()]
    titles = narrow([sheet.title for sheet in dated or sheets], options, log)
    return [sheet for sheet in sheets if sheet.title in titles]
