"""Recognising a table of curves whose maturities run down a column."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence

import attrs

from ...tables.cells import HEADER_ROWS
from ...tables.dates import readings
from ...tables.sheet import Sheet
from ...tables.text import heading, parse_number
from ..hints import time_unit_in, unit_in, words
from ..labels import period
from ..options import Options
from ..roles import CURVE_ROLES
from ..rows import find_table, is_data, is_key
from ..series import is_series_heading
from .columns import is_term_heading
from .kinds import curve_kind

_MATURITY = re.compile(
    r"maturit\w*|mat|tenors?|terms?|t|ttm|time|pillars?|laufzeit\w*|echeance|period|horizon|expiry"
    r"|yearfrac\w*|duration|end"
)
_NO_VALUES = re.compile(r"id|no|nr|row|number|unnamed|index|shift|change|chg|weight|basis|freq\w*")
_SAMPLE = 8  # rows


@attrs.frozen(kw_only=True)
class Table:
    """A header from row `top`, with its data from row `first`.

    `axes` maps each column that may hold a curve to the column of its maturities: curves side by
    side have one each. `times` are the other columns that look like maturities.
    """

    sheet: Sheet
    cells: Sequence[str]
    top: int
    first: int
    axes: dict[int, int]
    times: Sequence[int] = ()
    named: bool = False  # whether a heading or labels mark the maturities as such


def names_maturity(name: str) -> bool:
    """Whether a heading is of maturities, as `Term` and `years:` are."""
    said = words(name)
    return any(map(_MATURITY.fullmatch, said)) or bool(time_unit_in(name) and len(said) < 3)


def find_down(sheet: Sheet, options: Options) -> Table | None:
    """The first table on a sheet that has maturities down a column, and values beside them."""
    found = find_table(sheet, 0, functools.partial(recognise, sheet, options))
    return found or _headless(sheet, options)


def recognise(
    sheet: Sheet, options: Options, cells: list[str], top: int, first: int
) -> Table | None:
    """The table that `cells` head, if they are the header of a curve."""
    if len(cells) < 2 or first >= len(sheet.rows):
        return None
    if sheet.separator == " " and len(cells) != len(sheet.rows[first]):
        if len(sheet.rows[first]) != 2:
            return None
        cells = [cells[0], " ".join(cells[1:])]
    if (roles := options.columns.find(CURVE_ROLES, cells)) is None:
        return None
    asked = roles.get("curve", _headed(cells, options.column))
    rows = range(first, min(first + _SAMPLE, len(sheet.rows)))
    below = [[sheet.cell(row, k) for row in rows] for k in range(len(cells))]
    ranks = {
        k: _rank(cells[k], column)
        for k, column in enumerate(below)
        if any(map(is_key, column[:3])) and not is_data(cells[k]) and k != asked
    }
    axis = roles.get("maturity", max(ranks, key=ranks.__getitem__, default=None))
    if axis not in ranks:
        return None
    named = ranks[axis] > 1 or "maturity" in roles
    # Numbers may head columns, as years do, only beside a heading of maturities.
    numbered = any(parse_number(cell) and not readings(cell) for cell in cells)
    if numbered and not (named and cells[axis] and (roles or options.column)):
        return None
    if not (is_key(below[axis][0]) or (named and not _is_header(sheet, first))):
        return None
    values = [
        k
        for k, cell in enumerate(cells)
        if k != axis
        and _holds_values(cell, below[k])
        and (ranks.get(k, 0) < 2 or curve_kind([cell]))
    ]
    # Numbers beside words, beyond a gap, are a table of something else.
    worded = (k for k in range(min(values, default=0) + 2, len(cells)) if k not in ranks)
    end = next((k for k in worded if cells[k] and not cells[k - 1] and below[k][0]), len(cells))
    values = [k for k in values if k < end]
    if asked is not None and asked not in (*values, axis):
        values.append(asked)
    if not values:
        return None
    axes = [axis] if "maturity" in roles else _side_by_side(cells, ranks, axis, values)
    return Table(
        sheet=sheet,
        cells=cells,
        top=top,
        first=first,
        axes={k: max((a for a in axes if a < k), default=axes[0]) for k in values},
        times=[k for k, rank in ranks.items() if rank >= 1],
        named=ranks[axis] > 2 or "maturity" in roles,
    )


def _headed(cells: list[str], name: str | None) -> int | None:
    found = [k for k, cell in enumerate(cells) if name and heading(cell) == heading(name)]
    return found[0] if len(found) == 1 else None


def _holds_values(name: str, cells: list[str]) -> bool:
    return (
        bool(name)
        and (any(map(parse_number, cells)) or curve_kind([name]) == "discount")
        and not (is_series_heading(name) or is_term_heading(name))
        and not _NO_VALUES.fullmatch(words(name)[0])
    )


def _side_by_side(
    cells: list[str], ranks: dict[int, float], axis: int, values: list[int]
) -> list[int]:
    """Each table's column of maturities. The next begins at a gap, or at one like the last."""
    axes: list[int] = []
    for k in (k for k, rank in ranks.items() if k not in values and (rank >= 2 or k == axis)):
        if not axes or (
            any(axes[-1] < j < k for j in values)
            and k < max(values)
            and (not cells[k - 1] or ranks[k] == ranks[axes[-1]])
        ):
            axes.append(k)
        elif ranks[k] > ranks[axes[-1]]:
            axes[-1] = k
    return axes


def _is_header(sheet: Sheet, row: int) -> bool:
    return len(sheet.rows[row]) > 1 and not any(map(is_data, sheet.rows[row]))


def _rank(name: str, cells: list[str]) -> float:
    """How surely a column holds the maturities. Above 1, its heading or its labels say so."""
    filled = [cell for cell in cells if cell]
    constant = len(filled) > 1 and len(set(filled)) == 1
    said, timed = words(name), names_maturity(name)
    if is_term_heading(name) or "start" in said or (constant and readings(filled[0])):
        return -1
    if any(map(readings, filled)) or "date" in said:
        return 3 if timed and said != ["time", "period"] else 2  # the ECB's name for the date
    if said == ["country"]:  # EIOPA's corner cell
        return 2
    labelled = any(period(cell) is not None for cell in filled)
    if timed and not (unit_in(name) or {"rate", "rates", "yield"} & {*said} or name[:1].isdigit()):
        return (4 if labelled else 5) - 1.9 * constant  # an index's tenor never changes
    if labelled:
        return 2.5 - 0.4 * constant
    if curve_kind([name]):
        return -1
    if _NO_VALUES.fullmatch(said[0]) and said[0] != "unnamed":
        return 0
    numbers = [number[0] for cell in filled if (number := parse_number(cell))]
    if numbers == [*range(len(numbers))] or (numbers == [*range(1, len(numbers) + 1)] and not name):
        return 0.5  # a frame's index, unless nothing else could be the maturities
    return 1 if _spread_like_maturities(numbers) else 0


def _spread_like_maturities(numbers: list[float]) -> bool:
    """Whether numbers reach several times the least, in whole months or else rising."""
    if not numbers or min(numbers) < 0 or max(numbers) < max(2, 2.5 * min(numbers)):
        return False
    months = all(abs(12 * number - round(12 * number)) < 0.01 for number in numbers)
    return months or (numbers == sorted(numbers) and numbers[-1] > max(5, 4 * numbers[0]))


def _headless(sheet: Sheet, options: Options) -> Table | None:
    for first, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        filled = [k for k, cell in enumerate(cells) if cell and (is_data(cell) or k < 2)]
        blank = [""] * len(cells)
        if roles := options.columns.find(CURVE_ROLES, blank):
            rest = [k for k in filled if k not in roles.values() and is_data(cells[k])]
            axis = roles["maturity"] if "maturity" in roles else rest.pop(0) if rest else None
            values = [roles["curve"]] if "curve" in roles else rest
            if (
                axis is not None
                and is_key(cells[axis])
                and any(parse_number(cells[k]) for k in values)
            ):
                axes = dict.fromkeys(values, axis)
                return Table(
                    sheet=sheet, cells=blank, top=first, first=first, axes=axes, named=True
                )
        elif roles is not None and len(filled) > 1 and is_key(cells[filled[0]]):
            if len(filled) > 2 or not parse_number(cells[filled[1]]):
                return None
            axes = {filled[1]: filled[0]}
            return Table(
                sheet=sheet, cells=blank[: filled[1] + 1], top=first, first=first, axes=axes
            )
    return None
