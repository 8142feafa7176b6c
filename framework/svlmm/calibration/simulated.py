"""What a fitted model does once it is simulated: its error, and the tails of its rates."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from ..api import registry
from ..api.prices import Prices
from ..base.arrays import BP, Floats, floats, rms
from ..base.checks import number
from ..base.errors import InputError
from ..base.notice import Notice
from ..base.plain import plain
from ..base.progress import progress
from ..base.wording import counted
from ..market.swaptions import Swaptions
from ..model.curve import MAX_PERIODS, Curve
from ..model.model import Model
from ..scenarios.tails import HORIZON, LONGEST_MATURITY, extreme_rates
from .settings import FitSettings

SIMULATION = "monte-carlo"
TOO_MANY_EXPLODE = 0.01
PRICING_PATHS, TAIL_PATHS = 32_768, 4_096
EXPECTED_PATHS, MOST_TAIL_PATHS = 120, 131_072  # to test a limit, so many should explode at it
CHECK_SEED = 1_000_003  # no search uses it


@attrs.frozen(kw_only=True)
class Span:
    """The dates and the maturities, in years, at which rates are watched."""

    horizon: float = number(0.0, above=True, default=HORIZON)
    maturities: float = number(0.0, above=True, default=LONGEST_MATURITY)

    @classmethod
    def of(cls, settings: FitSettings) -> Span:
        return cls(horizon=settings.horizon, maturities=settings.maturities)

    def within(self, model: Model) -> Span:
        """This span in whole years of the model's grid, and as far as the model reaches."""
        year = _periods_a_year(model)
        length = year * model.curve.period
        dates, terms = (max(math.ceil(t / length - 1e-6), 1) for t in attrs.astuple(self))
        longest = model.volatility.extended((dates + terms) * year)
        reach = int(min(longest.reach, MAX_PERIODS)) // year
        if reach < 2:
            raise InputError("the model is too short to be simulated for a year")
        if dates + terms > reach:
            terms = max(terms * reach // (dates + terms), 1)
            dates = reach - terms
        return Span(horizon=dates * length, maturities=terms * length)


def _periods_a_year(model: Model) -> int:
    return max(round(1 / model.curve.period), 1)


@attrs.frozen(kw_only=True, eq=False)
class Tails:
    """The shares of `paths` with a spot rate above 100% and below -5%, before any limits.

    `span` is what was asked for, or less if the model ends sooner. `highest` is each path's highest
    spot rate, continuously compounded.
    """

    exploding: float
    below_minus_5: float
    span: Span
    highest: Floats = attrs.field(repr=False, converter=floats)

    @property
    def paths(self) -> int:
        return self.highest.size


@attrs.frozen(kw_only=True, eq=False)
class Simulated:
    """A fit, on paths that no search has seen.

    `errors_bp` is the simulated model less the market, by quote, and NaN where no path pays.
    `rmse_bp` is their root mean square and `error_bp` that of their standard errors. `exploding`
    and `below_minus_5` are the shares of `paths` with a spot rate above 100% and below -5%, at a
    maturity up to `maturities` and a date up to `horizon`, before any limits.
    """

    rmse_bp: float
    error_bp: float
    exploding: float
    below_minus_5: float
    paths: int
    horizon: float
    maturities: float
    errors_bp: Floats = attrs.field(repr=False, converter=floats)
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `svlmm calibrate --json` prints as `simulated`."""
        leave_out = attrs.filters.exclude("errors_bp", "warnings")
        return dict(plain(attrs.asdict(self, filter=leave_out)))


def can_simulate(model: Model) -> bool:
    return model.coupling.kind != "literal"


def simulated_vols(
    model: Model, swaptions: Swaptions, paths: int, seed: int
) -> tuple[Floats, Floats]:
    """The normal volatilities and their standard errors: NaN where no path pays."""
    return known_vols(registry.pricer(SIMULATION, paths=paths, seed=seed).price(model, swaptions))


def known_vols(prices: Prices) -> tuple[Floats, Floats]:
    known = (prices.normal_vol > 0) & np.isfinite(prices.error)
    return np.where(known, prices.normal_vol, np.nan), np.where(known, prices.error, np.nan)


def simulate_tails(model: Model, span: Span, paths: int, seed: int, **options: Any) -> Tails:
    """At each whole year and for each whole year of maturity, as a file of scenarios has them."""
    span, period = span.within(model), model.curve.period
    year = _periods_a_year(model)
    dates, terms = round(span.horizon / period / year), round(span.maturities / period / year)
    model = _cut(model, (dates + terms) * year)
    simulator = registry.simulator(SIMULATION, paths=paths, seed=seed, sampling="pseudo", **options)
    maturity = floats(np.arange(1, terms + 1) * year * period)
    lowest, highest = [], []
    with progress("simulating", paths) as advance, np.errstate(over="ignore", divide="ignore"):
        for block in simulator.simulate_every(model, span.horizon, year):
            least, most = _bond_range(block.forwards, period, year, terms)
            lowest.append(least)
            highest.append(most)
            advance(len(block))
        cheapest, dearest = np.hstack(lowest).T, np.hstack(highest).T
        cheapest[np.isnan(cheapest)] = 0.0  # a path that was lost must not count as sound
        return Tails(
            exploding=float(extreme_rates(cheapest, maturity)[0].mean()),
            below_minus_5=float(extreme_rates(dearest, maturity)[1].mean()),
            span=span,
            highest=(-np.log(cheapest) / maturity).max(axis=1),
        )


def _cut(model: Model, periods: int) -> Model:
    """The model with exactly so many forwards, and no limits."""
    model = attrs.evolve(model, limits=None).extended(periods)
    bonds = model.curve.discount_factors[: periods + 1]
    return attrs.evolve(model, curve=Curve(period=model.curve.period, discount_factors=bonds))


def _bond_range(forwards: Floats, period: float, year: int, terms: int) -> tuple[Floats, Floats]:
    """Each bond's lowest and highest price over the dates, shape (terms, paths)."""
    dates, _, paths = forwards.shape
    first = np.arange(dates) * year
    growth = np.ones((dates, paths))
    least, most = np.empty((2, terms, paths))
    for lag in range(terms * year):
        step = forwards[np.arange(dates), first + lag]
        step *= period
        step += 1
        growth *= step
        if (lag + 1) % year == 0:
            growth.min(axis=0, out=least[lag // year])
            growth.max(axis=0, out=most[lag // year])
    return 1 / most, 1 / least


def affordable(paths: int, model: Model) -> int:
    """A path costs more on a finer grid, so a half or a quarter as many are drawn."""
    return paths >> min(max(round(-math.log2(model.curve.period)), 0), 2)


def sample_size(share: float) -> int:
    """Enough paths to tell whether this share of them explodes."""
    return int(np.clip(EXPECTED_PATHS / max(share, 1e-9), TAIL_PATHS, MOST_TAIL_PATHS))


@attrs.frozen(kw_only=True)
class Closing:
    """How a fit's closing simulation is made. Its `tails` and `prices` may be known already."""

    span: Span = Span()
    max_exploding: float | None = None
    tails: Tails | None = None
    prices: Prices | None = None

    def tails_of(self, model: Model) -> Tails:
        most = self.max_exploding
        paths = affordable(TAIL_PATHS, model) if most is None else sample_size(most)
        if self.tails and self.tails.paths >= paths:
            return self.tails
        return simulate_tails(model, self.span, paths, CHECK_SEED)

    def vols_of(self, model: Model, swaptions: Swaptions) -> tuple[Floats, Floats]:
        if self.prices is None:
            return simulated_vols(model, swaptions, affordable(PRICING_PATHS, model), CHECK_SEED)
        vol, error = known_vols(self.prices)
        return vol[: len(swaptions)], error[: len(swaptions)]


def check_by_simulation(
    model: Model, swaptions: Swaptions, market_vol: Floats, reported_bp: float, closing: Closing
) -> Simulated:
    """`reported_bp` is the fit's own error."""
    vol, error = closing.vols_of(model, swaptions)
    tails, span = closing.tails_of(model), closing.span
    errors = (vol - market_vol) / BP
    rmse, noise = rms(errors), rms(error / BP)
    warnings = []
    if tails.exploding > TOO_MANY_EXPLODE:
        text = (
            f"{tails.exploding:.1%} of this model's paths explode: a rate passes 100% within "
            f"{tails.span.horizon:g} years"
        )
        if model.limits:
            text += ", or would without the limits"
        warnings.append(Notice("exploding", text, "Calibrate with --max-exploding 1% to avoid it."))
    if rmse > 1.25 * math.hypot(reported_bp, noise) + 0.25:
        text = (
            f"this fit reports {reported_bp:.2f} bp, but once simulated the model is {rmse:.2f} bp "
            "off the market"
        )
        remedy = "Calibrate with --fit-simulated to close the gap."
        warnings.append(Notice("flattering-formula", text, remedy))
    if unpaid := np.isnan(errors).sum():
        text = f"the simulated error leaves out {counted(unpaid, 'quote')} on which no path pays"
        warnings.append(Notice("unpaid-quotes", text, grave=True))
    if tails.span.horizon < span.horizon - 1e-6:
        text = (
            f"exploding paths are counted for {tails.span.horizon:g} years only, and maturities to "
            f"{tails.span.maturities:g}: the model does not reach further"
        )
        warnings.append(Notice("short-model", text, grave=True))
    return Simulated(
        rmse_bp=rmse,
        error_bp=noise,
        exploding=tails.exploding,
        below_minus_5=tails.below_minus_5,
        paths=tails.paths,
        horizon=tails.span.horizon,
        maturities=tails.span.maturities,
        errors_bp=errors,
        warnings=tuple(warnings),
    )
