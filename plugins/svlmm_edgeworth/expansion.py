"""Edgeworth's series: Gram-Charlier's terms, regrouped by powers of a small parameter."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable
from typing import Any, Literal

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
        products, weights, add_products = _series(self.order)
        kind = np.complex128 if cumulants.dtype.kind == "c" else np.float64
        if cumulants.ndim != 2 or cumulants.shape[1] <= self.order:  # the kernel checks no bounds
            raise svlmm.InputError(
                f"cumulants must have shape (swaps, {self.order + 1}), got {cumulants.shape}"
            )
        c: NDArray[Any] = np.zeros((len(cumulants), 3 * self.order - 5), kind)
        add_products(np.ascontiguousarray(cumulants, kind), products, weights, c)
        return c


@functools.cache
def _series(order: int) -> tuple[NDArray[np.uint64], NDArray[np.float64], Callable[..., None]]:
    """The products of cumulants in the series, their weights, and the kernel that sums them."""
    from .products import add_products

    kept = [
        factors
        for count in range(order - 1)
        for factors in itertools.combinations_with_replacement(range(3, order + 1), count)
        if sum(factors) - 2 * count <= order - 2
    ]
    products, weights = np.zeros((len(kept), order), dtype=np.uint64), np.empty(len(kept))
    for k, factors in enumerate(kept):
        products[k, : len(factors) + 1] = sum(factors), *factors
        weights[k] = 1 / math.prod(map(math.factorial, (*factors, *Counter(factors).values())))
    return products, weights, add_products
