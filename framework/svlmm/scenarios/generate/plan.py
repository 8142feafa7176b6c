"""What a run of `simulate` will write, checked before any path is drawn."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from ...api import registry
from ...api.method import option_fields, parse_spec, spell
from ...api.simulator import Paths, Simulator
from ...base.arrays import Floats, Ints, read_only
from ...base.checks import as_float
from ...base.errors import InputError, NotApplicable
from ...base.wording import and_more, counted
from ...market.swaptions import Swaptions, on_grid
from ...model.curve import GRID_TOLERANCE, Curve, check_periods
from ...model.model import Model
from ...swaprate.swaps import swaps
from ..scenarios import Scenarios
from .layouts import FileLayout

DEFAULTS = {"paths": 5_000, "seed": 0, "sampling": "pseudo"}
SMALLEST_POOL, POOL_RATIO = 16_384, 4  # a pool has this many paths, or this many for each one kept
MAX_MATCHED_PATHS = 16_384
MAX_MATCHED_CELLS = 64_000_000  # the user's swaptions times the pool's paths


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """`model` is the one simulated, its curve extended if need be.

    `dates` and `terms` are the rows' times and the bonds' maturities, in periods. `paths` are
    written. If they are `matched`, `simulator` draws the larger pool, and `swaptions` are those of
    the user's that the table can reprice, if any were given.
    """

    model: Model
    simulator: Simulator
    paths: int
    dates: Ints
    terms: Ints
    cap: float | None
    floor: float | None
    matched: bool
    swaptions: Swaptions | None
    swaptions_left_out: int
    rescale: bool
    file_layout: FileLayout
    warnings: tuple[str, ...]

    @property
    def drawn(self) -> int:
        return int(self.simulator.options["paths"])

    @property
    def antithetic(self) -> bool:
        return _antithetic(self.simulator)

    @property
    def series(self) -> int:
        """How many numbers are written for a path at a date."""
        return 2 + self.terms.size

    @property
    def table_bytes(self) -> int:
        return 8 * self.series * self.paths * self.dates.size

    @functools.cached_property
    def today(self) -> Floats:
        """Today's value of each row of `deflated_prices`, shape (1 + maturities, dates)."""
        return read_only(
            self.model.curve.discount_factors[np.add.outer([0, *self.terms], self.dates)]
        )

    @property
    def time(self) -> Floats:
        return np.round(self.dates * self.model.curve.period, 12)

    @property
    def maturity(self) -> Floats:
        return np.round(self.terms * self.model.curve.period, 12)

    @property
    def bounds(self) -> dict[str, float]:
        """The keywords for `Paths.bounded`; empty if there is no cap and no floor."""
        given = {"cap": self.cap, "floor": self.floor}
        return {name: value for name, value in given.items() if value is not None}

    def blocks(self) -> Iterator[tuple[int, Paths]]:
        """The simulator's blocks at the table's dates, each after the number of paths before it."""
        horizon = int(self.dates[-1]) * self.model.curve.period
        return self._counted(self.simulator.simulate_every(self.model, horizon, int(self.dates[1])))

    def _counted(self, blocks: Iterator[Paths]) -> Iterator[tuple[int, Paths]]:
        done = 0
        for block in blocks:
            if (done := done + len(block)) > self.drawn:
                break
            yield done - len(block), block
        if done != self.drawn:
            raise InputError(
                f"the simulator {self.simulator.name} did not give exactly {self.drawn:,} paths"
            )

    def rates(self, block: Paths) -> Scenarios:
        """The deflator, the variance and the bonds of a block.

        P(T_i, T_{i+m}) is the product of 1 / (1 + period F_j(T_i)) over i <= j < i + m.
        """
        dates, rows, step = self.dates, np.arange(self.dates.size), int(self.terms[0])
        bonds = np.empty((self.terms.size, dates.size, len(block)))
        bond = np.ones((dates.size, len(block)))
        for m in range(1, int(self.terms[-1]) + 1):
            bond /= 1 + block.period * block.forwards[rows, dates + m - 1]
            if m % step == 0:
                bonds[m // step - 1] = bond
        deflator, variance = block.deflator[rows], block.variance[rows]
        if not all(np.isfinite(x).all() for x in (deflator, variance, bonds)):
            raise InputError(f"the simulator {self.simulator.name} gave a value that is not finite")
        return Scenarios(
            time=self.time,
            maturity=self.maturity,
            deflator=deflator.T,
            variance=variance.T,
            zcb=bonds.T,
            weight=np.full(len(block), 1 / self.paths),
            paired=self.antithetic,
        )


def deflated_prices(block: Scenarios) -> Floats:
    """The deflator, and its product with each bond, shape (1 + maturities, dates, paths)."""
    deflated = np.empty((1 + block.maturity.size, block.time.size, len(block)))
    deflated[0] = block.deflator.T
    np.multiply(block.zcb.T, block.deflator.T, out=deflated[1:])
    return deflated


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
    matched: bool,
    swaptions: Sequence[Swaptions],
    rescale: bool,
    antithetic: bool,
    layout: str = "long",
    values: str = "price",
) -> Plan:
    """`options` are the simulator's `paths` and `seed`, each None if it was not given."""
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
            f"{model.curve.forwards[-1]:.3%} held flat; for a regulatory curve, calibrate with "
            "--extrapolate"
        )
    if model.volatility.reach < last + longest:
        warnings.append(
            f"the model's loadings reach {model.volatility.reach * period:g}y, and their last row "
            "is held for longer times to fixing"
        )
    method = _simulator(simulator, {k: v for k, v in options.items() if v is not None})
    method, paths = _paired(method, antithetic), int(method.options["paths"])
    if spell(method.options.get("sampling")) == "sobol":
        warnings.append("Sobol paths are not independent: plain standard errors do not hold")
    cap, floor = _bound("cap", cap, warnings), _bound("floor", floor, warnings)
    if cap is not None and floor is not None and not floor < cap:
        raise InputError(f"floor must be below cap, got floor {floor:g} and cap {cap:g}")
    dates, terms = np.arange(0, last + 1, step), np.arange(step, longest + 1, step)
    if swaptions and not matched:
        raise InputError("the swaptions are those to match: give --matched too")
    usable = _in_table(swaptions, extended.curve, dates, terms, warnings) if swaptions else None
    return Plan(
        model=extended,
        simulator=_pooled(method, paths, usable) if matched else method,
        paths=paths,
        dates=read_only(dates),
        terms=read_only(terms),
        matched=bool(matched),
        swaptions=usable,
        swaptions_left_out=sum(map(len, swaptions)) - len(usable or ()),
        rescale=bool(rescale),
        cap=cap,
        floor=floor,
        file_layout=FileLayout(layout, values),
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
    curve = model.curve.extended(periods)
    try:
        return model.extended(periods)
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


def _antithetic(simulator: Simulator) -> bool:
    return simulator.honours_antithetic and bool(simulator.options.get("antithetic"))


def _paired(simulator: Simulator, antithetic: bool) -> Simulator:
    if antithetic:
        if not (simulator.honours_antithetic and "antithetic" in simulator.options):
            raise NotApplicable(
                f"the simulator {simulator.name} does not declare that it draws antithetic pairs: "
                "use monte-carlo, or leave out --antithetic"
            )
        simulator = attrs.evolve(simulator, antithetic=True)  # type: ignore[misc]
    if _antithetic(simulator) and (paths := simulator.options["paths"]) % 2:
        raise InputError(f"antithetic paths come in pairs, so paths must be even, got {paths}")
    return simulator


def _pooled(simulator: Simulator, paths: int, swaptions: Swaptions | None) -> Simulator:
    if not 1 <= paths <= MAX_MATCHED_PATHS:
        raise InputError(
            f"from 1 to {MAX_MATCHED_PATHS:,} paths can be matched, got {paths:,}: "
            "give fewer --paths, or leave out --matched"
        )
    pool = max(SMALLEST_POOL, POOL_RATIO * paths)
    if swaptions is not None and len(swaptions) * pool > MAX_MATCHED_CELLS:
        raise InputError(
            f"{paths:,} paths can be matched to {MAX_MATCHED_CELLS // pool:,} swaptions at most, "
            f"got {len(swaptions):,}: select some with --expiries, --tenors or --max-offset"
        )
    return attrs.evolve(simulator, paths=pool)  # type: ignore[misc]


def _in_table(
    sets: Sequence[Swaptions], curve: Curve, dates: Ints, terms: Ints, warnings: list[str]
) -> Swaptions:
    """The swaptions whose expiry is one of the dates, and whose tenor one of the maturities."""
    columns, left_out, period = [], [], curve.period
    for quotes in sets:
        usable = on_grid(quotes, period) & np.isin(np.rint(quotes.expiry / period), dates)
        usable &= np.isin(np.rint(quotes.tenor / period), terms)
        left_out += [quotes.label(int(q)) for q in np.flatnonzero(~usable)]
        if usable.any():
            kept = quotes[usable]
            columns.append([kept.expiry, kept.tenor, swaps(curve, kept).offset])
    rule = "an expiry must be one of the table's dates, and a tenor one of its maturities"
    if not columns:
        raise InputError(f"none of the swaptions can be matched: {rule}")
    if left_out:
        warnings.append(
            f"{counted(len(left_out), 'swaption')} cannot be matched ({and_more(left_out)}): {rule}"
        )
    expiry, tenor, offset = np.hstack(columns)
    return Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset)


def _bound(name: str, value: float | None, warnings: list[str]) -> float | None:
    if value is None:
        return None
    rate = as_float(value, name)
    if not math.isfinite(rate):
        raise InputError(f"{name} must be a finite rate, got {rate!r}")
    if abs(rate) > 1:
        warnings.append(f"the {name} is a decimal, so {rate:g} means {rate:.0%}")
    return rate
