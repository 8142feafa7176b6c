"""Each check, on a sound delivery and on one with the fault that it is there to find."""

import json

import attrs
import numpy as np
import pytest

import svlmm
from signoff_support import QUICK, SPAN, sound_market, sound_model
from support import make_model
from svlmm.validation.stability import measure_stability

NAMES = [
    *("fit", "best-fit", "exploding", "low-rates", "high-rates", "long-end", "pricers"),
    *("martingale", "conditional-martingale", "repricing", "model-match", "treatments"),
    *("coverage", "stability"),
]
HELD = {"fix": {"kappa": 0.3, "theta": 1.0, "epsilon": 0.5, "decay": 0.1, "shift": 0.2}}


def validate(model=None, **options):
    of_model = {"model": model, "compare": QUICK, **SPAN, **HELD} if model else {}
    return svlmm.validate(sound_market(), **of_model | options)


def verdicts(result):
    return {check.name: check.verdict for check in result.checks if check.verdict != "not run"}


def draw(model=None, **options):
    return svlmm.simulate(model or sound_model(), **{"paths": 2000, **SPAN} | options)


def test_a_sound_delivery_passes_every_check():
    result = validate(sound_model(), scenarios=draw(), previous=sound_model())
    assert verdicts(result) == dict.fromkeys(NAMES, "pass")
    assert result.headline == "Pass on 14 checks; 5 not run"
    assert result.model == sound_model()
    rows = json.loads(json.dumps(result.to_dict(), allow_nan=False))["checks"]
    assert [row["name"] for row in rows if row["verdict"] == "pass"] == NAMES
    assert list(rows[0]) == ["name", "value", "review_above", "fail_above", "verdict", "reason"]
    assert result.check("repricing").value == pytest.approx(
        result.scenario_check.swaptions.rms_gap_bp
    )


def test_a_model_far_from_the_market_fails_and_is_not_the_source_of_sound_scenarios():
    louder = sound_model().with_parameters(d=0.04)
    result = validate(louder, scenarios=draw())
    assert (result.verdict, result.check("best-fit").verdict) == ("fail", "fail")
    assert result.check("pricers").verdict == result.check("repricing").verdict == "pass"
    market = sound_market()
    gaps = (
        svlmm.pricer("fft-lognormal").price(louder, market.swaptions).normal_vol - market.normal_vol
    )
    size = 1e4 * np.sqrt(np.mean(gaps**2))
    assert result.check("fit").value == pytest.approx(size, abs=0.5)
    assert result.check("best-fit").value == pytest.approx(size, abs=0.02)  # the refit is exact
    assert result.check("model-match").verdict == "fail"


def test_a_model_on_a_stale_curve_is_up_for_review():
    model = sound_model()
    bonds = model.curve.discount_factors * np.exp(-5e-4 * np.arange(model.curve.periods + 1))
    check = validate(
        attrs.evolve(model, curve=svlmm.Curve(period=1, discount_factors=bonds))
    ).check("fit")
    assert (check.verdict, check.value < 3) == ("review", True)
    assert "5.0 bp off" in check.reason


def test_limits_do_not_hide_a_model_that_explodes():
    wild = make_model(years=20, d=0.6, epsilon=1.5)
    capped = attrs.evolve(wild, limits=svlmm.Limits(ceiling=0.5))
    result = validate(capped, scenarios=draw(capped, paths=200))
    assert result.scenario_check.distribution.exploding_paths == 0
    assert result.check("exploding").verdict == "fail"
    assert validate(scenarios=draw(wild, paths=500)).check("exploding").verdict == "fail"


def test_a_model_that_cannot_be_simulated_never_passes_for_it():
    result = validate(attrs.evolve(sound_model(), coupling=svlmm.LiteralCoupling(rho=0.2)))
    for name in ("fit", "exploding"):
        assert (result.check(name).verdict, result.check(name).value) == ("not run", None)
        assert "cannot be simulated" in result.check(name).reason
    assert result.verdict == result.check("coverage").verdict == "review"


def test_a_model_that_cannot_be_simulated_still_answers_for_its_formula_and_its_curve():
    literal = attrs.evolve(sound_model(), coupling=svlmm.LiteralCoupling(rho=0.2))
    result = validate(literal.with_parameters(d=0.04))
    assert (result.check("fit").verdict, result.check("fit").value) == (
        "fail",
        result.fit.exact_rmse_bp,
    )
    bonds = literal.curve.discount_factors * np.exp(-5e-4 * np.arange(literal.curve.periods + 1))
    stale = attrs.evolve(literal, curve=svlmm.Curve(period=1, discount_factors=bonds))
    assert validate(stale).check("fit").verdict == "review"


def test_repricing_a_single_smile_is_no_pass():
    result = validate(scenarios=draw(horizon=1, maturities=1))
    check = result.check("repricing")
    assert (check.verdict, check.value < check.review_above) == ("review", True)


def test_a_model_too_short_for_the_quotes_is_judged_on_those_that_it_reaches():
    model = make_model(years=6, a=0.005, b=0.002, d=0.02, epsilon=0.5, shift=0.2)
    table = attrs.evolve(model, volatility=svlmm.TableVolatility(gamma=model.gamma()))
    result = svlmm.validate(sound_market(), model=table, previous=model, compare=QUICK)
    assert (result.check("fit").verdict, result.fit.quotes_skipped) == ("pass", 9)
    assert result.check("best-fit").verdict == result.check("stability").verdict == "not run"
    assert "cannot be refitted" in result.check("best-fit").reason


@pytest.mark.parametrize(
    ("bias", "declared", "verdict"),
    [(0, False, "pass"), (0.05, False, "review"), (0.2, False, "fail"), (0.05, True, "fail")],
)
def test_delivered_prices_must_match_a_method(bias, declared, verdict):
    quotes = svlmm.Swaptions(expiry=[3, 4, 6], tenor=7)  # which the market does not quote
    price = svlmm.pricer("fft-lognormal").price(sound_model(), quotes).price * (1 + bias)
    table = {"expiry": quotes.expiry, "tenor": quotes.tenor, "price": price}
    compare = [*QUICK, "acme:dynamics=lognormal"] if declared else QUICK
    check = validate(sound_model(), prices={"acme": table}, compare=compare).check("pricers")
    assert check.verdict == verdict
    assert "acme" in check.reason


def test_scenarios_alone_leave_the_models_checks_unrun_and_a_leak_fails():
    columns = draw().columns()
    leaky = columns | {"deflator": columns["deflator"] * np.exp(-0.004 * columns["time"])}
    result = validate(scenarios=leaky)
    assert result.model is None
    assert verdicts(result).keys().isdisjoint({"fit", "best-fit", "pricers", "stability"})
    assert result.check("martingale").verdict == "fail"
    assert result.check("conditional-martingale").verdict == "fail"


def test_forced_means_are_no_evidence_and_must_be_declared():
    rescaled = draw(rescale=True)
    declared, bare = validate(scenarios=rescaled), validate(scenarios=rescaled.columns())
    assert declared.check("martingale").verdict == bare.check("martingale").verdict == "not run"
    assert (declared.verdict, bare.verdict) == ("pass", "review")
    assert (bare.check("treatments").value, bare.check("treatments").verdict) == (1, "review")
    strict = validate(scenarios=rescaled.columns(), policy={"treatments": {"fail_above": 0}})
    assert strict.verdict == "fail"


def test_means_that_were_forced_onto_another_curve_fail():
    model = sound_model()
    bonds = model.curve.discount_factors * np.exp(-1e-3 * np.arange(model.curve.periods + 1))
    other = attrs.evolve(model, curve=svlmm.Curve(period=1, discount_factors=bonds))
    assert validate(scenarios=draw(other, rescale=True)).check("martingale").verdict == "fail"


def test_paths_that_never_move_fail_to_reprice():
    still = draw(sound_model().with_parameters(a=0, b=0, d=0), paths=100)
    check = validate(scenarios=still.columns()).check("repricing")
    assert (check.verdict, check.value > 30) == ("fail", True)


def test_stability_sees_a_move_past_the_quotes_and_not_one_of_the_whole_market():
    model, quotes = sound_model(), sound_market().swaptions
    level = model.with_parameters(a=0.0055, b=0.0022, d=0.022)
    found = measure_stability(level, model, quotes)
    assert found.quoted_change_bp > 4
    assert found.unexplained_bp < 1

    faster = measure_stability(model.with_parameters(theta=5.0, kappa=0.02), model, quotes)
    grid = svlmm.Swaptions(expiry=np.repeat(np.arange(5, 51, 5), 3), tenor=np.tile([1, 2, 5], 10))
    new, old = (
        1e4 * svlmm.pricer("fft-lognormal").price(each.extended(55), grid).normal_vol
        for each in (model.with_parameters(theta=5.0, kappa=0.02), model)
    )
    twin = (new - old)[3:] - (new - old)[:3].mean()
    assert faster.unexplained_bp == pytest.approx(np.sqrt(np.mean(twin**2)), abs=0.01)
    assert faster.unexplained_bp > 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "nothing to validate"),
        ({"model": sound_model(), "parameters": "p.csv"}, "not both"),
        ({"model": sound_model(), "loadings": "l.csv"}, "goes with --parameters"),
        ({"scenarios": "s.csv", "prices": {"a": "a.csv"}}, "--prices needs a model"),
        ({"model": 3}, "must be a Model"),
        ({"model": sound_model(), "feler": True}, "Did you mean 'feller'"),
    ],
)
def test_a_bad_request_is_refused(options, words):
    with pytest.raises(svlmm.InputError, match=words):
        svlmm.validate(sound_market(), **options)
