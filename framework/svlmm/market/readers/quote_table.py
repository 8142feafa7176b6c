"""The rows of long tables, tables of smiles and matrices, as blocks of quotes."""

from __future__ import annotations

import functools
import itertools
import math
import re
from collections.abc import Iterator

import attrs

from ...base.errors import InputError
from .dates import readings, stated_date
from .hints import VolHints, is_vol_word, only, shift_of, unit_in, words
from .labels import pair, strike
from .log import Log, and_more
from .options import Options
from .orientation import row_axis
from .quote_block import Block, Entry, check_count
from .quote_header import Column, Header, assume, recognise
from .rows import check_width, find_table, is_data, is_hole, is_key, is_note, text_of
from .series import named_column, one_series
from .sheet import Sheet
from .text import heading, is_missing, quoted

_LAYOUTS = {"long": "a long table", "smiles": "a column for each strike", "matrix": "a matrix"}
_PAYERS = dict.fromkeys(("", "payer", "payers", "pay", "p", "call", "c", "cap", "caplet"), True)
_PAYERS |= dict.fromkeys(("receiver", "receivers", "receive", "rec", "r", "put"), False)
_PAYERS |= {"floor": False, "floorlet": False, "straddle": True, "swaption": True, "atm": True}
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_TITLE_STRIKE = re.compile(
    r"(?:atmf?\s*(?=[-+\u2212])|(?:offset|strike|spread|moneyness)[\s:=]*)([-+\u2212]?\s?\d[\d.,]*\s?(?:bps?|%)?)"
    r"|(?<!\S)([-+\u2212]\d[\d.,]*\s?(?:bps?|%))"
)
_TITLE_TENOR = re.compile(r"tenor[\s:=]*(\d+ ?[ym][a-z]*)|(\d+[ -]?y[a-z]*) (?:swap|tenor|tail)")
_NOT_VOLS = {"premium", "premiums", "premia", "price", "prices", "strikes", "forward", "forwards"}
_NOT_VOLS |= {"strike", "rates", "weights", "shifts", "vega", "vegas", "alpha", "beta", "rho", "nu"}


def first_header(sheet: Sheet, *, vols: bool = True) -> Header | None:
    """The header of the first table of swaptions on a sheet."""
    return find_table(sheet, 0, functools.partial(recognise, sheet, vols=vols))


def read_tables(sheet: Sheet, options: Options, log: Log, *, vols: bool = True) -> list[Block]:
    """Every table of swaptions on a sheet. Often one is stacked on another, one a strike."""
    blocks: dict[object, Block] = {}
    general: list[str] = []
    count = 0
    for header, above, rows, notes in _tables(sheet, vols, log):
        general = general or [sheet.title, *above]
        if header.layout == "matrix" and _holds_no_vols(header, above, options):
            for row in rows:
                log.skip(sheet, row, "a matrix that is not of volatilities")
            continue
        for block in _blocks(sheet, header, above, general, notes, rows, options, log, vols):
            count += len(block.entries)
            check_count(sheet.name, count)
            key = (block.layout, block.stated, block.hinted.kind, block.hinted.unit)
            kept = blocks.setdefault((*key, block.hinted.shift, *block.headings.values()), block)
            if kept is not block:
                kept.entries.extend(block.entries)
    if not count:
        raise InputError(f"{sheet.name}: it holds no {'volatilities' if vols else 'swaptions'}")
    return [block for block in blocks.values() if block.entries]


def _tables(
    sheet: Sheet, vols: bool, log: Log
) -> Iterator[tuple[Header, list[str], list[int], list[str]]]:
    """Each table's header, the titles above it, its rows of data, and the notes that end it."""
    known = functools.partial(recognise, sheet, vols=vols)
    header = first_header(sheet, vols=vols) or assume(sheet, 0, vols=vols)
    if header is None:
        raise InputError(
            f"{sheet.name}: found no swaptions in it: expected columns named expiry and tenor, "
            "labels such as 5Yx10Y, a matrix with tenors across, or ORE's SWAPTION lines"
        )
    above = list(range(header.top))
    while header is not None:
        for row in above:
            log.skip(sheet, row, "a title or a note")
        keys = [header.roles[role] for role in ("pair", "expiry", "tenor") if role in header.roles]
        values = [column.at for column in header.values]
        sound = pair if "pair" in header.roles else is_key
        rows, notes, following = [], [], None
        for row in range(header.first, len(sheet.rows)):
            if not sound(sheet.cell(row, keys[0])):
                if header.assumed and sheet.rows[row][0] == "offset":
                    following = assume(sheet, row, vols=vols)
                elif len(sheet.rows[row]) > 1 and not _continues(sheet, header, row):
                    following = known(list(sheet.rows[row]), row, row + 1)
                if following:
                    notes += range(row, following.top)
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
        for row in notes[: len(notes) - len(titles)]:
            log.skip(sheet, row, "a title or a note")
        texts = [[text_of(sheet, row) for row in part[:50]] for part in (above, notes)]
        yield header, texts[0], rows, [] if following else texts[1]
        header, above = following, titles


def _continues(sheet: Sheet, header: Header, row: int) -> bool:
    """Whether a row lies under a merged cell, which holds its expiry only in its first row."""
    if header.layout == "matrix" or not {"expiry", "tenor"} <= header.roles.keys():
        return False
    return not sheet.cell(row, header.roles["expiry"]) and is_key(
        sheet.cell(row, header.roles["tenor"])
    )


def _is_strike_title(sheet: Sheet, row: int) -> bool:
    """Whether a row is only `+50bp` or `offset, -50`, above a header."""
    cells = [cell for cell in sheet.rows[row] if cell]
    if len(cells) > 2 or row + 1 >= len(sheet.rows) or (len(cells) == 2 and is_data(cells[0])):
        return False
    below = list(sheet.rows[row + 1])
    return bool(strike(cells[-1])) and recognise(sheet, below, row + 1, row + 2) is not None


def _holds_no_vols(header: Header, above: list[str], options: Options) -> bool:
    if _title_strike(header, above[-2:], ""):
        return False
    said = words(" ".join([*above[-1:], header.heading("expiry")]))
    is_vol = any(map(is_vol_word, said)) or VolHints.of(said).kind
    return bool(_NOT_VOLS.intersection(said)) and not is_vol


def _title_strike(header: Header, above: list[str], title: str) -> str:
    """The strike that a table's corner, its titles or its sheet's name give to all its quotes."""
    for text in (header.heading("expiry"), *reversed(above), title):
        whole = strike(text)
        if whole and not readings(text) and abs(whole.value) <= 1000:
            return text
        if found := _TITLE_STRIKE.search(text.lower()):
            return (found[1] or found[2]).strip(" .,")
    return ""


def _vol_column(sheet: Sheet, header: Header, options: Options, log: Log) -> Column:
    if options.vol_column:
        headings = {
            k: c for k, c in enumerate(header.cells) if c and k not in header.roles.values()
        }
        return Column(named_column(sheet, headings, options.vol_column))
    if not header.values:
        raise InputError(
            f"{sheet.where(header.top)}: no column holds volatilities: head one normal_vol_bp, "
            "or name it with --vol-column"
        )
    left = header.values
    wanted = options.vol_type.kind if options.vol_type else "normal"
    for suits in (
        lambda cell: heading(cell) == "normal_vol_bp" and wanted == "normal",
        lambda cell: VolHints.of([cell]).kind == wanted,
        lambda cell: "mid" in words(cell),
    ):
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


def _blocks(
    sheet: Sheet,
    header: Header,
    above: list[str],
    general: list[str],
    notes: list[str],
    rows: list[int],
    options: Options,
    log: Log,
    vols: bool,
) -> Iterator[Block]:
    """One table's quotes: a block for each kind and unit that its rows name."""
    if header.twice:
        raise InputError(f"{sheet.where(header.top)}: two columns give the {header.twice}")
    roles, matrix = dict(header.roles), header.layout == "matrix"
    if header.assumed and len(roles) > 1:
        log.warn(sheet, f"it has no header, so its columns are taken as {', '.join(roles)}, value")
    if header.layout == "long":
        columns = [_vol_column(sheet, header, options, log)] if vols else [Column(-1)]
        header = attrs.evolve(header, values=columns)
    if "type" in roles and VolHints.of([sheet.cell(rows[0], roles["type"])]).kind:
        roles["vol_type"] = roles.pop("type")
        header = attrs.evolve(header, roles=roles)
    date = ""
    if vols:
        rows, date = one_series(sheet, header.cells, list(roles.values()), rows, options, log)
    check_count(sheet.name, len(rows))
    own = [header.cells[c.at] for c in header.values if vols and not (c.tenor or c.strike)]
    used = {*roles.values(), *(column.at for column in header.values)}
    beside = [cell for k, cell in enumerate(header.cells) if k not in used and len(cell) > 15]
    beside += [cell for row in rows[:20] for cell in sheet.rows[row][len(header.cells) :]]
    near = [*above, header.heading("expiry")] if matrix else above
    if header.layout == "smiles":
        near = [*near, *(c.strike for c in header.values if "vol" in c.strike.lower())]
    hinted = VolHints.of(near).over(VolHints.of(general)).over(VolHints.of(notes + beside))
    headings = {role: header.heading(role) for role in ("expiry", "tenor", "offset", "strike")}
    swapped = False
    if matrix:
        down = [sheet.cell(row, roles["expiry"]) for row in rows]
        across = [column.tenor for column in header.values]
        corner = " ".join(header.cells[: header.values[0].at])
        titles = [*notes, *general, *above] if above else [*notes, *general, ""]
        swapped = (options.rows or row_axis(sheet, corner, titles, down, across, log)) == "tenor"
        parts = re.split(r"[\\/]", headings["expiry"])
        both = (parts[-1], parts[0]) if swapped else (parts[0], parts[-1])
        headings["expiry"], headings["tenor"] = both
    tenor = (
        "" if matrix or roles.keys() & {"tenor", "pair"} else _title_tenor(sheet, above, general)
    )
    fixed = _title_strike(header, above, sheet.title) if matrix or header.assumed else ""
    if header.layout == "long" and above and above[-1].startswith("offset "):
        fixed = above[-1]

    def convention(row: int) -> tuple[str, ...]:
        return tuple(sheet.cell(row, roles[r]) for r in ("vol_type", "vol_unit") if r in roles)

    entries: dict[tuple[str, ...], list[Entry]] = {}
    count = 0
    for row, found in _entries(sheet, header, rows, tenor, fixed, swapped, log):
        entries.setdefault(convention(row), []).extend(found)
        count += len(found)
        check_count(sheet.name, count)
    names = [heading(cell) for cell in (headings["expiry"], headings["tenor"], *own)]
    stated_on = only(map(str, readings(date).values()))
    for said, found in entries.items():
        yield Block(
            sheet=sheet,
            layout=_LAYOUTS[header.layout] + (", expiries across" if swapped else ""),
            entries=found,
            stated=VolHints.of(said).over(VolHints.of(own)),
            hinted=hinted,
            headings=headings,
            titles=[*general, *above, *notes],
            as_of=readings(stated_on)["dmy"]
            if stated_on
            else stated_date(general, options.date_order),
            clean=names == ["expiry", "tenor", "normal_vol_bp"][: 2 + vols],
            holes=header.layout != "long",
        )


def _title_tenor(sheet: Sheet, above: list[str], general: list[str]) -> str:
    for text in (*reversed(above), *general):
        if found := _TITLE_TENOR.search(text.lower()):
            return found[1] or found[2]
    raise InputError(
        f"{sheet.name}: the smiles have no tenor: add a column named tenor, or a title such as "
        "'tenor 10Y'"
    )


def _entries(
    sheet: Sheet, header: Header, rows: list[int], tenor: str, fixed: str, swapped: bool, log: Log
) -> Iterator[tuple[int, list[Entry]]]:
    roles, wide = header.roles, header.layout != "long"
    width = header.values[-1].at + 1 if wide else len(header.cells)
    expiry = ""
    merged = sum(_continues(sheet, header, row) for row in itertools.islice(rows, 100)) > 1
    for row in rows:
        check_width(sheet, row, len(header.cells) if sheet.separator == "," else width)
        if "pair" in roles:
            labels = pair(cell := sheet.cell(row, roles["pair"]))
            if labels is None:
                raise InputError(f"{sheet.where(row)}: {quoted(cell)} is no label such as 5Yx10Y")
            expiry, tenor = labels
        else:
            expiry = sheet.cell(row, roles["expiry"]) or (expiry if merged else "")
            tenor = sheet.cell(row, roles["tenor"]) if "tenor" in roles else tenor
        level, under = _row_strike(sheet, roles, row) or (fixed, "offset" if fixed else "")
        extras = _extras(sheet, header, row)
        found = []
        for at, across, own in header.values:
            times = (across, expiry) if swapped else (expiry, across or tenor)
            if at >= 0 and is_hole(sheet.cell(row, at), matrix=wide):
                which = f"{times[0]} x {times[1]}" + (f" at {own or level}" if own or level else "")
                log.lose(sheet, row, "no volatility", which)
                continue
            value = sheet.quantity(row, at, "the volatility") if at >= 0 else (math.nan, None)
            found.append(Entry(row, *times, own or level, "" if own else under, *value, *extras))
        yield row, found


def _row_strike(sheet: Sheet, roles: dict[str, int], row: int) -> tuple[str, str] | None:
    given = [(sheet.cell(row, roles[role]), role) for role in ("offset", "strike") if role in roles]
    for cell, role in given:
        if not is_missing(cell):
            return cell, role
    if given:
        raise InputError(f"{sheet.where(row)}: the {given[0][1]} is missing: write a number or ATM")
    return None


def _extras(sheet: Sheet, header: Header, row: int) -> tuple[bool, float, float | None]:
    """A row's side, weight and shift."""
    roles = header.roles
    payer, weight, shift = True, 1.0, None
    if "type" in roles:
        cell = sheet.cell(row, roles["type"])
        sides = _PAYERS | _FLAGS if heading(header.heading("type")).endswith("payer") else _PAYERS
        if cell.lower() not in sides:
            raise InputError(
                f"{sheet.where(row)}: type must be payer or receiver, got {quoted(cell)}"
            )
        payer = sides[cell.lower()]
    if "weight" in roles:
        weight = sheet.number(row, roles["weight"], "weight")
        if weight < 0:
            raise InputError(f"{sheet.where(row)}: weight must be at least 0, got {weight:g}")
    if "shift" in roles and not is_missing(sheet.cell(row, roles["shift"])):
        size, unit = sheet.quantity(row, roles["shift"], "the shift")
        shift = shift_of(size, unit or unit_in(header.heading("shift")))
    return payer, weight, shift
