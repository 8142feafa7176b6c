"""A long table, a table of smiles or a matrix, as blocks of quotes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...base.errors import InputError
from ...tables.dates import readings, stated_date
from ...tables.text import heading, is_blank
from ..hints import VolHints
from ..labels import years_in
from ..log import Log
from ..series import one_series
from ..settings import ReadingSettings
from .block import Block, Entry, check_count
from .entries import Context, row_entries
from .orientation import row_axis
from .shifts import read_shift
from .table import QuoteTable
from .terms import TermColumns
from .titles import (
    contents_titled,
    mentions_shift,
    title_side,
    title_strike,
    title_time,
)

_LAYOUTS = {"long": "a long table", "smiles": "a column for each strike", "matrix": "a matrix"}


def table_blocks(
    table: QuoteTable, options: ReadingSettings, log: Log, *, vols: bool
) -> Iterator[Block]:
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
    if not vols:
        terms.warn_of_straddles(table.above, log)
    payers = terms.payers(rows)
    if title_side([*reversed(table.above), sheet.title]) is False and not terms.of_sides:
        log.infer(sheet, "the swaptions are receivers, as a title says")
        payers = dict.fromkeys(rows, False)
    context = _context(table, payers, options, log)
    entries: dict[tuple[str, ...], list[Entry]] = {}
    count = 0
    for row, found in row_entries(sheet, header, rows, context, log):
        said = tuple(sheet.cell(row, k) for k in of_vols) if of_vols else ()
        entries.setdefault(said, []).extend(found)
        count += len(found)
        check_count(sheet.name, count)
    roles = ("expiry", "tenor", "offset", "strike", "shift")
    headings = {role: header.heading(role) for role in roles}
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
            hinted=vol_hints(table),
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


def _context(
    table: QuoteTable, payers: dict[int, bool], options: ReadingSettings, log: Log
) -> Context:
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
        swapped=matrix and is_swapped(table, options, log),
        payers=payers,
        shifts=shifts,
    )


def is_swapped(table: QuoteTable, options: ReadingSettings, log: Log) -> bool:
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


def vol_hints(table: QuoteTable) -> VolHints:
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
