"""The interface of a simulation of the full model."""

from __future__ import annotations

import abc
from collections.abc import Iterator

import attrs

from ..base.arrays import Floats
from ..model.model import Model
from .method import Method


@attrs.frozen(kw_only=True, eq=False)
class Paths:
    """One block of paths under the spot measure, at the grid dates T_0 .. horizon.

    `forwards` has shape (dates, forwards, paths); a forward keeps its last value once it has
    fixed. `variance` and `deflator` have shape (dates, paths).
    """

    forwards: Floats
    variance: Floats
    deflator: Floats


class Simulator(Method):
    """A way to simulate. Subclasses are frozen attrs classes whose fields are options."""

    @abc.abstractmethod
    def simulate(self, model: Model, horizon: float) -> Iterator[Paths]:
        """Yield blocks of paths out to `horizon` years, so that memory does not grow with them."""
