"""Deliveries that nobody should sign for. Each is caught, and by the check that is meant for it."""

import functools

import attrs
import numpy as np
import pytest

import svlmm
from deliveries import (
    LAST_EXPIRY,
    SPAN,
    assessed,
    doubts,
    draw,
    judged,
    market_of,
    one_factor,
    scaled,
    sound_market,
    sound_model,
)
from plain_lmm import euler
from scenario_support import bonds_of
from support import make_model
from svlmm.validation.evidence import Evidence
from svlmm.validation.judge import judge


@functools.cache
def sound_fit():
    return assessed(sound_model(), sound_market())


@functools.cache
def held_under_a_ceiling():
    model = make_model(years=45, a=0.02, b=0.0, d=0.28, epsilon=0.3, shift=0.02)
    model = attrs.evolve(model, limits=svlmm.Limits(ceiling=0.4))
    return draw(model), market_of(model)


def without_limits(model):
    return attrs.evolve(model, limits=None)


def validate(scenarios, market=None, **options):
    return svlmm.validate(market or sound_market(), scenarios=scenarios, **options)


@pytest.mark.parametrize("treated", [False, True])
def test_our_own_paths_pass(treated):
    matching = {"matched": True, "rescale": True, "swaptions": sound_market().swaptions}
    paths = draw(sound_model(), paths=1000, **(matching if treated else {}))
    result = judged(paths, fit=sound_fit())
    assert result.verdict == "pass"
    for name in ("low-rates", "high-rates", "long-end", "model-match", "coverage"):
        assert result.check(name).verdict == "pass"


def test_a_plain_log_euler_simulation_passes():
    model = without_limits(sound_model())
    result = judged(euler(model, 2000, **SPAN).columns(), model=model)
    assert (result.verdict, result.check("model-match").verdict) == ("pass", "pass")


def test_most_paths_far_below_zero_though_the_swaptions_are_right():
    model = without_limits(sound_model(shift=0.95, a=0.0, b=0.0, d=0.03, epsilon=0.1))
    bonds = np.exp(0.02 * np.arange(model.curve.periods + 1))
    model = model.on_curve(svlmm.Curve(period=1, discount_factors=bonds))
    market = market_of(model, expiries=(1, 2, 3))
    paths = draw(model, paths=2048, simulator="monte-carlo:sampling=sobol")
    result = validate(paths, market)
    spot = paths.zcb ** (-1 / paths.maturity) - 1
    assert result.check("repricing").verdict == "pass"
    assert result.check("low-rates").verdict == "fail"
    assert result.check("low-rates").value == pytest.approx((spot < -0.05).any(axis=(1, 2)).mean())
    assert result.check("high-rates").value == pytest.approx((spot > 0.5).any(axis=(1, 2)).mean())
    lenient = validate(paths, market, policy={"low-rates": {"level": "-30%"}}).check("low-rates")
    assert lenient.value == pytest.approx((spot < -0.3).any(axis=(1, 2)).mean())


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(1 / 65, "fail"), (300 / 65, "fail"), (0.4, "review")],
    ids=["1bp", "300bp", "cut-by-60%"],
)
def test_another_volatility_after_the_last_quote(factor, verdict):
    result = validate(draw(scaled(sound_model(), factor)).columns())
    assert (result.check("long-end").verdict, result.check("repricing").verdict) == (
        verdict,
        "pass",
    )


def test_the_long_end_is_the_ratio_of_interquartile_ranges():
    paths = draw(scaled(sound_model(), 0.4), horizon=25)
    low, high = np.quantile(np.diff(np.log(paths.bond(10)) / -10), [0.25, 0.75], axis=0)
    before, after = np.split((high - low)[LAST_EXPIRY - 10 :], 2)
    expected = before.mean() / after.mean()
    assert validate(paths).check("long-end").value == pytest.approx(expected, rel=0.01)


def test_an_exploding_model_under_a_ceiling_with_only_its_scenarios(tmp_path):
    paths, market = held_under_a_ceiling()
    paths.save(tmp_path / "s.parquet")
    result = validate(tmp_path / "s.parquet", market)
    assert result.scenario_check.distribution.exploding_paths == 0
    assert result.check("exploding").verdict == "fail"
    assert 0.35 < result.check("exploding").value < 0.55


def test_one_factor_delivered_with_the_loadings_of_two():
    result = judged(draw(one_factor(sound_model()), paths=1000).columns(), fit=sound_fit())
    assert doubts(result) == {"model-match": "fail"}
    assert "correlation of the 1y and 10y rates is 1.00" in result.check("model-match").reason


def test_scenarios_whose_description_holds_another_model():
    result = judged(draw(sound_model(kappa=0.31)), fit=sound_fit())
    assert doubts(result) == {"model-match": "review"}
    assert "its kappa is 0.31, and not 0.3" in result.check("model-match").reason


def test_a_table_that_prices_few_quotes():
    result = validate(draw(sound_model(), maturities=1))
    assert result.check("coverage").verdict == result.verdict == "review"
    assert "only 7 of the market's 67 quotes" in result.check("coverage").reason


@pytest.mark.parametrize("heading", ["equity", "EQ_TR", "x17"])
def test_an_index_with_a_risk_premium(heading):
    paths = draw(sound_model(), paths=1000)
    shocks = 0.16 * np.random.default_rng(1).standard_normal(paths.deflator.shape) - 0.16**2 / 2
    growth = np.exp(np.cumsum((shocks + 0.05) * (paths.time > 0), axis=1))
    result = validate(paths.columns() | {heading: (growth / paths.deflator).ravel()})
    assert doubts(result).keys() & {"coverage", "index-martingale"}


def test_a_cap_is_not_declared_by_a_ceiling_at_another_level(tmp_path):
    model = attrs.evolve(sound_model(), limits=svlmm.Limits(floor=-0.05, ceiling=0.8))
    draw(model, paths=1000).save(tmp_path / "s.csv")
    description = (tmp_path / "s.csv.json").read_bytes()
    draw(model, paths=1000, cap=0.18).save(tmp_path / "s.csv")
    (tmp_path / "s.csv.json").write_bytes(description)
    check = validate(tmp_path / "s.csv").check("treatments")
    assert check.verdict == "review"
    assert "a cap at 18%, where 80% is declared" in check.reason


def test_a_gaussian_model_with_no_smile():
    model = sound_model(shift=0.99, a=0.00112, b=0.00022, d=0.0053, epsilon=0.0, rho=0.0)
    result = validate(draw(without_limits(model), paths=4000, antithetic=True))
    assert doubts(result) == {"repricing": "review"}
    assert result.check("repricing").value < 5
    assert "away from the money, alone" in result.check("repricing").reason


def test_a_ceiling_whose_description_was_removed():
    paths, market = held_under_a_ceiling()
    result = validate(paths.columns(), market)
    assert doubts(result) == {"exploding": "review"}
    assert "crowd just under 40%" in result.check("exploding").reason


@pytest.mark.parametrize(
    ("factor", "start", "end"),
    [(0.3, 30, None), (0.45, 15, 25)],
    ids=["only-at-the-end", "only-for-a-while"],
)
def test_a_calm_stretch_that_an_average_would_hide(factor, start, end):
    paths = draw(scaled(sound_model(), factor, start, end))
    assert doubts(validate(paths.columns())) == {"long-end": "review"}


def test_a_calm_stretch_behind_quotes_that_the_table_cannot_price():
    columns = draw(scaled(sound_model(), 0.3, start=10)).columns()
    market, quotes = sound_market(), sound_market().swaptions
    kept = (quotes.expiry < LAST_EXPIRY) | (quotes.tenor == 7)
    market = svlmm.Market(
        curve=market.curve, swaptions=quotes[kept], normal_vol=market.normal_vol[kept]
    )
    result = validate({name: x for name, x in columns.items() if name != "zcb_7"}, market)
    assert result.check("repricing").verdict == "pass"
    assert result.check("long-end").verdict != "pass"


def test_a_calm_long_end_in_a_model_without_scenarios():
    fit = assessed(scaled(sound_model(), 0.4), sound_market())
    assert doubts(judge(Evidence(market=sound_market(), fit=fit))) == {"long-end": "review"}


def test_a_model_without_scenarios_is_judged_within_its_limits():
    free = without_limits(sound_model(shift=0.9, a=0.0, b=0.0, d=0.02))
    held = attrs.evolve(free, limits=svlmm.Limits(floor=-0.05, ceiling=0.45))
    for model, verdict in ((free, "review"), (held, "pass")):
        result = judge(Evidence(market=sound_market(), fit=assessed(model, sound_market())))
        assert result.check("low-rates").verdict == result.check("high-rates").verdict == verdict
    assert result.fit.simulated.below_minus_5 > 0.05


def test_a_quarter_more_volatility_than_the_delivered_model_has():
    result = judged(draw(scaled(sound_model(), 1.25), paths=1000).columns(), fit=sound_fit())
    assert (result.check("model-match").verdict, result.check("long-end").verdict) == (
        "fail",
        "pass",
    )


def test_one_expiry_far_off_among_many_that_fit():
    market = sound_market()
    dearer = market.normal_vol + 20e-4 * (market.swaptions.expiry == 1)
    market = attrs.evolve(market, normal_vol=dearer)
    policy = {"repricing": {"review_above": 8}, "fit": {"review_above": 7, "fail_above": 8}}
    result = judged(draw(sound_model()), market, model=sound_model(), policy=policy)
    for check in map(result.check, ("fit", "repricing")):
        assert (check.verdict, check.value < check.review_above) == ("review", True)
        assert "expiry of 1y, alone" in check.reason


def test_a_table_that_lacks_the_tenor_of_every_wing():
    columns = draw(sound_model()).columns()
    result = validate({name: x for name, x in columns.items() if name != "zcb_5"})
    assert "none of the 18 quotes away from the money" in result.check("coverage").reason
    assert result.verdict == "review"


def test_weights_count_in_the_shares():
    columns = draw(sound_model(), paths=1000).columns()
    low = (columns["path"] <= 10) & (columns["time"] == 35)
    for name, years in bonds_of(columns).items():
        columns[name] = np.where(low, 0.9**-years, columns[name])
    weight = np.where(columns["path"] <= 10, 11.0, 1.0)
    assert validate(columns | {"weight": weight}).check("low-rates").value == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("options", "declare", "words"),
    [
        ({"cap": 0.18}, ["cap=18%"], "as declared"),
        ({"cap": 0.18}, ["cap"], "as declared"),
        ({"cap": 0.18, "rescale": True}, ["cap=0.18", "rescaled"], "as declared"),
        ({"cap": np.expm1(0.18)}, ["cap=18%"], "as declared"),
        ({"floor": -0.02}, ["floor=-2%"], "as declared"),
        ({"antithetic": True}, ["antithetic"], "as declared"),
        ({"cap": 0.18}, ["cap=20%"], "where 20% is declared"),
        ({"cap": 0.18}, ["cap=17.5%", "cap"], "where 17.5% is declared"),
        ({"cap": 0.18}, ["floor"], "with no declaration"),
        ({}, ["cap=18%"], "A cap at 18% is declared, but a rate reaches"),
        ({}, ["floor=0%"], "A floor at 0% is declared, but a rate reaches"),
    ],
)
def test_a_declaration_must_match_what_is_found(options, declare, words):
    columns = draw(sound_model(), paths=1000, **options).columns()
    check = judged(columns, declare=declare).check("treatments")
    assert words in check.reason
    assert check.verdict == ("pass" if words == "as declared" else "review")


def test_antithetic_declares_pairs():
    columns = draw(sound_model(), paths=1000, antithetic=True).columns()
    assert validate(columns).check("treatments").verdict == "review"
    assert validate(columns, antithetic=True).verdict == "pass"


@pytest.mark.parametrize(
    ("text", "words"),
    [("cpa", "Did you mean 'cap'"), ("cap=18", "write 18%"), ("frozen=5%", "only a cap")],
)
def test_a_mistaken_declaration_is_refused(text, words):
    with pytest.raises(svlmm.InputError, match=words):
        validate(draw(sound_model(), paths=10), declare=[text])


def test_a_cap_is_not_taken_for_another_model():
    model = without_limits(sound_model(d=0.09))
    result = judged(draw(model, cap=0.15), market_of(model), model=model)
    assert "volatility is" not in result.check("model-match").reason


def test_a_harmless_description_left_beside_other_paths(tmp_path):
    draw(sound_model(), paths=500).save(tmp_path / "s.csv")
    assert validate(tmp_path / "s.csv").check("model-match").verdict == "not run"
    description = (tmp_path / "s.csv.json").read_bytes()
    draw(one_factor(sound_model()), paths=500).save(tmp_path / "s.csv")
    (tmp_path / "s.csv.json").write_bytes(description)
    check = validate(tmp_path / "s.csv").check("model-match")
    assert (check.verdict, "do not match their description" in check.reason) == ("fail", True)
