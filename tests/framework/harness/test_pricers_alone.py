"""Who takes part, and the checks of one pricer."""

import sys

import attrs
import numpy as np
import pytest

import svlmm
from distributions import PRICER, install  # noqa: F401
from support import make_model
from suspects import JUDGE, SIMULATION, Sampled, fair, few_quotes, shifted_vols, suspect
from svlmm.api import registry
from svlmm.harness import checks

MODEL, QUOTES = make_model(years=30), few_quotes()
LADDER = few_quotes((5,), (-100, -50, 0, 50, 100))


def changed(**columns):
    def price(model, quotes):
        prices = fair(model, quotes)
        return attrs.evolve(
            prices, **{k: change(getattr(prices, k)) for k, change in columns.items()}
        )

    return price


MISBEHAVIOURS = {
    "raised ZeroDivisionError": lambda model, quotes: 1 / 0,
    "raised SystemExit": lambda model, quotes: sys.exit(0),
    "returned ndarray": lambda model, quotes: fair(model, quotes).price,
    "returned NoneType": lambda model, quotes: None,
    "must have shape": lambda model, quotes: svlmm.Prices.from_prices(model, quotes, [0.1, 0.2]),
    r"shape \(19,\) for 20": lambda model, quotes: fair(model, quotes[1:]),
    "other quotes": lambda model, quotes: fair(model, quotes[::-1]),
    "not a finite number": changed(price=lambda price: price * np.nan),
    "not that of its volatility": changed(price=lambda price: price * 1.001),
    "negative error": changed(error=lambda error: error - 1),
    "on ladders of payers and receivers": lambda m, q: fair(m, q) if q.payer.all() else 1 / 0,
}


@pytest.mark.parametrize("words", MISBEHAVIOURS)
def test_a_misbehaving_pricer_fails_by_name_and_the_rest_still_run(words):
    bad = suspect(MISBEHAVIOURS[words])
    result = svlmm.compare(MODEL, QUOTES, pricers=[bad, JUDGE, "fft-lognormal"])
    assert not result.passed
    assert [pair.verdict for pair in result.pairs] == ["pass"]
    assert result.failures[0].startswith("suspect fails: ")
    with pytest.raises(svlmm.InputError, match=words):
        result.prices("suspect")


def test_an_interrupt_is_not_taken_for_a_fault():
    def price(model, quotes):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        svlmm.compare(MODEL, QUOTES, pricers=[suspect(price), JUDGE])


@pytest.mark.parametrize(
    ("values", "failing"),
    [
        ([20, 35, 55, 37, 23], set()),
        ([20, 35, 55, 42, 23], {"convexity"}),
        ([20, 35, 55, 56, 58], {"monotony"}),
        ([2000, 2000, 2000, 2000, 2000], {"bounds"}),
    ],
)
def test_each_shape_check_bites_alone(values, failing):
    prices = svlmm.Prices.from_time_values(MODEL, LADDER, np.array(values) * 1e-4)
    found = checks.check_prices(MODEL, prices, svlmm.Dynamics.LOGNORMAL, svlmm.Kind.EXACT)
    assert {check.name for check in found if not check.passed} == failing
    assert {c.name: c.tested for c in found} == {
        "parity": 0,
        "bounds": 5,
        "monotony": 4,
        "convexity": 3,
    }


def test_a_quote_with_a_status_breaks_no_shape():
    values, status = np.array([20, 35, 55, 90, 23]) * 1e-4, ["ok"] * 3 + ["negative density", "ok"]
    prices = svlmm.Prices.from_time_values(MODEL, LADDER, values, status=status)
    found = checks.check_prices(MODEL, prices, svlmm.Dynamics.NORMAL, svlmm.Kind.APPROXIMATE)
    assert all(check.passed for check in found)


def test_a_method_that_does_not_apply_is_listed_and_fails_nothing():
    model = make_model(years=30, coupling="literal")
    result = svlmm.compare(model, QUOTES, pricers=["heston", "fft", SIMULATION])
    assert result.passed
    assert result.runs[2].state == "not applicable"
    assert "literal" in result.runs[2].reason
    assert result.splits == ()


def test_a_pricer_named_alone_meets_the_judges_of_its_law():
    result = svlmm.compare(MODEL, QUOTES, pricers="edgeworth")
    assert [run.name for run in result.runs] == ["edgeworth", "fft", "heston"]


def test_repeats_count_once_and_namesakes_stay_apart():
    pricers = [JUDGE, JUDGE, shifted_vols(0), shifted_vols(1)]
    result = svlmm.compare(MODEL, QUOTES, pricers=pricers)
    assert [run.name for run in result.runs] == [JUDGE, "suspect", "suspect #2"]


def test_the_seed_reaches_simulations_that_name_none(fresh_registry):
    svlmm.register(Sampled)
    result = svlmm.compare(MODEL, QUOTES, pricers=["sampled", "sampled:seed=3"], seed=9)
    assert [run.options["seed"] for run in result.runs] == [9, 3]


@pytest.fixture
def few_plugins(monkeypatch, fresh_registry):
    """The default field without the slow built-ins."""
    fair(MODEL, QUOTES)  # numba reads entry points of its own, once
    registry.installed.cache_clear()
    points = registry.metadata.entry_points
    slow = ("monte-carlo", "quantlib")
    monkeypatch.setattr(
        registry.metadata,
        "entry_points",
        lambda **k: [p for p in points(**k) if p.name not in slow],
    )


def test_by_default_every_installed_pricer_meets_the_papers_grid(install, few_plugins):  # noqa: F811
    install("marked", PRICER.format(name="marked"))
    install("ruined", "raise RuntimeError('no licence')")
    absent = (
        "    @classmethod\n    def missing(cls):\n        return 'pip install it'\n\n    def price"
    )
    install("absent", PRICER.format(name="absent").replace("    def price", absent))
    install("needy", PRICER.format(name="needy").replace("float = 0.0", "float"))
    svlmm.register(type(shifted_vols(error=20e-4)))
    result = svlmm.compare(MODEL)
    assert result.passed
    assert result.swaptions == svlmm.paper_swaptions(MODEL.curve)
    assert result.pair("marked", JUDGE).verdict == "pass"
    assert result.pair("suspect", JUDGE).verdict == "inconclusive"  # but nobody named it
    assert result.headline.endswith("in agreement, 3 inconclusive")
    left_out = {run.name: run.state for run in result.runs if run.prices is None}
    assert left_out == {"ruined": "broken", "absent": "not installed", "needy": "not applicable"}

    named = svlmm.compare(MODEL, QUOTES, pricers=["ruined", "heston", "fft"])
    assert [pair.verdict for pair in named.pairs] == ["pass"]
    assert "no licence" in named.failures[0]
    with pytest.raises(svlmm.InputError, match="pip install it"):
        svlmm.compare(MODEL, QUOTES, pricers=["absent", JUDGE])


def test_quotes_that_the_model_cannot_reach_are_skipped_and_counted():
    quotes = svlmm.Swaptions(expiry=[0.5, 5, 25], tenor=10)
    result = svlmm.compare(MODEL, quotes, pricers=["heston", "fft"])
    assert result.swaptions.expiry.tolist() == [5]
    assert "1 off the model's grid of 1y and 1 beyond its curve" in result.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"pricers": ["hestn"]}, "Did you mean 'heston'"),
        ({"pricers": []}, "no pricers"),
        ({"pricers": [3]}, "a pricer is a name"),
        ({"tolerance_bp": np.nan}, "tolerance"),
        ({"tolerance_bp": -1}, "tolerance"),
        ({"sweep": -1}, "sweep"),
        ({"sweep": 10**6}, "10,000"),
        ({"seed": -1}, "seed"),
        ({"swaptions": "quotes.csv"}, "Swaptions or a Market"),
        ({"swaptions": svlmm.Swaptions(expiry=50, tenor=1)}, "none of the quotes"),
        ({"swaptions": svlmm.Swaptions(expiry=np.ones(20_001), tenor=1)}, "at most 20,000"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(svlmm.InputError, match=words):
        svlmm.compare(MODEL, **arguments)
