"""Which sheets of a source, and which tables of a sheet, hold what is wanted."""

from __future__ import annotations

from collections.abc import Iterator

import attrs

from ...tables.dates import readings
from ...tables.regions import text_of
from ...tables.sheet import Sheet
from ...tables.text import quoted
from ..log import Log
from ..publishers.ore import is_ore
from ..series import narrow, narrow_sheets, the_one
from ..settings import ReadingSettings
from ..sources import several_sheets
from .block import QuoteBlock, check_count
from .columns import settled
from .labels import strike
from .lookups import shifts_in_two_rows
from .records import table_blocks, vol_hints
from .schema import STRIKES, TIMES, VALUE, column_of
from .table import QuoteTable, first_table, tables_on
from .terms import PARAMETERS_ARE_NOT_READ
from .titles import (
    announces_quotes,
    contents,
    contents_titled,
    mentions_shift,
    names_caps,
    speaks_of_vols,
    title_side,
    title_strike,
    title_time,
)

_NOT_READ = {
    "caps": "caps and floors are not read",
    "parameters": PARAMETERS_ARE_NOT_READ,
    "weights": "weights are read only from --weights",
}
# What a table may hold for each purpose, the better first.
_SUITING = {
    "vols": ["vols"],
    "weights": ["weights"],
    "prices": ["prices", "vols"],
    "swaptions": ["vols", "prices"],
}


def chosen_sheets(
    sheets: list[Sheet], wanted: str, options: ReadingSettings, log: Log
) -> list[Sheet]:
    """The one sheet of what is wanted, or one for each strike; and any of their shifts."""
    if len(sheets) == 1:
        return sheets
    found = [sheet for sheet in sheets if _has_swaptions(sheet, options)]
    titled = {sheet: contents_titled(sheet.title) for sheet in found}
    titled |= {sheet: "caps" for sheet in found if names_caps(sheet.title)}
    of_shifts = [sheet for sheet in found if titled[sheet] == "shifts"]
    others = [sheet for sheet in found if sheet not in of_shifts]
    suited = [sheet for sheet in others if titled[sheet] == wanted and wanted != "vols"]
    suited = suited or [sheet for sheet in others if titled[sheet] not in _NOT_READ] or others
    for sheet in others:
        if sheet not in suited and _is_missed(titled[sheet], wanted, options):
            log.warn(sheet, f"the sheet is skipped: {_why_not_read(titled[sheet], wanted)}")
    chosen = narrow_sheets(suited, options, log)
    if len(chosen) > 1 and not all(_is_offset(sheet.title) for sheet in chosen):
        raise several_sheets(chosen, "weights" if wanted == "weights" else "swaptions")
    if len(chosen) < len(suited) and len(of_shifts) > 1:
        of_shifts = narrow_sheets(of_shifts, options, log)
    return [*chosen, *of_shifts] or sheets[:1]


def _has_swaptions(sheet: Sheet, options: ReadingSettings) -> bool:
    return is_ore(sheet) or bool(first_table(sheet, options.columns))


def _is_offset(title: str) -> bool:
    found = strike(title)
    return found is not None and (bool(found.relative or found.unit) or found.value % 25 == 0)


def _is_missed(held: str, wanted: str, options: ReadingSettings) -> bool:
    """One file may hold the quotes and their weights, and then each reading leaves the other's."""
    return wanted != "weights" and (held != "weights" or options.weights is None)


def _why_not_read(held: str, wanted: str) -> str:
    noun = "prices" if wanted == "prices" else "volatilities"
    return _NOT_READ.get(held, f"a table of other than {noun}")


def sheet_blocks(sheet: Sheet, wanted: str, options: ReadingSettings, log: Log) -> list[QuoteBlock]:
    """The blocks of every table of what is wanted on a sheet, and those of its shifts."""
    tables = chosen_tables(sheet, wanted, options, log)
    blocks: dict[object, QuoteBlock] = {}
    count = 0
    for table, held in tables.items():
        for block in table_blocks(settled(table, held, options, log), held, options, log):
            count += len(block.entries)
            check_count(sheet.name, count)
            kept = blocks.setdefault(block.conventions, block)
            if kept is not block:
                kept.entries.extend(block.entries)
    found, speaks_of_shifts = list(blocks.values()), mentions_shift(sheet.unread)
    for panel in dict.fromkeys(table.sheet for table in tables):
        for row in log.unread_rows(panel):
            if mentions_shift(panel.rows[row]):
                speaks_of_shifts = True
                found += shifts_in_two_rows(panel, row, log)
    if speaks_of_shifts:
        return [attrs.evolve(block, mentions_shift=True) for block in found]
    return found


def chosen_tables(
    sheet: Sheet, wanted: str, options: ReadingSettings, log: Log
) -> dict[QuoteTable, str]:
    """The tables to read, each with what it is read for. The others are passed over."""
    values = wanted in ("vols", "weights")
    held = {t: _contents(t, wanted) for t in tables_on(sheet, options.columns, log, values=values)}
    best = next((each for each in _SUITING[wanted] if each in held.values()), wanted)
    tables: list[QuoteTable] = []
    for table, its in held.items():
        lacks_vols = wanted == "vols" and VALUE not in table.binding and not options.vol_column
        if its == best and not (tables and lacks_vols):
            tables.append(table)
        elif not _is_missed(its, wanted, options):
            log.use(table.sheet, table.rows)
        elif its != "shifts":
            _pass_over(table, _why_not_read(its, wanted), log)
    tables = _one_of_each_set(list(_announced(tables, options, log)), options, log)
    of_shifts = [table for table, its in held.items() if its == "shifts" and wanted != "weights"]
    return dict.fromkeys(tables, wanted) | dict.fromkeys(of_shifts, "shifts")


def _contents(table: QuoteTable, wanted: str) -> str:
    binding = table.binding
    if table.is_long and wanted == "prices" and contents(table) != "caps":
        return "prices"
    if table.is_long and VALUE not in binding:
        if "shift" in binding and not binding.columns(*STRIKES, "side"):
            return "shifts"
        if "weight" in binding and "swaption" not in binding and len(binding.columns(*TIMES)) < 2:
            return "weights"
    held = "vols" if "vol" in table.given else contents(table)
    if wanted == "weights" and held == "vols":  # so is a table that does not say what it holds
        unnamed = VALUE in binding and not speaks_of_vols([*table.above, *table.headings])
        return "weights" if unnamed or "weight" in binding else held
    return held


def _pass_over(table: QuoteTable, cause: str, log: Log) -> None:
    sheet = table.sheet
    title = (table.above or [sheet.title or text_of(sheet, table.binding.header.top)])[-1]
    log.lose(sheet, table.rows[0], cause, f"the table {quoted(title)}")
    for row in table.rows[1:]:
        log.skip(sheet, row, cause)


def _announced(
    tables: list[QuoteTable], options: ReadingSettings, log: Log
) -> Iterator[QuoteTable]:
    """Under a table that is titled as of quotes, one with another title is of something else."""
    if not tables or not announces_quotes(tables[0], tables[0].above[-1:]):
        yield from tables
        return
    yield tables[0]
    for table in tables[1:]:
        title = " ".join(table.above).lower()
        picked = any(text.lower() in title for text in options.match) or _is_dated(title, options)
        if picked or not title or announces_quotes(table, table.above):
            yield table
        else:
            _pass_over(table, "its title does not say that it holds volatilities", log)


def _one_of_each_set(
    tables: list[QuoteTable], options: ReadingSettings, log: Log
) -> list[QuoteTable]:
    """Of tables that quote the same swaptions under other titles, the one that --match picks."""
    sets: dict[object, list[QuoteTable]] = {}
    for table in tables if len(tables) > 1 else ():
        sets.setdefault(_what_it_quotes(table), []).append(table)
    dropped = set()
    for alike in sets.values():
        names = [" ".join(table.above[-1:]) for table in alike]
        first_rows = {tuple(filter(None, table.sheet.rows[table.rows[0]])) for table in alike}
        if len(set(names) - {""}) < len(alike) or len(first_rows) == 1:
            continue
        dated = [name for name in names if _is_dated(name, options)]
        chosen = the_one(narrow(dated or names, options, log), alike[0].sheet, "tables")
        for name, table in zip(names, alike, strict=True):
            if name != chosen:
                dropped.add(table)
                for row in table.rows:
                    log.skip(table.sheet, row, f"another table ({name})")
    return [table for table in tables if table not in dropped]


def _what_it_quotes(table: QuoteTable) -> tuple[object, ...]:
    """What two tables of the same swaptions share: their first row's keys, headings and titles."""
    binding, own = table.binding, table.above[::-1]
    keys = (column_of(binding, name) for name in (*TIMES, *STRIKES, "side"))
    first = [table.sheet.cell(table.rows[0], k) for k in keys if k is not None]
    labels = [] if table.is_long else binding[VALUE].columns.values()
    titled = title_strike(table, table.above), title_time("tenor", own), title_time("expiry", own)
    return (*first, *labels, *titled, vol_hints(table).kind, title_side(own))


def _is_dated(title: str, options: ReadingSettings) -> bool:
    """Whether a title holds the date of --as-of, in whichever order it may be read."""
    for word in (title, *title.split()):
        found = readings(word.strip(".,;()"))
        dates = {date for order, date in found.items() if options.date_order in (None, order)}
        if dates == {options.as_of}:
            return True
    return False
