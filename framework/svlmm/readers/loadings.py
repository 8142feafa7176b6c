"""A vendor's table of factor loadings."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..model.curve import MAX_PERIODS
from ..model.volatility.loadings import Loadings
from ..tables.sheet import Sheet
from ..tables.text import heading, parse_number
from .labels import PER_YEAR, is_time
from .log import Log
from .options import Options
from .rows import check_width, is_note, pass_over
from .sources import blaming_formulas, read_sheet
from .times import Axis
from .vocabulary import is_identifier

MAX_FACTORS = 50
_TIME = re.compile("time|lag|year|month|matur|fix|tenor|term|expir|^(t|u|tau)$")
_FACTOR = re.compile(r"(factor|loading|beta|pca?|f|b)_?\d")


def read_loadings(source: Any, options: Options) -> Loadings:
    """A row for each time to fixing: that time, in years or as a label, then a column a factor."""
    if isinstance(source, Loadings):
        return source
    sheet, log = read_sheet(source, name="the loadings", mark=options.mark), Log()
    with blaming_formulas(sheet):
        headings, rows, time, factors = _loadings_table(sheet, log)
        axis = Axis.of(sheet, ((sheet.cell(k, time), k) for k in rows), "time to fixing", options)
        words = heading(headings[time]) if time < len(headings) else ""
        unit = next((unit for unit in PER_YEAR if unit[:-1] in words), "years")
        if axis.dates or (unit == "years" and axis.longest > 200):
            raise InputError(
                f"{sheet.name}: column {time + 1} must hold times to fixing in years, or labels "
                "such as 6M and 10Y"
            )
        years = axis.years(unit, None, sheet)
        table = [
            [sheet.number(k, j, f"the loading in column {j + 1}") for j in factors] for k in rows
        ]
    whole = np.column_stack([[years[sheet.cell(k, time)] for k in rows], table])
    if np.abs(np.linalg.norm(whole, axis=1) - 1).max() < 0.02:  # they are all loadings
        raise _no_times(sheet)
    lag = whole[:, 0]
    order = np.argsort(lag, kind="stable") if (np.diff(lag) < 0).all() else slice(None)
    return Loadings(
        lag=lag[order],
        directions=np.array(table)[order],
        name=sheet.name,
        warnings=log.all_warnings(),
    )


def _no_times(sheet: Sheet) -> InputError:
    return InputError(
        f"{sheet.name}: the first column must hold the times to fixing, before the factors"
    )


def _loadings_table(sheet: Sheet, log: Log) -> tuple[list[str], list[int], int, list[int]]:
    """The headings, the rows of data, the column of times and those of the factors."""
    every = range(len(sheet.rows))
    down = [heading(cells[0]) for cells in sheet.rows]
    numbered_down = down[:3] == ["factor", "1", "2"] and not _FACTOR.match(
        heading(sheet.cell(0, 1))
    )
    if numbered_down or sum(bool(_FACTOR.match(first)) for first in down) > 1:
        raise InputError(
            f"{sheet.name}: the factors run down and the times across: turn the table, so that it "
            "has a row for each time to fixing"
        )
    filled = ([cell for cell in cells if cell] for cells in sheet.rows)
    top = next((k for k, cells in enumerate(filled) if cells[1:] and is_time(cells[0])), None)
    if top is None:
        raise InputError(
            f"{sheet.name}: no loadings were found. Give a row for each time to fixing: that time "
            "in years, then a column for each factor"
        )
    first = sheet.rows[top]
    if not first[0] and top + 1 in every and sheet.cell(top + 1, 0):  # numbered factors
        top, first = top + 1, sheet.rows[top + 1]
    headings = list(sheet.rows[top - 1]) if top and len(sheet.rows[top - 1]) > 1 else []
    data = [cells for cells in sheet.rows[top:] if cells[1:] and any(map(is_time, cells[:2]))]
    columns = [  # by any row, so that a damaged cell is an error and loses no factor
        j
        for j in range(max(len(headings), len(first)))
        if any(j < len(row) and (is_time(row[j]) or parse_number(row[j])) for row in data)
    ]
    name = dict(enumerate(headings))
    unnamed = not name.get(columns[0]) or is_identifier(name[columns[0]])
    if unnamed and any(_TIME.search(heading(name.get(j, ""))) for j in columns[1:2]):
        columns.pop(0)  # a data frame's index
    time, *factors = columns
    factors = sorted({*factors, *(j for j in name if j > time and _FACTOR.match(heading(name[j])))})
    if _FACTOR.match(heading(name.get(time, ""))) or not factors:
        raise _no_times(sheet)
    if numbered := [j for j in factors if _FACTOR.match(heading(name.get(j, "")))]:
        factors = numbered  # a length or a weight beside them is no factor
    rows = [
        k
        for k in every[top:]
        if is_time(sheet.cell(k, time)) or not is_note(sheet, k, [time], factors)
    ]
    if len(factors) > MAX_FACTORS or len(rows) > 10 * MAX_PERIODS:
        raise InputError(
            f"{sheet.name}: the limits are {MAX_FACTORS} factors and {10 * MAX_PERIODS:,} rows"
        )
    for k in rows:
        check_width(sheet, k, max(len(headings), len(first)))
    log.use(sheet, [top - 1] * bool(headings))
    log.use_table(sheet, headings, rows, (time, *factors))
    pass_over(sheet, (k for k in set(every) - {*rows} if not (headings and k == top - 1)), log)
    return headings, rows, time, factors
