"""What a run of `simulate` will write, checked before any path is drawn."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.method import option_fields, parse_spec, spell
from ...api.simulator import Paths, Simulator
from ...base.arrays import Floats, Ints
from ...base.checks import as_float
from ...base.errors import InputError
from ...model.curve import GRID_TOLERANCE, check_periods
from ...model.model import Model

DEFAULTS = {"paths": 5_000, "seed": 0, "sampling": "pseudo"}


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """`model` is the one simulated, its curve extended if need be.

    `dates` and `terms` are the rows' times and the bonds' maturities, in periods.
    """

    model: Model
    simulator: Simulator
    dates: Ints
    terms: Ints
    cap: float | None
    floor: float | None
    warnings: tuple[str, ...]

    @property
    def paths(self) -> int:
        return int(self.simulator.options["paths"])

    @property
    def time(self) -> Floats:
        return np.round(self.dates * self.model.curve.period, 12)

    @property
    def maturity(self) -> Floats:
        return np.round(self.terms * self.model.curve.period, 12)

    @property
    def header(self) -> list[str]:
        return ["path", "time", "deflator", "variance", *(f"zcb_{m:.9g}" for m in self.maturity)]

    @property
    def bounds(self) -> dict[str, float]:
        """The keywords for `Paths.bounded`; empty if there is no cap and no floor."""
        given = {"cap": self.cap, "floor": self.floor}
        return {name: value for name, value in given.items() if value is not None}

    def table(self, block: Paths) -> Floats:
        """The deflator, the variance and the bonds, shape (2 + maturities, paths, dates).

        P(T_i, T_{i+m}) is the product of 1 / (1 + period F_j(T_i)) over i <= j < i + m.
        """
        dates, step = self.dates, int(self.terms[0])
        table = np.empty((2 + self.terms.size, len(block), dates.size))
        table[0], table[1] = block.deflator[dates].T, block.variance[dates].T
        bond = np.ones((dates.size, len(block)))
        for m in range(1, int(self.terms[-1]) + 1):
            bond /= 1 + block.period * block.forwards[dates, dates + m - 1]
            if m % step == 0:
                table[1 + m // step] = bond.T
        if not np.isfinite(table).all():
            raise InputError(f"the simulator {self.simulator.name} gave a value that is not finite")
        return table


def make_plan(
    model: Model,
    simulator: str | Simulator,
    options: dict[str, Any],
    *,
    horizon: float,
    maturities: float,
    every_period: bool,
    cap: float | None,
    floor: float | None,
) -> Plan:
    """`options` are the simulator's `paths` and `seed`, each None if it was not given."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a svlmm.Model, got {type(model).__name__}")
    period, warnings = model.curve.period, []
    a_year = round(1 / period)
    if not every_period and abs(1 / period - a_year) > GRID_TOLERANCE:
        warnings.append(f"the model's period of {period:g}y does not divide a year: writing each")
        every_period = True
    step = 1 if every_period else a_year
    if step > 1:
        warnings.append(
            f"the model's swaps pay every {period:g}y, and only whole years are written: "
            "to reprice its swaptions from the file, use --every-period"
        )
    last = _periods("horizon", horizon, period, step)
    longest = _periods("maturities", maturities, period, step)
    extended = _reaching(model, last + longest)
    if extended is not model:
        warnings.append(
            f"the model's curve is extended from {model.curve.horizon:g}y to "
            f"{extended.curve.horizon:g}y, with its last forward of "
            f"{model.curve.forwards[-1]:.3%} held flat"
        )
    method = _simulator(simulator, {k: v for k, v in options.items() if v is not None})
    if spell(method.options.get("sampling")) == "sobol":
        warnings.append("Sobol paths are not independent: plain standard errors do not hold")
    cap, floor = _bound("cap", cap, warnings), _bound("floor", floor, warnings)
    if cap is not None and floor is not None and not floor < cap:
        raise InputError(f"floor must be below cap, got floor {floor:g} and cap {cap:g}")
    return Plan(
        model=extended,
        simulator=method,
        dates=np.arange(0, last + 1, step),
        terms=np.arange(step, longest + 1, step),
        cap=cap,
        floor=floor,
        warnings=tuple(warnings),
    )


def _periods(name: str, years: float, period: float, step: int) -> int:
    steps = as_float(years, name) / (period * step)
    if not (0.5 < steps < math.inf and abs(steps - round(steps)) <= GRID_TOLERANCE):
        unit = "years" if abs(period * step - 1) < 1e-3 else f"periods of {period:g}y"
        raise InputError(f"{name} must be a whole number of {unit}, one at least, got {years!r}")
    check_periods(steps * step, period)
    return round(steps) * step


def _reaching(model: Model, periods: int) -> Model:
    if periods <= model.curve.periods:
        return model
    curve = model.curve.extended(periods)
    try:
        return attrs.evolve(model, curve=curve)
    except InputError as error:
        raise InputError(
            f"the horizon plus the maturities is {curve.horizon:g} years, and the model cannot "
            f"be extended that far: {error}. Shorten the horizon or the maturities"
        ) from None


def _simulator(simulator: str | Simulator, given: dict[str, Any]) -> Simulator:
    if isinstance(simulator, str):
        name, written = parse_spec(simulator)
        fields = option_fields(registry.installed().find("simulator", name).cls)
        for key in given.keys() & written.keys():
            raise InputError(f"{key} is given twice: alone, and in {simulator!r}")
        defaults = {k: v for k, v in DEFAULTS.items() if k in fields and k not in written}
        method = registry.simulator(simulator, **defaults | given)
    else:
        method = registry.simulator(simulator)
    if not {"paths", "seed"} <= method.options.keys():
        raise InputError(f"the simulator {method.name} needs the options paths and seed")
    return method if isinstance(simulator, str) else attrs.evolve(method, **given)  # type: ignore[misc]


def _bound(name: str, value: float | None, warnings: list[str]) -> float | None:
    if value is None:
        return None
    rate = as_float(value, name)
    if not math.isfinite(rate):
        raise InputError(f"{name} must be a finite rate, got {rate!r}")
    if abs(rate) > 1:
        warnings.append(f"the {name} is a decimal, so {rate:g} means {rate:.0%}")
    return rate
