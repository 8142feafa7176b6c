import attrs
import numpy as np
import pytest
from scipy import stats

import svlmm
from scenario_support import (
    BONDS,
    CURVE,
    DEFLATOR,
    INITIAL,
    SWAPTIONS,
    TRADES,
    Driftless,
    as_table,
    by_path,
    checked,
    drifting,
    failed,
    gaussian,
    ho_lee,
    ho_lee_market,
    rows_of,
    shifted,
)
from support import MARKETS, make_model, needs_shared, shared_market
from svlmm.scenarios.check.run import check_table
from svlmm.scenarios.check.settings import ScenarioTestSettings


def test_our_own_scenarios_pass_where_the_curve_was_extended_too(ours):
    check = svlmm.check_scenarios(ours, CURVE)
    assert check.passed
    assert [test.verdict for test in check.tests] == ["pass"] * 4 + ["measured"]
    assert "The curve ends at 60 years, so 210 means" in check.findings[0]
    assert not check.martingale.missed.any()


@needs_shared
@pytest.mark.parametrize("name", MARKETS)
def test_the_default_fit_of_each_market_passes_and_a_drift_does_not(name):
    market = shared_market(name)
    columns = svlmm.simulate(svlmm.calibrate(market).model, paths=5000, seed=1).columns()
    assert svlmm.check_scenarios(columns, market).passed
    assert DEFLATOR in failed(svlmm.check_scenarios(drifting(columns, -0.002), market.curve))


@pytest.mark.parametrize("seed", range(5))
def test_another_model_passes(seed):
    check = svlmm.check_scenarios(ho_lee(seed=seed), CURVE)
    assert check.headline == "Passed: all 110 means agree with the curve"


@pytest.mark.parametrize("rate", [0.002, -0.002])
def test_drifting_deflators_fail(ours, rate):
    for columns in (ours, ho_lee()):
        check = svlmm.check_scenarios(drifting(columns, rate), CURVE)
        assert failed(check) == {DEFLATOR, BONDS, TRADES}
        assert not check.passed
        assert check.headline == f"Failed: {DEFLATOR}, {BONDS}, {TRADES}"


def test_the_convexity_drift_left_out_fails():
    check = svlmm.check_scenarios(svlmm.simulate(make_model(), simulator=Driftless()), CURVE)
    assert failed(check) == {DEFLATOR, BONDS, TRADES}


def test_shifted_bond_columns_fail_with_or_without_time_0(ours):
    columns = shifted(ours)
    assert failed(svlmm.check_scenarios(columns, CURVE)) == {INITIAL, BONDS, TRADES}
    later = svlmm.check_scenarios(rows_of(columns, columns["time"] > 0), CURVE)
    assert failed(later) == {BONDS, TRADES}
    assert "no rows for time 0" in later.findings[-1]


def test_a_curve_one_basis_point_away_fails(ours):
    other = attrs.evolve(CURVE, discount_factor=CURVE.discount_factor / 1.0001**CURVE.maturity)
    assert {INITIAL, DEFLATOR} <= failed(svlmm.check_scenarios(ours, other))


def test_one_path_that_starts_elsewhere_fails():
    columns = ho_lee()
    columns["zcb_4"][11 * 500] *= 1.001
    check = svlmm.check_scenarios(columns, CURVE)
    assert failed(check) == {INITIAL}
    assert "the 4y bond at year 0 is off by up to 0.1%" in check.failures[0]


def test_beyond_the_curve_a_miss_is_reported_and_not_judged():
    short = svlmm.DiscountCurve(
        maturity=CURVE.maturity[:12], discount_factor=CURVE.discount_factor[:12]
    )
    check = svlmm.check_scenarios(ho_lee(5000, 2, (1, 5, 30)), short)
    assert not failed(check)
    assert set(check.martingale.verdict[:, -1]) == {"inconclusive"}
    assert "3 of them miss it" in check.findings[0]
    assert check.test(BONDS).items == check.test(BONDS).judged == 4


def test_means_past_the_curve_do_not_count_even_where_they_agree():
    flat = svlmm.DiscountCurve(maturity=[1, 5], discount_factor=np.exp([-0.02, -0.1]))
    check = checked(ho_lee(1000, 4, (1, 3), curve=flat), flat)
    assert check.headline == "Passed: all 10 means agree with the curve"
    assert check.martingale.verdict[3:, 2].tolist() == ["inconclusive"] * 2


@pytest.mark.parametrize("paths", [2, 29])
def test_too_few_paths_do_not_pass(paths):
    check = svlmm.check_scenarios(ho_lee(paths), ho_lee_market())
    assert (check.verdict, check.passed) == ("inconclusive", False)
    assert f"there are {paths}" in check.failures[0]


def test_a_mean_that_one_path_decides_is_never_called_pass():
    columns = ho_lee()
    columns["deflator"][5] = 300.0
    check = svlmm.check_scenarios(columns, CURVE)
    assert set(check.martingale.verdict[5]) == {"inconclusive"}
    assert check.headline.startswith("Passed in part")
    columns["deflator"][5] = 1e300
    assert DEFLATOR in failed(svlmm.check_scenarios(columns, CURVE))


@pytest.mark.parametrize("factor", [0.0, 1e300])
def test_absurd_prices_fail(factor):
    columns = ho_lee(50)
    columns["zcb_3"] *= factor
    assert failed(svlmm.check_scenarios(columns, ho_lee_market())) == {INITIAL, BONDS, TRADES}


def test_without_bonds_their_test_is_not_a_pass():
    check = svlmm.check_scenarios(ho_lee(maturities=()), ho_lee_market())
    assert check.undecided == [BONDS, TRADES, SWAPTIONS]
    assert check.headline.startswith("Passed in part")
    assert not svlmm.check_scenarios(ho_lee(maturities=()), ho_lee_market(), tolerance_bp=5).passed


def test_antithetic_pairs_narrow_the_intervals_and_show_a_smaller_drift():
    columns = ho_lee(antithetic=True)
    check = svlmm.check_scenarios(columns, CURVE, antithetic=True)
    pairs = columns["deflator"][5::11].reshape(-1, 2).mean(axis=1) / CURVE.discount(5)
    assert check.passed
    assert check.martingale.error[5, 0] == pytest.approx(stats.sem(pairs))
    assert not svlmm.check_scenarios(drifting(columns, 1e-4), CURVE, antithetic=True).passed
    with pytest.raises(svlmm.InputError, match="come in pairs, and it has 31"):
        svlmm.check_scenarios(ho_lee(31), CURVE, antithetic=True)


def test_intervals_hold_for_all_the_means_of_a_test_and_the_band_for_one():
    found = checked(ho_lee(400, 8, range(1, 6))).martingale
    short_side = np.minimum(found.high - found.ratio, found.ratio - found.low) - found.allowance
    quantiles = (short_side / np.where(found.error > 0, found.error, 1))[1:]
    np.testing.assert_allclose(quantiles[:, 0], stats.t.isf(1e-3 / 8 / 2, 399))
    np.testing.assert_allclose(quantiles[:, 1:], stats.t.isf(1e-3 / 40 / 2, 399))
    band = np.minimum(found.high_95 - found.ratio, found.ratio - found.low_95)
    np.testing.assert_allclose(band[1:], stats.t.isf(0.025, 399) * found.error[1:])


def test_a_curve_may_differ_by_a_tenth_of_a_basis_point_a_year():
    columns = gaussian(100, 5, (1, 2), rolled=True)
    for shift, tests in ((0.08e-4, set()), (0.12e-4, {INITIAL, DEFLATOR})):
        factors = CURVE.discount_factor * np.exp(shift * CURVE.maturity)
        assert failed(checked(columns, attrs.evolve(CURVE, discount_factor=factors))) == tests


@pytest.mark.parametrize(("paths", "years"), [(1000, 40), (60, 4)], ids=["25%", "1% a year"])
def test_a_mean_passes_only_if_its_interval_is_narrow(paths, years):
    found = checked(gaussian(paths, years, (1, 10, 20), sigma=(0.01, 0.04))).martingale
    reach = np.maximum(found.high - found.ratio, found.ratio - found.low)[1:]
    by_year, in_all = reach <= 0.01 * (found.time[1:, None] + found.maturity), reach <= 0.25
    assert (by_year & ~in_all if years == 40 else in_all & ~by_year).any()
    assert ((found.verdict[1:] == "pass") == (by_year & in_all)).all()


def test_a_test_passes_only_if_half_of_its_means_do():
    for outliers, verdict in ((5, "pass"), (6, "inconclusive")):
        columns = ho_lee(maturities=())
        columns["deflator"][1 : 1 + outliers] = 300.0
        assert checked(columns).test(DEFLATOR).verdict == verdict


def test_a_tolerance_fails_a_mean_that_noise_would_excuse():
    table = as_table(ho_lee(200))
    gap = np.abs(check_table(table, CURVE).martingale.ratio - 1)[:, 1:].max()
    assert check_table(
        table, CURVE, None, ScenarioTestSettings(martingale_tolerance=1.01 * gap)
    ).passed
    strict = check_table(table, CURVE, None, ScenarioTestSettings(martingale_tolerance=0.99 * gap))
    assert (failed(strict), strict.means_outcome.verdict) == ({BONDS}, "fail")
    assert "outside the tolerance" in strict.failures[0]


def test_weights_are_honoured():
    columns = gaussian(1000, 20, (1, 2))
    tilted = np.repeat(by_path(columns, "deflator")[:, -1] ** 0.7, 21)
    check = checked(columns | {"weight": tilted})
    mean = np.average(by_path(columns, "deflator")[:, -1], weights=tilted[::21])
    assert check.martingale.ratio[-1, 0] == pytest.approx(mean / CURVE.discount(20))
    assert {DEFLATOR, TRADES} <= failed(check)
    assert not checked(columns | {"weight": np.full(tilted.size, 0.2)}).weighted


def test_weights_mend_a_sample_that_was_drawn_unevenly():
    columns = gaussian(4000, 10, (1, 2))
    low = np.repeat(by_path(columns, "deflator")[:, -1] > CURVE.discount(10), 11)
    kept = low | (columns["path"] % 4 == 0)
    assert not checked(rows_of(columns, kept)).passed
    assert checked(rows_of(columns | {"weight": np.where(low, 1.0, 4.0)}, kept)).passed


def test_the_smallest_leak_of_deflators_alone_is_where_they_begin_to_fail():
    columns = ho_lee(maturities=())
    leak = checked(columns).smallest_leak_bp * 1e-4
    assert checked(drifting(columns, 0.3 * leak)).passed
    assert not checked(drifting(columns, 2 * leak)).passed
