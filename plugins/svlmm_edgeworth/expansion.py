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
        c = np.zeros((len(cumulants), 3 * (self.order - 2) + 1), dtype=cumulants.dtype)
        c[:, 0] = 1.0
        for factors, weight in _monomials(self.order):
            term = weight * cumulants[:, factors[0]]
            for j in factors[1:]:
                term *= cumulants[:, j]
            c[:, sum(factors)] += term
        return c


@functools.cache
def _monomials(order: int) -> list[tuple[tuple[int, ...], float]]:
    """Each product of cumulants in the series, as their orders, and its weight."""
    products = (
        factors
        for count in range(1, order - 1)
        for factors in itertools.combinations_with_replacement(range(3, order + 1), count)
        if sum(factors) - 2 * count <= order - 2
    )
    return [
        (f, 1 / math.prod(map(math.factorial, (*f, *Counter(f).values())))) for f in products
    ]
