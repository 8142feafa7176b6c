"""The unit of a column of times: from a flag, its heading, the titles or its sizes."""

from __future__ import annotations

from collections.abc import Iterable

from ..base.errors import InputError
from ..tables.sheet import Sheet
from ..tables.text import quoted
from ..tables.times import TimeAxis
from ..tables.words import only, other_unit_in, time_unit_in
from .log import Log
from .vocabulary import names_maturity, odd_time_unit


def stated_unit(
    axis: TimeAxis, name: str, titles: Iterable[str], flag: str, sheet: Sheet, log: Log
) -> tuple[TimeAxis, str | None]:
    """The unit that the heading `name` or else the titles give to the bare numbers, if any.

    Those numbers may turn out to be dates or calendar years, so the axis is returned too. A word
    of the heading that could be an unknown unit is refused or reported, with `flag` as the way on.
    """
    titles = list(titles)
    of_times = (title for title in titles if names_maturity(title) and other_unit_in(title))
    said = name if time_unit_in(name) else next(of_times, name)
    if axis.bare and (odd := odd_time_unit(said)):
        doubt = f"{quoted(odd.word)} in {quoted(said)} may be a unit that is not known"
        if odd.likely:
            raise InputError(f"{sheet.name}: {doubt}: give {flag}, or write labels such as 10Y")
        log.warn(sheet, f"{doubt}: if it is, give {flag}", "unknown-unit")
    unit = time_unit_in(name)
    if unit is None:
        axis = axis.with_serial_dates()
    if unit in (None, "years"):
        axis = axis.with_calendar_years()
    if axis.calendar:
        log.warn(
            sheet,
            f"each {axis.what} is read as a calendar year, on the anniversary of the market's date",
            "calendar-years",
        )
    return axis, unit or only(time_unit_in(title, title=True) for title in titles)


def settle_unit(axis: TimeAxis, unit: str | None, flag: str, sheet: Sheet, log: Log) -> str:
    """`unit`, inferred for an axis that did not state it; None is a doubt that `flag` settles."""
    if not axis.bare:
        return "years"
    if unit is None:
        raise InputError(
            f"{sheet.name}: the {axis.what} runs to {axis.longest:g}, which may be years, months "
            f"or days: give {flag}, or write the unit in the heading"
        )
    log.infer(sheet, f"a bare {axis.what} is in {unit}, since the longest is {axis.longest:g}")
    return unit
