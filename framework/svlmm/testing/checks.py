"""Conformance checks for checks, on a small delivery that is sound."""

from __future__ import annotations

import functools
import math
import tomllib
from collections.abc import Callable

import attrs
import numpy as np

import svlmm

from ..api.check import Check, description
from ..base.errors import InputError, NotApplicable
from ..base.verdict import Verdict
from ..calibration.refit import assess
from ..calibration.settings import FitSettings
from ..validation.evidence import Evidence
from ..validation.judge import measure
from ..validation.policy import CheckRule, Guarded, Policy
from . import cases
from .outcome import Failure, Skip, require

_YEARS = 30


@functools.cache
def _delivery() -> Evidence:
    model = cases.model(a=0.005, b=0.002, d=0.025, shift=0.2).extended(2 * _YEARS)
    quotes = cases.quotes((1, 5), (5, 5), (10, 1), (10, 10))
    market = svlmm.Market(
        curve=svlmm.synthetic_market().curve,
        swaptions=quotes,
        normal_vol=cases.true_prices(model, quotes, svlmm.Dynamics.LOGNORMAL).normal_vol,
    )
    paths = svlmm.simulate(model, paths=256, horizon=_YEARS, maturities=_YEARS)
    return Evidence(
        market=market,
        fit=assess(model, market, FitSettings(horizon=_YEARS, maturities=_YEARS)),
        source=paths,
        scenario_check=svlmm.check_scenarios(paths, market),
    )


def _rule(check: Check) -> CheckRule:
    rule = CheckRule.default(type(check))
    options = {key: value for key, value in check.options.items() if key not in rule.limit_table}
    return attrs.evolve(rule, options=options)


def _answer(check: Check, **changes: object) -> tuple[float | None, str, Verdict]:
    policy = Policy(rules={check.name: _rule(check)})
    evidence = attrs.evolve(_delivery(), policy=policy, **changes)  # type: ignore[arg-type]
    return measure(_rule(check), evidence)


def asks_a_question(check: Check) -> None:
    """The first line of its docstring heads its row on the page that is signed."""
    require(type(check).__doc__, "it has no docstring, whose first line is its question")
    question = description(type(check))[0]
    require(len(question) <= 70, f"its question has {len(question)} letters, and 70 fit the page")


def joins_a_policy(check: Check) -> None:
    """Its limits are in order, and its options can be written in a policy and read back."""
    rule = _rule(check)
    if rule.limits:
        review, fail = rule.limits
        require(review <= fail, f"review_above is {review:g}, and fail_above is {fail:g}")
    table = tomllib.loads(Policy(rules={check.name: rule}).to_toml()).get(check.name, {})
    again = attrs.evolve(rule, options={key: table[key] for key in rule.options}).create()
    require(again.options == check.options, f"its options read back as {again.options}")


def answers(check: Check) -> None:
    """It returns one number and a sentence, and a verdict if it has no limits."""
    try:
        value, reason, _ = _answer(check)
    except NotApplicable:
        raise
    except InputError as error:
        raise Failure(str(error)) from None
    require(value is None or not math.isnan(value), "its value on a sound delivery is NaN")
    require(reason.strip(), "it gives no reason")


def repeats(check: Check) -> None:
    """The same evidence gives the same answer."""
    first, second = _answer(check), _answer(check)
    require(repr(first) == repr(second), f"it answered {first}, and then {second}")


def copes_with_less(check: Check) -> None:
    """Without a model, or without scenarios, it answers or is `not run`. It does not break."""
    lacking: dict[str, dict[str, object]] = {
        "a model": {"fit": None},
        "scenarios": {"source": None, "scenario_check": None},
    }
    for what, changes in lacking.items():
        try:
            _answer(check, **changes)
        except NotApplicable:
            continue
        except Exception as error:
            raise Failure(f"without {what} it raised {type(error).__name__}: {error}") from None


def ignores_blocks(check: Check) -> None:
    """What its observer finds does not depend on how the paths are cut into blocks."""
    if check.observer() is None:
        raise Skip("it has no observer")
    require(check.observer() is not check.observer(), "observer() must return a new object")
    values = []
    for size in (256, 6):
        guarded = Guarded(check.observer())
        for block in _delivery().scenarios.blocks(size):
            guarded.add(block)
        values.append(_answer(check, observers={check.name: guarded})[0])
    whole, cut = np.array(values, dtype=np.float64)
    message = f"its value is {whole:g} on one block of paths, and {cut:g} on many"
    require(np.isclose(whole, cut, rtol=1e-6, equal_nan=True), message)


CHECKS: tuple[Callable[[Check], None], ...] = (
    asks_a_question,
    joins_a_policy,
    answers,
    repeats,
    copes_with_less,
    ignores_blocks,
)
