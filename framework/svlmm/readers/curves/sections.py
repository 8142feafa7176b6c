"""The rows under a curve's header: its data, its notes, and further tables below it."""

from __future__ import annotations

import re

import attrs

from ...base.errors import InputError
from ...tables.dates import readings
from ...tables.text import heading, parse_number
from ..hints import is_vol_word, words
from ..labels import period
from ..log import Log
from ..options import Options
from ..rows import is_key, is_note, is_total_row, pass_over, text_of
from ..series import narrow, pick_date, the_one
from .columns import names_values, told_apart
from .conventions import labelled_compounding
from .header import Table, names_maturity, recognise
from .kinds import instrument_kind


@attrs.define
class Section:
    """One curve's rows under a table's header, with the rows of text above and among them."""

    table: Table
    titles: list[int]
    rows: list[int] = attrs.field(factory=list)

    @property
    def name(self) -> str:
        above = [row for row in self.titles if row < self.rows[0]]
        return text_of(self.table.sheet, above[-1]) if above else ""

    def maturities(self) -> set[str]:
        axis = min(self.table.axes.values())
        return {self.table.sheet.cell(row, axis) for row in self.rows}


def pick_section(table: Table, options: Options, log: Log) -> Section:
    """The one curve that is meant of those that stand below one another, from `table` down."""
    sheet, sections = table.sheet, _merged(_split(table, options, log))
    if not sections:
        return Section(table, [])
    left = dict(enumerate(sections))
    if options.column:
        wanted = f"_{heading(options.column)}_"
        having = {
            k: s for k, s in left.items() if any(wanted in f"_{heading(c)}_" for c in s.table.cells)
        }
        left = having or left
    names = told_apart(
        {k: s.name for k, s in left.items()}, lambda k: f"from row {sheet.lines[left[k].rows[0]]}"
    )
    if len(names) > 1 and all(map(readings, names.values())):
        name = pick_date(sheet, names.values(), options, log)
    else:
        name = the_one(narrow(names.values(), options, log), sheet, "tables")
    chosen = left[next(k for k in names if names[k] == name)]
    for section in sections:
        if section is not chosen:
            for row in section.rows:
                log.skip(sheet, row, "another curve")
    if len(sections) > 1:  # the sheet's own titles hold for them all
        chosen.titles = [
            *(row for row in sections[0].titles if row < table.top - 1),
            *chosen.titles,
        ]
    return chosen


def _split(table: Table, options: Options, log: Log) -> list[Section]:
    """A section begins at each header, and after each note. They end at a table of another kind."""
    sheet = table.sheet
    sections = [last := Section(table, [*range(table.top)])]
    log.use(sheet, range(table.top, table.first))
    axes = sorted({*table.axes.values()})
    for row in range(table.first, len(sheet.rows)):
        cells, dated = list(sheet.rows[row]), _is_dated_title(last.table, row, axes[0])
        keyed = any(is_key(sheet.cell(row, k)) for k in axes)
        if keyed and not dated and not is_total_row(sheet, row):
            last.rows.append(row)
            continue
        header = None
        if sections[0].rows:
            header = recognise(sheet, options, cells, row, row + 1)
            if cells != list(sheet.rows[last.table.top]) and _heads_other_table(table, row, header):
                break
        if not (header or dated or is_note(sheet, row, axes, [*last.table.axes])):
            last.rows.append(row)  # damaged, and reported as such
            continue
        if last.rows:
            sections.append(last := Section(last.table, []))
        if header:
            last.table, axes = header, sorted({*header.axes.values()})
            log.use(sheet, [row])
        else:
            last.titles.append(row)
    notes = [row for section in sections for row in section.titles]
    read = {row for row in notes if labelled_compounding(text_of(sheet, row)) is not None}
    log.use(sheet, read)
    pass_over(sheet, [row for row in notes if row not in read], log)
    footnotes = [] if last.rows else last.titles
    return [Section(s.table, [*s.titles, *footnotes], s.rows) for s in sections if s.rows]


def _is_dated_title(table: Table, row: int, axis: int) -> bool:
    """Whether a row holds a date alone, in a table whose maturities are no dates."""
    sheet, cells = table.sheet, table.sheet.rows[row]
    if any(cells[:-1]) or not readings(cells[-1]):
        return False
    below = range(table.first, min(table.first + 20, len(sheet.rows)))
    data = next((k for k in below if any(sheet.rows[k][:-1])), row)
    return not readings(sheet.cell(data, axis))


def _heads_other_table(table: Table, row: int, as_curve: Table | None) -> bool:
    sheet = table.sheet
    cells = [cell for cell in sheet.rows[row] if cell]
    if len(cells) < 2 or any(map(parse_number, cells)) or row + 1 == len(sheet.rows):
        return False
    if sum(period(cell) is not None for cell in cells) > 1:
        return True
    if as_curve:
        volatilities = any(is_vol_word(word) for cell in cells for word in words(cell))
        alike = any(map(names_values, cells)) or any(map(names_maturity, cells))
        alike |= heading(cells[0]) in map(heading, table.cells)
        return volatilities or not alike
    apart = sheet.lines[row] - sheet.lines[row - 1] > 1 or len(sheet.rows[row - 1]) == 1
    return apart and sheet.separator != " " and any(map(parse_number, sheet.rows[row + 1]))


def _merged(sections: list[Section]) -> list[Section]:
    """Join the pages of one table, and the parts of one curve under subtitles such as `Swaps`."""
    merged: list[Section] = []
    seen: set[str] = set()
    for section in sections:
        table, maturities = section.table, section.maturities()
        if merged and list(table.cells) == list(merged[-1].table.cells):
            keyed = any(
                cell
                for k, cell in enumerate(table.cells)
                if k not in {*table.axes, *table.axes.values()}
            )
            if 2 * len(seen & maturities) < len(maturities) or (
                keyed and section.name in ("", merged[-1].name)
            ):
                for part in (merged[-1], section):
                    _refuse_other_instruments(part)
                merged[-1].titles += section.titles
                merged[-1].rows += section.rows
                seen |= maturities
                continue
        merged.append(section)
        seen = maturities
    return merged


def _refuse_other_instruments(section: Section) -> None:
    if re.fullmatch(r"\S+( \S+)?", section.name) and instrument_kind(section.name) == "other":
        raise InputError(
            f"{section.table.sheet.where(section.rows[0])}: {section.name} are not bootstrapped "
            "here: keep the swaps alone, or give the curve's discount factors"
        )
