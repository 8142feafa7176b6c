"""The scale factors of a flexible fit."""

from __future__ import annotations

import attrs
import numpy as np

from ..model.model import Model
from ..model.scaling import Scaling
from .quotes import FitQuotes

_TIME_KNOTS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30)
_FORWARD_KNOTS = (1, 2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 60)


def with_scaling(model: Model, quotes: FitQuotes) -> Model:
    """The same model with scale factors of 1, on knots as far as the quotes reach."""
    expiry, tenor = quotes.swaptions.expiry, quotes.swaptions.tenor
    time, forward = (
        np.array(knots[: np.searchsorted(knots, last - quotes.curve.period) + 1], dtype=np.float64)
        for knots, last in ((_TIME_KNOTS, expiry.max()), (_FORWARD_KNOTS, (expiry + tenor).max()))
    )
    scaling = Scaling(
        time_knots=time,
        time_scales=np.ones(time.size),
        forward_knots=forward,
        forward_scales=np.ones(forward.size),
    )
    return attrs.evolve(model, scaling=scaling)
