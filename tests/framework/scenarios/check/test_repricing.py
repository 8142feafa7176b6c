import numpy as np
import pytest
from scipy import stats

import svlmm
from scenario_support import CURVE, SIGMA, SWAPTIONS, ho_lee, ho_lee_market
from support import make_model
from svlmm.scenarios.check.means import FALSE_ALARM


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


def test_the_interval_of_a_volatility_is_at_95_percent():
    found = svlmm.check_scenarios(ho_lee(20_000, maturities=(1,)), ho_lee_market()).swaptions
    np.testing.assert_allclose((found.high - found.low) / (2 * found.vol_error), 1.96, rtol=0.03)


def test_a_quote_fails_only_outside_the_interval_for_all_quotes():
    found = svlmm.check_scenarios(ho_lee(20_000, maturities=(1,)), ho_lee_market(-20e-4)).swaptions
    width = (found.gap - found.least_gap) / found.vol_error
    np.testing.assert_allclose(width, stats.norm.isf(FALSE_ALARM / 30 / 2), rtol=0.06)


def test_the_noise_is_the_gap_of_sound_scenarios():
    market = ho_lee_market()
    found = [
        svlmm.check_scenarios(ho_lee(maturities=(1,), seed=seed), market).swaptions
        for seed in range(25)
    ]
    gap = np.sqrt(np.mean([each.rms_gap_bp**2 for each in found]))
    assert np.mean([each.noise_bp for each in found]) == pytest.approx(gap, rel=0.15)


def test_both_sides_of_a_strike_get_the_volatility_of_the_one_out_of_the_money():
    quotes = svlmm.Swaptions(
        expiry=1, tenor=10, strike_offset=[-0.012, -0.012, 0.012, 0.012], payer=[True, False] * 2
    )
    market = svlmm.Market(curve=CURVE, swaptions=quotes, normal_vol=np.full(4, SIGMA))
    found = svlmm.check_scenarios(ho_lee(), market).swaptions
    np.testing.assert_allclose(found.normal_vol, found.plain_vol[[1, 1, 2, 2]], rtol=1e-12)
    assert (found.price[[0, 3]] > 10 * found.price[[1, 2]]).all()
    assert (found.price_error[[0, 3]] > 3 * found.price_error[[1, 2]]).all()


def test_the_furthest_quotes_are_sorted_by_their_gaps():
    found = svlmm.check_scenarios(ho_lee(), svlmm.synthetic_market()).swaptions
    gaps = np.nan_to_num(np.abs(found.gap))
    assert gaps[found.worst(40)].tolist() == sorted(gaps, reverse=True)[:40]
