"""The result of a calibration."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from ..base.arrays import BP, Floats, root_mean_square
from ..market.swaptions import Swaptions
from ..model.model import Model
from .diagnostics import Diagnostics


@attrs.frozen(kw_only=True, eq=False)
class Fit:
    """A calibrated model, and how far to trust it.

    `swaptions`, `market_vol` and `errors_bp` (model less market, in normal volatility under
    `pricer`) cover the quotes that were used. The errors are plain: weights, the loss and penalties
    steer the search but do not enter them. `exact_rmse_bp` is the error under `heston-lognormal`.
    `message` says how the search ended.
    """

    model: Model
    converged: bool
    message: str
    pricer: str
    calibrator: str
    swaptions: Swaptions = attrs.field(repr=False)
    market_vol: Floats = attrs.field(repr=False)
    errors_bp: Floats = attrs.field(repr=False)
    rmse_bp: float = attrs.field(init=False)
    exact_rmse_bp: float
    quotes_skipped: int
    evaluations: int
    warnings: tuple[str, ...]
    diagnostics: Diagnostics = attrs.field(repr=False)
    # The root mean of what the search minimised: with weights, loss and penalties.
    _objective: float = attrs.field(default=math.nan, repr=False, alias="_objective")

    @rmse_bp.default
    def _rmse(self) -> float:
        return root_mean_square(self.errors_bp)

    @property
    def max_error_bp(self) -> float:
        return float(np.abs(self.errors_bp).max())

    @property
    def model_vol(self) -> Floats:
        return self.market_vol + self.errors_bp * BP

    @property
    def quotes_used(self) -> int:
        return len(self.swaptions)

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameters

    def to_dict(self) -> dict[str, Any]:
        """What `svlmm calibrate --json` prints."""
        keys = (
            *("converged", "message", "pricer", "calibrator"),
            *("rmse_bp", "max_error_bp", "exact_rmse_bp"),
            *("quotes_used", "quotes_skipped", "evaluations", "parameters", "warnings"),
        )
        return {key: getattr(self, key) for key in keys} | {
            "diagnostics": self.diagnostics.to_dict()
        }
