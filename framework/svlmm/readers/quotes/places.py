"""The expiries and tenors of a block's quotes, in years."""

from __future__ import annotations

import datetime

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...tables.text import quoted
from ..hints import only, time_unit_in
from ..log import Log
from ..settings import ReadingSettings
from ..times import Axis, settle_unit, whole_months, whole_months_in
from .block import Block

_UNDER_A_MONTH = 0.075  # years
_CALENDAR_YEARS = (1990, 2150)


def expiries_and_tenors(block: Block, options: ReadingSettings, log: Log) -> tuple[Floats, Floats]:
    """Each quote's expiry and tenor, in years."""
    sheet, entries = block.sheet, block.entries
    names = {"expiry": "expiry", "tenor": "end" if block.ends else "tenor"}
    cells = [[e.expiry for e in entries], [e.tenor for e in entries]]
    rows = [entry.row for entry in entries]
    axes = [
        Axis.of(sheet, zip(column, rows, strict=True), what, options)
        for column, what in zip(cells, names.values(), strict=True)
    ]
    if axes[1].dates and not block.ends:
        raise InputError(
            f"{sheet.name}: a tenor must be a length of time, not a date: give --columns "
            "end=HEADING if the dates are the swaps' ends, or head their column end"
        )
    if options.as_of:
        axes = [axis if axis.what == "tenor" else axis.with_serial_dates() for axis in axes]
    titled = only(time_unit_in(title, title=True) for title in block.titles)
    given = options.time_unit or [time_unit_in(block.headings.get(w, "")) or titled for w in names]
    found = []
    for axis, column, unit, by_size in zip(
        axes, cells, given, _units_by_size(block, *axes), strict=True
    ):
        if unit is None:
            _refuse_other_numbers(block, axis)
        if unit is None and not (block.clean and by_size == "years"):
            unit = settle_unit(axis, by_size, "--time-unit", sheet, log)
        years = _years(block, axis, unit or "years", options.as_of or block.as_of, log)
        values = np.array([years[cell] for cell in column])
        for k in np.flatnonzero(~((values > 0) & (values < 1e6)))[:1]:
            raise InputError(
                f"{sheet.where(rows[k])}: {axis.what} must be above 0 and of a sane size, "
                f"got {quoted(column[k])}"
            )
        found.append(values)
    expiry, tenor = found
    if block.ends:
        tenor = np.round(tenor - expiry, 12)
        for k in np.flatnonzero(tenor <= 0)[:1]:
            raise InputError(
                f"{sheet.where(rows[k])}: the swap ends at {cells[1][k]}, which is not after its "
                "expiry: give --columns tenor=HEADING if the column holds lengths, or head it tenor"
            )
    return expiry, tenor


def _years(
    block: Block, axis: Axis, unit: str, as_of: datetime.date | None, log: Log
) -> dict[str, float]:
    """Each cell in years. An option of five years expires on the nearest business day to that."""
    years = dict(axis.years(unit, as_of, block.sheet))
    for cell, date in axis.dates.items():
        if as_of and (months := whole_months(as_of, date)):
            years[cell] = months / 12
            log.infer(block.sheet, "a date within days of a whole number of months counts as that")
    for cell, days in axis.bare.items() if unit == "days" else ():
        if months := whole_months_in(days):
            years[cell] = months / 12
            log.infer(block.sheet, "days that nearly make a whole number of months count as that")
    return years


def _refuse_other_numbers(block: Block, axis: Axis) -> None:
    """Bare times that are all calendar years, or all of the size of rates, are a wrong column."""
    name, (low, high) = block.sheet.name, _CALENDAR_YEARS
    if not axis.bare or axis.labelled or axis.dates:
        return
    if all(low <= value <= high for value in axis.bare.values()):
        raise InputError(
            f"{name}: the {axis.what} runs to {axis.longest:g}, which looks like a calendar year: "
            "give --time-unit days if it counts days, or write years from today"
        )
    if 0 < axis.longest < _UNDER_A_MONTH and not block.clean:
        raise InputError(
            f"{name}: the {axis.what} runs to only {axis.longest:g}, as a rate would: give "
            f"--columns {axis.what}=HEADING for the right column or --time-unit years for this "
            "one, or write the unit in its heading"
        )


def _units_by_size(block: Block, expiry: Axis, tenor: Axis) -> list[str | None]:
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
