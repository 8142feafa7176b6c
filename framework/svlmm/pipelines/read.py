"""Reading markets, and swaptions to price, from files as users hold them."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from typing import Any

from ..base.errors import InputError
from ..base.options import takes
from ..market.market import Market
from ..market.pillars import DiscountCurve
from ..market.swaptions import Swaptions
from ..readers.quotes.read import read_contracts
from ..readers.reading import log_beside, read_files, refuse_idle_flags
from ..readers.selection import selection
from ..readers.settings import FILES, ReadingSettings

_logger = logging.getLogger("svlmm")


@takes(*ReadingSettings.options(without=FILES))
def read_market(curve: Any, swaptions: Any, **options: Any) -> Market:
    """The market in a curve and in one or a list of tables of swaptions.

    Each is the path of a text file, a JSON file or a workbook (`FILE#SHEET` picks a sheet), or a
    data frame, an array, a mapping or a list of rows. Layouts and units are inferred where only
    one reading is plausible. Otherwise an `InputError` names the option that settles it:

    - the curve: `curve_type` ("discount", "spot", "continuous", "par"), `curve_unit`, `column`,
      `maturity_unit`, `par_frequency`, `day_count`, `compounding`;
    - its adjustments: `extrapolate`, `llfr_weights`, `cra`, `va`, `rate_shock`;
    - volatilities: `vol_type` ("normal", "lognormal", "shifted:3%"), `vol_unit` ("bp", "percent",
      "decimal"), `vol_column`, `smile` ("absolute", "spread");
    - their places: `rows`, `time_unit`, `strikes`, `strike_unit`;
    - either file: `match`, `as_of`, `date_order`, `decimal`, `encoding`, and `columns`, which maps
      roles to headings, as in `{"expiry": "Opt", "vol": "Mid"}`;
    - `weights`, a table of weights in any layout of quotes;
    - selecting: `expiries`, `tenors`, `max_offset_bp`.

    Quotes off the grid of `period` years are kept; a calibration skips and counts them.
    """
    settings = ReadingSettings.of({"curve": curve, "swaptions": swaptions, **options})
    return read_files(curve, swaptions, settings).market()


def read_curve(source: Any, **options: Any) -> DiscountCurve:
    """The curve alone, with the options of `read_market`. Warnings are logged."""
    reading = read_files(source, None, ReadingSettings.of(options))
    if reading.curve is None:
        raise InputError("there is no curve to read")
    for warning in reading.warnings:
        _logger.warning("warning: %s", warning)
    return reading.curve


def read_swaptions(source: Any, **options: Any) -> Swaptions:
    """Swaptions to price, in the order of `source`, repeats included. Warnings are logged.

    It takes the sources, layouts and options of `read_market`, but needs no volatilities.
    """
    swaptions, warnings = swaptions_and_warnings(source, **options)
    for warning in warnings:
        _logger.warning("warning: %s", warning)
    return swaptions


def swaptions_and_warnings(
    source: Any, prices: Mapping[str, Any] | None = None, /, **options: Any
) -> tuple[Swaptions, tuple[str, ...]]:
    """What `read_swaptions` returns and what it logs, for a command with warnings of its own."""
    checked = ReadingSettings.of(options)
    log = log_beside(prices, checked)
    swaptions = read_contracts(source, checked, log).swaptions()
    refuse_idle_flags(checked, log)
    return swaptions[selection(swaptions, swaptions.strike_offset, checked)], log.all_warnings()
