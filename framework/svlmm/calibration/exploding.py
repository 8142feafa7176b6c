"""The limit on exploding paths, as something that a least-squares search can follow.

A count of paths has no slope, and on few paths it is mostly noise. So the share is measured on many
fresh paths, and only its direction comes from a smooth count of the highest among a few fixed ones.
"""

from __future__ import annotations

import contextlib
import math

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.progress import progress
from ..model.model import Model
from ..scenarios.tails import EXPLODING
from .simulated import Span, Tails, affordable, simulate_tails
from .space import Space

_GUIDE_PATHS, _GUIDE_SHARE = 1024, 0.04
_SOFTNESS, _STEP = 0.2, 0.02  # in the logarithm of a rate; in the search's coordinates
_EXPECTED, _FEWEST_PATHS, _MOST_PATHS = 120, 4_096, 131_072  # exploding paths, at the limit
_MARGIN = 2.5  # standard errors


@attrs.frozen
class ShareLimit:
    """At most the share `most` of paths may explode within `span`."""

    most: float
    span: Span

    @property
    def paths(self) -> int:
        return int(np.clip(_EXPECTED / max(self.most, 1e-9), _FEWEST_PATHS, _MOST_PATHS))

    @property
    def confirmed_below(self) -> float:
        """A share measured at or below this is under the limit by more than sampling noise."""
        noise = math.sqrt(self.most * (1 - self.most) / self.paths)
        return max(self.most - _MARGIN * noise, 0.0)

    @property
    def aim(self) -> float:
        return max(2 * self.confirmed_below - self.most, 0.6 * self.confirmed_below, 1e-6) * 1.1

    def measure(self, model: Model, seed: int, *, rough: bool = False) -> Tails:
        return simulate_tails(model, self.span, self.paths // (8 if rough else 1), seed)

    def slope(self, space: Space, x: Floats, seed: int) -> Floats:
        """Roughly, the derivative of the logarithm of the exploding share by x."""

        def highest(point: Floats) -> Floats:
            model = space.model(space.decode(point))
            paths = affordable(_GUIDE_PATHS, model)
            found = simulate_tails(model, self.span, paths, seed, steps=4).highest
            return np.log(np.clip(found, 1e-3, 50.0))

        here = highest(x)
        centre = min(np.quantile(here, 1 - _GUIDE_SHARE), math.log(math.log1p(EXPLODING)))

        def log_count(rates: Floats) -> float:
            return math.log(np.mean(1 / (1 + np.exp((centre - rates) / _SOFTNESS))))

        slope = np.zeros(x.size)
        with progress("slopes of the tail", x.size) as advance:
            for k in range(x.size):
                near = x.copy()
                step = _STEP if space.upper[k] - x[k] > x[k] - space.lower[k] else -_STEP
                near[k] = np.clip(x[k] + step, space.lower[k], space.upper[k])
                with contextlib.suppress(InputError):  # no model may lie that way
                    slope[k] = (log_count(highest(near)) - log_count(here)) / (near[k] - x[k])
                advance(1)
        return slope
