"""The result of a calibration."""

from __future__ import annotations

import functools
import math
from typing import Any

import attrs
import numpy as np

from ..api.prices import Prices
from ..base.arrays import BP, Floats, floats, root_mean_square
from ..base.plain import plain
from ..market.swaptions import Swaptions
from ..model.model import Model
from .diagnostics import Diagnostics
from .simulated import Closing, Simulated, can_simulate, check_by_simulation


@attrs.frozen(kw_only=True, eq=False)
class Fit:
    """A calibrated model, and how far to trust it.

    `swaptions`, `market_vol` and `errors_bp` (model less market, in normal volatility under
    `pricer`) cover the quotes that were used. The errors are plain: weights, the loss and penalties
    steer the search but do not enter them. `exact_rmse_bp` is the error under `heston-lognormal`.
    `message` says how the search ended. `objective_bp` is the root mean of what it minimised, with
    the weights, the loss and the penalties. `limit_met` is false if `max_exploding` was out of
    reach, and `fits_simulation` is true after `fit_simulated`. `searches` says, in a phrase each,
    what searches were made.
    """

    model: Model
    converged: bool
    message: str
    pricer: str
    calibrator: str
    swaptions: Swaptions = attrs.field(repr=False)
    market_vol: Floats = attrs.field(repr=False, converter=floats)
    errors_bp: Floats = attrs.field(repr=False, converter=floats)
    rmse_bp: float = attrs.field(init=False)
    exact_rmse_bp: float
    quotes_skipped: int
    evaluations: int
    warnings: tuple[str, ...]
    diagnostics: Diagnostics = attrs.field(repr=False)
    objective_bp: float = attrs.field(default=math.nan, repr=False)
    limit_met: bool = attrs.field(default=True, repr=False)
    fits_simulation: bool = attrs.field(default=False, repr=False)
    searches: tuple[str, ...] = attrs.field(default=(), repr=False)
    _closing: Closing = attrs.field(default=Closing(), repr=False)

    @rmse_bp.default
    def _rmse(self) -> float:
        return root_mean_square(self.errors_bp)

    @functools.cached_property
    def simulated(self) -> Simulated | None:
        """A short simulation, made on first use. None if the model cannot be simulated."""
        if not can_simulate(self.model):
            return None
        reported = math.inf if self.fits_simulation else self.rmse_bp
        return check_by_simulation(
            self.model, self.swaptions, self.market_vol, reported, self._closing
        )

    def with_simulated_prices(self, prices: Prices) -> Fit:
        """This fit, whose `simulated` takes its volatilities from `prices`.

        They are the model's, on paths that no search saw, and their quotes start with `swaptions`.
        """
        return attrs.evolve(self, closing=attrs.evolve(self._closing, prices=prices))

    @property
    def search(self) -> str:
        """The `searches`, as one phrase."""
        return "; then ".join(self.searches) or "no search"

    @property
    def max_error_bp(self) -> float:
        return float(np.abs(self.errors_bp).max())

    @property
    def model_vol(self) -> Floats:
        return floats(self.market_vol + self.errors_bp * BP)

    @property
    def quotes_used(self) -> int:
        return len(self.swaptions)

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameters

    def to_dict(self) -> dict[str, Any]:
        """What `svlmm calibrate --json` prints, but for `simulated`."""
        keys = (
            *("converged", "message", "pricer", "calibrator"),
            *("rmse_bp", "max_error_bp", "exact_rmse_bp"),
            *("quotes_used", "quotes_skipped", "evaluations", "parameters", "warnings"),
            "searches",
        )
        found = {key: getattr(self, key) for key in keys}
        return dict(plain(found | {"diagnostics": self.diagnostics.to_dict()}))
