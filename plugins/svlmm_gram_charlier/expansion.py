"""The Gram-Charlier series of type A."""

from __future__ import annotations

import math
from typing import Literal

import attrs
import numpy as np
from numpy.typing import NDArray

import svlmm


@attrs.frozen
class GramCharlier(svlmm.DensityExpansion):
    """The Gram-Charlier expansion, which ends at He_order.

    The c_n are the coefficients of x^n in exp(sum_j k_j x^j / j!), j >= 3, so that
    n c_n = sum_j k_j c_{n-j} / (j - 1)!. Order 4 is the paper's: c_3 = k_3 / 6, c_4 = k_4 / 24.
    """

    name = "gram-charlier"
    analytic = True

    order: Literal[4, 6, 8] = attrs.field(default=4, validator=attrs.validators.in_((4, 6, 8)))

    def coefficients(self, cumulants: NDArray[np.float64]) -> NDArray[np.float64]:
        c = np.zeros_like(cumulants)
        c[:, 0] = 1.0
        for n in range(3, self.order + 1):
            c[:, n] = cumulants[:, n] / math.factorial(n)
            for j in range(3, n - 2):
                c[:, n] += cumulants[:, j] * c[:, n - j] / (n * math.factorial(j - 1))
        return c
