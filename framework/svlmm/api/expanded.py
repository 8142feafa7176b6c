"""The three pricers that every density expansion gives."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from ..base.arrays import Complexes, Floats
from ..base.deferred import Deferred
from ..market.swaptions import Swaptions
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from ..swaprate.frozen import FrozenSwaps, freeze
from .expansion import DensityExpansion, expand
from .pricer import Kind, Pricer
from .prices import Prices, complete

if TYPE_CHECKING:
    from . import series
else:
    series = Deferred("svlmm.api.series")

_NO_PARTIALS = np.empty((0, 0))


@functools.lru_cache(maxsize=8)
def _complex_steps(order: int, swaps: int) -> Complexes:
    """A step in each cumulant above the second, for each swap."""
    steps = np.eye(order + 1, dtype=np.complex128)[3:, None].repeat(swaps, axis=1)
    steps *= 1j * series.COMPLEX_STEP
    return steps


@attrs.frozen
class ExpansionPricer(Pricer):
    """Always returns the formula's value, with a status where that cannot be trusted."""

    kind = Kind.APPROXIMATE
    suffix: ClassVar[str]
    _form: ClassVar[int]  # series.PRICE, SMILE or LOGNORMAL

    expansion: DensityExpansion

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.expansion.name + self.suffix

    @property
    def options(self) -> dict[str, Any]:
        return self.expansion.options

    @property
    def spec(self) -> str:
        return self.name + self.expansion.spec.removeprefix(self.expansion.name)

    def price(self, model: Model, swaptions: Swaptions) -> Prices:
        frozen = freeze(model, swaptions, self.dynamics)
        stdev, _, c = expand(self.expansion, frozen.cumulants(self.expansion.order))
        return self._evaluate(frozen, swaptions, stdev, c, _NO_PARTIALS)

    def jacobian(
        self, model: Model, swaptions: Swaptions, parameters: Sequence[str]
    ) -> tuple[Prices, Floats] | None:
        if not self.expansion.analytic:
            return None
        frozen, order = freeze(model, swaptions, self.dynamics), self.expansion.order
        cumulants, slopes = frozen.cumulant_slopes(order, parameters)
        stdev, standard, c = expand(self.expansion, cumulants)
        partials = np.zeros((len(swaptions), max(c.shape[1], 2)))
        prices = self._evaluate(frozen, swaptions, stdev, c, partials)
        steps: Any = (_complex_steps(order, len(c)) + standard).reshape(-1, order + 1)
        with np.errstate(all="ignore"):
            stepped = np.asarray(self.expansion.coefficients(steps), np.complex128, order="C")
        out, swaps = np.zeros((len(swaptions), len(parameters))), frozen.swaps
        if "shift" in parameters:
            out[:, list(parameters).index("shift")] = partials[:, 1]
        quotes = swaps.index, swaps.offset, swaps.expiry, prices.normal_vol
        stepped = stepped.reshape(order - 2, *c.shape)
        series.chain(self._form, quotes, partials, stepped, stdev, cumulants, slopes, out)
        return prices, out

    def _evaluate(
        self, frozen: FrozenSwaps, swaptions: Swaptions, stdev: Floats, c: Floats, partials: Floats
    ) -> Prices:
        swaps = frozen.swaps
        value, status = np.empty(swaps.index.size), np.empty(swaps.index.size, np.int8)
        series.evaluate(
            self._form,
            c,
            stdev,
            frozen.level,
            frozen.valid,
            swaps.expiry,
            swaps.index,
            swaps.offset,
            value,
            status,
            partials,
        )
        return complete(swaptions, swaps, value, self._form == series.SMILE, {"status": status})


@attrs.frozen
class ExpansionPrice(ExpansionPricer):
    """Bachelier's price with the expansion's correction (the paper's Proposition 1)."""

    suffix, dynamics, _form = "", Dynamics.NORMAL, 0


@attrs.frozen
class ExpansionSmile(ExpansionPricer):
    """The volatility with the expansion's correction (the paper's Proposition 2)."""

    suffix, dynamics, _form = "-smile", Dynamics.NORMAL, 1


@attrs.frozen
class ExpansionLognormal(ExpansionPricer):
    """The expansion applied to log(R + shift), which keeps the skew that the shift creates."""

    suffix, dynamics, _form = "-lognormal", Dynamics.LOGNORMAL, 2


DERIVED_PRICERS = (ExpansionPrice, ExpansionSmile, ExpansionLognormal)
