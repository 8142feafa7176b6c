"""A weighted mean and its standard error, gathered block by block."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats


class Tally:
    """The mean m = sum(w x) / sum(w) over paths, which fall into independent samples.

    A sample is a path, or an antithetic pair. With `replicates`, sample k instead joins replicate
    k % replicates, and only the replicates are independent: so it is with Sobol points. If a_s and
    b_s are a sample's sums of w x and of w, the variance of m is

        n / (n - 1) sum (a_s - m b_s)^2 / (sum b_s)^2,  with n = (sum b_s)^2 / sum b_s^2.
    """

    def __init__(self, replicates: int | None = None) -> None:
        self._origin: float | None = None  # values are taken from here, so that no digits cancel
        self._sums = np.zeros(5)  # over the samples, of a, b, a^2, a b and b^2
        self._by_replicate = np.zeros((2, replicates)) if replicates else None
        self._samples = 0

    def add(self, values: Floats, weight: Floats, *, paired: bool) -> None:
        if self._origin is None:
            self._origin = float(np.median(values))
        samples = np.array([weight * (values - self._origin), weight])
        if paired:
            samples = np.add.reduceat(samples, np.arange(0, values.size, 2), axis=1)
        self._sums += _power_sums(samples)
        if self._by_replicate is not None:
            count = self._by_replicate.shape[1]
            replicate = (self._samples + np.arange(samples.shape[1])) % count
            self._by_replicate += [np.bincount(replicate, row, count) for row in samples]
        self._samples += samples.shape[1]

    @property
    def mean(self) -> float:
        return (self._origin or 0.0) + float(self._sums[0] / self._sums[1])

    @property
    def error(self) -> float:
        """NaN if there is only one sample."""
        by_replicate = self._by_replicate
        return _error(self._sums if by_replicate is None else _power_sums(by_replicate))

    @property
    def deviation(self) -> float:
        """The standard deviation of one sample."""
        return _error(self._sums) * math.sqrt(self._samples)


def _power_sums(samples: Floats) -> Floats:
    a, b = samples
    return np.asarray(np.sum([a, b, a * a, a * b, b * b], axis=1))


def _error(sums: Floats) -> float:
    a, b, aa, ab, bb = map(float, sums)
    mean, samples = a / b, b * b / bb
    if samples < 1 + 1e-9:
        return math.nan
    squares = max(aa - 2 * mean * ab + mean * mean * bb, 0.0)
    return math.sqrt(squares * samples / (samples - 1)) / b
