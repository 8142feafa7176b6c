"""Reading volatilities or rates by maturity, as an index's method needs them."""

from __future__ import annotations

import logging
from typing import Any

from ..base.arrays import Floats
from ..base.errors import unknown
from ..readers.curves.term_structure import KINDS, read_term_values
from ..readers.log import Log
from ..readers.settings import ReadingSettings

_logger = logging.getLogger("svlmm")


def read_term_structure(
    source: Any, kind: str, *, column: str | None = None, as_of: Any = None
) -> tuple[Floats, Floats]:
    """Rising maturities in years, and the "volatility" or the "rate" at each, as a decimal.

    `source` may have any layout of a curve. `column` picks one of several, and `as_of` is the date
    from which maturities that are dates count. Warnings are logged.
    """
    if kind not in KINDS:
        raise unknown("kind of term structure", kind, KINDS)
    log, options = Log(), ReadingSettings.of({"column": column, "as_of": as_of})
    years, values = read_term_values(source, kind, options, log)
    for warning in log.all_warnings():
        _logger.warning("warning: %s", warning)
    return years, values
