"""Scale factors on gamma, for a closer fit than the paper's parameters allow."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import Floats, array_field
from ..base.errors import InputError
from .parameters import Parameter

SCALE = Parameter(bounds=(0.1, 10.0), logarithmic=True)


@attrs.frozen(kw_only=True)
class Scaling:
    """On [T_i, T_{i+1}), gamma_j is multiplied by time(T_i) forward(T_j).

    Each is linear between its knots, which are in years, and flat beyond them. As parameters,
    the scales are named `time_0`, `time_1`, ... and `forward_0`, `forward_1`, ...
    """

    time_knots: Floats = array_field()
    time_scales: Floats = array_field()
    forward_knots: Floats = array_field()
    forward_scales: Floats = array_field()

    def __attrs_post_init__(self) -> None:
        for axis, (knots, scales) in self._axes.items():
            if knots.ndim != 1 or not knots.size or knots.shape != scales.shape:
                raise InputError(f"{axis}_knots and {axis}_scales must be lists of equal length")
            if not (knots[0] >= 0 and knots[-1] < np.inf and (knots[1:] > knots[:-1]).all()):
                raise InputError(f"{axis}_knots must be finite, at least 0, and rising")
            if not ((scales > 0) & (scales < np.inf)).all():
                raise InputError(f"{axis}_scales must be in (0, inf), got {scales.tolist()}")

    @property
    def _axes(self) -> dict[str, tuple[Floats, Floats]]:
        return {
            "time": (self.time_knots, self.time_scales),
            "forward": (self.forward_knots, self.forward_scales),
        }

    @property
    def parameters(self) -> dict[str, float]:
        return {
            f"{axis}_{k}": scale
            for axis, (_, scales) in self._axes.items()
            for k, scale in enumerate(scales.tolist())
        }

    def with_parameters(self, changes: dict[str, float]) -> Scaling:
        """A copy with those of `changes` that are its own, which are taken out of `changes`."""
        scales = np.array([changes.pop(name, old) for name, old in self.parameters.items()])
        split = self.time_knots.size
        return attrs.evolve(self, time_scales=scales[:split], forward_scales=scales[split:])

    def on_grid(self, period: float, count: int) -> Floats:
        """The time scale and the forward scale at the first grid dates, shape (2, count)."""
        dates = np.arange(count) * period
        return np.array([np.interp(dates, *axis) for axis in self._axes.values()])

    def slopes(self, period: float, count: int) -> dict[str, Floats]:
        """The derivative of `on_grid` with respect to each scale."""
        dates, slopes = np.arange(count) * period, {}
        for row, (axis, (knots, _)) in enumerate(self._axes.items()):
            for k, unit in enumerate(np.eye(knots.size)):
                slopes[f"{axis}_{k}"] = slope = np.zeros((2, dates.size))
                slope[row] = np.interp(dates, knots, unit)
        return slopes
