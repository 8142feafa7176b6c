"""The series recursion against the closed form, and the sums' derivatives against differences."""

from unittest import mock

import attrs
import numpy as np
import pytest

import plain
import svlmm
from box import draw
from regimes import REGIMES
from support import make_model
from svlmm.swaprate import riccati
from svlmm_spline.volatility import SplineVolatility

both_freezings = pytest.mark.parametrize("dynamics", ["normal", "lognormal"])
SWAPTIONS = svlmm.Swaptions(expiry=[20, 1, 20, 7], tenor=[10, 1, 10, 20])


def nodes(frozen, farthest):
    """Two rows for each swap, out to `farthest` over its standard deviation."""
    swap, stdev = np.arange(len(frozen.swaps)).repeat(2), np.sqrt(np.fmin(frozen.scales()[0], 4))
    u = np.geomspace(0.01, farthest, 32) / stdev[:, None]
    return 0.5 * (frozen.dynamics == "lognormal") + 1j * u.reshape(-1, 16), swap


@both_freezings
def test_the_series_is_within_its_rounding_of_the_closed_form_over_the_whole_box(dynamics):
    by_series = 0
    for seed in range(300):
        model, swaptions = draw(seed)
        frozen = svlmm.freeze(model, swaptions, dynamics)
        if not frozen.valid.all():
            continue
        sums, (z, swap) = frozen.fourier_sums(np.zeros(36), rounding=1e-9), nodes(frozen, 100)
        ours, closed = sums.log_mgf(z, swap, np.ones(z.shape)), frozen.log_mgf(z, swap)
        assert (np.abs((ours - closed) * np.exp(closed)) <= sums.rounding).all(), seed
        # Where the transform is all but 0, a missed turn about zero still shows in its logarithm.
        np.testing.assert_allclose(ours, closed, rtol=1e-11, atol=2e-9, err_msg=str(seed))
        by_series += not np.array_equal(ours, closed)
    assert by_series > 200


def test_an_ordinary_model_is_priced_by_the_series_alone():
    with mock.patch.object(riccati, "log_mgf", side_effect=AssertionError):
        assert (
            svlmm.pricer("heston-lognormal").price(make_model(), svlmm.paper_swaptions()).ok.all()
        )


def spline_with_scaling():
    volatility = SplineVolatility()
    rng, names = np.random.default_rng(0), volatility.parameters
    volatility = volatility.with_parameters({n: x * rng.uniform(0.8, 1) for n, x in names.items()})
    return attrs.evolve(REGIMES["scaled"], volatility=volatility, coupling=volatility.coupling())


MODELS = {name: REGIMES[name] for name in ("usual", "fast_reversion", "negative_reversion")}
MODELS["spline_with_scaling"] = spline_with_scaling()


@both_freezings
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("rounding", [0.0, 1e-9], ids=["closed form", "series"])
def test_the_derivatives_of_the_sums_match_finite_differences(model, dynamics, rounding):
    frozen, names = svlmm.freeze(model, SWAPTIONS, dynamics), list(model.parameters)
    (z, swap), k = nodes(frozen, 300), np.array([0.01, 0.0, -0.02, np.inf])
    weights = np.random.default_rng(0).uniform(0, 1, z.shape)

    def plain_sums(model):
        transform = np.exp(svlmm.freeze(model, SWAPTIONS, dynamics).log_mgf(z, swap))
        terms = [(weights * transform * np.exp(-z * strike)).real for strike in k[:3]]
        return np.array([terms[q][swap == frozen.swaps.index[q]].sum() for q in range(3)])

    sums = frozen.fourier_sums(k, names, rounding=rounding)
    sums.log_mgf(z, swap, 2 * weights)  # which the next call replaces
    sums.log_mgf(z, swap, weights)
    expected = plain.slopes(plain_sums, model, names)
    scale = np.abs(expected).max(axis=1, keepdims=True)
    np.testing.assert_allclose(sums.slopes()[:3] / scale, expected / scale, atol=1e-6)
    assert not sums.slopes()[3].any()


def test_derivatives_at_the_nodes_come_in_batches_and_in_any_order_of_swaps():
    frozen, names = svlmm.freeze(make_model(), SWAPTIONS, "lognormal"), ["rho", "d"]
    swap, z = np.tile([2, 0, 1], 60), 0.5 + 1j * np.arange(20.0)
    each = frozen.log_mgf_slopes(z, None, names)[1]
    np.testing.assert_array_equal(frozen.log_mgf_slopes(z, swap, names)[1], each[swap])
