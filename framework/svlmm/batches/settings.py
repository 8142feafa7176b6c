"""The options of a batch: those of a fit, and those of the paths that value products."""

from __future__ import annotations

from typing import Any

import attrs

from ..calibration.settings import FitSettings
from ..scenarios.generate.settings import DrawSettings
from ..valuation.settings import ValuationSettings

ROW_PATHS = 1_000
# One move of the rates a year. Its bias is a small part of the sampling error of so few paths.
ROW_SIMULATOR = "monte-carlo:steps=4"
_IN_A_BATCH: dict[str, dict[str, Any]] = {
    "calibrator": {"help": "Each row's search from the base fit.", "shown": "least-squares"},
    "paths": {"help": "The number of paths that value each row.", "shown": f"{ROW_PATHS}"},
    "simulator": {"default": ROW_SIMULATOR},
    "every_period": {"help": "Show the products each period of the model's grid, not each year."},
}
_OF_THE_PATHS = ("paths", "simulator", "every_period", "index", "correlation")

FIT_OPTIONS, PATH_OPTIONS = (
    tuple(attrs.evolve(each, **_IN_A_BATCH.get(each.name, {})) for each in options)
    for options in (
        FitSettings.options(without=["start"]),
        [each for each in DrawSettings.options() if each.name in _OF_THE_PATHS],
    )
)
BATCH_OPTIONS = (*ValuationSettings.options("products"), *PATH_OPTIONS, *FIT_OPTIONS)
