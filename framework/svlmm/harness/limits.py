"""How much of the gap between a frozen formula and the full model is due to the model's limits."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from ..base.arrays import BP, Floats, largest, rms
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from .pairs import Pair, reference
from .runs import Run, Unusable, ask, ok_vol


@attrs.frozen(kw_only=True, eq=False)
class LimitsEffect:
    """By quote, the `simulation`'s normal volatility with the limits less that without them.

    No frozen formula sees the limits, so this `change` lies within the freezing gap.
    """

    simulation: str
    change: Floats = attrs.field(repr=False)

    @property
    def rms_bp(self) -> float:
        return rms(self.change) / BP

    @property
    def max_bp(self) -> float:
        return largest(self.change) / BP


def limits_effect(model: Model, runs: Sequence[Run], pairs: Sequence[Pair]) -> LimitsEffect | None:
    """Price once more without the limits, on the same seed, so that most of the noise cancels."""
    full = reference(runs, pairs, Dynamics.FULL)
    if model.limits is None or full is None or full.pricer is None:
        return None
    try:
        free = ask(full.pricer, attrs.evolve(model, limits=None), full.answer.swaptions)[0]
    except Unusable:
        return None
    change = full.vol - ok_vol(free)
    return None if np.isnan(change).all() else LimitsEffect(simulation=full.name, change=change)
