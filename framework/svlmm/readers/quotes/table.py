"""The rows of long tables, tables of smiles and matrices, as blocks of quotes."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Iterator

import attrs

from ...base.errors import InputError
from ...base.wording import and_more
from ...tables.dates import readings, stated_date
from ...tables.sheet import Sheet
from ...tables.text import heading, quoted
from ..hints import VolHints, words
from ..labels import pair, strike
from ..log import Log
from ..options import Options
from ..rows import (
    MAX_COLUMNS,
    find_table,
    is_data,
    is_key,
    is_note,
    pass_over,
    refuse_lone_row,
    text_of,
)
from ..series import named_column, one_series
from .block import Block, Entry, check_count
from .entries import continues, row_entries
from .header import Column, Header, assume, recognise
from .orientation import row_axis
from .titles import holds_no_vols, title_strike, title_tenor

_LAYOUTS = {"long": "a long table", "smiles": "a column for each strike", "matrix": "a matrix"}


class NoVolatilities(InputError):
    """A table lists swaptions, and no volatilities."""


@attrs.frozen
class _Table:
    """`above` are its own titles, `general` those of the sheet, and `notes` what stands below."""

    sheet: Sheet
    header: Header
    rows: list[int]
    above: list[str]
    general: list[str]
    notes: list[str]


def first_header(sheet: Sheet, *, vols: bool = True) -> Header | None:
    """The header of the first table of swaptions on a sheet."""
    return find_table(sheet, 0, functools.partial(recognise, sheet, vols=vols))


def read_tables(sheet: Sheet, options: Options, log: Log, *, vols: bool = True) -> list[Block]:
    """Every table of swaptions on a sheet. Often one is stacked on another, one a strike."""
    sheet = _swaptions_down(sheet)
    blocks: dict[object, Block] = {}
    general: list[str] = []
    count = 0
    for header, above, rows, notes in _tables(sheet, vols, log):
        general = general or [sheet.title, *above]
        if header.layout == "matrix" and holds_no_vols(header, above):
            for row in rows:
                log.skip(sheet, row, "a matrix that is not of volatilities")
            continue
        for block in _blocks(
            _Table(sheet, header, rows, above, general, notes), options, log, vols
        ):
            count += len(block.entries)
            check_count(sheet.name, count)
            key = (block.layout, block.stated, block.hinted.kind, block.hinted.unit)
            kept = blocks.setdefault((*key, block.hinted.shift, *block.headings.values()), block)
            if kept is not block:
                kept.entries.extend(block.entries)
    if not count:
        raise InputError(f"{sheet.name}: it holds no {'volatilities' if vols else 'swaptions'}")
    return [block for block in blocks.values() if block.entries]


def _swaptions_down(sheet: Sheet) -> Sheet:
    """The sheet, turned if it has a column for each swaption and a row for each strike or date."""
    for top, cells in enumerate(sheet.rows[:20]):
        if 2 < len(cells) <= MAX_COLUMNS and all(map(pair, cells[1:])):
            below = range(top, len(sheet.rows))
            check_count(sheet.name, (len(below) - 1) * (len(cells) - 1))
            turned = [[sheet.cell(row, k) for row in below] for k in range(len(cells))]
            turned[0][0] = "swaption"
            lines = [*sheet.lines[:top], *[sheet.lines[top]] * len(cells)]
            places = [f"row {line}" for line in lines[:top]]
            places += [f"column {k + 1}" for k in range(len(cells))]
            rows = [*sheet.rows[:top], *turned]
            return attrs.evolve(sheet, rows=rows, lines=lines, places=places)
    return sheet


def _tables(
    sheet: Sheet, vols: bool, log: Log
) -> Iterator[tuple[Header, list[str], list[int], list[str]]]:
    """Each table's header, the titles above it, its rows of data, and the notes that end it."""
    known = functools.partial(recognise, sheet, vols=vols)
    header = first_header(sheet, vols=vols) or assume(sheet, vols=vols)
    if header is None:
        refuse_lone_row(sheet)
        raise InputError(
            f"{sheet.name}: found no swaptions in it: expected columns named expiry and tenor, "
            "labels such as 5Yx10Y, a matrix with tenors across, or ORE's SWAPTION lines"
        )
    above = list(range(header.top))
    while header is not None:
        pass_over(sheet, above, log)
        keys = [header.roles[role] for role in ("pair", "expiry", "tenor") if role in header.roles]
        values = [column.at for column in header.values]
        sound = pair if "pair" in header.roles else is_key
        rows, notes, following = [], [], None
        for row in range(header.first, len(sheet.rows)):
            if not sound(sheet.cell(row, keys[0])):
                if len(sheet.rows[row]) > 1 and not continues(sheet, header, row):
                    following = known(list(sheet.rows[row]), row, row + 1)
                if following:
                    break
                if is_note(sheet, row, keys, values) or _is_strike_title(sheet, row):
                    notes.append(row)
                    continue
            elif header.layout == "matrix" and _is_strike_title(sheet, row):
                notes.append(row)
                continue
            rows.append(row)
        if not rows:
            raise InputError(f"{sheet.where(header.top)}: there are no quotes under the header")
        titles = [row for row in notes if following and row > rows[-1]]
        pass_over(sheet, notes[: len(notes) - len(titles)], log)
        texts = [[text_of(sheet, row) for row in part[:50]] for part in (above, notes)]
        yield header, texts[0], rows, [] if following else texts[1]
        header, above = following, titles


def _is_strike_title(sheet: Sheet, row: int) -> bool:
    """Whether a row is only `+50bp` or `offset, -50`, above a header."""
    cells = [cell for cell in sheet.rows[row] if cell]
    if len(cells) > 2 or row + 1 >= len(sheet.rows) or (len(cells) == 2 and is_data(cells[0])):
        return False
    below = list(sheet.rows[row + 1])
    return bool(strike(cells[-1])) and recognise(sheet, below, row + 1, row + 2) is not None


def _vol_column(sheet: Sheet, header: Header, options: Options, log: Log) -> Column:
    if options.vol_column:
        headings = {
            k: c for k, c in enumerate(header.cells) if c and k not in header.roles.values()
        }
        return Column(named_column(sheet, headings, options.vol_column))
    if not header.values:
        raise NoVolatilities(
            f"{sheet.where(header.top)}: no column holds volatilities: head one normal_vol_bp, "
            "or name it with --vol-column"
        )
    left = header.values
    wanted = options.vol_type.kind if options.vol_type else "normal"
    preferences: tuple[Callable[[str], bool], ...] = (
        lambda cell: heading(cell) == "normal_vol_bp" and wanted == "normal",
        lambda cell: VolHints.of([cell]).kind == wanted,
        lambda cell: "mid" in words(cell),
    )
    for suits in preferences:
        left = [column for column in left if suits(header.cells[column.at])] or left
    if len(left) > 1:
        names = and_more([header.cells[column.at] for column in left], 10)
        raise InputError(
            f"{sheet.where(header.top)}: several columns may hold the volatilities ({names}): "
            "pick one with --vol-column"
        )
    if len(header.values) > 1:
        log.infer(sheet, f"the volatilities are those under {quoted(header.cells[left[0].at])}")
    return left[0]


def _blocks(table: _Table, options: Options, log: Log, vols: bool) -> Iterator[Block]:
    """One table's quotes: a block for each kind and unit that its rows name."""
    sheet, header, rows = table.sheet, _settled(table, options, log, vols), table.rows
    roles, matrix, date = header.roles, header.layout == "matrix", ""
    if vols:
        rows, date = one_series(sheet, header.cells, list(roles.values()), rows, options, log)
    check_count(sheet.name, len(rows))
    headings = {role: header.heading(role) for role in ("expiry", "tenor", "offset", "strike")}
    swapped = matrix and (options.rows or _row_axis(table, log)) == "tenor"
    if matrix:
        parts = re.split(r"[\\/]", headings["expiry"])[:: -1 if swapped else 1]
        headings["expiry"], headings["tenor"] = parts[0], parts[-1]
    tenor = fixed = ""
    if not (matrix or roles.keys() & {"tenor", "pair"}):
        tenor = title_tenor(sheet, table.above, table.general)
    if header.layout != "smiles":
        fixed = title_strike(header, table.above, sheet.title)
    conventions = [roles[role] for role in ("vol_type", "vol_unit") if role in roles]
    entries: dict[tuple[str, ...], list[Entry]] = {}
    count = 0
    for row, found in row_entries(sheet, header, rows, tenor, fixed, swapped, log):
        entries.setdefault(tuple(sheet.cell(row, k) for k in conventions), []).extend(found)
        count += len(found)
        check_count(sheet.name, count)
    own = [header.cells[header.values[0].at]] if vols and header.layout == "long" else []
    names = [heading(cell) for cell in (headings["expiry"], headings["tenor"], *own)]
    dates = set(readings(date).values())
    for said, found in entries.items():
        yield Block(
            sheet=sheet,
            layout=_LAYOUTS[header.layout] + (", expiries across" if swapped else ""),
            entries=found,
            stated=VolHints.of(said).over(VolHints.of(own)),
            hinted=_hints(table, header),
            headings=headings,
            titles=[*table.general, *table.above, *table.notes],
            as_of=dates.pop()
            if len(dates) == 1
            else stated_date(table.general, options.date_order),
            clean=names == ["expiry", "tenor", "normal_vol_bp"][: 2 + vols],
            holes=header.layout != "long",
        )


def _settled(table: _Table, options: Options, log: Log, vols: bool) -> Header:
    """The header, with one column for each role and, in a long table, one of values."""
    sheet, header, roles = table.sheet, table.header, dict(table.header.roles)
    if header.twice:
        raise InputError(f"{sheet.where(header.top)}: two columns give the {header.twice}")
    if header.assumed and len(roles) > 1:
        log.warn(sheet, f"it has no header, so its first columns are taken as {', '.join(roles)}")
    if "type" in roles and VolHints.of([sheet.cell(table.rows[0], roles["type"])]).kind:
        roles["vol_type"] = roles.pop("type")
    values = header.values
    if header.layout == "long":
        values = [_vol_column(sheet, header, options, log) if vols else Column(-1)]
    return attrs.evolve(header, roles=roles, values=values)


def _row_axis(table: _Table, log: Log) -> str:
    sheet, header = table.sheet, table.header
    down = [sheet.cell(row, header.roles["expiry"]) for row in table.rows]
    across = [column.tenor for column in header.values]
    corner = " ".join(header.cells[: header.values[0].at] or [header.heading("expiry")])
    titles = [*table.notes, *table.general, *(table.above or [""])]
    return row_axis(sheet, corner, titles, down, across, log)


def _hints(table: _Table, header: Header) -> VolHints:
    """What is said near a table comes first, then the sheet's titles, then notes."""
    used = {*header.roles.values(), *(column.at for column in header.values)}
    near = [*table.above, *(c.strike for c in header.values if "vol" in c.strike.lower())]
    if header.layout == "matrix":
        near += header.cells[: header.values[0].at]
    beside = [cell for k, cell in enumerate(header.cells) if k not in used and len(cell) > 15]
    beside += [c for row in table.rows[:20] for c in table.sheet.rows[row][len(header.cells) :]]
    farther = VolHints.of(table.general).over(VolHints.of(table.notes + beside))
    return VolHints.of(near).over(farther)
