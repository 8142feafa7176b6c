"""How the volatilities that no quote holds in place have moved since the previous model."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api import registry
from ..base.arrays import BP, Floats, array_field, root_mean_square
from ..base.errors import InputError, NotApplicable
from ..calibration.search import EXACT_PRICER
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..scenarios.tails import HORIZON

_TENORS = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)
_STEP = 5.0  # years between the expiries past the last quote


@attrs.frozen(kw_only=True)
class Stability:
    """At-the-money normal volatilities in bp, shape (expiries, tenors), each on its own curve.

    The first `expiry` is the last one quoted, and the others lie past it.
    """

    previous: Model = attrs.field(repr=False)
    expiry: Floats = array_field()
    tenor: Floats = array_field()
    vol_bp: Floats = array_field(repr=False)
    previous_vol_bp: Floats = array_field(repr=False)

    @property
    def change_bp(self) -> Floats:
        return self.vol_bp - self.previous_vol_bp

    @property
    def quoted_change_bp(self) -> float:
        """The mean change at the last quoted expiry, which the market explains."""
        return float(self.change_bp[0].mean())

    @property
    def unexplained_bp(self) -> float:
        """The rms of the change past the last quote, less `quoted_change_bp`."""
        return root_mean_square(self.change_bp[1:] - self.quoted_change_bp)


def measure_stability(
    model: Model, previous: Model, quotes: Swaptions, horizon: float = HORIZON
) -> Stability:
    """Expiries run in steps of five years from the last of `quotes` to `horizon`, ten at least.

    Raises NotApplicable if either model cannot price them.
    """
    last = max(math.floor(quotes.expiry.max() + 1e-6), 1)
    expiry = np.arange(last, max(horizon, last + 2 * _STEP) + 1e-6, _STEP)
    tenor = np.array([t for t in _TENORS if t <= max(quotes.tenor.max(), 1) + 1e-6])
    grid = Swaptions(expiry=expiry.repeat(tenor.size), tenor=np.tile(tenor, expiry.size))
    now, before = (
        _volatilities(each, grid, name).reshape(expiry.size, tenor.size)
        for each, name in ((model, "the model"), (previous, "the previous model"))
    )
    return Stability(
        previous=previous, expiry=expiry, tenor=tenor, vol_bp=now, previous_vol_bp=before
    )


def _volatilities(model: Model, grid: Swaptions, name: str) -> Floats:
    end = float((grid.expiry + grid.tenor).max())
    try:
        longer = model.extended(round(end / model.curve.period))
        prices = registry.pricer(EXACT_PRICER).price(longer, grid)
    except InputError as error:
        raise NotApplicable(f"{name} cannot be priced out to {end:g} years: {error}") from None
    if not prices.ok.all():
        quote = int(prices.ok.argmin())
        raise NotApplicable(f"{name} has no volatility for {grid.label(quote)}")
    return prices.normal_vol / BP
