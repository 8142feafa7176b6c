import attrs
import numpy as np
import pytest
from scipy import optimize, stats

import svlmm
from scenario_support import CURVE, SIGMA, Driftless, drifting, failed, ho_lee, rows_of, shifted
from support import MARKETS, make_model, needs_shared, shared_market
from svlmm.scenarios.check.means import FALSE_ALARM
from svlmm.scenarios.check.sampling import Sampling

INITIAL, DEFLATOR, BONDS = "initial-curve", "deflator-martingale", "bond-martingale"
TRADES, SWAPTIONS = "conditional-martingale", "market-consistency"


@pytest.fixture(scope="module")
def ours():
    return svlmm.simulate(make_model(), paths=2000, seed=1).columns()


def means_of(*parts):
    values = np.vstack(parts).T
    sampling = Sampling(weight=np.full(values.shape[1], 1 / values.shape[1]))
    return sampling.means(sampling.moments(values))


def ho_lee_market(bump=0.0):
    """Caplets, whose price is Black's on the bond: 1 / P(t, t + 1) is lognormal."""
    expiry, strike = np.meshgrid(np.arange(1.0, 11.0), (-0.005, 0.0, 0.005))
    expiry = expiry.ravel()
    forward = CURVE.discount(expiry) / CURVE.discount(expiry + 1) - 1
    strike = forward + strike.ravel()
    price = svlmm.black_price(forward, strike, expiry, SIGMA, shift=1.0)
    quotes = svlmm.Swaptions(expiry=expiry, tenor=1, strike=strike, payer=strike >= forward)
    vol = svlmm.implied_normal_vol(price, forward, strike, expiry)
    return svlmm.Market(curve=CURVE, swaptions=quotes, normal_vol=vol + bump)


def test_sums_in_parts_are_the_moments_of_the_whole():
    values = 1e3 + np.random.default_rng(0).lognormal(size=(500, 3))
    found = means_of(values[:1], values[1:200], values[200:])
    np.testing.assert_allclose(found.mean, values.mean(axis=0), rtol=1e-13)
    np.testing.assert_allclose(found.error, stats.sem(values), rtol=1e-11)
    np.testing.assert_allclose(found.skewness, stats.skew(values) / 500**0.5, rtol=1e-10)


def test_the_long_end_of_an_interval_solves_halls_equation():
    found = means_of(np.random.default_rng(0).lognormal(size=(2000, 1)))
    a, quantile = 1.05 * found.skewness[0] / 3, stats.t.isf(5e-5, 1999)
    t = optimize.brentq(lambda t: t + a * t**2 + a**2 * t**3 / 3 + a / 2 + quantile, -50, 0)
    ends = found.mean + found.error * np.array([[-quantile], [-t]])
    np.testing.assert_allclose(found.interval(1e-4), ends)


def test_a_family_of_long_tailed_means_raises_few_false_alarms_where_student_raises_many():
    """1,500 files of a lognormal martingale: 1.5 alarms are due, and over 5 has odds of 0.4%."""
    random, steps = np.random.default_rng(0), np.diff(2 * np.linspace(0, 1, 26) ** 3)
    ours = students = 0
    for _ in range(1500):
        found = means_of(np.exp(random.normal(-steps / 2, steps**0.5, (200, 25)).cumsum(axis=1)))
        low, high = found.interval(FALSE_ALARM / 25)
        ours += ((low > 1) | (high < 1)).any()
        students += (np.abs(found.mean - 1) > 4.2 * found.error).any()
    assert ours <= 5
    assert students >= 15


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


@pytest.mark.parametrize("paths", [1, 2, 29])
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


def test_a_zero_is_counted_and_kept_in_the_mean():
    columns = ho_lee()
    columns["deflator"][10] = columns["zcb_3"][19] = 0.0
    check = svlmm.check_scenarios(columns, CURVE)
    assert check.passed
    assert check.distribution.exploded[[7, 8, 9, 10]].tolist() == [0, 0.001, 0.001, 0.002]
    mean = columns["deflator"][10::11].mean() / CURVE.discount(10)
    assert check.martingale.ratio[10, 0] == pytest.approx(mean, rel=1e-13)


def test_antithetic_pairs_narrow_the_intervals_and_show_a_smaller_drift():
    columns = ho_lee(antithetic=True)
    check = svlmm.check_scenarios(columns, CURVE, antithetic=True)
    pairs = columns["deflator"][5::11].reshape(-1, 2).mean(axis=1) / CURVE.discount(5)
    assert check.passed
    assert check.martingale.error[5, 0] == pytest.approx(stats.sem(pairs))
    assert not svlmm.check_scenarios(drifting(columns, 1e-4), CURVE, antithetic=True).passed
    with pytest.raises(svlmm.InputError, match="come in pairs, and it has 31"):
        svlmm.check_scenarios(ho_lee(31), CURVE, antithetic=True)


@pytest.mark.parametrize("period", [1.0, 0.5])
def test_swaptions_from_the_file_equal_monte_carlo_on_the_same_paths(tmp_path, period):
    model, market = make_model(period=period), svlmm.synthetic_market()
    quotes = market.swaptions[market.swaptions.expiry <= 10]
    quotes = svlmm.Swaptions(
        expiry=quotes.expiry,
        tenor=quotes.tenor,
        strike_offset=quotes.strike_offset,
        payer=np.arange(len(quotes)) % 3 > 0,
    )
    market = svlmm.Market(curve=CURVE, swaptions=quotes, normal_vol=np.full(len(quotes), 0.006))
    svlmm.simulate(model, paths=600, horizon=10, seed=5, every_period=True, out=tmp_path / "s.csv")
    found = svlmm.check_scenarios(tmp_path / "s.csv", market).swaptions
    pricer = svlmm.pricer("monte-carlo", paths=600, seed=5, sampling="pseudo", controls=False)
    prices = pricer.price(model, quotes)
    assert found.period == period
    np.testing.assert_allclose(found.price, prices.price, rtol=1e-10, atol=1e-14)
    paid = found.price > 0
    np.testing.assert_allclose(found.price_error[paid], prices.price_error[paid], rtol=1e-8)
    assert np.isnan(found.plain_vol[~paid]).all()
    np.testing.assert_allclose(found.plain_vol[prices.ok], prices.normal_vol[prices.ok], rtol=1e-9)


def test_the_gap_is_measured_and_a_tolerance_judges_it():
    columns = ho_lee(20_000, maturities=(1,))

    def verdict(bump, tolerance_bp):
        check = svlmm.check_scenarios(columns, ho_lee_market(bump), tolerance_bp=tolerance_bp)
        return check.test(SWAPTIONS).verdict, check.passed

    assert verdict(0.0, 4) == ("pass", True)
    assert verdict(0.0, 0.2) == ("inconclusive", False)
    assert verdict(10e-4, 4) == verdict(-10e-4, 4) == ("fail", False)
    assert verdict(10e-4, 15) == ("pass", True)
    assert verdict(10e-4, None) == ("measured", True)
    found = svlmm.check_scenarios(columns, ho_lee_market(10e-4)).swaptions
    assert found.rms_gap_bp == pytest.approx(10, abs=1)


def test_scenarios_with_no_volatility_meet_no_tolerance():
    still = svlmm.simulate(make_model(a=0, b=0, d=0), paths=50, horizon=10)
    check = svlmm.check_scenarios(still, svlmm.synthetic_market(), tolerance_bp=10)
    assert not check.passed
    assert "no volatility" in check.findings[-1]


def test_bonds_between_the_maturities_are_interpolated_and_other_quotes_counted():
    market = svlmm.synthetic_market()
    full = svlmm.check_scenarios(ho_lee(), market).swaptions
    sparse = svlmm.check_scenarios(ho_lee(maturities=(1, 2, 5, 10)), market).swaptions
    shared = np.isin(full.swaptions.tenor, (1, 2, 5, 10))
    assert (sparse.interpolated == (sparse.swaptions.tenor > 2)).all()
    np.testing.assert_allclose(sparse.price, full.price[shared], atol=1e-4)
    lacking = np.sum(~np.isin(market.swaptions.tenor, (1, 2, 5, 10)))
    late = len(market.swaptions) - lacking - shared.sum()
    assert list(sparse.skipped.values()) == [lacking, late]


def test_the_distribution_is_that_of_the_rates():
    columns = ho_lee(maturities=(1, 2, 10))
    columns["zcb_1"][4] = 0.4
    found = svlmm.check_scenarios(columns, CURVE).distribution
    short, long = (columns[f"zcb_{m}"].reshape(-1, 11) ** (-1 / m) - 1 for m in (1, 10))
    assert (found.exploding_paths, found.exploded_paths) == (1, 0)
    assert found.exploding[3:6].tolist() == [0, 0.001, 0.001]
    assert found.negative_paths == (short[:, 1:] < 0).any(axis=1).sum()
    np.testing.assert_allclose(found.negative[:, 0], (short < 0).mean(axis=0))
    ranks = [4, 49, 249, 499, 749, 949, 994]
    np.testing.assert_allclose(found.quantiles[7, -1], np.sort(long[:, 7])[ranks], rtol=1e-6)
    assert np.isnan(found.correlation[0]).all()


def test_correlations_are_across_the_paths_that_are_not_exploding(ours):
    found = svlmm.check_scenarios(ours, CURVE).distribution
    rates = np.array([ours[f"zcb_{m:g}"].reshape(-1, 51)[:, :31] for m in found.maturity])
    with np.errstate(divide="ignore"):
        rates = rates ** (-1 / found.maturity[:, None, None]) - 1
    calm = rates[:, (rates <= 1).all(axis=(0, 2))]
    assert calm.shape[1] < 2000
    np.testing.assert_allclose(found.correlation[30], np.corrcoef(calm[..., 30]), atol=1e-5)
    changes = np.corrcoef(calm[..., 30] - calm[..., 29])
    np.testing.assert_allclose(found.change_correlation[30], changes, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance_bp": 1}, "give --swaptions too"),
        ({"swaptions": svlmm.synthetic_market(), "tolerance_bp": -1}, r"must be in \[0, inf\)"),
        ({"swaptions": svlmm.paper_swaptions()}, "need their volatilities"),
        ({"period": 0}, "period must be"),
        ({"bond_type": "par"}, "unknown bond type"),
        ({"rate_unit": "pips"}, "unknown unit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.check_scenarios(ho_lee(2), CURVE, **options)
