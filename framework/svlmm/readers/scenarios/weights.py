"""The paths' weights, which a table may give once or repeat in every row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError


class PathWeights:
    """By series and path. A path that has had none has NaN."""

    def __init__(self) -> None:
        self._known: dict[int, Floats] = {}

    def add(self, series: int, path: Ints, weight: Floats, paths: int) -> int | None:
        """Return the place of the first weight that is not the one its path has elsewhere."""
        known = self._known[series] = self._padded(series, paths)
        fresh = np.isnan(known[path])
        known[path[fresh]] = weight[fresh]
        differs = np.abs(known[path] - weight) > 1e-9 * np.abs(weight)
        return int(differs.argmax()) if differs.any() else None

    def of(self, series: list[int], paths: int, named: Callable[[int], str]) -> Floats | None:
        """The one weight that these series give each path. `named(path)` begins a message."""
        if not series:
            return None
        known = [self._padded(k, paths) for k in series]
        weight: Floats = np.fmax.reduce(known)
        if (differs := weight > np.fmin.reduce(known)).any():
            raise InputError(
                f"{named(int(differs.argmax()))} has two weights: say which counts with "
                "--columns path-weight=HEADING"
            )
        return weight

    def _padded(self, series: int, paths: int) -> Floats:
        known = self._known.get(series, np.empty(0))
        return np.append(known, np.full(paths - known.size, np.nan))
