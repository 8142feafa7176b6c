"""Where a row's search starts: a prediction from the fits to a fixed lattice of stresses.

The best parameters move smoothly with the shift of rates and the scale of volatilities, so a
search from their interpolation takes one or two steps where one from the base fit takes seven. The
lattice does not depend on the rows, and so a row's result does not depend on the others.
"""

from __future__ import annotations

import functools

import attrs
import numpy as np

from ..base.errors import InputError
from ..readers.stresses import Stress, Stresses
from .refit import Prediction, Recipe, RowFit, is_plain, refit

_SHIFT_STEP_BP, _SCALE_STEP = 50.0, 0.125
_REACH = 4  # steps each way: 200 bp and 50%. Rows beyond start from the base fit.


class Predictor:
    """Fits a point of the lattice when a row first needs it."""

    def __init__(self, recipe: Recipe, stresses: Stresses) -> None:
        self._recipe, self._stresses = attrs.evolve(recipe, search=False), stresses
        self._applies = is_plain(recipe.settings) and not recipe.nested
        self._fit_at = functools.cache(self._fit)

    def predict(self, row: Stress) -> Prediction | None:
        """Quadratic interpolation on each axis, for a row that only shifts and scales."""
        place = row.rate_shift_bp / _SHIFT_STEP_BP, (row.vol_scale - 1) / _SCALE_STEP
        alike = Stress(id=row.id, rate_shift_bp=row.rate_shift_bp, vol_scale=row.vol_scale)
        if not self._applies or row != alike or max(map(abs, place)) > _REACH:
            return None
        down, across = map(_lagrange_weights, place)
        fits = [self._fit_at(i, j) for i in down for j in across]
        if not all(fit.converged for fit in fits):
            return None
        weights = np.outer([*down.values()], [*across.values()]).ravel()
        known = np.array([(fit.rmse_bp, *fit.values) for fit in fits])
        positive = (known > 0).all(axis=0)
        mixed = (weights[:, None] * np.log(known, out=known.copy(), where=positive)).sum(axis=0)
        np.exp(mixed, out=mixed, where=positive)
        # A parameter that lies on a bound at some of the points must not overshoot it.
        rmse_bp, *values = np.clip(mixed, known.min(axis=0), known.max(axis=0)).tolist()
        return Prediction(values=tuple(values), horizon=fits[0].horizon, rmse_bp=rmse_bp)

    def _fit(self, i: int, j: int) -> RowFit:
        stress = Stress(id="", rate_shift_bp=i * _SHIFT_STEP_BP, vol_scale=1 + j * _SCALE_STEP)
        try:
            return refit(self._recipe, self._stresses.market(stress))
        except InputError as error:
            return RowFit(error=str(error))


def _lagrange_weights(place: float) -> dict[int, float]:
    """The weights of three whole numbers around `place`, leaning to 0; or of itself, if whole."""
    if place == round(place):
        return {round(place): 1.0}
    middle = int(place)
    x = place - middle
    return {middle - 1: x * (x - 1) / 2, middle: 1 - x * x, middle + 1: x * (x + 1) / 2}
