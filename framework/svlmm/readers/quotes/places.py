"""The expiries and tenors of a block's quotes, in years."""

from __future__ import annotations

import datetime

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.binding import Place
from ...tables.text import quoted
from ...tables.times import TimeAxis, whole_months, whole_months_in
from ...tables.tokens import CALENDAR_YEARS
from ...tables.words import time_unit_in
from ..log import Log
from ..settings import ReadingSettings
from ..times import settle_unit, stated_unit
from .block import QuoteBlock

_UNDER_A_MONTH = 0.075  # years


def expiries_and_tenors(
    block: QuoteBlock, options: ReadingSettings, log: Log
) -> tuple[Floats, Floats]:
    """Each entry's expiry and tenor, in years. One that its table does not give is NaN."""
    sheet, entries, ends = block.sheet, block.entries, "end" in block.fields
    cells = {"expiry": [entry.expiry for entry in entries]}
    cells["end" if ends else "tenor"] = [entry.tenor for entry in entries]
    rows = [entry.row for entry in entries]
    axes = [
        TimeAxis.of(sheet, zip(column, rows, strict=True), field, options.date_order)
        if block.fields.keys() & {field, "swaption"}
        else TimeAxis(field, {"": np.nan}, {}, {})
        for field, column in cells.items()
    ]
    if axes[1].dates and not ends:
        raise InputError(
            f"{sheet.name}: a tenor must be a length of time, not a date: give --columns "
            "end=HEADING if the dates are the swaps' ends, or head their column end"
        )
    asked, as_of = options.time_unit or (None, None), options.as_of or block.as_of
    found = []
    for axis, unit, by_size in zip(axes, asked, _units_by_size(block, *axes), strict=True):
        if unit is None:
            axis, unit = _unit(block, axis, by_size, as_of, log)
        years = _years(block, axis, unit, as_of, log)
        for cell, size in years.items():
            if cell and not 0 < size < 1e6:
                raise InputError(
                    f"{sheet.where(rows[cells[axis.what].index(cell)])}: {axis.what} must be above "
                    f"0 and of a sane size, got {quoted(cell)}"
                )
        found.append(np.array([years[cell] for cell in cells[axis.what]]))
    expiry, tenor = found
    if ends:
        tenor = np.round(tenor - expiry, 12)
        if (tenor <= 0).any():
            entry = entries[int((tenor <= 0).argmax())]
            raise InputError(
                f"{sheet.where(entry.row)}: the swap ends at {entry.tenor}, which is not after its "
                "expiry: give --columns tenor=HEADING if the column holds lengths, or head it tenor"
            )
    return expiry, tenor


def _unit(
    block: QuoteBlock, axis: TimeAxis, by_size: str | None, as_of: datetime.date | None, log: Log
) -> tuple[TimeAxis, str]:
    """The unit of an axis's bare numbers, and the axis, since they may turn out to be dates."""
    sheet, name = (
        block.sheet,
        block.headings.get("expiry" if axis.what == "expiry" else "tenor", ""),
    )
    if not axis.bare:
        return axis, "years"
    if time_unit_in(name) is None:
        _refuse_calendar_years(block, axis, as_of)
    axis, unit = stated_unit(axis, name, block.titles, "--time-unit", sheet, log)
    if unit is not None or not axis.bare:
        return axis, unit or "years"
    if block.clean and by_size == "years":
        return axis, "years"
    if 0 < axis.longest < _UNDER_A_MONTH and not (axis.labelled or axis.dates):
        raise InputError(
            f"{sheet.name}: the {axis.what} runs to only {axis.longest:g}, as a rate would: give "
            f"--columns {axis.what}=HEADING for the right column or --time-unit years for this "
            "one, or write the unit in its heading"
        )
    found = block.fields.get(axis.what)
    if found and found.place is Place.HEADINGS and (corner := _unit_of_the_rows(block)):
        # A corner such as `Expiry (months)` may or may not speak for the headings too.
        if by_size in (None, corner):
            return axis, corner
        if axis.could_be_months() or corner not in ("years", "months", "days"):
            by_size = None
    return axis, settle_unit(axis, by_size, "--time-unit", sheet, log)


def _unit_of_the_rows(block: QuoteBlock) -> str | None:
    return time_unit_in(block.headings["expiry"]) or time_unit_in(block.headings["tenor"])


def _refuse_calendar_years(block: QuoteBlock, axis: TimeAxis, as_of: datetime.date | None) -> None:
    could_be = axis.what != "tenor" and as_of and min(axis.bare.values()) > as_of.year
    if not could_be and all(value in CALENDAR_YEARS for value in axis.bare.values()):
        raise InputError(
            f"{block.sheet.name}: the {axis.what} runs to {axis.longest:g}, which looks like a "
            "calendar year: give --time-unit days if it counts days, or write years from today"
        )


def _years(
    block: QuoteBlock, axis: TimeAxis, unit: str, as_of: datetime.date | None, log: Log
) -> dict[str, float]:
    """Each cell in years. An option of five years expires on the nearest business day to that."""
    years = axis.years(unit, as_of, block.sheet)
    for cell, date in axis.dates.items():
        if as_of and (months := whole_months(as_of, date)):
            years[cell] = months / 12
            log.infer(block.sheet, "a date within days of a whole number of months counts as that")
    for cell, days in axis.bare.items() if unit == "days" else ():
        if months := whole_months_in(days):
            years[cell] = months / 12
            log.infer(block.sheet, "days that nearly make a whole number of months count as that")
    return years


def _units_by_size(block: QuoteBlock, expiry: TimeAxis, tenor: TimeAxis) -> list[str | None]:
    axes = (expiry, tenor)
    units = [axis.unit_by_size() for axis in axes]
    in_months = "months" in units
    if block.clean:  # years, unless that would be absurd and every tenor is whole years of months
        whole = tenor.bare and all(value % 12 == 0 for value in tenor.bare.values())
        return ["months" if in_months and whole and expiry.could_be_months() else "years"] * 2
    for k, axis in enumerate(axes):
        if in_months and axis.bare and axis.could_be_months():
            units[k] = "months" if axis.longest >= 12 else None
    return units
