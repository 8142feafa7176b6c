"""Means over paths, with intervals that allow for skewness."""

from __future__ import annotations

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.statistics import skewness_of_mean, student_quantile

FALSE_ALARM = 1e-3  # the nominal chance of failing a sound file, over all the means of one test
MIN_SAMPLES = 30
MAX_SKEWNESS = 0.3  # of the mean: past this, a few paths decide it
_SMALL_SAMPLE = 100  # its skewness is doubled; by trial on lognormal martingales
_HUGE = 1e60  # its cube is finite


@attrs.frozen(kw_only=True, eq=False)
class Means:
    """`error` is one standard error. `skewness` is the mean's: the sample's over sqrt(samples)."""

    samples: int
    mean: Floats
    error: Floats
    skewness: Floats

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """Bounds on the expectation of a variable >= 0, with a nominal risk of `alpha`.

        A sample that lacks its share of a long tail has both a low mean and a low standard error,
        so Student's interval is too short on that side. Hall (1992), "On the removal of skewness
        by transformation", shows that g(T) = T + a T^2 + a^2 T^3 / 3 + a / 2, with a a third of
        the mean's skewness, is normal to second order. Each end is the wider of his and Student's.
        A sample understates its skewness by order 1 / samples, so that is raised first. Past
        MAX_SKEWNESS it says too little about the tail, and that end is open, but for Markov's
        inequality.
        """
        markov = self.mean * alpha / 2
        if self.samples < MIN_SAMPLES:
            return markov, np.full(markov.shape, np.inf)
        quantile = student_quantile(self.samples - 1, alpha / 2)
        skewness = self.skewness * (1 + _SMALL_SAMPLE / self.samples)
        a = np.abs(skewness) / 3
        far = quantile + a / 2
        root = np.cbrt(1 - 3 * a * far)
        long = 3 * far / (1 + root + root * root)  # -g^-1(-quantile), with no division by a
        down = self.error * np.where(skewness < 0, long, quantile)
        up = self.error * np.where(skewness > 0, long, quantile)
        low = np.where(skewness < -MAX_SKEWNESS, 0.0, self.mean - down)
        return np.maximum(low, markov), np.where(skewness > MAX_SKEWNESS, np.inf, self.mean + up)


class Sums:
    """Powers of several variables about their first values' median, added up chunk by chunk."""

    def __init__(self) -> None:
        self._samples = 0

    def add(self, values: Floats) -> None:
        """`values` has shape (samples, variables)."""
        values = np.minimum(values, _HUGE)
        if not self._samples:
            self._centre = np.median(values, axis=0)
            self._sums = np.zeros((3, values.shape[1]))
        values -= self._centre
        squares = values * values
        self._sums += (
            values.sum(axis=0),
            squares.sum(axis=0),
            np.einsum("sv,sv->v", squares, values),
        )
        self._samples += len(values)

    def means(self) -> tuple[int, Floats]:
        """The number of samples, and the mean, error and skewness as rows."""
        n = self._samples
        first, second, third = self._sums / n
        variance = np.maximum(second - first**2, 0.0)
        mean = self._centre + first
        varies = variance > np.maximum(1e-26 * mean**2, 1e-100)  # by more than rounding
        skewness = np.where(varies, skewness_of_mean(first, second, third, n), 0.0)
        error = np.sqrt(variance / (n - 1)) if n > 1 else np.full(mean.shape, np.nan)
        return n, np.array([mean, error, skewness])


def as_means(samples: int, rows: Floats) -> Means:
    return Means(samples=samples, mean=rows[0], error=rows[1], skewness=rows[2])
