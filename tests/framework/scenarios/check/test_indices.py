"""The tests of indices, inflation and correlations, on generators that share no code with ours."""

import json

import numpy as np
import pytest
from scipy.special import ndtr

import svlmm
from index_support import (
    REAL_CURVE,
    as_scenarios,
    equity,
    inflation,
    outcome,
    rates,
    rolled_cash,
    true_implied_vol,
    with_equity,
)
from scenario_support import CURVE, by_path, kinds, rescaled
from svlmm.scenarios.check.targets import on_dates
from svlmm.scenarios.correlation import measured_correlations

RATES, SHORT = rates(), rates(years=10)
EXPIRIES = np.array([1.0, 2, 5, 10])


def checked(columns, **options):
    return svlmm.check_scenarios(as_scenarios(columns), CURVE, **options)


@pytest.mark.parametrize("model", [{"rho": 0.5}, {"jumps": 0.3, "vol_of_vol": 0.4}])
def test_a_martingale_passes(model):
    assert outcome(with_equity(RATES, **model)).verdict == "pass"


@pytest.mark.parametrize(("premium", "word"), [(0.005, "more"), (-0.006, "less")])
def test_a_small_premium_fails(premium, word):
    check = checked(with_equity(RATES, premium=premium))
    assert f"a year {word} than cash" in check.test("index-martingale").reason
    assert check.headline == "Failed: index-martingale"
    assert check.indices[0].premium == pytest.approx(premium, abs=3 * 0.16 / np.sqrt(30_000))


def test_rescaling_is_found_and_does_not_hide_mean_reversion():
    sound = checked(with_equity(RATES, rescaled=True))
    assert (sound.passed, sound.indices[0].forced, kinds(sound)) == (True, True, {"rescaled"})
    found = outcome(with_equity(RATES, rescaled=True, reversion=0.02))
    assert (found.verdict, "selling it where it has done well" in found.reason) == ("fail", True)


def test_an_index_that_grows_at_todays_forwards_fails_though_its_means_are_forced():
    deflator, time = by_path(RATES, "deflator"), by_path(RATES, "time")[0]
    index = equity(RATES) * deflator / CURVE.discount(time)
    index /= (index * deflator).mean(axis=0)
    assert "where rates are high" in outcome(RATES | {"index_equity": index.ravel()}).reason


def test_too_little_evidence_is_no_pass():
    assert outcome(with_equity(rates(100, 3))).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("fault", "verdict"), [({}, "pass"), ({"drift": 0.001}, "fail"), ({"unrelated": True}, "fail")]
)
def test_real_bonds_are_held_to_the_price_index(fault, verdict):
    assert outcome(SHORT | inflation(SHORT, **fault)).verdict == verdict


def test_rescaled_real_bonds_are_found():
    columns = SHORT | inflation(SHORT)
    real = rescaled(
        {"time": SHORT["time"], "deflator": SHORT["deflator"] * columns["cpi"]}
        | {f"zcb_{m}": columns[f"real_zcb_{m}"] for m in (1, 2, 10)},
        REAL_CURVE,
    )
    forced = columns | {f"real_zcb_{m}": real[f"zcb_{m}"] for m in (1, 2, 10)}
    forced["cpi"] = real["deflator"] / SHORT["deflator"]
    found = [checked(each).indices[0] for each in (columns, forced)]
    assert [(each.verdict, each.forced) for each in found] == [("pass", False), ("pass", True)]


def test_a_price_index_alone_is_described_and_not_judged():
    check = checked(SHORT | {"cpi": inflation(SHORT)["cpi"]})
    assert [each.verdict for each in check.indices] == ["measured"]
    assert "index-martingale" not in [test.name for test in check.tests]


@pytest.mark.parametrize(("spread", "verdict"), [(0, "pass"), (5e-5, "pass"), (2e-4, "fail")])
def test_cash_is_held_to_the_deflator(spread, verdict):
    assert outcome(SHORT | rolled_cash(SHORT, spread)).verdict == verdict


def test_an_exploded_path_is_stopped():
    columns = with_equity(SHORT)
    last_years = (columns["path"] == 7) & (columns["time"] > 5)
    columns["deflator"] = np.where(last_years, 0.0, columns["deflator"])
    columns["index_equity"][last_years] = np.inf
    assert outcome(columns).verdict == "pass"


def test_implied_volatilities_are_those_of_the_closed_form_and_of_a_plain_price():
    columns = with_equity(rates(20_000, 10), rho=0.5, rescaled=True)
    found = checked(columns).indices[0]
    np.testing.assert_allclose(
        found.implied_vol[1:], true_implied_vol(found.time[1:], rho=0.5), atol=4e-3
    )
    deflator, index = (by_path(columns, name)[:, 10] for name in ("deflator", "index_equity"))
    call = np.mean(deflator * np.maximum(index - 1 / deflator.mean(), 0))
    assert 2 * ndtr(found.implied_vol[10] * np.sqrt(10) / 2) - 1 == pytest.approx(call, rel=1e-10)


def test_the_errors_of_a_volatility_and_a_correlation_are_their_scatter_over_seeds():
    def found(seed):
        columns = with_equity(rates(400, 2, seed=seed), seed=seed, rho=0.6, vol_of_vol=0.3)
        check = checked(columns, correlation={"equity:rates": 0.6})
        index, pairs = check.indices[0], check.correlations
        error = (index.vol_high[2] - index.vol_low[2]) / (2 * 1.96)
        return index.implied_vol[2], pairs.measured[0, 1], error, pairs.error[0, 1]

    table = np.array([found(seed) for seed in range(60)])
    np.testing.assert_allclose(table[:, 2:].mean(axis=0), table[:, :2].std(axis=0), rtol=0.25)


@pytest.mark.parametrize(
    ("vol", "verdict"), [(0.16, "pass"), (0.175, "pass"), (0.19, "inconclusive"), (0.21, "fail")]
)
def test_volatilities_are_held_to_their_quotes(vol, verdict):
    quotes = {"expiry": EXPIRIES, "volatility": true_implied_vol(EXPIRIES, vol)}
    check = checked(with_equity(SHORT), index_vols={"Equity": quotes})
    assert (check.test("index-volatility").verdict, check.verdict) == (verdict, verdict)


@pytest.mark.parametrize("paths", [20, 40])
def test_noise_that_could_hide_a_failure_excuses_no_gap(paths):
    quotes = {"expiry": [1, 2], "volatility": [0.19, 0.19]}
    found = outcome(with_equity(rates(paths, 2)), "index-volatility", index_vols={"equity": quotes})
    assert (found.verdict, found.value) == ("inconclusive", None)


def test_a_quote_is_priced_at_the_nearest_date():
    target = on_dates(
        (np.array([0.1, 0.9, 2.9, 40]), np.array([0.3, 0.2, 0.1, 0.1])), np.arange(5.0)
    )
    variance = np.interp([1, 3], [0.9, 2.9, 40], [0.036, 0.029, 0.4])
    np.testing.assert_allclose(target[[1, 3]], np.sqrt(variance / [1, 3]))
    assert np.isnan(target[[0, 2, 4]]).all()


@pytest.mark.parametrize(
    ("target", "verdict"), [(0.38, "pass"), (0.1, "inconclusive"), (-0.1, "fail")]
)
def test_correlations_are_held_to_their_targets(target, verdict):
    check = checked(with_equity(SHORT, rho=0.3), correlation={"rates:equity": target})
    assert (check.test("correlations").verdict, check.verdict) == (verdict, verdict)


def test_a_correlation_is_the_mean_of_the_years_pearsons():
    columns = with_equity(SHORT, rho=0.3) | inflation(SHORT)
    logs = {
        name: np.log(by_path(columns, name)) for name in columns if name not in ("path", "time")
    }
    levels = [
        logs["deflator"] + logs["index_equity"],
        logs["cpi"],
        -logs["real_zcb_10"],
        -logs["zcb_10"],
    ]
    expected = np.mean([np.corrcoef(moves) for moves in np.diff(levels).transpose(2, 0, 1)], axis=0)
    found = checked(columns).correlations
    assert found.names == ("equity", "cpi", "inflation", "rates")
    np.testing.assert_allclose(found.measured, expected, atol=1e-12)
    np.testing.assert_allclose(measured_correlations(as_scenarios(columns), found.names), expected)


def test_one_factor_cannot_meet_a_correlation_of_the_rates():
    found = outcome(SHORT, "correlations", correlation={"1y:10y": 0.6})
    assert (found.verdict, found.value) == ("fail", pytest.approx(0.4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"correlation": {"equty:rates": 0.2}}, "unknown series 'equty'"),
        ({"correlation": {"1y:30y": 0.2}}, "no bond that is long enough"),
        ({"correlation": {"equity": 0.2}}, "name two series"),
        ({"correlation": {"equity:Equity": 0.2}}, "one series twice"),
        ({"correlation": {"equity:rates": 20}}, r"must be in \[-1, 1\]"),
        ({"correlation": ["equity:rates=0.2", "rates:equity=0.3"]}, "twice"),
        ({"index_vols": {"rates": {"expiry": [1, 2], "vol": [0.2, 0.2]}}}, "unknown series"),
    ],
)
def test_bad_targets(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        checked(with_equity(rates(40, 2)), **options)


def test_the_result_is_plain():
    columns = with_equity(SHORT) | inflation(SHORT)
    contents = checked(columns, correlation={"equity:rates": 0}).to_dict()
    assert json.loads(json.dumps(contents, allow_nan=False)) == contents
