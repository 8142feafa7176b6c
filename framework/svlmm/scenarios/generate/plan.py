"""What a run of `simulate` will write, checked before any path is drawn."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ...api.method import spell
from ...api.simulator import Paths, Simulator
from ...base.arrays import Floats, Ints, read_only
from ...base.checks import as_float
from ...base.errors import InputError
from ...base.notice import Notice
from ...base.wording import and_more, counted
from ...market.swaptions import Swaptions, on_grid
from ...model.curve import GRID_TOLERANCE, Curve, check_periods
from ...model.limits import parse_limits
from ...model.model import Model
from ...swaprate.swaps import swaps
from ..indices.fitted import FittedIndex, own_normals, with_indices
from ..indices.request import IndexRequest, index_request
from ..scenarios import Scenarios
from .layouts import FileLayout
from .sampling import draws_pairs, make_simulator, pooled
from .settings import DrawSettings


@attrs.frozen(kw_only=True, eq=False)
class Plan:
    """`model` is the one simulated, its curve extended if need be.

    `dates` and `terms` are the rows' times and the bonds' maturities, in periods. Matching and
    rescaling see a bond at every step, and those at the places `listed` are written. So are `paths`
    paths. If they are `matched`, `simulator` draws the larger pool, and `swaptions` are those of
    the user's that lie on the table's grid, if any were given. `indices` are those of
    `index_request`, once they have been fitted.
    """

    model: Model
    simulator: Simulator
    paths: int
    dates: Ints
    terms: Ints
    listed: Ints
    cap: float | None
    floor: float | None
    matched: bool
    swaptions: Swaptions | None
    swaptions_left_out: int
    rescale: bool
    index_request: IndexRequest
    indices: tuple[FittedIndex, ...] = ()
    file_layout: FileLayout
    warnings: tuple[str, ...]

    @property
    def drawn(self) -> int:
        return int(self.simulator.options["paths"])

    @property
    def antithetic(self) -> bool:
        return draws_pairs(self.simulator)

    @property
    def unit(self) -> int:
        """The paths that are kept or dropped together."""
        return 2 if self.antithetic else 1

    @property
    def seed(self) -> int:
        return int(self.simulator.options["seed"])

    @property
    def step(self) -> int:
        """The periods between two dates."""
        return int(self.dates[1])

    @property
    def horizon(self) -> float:
        return int(self.dates[-1]) * self.model.curve.period

    @property
    def written_rows(self) -> Ints:
        """The rows of `today` that are of the deflator and of the bonds that are written."""
        return np.append(0, 1 + self.listed)

    @property
    def series(self) -> int:
        """How many numbers are written for a path at a date, but for incomes."""
        return 2 + self.listed.size + self.index_request.series(self.listed.size)

    @property
    def table_bytes(self) -> int:
        return 8 * self.series * self.paths * self.dates.size

    @functools.cached_property
    def today(self) -> Floats:
        """Today's value of each row of `deflated_sums`, shape (1 + maturities, dates)."""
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

    def blocks(self, kept: Ints | None = None) -> Iterator[tuple[Ints, Paths]]:
        """The simulator's paths at the table's dates, or those `kept`, after their numbers."""
        span = self.model, self.horizon, self.step, int(self.dates[-1] + self.terms[-1])
        if kept is None:
            return self._numbered(self.simulator.simulate_within(*span), self.drawn)
        numbered = self._numbered(self.simulator.simulate_within(*span, kept), kept.size)
        return ((kept[places], block) for places, block in numbered)

    def _numbered(self, blocks: Iterator[Paths], paths: int) -> Iterator[tuple[Ints, Paths]]:
        done = 0
        for block in filter(len, blocks):
            if (done := done + len(block)) > paths:
                break
            yield np.arange(done - len(block), done), block
        if done != paths:
            raise InputError(
                f"the simulator {self.simulator.name} did not give exactly {self.drawn:,} paths"
            )

    def places_around(self, maturities: Sequence[float]) -> Ints:
        """The places among `terms` of the written bonds that give those of `maturities`."""
        written = self.maturity[self.listed]
        above = np.searchsorted(written, np.subtract(maturities, GRID_TOLERANCE))
        below = np.searchsorted(written, np.add(maturities, GRID_TOLERANCE)) - 1
        return np.unique(self.listed[np.clip([below, above], 0, written.size - 1)])

    def scenarios(self, block: Paths, numbers: Ints, real_bonds: Ints | None = None) -> Scenarios:
        """Every series of the paths with these `numbers`. `real_bonds` are places among `terms`,
        in place of the `listed` ones."""
        rates = self.rates(block)
        if not self.indices:
            return rates
        methods, steps = self.index_request.methods, self.dates.size - 1
        own = own_normals(methods, self.seed, numbers, steps, paired=self.antithetic)
        maturity = self.maturity[self.listed if real_bonds is None else real_bonds]
        return with_indices(self.indices, rates, block.shocks, own, self.model.curve, maturity)

    def written(self, block: Scenarios) -> Scenarios:
        """A block with only the bonds that are written."""
        if self.listed.size == self.terms.size:
            return block
        zcb = block.zcb.T[self.listed].T
        return attrs.evolve(block, maturity=block.maturity[self.listed], zcb=zcb)

    def rates(self, block: Paths) -> Scenarios:
        """The deflator, the variance and the bonds of a block.

        P(T_i, T_{i+m}) is the product of 1 / (1 + period F_j(T_i)) over i <= j < i + m.
        """
        dates, rows, step = self.dates, np.arange(self.dates.size), self.step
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


def deflated_sums(block: Scenarios) -> Floats:
    """Over the paths: of the deflator and of each deflated bond, shape (1 + maturities, dates)."""
    deflator = np.ascontiguousarray(block.deflator.T)
    bonds = (np.multiply(deflator, bond, order="C") for bond in block.zcb.T)
    return np.array([deflator.sum(axis=1), *(bond.sum(axis=1) for bond in bonds)])


def plan_of(model: Model, settings: DrawSettings, swaptions: Sequence[Swaptions] = ()) -> Plan:
    """`swaptions` are those to match."""
    if (limits := settings.limits) is not None:
        model = attrs.evolve(
            model, limits=parse_limits(limits) if isinstance(limits, str) else limits
        )
    period, warnings = model.curve.period, list[str]()
    step = _step(period, settings.every_period, warnings)
    last = _periods("horizon", settings.horizon, period, step)
    longest = _periods("maturities", settings.longest, period, step)
    dates, terms = np.arange(0, last + 1, step), np.arange(step, longest + 1, step)
    listed = [_periods("maturities", years, period, step) for years in settings.listed_maturities]
    model = _reaching(model, last + longest, warnings)
    method = make_simulator(settings)
    paths = int(method.options["paths"])
    if spell(method.options.get("sampling")) == "sobol":
        text = "Sobol paths are not independent: plain standard errors do not hold"
        warnings.append(Notice("sobol-paths", text))
    cap, floor = _bound("cap", settings.cap, warnings), _bound("floor", settings.floor, warnings)
    if cap is not None and floor is not None and not floor < cap:
        raise InputError(f"floor must be below cap, got floor {floor:g} and cap {cap:g}")
    if swaptions and not settings.matched:
        raise InputError("the swaptions are those to match: give --matched too")
    usable = _in_table(swaptions, model.curve, dates, terms, warnings) if swaptions else None
    time = np.asarray(dates * period, dtype=np.float64)
    request = index_request(
        settings.index or {},
        settings.correlation or {},
        time,
        round(longest * period, 12),
    )
    return Plan(
        model=model,
        simulator=pooled(method, paths, usable) if settings.matched else method,
        paths=paths,
        dates=read_only(dates),
        terms=read_only(terms),
        listed=read_only(np.flatnonzero(np.isin(terms, listed or terms))),
        matched=bool(settings.matched),
        swaptions=usable,
        swaptions_left_out=sum(map(len, swaptions)) - len(usable or ()),
        rescale=bool(settings.rescale),
        cap=cap,
        floor=floor,
        index_request=request,
        file_layout=FileLayout(settings.layout, settings.values),
        warnings=tuple(warnings),
    )


def _step(period: float, every_period: bool, warnings: list[str]) -> int:
    """The periods between two dates of the table."""
    a_year = round(1 / period)
    if every_period:
        return 1
    if abs(1 / period - a_year) > GRID_TOLERANCE:
        text = f"the model's period of {period:g}y does not divide a year: writing each"
        warnings.append(Notice("odd-period", text))
        return 1
    if a_year > 1:
        text = f"the model's swaps pay every {period:g}y, and only whole years are written"
        remedy = "To reprice its swaptions from the file, use --every-period"
        warnings.append(Notice("whole-years", text, remedy))
    return a_year


def _periods(name: str, years: float, period: float, step: int) -> int:
    steps = as_float(years, name) / (period * step)
    if not (0.5 < steps < math.inf and abs(steps - round(steps)) <= GRID_TOLERANCE):
        unit = "years" if abs(period * step - 1) < 1e-3 else f"periods of {period:g}y"
        raise InputError(f"{name} must be a whole number of {unit}, one at least, got {years!r}")
    check_periods(steps * step, period)
    return round(steps) * step


def _reaching(model: Model, periods: int, warnings: list[str]) -> Model:
    curve = model.curve.extended(periods)
    try:
        extended = model.extended(periods)
    except InputError as error:
        raise InputError(
            f"the horizon plus the maturities is {curve.horizon:g} years, and the model cannot "
            f"be extended that far: {error}. Shorten the horizon or the maturities"
        ) from None
    if extended is not model:
        text = (
            f"the model's curve is extended from {model.curve.horizon:g}y to {curve.horizon:g}y, "
            f"with its last forward of {model.curve.forwards[-1]:.3%} held flat"
        )
        remedy = "For a regulatory curve, calibrate with --extrapolate"
        warnings.append(Notice("curve-extended", text, remedy))
    if (reach := model.volatility.reach) < periods:
        text = (
            f"the model's loadings reach {reach * curve.period:g}y, and their last row is held "
            "for longer times to fixing"
        )
        warnings.append(Notice("loadings-held", text))
    return extended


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
    rule = "an expiry must be one of the table's dates, and a tenor on the grid of its bonds"
    if not columns:
        raise InputError(f"none of the swaptions can be matched: {rule}")
    if left_out:
        which = f"{counted(len(left_out), 'swaption')} cannot be matched ({and_more(left_out)})"
        warnings.append(Notice("not-matched", f"{which}: {rule}"))
    expiry, tenor, offset = np.hstack(columns)
    return Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset)


def _bound(name: str, value: float | None, warnings: list[str]) -> float | None:
    if value is None:
        return None
    rate = as_float(value, name)
    if not math.isfinite(rate):
        raise InputError(f"{name} must be a finite rate, got {rate!r}")
    if abs(rate) > 1:
        text = f"the {name} is a decimal, so {rate:g} means {rate:.0%}"
        warnings.append(Notice("large-bound", text))
    return rate
