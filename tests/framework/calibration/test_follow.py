"""A model that follows a change in its market."""

import functools

import attrs
import numpy as np
import pytest

import svlmm
from support import make_model
from svlmm.calibration.follow import Follower
from svlmm.calibration.settings import FitSettings
from svlmm.calibration.simulated import Span, simulate_tails

BUILT_IN = svlmm.synthetic_market()


def changed(market, shift_bp=0.0, scale=1.0):
    curve = market.curve
    bonds = curve.discount_factor * np.exp(-1e-4 * shift_bp * curve.maturity)
    curve = svlmm.DiscountCurve(maturity=curve.maturity, discount_factor=bonds)
    return attrs.evolve(market, curve=curve, normal_vol=scale * market.normal_vol)


def follow(model, market, moved):
    return Follower(model, market, FitSettings()).follow(moved)


@functools.cache
def base(kind):
    return svlmm.calibrate(BUILT_IN, volatility=kind, bounds={"shift": (0.2, 0.5)})


@pytest.mark.parametrize("kind", ["abcd", "spline"])
def test_no_change_gives_the_base_itself(kind):
    fit = follow(base(kind).model, BUILT_IN, changed(BUILT_IN))
    assert fit.model is base(kind).model
    assert fit.rmse_bp == pytest.approx(base(kind).rmse_bp, abs=1e-9)


@pytest.mark.parametrize("kind", ["abcd", "spline"])
def test_only_the_size_of_gamma_moves_and_the_fit_is_kept(kind):
    model, moved = base(kind).model, changed(BUILT_IN, 150, 1.1)
    fit = follow(model, BUILT_IN, moved)
    vol = svlmm.pricer("fft-lognormal").price(fit.model, moved.swaptions).normal_vol
    np.testing.assert_allclose(fit.errors_bp, 1e4 * (vol - moved.normal_vol), atol=0.01)
    assert fit.rmse_bp < base(kind).rmse_bp + 0.3
    assert (fit.model.shift, fit.model.variance) == (model.shift, model.variance)
    old, new = (each.gamma(1)[0, 1:] for each in (model, fit.model))
    lengths = np.linalg.norm(old, axis=1) * np.linalg.norm(new, axis=1)
    np.testing.assert_allclose(np.vecdot(old, new), lengths, rtol=1e-12)


@pytest.mark.parametrize("kind", ["abcd", "spline"])
def test_gamma_moves_in_proportion_to_a_small_change(kind):
    model = base(kind).model
    tiny, small = (
        follow(model, BUILT_IN, changed(BUILT_IN, bp)).model.gamma() - model.gamma()
        for bp in (0.1, 1.0)
    )
    assert np.abs(10 * tiny - small).max() < 0.01 * np.abs(small).max()


def test_a_market_with_other_quotes_is_followed():
    moved = changed(BUILT_IN, scale=1.05)
    halves = [
        svlmm.Market(curve=m.curve, swaptions=m.swaptions[part], normal_vol=m.normal_vol[part])
        for m, part in ((BUILT_IN, slice(20, None)), (moved, slice(None, None, -2)))
    ]
    fit, whole = (
        follow(base("spline").model, *halves),
        follow(base("spline").model, BUILT_IN, moved),
    )
    np.testing.assert_allclose(fit.model_vol, whole.model_vol[::-2], atol=0.5e-4)


def test_a_shift_that_the_new_curve_does_not_allow_is_raised():
    model = svlmm.calibrate(BUILT_IN, fix={"shift": 0.02}).model
    fit = follow(model, BUILT_IN, changed(BUILT_IN, -200))
    assert fit.converged
    assert fit.model.shift + fit.model.curve.lowest_forward > 0.008


def test_a_table_of_gamma_cannot_follow_and_says_so():
    model = make_model(years=60)
    table = attrs.evolve(model, volatility=svlmm.TableVolatility(gamma=model.gamma()))
    with pytest.raises(svlmm.InputError, match="--flexible"):
        follow(table, BUILT_IN, changed(BUILT_IN, 10))


def test_rounds_on_simulations_follow_only_where_the_limit_would_be_missed():
    market = attrs.evolve(
        BUILT_IN,
        swaptions=BUILT_IN.swaptions[::5],
        normal_vol=BUILT_IN.normal_vol[::5],
        weight=BUILT_IN.weight[::5],
    )
    span = {"horizon": 30, "maturities": 10}
    model = svlmm.calibrate(market, max_exploding=0.03, **span).model
    follower = Follower(model, market, FitSettings(max_exploding=0.03, **span))
    assert follower.follow(changed(market, 1)).model.variance == model.variance

    wild = changed(market, 100, 1.8)
    plain, fit = follow(model, market, wild), follower.follow(wild)
    assert "rounds of refitting" in fit.search or "1 round of refitting" in fit.search
    before, after = (simulate_tails(each.model, Span(**span), 4000, 9) for each in (plain, fit))
    assert after.exploding < 0.03 < before.exploding
    assert fit.model.shift >= model.shift
    assert (fit.parameters["angle"], fit.parameters["decay"]) == (
        model.parameters["angle"],
        model.parameters["decay"],
    )
    assert fit.warnings[-1].code == "refitted-on-simulations"
