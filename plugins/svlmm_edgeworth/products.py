"""The kernel that sums products of cumulants into coefficients, for real or complex numbers."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from svlmm.kernels import kernel


@kernel
def add_products(
    cumulants: NDArray[Any], products: NDArray[Any], weights: NDArray[Any], out: NDArray[Any]
) -> None:
    """Row k of `products` is a term n and then the orders of some cumulants, ended by 0. Their
    product, times `weights[k]`, is added to c_n in `out`."""
    for k in range(weights.size):
        for swap in range(out.shape[0]):
            value, factor = weights[k], 1
            while products[k, factor]:
                value, factor = value * cumulants[swap, products[k, factor]], factor + 1
            out[swap, products[k, 0]] += value
