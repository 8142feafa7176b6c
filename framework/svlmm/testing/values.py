"""The checks of a pricer's values. Each model makes one kind of mistake stand out.

A quote that is `ok` must be within its stated error of the true value. A pricer that claims no
such thing gets more room: an approximation, and a pricer of the `full` model, whose true value is
known here only through the lognormal freezing.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..api.pricer import Kind, Pricer
from ..api.prices import Prices
from ..base.arrays import BP, Bools, Floats
from ..base.errors import NotApplicable
from ..base.outcome import Outcome
from ..harness.accuracy import accuracy
from ..harness.checks import bounds, malformed
from ..market.swaptions import Swaptions
from ..model.coupling import FactorCoupling
from ..model.model import Model
from ..swaprate.dynamics import Dynamics
from . import cases, limited
from .outcome import Failure, Skip, require

_TESTS = 10_000  # as if there were this many, so that chance almost never fails a simulation
# The room given, as a share of the true volatility. The freezing's error grows with the expiry.
_APPROXIMATION, _FREEZING, _FREEZING_A_YEAR = 0.05, 0.01, 0.0025
_NEAR_LIMITS = 0.005  # for the true prices' own finite differences, and a kink's effect on a step
_RESPONSE = 0.5  # the share of the true response to rho that such a pricer may miss


def priced(pricer: Pricer, model: Model, swaptions: Swaptions) -> Prices:
    """The pricer's result, which must be well formed."""
    prices = pricer.price(model, swaptions)
    fault = malformed(prices, model, swaptions)
    require(fault is None, f"it {fault}")
    return prices


def where(faulty: Bools) -> list[int]:
    return [int(q) for q in np.flatnonzero(faulty)]


def settle(check: Outcome) -> None:
    require(check.passed, check.detail)


def fixed_variance(pricer: Pricer) -> None:
    """With epsilon = 0 a caplet has Bachelier's or Black's price, even in the full model."""
    model, caplets = cases.model(epsilon=0.0), cases.quotes((1, 1), (5, 1))
    _agree(pricer, model, caplets, true=cases.true_prices(model, caplets, pricer.dynamics))


def mild_model(pricer: Pricer) -> None:
    """Swaptions near the money on a mild model."""
    _agree(pricer, cases.model(), cases.quotes((1, 1), (2, 10), (5, 5)))


def half_year_period(pricer: Pricer) -> None:
    """Periods are not years."""
    _agree(pricer, cases.model(period=0.5), cases.quotes((0.5, 0.5), (2.5, 4.5)))


def factor_coupling(pricer: Pricer) -> None:
    """Each factor has its own correlation with the variance."""
    model = attrs.evolve(cases.model(), coupling=FactorCoupling(correlations=np.array([-0.3, 0.4])))
    _agree(pricer, model, cases.quotes((2, 1), (5, 10)))


def shift(pricer: Pricer) -> None:
    """A large shift sets both the level of volatility and its skew."""
    model = cases.model(shift=0.12, a=0.01, b=0.006, d=0.035)
    _agree(pricer, model, cases.quotes((2, 1), (5, 5)))


def correlation(pricer: Pricer) -> None:
    """rho turns the skew."""
    _respond(pricer, cases.model(), cases.quotes((2, 1), (5, 5)))


def variance_drift(pricer: Pricer) -> None:
    """Under the swap's measure the variance reverts at kappa xi: that moves long ATM quotes."""
    model = cases.model(kappa=0.15, epsilon=0.2, shift=0.12, a=0.02, b=0.01, d=0.06)
    _respond(pricer, model, cases.quotes((10, 20), (20, 20), reach=[0]))


def long_expiries(pricer: Pricer) -> None:
    """Out to 30 years with a large epsilon, where a complex logarithm can jump its branch."""
    wild = pricer.kind is not Kind.APPROXIMATE and pricer.dynamics is not Dynamics.FULL
    model = cases.model(kappa=0.5, epsilon=1.1, rho=-0.5) if wild else cases.model()
    reach = (-1, 0, 1) if wild else (0,)
    _agree(pricer, model, cases.quotes((16, 5), (20, 10), (30, 1), (30, 10), reach=reach))


def limits(pricer: Pricer) -> None:
    """If a pricer of the full model honours limits, caplets near them have their true prices."""
    if pricer.dynamics is not Dynamics.FULL:
        raise Skip("limits change no frozen law")
    for model, true in limited.cases_for(pricer, 4):
        try:
            _agree(pricer, model, true.swaptions, true=true, room=_NEAR_LIMITS)
        except NotApplicable as reason:
            raise Failure(f"it declares `honours_limits`, and refuses them: {reason}") from None
        except (Failure, Skip) as fault:
            raise Failure(f"with the limits {model.limits}, {fault}") from None


def hard_cases(pricer: Pricer) -> None:
    """At the edges of the model a quote may get a status, but nothing raises or breaks a bound."""
    mild = cases.model()
    strike = [-0.04, -mild.shift, 1e-9 - mild.shift, 0.01, 0.25]
    swaptions = Swaptions(expiry=[1] * 5 + [6] * 5, tenor=2, strike=strike * 2)
    for changes in (
        {"epsilon": 1e-9},
        {"rho": 1.0},
        {"rho": -1.0},
        {"kappa": 0.01, "epsilon": 2.0, "rho": -0.7},
        {"a": 0.0, "b": 0.0, "d": 0.0},
    ):
        model = mild.with_parameters(**changes)
        try:
            prices = priced(pricer, model, swaptions)
            settle(bounds(model, prices, pricer.dynamics, pricer.kind))
        except NotApplicable:
            continue
        except Exception as error:
            where = ", ".join(f"{name}={value:g}" for name, value in changes.items())
            what = error if isinstance(error, Failure) else f"it raised {error!r}"
            raise Failure(f"with {where}: {what}") from error


def _agree(
    pricer: Pricer,
    model: Model,
    swaptions: Swaptions,
    *,
    true: Prices | None = None,
    room: float = 0.0,
) -> tuple[Floats, Floats, Floats]:
    """Returns the volatilities (NaN unless `ok`), the true ones, and the stated allowance.

    The `true` prices are by default the frozen ones. `room` is a share of their volatilities.
    """
    prices = priced(pricer, model, swaptions)
    if not prices.ok.any():
        raise Skip(f"every quote has a status, such as '{prices.status[0]}'")
    share = np.full(len(swaptions), room + _APPROXIMATION * (pricer.kind is Kind.APPROXIMATE))
    if true is None:
        true = cases.true_prices(model, swaptions, pricer.dynamics)
        if pricer.dynamics is Dynamics.FULL:
            share += _FREEZING + _FREEZING_A_YEAR * swaptions.expiry
    claimed = accuracy(prices, pricer.kind)
    stated = claimed.allowance(_TESTS) / true.vega
    allowed = stated + share * true.normal_vol
    gap = np.where(prices.ok, np.abs(claimed.value - true.time_value) / true.vega, 0.0)
    if (gap > allowed).any():
        q = int(np.argmax(gap / allowed))
        raise Failure(
            f"{swaptions.label(q)} has a volatility of {prices.normal_vol[q] / BP:.6g} bp where "
            f"the {pricer.dynamics} dynamics give {true.normal_vol[q] / BP:.6g}: "
            f"{gap[q] / BP:.2g} bp off, and {allowed[q] / BP:.2g} is allowed"
        )
    return np.where(prices.ok, prices.normal_vol, np.nan), true.normal_vol, stated


def _respond(pricer: Pricer, model: Model, swaptions: Swaptions) -> None:
    """The change from rho = -0.5 to 0.5, which shows a fault that the room given would hide."""
    (low, true_low, first), (high, true_high, second) = (
        _agree(pricer, model.with_parameters(rho=rho), swaptions) for rho in (-0.5, 0.5)
    )
    move, true = high - low, true_high - true_low
    for q in where(np.abs(move - true) > _RESPONSE * np.abs(true).max() + first + second):
        raise Failure(
            f"from rho = -0.5 to 0.5 the volatility of {swaptions.label(q)} moves by "
            f"{move[q] / BP:+.3g} bp, and should move by {true[q] / BP:+.3g}"
        )


CHECKS = (
    fixed_variance,
    mild_model,
    half_year_period,
    factor_coupling,
    shift,
    correlation,
    variance_drift,
    long_expiries,
    limits,
    hard_cases,
)
