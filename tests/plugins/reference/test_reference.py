"""The plain pricers on their own. The fast ones are held against them in their own tests."""

from unittest import mock

import numpy as np
import pytest

import plain
import svlmm
from regimes import REGIMES
from support import REFERENCE_MODELS, make_model, needs_shared, reference
from svlmm import Status
from svlmm_reference import Reference, ReferenceLognormal
from svlmm_reference.law import freeze, log_mgf

both = pytest.mark.parametrize("pricer", [Reference(), ReferenceLognormal()], ids=lambda p: p.name)


@needs_shared
@both
@pytest.mark.parametrize("model", REFERENCE_MODELS)
def test_the_reference_values(pricer, model):
    model, swaptions, rows = reference(model)
    prices = pricer.price(model, swaptions)
    gap = np.abs(prices.price - rows[f"{pricer.name.replace('reference', 'heston')}:price"])
    assert prices.ok.all()
    assert (gap <= prices.price_error).all()
    assert (prices.price_error <= 1e-10 * prices.annuity).all()


@pytest.mark.parametrize("lognormal", [False, True])
@pytest.mark.parametrize("regime", ["rough_table", "feller_broken", "negative_reversion"])
def test_the_closed_form_stays_on_the_branch_of_an_ode_solve(regime, lognormal):
    law = freeze(REGIMES[regime], 30, 40, lognormal)
    z = 0.5 * lognormal + 1j * np.array([0.01, 0.5, 2, 8, 25]) / np.linalg.norm(law.lam)
    np.testing.assert_allclose(log_mgf(law, z), plain.log_mgf(law, z), rtol=1e-8, atol=1e-11)


@both
def test_it_does_its_own_freezing(pricer):
    with mock.patch("svlmm.swaprate.frozen.FrozenSwaps", side_effect=AssertionError):
        assert pricer.price(make_model(), svlmm.Swaptions(expiry=2, tenor=3)).ok.all()


@both
def test_a_literal_swap_whose_correlation_exceeds_one_gets_a_status(pricer):
    model = make_model(coupling="literal", rho=0.99, angle=1.5, decay=0.2)
    prices = pricer.price(model, svlmm.Swaptions(expiry=5, tenor=[1, 20]))
    assert list(prices.status) == [Status.OK, Status.INVALID_CORRELATION]


def test_an_exploding_variance_gets_a_status():
    model = make_model(kappa=0.01, epsilon=3.0, rho=-0.99, shift=0.5, d=1.0)
    prices = Reference().price(model, svlmm.Swaptions(expiry=[1, 30], tenor=[1, 30]))
    assert list(prices.status) == [Status.OK, Status.NOT_CONVERGED]
