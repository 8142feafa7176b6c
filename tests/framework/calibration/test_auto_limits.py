"""The limits that `auto` chooses, judged on tables of scenarios."""

import attrs
import numpy as np
import pytest

import svlmm
from svlmm.calibration.auto_limits import first_limits, limits_on
from svlmm.calibration.quotes import select

BUILT_IN = svlmm.synthetic_market()
SPAN = {"horizon": 40, "maturities": 5}
# With the shift and the variance held, a fit is quick and its rates are nearly normal.
NEARLY_NORMAL = {"shift": 0.5, "epsilon": 0.3, "kappa": 0.3, "theta": 1.0, "rho": 0.0}


def market(rise=0.0, scale=1.0):
    years = BUILT_IN.curve.maturity
    bonds = BUILT_IN.curve.discount_factor * np.exp(-rise * years)
    return svlmm.Market(
        curve=svlmm.DiscountCurve(maturity=years, discount_factor=bonds),
        swaptions=BUILT_IN.swaptions[::5],
        normal_vol=scale * BUILT_IN.normal_vol[::5],
    )


def spot_rates(model):
    paths = svlmm.simulate(model, paths=1000, rescale=True, **SPAN)
    return paths.zcb ** (-1 / paths.maturity) - 1


def test_no_path_goes_below_minus_five_percent_and_the_fit_makes_up_for_it():
    options = {"fix": NEARLY_NORMAL, "fit_simulated": True, **SPAN}
    free = svlmm.calibrate(market(scale=1.3), **options)
    fit = svlmm.calibrate(market(scale=1.3), limits="auto", **options)
    assert (spot_rates(free.model) < -0.05).any(axis=(1, 2)).mean() > 0.05
    assert spot_rates(fit.model).min() > -0.05
    assert fit.simulated.rmse_bp < free.simulated.rmse_bp + 0.2


@pytest.mark.parametrize(("scale", "floor"), [(0.5, -0.047), (2.0, -0.095)])
def test_a_fit_to_the_formula_gets_the_tight_floor_only_if_that_is_harmless(scale, floor):
    fit = svlmm.calibrate(market(scale=scale), limits="auto", fix=NEARLY_NORMAL)
    assert fit.model.limits == svlmm.Limits(floor=floor, ceiling=0.495)


def test_the_floor_is_wide_where_no_fit_can_make_up_for_the_tight_one():
    floors = [first_limits(select(market(scale=scale), 1.0)).floor for scale in (1.3, 3.0)]
    assert floors == [-0.047, -0.095]


def test_the_floor_is_widened_if_the_tight_one_spoils_the_fit():
    # With every parameter held, nothing can make up for a floor. The quotes are the model's own.
    curve, quotes = BUILT_IN.curve, svlmm.Swaptions(expiry=10, tenor=1, strike_offset=[-0.04, 0])
    held = NEARLY_NORMAL | {"a": 0.0, "b": 0.0, "c": 0.1, "d": 0.025, "angle": 0.5, "decay": 0.1}
    rough = svlmm.Market(curve=curve, swaptions=quotes, normal_vol=[0.01, 0.01])
    own = attrs.evolve(rough, normal_vol=svlmm.calibrate(rough, fix=held).model_vol)
    assert first_limits(select(own, 1.0)).floor == -0.047
    fit = svlmm.calibrate(own, limits="auto", fit_simulated=True, fix=held)
    assert fit.model.limits.floor == -0.095


@pytest.mark.parametrize("rise", [-0.04, 0.12, 0.3])
def test_the_limits_make_room_for_todays_curve(rise):
    model = svlmm.calibrate(market(rise), limits="auto", fix=NEARLY_NORMAL).model
    floor, ceiling = model.limits.range
    assert floor / 2 < model.curve.lowest_forward
    assert ceiling > 3.9 * model.curve.forwards.max()


@pytest.mark.parametrize("period", [0.25, 0.5, 1.0, 2.0])
def test_a_curve_at_either_limit_has_annual_rates_within_the_range(period):
    floor, ceiling = limits_on(BUILT_IN.curve.on_grid(period, 20)).range
    assert -0.0475 < (1 + period * floor) ** (1 / period) - 1 < -0.045
    assert 0.4 < (1 + period * ceiling) ** (1 / period) - 1 < 0.4975


def test_prices_that_were_simulated_elsewhere_serve_the_closing_check():
    fit = svlmm.calibrate(market(), fix=NEARLY_NORMAL, horizon=2, maturities=2)
    prices = svlmm.pricer("monte-carlo:paths=2048").price(fit.model, fit.swaptions)
    found = fit.with_simulated_prices(prices).simulated
    np.testing.assert_allclose(found.errors_bp, 1e4 * (prices.normal_vol - fit.market_vol))
