"""The US Treasury's history of par yields, which does not say that they pay twice a year."""

from __future__ import annotations

from ..curves.points import Points
from ..log import Log
from ..settings import ReadingSettings

_HEADINGS = {"3 Mo", "6 Mo", "1 Yr", "7 Yr", "10 Yr"}


def warn_of_frequency(found: Points, options: ReadingSettings, log: Log) -> None:
    is_treasury = {*found.binding.header.cells} >= _HEADINGS
    is_settled = options.par_frequency or options.compounding
    if is_treasury and options.curve_type == "par" and not is_settled:
        doubt = "if these are the US Treasury's yields, which pay twice a year"
        log.warn(found.sheet, f"{doubt}, give --par-frequency 2", "par-frequency")
