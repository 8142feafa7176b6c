"""The interface of a contract that is valued on scenarios."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING

from .method import Method

if TYPE_CHECKING:
    from ..base.arrays import Floats
    from ..scenarios.scenarios import Scenarios


class Product(Method):
    """A contract. Subclasses are frozen attrs classes whose fields are options.

    Its value is the mean over the paths of the sum of its cash flows, each times the deflator.
    """

    @abc.abstractmethod
    def cash_flows(self, scenarios: Scenarios) -> Floats:
        """What is paid at each of the table's dates, shape (paths, dates).

        `scenarios` is one block of paths. What a path pays at a date may depend only on that path,
        up to that date. Raise InputError if the table lacks something that the contract needs.
        """

    @property
    def horizon(self) -> float | None:
        """Optional: the last date that it needs, in years. A shorter table is refused."""
        return None

    @property
    def maturities(self) -> float | None:
        """Optional: the longest bond that it needs, in years. A model then draws no longer one."""
        return None

    def fitted(self, scenarios: Scenarios) -> Product:
        """Optional: a copy that has learnt its rule of exercise from these paths.

        The copy is valued on other paths, so that the rule has no foresight of them.
        """
        return self

    def certain_cash_flows(self, scenarios: Scenarios) -> Floats:
        """Optional: `cash_flows` on the one path where today's forwards come true.

        A learnt rule waits for moves that never come on that path, so a product with one may
        exercise differently there.
        """
        return self.cash_flows(scenarios)
