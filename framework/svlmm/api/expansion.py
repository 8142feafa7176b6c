"""The interface of an expansion of the swap rate's density."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.deferred import Deferred
from ..base.errors import InputError
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from ..swaprate.frozen import freeze
from .method import Method

if TYPE_CHECKING:
    from . import series
else:
    series = Deferred("svlmm.api.series")


class DensityExpansion(Method):
    """A density phi(z) sum c_n He_n(z) for the standardised swap rate, from its cumulants.

    A subclass has a `name`, an `order` (the highest cumulant it uses) and `coefficients`. From
    those the framework derives `density` and the pricers NAME, NAME-smile and NAME-lognormal.
    If `coefficients` is plain arithmetic that also works on complex arrays, set `analytic`, and
    those pricers offer exact derivatives.
    """

    analytic: ClassVar[bool] = False

    if TYPE_CHECKING:

        @property
        def order(self) -> int: ...

    @abc.abstractmethod
    def coefficients(self, cumulants: Floats) -> Floats:
        """The c_n, shape (swaps, terms), with c_0 = 1 and c_1 = 0.

        `cumulants` is standardised, shape (swaps, order + 1); column n holds the n-th.
        """

    def density(self, model: Model, swaptions: Swaptions, rates: ArrayLike) -> Floats:
        """The expanded density of each quote's swap rate at expiry, shape (quotes, points).

        `rates` has shape (points,) or (quotes, points). The density is not clipped at zero.
        """
        frozen = freeze(model, swaptions, Dynamics.NORMAL)
        stdev, _, c = expand(self, frozen.cumulants(self.order))
        index = frozen.swaps.index[:, None]
        z = (np.asarray(rates, dtype=np.float64) - frozen.swaps.forward[index]) / stdev[index]
        total = np.polynomial.hermite_e.hermeval(z, c.T[:, index], tensor=False)
        return np.asarray(total * np.exp(-0.5 * z * z) / (np.sqrt(2 * np.pi) * stdev[index]))


def expand(expansion: DensityExpansion, cumulants: Floats) -> tuple[Floats, Floats, Floats]:
    """The standard deviations, standardised cumulants and coefficients, from raw cumulants."""
    stdev, standard = np.empty(len(cumulants)), np.empty(cumulants.shape)
    coefficients = expansion.coefficients
    if not series.standardise(cumulants, stdev, standard):
        coefficients = np.errstate(all="ignore")(coefficients)  # an overflow ends as a status
    c = np.asarray(coefficients(standard), np.float64, "C")
    if c.ndim != 2 or len(c) != len(cumulants) or not c.shape[1]:
        raise InputError(
            f"{expansion.name}: coefficients must return shape ({len(cumulants)}, terms), "
            f"got {c.shape}"
        )
    return stdev, standard, c
