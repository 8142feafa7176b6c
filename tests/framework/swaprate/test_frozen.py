import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plain
import svlmm
from regimes import REGIMES
from support import REFERENCE_MODELS, make_model, needs_shared, reference
from svlmm_reference.expansions import cumulants
from svlmm_reference.law import freeze

SWAPTIONS = svlmm.Swaptions(expiry=[1, 7, 30], tenor=[1, 20, 10])
every_regime = pytest.mark.parametrize("model", REGIMES.values(), ids=REGIMES)
both_freezings = pytest.mark.parametrize("dynamics", ["normal", "lognormal"])


def twins(frozen):
    lognormal = frozen.dynamics == "lognormal"
    for s, (m, n) in enumerate(zip(frozen.swaps.start, frozen.swaps.end, strict=True)):
        yield s, freeze(frozen.model, m, n, lognormal)


@every_regime
@both_freezings
def test_coefficients_match_the_papers_sums(model, dynamics):
    frozen = svlmm.freeze(model, SWAPTIONS, dynamics)
    for s, law in twins(frozen):
        np.testing.assert_allclose(
            frozen.coefficients(s), (law.lam, law.rho, law.xi), rtol=1e-10, atol=1e-13
        )


@every_regime
@pytest.mark.parametrize(("dynamics", "order"), [("normal", 4), ("normal", 8), ("lognormal", 4)])
def test_cumulants_match_an_ode_solve(model, dynamics, order):
    frozen = svlmm.freeze(model, SWAPTIONS[:2], dynamics)
    for s, law in twins(frozen):
        expected = cumulants(law, order)
        scale = expected[2] ** (np.arange(order + 1) / 2)
        np.testing.assert_allclose(
            frozen.cumulants(order)[s] / scale, expected / scale, rtol=1e-9, atol=1e-11
        )


@both_freezings
@pytest.mark.parametrize("kappa", [0.99, 1.01, 7.0, 300.0])
def test_cumulants_keep_their_digits_where_a_period_is_split(kappa, dynamics):
    model, swaptions = make_model(kappa=kappa), svlmm.Swaptions(expiry=2, tenor=5)
    frozen = svlmm.freeze(model, swaptions, dynamics)
    expected = cumulants(freeze(model, 2, 7, dynamics == "lognormal"))
    values, slopes = frozen.cumulant_slopes(4, ["rho", "kappa", "epsilon"])
    np.testing.assert_allclose([frozen.cumulants(4)[0], values[0]], [expected] * 2, 1e-10, 1e-24)
    for slope, name in zip(slopes[0].T, ["rho", "kappa", "epsilon"], strict=True):
        step = 1e-3 * model.parameters[name]
        differences = plain.slopes(
            lambda m: svlmm.freeze(m, swaptions, dynamics).cumulants(4), model, [name], step
        )
        np.testing.assert_allclose(slope, differences[0, :, 0], rtol=1e-4)


def test_the_negative_reversion_regime_has_it():
    assert (
        svlmm.freeze(REGIMES["negative_reversion"], SWAPTIONS, "normal").coefficients(0)[2][0] < 0
    )


@needs_shared
@pytest.mark.parametrize("name", REFERENCE_MODELS)
def test_cumulants_match_the_reference(name):
    model, swaptions, rows = reference(name)
    frozen = svlmm.freeze(model, swaptions, "normal")
    swaps, k = frozen.swaps, frozen.cumulants(4).T
    ours = {
        "forward": swaps.forward,
        "annuity": swaps.annuity,
        "stdev": k[2] ** 0.5,
        "skewness": k[3] / k[2] ** 1.5,
        "excess_kurtosis": k[4] / k[2] ** 2,
    }
    for column, values in ours.items():
        np.testing.assert_allclose(values[swaps.index], rows[column], rtol=1e-8, atol=1e-12)


def check_log_mgf(model, dynamics, swaptions):
    frozen = svlmm.freeze(model, swaptions, dynamics)
    low, high = frozen.moment_strip()
    for s, law in twins(frozen):
        unit = 1 / np.sqrt(frozen.cumulants(2)[s, 2])
        lines = [max(0.9 * low[s], -3 * unit), 0.5 * law.lognormal, min(0.9 * high[s], 3 * unit)]
        z = np.add.outer(lines, 1j * unit * np.array([0, 0.01, 0.5, 2, 8, 25])).ravel()
        np.testing.assert_allclose(
            frozen.log_mgf(z, s)[0], plain.log_mgf(law, z), rtol=1e-8, atol=1e-11
        )


@every_regime
@both_freezings
def test_log_mgf_matches_an_ode_solve_on_the_same_branch(model, dynamics):
    check_log_mgf(model, dynamics, SWAPTIONS[::2])


@settings(max_examples=15)
@given(
    kappa=st.floats(0.01, 3),
    theta=st.floats(0.05, 5),
    epsilon=st.floats(0.01, 3),
    rho=st.floats(-0.3, 1),
    dynamics=st.sampled_from(["normal", "lognormal"]),
)
def test_log_mgf_keeps_its_branch_across_the_bounds(dynamics, **parameters):
    check_log_mgf(make_model(**parameters), dynamics, svlmm.Swaptions(expiry=20, tenor=5))


def test_the_moment_strip_matches_the_closed_form_for_one_period():
    # With kappa -> 0 and rho = 0, B is a tangent, which explodes at epsilon lambda z T = pi.
    frozen = svlmm.freeze(make_model(kappa=1e-9, rho=0.0), SWAPTIONS[0], "normal")
    edge = np.pi / (0.7 * frozen.coefficients(0)[0][0])
    np.testing.assert_allclose(np.ravel(frozen.moment_strip()), [-edge, edge], rtol=1e-4)
    gaussian = svlmm.freeze(REGIMES["fixed_variance"], SWAPTIONS[0], "lognormal")
    assert np.ravel(gaussian.moment_strip()).tolist() == [-np.inf, np.inf]


@every_regime
def test_the_rough_variance_is_near_the_true_one(model):
    frozen = svlmm.freeze(model, SWAPTIONS, "normal")
    np.testing.assert_allclose(frozen.scales()[0], frozen.cumulants(2)[:, 2], rtol=0.05)


@pytest.mark.parametrize(
    "name", ["usual", "literal", "three_factors", "rough_table", "scaled", "negative_reversion"]
)
@both_freezings
def test_derivatives_match_finite_differences(name, dynamics):
    model = REGIMES[name]
    names, z = list(model.parameters), np.array([0.1, 0.5 + 1j, 7j])
    frozen = svlmm.freeze(model, SWAPTIONS, dynamics)
    cases = {
        lambda m: svlmm.freeze(m, SWAPTIONS, dynamics).cumulants(4): frozen.cumulant_slopes(
            4, names
        )[1],
        lambda m: svlmm.freeze(m, SWAPTIONS, dynamics).log_mgf(z): np.swapaxes(
            frozen.log_mgf_slopes(z, None, names)[1], 1, 2
        ),
    }
    for function, ours in cases.items():
        expected = plain.slopes(function, model, names)
        scale = np.abs(expected).max(axis=-1, keepdims=True) + 1e-300
        np.testing.assert_allclose(ours / scale, expected / scale, atol=1e-6)


@pytest.mark.parametrize(
    ("expiry", "tenor", "message"),
    [
        (1.5, 1, r"quote 1 \(1.5y x 1y ATM\) is off the model's grid"),
        (40, 30, "ends at 70y, beyond"),
    ],
)
def test_a_swaption_that_the_curve_cannot_price_is_named(expiry, tenor, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.swaps(make_model().curve, svlmm.Swaptions(expiry=expiry, tenor=tenor))


@pytest.mark.parametrize("name", ["rho_1", "time_0", "sigma"])
def test_a_derivative_by_an_unknown_parameter_is_refused(name):
    with pytest.raises(svlmm.InputError, match=f"unknown parameter '{name}'"):
        svlmm.freeze(make_model(), SWAPTIONS, "normal").cumulant_slopes(4, ["a", name])
