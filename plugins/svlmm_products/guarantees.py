"""Life insurers' guarantees, in their simplest forms."""

from __future__ import annotations

import attrs
import numpy as np

import svlmm

from .terms import LONG_RATE, Floats, columns, date, fraction, paid_at, whole_years

_SMOOTHING_YEARS = 10
# Policyholders put up with a credited rate this far below the market's. Beyond it, each point
# makes three more in a hundred leave, up to a quarter of them.
_TOLERATED_GAP, _LAPSE_SLOPE, _MOST_EXTRA_LAPSE = 0.01, 3.0, 0.25


@attrs.frozen(kw_only=True)
class AnnuityOption(svlmm.Product):
    """A guaranteed annuity option.

    At expiry it pays (the price of an annuity in arrears / its price at `rate` - 1)+.
    """

    name = "annuity-option"
    rate: float = fraction(-0.5, 1, default=0.02)
    expiry: float = date(default=20)
    years: int = whole_years(default=25)

    @property
    def horizon(self) -> float:
        return self.expiry

    @property
    def maturities(self) -> float:
        return self.years

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        expiry, payments = columns(scenarios, [self.expiry]), range(1, self.years + 1)
        annuity = sum(scenarios.bond(year)[:, expiry] for year in payments)
        guaranteed = sum((1 + self.rate) ** -year for year in payments)
        return paid_at(scenarios, expiry, np.maximum(annuity / guaranteed - 1, 0))


@attrs.frozen(kw_only=True)
class Savings(svlmm.Product):
    """A savings contract with a guaranteed rate, profit sharing and dynamic lapses.

    With y the 10-year par rate, a reserve of 1 grows in year t by c = max(guarantee, share x the
    mean of y over t - 9 to t), where y before today is today's. At t + 1 the share
    lapse + min(3 (y(t) - c - 1%)+, 25%) of it is paid, and at the end all of it.
    """

    name = "savings"
    guarantee: float = fraction(-1, 0.5, default=0.0175)
    share: float = fraction(0, 2, default=0.85)
    lapse: float = fraction(0, 1, default=0.04)
    years: int = whole_years(default=50)

    @property
    def horizon(self) -> float:
        return self.years

    @property
    def maturities(self) -> float:
        return LONG_RATE

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        dates = columns(scenarios, np.arange(self.years + 1))
        market = scenarios.par_rate(LONG_RATE).T[dates[:-1]]  # from here on, (years, paths)
        history = np.concatenate([market[[0] * (_SMOOTHING_YEARS - 1)], market])
        total = sum(history[k : k + self.years] for k in range(_SMOOTHING_YEARS))
        credited = np.maximum(self.guarantee, total * (self.share / _SMOOTHING_YEARS))
        extra = np.clip(_LAPSE_SLOPE * (market - credited - _TOLERATED_GAP), 0, _MOST_EXTRA_LAPSE)
        leaving = np.minimum(self.lapse + extra, 1)
        leaving[-1] = 1

        paid, reserve = np.empty_like(leaving), np.ones(len(scenarios))
        for year in range(self.years):
            reserve *= 1 + credited[year]
            paid[year] = reserve * leaving[year]
            reserve -= paid[year]
        return paid_at(scenarios, dates[1:], paid.T)


@attrs.frozen(kw_only=True)
class UnitLinked(svlmm.Product):
    """A guarantee at maturity on a fund that follows an index, less a yearly fee.

    At the end it pays (guarantee - index x (1 - fee)^years)+, with the index 1 today.
    """

    name = "unit-linked"
    index: str = "equity"
    guarantee: float = fraction(0, 20, default=1.0)
    fee: float = fraction(0, 0.5, default=0.01)
    years: int = whole_years(default=20)

    @property
    def horizon(self) -> float:
        return self.years

    @property
    def maturities(self) -> float:
        return 1

    def cash_flows(self, scenarios: svlmm.Scenarios) -> Floats:
        indices = {name.lower(): levels for name, levels in scenarios.indices.items()}
        if self.index.lower() not in indices:
            others = ", ".join(scenarios.indices) or "none"
            raise svlmm.InputError(
                f"it needs the index {self.index!r}, and the table has {others}. Name another with "
                f"index=NAME, or give a model --index {self.index}=lognormal:volatility=20%"
            )
        index = scenarios.indices.get(self.index, indices[self.index.lower()])
        today, end = columns(scenarios, [0]), columns(scenarios, [self.years])
        fund = index[:, end] / index[:, today] * (1 - self.fee) ** self.years
        return paid_at(scenarios, end, np.maximum(self.guarantee - fund, 0))
