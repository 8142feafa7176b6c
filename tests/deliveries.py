"""A sound model with a smile, its market, and what a vendor might deliver in its place."""

import functools

import attrs
import numpy as np

import svlmm
from support import make_model
from svlmm.calibration.refit import assess
from svlmm.calibration.settings import FitSettings
from svlmm.pipelines.check_scenarios import scenario_tests
from svlmm.validation.evidence import Evidence
from svlmm.validation.judge import judge
from svlmm.validation.policy import read_policy

LAST_EXPIRY = 15
SPAN = {"horizon": 35, "maturities": 10}
_YEARS = 45


def sound_model(**changes):
    """Two factors, about 70 bp, and a floor that keeps rates above -5%."""
    parameters = {"a": 0.01, "b": 0.002, "d": 0.05, "epsilon": 0.6, "shift": 0.1, "decay": 0.2}
    model = make_model(years=_YEARS, **parameters | changes)
    return attrs.evolve(model, limits=svlmm.Limits(floor=-0.05))


def market_of(model, expiries=(1, 2, 3, 5, 7, 10, LAST_EXPIRY), wings=(-100, 100, 200)):
    """At-the-money quotes on seven tenors, and wings on one, at the simulated model's values."""
    rows = [(expiry, tenor, 0) for expiry in expiries for tenor in (1, 2, 3, 4, 5, 7, 10)]
    rows += [(expiry, 5, offset) for expiry in expiries[1:] for offset in wings]
    expiry, tenor, offset = np.array(rows).T
    quotes = svlmm.Swaptions(expiry=expiry, tenor=tenor, strike_offset=offset * 1e-4)
    bonds = model.curve.discount_factors[1:]
    return svlmm.Market(
        curve=svlmm.DiscountCurve(maturity=np.arange(1, bonds.size + 1), discount_factor=bonds),
        swaptions=quotes,
        normal_vol=svlmm.pricer("monte-carlo", paths=32_768).price(model, quotes).normal_vol,
    )


@functools.cache
def sound_market():
    return market_of(sound_model())


def with_gamma(model, change):
    """The model with a table of gamma, shape (years, forwards, factors), that `change` edits."""
    gamma = change(model.gamma().copy())
    return attrs.evolve(model, volatility=svlmm.TableVolatility(gamma=gamma))


def scaled(model, factor, start=LAST_EXPIRY, end=None):
    """The model with its volatility multiplied between two years."""

    def change(gamma):
        gamma[start:end] *= factor
        return gamma

    return with_gamma(model, change)


def one_factor(model):
    """Each forward keeps its volatility, and all move together."""
    return with_gamma(model, lambda gamma: np.linalg.norm(gamma, axis=2, keepdims=True))


def draw(model, **options):
    return svlmm.simulate(model, **{"paths": 2000, **SPAN} | options)


def assessed(model, market):
    return assess(model, market, FitSettings(**SPAN))


def judged(scenarios, market=None, *, model=None, fit=None, policy=None, **options):
    """What `validate` finds, without its slow refit and comparison of pricers."""
    market, policy = market or sound_market(), read_policy(policy)
    observers = policy.observers()
    watching = list(observers.values())
    evidence = Evidence(
        market=market,
        policy=policy,
        fit=fit or (model and assessed(model, market)),
        source=scenarios,
        scenario_check=scenario_tests(scenarios, market.curve, market, options, observers=watching),
        observers=observers,
    )
    return judge(evidence)


def doubts(result):
    return {c.name: str(c.verdict) for c in result.checks if c.verdict in ("review", "fail")}
