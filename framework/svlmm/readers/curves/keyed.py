"""Picking one curve among lines whose keys each name a series and a maturity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ...tables.sheet import Sheet
from ..log import Log
from ..series import narrow, on_one_date, the_one
from ..settings import ReadingSettings


class Line(NamedTuple):
    date: str
    series: str
    maturity: str


def pick_lines(
    sheet: Sheet,
    lines: Mapping[int, Line],
    kinds: Mapping[str, str],
    options: ReadingSettings,
    log: Log,
) -> tuple[list[int], str, str]:
    """The rows of the series that is meant, its name, and its date. `kinds` are by series."""
    rows, date = on_one_date(sheet, {row: line.date for row, line in lines.items()}, options, log)
    names = narrow(dict.fromkeys(lines[row].series for row in rows), options, log)
    names = [name for name in names if options.curve_type in kinds[name].split()] or names
    name = the_one(
        [name for name in names if "forward" not in kinds[name]] or names, sheet, "curves"
    )
    for row in rows:
        if lines[row].series != name:
            log.skip(sheet, row, f"another curve ({lines[row].series})")
    return [row for row in rows if lines[row].series == name], name, date
