"""Curves that stand below one another: under headers of their own, or under subtitles."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import attrs

from ...base.errors import InputError
from ...tables.binding import Binding, Mismatch
from ...tables.dates import readings
from ...tables.headers import Header
from ...tables.regions import Region, has_key, heads_other_table, regions, text_of
from ...tables.text import heading, parse_number
from ...tables.tokens import period
from ...tables.words import words
from ..log import OTHER_INSTRUMENT, Log
from ..rows import pass_over
from ..series import match_flag, narrow, pick_date, the_one
from ..settings import ReadingSettings
from ..vocabulary import is_vol_word, names_maturity
from .columns import names_values, told_apart
from .conventions import labelled_compounding
from .down_schema import bind_down
from .kinds import instrument_kind


def pick_section(first: Binding, options: ReadingSettings, log: Log) -> Region:
    """The one curve that is meant, from the header `first` down, with all its titles and notes."""
    sheet = first.header.sheet
    sections = _merged(_without_other_instruments(_sections(first, options, log), options, log))
    if not sections:
        return Region(first)
    left = sections
    if options.column:
        wanted = f"_{heading(options.column)}_"
        left = [s for s in left if any(wanted in f"_{heading(c)}_" for c in s.header.cells)] or left
    names = told_apart(
        dict(enumerate(map(_name, left))), lambda k: f"from row {sheet.lines[left[k].rows[0]]}"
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
        chosen.titles[:0] = range(first.header.top - 1)
    return chosen


def _name(section: Region) -> str:
    above = [row for row in section.titles if row < section.rows[0]]
    return text_of(section.sheet, above[-1]) if above else ""


def _sections(first: Binding, options: ReadingSettings, log: Log) -> list[Region]:
    """A section begins at each header, and after each note. Notes at the end hold for them all."""
    sheet, sections = first.header.sheet, list[Region]()
    for table in _tables(first, options):
        log.use(sheet, range(table.header.top, table.header.first))
        sections.append(Region(table.binding, table.titles))
        notes = {*table.notes}
        for row in sorted([*table.rows, *notes]):
            if row in notes and sections[-1].rows:
                sections.append(Region(table.binding))
            (sections[-1].titles if row in notes else sections[-1].rows).append(row)
    every = [row for section in sections for row in section.titles]
    read = {row for row in every if labelled_compounding(text_of(sheet, row)) is not None}
    log.use(sheet, read)
    pass_over(sheet, [row for row in every if row not in read], log)
    footnotes = [] if sections[-1].rows else sections[-1].titles
    return [Region(s.binding, [*s.titles, *footnotes], s.rows) for s in sections if s.rows]


def _tables(first: Binding, options: ReadingSettings) -> Iterator[Region]:
    """The tables of curves, down to the first table of another kind."""

    def is_foreign(region: Region, row: int) -> bool:
        header = Header.at(region.sheet, row)
        if header.cells == region.sheet.rows[region.header.top]:
            return False
        is_table = bind_down(options, header) and not any(map(parse_number, header.cells))
        return bool(is_table) or heads_other_table(region, row)

    for table in regions(
        first,
        functools.partial(_bind_next, first.header, options),
        is_record=lambda region, row: has_key(region, row) and not _is_dated_title(region, row),
        is_title=_is_dated_title,
        is_foreign=is_foreign,
    ):
        if table.foreign:
            yield attrs.evolve(table, notes=[row for row in table.notes if row < table.foreign[0]])
            return
        yield table


def _bind_next(first: Header, options: ReadingSettings, header: Header) -> Binding | Mismatch:
    """A further table is of curves only if a heading says so, or it is headed as the first is."""
    names = [cell for cell in header.cells if cell]
    if header.cells != first.sheet.rows[first.top]:
        has_vols = any(is_vol_word(word) for name in names for word in words(name))
        if has_vols or sum(period(name) is not None for name in names) > 1:
            return Mismatch("it is a table of volatilities", header)
        is_alike = heading(names[0]) in map(heading, first.cells)
        if not (is_alike or any(map(names_values, names)) or any(map(names_maturity, names))):
            return Mismatch("no heading is that of a curve", header)
    return bind_down(options, header)


def _is_dated_title(region: Region, row: int) -> bool:
    """Whether a row holds a date alone, in a table whose maturities are no dates."""
    sheet, cells = region.sheet, region.sheet.rows[row]
    if any(cells[:-1]) or not readings(cells[-1]):
        return False
    below = range(region.header.first, len(sheet.rows))
    data = next((k for k in below if any(sheet.rows[k][:-1])), row)
    return not readings(sheet.cell(data, region.binding.column("maturity")))


def _merged(sections: list[Region]) -> list[Region]:
    """Join the pages of one table, and the parts of one curve under subtitles such as `Swaps`."""
    merged: list[Region] = []
    seen: set[str] = set()
    for section in sections:
        cells, maturities = (
            section.header.cells,
            {*section.cells(section.binding.column("maturity"))},
        )
        if merged and cells == merged[-1].header.cells:
            bound = section.binding.columns("maturity", "curve")
            has_keys = any(cell for k, cell in enumerate(cells) if k not in bound)
            is_page = has_keys and _name(section) in ("", _name(merged[-1]))
            if is_page or 2 * len(seen & maturities) < len(maturities):
                merged[-1].titles += section.titles
                merged[-1].rows += section.rows
                seen |= maturities
                continue
        merged.append(section)
        seen = maturities
    return merged


def _without_other_instruments(
    sections: list[Region], options: ReadingSettings, log: Log
) -> list[Region]:
    """Rows under a subtitle such as `Futures` are refused, unless --match picks other rows."""
    names = [_name(section) for section in sections]
    others = [name for name in names if len(name.split()) <= 2 and instrument_kind(name) == "other"]
    if not others or len(sections) == 1:
        return sections
    picked = narrow(names, options, log)
    for section, name in zip(sections, names, strict=True):
        if name in picked and name in others:
            swaps = next((name for name in names if instrument_kind(name) == "par"), "swap")
            raise InputError(
                f"{section.sheet.where(section.rows[0])}: {name} are not bootstrapped here: keep "
                f"the swaps alone, as {match_flag(swaps)} does, or give discount factors"
            )
        if name not in picked:
            for row in section.rows:
                log.skip(section.sheet, row, f"{OTHER_INSTRUMENT} ({name})")
    return [section for section, name in zip(sections, names, strict=True) if name in picked]
