"""The limit on exploding paths, as something that a least-squares search can follow.

A count of paths has no slope, and on few paths it is mostly noise. So the share is measured on many
fresh paths, and only its slope comes from a smooth count of the highest of a few fixed ones.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import attrs
import numpy as np

from ..api.calibrator import Problem
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.progress import progress
from ..model.model import Model
from ..scenarios.tails import EXPLODING
from .simulated import MOST_TAIL_PATHS, Span, Tails, affordable, sample_size, simulate_tails

CONFIRMING_ERRORS, AIMING_ERRORS = 2.5, 4.0  # standard errors below the limit
GUIDE_PATHS, GUIDE_SHARE = 1024, 0.04  # the smooth count is of this share of so many paths
SOFTNESS = 0.2  # of that count, in the logarithm of a rate
STEP = 0.02  # of its finite differences, in the search's coordinates
FAR_TAIL_GAIN = 1.8  # explosions lie further out than the paths counted, and respond more strongly


@attrs.frozen
class ExplosionLimit:
    """At most the share `most` of paths may explode within `span`, before any limits on rates."""

    most: float
    span: Span

    @property
    def paths(self) -> int:
        """The size of a full sample."""
        return sample_size(self.most)

    def glance(self, model: Model, seed: int) -> Tails:
        """The tails on an eighth of a full sample."""
        return simulate_tails(model, self.span, self.paths // 8, seed)

    def measure(self, model: Model, seed: int) -> Tails:
        """A glance, if that is far from the limit either way; and else a full sample."""
        tails = self.glance(model, seed)
        far_below = tails.exploding < self.most / 4 and self.paths < MOST_TAIL_PATHS
        if far_below or self.is_far_above(tails):
            return tails
        return simulate_tails(model, self.span, self.paths, seed + 1)

    def is_far_above(self, tails: Tails) -> bool:
        return tails.exploding > 2 * self.most + 2 / tails.paths

    def is_met(self, tails: Tails) -> bool:
        """Whether the share is under the limit by more than sampling noise."""
        return tails.exploding <= self._less_noise(CONFIRMING_ERRORS, tails.paths)

    def excess(self, tails: Tails) -> float:
        """The logarithm of the share over its aim. No path at all counts as a fifth of one."""
        aim = max(self._less_noise(AIMING_ERRORS, self.paths), self.most / 4, 0.2 / self.paths)
        return math.log(max(tails.exploding, 0.2 / tails.paths) / aim)

    def _less_noise(self, errors: float, paths: int) -> float:
        return max(self.most - errors * math.sqrt(self.most * (1 - self.most) / paths), 0.0)

    def slope(self, model_at: Callable[[Floats], Model], problem: Problem, seed: int) -> Floats:
        """The derivative of `excess` by each coordinate, at the problem's start."""

        def log_highest(x: Floats) -> Floats:
            model = model_at(x)
            tails = simulate_tails(model, self.span, affordable(GUIDE_PATHS, model), seed, steps=4)
            return np.log(np.clip(tails.highest, 1e-3, 50.0))

        def log_count(log_rates: Floats) -> float:
            return math.log(np.mean(1 / (1 + np.exp((threshold - log_rates) / SOFTNESS))))

        x, here = problem.start, log_highest(problem.start)
        threshold = min(np.quantile(here, 1 - GUIDE_SHARE), math.log(math.log1p(EXPLODING)))
        above, below = problem.upper - x, x - problem.lower
        steps = np.where(above > below, np.minimum(above, STEP), -np.minimum(below, STEP))
        slope = np.zeros(x.size)
        with progress("slopes of the tail", x.size) as advance:
            for k in np.flatnonzero(steps):
                with contextlib.suppress(InputError):  # no model may lie that way
                    there = log_highest(x + np.diag(steps)[k])
                    slope[k] = (log_count(there) - log_count(here)) / steps[k]
                advance(1)
        return FAR_TAIL_GAIN * slope
