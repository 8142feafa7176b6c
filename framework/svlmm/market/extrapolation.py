"""The regulator's two ways to take a liquid curve to 150 years, with the volatility adjustment."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, TypeAlias

import attrs
import numpy as np

from ..base.arrays import BP, Floats
from ..base.checks import number
from ..base.errors import InputError
from .bootstrap import ParSwaps, bootstrap
from .origin import Origin
from .pillars import DiscountCurve, days_off, from_spot, grid_dates, merged
from .smith_wilson import MOST_ALPHA, LiquidInstruments, WilsonCurve, find_alpha, fit

Liquid: TypeAlias = DiscountCurve | ParSwaps

LAST_YEAR = 150.0
_MOST_PAYMENTS = 600  # the work of a fit grows with their cube


class Extrapolated(NamedTuple):
    """A finished curve, and the parameters that made it, given or found."""

    curve: DiscountCurve
    parameters: dict[str, Any]


@attrs.frozen(kw_only=True)
class SmithWilson:
    """The method of Solvency II until 2027. With no `alpha`, it is found as EIOPA finds it.

    `ufr` is the ultimate forward rate, annually compounded; `llp` is the last liquid point; and
    the forward rate has `convergence` years after that to reach the UFR.
    """

    name: ClassVar[str] = "smith-wilson"
    ufr: float = number(-0.2, 0.2)
    llp: float = number(1.0, LAST_YEAR)
    alpha: float | None = number(0.001, MOST_ALPHA, default=None)
    convergence: float = number(
        1.0, 1000.0, default=attrs.Factory(lambda self: max(40.0, 60 - self.llp), takes_self=True)
    )

    @property
    def last_liquid(self) -> float:
        """The longest maturity that the method reads."""
        return self.llp

    def describe(self) -> str:
        return f"Smith-Wilson, UFR {100 * self.ufr:.6g}%, last liquid point {self.llp:g} years"

    def extend(self, liquid: Liquid, va: float, period: float) -> Extrapolated:
        """The curve through all of `liquid`, with pillars on a grid of `period` years too."""
        instruments = _instruments(liquid)
        wilson = self._fit(instruments)
        if va:
            years = merged(liquid.maturity, grid_dates(1.0, self.llp), gap=days_off(self.llp))
            adjusted = from_spot(years, _curve(wilson, years).spot(years) + va)
            wilson = self._fit(_instruments(adjusted))
        pillars = merged(grid_dates(period, LAST_YEAR), instruments.times)
        parameters = attrs.asdict(self) | {"alpha": wilson.alpha}
        origin = Origin(method=self, liquid=liquid, va=va)
        return Extrapolated(_curve(wilson, pillars).with_origin(origin), parameters)

    def _fit(self, instruments: LiquidInstruments) -> WilsonCurve:
        alpha = self.alpha or find_alpha(instruments, self.ufr, self.llp + self.convergence)
        return fit(instruments, self.ufr, alpha)


def _instruments(liquid: Liquid) -> LiquidInstruments:
    """A curve that is denser than a fit can bear is taken at evenly spaced dates."""
    if isinstance(liquid, ParSwaps):
        if (swaps := LiquidInstruments.of_swaps(liquid)).times.size <= _MOST_PAYMENTS:
            return swaps
        liquid = bootstrap(liquid)
    years, end = liquid.maturity, liquid.maturity[-1]
    if years.size > _MOST_PAYMENTS:
        years = merged(years[-1:], grid_dates(1 / min(12, _MOST_PAYMENTS // end), end), gap=0.02)
    return LiquidInstruments.of_bonds(years, liquid.discount(years))


def _curve(wilson: WilsonCurve, years: Floats) -> DiscountCurve:
    bonds = wilson.discount(years)
    if not (bonds > 0).all():
        k = np.argmin(bonds > 0)
        raise InputError(
            f"with alpha {wilson.alpha:g}, the discount factor at {years[k]:g} years is not above "
            "0, since the last liquid forward is far above the UFR: give a larger alpha"
        )
    return DiscountCurve(maturity=years, discount_factor=bonds)


@attrs.frozen(kw_only=True)
class Eiopa2027:
    """The method of Solvency II from 30 January 2027.

    With continuous rates, F the first smoothing point `fsp`, w = ln(1 + UFR) and f(a, b) the
    forward rate from a to b, the last liquid forward rate and the forwards after F are

        LLFR = w_F f(E, F) + sum over t > F of w_t f(F, t),
        f(F, F + h) = w + (LLFR - w) (1 - exp(-alpha h)) / (alpha h).

    `llfr_weights` are the pairs (t, w_t). E is the liquid maturity before F. Forwards are flat
    from there, so F - 1 serves for it, unless the curve has been shocked year by year.
    """

    name: ClassVar[str] = "eiopa-2027"
    ufr: float = number(-0.2, 0.2)
    fsp: float = number(1.0, LAST_YEAR)
    alpha: float = number(0.001, MOST_ALPHA, default=0.11)
    llfr_weights: tuple[tuple[float, float], ...] = attrs.field(
        default=attrs.Factory(lambda self: ((self.fsp, 1.0),), takes_self=True)
    )

    def __attrs_post_init__(self) -> None:
        for year, weight in self.llfr_weights:
            if not weight >= 0:
                raise InputError(f"the weight at {year:g} years must be at least 0, got {weight:g}")
            if weight and not year >= self.fsp:
                raise InputError(f"the weight at {year:g} years lies before fsp={self.fsp:g}")
        if not abs((total := sum(weight for _, weight in self.llfr_weights)) - 1) < 1e-6:
            raise InputError(f"the weights must sum to 1, and these sum to {total:.7g}")

    @property
    def last_liquid(self) -> float:
        """The longest maturity that the method reads."""
        return max(year for year, weight in self.llfr_weights if weight)

    def describe(self) -> str:
        return (
            f"EIOPA's method from 2027, UFR {100 * self.ufr:.6g}%, first smoothing point "
            f"{self.fsp:g} years, last liquid point {self.last_liquid:g} years"
        )

    def extend(
        self, liquid: Liquid, va: float, period: float, e: float | None = None
    ) -> Extrapolated:
        """`liquid` up to F and the formula after it, with pillars on a grid of `period` years."""
        curve = bootstrap(liquid) if isinstance(liquid, ParSwaps) else liquid
        w, spread, fsp = math.log1p(self.ufr), math.log1p(va), self.fsp
        e = fsp - 1 if e is None else e

        def forward(start: float, end: float) -> float:
            return math.log(curve.discount(start) / curve.discount(end)) / (end - start)

        llfr = sum(
            weight * (forward(e, fsp) + spread if year == fsp else forward(fsp, year))
            for year, weight in self.llfr_weights
        )
        own = np.append(curve.maturity[curve.maturity < fsp - 1e-6], fsp)
        years = merged(grid_dates(period, LAST_YEAR), own)
        before = np.minimum(years, fsp)
        after = years - before
        integral = (
            spread * before + w * after - (llfr - w) * np.expm1(-self.alpha * after) / self.alpha
        )
        bonds = curve.discount(before) * np.exp(-integral)
        weights = {f"{year:g}": weight for year, weight in self.llfr_weights}
        origin = Origin(method=self, liquid=liquid, va=va)
        return Extrapolated(
            DiscountCurve(maturity=years, discount_factor=bonds).with_origin(origin),
            attrs.asdict(self) | {"llfr_weights": weights, "llfr": llfr},
        )


Extrapolation: TypeAlias = SmithWilson | Eiopa2027


def as_published(curve: DiscountCurve, stated: Mapping[str, float], has_va: bool) -> DiscountCurve:
    """`curve` with what its file says of it: the parameters of a sheet of EIOPA's, if any.

    `stated` may have `ufr`, `llp`, `convergence`, `fsp` and `va_bp`. `has_va` is whether a name or
    a title says that the rates include a volatility adjustment.
    """
    va = stated.get("va_bp", 0.0) * BP
    hidden = bool(va) or (has_va and "va_bp" not in stated)
    origin = attrs.evolve(curve.origin, hidden_va=hidden)
    method = None if origin.method else _stated_method(stated)
    if method:
        origin = attrs.evolve(origin, method=method, published=True, va=va)
    if isinstance(method, SmithWilson) and va and curve.maturity[-1] >= method.llp:
        years = grid_dates(1.0, method.llp)
        liquid = from_spot(years, curve.spot(years) - va)
        origin = attrs.evolve(origin, liquid=liquid, hidden_va=False)
    return curve.with_origin(origin)


def _stated_method(stated: Mapping[str, float]) -> Extrapolation | None:
    try:
        if "fsp" in stated:
            return Eiopa2027(ufr=stated["ufr"], fsp=stated["fsp"])
        method = SmithWilson(ufr=stated["ufr"], llp=stated["llp"])
        return attrs.evolve(method, convergence=stated.get("convergence", method.convergence))
    except (KeyError, InputError):  # the rates are still of use without their parameters
        return None
