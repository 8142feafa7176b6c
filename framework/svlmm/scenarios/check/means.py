"""Means over paths, with intervals that allow for skewness."""

from __future__ import annotations

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.statistics import student_quantile

FALSE_ALARM = 1e-3  # the nominal chance of failing a sound file, over all the means of one test
MIN_SAMPLES = 30
MAX_SKEWNESS = 0.3  # of the mean: past this, a few paths decide it
_SMALL_SAMPLE = 100  # its skewness is doubled; by trial on lognormal martingales


@attrs.frozen(kw_only=True, eq=False)
class Means:
    """`error` is one standard error. `skewness` is the mean's: the sample's over sqrt(samples).

    Where the samples are pairs of paths, `unpaired` has the same means from the single paths.
    They are `exact` if nothing in the scenarios is random.
    """

    samples: int
    mean: Floats
    error: Floats
    skewness: Floats
    unpaired: Means | None = None
    exact: bool = False

    @property
    def too_few(self) -> bool:
        """Whether there are too few paths for any interval."""
        return not self.exact and (self.unpaired or self).samples < MIN_SAMPLES

    @property
    def deviation(self) -> Floats:
        """The standard deviation of one path's value."""
        single = self.unpaired or self
        return np.asarray(single.error * np.sqrt(single.samples))

    def margins(self, alpha: float) -> tuple[Floats, Floats]:
        """How far the expectation may lie below and above the mean, at a nominal risk of `alpha`.

        A sample that lacks its share of a long tail has both a low mean and a low standard error,
        so Student's interval is too short on that side. Hall (1992), "On the removal of skewness
        by transformation", shows that g(T) = T + a T^2 + a^2 T^3 / 3 + a / 2, with a a third of
        the mean's skewness, is normal to second order. Each end is the wider of his and Student's.
        A sample understates its skewness by order 1 / samples, so that is raised first. Past
        MAX_SKEWNESS it says too little about the tail, and that end is open.

        Pairing halves the samples and leaves them more skewed. An end that the pairs leave open
        is taken from the single paths, with the larger of the two standard errors.
        """
        if self.exact:
            return np.zeros(self.mean.shape), np.zeros(self.mean.shape)
        if self.samples < MIN_SAMPLES:
            down, up = np.full((2, *self.mean.shape), np.inf)
        else:
            quantile = student_quantile(self.samples - 1, alpha / 2)
            skewness = self.skewness * (1 + _SMALL_SAMPLE / self.samples)
            a = np.abs(skewness) / 3
            far = quantile + a / 2
            root = np.cbrt(1 - 3 * a * far)
            long = 3 * far / (1 + root + root * root)  # -g^-1(-quantile), with no division by a
            long = np.where(np.abs(skewness) > MAX_SKEWNESS, np.inf, self.error * long)
            down = np.where(skewness < 0, long, self.error * quantile)
            up = np.where(skewness > 0, long, self.error * quantile)
        if self.unpaired:
            error = np.fmax(self.error, self.unpaired.error)
            below, above = attrs.evolve(self.unpaired, error=error).margins(alpha)
            down, up = np.where(np.isinf(down), below, down), np.where(np.isinf(up), above, up)
        return down, up

    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """Bounds on the expectation of a variable >= 0. Markov's inequality closes the lower."""
        down, up = self.margins(alpha)
        return np.maximum(self.mean - down, self.mean * alpha / 2), self.mean + up
