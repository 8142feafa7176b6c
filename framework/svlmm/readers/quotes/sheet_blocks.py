"""The quotes of a sheet: which of its tables hold them, and which hold their shifts."""

from __future__ import annotations

import attrs

from ...base.errors import InputError
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import quoted
from ..log import Log
from ..rows import text_of
from ..series import narrow, the_one
from ..settings import ReadingSettings
from .block import Block, check_count
from .columns import settled
from .header import Column
from .headings import role_of
from .orientation import could_be_strikes, looks_like_strikes
from .shifts import Shifts, add_unread_shifts, read_shift
from .table import QuoteTable, tables_on
from .table_blocks import is_swapped, table_blocks, vol_hints
from .titles import (
    announces_quotes,
    contents,
    mentions_shift,
    title_side,
    title_strike,
    title_time,
)

_NOT_READ = {"caps": "caps and floors are not read", "other": "a table of other than volatilities"}


def read_tables(
    sheet: Sheet, shifts: Shifts, options: ReadingSettings, log: Log, *, vols: bool = True
) -> list[Block]:
    """The quotes of every table on a sheet. Its tables of shifts are added to `shifts`."""
    tables: list[QuoteTable] = []
    for table in tables_on(sheet, options.columns, log, vols=vols):
        kind = _contents(table)
        if kind == "vols" and vols and tables and not (table.header.values or options.vol_column):
            kind = "other"
        if kind == "vols":
            tables.append(table)
        elif kind == "shifts":
            _add_shift_table(table, shifts, options, log)
        else:
            _pass_over(table, _NOT_READ[kind], log)
    blocks: dict[object, Block] = {}
    count = 0
    for table in _without_rivals(_without_strangers(tables, options, log), options, log):
        table = settled(_as_smiles(table, options, log), options, log, vols=vols)
        for block in table_blocks(table, options, log, vols=vols):
            count += len(block.entries)
            check_count(sheet.name, count)
            kept = blocks.setdefault(block.conventions, block)
            if kept is not block:
                kept.entries.extend(block.entries)
    found = [block for block in blocks.values() if block.entries]
    panels = dict.fromkeys(table.sheet for table in tables)
    if [panel for panel in panels if add_unread_shifts(panel, shifts, log)] or mentions_shift(
        sheet.unread
    ):
        return [attrs.evolve(block, mentions_shift=True) for block in found]
    return found


def _contents(table: QuoteTable) -> str:
    """Whether a table holds "vols", "shifts", "caps" or "other" numbers."""
    header = table.header
    if header.layout == "long" and "shift" in header.roles and not header.values:
        return "vols" if header.roles.keys() & {"offset", "strike", "side"} else "shifts"
    return "vols" if "vol" in header.given else contents(header, table.above, table.sheet.title)


def _pass_over(table: QuoteTable, cause: str, log: Log) -> None:
    title = (table.above or [table.sheet.title or text_of(table.sheet, table.header.top)])[-1]
    log.lose(table.sheet, table.rows[0], cause, f"the table {quoted(title)}")
    for row in table.rows[1:]:
        log.skip(table.sheet, row, cause)


def _add_shift_table(table: QuoteTable, shifts: Shifts, options: ReadingSettings, log: Log) -> None:
    sheet, header, roles = table.sheet, table.header, table.header.roles
    if header.layout == "matrix":
        swapped, columns = is_swapped(table, options, log), header.values
        label = " ".join([*table.above[-1:], header.heading("expiry")])
    else:
        swapped, columns, label = False, [Column(roles["shift"])], header.heading("shift")
    for row in table.rows:
        down = sheet.cell(row, header.keys[0])
        for column in columns:
            across = column.tenor or (sheet.cell(row, roles["tenor"]) if "tenor" in roles else "")
            expiry, tenor = (across, down) if swapped else (down, across)
            shifts.add(sheet, row, expiry, tenor, read_shift(sheet, row, column.at, label))
    log.use_table(sheet, header.cells, table.rows, [*header.keys, *(c.at for c in columns)])


def _without_strangers(
    tables: list[QuoteTable], options: ReadingSettings, log: Log
) -> list[QuoteTable]:
    """Under a table that is titled as of quotes, one with another title is of something else."""
    if not tables or not announces_quotes(tables[0].header, tables[0].above[-1:]):
        return tables
    kept = tables[:1]
    for table in tables[1:]:
        title = " ".join(table.above).lower()
        picked = any(text.lower() in title for text in options.match) or _is_dated(title, options)
        if picked or not title or announces_quotes(table.header, table.above):
            kept.append(table)
        else:
            _pass_over(table, "its title does not say that it holds volatilities", log)
    return kept


def _without_rivals(
    tables: list[QuoteTable], options: ReadingSettings, log: Log
) -> list[QuoteTable]:
    """Of tables that quote the same swaptions under other titles, the one that --match picks."""
    groups: dict[object, list[QuoteTable]] = {}
    for table in tables:
        sheet, header, own = table.sheet, table.header, table.above[::-1]
        place = [sheet.cell(table.rows[0], k) for k in header.roles.values()]
        place += [title_strike(header, table.above, ""), title_time("tenor", own)]
        place += [
            title_time("expiry", own),
            *(column.tenor + column.strike for column in header.values),
        ]
        groups.setdefault((*place, vol_hints(table).kind, title_side(own)), []).append(table)
    dropped = set()
    for rivals in groups.values():
        names = [" ".join(table.above[-1:]) for table in rivals]
        if len(rivals) > 1 and len(set(names) - {""}) == len(rivals) and _differ(rivals):
            dated = [name for name in names if _is_dated(name, options)]
            chosen = the_one(narrow(dated or names, options, log), rivals[0].sheet, "tables")
            for name, table in zip(names, rivals, strict=True):
                if name != chosen:
                    dropped.add(id(table))
                    for row in table.rows:
                        log.skip(table.sheet, row, f"another table ({name})")
    return [table for table in tables if id(table) not in dropped]


def _differ(tables: list[QuoteTable]) -> bool:
    return len({tuple(filter(None, t.sheet.rows[t.rows[0]])) for t in tables}) > 1


def _is_dated(title: str, options: ReadingSettings) -> bool:
    """Whether a title holds the date of --as-of, in whichever order it may be read."""
    for word in (title, *title.split()):
        found = readings(word.strip(".,;()"))
        dates = {date for order, date in found.items() if options.date_order in (None, order)}
        if dates == {options.as_of}:
            return True
    return False


def _as_smiles(table: QuoteTable, options: ReadingSettings, log: Log) -> QuoteTable:
    """The table with a column for each strike, if it only seemed to be a matrix."""
    header = table.header
    if header.layout != "matrix" or options.rows or header.roles.keys() & {"offset", "strike"}:
        return table
    across = [column.tenor for column in header.values]
    if not looks_like_strikes(across, header.heading("expiry"), table.above):
        if options.strikes == "absolute" and could_be_strikes(across, header.heading("expiry")):
            log.contradict("--strikes", _no_tenor(table))
        return table
    roles = dict(header.roles)
    if role_of(header.heading("expiry")) == "tenor" and title_time("expiry", table.above):
        roles["tenor"] = roles.pop("expiry")
    elif not title_time("tenor", [*table.above, *table.general]):
        raise InputError(_no_tenor(table))
    values = [Column(column.at, strike=column.tenor) for column in header.values]
    return attrs.evolve(
        table, header=attrs.evolve(header, layout="smiles", roles=roles, values=values)
    )


def _no_tenor(table: QuoteTable) -> str:
    first, last = (table.header.values[k].tenor for k in (0, -1))
    return (
        f"{table.sheet.where(table.header.top)}: the headings {first} to {last} seem to be "
        "strikes, and nothing gives the tenor: add a column named tenor, or a title such as "
        "'tenor 10Y'. If they are tenors, give --rows expiry"
    )
