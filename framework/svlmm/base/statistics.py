"""The statistics that pricers, the harness and the scenario tests share."""

from __future__ import annotations

import numpy as np

from .arrays import Floats


def student_quantile(degrees_of_freedom: float, tail: float) -> float:
    """The value that Student's t exceeds with probability `tail`. Infinite freedom is normal."""
    from scipy.special import stdtrit

    return -float(stdtrit(min(degrees_of_freedom, 1e12), tail))


def skewness_of_mean(first: Floats, second: Floats, third: Floats, samples: float) -> Floats:
    """The skewness of a mean of `samples` values, from the means of their first three powers.

    It is 0 where the values do not vary.
    """
    variance = np.maximum(second - first**2, 0.0)
    central = third - 3 * first * second + 2 * first**3
    spread = variance**1.5 * np.sqrt(samples)
    return np.asarray(np.divide(central, spread, out=np.zeros_like(central), where=spread > 0))
