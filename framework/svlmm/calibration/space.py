"""The coordinates that a search moves in, and their map to the model's parameters.

They are chosen to make the problem nearly linear and every coordinate of order 1. Positive
parameters go by their logarithm. A normal volatility is about gamma (rate + shift), so those that
gamma is proportional to go by that product, which a change of shift then leaves alone. A constraint
that is not a box (Feller's, or the correlations' unit ball) squeezes one coordinate at a time into
the range that the earlier ones leave, so that every point of the box obeys it.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Bools, Floats
from ..base.errors import InputError
from ..model.curve import Curve
from ..model.model import Model
from ..model.parameters import Range

_STEP = 2.0**-200
_INSIDE = 1 - 1e-12  # so that rounding cannot break a constraint


def typical_rate(curve: Curve) -> float:
    """The mean forward of the first 30 years."""
    return float(curve.forwards[: math.ceil(30 / curve.period)].mean())


class Space:
    """The free parameters of `template`, within `ranges`. `vol` is a typical market volatility."""

    def __init__(
        self, template: Model, ranges: Mapping[str, Range], vol: float, *, feller: bool
    ) -> None:
        self.template, self.ranges, self.feller = template, dict(ranges), feller
        self.fixed = {name: low for name, (low, high) in ranges.items() if low == high}
        self.names = tuple(name for name in ranges if name not in self.fixed)
        self._column = {name: k for k, name in enumerate(self.names)}
        self._low, self._high = np.array([ranges[n] for n in self.names]).reshape(-1, 2).T
        self._rate = typical_rate(template.curve)
        self._offset = np.where(self.mask("shift"), self._rate, 0.0)
        declarations = template.declarations
        self.facts = facts = [declarations[name] for name in self.names]
        self._log = np.array([fact.logarithmic for fact in facts], dtype=bool)
        self._log &= self._low + self._offset > 0
        self._sized = np.array([fact.proportional for fact in facts], dtype=bool)
        self._unit = np.array([fact.unit * (vol if fact.proportional else 1.0) for fact in facts])
        # A bound other than (0, inf) is on the parameter itself, so it cannot follow the shift.
        self._follows = self._sized & (self._low == 0) & (self._high == math.inf)
        self._unit[self._sized & ~self._follows] /= self._rate + template.shift
        self.lower, self.upper = self._coordinates(self._low), self._coordinates(self._high)
        self._correlations = [name for name in template.correlations if name != "rho"]
        squeezed = [*(("kappa", "theta", "epsilon") if feller else ()), *self._correlations]
        self._squeezed = [name for name in squeezed if name in self._column]
        self._steps = 1j * _STEP * np.eye(len(self.names))
        self._check_constraints()

    def mask(self, *names: str) -> Bools:
        """Which coordinates belong to these parameters."""
        return np.array([name in names for name in self.names], dtype=np.bool_)

    def model(self, values: Floats) -> Model:
        """The model with these values of the free parameters."""
        free = dict(zip(self.names, values.tolist(), strict=True))
        return self.template.with_parameters(**self.fixed, **free)

    def decode(self, x: Floats) -> Floats:
        """The free parameters at the point x. On a bound, they equal it exactly."""
        return self._within_bounds(x, self._decode(x[None])[0])

    def linearise(self, x: Floats) -> tuple[Floats, Floats]:
        """`decode`, and its derivative by a complex step, shape (parameters, coordinates)."""
        stepped = self._decode(x + self._steps)
        return self._within_bounds(x, stepped[0].real), stepped.imag.T * (1 / _STEP)

    def _within_bounds(self, x: Floats, values: Floats) -> Floats:
        values = np.minimum(np.maximum(values, self._low), self._high)
        if not self._squeezed:
            np.copyto(values, self._low, where=x <= self.lower)
            np.copyto(values, self._high, where=x >= self.upper)
        return values

    def encode(self, parameters: Mapping[str, float]) -> Floats:
        """The point for `parameters`, or a point of the box near them."""
        values = np.array([parameters[name] for name in self.names])
        values[self._follows] *= self._rate + parameters["shift"]
        x = self._coordinates(np.clip(values, self._low, self._high))
        for name in self._squeezed:
            k, (low, high) = self._column[name], self._room(name, self._decode(x[None]))
            share = (x[k] - low[0]) / max(high[0] - low[0], 1e-300)
            x[k] = self.lower[k] + np.clip(share, 0, 1) * (self.upper[k] - self.lower[k])
        return x

    def allowed(self, x: Floats) -> Floats:
        """x or, if that is no model, x with larger free sizes: they offset a negative one held."""
        for growth in 2.0 ** np.arange(8):
            grown = np.minimum(np.where(self._sized & (x > 0), growth * x, x), self.upper)
            with contextlib.suppress(InputError):
                self.model(self.decode(grown))
                return grown
        return x

    def moved(self, x: Floats, **changes: float) -> Floats:
        """The point x with those of `changes` that are free, or as near as the bounds allow."""
        values = np.array([changes.get(name, 1.0) for name in self.names])
        chosen = self.mask(*changes)
        return np.where(chosen, self._coordinates(np.clip(values, self._low, self._high)), x)

    def typical(self, start: Floats) -> tuple[Floats, Floats]:
        """A finite box where good starts lie. Parameters with no typical range stay at `start`."""
        known = np.array([fact.typical is not None for fact in self.facts], dtype=bool)
        ends = np.array([fact.typical or (1.0, 1.0) for fact in self.facts]).T
        ends = np.where(self._sized, ends * self._unit, ends)
        low, high = (self._coordinates(np.clip(end, self._low, self._high)) for end in ends)
        missed = (low == high) & np.isfinite(self.upper)  # the user's bounds lie elsewhere
        low, high = np.where(missed, self.lower, low), np.where(missed, self.upper, high)
        return np.where(known, low, start), np.where(known, high, start)

    @property
    def widths(self) -> Floats:
        """The width of each coordinate's typical range, whatever its bounds."""
        usual = [f.typical or ((0.3, 3.0) if f.logarithmic else (0, f.unit)) for f in self.facts]
        low, high = np.array(usual).reshape(-1, 2).T
        return np.where(self._sized, 1.0, self._coordinates(high) - self._coordinates(low))

    def _coordinates(self, values: Floats) -> Floats:
        x: Floats = values / self._unit + self._offset
        return np.where(self._log, np.log(np.maximum(x, 1e-300)), x)

    def _decode(self, x: Any) -> Any:
        """Each row of x, which may be complex, as parameters."""
        values = (np.where(self._log, np.exp(x * self._log), x) - self._offset) * self._unit
        for name in self._squeezed:
            k, (low, high) = self._column[name], self._room(name, values)
            y = low + (x[:, k] - self.lower[k]) / (self.upper[k] - self.lower[k]) * (high - low)
            values[:, k] = np.exp(y) if self._log[k] else y
        level = self._rate + self._value("shift", values)
        np.divide(values.T, level, out=values.T, where=self._follows[:, None])
        return values

    def _value(self, name: str, values: Any) -> Any:
        return self.fixed[name] if name in self.fixed else values[:, self._column[name]]

    def _room(self, name: str, values: Any) -> tuple[Any, Any]:
        """The coordinates that `name` may take, given the parameters squeezed before it."""
        low, high = (np.full(len(values), end, dtype=values.dtype) for end in self.ranges[name])
        least = self.ranges["epsilon"][0] ** 2 / (2 * _INSIDE**4)
        if name == "kappa":
            low = np.maximum(low, least / self.ranges["theta"][1])
        elif name == "theta":
            low = np.maximum(low, least / self._value("kappa", values))
        elif name == "epsilon":
            product = self._value("kappa", values) * self._value("theta", values)
            high = np.minimum(high, _INSIDE * np.sqrt(2 * product))
        else:
            k = self._correlations.index(name)
            taken = sum(self._value(other, values) ** 2 for other in self._correlations[:k])
            taken += sum(self._nearest_zero(other) ** 2 for other in self._correlations[k + 1 :])
            room = _INSIDE * np.sqrt(np.maximum(1 - taken, 1e-30))
            low, high = np.maximum(low, -room), np.minimum(high, room)
        return (np.log(low), np.log(high)) if self._log[self._column[name]] else (low, high)

    def _nearest_zero(self, name: str) -> float:
        return min(max(0.0, self.ranges[name][0]), self.ranges[name][1])

    def _check_constraints(self) -> None:
        kappa, theta = self.ranges["kappa"][1], self.ranges["theta"][1]
        epsilon = self.ranges["epsilon"][0]
        if self.feller and 2 * kappa * theta < epsilon**2:
            raise InputError(
                f"Feller's condition, 2 kappa theta >= epsilon^2, cannot hold with kappa <= "
                f"{kappa:g}, theta <= {theta:g} and epsilon >= {epsilon:g}"
            )
        if sum(self._nearest_zero(name) ** 2 for name in self._correlations) > 1:
            raise InputError("the squares of the correlations asked for sum to more than 1")
