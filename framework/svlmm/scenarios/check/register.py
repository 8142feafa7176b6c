"""Which path and date each row has, so that none is repeated and none is missing."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.wording import and_more
from ...model.curve import MAX_PERIODS
from .table import Rows

MAX_ROWS = 100_000_000  # paths times dates


def _grown(array: NDArray[Any], *shape: int) -> NDArray[Any]:
    """`array` with room for `shape`, padded with zeros. It grows by half, so time stays linear."""
    sizes = [*shape, *array.shape[len(shape) :]]
    if all(need <= has for need, has in zip(sizes, array.shape, strict=True)):
        return array
    room = [
        has if need <= has else max(need, has + has // 2)
        for need, has in zip(sizes, array.shape, strict=True)
    ]
    larger = np.zeros(room, array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger


class RowRegister:
    """Numbers paths and dates from 0 as they first appear, in whatever order the rows come."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.paths: dict[float | str, int] = {}
        self.dates: dict[float, int] = {}
        self._lines: NDArray[np.uint32] = np.zeros((0, 0), np.uint32)  # by date and path; 0: none
        self._weight: Floats | None = None

    def enter(self, rows: Rows) -> tuple[Ints, Ints]:
        """Each row's path and date."""
        line, time, known = rows.line, rows.time, len(self.paths)
        path, date = self._number_paths(line, rows.path), _numbered(self.dates, time)
        paths, dates = len(self.paths), len(self.dates)
        if dates > MAX_PERIODS + 1 or paths * dates > MAX_ROWS:
            raise InputError(
                f"{self.name}: by row {line[-1]} it has {paths:,} paths and {dates:,} dates; the "
                f"limits are {MAX_PERIODS + 1:,} dates and {MAX_ROWS:,} paths times dates"
            )
        self._lines = lines = _grown(self._lines, dates, paths)
        cells, order = date * lines.shape[1] + path, np.arange(line.size)
        lines = lines.reshape(-1)
        earlier = lines[cells]
        lines[cells] = order  # rows may share a line, so their places tell them apart
        if earlier.any() or (lines[cells] != order).any():
            seen: dict[int, int] = {}
            for k, cell in enumerate(cells.tolist()):
                if earlier[k] or seen.setdefault(cell, k) != k:
                    raise InputError(
                        f"{self.name}, row {line[k]}: a duplicate of row "
                        f"{earlier[k] or line[seen[cell]]}: "
                        f"{self._label(path[k])} has time {time[k]:g} twice. If the table stacks "
                        "runs or economies, pick one with --select HEADING=VALUE; if it has a "
                        "row for each maturity, give --columns term=HEADING"
                    )
        lines[cells] = line
        if rows.weight is not None:
            self._weigh(line, path, rows.weight, known)
        return path, date

    def weights(self) -> Floats | None:
        """Each path's share of the whole, in the order of `places`; None if all are equal."""
        if self._weight is None:
            return None
        weight = np.empty(len(self.paths))
        weight[self.places()] = self._weight[: weight.size]
        if not weight.any():
            raise InputError(f"{self.name}: every path has a weight of 0")
        weight /= weight.max()
        return weight / weight.sum() if np.ptp(weight) else None

    def places(self) -> Ints:
        """Each path's place: in rising order if all are numbers, or else as they appeared."""
        if any(isinstance(path, str) for path in self.paths):
            return np.arange(len(self.paths))
        return np.argsort(np.argsort(np.array(list(self.paths))))

    def close(self) -> list[str]:
        """Refuse a path that lacks a date, and a hole in yearly dates. Return any warning."""
        if not self.paths:
            raise InputError(f"{self.name}: it has no rows below its header")
        if not any(self.dates):
            raise InputError(f"{self.name}: it has only time 0, so there is nothing to test")
        times = np.array(sorted(self.dates))
        lines = self._lines[[self.dates[time] for time in times], : len(self.paths)]
        if not lines.all():
            raise self._hole(times, lines)
        gaps = np.diff(np.union1d([0.0], times))
        skipped = np.setdiff1d(np.arange(1, math.floor(times[-1]) + 1), times)
        if not skipped.size or np.ptp(gaps) < 1e-3:
            return []
        # A grid that only grows coarser leaves years out by design.
        narrows = (np.diff(gaps[times[times > 0] > skipped[0]]) < -0.5).any()
        if skipped.size == 1 or (skipped.size == 2 and narrows):
            raise self._missing(times, lines, 0, skipped[0], ", as from every path")
        years = and_more([f"{year:g}" for year in skipped], 5)
        return [f"the dates are uneven, and leave out the years {years}"]

    def _weigh(self, line: Ints, path: Ints, weight: Floats, known: int) -> None:
        """The first `known` paths have their weights already."""
        if (bad := ~((weight >= 0) & (weight < np.inf))).any():
            raise InputError(
                f"{self.name}, row {line[bad.argmax()]}: the weight must be in [0, inf), "
                f"got {weight[bad.argmax()]:g}"
            )
        self._weight = kept = _grown(
            np.zeros(0) if self._weight is None else self._weight, len(self.paths)
        )
        new, first = np.unique(path, return_index=True)
        kept[new[new >= known]] = weight[first[new >= known]]
        if (other := np.abs(weight - kept[path]) > 1e-9 * weight).any():
            k = other.argmax()
            raise InputError(
                f"{self.name}, row {line[k]}: {self._label(path[k])} has the weight {weight[k]:g} "
                f"here and {kept[path[k]]:g} in an earlier row; a path has one weight at all dates"
            )

    def _hole(self, times: Floats, lines: NDArray[np.uint32]) -> InputError:
        having = np.count_nonzero(lines, axis=1)
        rare = int(having.argmin())
        if having[rare] <= len(self.paths) // 10 and times[rare] % 1:
            path = int(lines[rare].argmax())
            return InputError(
                f"{self.name}, row {lines[rare, path]}: {self._label(path)} has time "
                f"{times[rare]:g}, which is missing from most paths"
            )
        path, date = np.argwhere(lines.T == 0)[0]
        others = lines.size - having.sum() - 1
        more = f" ({others:,} more rows are missing)" if others > 1 else ""
        return self._missing(times, lines, path, times[date], more)

    def _missing(
        self, times: Floats, lines: NDArray[np.uint32], path: int, time: float, more: str
    ) -> InputError:
        has = np.flatnonzero(lines[:, path])
        near = has[min(int(np.searchsorted(times[has], time)), has.size - 1)]
        return InputError(
            f"{self.name}, row {lines[near, path]}: year {time:g} is missing from "
            f"{self._label(path)}{more}; this row has its time {times[near]:g}"
        )

    def _number_paths(self, line: Ints, labels: Any) -> Ints:
        if labels.dtype.kind not in "fiu":
            labels = np.char.strip(labels.astype(np.str_))
            try:
                labels = labels.astype(np.float64)
            except ValueError:
                blank = np.isin(np.char.lower(labels), ("", "nan", "none", "<na>"))
        if labels.dtype.kind != "U":
            blank = ~np.isfinite(labels)
        if blank.any():
            raise InputError(f"{self.name}, row {line[blank.argmax()]}: the path is blank or NaN")
        return _numbered(self.paths, labels)

    def _label(self, path: int) -> str:
        key = list(self.paths)[path]
        return f"path {key!r:.40}" if isinstance(key, str) else f"path {key:.15g}"


def _numbered(numbers: dict[Any, int], keys: Any) -> Ints:
    """The number of each key. New ones are added in the order of their first rows."""
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))  # of runs of one key
    distinct, first, inverse = np.unique(keys[starts], return_index=True, return_inverse=True)
    order, found = np.argsort(first), np.empty(distinct.size, np.int64)
    found[order] = [numbers.setdefault(_key(key), len(numbers)) for key in distinct[order].tolist()]
    return np.repeat(found[inverse], np.diff(starts, append=keys.size))


def _key(key: Any) -> Any:
    """A number is the same path whether its chunk was read as numbers or as text."""
    return float(key) if isinstance(key, str) and key.isdecimal() else key
