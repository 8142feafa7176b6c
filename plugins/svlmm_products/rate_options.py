"""Strips of yearly options on a rate."""

from __future__ import annotations

import attrs
import numpy as np

import svlmm

from .terms import LONG_RATE, Floats, columns, fraction, paid_at, whole_years

_LARGEST_INVERSION = 0.05


@attrs.frozen(kw_only=True)
class AbstractCapFloor(svlmm.Product):
    """Pays at t + 1 an option on the one-year rate at t, for t from 0 to years - 1."""

    example_options = "strike=3%,years=10"
    strike: float = fraction(-1, 1)
    years: int = whole_years()

    @property
    def horizon(self) -> float:
        return self.years

    @property
    def maturities(self) -> float:
        return 1

    def _strip(self, scenarios: svlmm.Scenarios, side: int) -> Floats:
        dates = columns(scenarios, np.arange(self.years + 1))
        rate = scenarios.par_rate(1)[:, dates[:-1]]
        return paid_at(scenarios, dates[1:], np.maximum(side * (rate - self.strike), 0))


@attrs.frozen(kw_only=True)
class Cap(AbstractCapFloor):
    """A cap on the one-year rate, paid in arrears."""

    name = "cap"

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        return self._strip(scenarios, side=1)


@attrs.frozen(kw_only=True)
class Floor(AbstractCapFloor):
    """A floor on the one-year rate, paid in arrears."""

    name = "floor"

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        return self._strip(scenarios, side=-1)


@attrs.frozen(kw_only=True)
class CmsCap(svlmm.Product):
    """A cap on a par swap rate, paid when it fixes.

    It pays (par rate - strike)+ at t, for t from 1 to years.
    """

    name = "cms-cap"
    example_options = "strike=3%,years=10"
    strike: float = fraction(-1, 1)
    years: int = whole_years()
    tenor: int = whole_years(default=LONG_RATE)

    @property
    def horizon(self) -> float:
        return self.years

    @property
    def maturities(self) -> float:
        return self.tenor

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        dates = columns(scenarios, np.arange(1, self.years + 1))
        rate = scenarios.par_rate(self.tenor)[:, dates]
        return paid_at(scenarios, dates, np.maximum(rate - self.strike, 0))


@attrs.frozen(kw_only=True)
class Slope(svlmm.Product):
    """An option on an inverted curve.

    It pays min((one-year rate - 10-year par rate)+, 5%) at t, for t from 1 to years.
    """

    name = "slope"
    years: int = whole_years(default=30)

    @property
    def horizon(self) -> float:
        return self.years

    @property
    def maturities(self) -> float:
        return LONG_RATE

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        dates = columns(scenarios, np.arange(1, self.years + 1))
        inversion = (scenarios.par_rate(1) - scenarios.par_rate(LONG_RATE))[:, dates]
        return paid_at(scenarios, dates, np.clip(inversion, 0, _LARGEST_INVERSION))
