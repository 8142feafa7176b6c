import re

import attrs
import numpy as np
import pytest

import svlmm
from support import make_model
from svlmm.calibration.gaps import FLOOR, Gaps
from svlmm.calibration.quotes import select
from svlmm.calibration.refit import assess, refit
from svlmm.calibration.settings import FitSettings

SYNTHETIC, SMILE = svlmm.synthetic_market(), "edgeworth-smile"
TRUTH = make_model(a=0.04, angle=1.2, decay=0.3, shift=0.04)


def test_standard_errors_cover_the_truth_at_their_stated_rate():
    vol = svlmm.pricer(SMILE).price(TRUTH, SYNTHETIC.swaptions).normal_vol
    random, scores = np.random.default_rng(0), []
    for _ in range(200):
        market = attrs.evolve(SYNTHETIC, normal_vol=vol + random.normal(0, 0.1e-4, vol.size))
        fit = svlmm.calibrate(market, pricer=SMILE, start=TRUTH)
        errors = fit.diagnostics.standard_errors
        scores.append([(fit.parameters[n] - TRUTH.parameters[n]) / errors[n] for n in errors])
    coverage = (np.abs(scores) < 1.96).mean(axis=0)
    assert ((coverage >= 0.9) & (coverage <= 0.99)).all(), coverage
    np.testing.assert_allclose(
        np.corrcoef(np.transpose(scores)), fit.diagnostics.correlations, atol=0.25
    )
    assert fit.diagnostics.undetermined == ()


def test_an_at_the_money_market_does_not_determine_the_smile():
    market = svlmm.Market(
        curve=SYNTHETIC.curve,
        swaptions=SYNTHETIC.swaptions[:196],
        normal_vol=SYNTHETIC.normal_vol[:196],
    )
    assert {"rho", "epsilon", "shift"} <= set(svlmm.calibrate(market).diagnostics.undetermined)


def test_a_parameter_with_no_effect_is_undetermined():
    found = svlmm.calibrate(SYNTHETIC, pricer=SMILE, fix={"angle": 0}).diagnostics
    assert "decay" in found.undetermined
    assert "rho" not in found.undetermined


def test_starts_rivals_and_worst_quotes():
    fit = svlmm.calibrate(SYNTHETIC, pricer=SMILE)
    found = fit.diagnostics
    assert 1 <= found.starts_at_best < found.starts
    rival = found.rivals[-1]
    repriced = svlmm.calibrate(SYNTHETIC, pricer=SMILE, fix=rival.parameters)
    assert repriced.rmse_bp == pytest.approx(rival.rmse_bp)
    assert rival.rmse_bp > fit.rmse_bp
    assert abs(found.worst_quotes[0].error_bp) == fit.max_error_bp


def test_a_profile_has_its_minimum_at_the_truth():
    vol = svlmm.pricer(SMILE).price(TRUTH, SYNTHETIC.swaptions).normal_vol
    profile = svlmm.profile(attrs.evolve(SYNTHETIC, normal_vol=vol), "shift", pricer=SMILE)
    assert [fit.parameters["shift"] for fit in profile.fits] == profile.values.tolist()
    lowest = profile.rmse_bp.argmin()
    assert profile.values[lowest] == pytest.approx(0.04, rel=1e-3)
    assert (np.diff(profile.rmse_bp[: lowest + 1]) < 0).all()
    assert (np.diff(profile.rmse_bp[lowest:]) > 0).all()


def test_the_gap_continues_smoothly_below_intrinsic():
    values = FLOOR * np.array([-1e6, -1, 0, 0.999, 1, 1.001, 10])
    swaptions = svlmm.Swaptions(expiry=np.ones(7), tenor=10, strike_offset=0.02)
    market = svlmm.Market(curve=SYNTHETIC.curve, swaptions=swaptions, normal_vol=[0.008] * 7)
    prices = svlmm.Prices.from_time_values(TRUTH, swaptions, values)
    gaps = Gaps(select(market, 1.0), TRUTH)(prices)[0]
    steps = np.diff(gaps)
    assert (steps > 0).all()
    assert steps[3] == pytest.approx(steps[4], rel=0.01)
    assert gaps[-1] == pytest.approx((prices.normal_vol[-1] - 0.008) * 1e4)


def test_a_refit_tells_of_both_its_searches():
    market = svlmm.synthetic_market()
    fresh = svlmm.calibrate(market)
    found = refit(fresh.model, market)
    assert found.diagnostics.starts == 1 + fresh.diagnostics.starts
    assert found.diagnostics.starts_at_best > 1
    assert found.evaluations > fresh.evaluations
    assert re.match("from the given model, one local .*; then afresh, .* 10 starts", found.search)


def test_a_given_models_shift_is_marked_against_the_users_bounds():
    market = svlmm.synthetic_market()
    model = make_model(shift=0.04)
    assert "shift" not in assess(model, market).diagnostics.on_bound
    on = assess(model, market, FitSettings(bounds={"shift": (0.02, 0.04)}))
    assert "shift" in on.diagnostics.on_bound
    assert "outside-bound" not in [warning.code for warning in on.warnings]
    beyond = assess(model, market, FitSettings(bounds={"shift": "0.02:0.03"}))
    assert "outside-bound" in [warning.code for warning in beyond.warnings]
