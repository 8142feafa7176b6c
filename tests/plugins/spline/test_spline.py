import functools

import attrs
import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import svlmm
from support import MARKETS, needs_shared, shared_market
from svlmm.testing import conformance_test
from svlmm_spline.volatility import SplineVolatility

test_conformance = conformance_test("spline")


@functools.cache
def fitted():
    return svlmm.calibrate(svlmm.synthetic_market(), volatility="spline")


def least_correlation(model):
    gamma = model.extended(150).gamma(1)[0, 1:]
    unit = gamma / np.linalg.norm(gamma, axis=1, keepdims=True)
    return (unit @ unit.T).min()


def test_gamma_follows_its_formula():
    form = SplineVolatility(
        level=0.2, size_2y=1.5, time_3y=0.7, forward_20y=1.2, correlation_8y=0.5
    )

    def spline(name, knots, pinned, inverse, at, offset=0):
        values = [0 if k == pinned else inverse(getattr(form, f"{name}_{k}y")) for k in knots]
        curve = make_interp_spline(np.log(np.add(knots, offset)), values, bc_type="natural")
        return curve(np.log(min(max(at, knots[0]), knots[-1]) + offset))

    for time, lag in [(0, 0.25), (2.5, 3), (11, 9.5), (80, 70)]:
        size = spline("size", (1, 2, 4, 7, 12, 20, 35, 60), 7, np.log, lag)
        size += spline("time", (0, 1, 3, 7, 15, 30), 0, np.log, time, offset=1)
        size += spline("forward", (1, 3, 10, 20, 30, 40, 60), 10, np.log, time + lag)
        phi = spline("angle", (1, 3, 8, 20, 60), 1, float, lag)
        psi = spline("correlation", (1, 3, 8, 20, 60), None, np.arcsin, lag)
        direction = [np.cos(psi) * np.cos(phi), np.cos(psi) * np.sin(phi), np.sin(psi)]
        np.testing.assert_allclose(
            form.vectors(np.array(time), np.array(lag)),
            0.2 * np.exp(size) * np.array(direction),
            atol=1e-14,
        )


def test_it_fits_more_closely_than_abcd_on_swaps_that_it_has_not_seen():
    fit = fitted()
    assert fit.converged
    abcd = svlmm.calibrate(svlmm.synthetic_market()).rmse_bp
    assert fit.rmse_bp < fit.diagnostics.holdout_rmse_bp < 0.7 * abcd
    assert not {"rho", "rho_1"} & fit.parameters.keys()


def test_the_other_parameters_give_way_to_keep_correlations_from_going_negative():
    turned = {"angle_20y": 1.7, "angle_60y": 1.7}
    start = fitted().model.with_parameters(**turned)
    assert least_correlation(start) < -0.1
    fit = svlmm.calibrate(svlmm.synthetic_market(), start=start, fix=turned)
    assert 0 <= least_correlation(fit.model) < 0.1


def test_the_barrier_has_the_right_slopes_where_it_acts():
    form = SplineVolatility(angle_8y=1.5, angle_20y=1.9, correlation_1y=-0.4, correlation_60y=0.5)
    assert form.penalty().min() < -1
    for name, slope in form.penalty_slopes().items():
        value = getattr(form, name)
        up, down = (attrs.evolve(form, **{name: value + h}).penalty() for h in (1e-7, -1e-7))
        np.testing.assert_allclose(slope, (up - down) / 2e-7, atol=1e-5)


def test_a_start_of_another_kind_gives_way_to_it_and_back():
    market = svlmm.synthetic_market()
    abcd = svlmm.calibrate(market)
    fit = svlmm.calibrate(market, volatility="spline", start=abcd.model, anchor=abcd.model)
    assert (fit.model.volatility.kind, fit.converged) == ("spline", True)
    assert fit.rmse_bp < 0.5 * abcd.rmse_bp
    back = svlmm.calibrate(market, volatility="abcd", start=fit.model)
    assert back.parameters.keys() == abcd.parameters.keys()
    assert back.rmse_bp < 1.1 * abcd.rmse_bp


@needs_shared
@pytest.mark.parametrize(("name", "most"), list(zip(MARKETS, (1.3, 1.0, 0.7), strict=True)))
def test_real_markets_are_fitted_closely_and_stay_sane_to_150_years(name, most):
    fit = svlmm.calibrate(shared_market(name), volatility="spline", seed=7)
    assert fit.converged
    assert fit.rmse_bp <= most
    assert least_correlation(fit.model) >= 0
    far = svlmm.Swaptions(expiry=[30, 50, 80, 120, 140], tenor=10)
    vol = svlmm.pricer("heston-lognormal").price(fit.model.extended(150), far).normal_vol
    assert (np.abs(np.log(vol / vol[0])) < np.log(2)).all()
