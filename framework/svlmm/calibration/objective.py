"""What a calibration minimises, as a Problem for any Calibrator."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import attrs
import numpy as np

from ..api.calibrator import Problem
from ..api.pricer import Pricer
from ..api.prices import Prices
from ..base.arrays import Floats
from ..base.errors import InputError
from ..model.model import Model
from .gaps import Gaps
from .space import Space

# From the free parameters' values to further residuals and, if wanted, their derivatives.
Penalty: TypeAlias = Callable[[Floats, bool], tuple[Floats, Floats]]

SOFT_L1_SCALE_BP = 1.0


@attrs.define(eq=False)
class Counter:
    """How many times the quotes have been priced, by all the objectives of one calibration."""

    evaluations: int = 0


@attrs.frozen(kw_only=True, eq=False)
class Objective:
    """Weighted gaps under one pricer, through the loss, followed by any penalties."""

    pricer: Pricer
    gaps: Gaps
    space: Space
    soft_l1: bool = False
    penalties: Sequence[Penalty] = ()
    counter: Counter = attrs.field(factory=Counter)
    # The last linearisation: the next stage, and the diagnostics, begin where a search ended.
    _last: dict[bytes, tuple[Floats, Floats]] = attrs.field(init=False, factory=dict)
    _last_prices: list[tuple[bytes, Prices]] = attrs.field(init=False, factory=list)
    _root_weight: Floats = attrs.field(init=False)

    @_root_weight.default
    def _normalised(self) -> Floats:
        weight = self.gaps.quotes.weight
        return np.asarray(np.sqrt(weight / weight.mean()))

    def model(self, x: Floats) -> Model:
        return self.space.model(self.space.decode(x))

    def cost(self, x: Floats) -> float:
        residuals = self.residuals(x)
        return float(np.vdot(residuals, residuals))

    def in_bp(self, cost: float) -> float:
        """A sum of squared residuals, as a root mean over the quotes."""
        return math.sqrt(cost / self.gaps.quotes.vol.size)

    def aimed_at(self, target: Floats) -> Objective:
        """The same objective with other volatilities for the formula to reach."""
        quotes = attrs.evolve(self.gaps.quotes, target=target)
        return attrs.evolve(self, gaps=attrs.evolve(self.gaps, quotes=quotes))

    def problem(self, start: Floats) -> Problem:
        exact = type(self.pricer).jacobian is not Pricer.jacobian
        return Problem(
            residuals=self.residuals,
            linearise=self.linearise if exact else None,
            lower=self.space.lower,
            upper=self.space.upper,
            start=start,
            typical=self.space.typical(start),
        )

    @np.errstate(all="ignore")  # an overflow is a point to reject, not an event
    def residuals(self, x: Floats) -> Floats:
        values = self.space.decode(np.asarray(x, dtype=np.float64))
        return self._assemble(values, *self._quote_gaps(values, derivatives=False))[0]

    @np.errstate(all="ignore")
    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        x = np.asarray(x, dtype=np.float64)
        if (known := self._last.get(x.tobytes())) is None:
            values, by_x = self.space.linearise(x)
            residuals, slopes = self._assemble(values, *self._quote_gaps(values, derivatives=True))
            assert slopes is not None
            self._last.clear()
            known = self._last[x.tobytes()] = residuals, slopes @ by_x
        return known[0].copy(), known[1].copy()

    def _quote_gaps(self, values: Floats, *, derivatives: bool) -> tuple[Floats, Floats | None]:
        """The plain gaps and, if asked, their derivatives by the free parameters."""
        quotes, names = self.gaps.quotes, self.space.names
        try:
            model = self.space.model(values)
        except InputError:  # a calibrator asked for NaN or infinity
            return np.full(quotes.vol.size, np.nan), np.zeros((quotes.vol.size, len(names)))
        found = self.pricer.jacobian(model, quotes.swaptions, names) if derivatives else None
        if found is not None:
            self.counter.evaluations += 1
            self._last_prices[:] = [(values.tobytes(), found[0])]
            return self.gaps(*found)
        gaps = self.gaps(self.price(model))[0]
        return gaps, self._differences(values, gaps) if derivatives else None

    def priced(self, x: Floats) -> tuple[Model, Prices]:
        """The model at x and its prices, which the last linearisation may already have."""
        model = self.space.model(values := self.space.decode(x))
        known = dict(self._last_prices).get(values.tobytes())
        return model, self.price(model) if known is None else known

    def price(self, model: Model) -> Prices:
        self.counter.evaluations += 1
        prices = self.pricer.price(model, self.gaps.quotes.swaptions)
        if not isinstance(prices, Prices) or len(prices) != self.gaps.quotes.vol.size:
            raise InputError(
                f"the pricer {self.pricer.name!r} did not return Prices for the quotes"
            )
        return prices

    def _differences(self, values: Floats, gaps: Floats) -> Floats:
        slopes = np.empty((gaps.size, values.size))
        for k, name in enumerate(self.space.names):
            low, high = self.space.ranges[name]
            step = 1e-5 * max(abs(values[k]), 0.01)
            for sign in (1, -1) if high - values[k] > values[k] - low else (-1, 1):
                near = values + sign * step * np.eye(values.size)[k]
                slopes[:, k] = (self._quote_gaps(near, derivatives=False)[0] - gaps) * sign / step
                if np.isfinite(slopes[:, k]).all():
                    break
        return slopes

    def _assemble(
        self, values: Floats, gaps: Floats, slopes: Floats | None
    ) -> tuple[Floats, Floats | None]:
        factor = by_gap = self._root_weight
        if self.soft_l1:  # the square becomes 2 (sqrt(1 + gap^2) - 1), in units of the scale
            root = np.sqrt(1 + (gaps / SOFT_L1_SCALE_BP) ** 2)
            shrink = np.sqrt(2 / (1 + root))
            factor, by_gap = factor * shrink, by_gap / (root * shrink)
        residuals, slopes = gaps * factor, None if slopes is None else slopes * by_gap[:, None]
        for penalty in self.penalties:
            extra, by_value = penalty(values, slopes is not None)
            residuals = np.append(residuals, extra)
            slopes = None if slopes is None else np.vstack([slopes, by_value])
        return residuals, slopes
