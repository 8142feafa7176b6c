"""A stress's `rate_shock`: the standard formula's, or a column of a user's table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..market.shocks import STANDARD_SHOCKS, RateShock
from ..tables.cells import HEADER_ROWS
from ..tables.sheet import Sheet
from ..tables.text import heading, quoted, rescale
from .curves.header import names_maturity
from .hints import time_unit_in, unit_in, words
from .log import Log
from .options import Options
from .rows import is_key, is_note, pass_over, text_of
from .sources import blaming_formulas, read_sheet
from .times import Axis
from .vocabulary import is_units_row

_DIRECTIONS = {"up": {"up", "upward", "increase"}, "down": {"down", "downward", "decrease"}}
_MOST_RISE = 5.0  # a larger share is a percentage that lost its sign


def split_shock(text: str) -> tuple[str, str]:
    """`FILE#up` as the file and the direction."""
    file, mark, direction = text.rpartition("#")
    if not (mark and file.strip() and direction.strip().lower() in _DIRECTIONS):
        known = ", ".join(STANDARD_SHOCKS)
        raise InputError(f"rate_shock must be {known}, FILE#up or FILE#down, got {quoted(text)}")
    return file.strip(), direction.strip().lower()


def read_shock(file: str, direction: str, options: Options, log: Log) -> RateShock:
    """One direction of a table of maturities and of the shares by which rates rise and fall."""
    sheet = read_sheet(file, mark=options.mark)
    with blaming_formulas(sheet):
        top, axis, at = _header(sheet, direction)
    header, below = sheet.rows[top], range(top + 1, len(sheet.rows))
    notes = {
        r for r in below if not is_key(sheet.cell(r, axis)) and is_note(sheet, r, [axis], [at])
    }
    rows = [row for row in below if row not in notes]
    if not rows:
        raise InputError(f"{sheet.name}: it has a header and no rows of data")
    pass_over(sheet, [*range(top), *sorted(notes)], log)
    log.use(sheet, [top])
    log.use_table(
        sheet, header, rows, [axis, *(k for name in _DIRECTIONS for k in _columns(header, name))]
    )
    units = sheet.rows[top + 1] if is_units_row(sheet.rows[top + 1]) else ()
    names = [f"{cell} {units[k] if k < len(units) else ''}" for k, cell in enumerate(header)]
    cells = [(sheet.cell(row, axis), row) for row in rows]
    years = Axis.of(sheet, cells, "maturity", options).years(
        time_unit_in(names[axis]) or "years", None, sheet
    )
    unit = unit_in(names[at]) or unit_in(" ".join(text_of(sheet, row) for row in range(top)))
    shares: dict[float, float] = {}
    for maturity, row in cells:
        value, own = sheet.quantity(row, at, header[at])
        if "bp" in (unit, own):
            raise InputError(
                f"{sheet.where(row)}: a shock is a share of the rate, not a size in bp"
            )
        share = rescale(value, own or unit or "decimal", "decimal")
        if shares.setdefault(years[maturity], share) != share:
            raise InputError(f"{sheet.where(row)}: maturity {maturity} has two different shocks")
    maturities, values = np.array(sorted(shares.items())).T
    if direction == "down" and (values <= 0).all():  # a fall may be written with its sign
        values = -values
    most = _MOST_RISE if direction == "up" else 1.0
    for k in np.flatnonzero((values < 0) | (values > most))[:1]:
        raise InputError(
            f"{sheet.name}: the {direction} shock at {maturities[k]:g} years must be a share of "
            f"the rate from 0 to {most:g}, as in 0.7 or 70%, got {values[k]:g}"
        )
    return RateShock(up=direction == "up", maturity=maturities, share=values)


def _header(sheet: Sheet, direction: str) -> tuple[int, int, int]:
    """The header's row, and the columns of the maturities and of the shocks."""
    for top, cells in enumerate(sheet.rows[:HEADER_ROWS]):
        shocks = _columns(cells, direction)
        axes = [k for k, cell in enumerate(cells) if names_maturity(cell) and k not in shocks]
        if shocks and axes:
            if len(shocks) > 1:
                raise InputError(
                    f"{sheet.where(top)}: several columns give the {direction} shock: keep one"
                )
            return top, axes[0], shocks[0]
    raise InputError(f"{sheet.name}: found no header row that names maturity and {direction}")


def _columns(header: Sequence[str], direction: str) -> list[int]:
    """The columns headed `direction`, or else those that have it as a word."""
    exact = [k for k, cell in enumerate(header) if heading(cell) == direction]
    return exact or [k for k, cell in enumerate(header) if _DIRECTIONS[direction] & {*words(cell)}]
