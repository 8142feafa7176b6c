"""Edgeworth's series: Gram-Charlier's terms, regrouped by powers of a small parameter."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm


@attrs.frozen
class Edgeworth(svlmm.DensityExpansion):
    """Edgeworth's expansion; orders 4, 6 and 8 end at He_6, He_12 and He_18.

    The c_n are the coefficients of x^n in exp(sum_j t^(j-2) k_j x^j / j!), j = 3 .. order, kept up
    to t^(order-2) and taken at t = 1. Order 4 is the paper's: c_3 = k_3 / 6, c_4 = k_4 / 24 and
    c_6 = k_3^2 / 72.
    """

    name = "edgeworth"
    analytic = True

    order: Literal[4, 6, 8] = attrs.field(default=4, validator=attrs.validators.in_((4, 6, 8)))

    def coefficients(self, cumulants: NDArray[np.float64]) -> NDArray[np.float64]:
        factors, weights = _monomials(self.order)
        columns = cumulants.T
        products = columns.take(factors[0], axis=0)
        for factor in factors[1:]:
            products *= columns.take(factor, axis=0)
        c: NDArray[np.float64] = np.dot(products.T, weights)
        return c


@functools.cache
def _monomials(order: int) -> tuple[list[NDArray[np.int64]], NDArray[np.float64]]:
    """The products of cumulants in the series, and each one's weight in each c_n.

    Entry k of the list holds the order of every product's k-th factor. Short products are padded
    with the second cumulant, which is 1.
    """
    products = [
        factors
        for count in range(order - 1)
        for factors in itertools.combinations_with_replacement(range(3, order + 1), count)
        if sum(factors) - 2 * count <= order - 2
    ]
    padded, weights = (
        np.full((order - 2, len(products)), 2),
        np.zeros((len(products), 3 * order - 5)),
    )
    for k, factors in enumerate(products):
        repeats = Counter(factors).values()
        padded[: len(factors), k] = factors
        weights[k, sum(factors)] = 1 / math.prod(map(math.factorial, (*factors, *repeats)))
    return list(padded), weights
