"""The interface of a pricing method."""

from __future__ import annotations

import abc
import enum
from collections.abc import Sequence
from typing import Any, ClassVar

from ..base.arrays import Floats
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from .honouring import refuse_limits
from .method import Method
from .prices import Prices


class Kind(enum.StrEnum):
    """What a pricer promises for a quote whose status is `ok`."""

    EXACT = "exact"  # the true value is within `error`
    APPROXIMATE = "approximate"  # inside its domain and free of arbitrage; no accuracy is claimed
    STATISTICAL = "statistical"  # `error` is one standard error; `bias` allows for the time step


class Pricer(Method):
    """A way to price swaptions. Subclasses are frozen attrs classes whose fields are options.

    A pricer of the `full` dynamics sets `honours_limits` if it applies `model.limits`. Otherwise
    it is NotApplicable to a model that has them. Limits change no frozen law. A pricer that sets
    `only_when_named` is left out of a comparison unless it is named.
    """

    dynamics: ClassVar[Dynamics]
    kind: ClassVar[Kind]
    honours_limits: ClassVar[bool] = False
    only_when_named: ClassVar[bool] = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if getattr(cls, "dynamics", None) is Dynamics.FULL and not cls.honours_limits:
            refuse_limits(cls, "price", "pricer")
            if cls.jacobian is not Pricer.jacobian:
                refuse_limits(cls, "jacobian", "pricer")

    @abc.abstractmethod
    def price(self, model: Model, swaptions: Swaptions) -> Prices:
        """Price every quote. One that cannot be priced gets a status and never stops the rest.

        Raises NotApplicable if the method does not cover this model at all.
        """

    def jacobian(
        self, model: Model, swaptions: Swaptions, parameters: Sequence[str]
    ) -> tuple[Prices, Floats] | None:
        """Optional: the prices, and the derivatives of their normal volatilities.

        The array has shape (quotes, parameters), for the named ones of `model.parameters`. Where
        a price has no volatility above 0, its row holds the derivatives of price / annuity
        instead. A pricer that returns None is calibrated with finite differences.
        """
        return None
