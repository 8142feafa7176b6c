"""A weighted mean and its standard error, gathered block by block."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats

GROUPS = 32  # path k of the built-in Sobol points belongs to scrambling k % 32
_MANY, _MUCH = 200, 0.25


class Tally:
    """The mean m = sum(w x) / sum(w) over paths, which fall into samples.

    A sample is a path, or an antithetic pair, and sample k joins group k % GROUPS. If a_s and b_s
    are the sums of w x and of w over each independent sample, the variance of m is

        n / (n - 1) sum (a_s - m b_s)^2 / (sum b_s)^2,  with n = (sum b_s)^2 / sum b_s^2.

    If the paths are `scrambled` Sobol points, only the groups are independent.
    """

    def __init__(self, *, scrambled: bool = False) -> None:
        self._scrambled = scrambled
        self._origin = 0.0  # values are taken from here, so that no digits cancel
        self._sums = np.zeros(5)  # over the samples, of a, b, a^2, a b and b^2
        self._by_group = np.zeros((2, GROUPS))
        self._samples, self._largest = 0, 0.0

    def add(self, values: Floats, weight: Floats, *, paired: bool) -> None:
        if not self._samples:
            self._origin = float(np.median(values))
        samples = np.array([weight * (values - self._origin), weight])
        if paired:
            samples = np.add.reduceat(samples, np.arange(0, values.size, 2), axis=1)
        group = (self._samples + np.arange(samples.shape[1])) % GROUPS
        self._by_group += [np.bincount(group, row, GROUPS) for row in samples]
        self._sums += _power_sums(samples)
        self._samples += samples.shape[1]
        self._largest = max(self._largest, float(np.abs(samples[0]).max()))

    @property
    def mean(self) -> float:
        return self._origin + float(self._sums[0] / self._sums[1])

    @property
    def error(self) -> float:
        """NaN if there is only one sample."""
        return _error(_power_sums(self._by_group) if self._scrambled else self._sums)

    @property
    def rests_on_one_sample(self) -> bool:
        """Whether one of many samples makes most of the variance, and much of the mean."""
        alone = self._largest / self._sums[1]
        is_much = alone > _MUCH * abs(self.mean) and alone**2 > _error(self._sums) ** 2 / 2
        return bool(is_much and self._samples >= _MANY)

    @property
    def group_means(self) -> tuple[float, ...]:
        a, b = self._by_group[:, self._by_group[1] > 0]
        return tuple((self._origin + a / b).tolist())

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
