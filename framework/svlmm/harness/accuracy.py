"""How far a pricer's values may lie from the truth, by its own account.

Everything is judged in time value (price / annuity - intrinsic), never in volatility: far from the
money a rounding error in the price moves the volatility by whole basis points.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..api.pricer import Kind
from ..api.prices import Prices
from ..base.arrays import BP, Floats
from ..base.statistics import student_quantile
from ..vanilla.prices import bachelier_price

# The nominal chance of failing sound pricers, over one family of tests. It is set well below what
# is needed, as payoffs are skewed and give a small sample heavier tails than Student's.
FALSE_ALARM = 1e-4
UNSTATED_VOL = 0.01 * BP  # allowed where no error is stated,
UNSTATED_PRICE = 1e-9  # with this much of the notional, which is what counts at far strikes
ROUNDING = 1e-11  # of the annuity, allowed to every price: about 3e-7 bp at the money
FAR = 1e-7  # a time value below this much of the annuity says little about its volatility


@attrs.frozen(kw_only=True, eq=False)
class Accuracy:
    """By quote, over the annuity: the time `value`, and what may separate it from the truth.

    That is a hard `bound`; sampling `noise`, one standard error; and the time step's `bias`, a
    systematic allowance that no quantile multiplies.
    """

    value: Floats
    bound: Floats
    noise: Floats
    bias: Floats
    degrees_of_freedom: float

    def allowance(self, tests: int) -> Floats:
        """How far off a sound value can be, in any of `tests` tests."""
        return self.bound + self.bias + self.sampling(tests)

    def sampling(self, tests: int) -> Floats:
        """The part of `allowance` that is for chance."""
        return self.noise * (quantile(tests, self.degrees_of_freedom) if self.noise.any() else 0.0)


def accuracy(prices: Prices, kind: Kind) -> Accuracy:
    """What `prices` claim. An approximation is held to rounding alone, in checks of its shape."""
    annuity = prices.annuity
    value = prices.price / annuity - prices.swaps.intrinsic
    value = np.where(np.isfinite(value), value, np.nan)
    error = prices.price_error / annuity
    stated = (error >= 0) & (kind is not Kind.APPROXIMATE)
    unstated = UNSTATED_PRICE / annuity
    if kind is not Kind.APPROXIMATE:
        unstated = unstated + time_value_gain(prices, UNSTATED_VOL)
    sampled = stated & (kind is Kind.STATISTICAL)
    # A sample in which no path ends in the money has no spread, which is no claim to be exact.
    bound = np.where(stated & ~sampled, error, np.where(sampled & (error > 0), 0.0, unstated))
    # An error stated in volatility is worth nothing at a far strike, where the price is all noise.
    floor = np.where(value < FAR, UNSTATED_PRICE / annuity, ROUNDING)
    return Accuracy(
        value=value,
        bound=np.maximum(np.minimum(bound, 1.0), floor),
        noise=np.where(sampled, np.minimum(error, 1.0), 0.0),
        bias=time_value_gain(prices, np.minimum(np.abs(np.nan_to_num(prices.bias)), 1.0)),
        degrees_of_freedom=prices.degrees_of_freedom,
    )


def time_value_gain(prices: Prices, rise: Floats | float) -> Floats:
    """The time value that each quote gains when its volatility rises by `rise`."""
    under, vol = prices.swaps, np.where(prices.normal_vol < math.inf, prices.normal_vol, 0.0)
    low, high = (
        bachelier_price(0.0, np.abs(under.offset), under.expiry[under.index], np.maximum(v, 0.0))
        for v in (vol, vol + rise)
    )
    return high - low


def quantile(tests: int, degrees_of_freedom: float) -> float:
    """The standard errors that one of `tests` two-sided tests passes with chance FALSE_ALARM.

    Bonferroni's bound on Student's t. It holds however the tests are correlated, and quotes that
    share their paths are strongly so.
    """
    return student_quantile(degrees_of_freedom, FALSE_ALARM / (2 * max(tests, 1)))


def joint_allowance(a: Accuracy, b: Accuracy, tests: int) -> Floats:
    """How far apart two sound values can be.

    Bounds and biases add. Samples are taken to be independent, and each keeps its own t.
    """
    sampling = np.hypot(a.sampling(tests), b.sampling(tests))
    return np.asarray(a.bound + b.bound + a.bias + b.bias + sampling)
