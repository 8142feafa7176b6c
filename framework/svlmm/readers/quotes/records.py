"""A settled table's records, as blocks of quotes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping

from ...base.errors import InputError
from ...tables.binding import Found, Place
from ...tables.dates import readings, stated_date
from ...tables.regions import Record, Region
from ...tables.sheet import Sheet
from ...tables.text import UNCALCULATED, heading, is_blank, is_missing, quoted
from ...tables.tokens import pair, years_in
from ..log import Log
from ..rows import check_width
from ..series import one_series
from ..settings import ReadingSettings
from .block import QuoteBlock, RawQuote, check_count
from .headings import axes_in, role_of
from .hints import VolHints
from .labels import side_in, side_of
from .lookups import read_shift
from .schema import STRIKES, TIMES, VALUE, across, column_of
from .table import QuoteTable, key_column
from .terms import TermColumns
from .titles import contents_titled, mentions_shift, title_side

_LAYOUTS = {
    None: "a long table",
    "strike": "a column for each strike",
    "tenor": "a matrix",
    "end": "a matrix",
    "expiry": "a matrix, expiries across",
}
_NOUNS = {"vols": "volatility", "weights": "weight", "shifts": "shift"}
_NO_COLUMN = -1  # of the values, in a list of swaptions


def table_blocks(
    table: QuoteTable, wanted: str, options: ReadingSettings, log: Log
) -> Iterator[QuoteBlock]:
    """A table's quotes: a block for each kind and unit of volatility that its rows name."""
    sheet, binding, terms = table.sheet, table.binding, TermColumns.of(table)
    rows = _spot_starting(table, terms.swaptions(table.rows, log), log)
    if not rows:
        return
    values, of_vols = binding.columns(VALUE), terms.of_vols
    keys = [k for name in (*TIMES, *STRIKES) if (k := column_of(binding, name)) is not None]
    keys += [*terms.of_sides, *of_vols]
    repeats = wanted in ("swaptions", "prices")
    rows, date = one_series(
        sheet, table.headings, keys, rows, options, log, values, repeats=repeats
    )
    check_count(sheet.name, len(rows) * len(values) // 2 if len(values) > 1 else len(rows))
    terms.warn_of_cash(rows, [*table.titles, *(table.headings[k] for k in values)], log)
    used = table.used - (terms.said.keys() - {*terms.of_sides})
    log.use_table(sheet, table.headings, rows, {*used, *table.spare, *terms.understood})
    if repeats:
        terms.warn_of_straddles(table.above, log)
    fields, payers = dict(binding.found), terms.payers(rows)
    if title_side([*reversed(table.above), sheet.title]) is False and not terms.of_sides:
        log.infer(sheet, "the swaptions are receivers, as a title says")
        fields["side"] = Found("side", Place.TITLE, "it names one", text="receiver")
        payers = dict.fromkeys(rows, False)
    entries: dict[tuple[str, ...], list[RawQuote]] = {}
    for entry in _entries(table, rows, payers, _NOUNS.get(wanted, "value"), log):
        said = tuple(sheet.cell(entry.row, k) for k in of_vols) if of_vols else ()
        entries.setdefault(said, []).append(entry)
    headings = _headings(table)
    names = [heading(headings[name]) for name in ("expiry", "tenor", VALUE)]
    dates = set(readings(date).values())
    as_of = dates.pop() if len(dates) == 1 else stated_date(table.general, options.date_order)
    log.dates.update(filter(None, [as_of]))
    for said, found in entries.items():
        yield QuoteBlock(
            sheet=sheet,
            contents=wanted,
            layout=_LAYOUTS[across(binding)],
            entries=found,
            fields=fields,
            stated=VolHints.of(said).over(VolHints.of([headings[VALUE]])),
            hinted=vol_hints(table),
            headings=headings,
            titles=table.titles,
            caption=" ".join([*table.above[-1:], table.corner]),
            as_of=as_of,
            clean=names == ["expiry", "tenor", "normal_vol_bp" if wanted == "vols" else names[2]],
            absolute="strike" in table.given,
            on_its_side=table.on_its_side,
            mentions_shift=mentions_shift([*table.titles, *table.headings, *_beside(table)]),
        )


def _headings(table: QuoteTable) -> dict[str, str]:
    """The words that head each field, which may give its unit. A corner may head both times."""
    found = {name: table.heading(name) for name in ("expiry", "tenor", *STRIKES, "shift")}
    found["tenor"] = found["tenor"] or table.heading("end")
    found[VALUE] = table.heading(VALUE) if table.is_long else ""
    if table.is_matrix:
        down, *other = re.split(r"[\\/]", table.corner)
        axis = "expiry" if across(table.binding) == "expiry" else "tenor"
        found |= {name: down for name in ("expiry", "tenor") if found[name]}
        spanning = [title for title in table.above[-1:] if axes_in(title) == [axis]]
        found[axis] = (other or spanning or [""])[-1]
    return found


def _beside(table: QuoteTable) -> list[str]:
    """The cells that stand to the right of the first rows, under no heading."""
    width = len(table.headings)
    return [cell for row in table.rows[:20] for cell in table.sheet.rows[row][width:]]


def vol_hints(table: QuoteTable) -> VolHints:
    """What is said near a table comes first, then the sheet's titles, then notes."""
    near, values, used = list(table.above), table.binding.columns(VALUE), table.used
    if table.is_matrix:
        near += table.headings[: min(values)]
    elif not table.is_long:
        near += [table.headings[k] for k in values if "vol" in table.headings[k].lower()]
    aside = [name for k, name in enumerate(table.headings) if k not in used and len(name) > 15]
    general = [title for title in table.general if contents_titled(title) != "shifts"]
    farther = VolHints.of(general).over(VolHints.of([*table.notes, *aside, *_beside(table)]))
    return VolHints.of(near).over(farther)


def _spot_starting(table: QuoteTable, rows: list[int], log: Log) -> list[int]:
    """`rows` less those whose swap starts some time after the expiry, which are reported."""
    sheet = table.sheet
    for k, name in enumerate(table.headings):
        if role_of(name) != "lag" or k in table.used:
            continue
        kept = []
        for row in rows:
            cell = sheet.cell(row, k)
            if is_blank(cell) or years_in(cell) == 0 or cell.lower() in ("no", "false"):
                kept.append(row)
            else:
                cause = "swaps that start after the expiry are not read"
                log.lose(sheet, row, cause, f"{name} {cell}")
        rows = kept
        log.use(sheet, rows, [k])
    return rows


def _entries(
    table: QuoteTable, rows: list[int], payers: Mapping[int, bool], noun: str, log: Log
) -> Iterator[RawQuote]:
    sheet, binding, is_wide = table.sheet, table.binding, not table.is_long
    if VALUE not in binding:
        binding = binding.with_found(Found(VALUE, Place.COLUMN, "", {_NO_COLUMN: ""}))
    if not table.on_its_side:
        _check_widths(table, rows)
    sides = {k: (side_of if is_wide else side_in)(n) for k, n in binding[VALUE].columns.items()}
    weights, shifts = column_of(binding, "weight"), column_of(binding, "shift")
    by_column, what = _shifts_by_column(table, log), f"the {noun}"
    strikes = {name: _under(binding[name]) for name in STRIKES if name in binding}
    first_strike, key, expiry = next(iter(strikes), ""), key_column(binding), ""
    merged = not table.is_matrix and sum(not sheet.cell(r, key) for r in rows[:100]) > 1
    for record in Region(binding, rows=rows).records(VALUE, (*TIMES, *STRIKES)):
        row, column, text = record
        if "swaption" in text:
            expiry, tenor = _pair(sheet, record)
        else:
            expiry = text.get("expiry") or (expiry if merged else "")
            tenor = text.get("tenor") or text.get("end", "")
        level = text.get(first_strike, "")
        if strikes and not level[-1:].isdigit():
            level, under = _strike(sheet, record, strikes)
        else:
            under = strikes.get(first_strike, "")
        value, unit = math.nan, None
        if column != _NO_COLUMN:
            if not (cell := sheet.cell(row, column))[-1:].isdigit() and _is_hole(cell, is_wide):
                which = f"{expiry} x {tenor} at {level}" if level else f"{expiry} x {tenor}"
                log.lose(sheet, row, f"no {noun}", which)
                continue
            value, unit = sheet.quantity(row, column, what)
        payer = payers.get(row, True) if sides[column] is None else bool(sides[column])
        weight = 1.0 if weights is None else _weight(sheet, row, weights)
        shift = by_column.get(column)
        if shift is None and shifts is not None:
            shift = read_shift(sheet, row, shifts, table.headings[shifts])
        yield RawQuote(row, expiry, tenor, level, under, value, unit, payer, weight, shift)


def _under(strike: Found) -> str:
    """What a strike stands under, for `RawQuote`."""
    return {Place.COLUMN: strike.field, Place.HEADINGS: ""}.get(strike.place, "title")


def _check_widths(table: QuoteTable, rows: list[int]) -> None:
    sheet, width = table.sheet, len(table.headings)
    if not table.is_long and sheet.separator != ",":
        width = max(table.binding.columns(VALUE)) + 1
    for row in rows:
        if len(sheet.rows[row]) != width:
            check_width(sheet, row, width)


def _shifts_by_column(table: QuoteTable, log: Log) -> dict[int, float | None]:
    sheet, row = table.sheet, table.shift_row
    if row is None:
        return {}
    key, values = key_column(table.binding), table.binding.columns(VALUE)
    log.use(sheet, [row], [key, *values])
    return {k: read_shift(sheet, row, k, sheet.cell(row, key)) for k in values}


def _pair(sheet: Sheet, record: Record) -> tuple[str, str]:
    labels = pair(cell := record.fields["swaption"])
    if labels is None:
        raise InputError(
            f"{sheet.where(record.row)}: {quoted(cell)} is no label such as 5Yx10Y: correct the "
            "row or remove it"
        )
    return labels


def _strike(sheet: Sheet, record: Record, fields: Mapping[str, str]) -> tuple[str, str]:
    """The first of the offset and the strike that a record has, and what that stands under."""
    for name, under in fields.items():
        if not is_missing(cell := record.fields[name]):
            return cell, under
    name = next(iter(fields))
    what = "missing" if is_blank(cell := record.fields[name]) else quoted(cell)
    raise InputError(f"{sheet.where(record.row)}: the {name} is {what}: write a number or ATM")


def _is_hole(cell: str, is_wide: bool) -> bool:
    """Whether a cell has no value. A matrix also has holes where a calculation found none."""
    failed = cell.lower() == "nan" or (cell.startswith("#") and cell != UNCALCULATED)
    return is_missing(cell) or (is_wide and failed)


def _weight(sheet: Sheet, row: int, column: int) -> float:
    weight = sheet.number(row, column, "weight")
    if weight < 0:
        raise InputError(f"{sheet.where(row)}: weight must be at least 0, got {weight:g}")
    return weight
