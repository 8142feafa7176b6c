"""The correlations of yearly moves, against their targets. `scenarios.correlation` defines them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats, read_only
from ..correlation import mean_over_years, moving_level, pearson, standard_scores
from .sampling import Sampling
from .sections import CrossSection

Pair = tuple[str, str]


@attrs.frozen(kw_only=True, eq=False)
class Correlations:
    """Matrices over `names`. `target`, and `error`, one standard error, are NaN for a pair that has
    no target. `measured` is NaN for a series that never varies.
    """

    names: tuple[str, ...]
    measured: Floats
    error: Floats
    target: Floats

    def __attrs_post_init__(self) -> None:
        read_only(self)

    def to_dict(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)


class CorrelationSums:
    """Takes the sections in order of time, and keeps each path's influence on each target."""

    def __init__(self, names: Sequence[str], targets: Mapping[Pair, float], sampling: Sampling):
        self._names, self._targets, self._sampling = list(names), targets, sampling
        self._first = [self._names.index(first) for first, _ in targets]
        self._second = [self._names.index(second) for _, second in targets]
        self._influence = np.zeros((len(targets), sampling.weight.size))
        self._levels: Floats | None = None
        self._yearly: list[Floats] = []

    def add(self, section: CrossSection, present: Sequence[str]) -> None:
        """`present` are the names whose series the section has."""
        if section.time % 1:
            return
        paths, levels = section.as_scenarios(), np.zeros((len(self._names), section.weight.size))
        known = np.isin(self._names, present)
        for k in np.flatnonzero(known):
            levels[k] = moving_level(paths, self._names[k])[:, 0]
        before, self._levels = self._levels, np.where(known[:, None], levels, np.nan)
        if before is None:
            return
        known &= ~np.isnan(before).all(axis=1)
        with np.errstate(invalid="ignore"):
            moves = np.where(known[:, None], levels - before, 0.0)
        scores, weight = standard_scores(moves, section.weight)
        self._yearly.append(matrix := pearson(scores, weight))
        first, second = scores[self._first], scores[self._second]
        rho = matrix[self._first, self._second][:, None]
        influence = first * second - rho * (first**2 + second**2) / 2
        self._influence += np.nan_to_num(influence) * (weight > 0)

    def correlations(self) -> Correlations:
        size = len(self._names)
        yearly = np.reshape(self._yearly, (-1, size, size))
        target, error = np.full((2, size, size), np.nan)
        years = np.isfinite(yearly).sum(axis=0)[self._first, self._second]
        errors = self._sampling.means(self._sampling.moments(self._influence)).error
        for pairs in ((self._first, self._second), (self._second, self._first)):
            target[pairs] = list(self._targets.values())
            error[pairs] = errors / np.maximum(years, 1)
        return Correlations(
            names=tuple(self._names), measured=mean_over_years(yearly), error=error, target=target
        )
