"""Long tables, tables of smiles and matrices, as blocks of quotes."""

from __future__ import annotations

import re
from collections.abc import Iterator

import attrs

from ...base.errors import InputError
from ...tables.dates import readings, stated_date
from ...tables.sheet import Sheet
from ...tables.text import heading, is_blank, quoted
from ..hints import VolHints
from ..labels import years_in
from ..log import Log
from ..options import Options
from ..rows import text_of
from ..series import narrow, one_series, the_one
from .block import Block, Entry, check_count
from .columns import settled
from .entries import Context, row_entries
from .header import Column
from .headings import role_of
from .orientation import could_be_strikes, looks_like_strikes, row_axis
from .shifts import Shifts, add_unread_shifts, read_shift
from .table import QuoteTable, tables_on
from .terms import TermColumns
from .titles import (
    announces_quotes,
    contents,
    contents_titled,
    mentions_shift,
    title_strike,
    title_time,
)

_LAYOUTS = {"long": "a long table", "smiles": "a column for each strike", "matrix": "a matrix"}
_NOT_READ = {"caps": "caps and floors are not read", "other": "a table of other than volatilities"}


def read_tables(
    sheet: Sheet, shifts: Shifts, options: Options, log: Log, *, vols: bool = True
) -> list[Block]:
    """The quotes of every table on a sheet. Its tables of shifts are added to `shifts`."""
    tables = []
    for table in tables_on(sheet, options.columns, log, vols=vols):
        kind = table_contents(table)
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


def table_contents(table: QuoteTable) -> str:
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


def _add_shift_table(table: QuoteTable, shifts: Shifts, options: Options, log: Log) -> None:
    sheet, header, roles = table.sheet, table.header, table.header.roles
    if header.layout == "matrix":
        swapped, columns = _is_swapped(table, options, log), header.values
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


def _without_strangers(tables: list[QuoteTable], options: Options, log: Log) -> list[QuoteTable]:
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


def _without_rivals(tables: list[QuoteTable], options: Options, log: Log) -> list[QuoteTable]:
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
        groups.setdefault((*place, _hints(table).kind), []).append(table)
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


def _is_dated(title: str, options: Options) -> bool:
    """Whether a title holds the date of --as-of, in whichever order it may be read."""
    for word in (title, *title.split()):
        found = readings(word.strip(".,;()"))
        dates = {date for order, date in found.items() if options.date_order in (None, order)}
        if dates == {options.as_of}:
            return True
    return False


def _as_smiles(table: QuoteTable, options: Options, log: Log) -> QuoteTable:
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


def table_blocks(table: QuoteTable, options: Options, log: Log, *, vols: bool) -> Iterator[Block]:
    """A settled table's quotes: a block for each kind and unit that its rows name."""
    sheet, header = table.sheet, table.header
    terms = TermColumns.of(sheet, header, table.rows)
    rows = _spot_starting(table, terms.swaptions(table.rows, log), log)
    if not rows:
        return
    of_vols, values = terms.of_vols, [column.at for column in header.values]
    keys = [*header.keys, *terms.of_sides, *of_vols]
    keys += [header.roles[role] for role in ("offset", "strike") if role in header.roles]
    rows, date = one_series(sheet, header.cells, keys, rows, options, log, values, repeats=not vols)
    check_count(sheet.name, len(rows))
    terms.warn_of_cash(rows, [*table.titles, *(header.cells[k] for k in values if k >= 0)], log)
    used = header.used - (terms.said.keys() - {*terms.of_sides})
    log.use_table(sheet, header.cells, rows, {*used, *header.spare, *terms.understood})
    context = _context(table, terms.payers(rows), options, log)
    entries: dict[tuple[str, ...], list[Entry]] = {}
    count = 0
    for row, found in row_entries(sheet, header, rows, context, log):
        said = tuple(sheet.cell(row, k) for k in of_vols) if of_vols else ()
        entries.setdefault(said, []).extend(found)
        count += len(found)
        check_count(sheet.name, count)
    headings = {role: header.heading(role) for role in ("expiry", "tenor", "offset", "strike")}
    if header.layout == "matrix":
        parts = re.split(r"[\\/]", headings["expiry"])[:: -1 if context.swapped else 1]
        headings["expiry"], headings["tenor"] = parts[0], parts[-1]
    own = [header.cells[values[0]]] if vols and header.layout == "long" else []
    names = [heading(cell) for cell in (headings["expiry"], headings["tenor"], *own)]
    dates = set(readings(date).values())
    as_of = dates.pop() if len(dates) == 1 else stated_date(table.general, options.date_order)
    log.dates.update(filter(None, [as_of]))
    beside = [cell for row in rows[:20] for cell in sheet.rows[row][len(header.cells) :]]
    for said, found in entries.items():
        yield Block(
            sheet=sheet,
            layout=_LAYOUTS[header.layout] + (", expiries across" if context.swapped else ""),
            entries=found,
            stated=VolHints.of(said).over(VolHints.of(own)),
            hinted=_hints(table),
            headings=headings,
            titles=table.titles,
            as_of=as_of,
            clean=names == ["expiry", "tenor", "normal_vol_bp"][: 2 + vols],
            holes=header.layout != "long",
            ends=header.ends,
            given=frozenset(header.given),
            mentions_shift=mentions_shift([*table.titles, *header.cells, *beside]),
        )


def _spot_starting(table: QuoteTable, rows: list[int], log: Log) -> list[int]:
    """`rows` less those whose swap starts some time after the expiry, which are reported."""
    sheet, header = table.sheet, table.header
    for k in header.claims.get("lag", ()):
        if k in header.used:
            continue
        kept = []
        for row in rows:
            cell = sheet.cell(row, k)
            if is_blank(cell) or years_in(cell) == 0 or cell.lower() in ("no", "false"):
                kept.append(row)
            else:
                cause = "swaps that start after the expiry are not read"
                log.lose(sheet, row, cause, f"{header.cells[k]} {cell}")
        rows = kept
        log.use(sheet, rows, [k])
    return rows


def _context(table: QuoteTable, payers: dict[int, bool], options: Options, log: Log) -> Context:
    sheet, header = table.sheet, table.header
    matrix, times = header.layout == "matrix", {"expiry": "", "tenor": ""}
    for role in times:
        if not (matrix or header.roles.keys() & {role, "pair"}):
            times[role] = title_time(role, [*reversed(table.above), *table.general])
            if not times[role]:
                raise InputError(
                    f"{sheet.name}: the smiles have no {role}: add a column named {role}, or a "
                    f"title such as '{role} 10Y'"
                )
    shifts = {}
    if (row := table.shift_row) is not None:
        label = sheet.cell(row, header.keys[0])
        shifts = {column.at: read_shift(sheet, row, column.at, label) for column in header.values}
        log.use(sheet, [row], [header.keys[0], *shifts])
    return Context(
        expiry=times["expiry"],
        tenor=times["tenor"],
        strike="" if header.layout == "smiles" else title_strike(header, table.above, sheet.title),
        swapped=matrix and _is_swapped(table, options, log),
        payers=payers,
        shifts=shifts,
    )


def _is_swapped(table: QuoteTable, options: Options, log: Log) -> bool:
    """Whether the rows of a matrix are its tenors."""
    sheet, header = table.sheet, table.header
    given = [role for role in ("expiry", "tenor") if header.given.get(role) == header.keys[0]]
    if given and options.rows not in (None, given[0]):
        raise InputError(f"{sheet.name}: --rows and --columns {given[0]}= differ: give one")
    if given or options.rows:
        return (options.rows or given[0]) == "tenor"
    down = [sheet.cell(row, header.keys[0]) for row in table.rows]
    across = [column.tenor for column in header.values]
    corner = " ".join(header.cells[: header.values[0].at] or [header.heading("expiry")])
    titles = [*table.notes, *table.general, *(table.above or [""])]
    return row_axis(sheet, corner, titles, down, across, log) == "tenor"


def _hints(table: QuoteTable) -> VolHints:
    """What is said near a table comes first, then the sheet's titles, then notes."""
    header = table.header
    near = [*table.above, *(c.strike for c in header.values if "vol" in c.strike.lower())]
    if header.layout == "matrix":
        near += header.cells[: header.values[0].at]
    used = header.used
    beside = [cell for k, cell in enumerate(header.cells) if k not in used and len(cell) > 15]
    beside += [c for row in table.rows[:20] for c in table.sheet.rows[row][len(header.cells) :]]
    general = [title for title in table.general if contents_titled(title) != "shifts"]
    farther = VolHints.of(general).over(VolHints.of(table.notes + beside))
    return VolHints.of(near).over(farther)
