"""A vendor's factor loadings, by time to fixing."""

from __future__ import annotations

import attrs
import numpy as np

from ...base.arrays import Floats, array_field
from ...base.errors import InputError
from ...base.notice import Notice
from ..curve import MAX_PERIODS, Curve

_NEARLY_UNIT = 0.01  # rounding to four decimals, or to three, stays well inside this


@attrs.frozen(kw_only=True)
class Loadings:
    """Row k of `directions` belongs to `lag[k]` years before fixing. `name` is for messages."""

    lag: Floats = array_field()
    directions: Floats = array_field()
    name: str = attrs.field(default="the loadings", eq=False)
    warnings: tuple[str, ...] = attrs.field(default=(), eq=False)

    def __attrs_post_init__(self) -> None:
        lag, directions = self.lag, self.directions
        if directions.ndim != 2 or not directions.size or lag.shape != directions.shape[:1]:
            raise InputError(f"{self.name}: each row needs a time to fixing, then its loadings")
        if not (np.isfinite(directions).all() and lag[0] >= 0 and lag[-1] < np.inf):
            raise InputError(f"{self.name}: times must be at least 0, and every number finite")
        if not (rising := np.diff(lag) > 0).all():
            k = rising.argmin()
            raise InputError(
                f"{self.name}: the first column must be rising times to fixing, but "
                f"{lag[k + 1]:g} follows {lag[k]:g}"
            )
        if not (nonzero := directions.any(axis=1)).all():
            raise InputError(f"{self.name}: every loading at {lag[nonzero.argmin()]:g}y is 0")

    def on_grid(self, curve: Curve) -> tuple[Floats, list[str]]:
        """Unit rows for 1, 2, ... periods before fixing, and what had to be done to get them.

        They are linear between the given times, and flat outside. Rows past the curve are kept,
        for a simulation that extends it.
        """
        warnings, lengths = list(self.warnings), np.linalg.norm(self.directions, axis=1)
        worst = int(np.abs(lengths - 1).argmax())
        if abs(lengths[worst] - 1) > _NEARLY_UNIT:
            text = (
                f"{self.name}: the loadings were far from unit length ({lengths[worst]:.3g} at "
                f"{self.lag[worst]:g}y), and have been normalised: only their directions are used"
            )
            warnings.append(Notice("loadings-normalised", text))
        needed = (curve.periods - 1) * curve.period
        if self.lag[-1] < needed - 1e-3 * curve.period:
            text = (
                f"{self.name}: the loadings end at {self.lag[-1]:g}y, and their last row is kept "
                f"to {needed:g}y"
            )
            warnings.append(Notice("loadings-extended", text))
        count = int(np.clip(self.lag[-1] / curve.period + 1e-3, curve.periods - 1, MAX_PERIODS))
        lags = np.arange(1, count + 1) * curve.period
        unit = self.directions / lengths[:, None]
        rows = np.column_stack([np.interp(lags, self.lag, factor) for factor in unit.T])
        lengths = np.linalg.norm(rows, axis=1)
        if lengths.min() < 0.1:
            raise InputError(
                f"{self.name}: the rows either side of {lags[lengths.argmin()]:g}y point in "
                "opposite directions, so there is none between them: check their signs"
            )
        return rows / lengths[:, None], warnings
