import attrs
import numpy as np
import pytest

import plain
import svlmm
from regimes import REGIMES
from support import REFERENCE_MODELS, make_model, needs_shared, reference
from svlmm import Status
from svlmm_reference import Reference, ReferenceLognormal
from svlmm_reference.law import freeze

both = pytest.mark.parametrize("name", ["heston", "heston-lognormal"])

# Wu and Zhang's swaptions in the documentation of INRIA's Premia (LMM_stochastic_volatility.tex),
# in bp of notional, at strikes of 4%, 5% and 6%. Its 5y x 10y row does not reproduce: it prints
# 1904.210 at the money, where three methods give about 2551.6.
PREMIA = {
    (1, 1): (114.683, 64.519, 34.655),
    (1, 5): (609.080, 405.221, 267.585),
    (1, 10): (1472.062, 1179.612, 954.980),
    (3, 1): (151.380, 116.830, 91.083),
    (3, 5): (869.485, 739.835, 636.496),
    (3, 10): (2201.807, 2057.297, 1934.698),
    (5, 1): (185.766, 161.735, 142.306),
    (5, 5): (1087.164, 1009.870, 944.592),
}


@pytest.mark.parametrize("name", ["heston-lognormal", "fft-lognormal"])
def test_premias_published_prices(name):
    i, j = np.ogrid[:30, :30]
    second = 0.01 - 0.05 * np.exp(0.1 * (j - i)) / np.sqrt(0.04 + 0.00075 * i)
    model = svlmm.Model(
        curve=svlmm.Curve(period=0.5, discount_factors=1.025 ** -np.arange(31.0)),
        volatility=svlmm.TableVolatility(gamma=np.stack([np.full((30, 30), 0.2), second], axis=2)),
        variance=svlmm.Variance(v0=1, kappa=1, theta=1, epsilon=0.6),
        coupling=svlmm.FactorCoupling(correlations=[0.5, 0.2]),
        shift=0,
    )
    expiry, tenor = np.repeat(list(PREMIA), 3, axis=0).T
    swaptions = svlmm.Swaptions(expiry=expiry, tenor=tenor, strike=[0.04, 0.05, 0.06] * 8)
    prices = svlmm.pricer(name).price(model, swaptions)
    np.testing.assert_allclose(
        prices.price * 1e4, np.ravel(list(PREMIA.values())), atol=0.002, rtol=0
    )
    assert prices.ok.all()


@needs_shared
@both
@pytest.mark.parametrize("model", REFERENCE_MODELS)
def test_the_reference_values(name, model):
    model, swaptions, rows = reference(model)
    prices = svlmm.pricer(name).price(model, swaptions)
    gap = np.abs(prices.price - rows[f"{name}:price"])
    close = np.abs(prices.normal_vol * 1e4 - rows[f"{name}:vol_bp"]) <= 0.001
    assert (close | (gap <= 1e-9 * prices.annuity)).all()
    assert (gap <= prices.price_error + 1e-12).all()  # the file has twelve digits
    assert prices.ok.all()


@both
@pytest.mark.parametrize("model", REGIMES.values(), ids=REGIMES)
def test_the_true_price_is_within_the_stated_error(name, model):
    swaptions = svlmm.Swaptions(expiry=[1, 30, 30], tenor=10, strike_offset=[0.01, 0, -0.02])
    pricer = svlmm.pricer(name)
    prices = pricer.price(model, swaptions)
    assert prices.ok.all()
    true = (ReferenceLognormal if "lognormal" in name else Reference)().price(model, swaptions)
    assert (np.abs(prices.price - true.price) <= prices.price_error + 1e-12).all()
    assert ((prices.error <= 1e-7) | (prices.price_error <= 1e-9 * prices.annuity)).all()


@pytest.mark.parametrize("epsilon", [0.0, 1e-9])
def test_a_fixed_variance_gives_bachelier_and_black(epsilon):
    model = make_model(epsilon=epsilon)
    swaptions = svlmm.Swaptions(expiry=10, tenor=5, strike_offset=[-0.02, 0, 0.03])
    normal, lognormal = (
        svlmm.pricer(n).price(model, swaptions) for n in ("heston", "heston-lognormal")
    )
    vols = [np.sqrt(np.mean(freeze(model, 10, 15, log).lam ** 2)) for log in (False, True)]
    np.testing.assert_allclose(normal.normal_vol, vols[0], rtol=1e-8)
    black = svlmm.black_price(lognormal.forward, lognormal.strike, 10, vols[1], shift=0.03)
    np.testing.assert_allclose(lognormal.price / lognormal.annuity, black, rtol=1e-8)


@both
def test_a_quarter_year_strike_twenty_deviations_out_is_worth_nothing(name):
    model, at_the_money = make_model(period=0.25, years=10), svlmm.Swaptions(expiry=0.25, tenor=5)
    stdev = np.sqrt(svlmm.freeze(model, at_the_money, "normal").cumulants(2)[0, 2])
    prices = svlmm.pricer(name).price(model, attrs.evolve(at_the_money, strike_offset=20 * stdev))
    assert prices.ok.all()
    assert 0 <= prices.price[0] <= prices.price_error[0] + 1e-11 < 1e-9 * prices.annuity[0]


def test_at_and_below_minus_the_shift_the_payer_is_the_swap():
    strikes = [-0.03 + 1e-6, -0.03 + 1e-14, -0.03, -0.05]
    prices = svlmm.pricer("heston-lognormal").price(
        make_model(), svlmm.Swaptions(expiry=10, tenor=10, strike=strikes)
    )
    np.testing.assert_allclose(
        prices.price / prices.annuity, prices.forward - strikes, atol=1e-9, rtol=0
    )
    assert prices.ok.all()


@pytest.mark.parametrize("name", ["heston", "heston-lognormal", "edgeworth-smile"])
def test_a_literal_swap_whose_correlation_exceeds_one_gets_a_status(name):
    model = make_model(coupling="literal", rho=0.99, angle=1.5, decay=0.2)
    prices = svlmm.pricer(name).price(model, svlmm.Swaptions(expiry=5, tenor=[1, 20]))
    assert list(prices.status) == [Status.OK, Status.INVALID_CORRELATION]


def test_an_exploding_variance_is_priced_right_or_gets_a_status():
    model = make_model(kappa=0.01, epsilon=3.0, rho=-0.99, shift=0.5, d=1.0)
    swaptions = svlmm.Swaptions(expiry=[1, 30], tenor=[1, 30])
    assert list(svlmm.pricer("heston").price(model, swaptions).ok) == [True, False]
    ours, fft = (svlmm.pricer(f"{n}-lognormal").price(model, swaptions) for n in ("heston", "fft"))
    assert (ours.ok & fft.ok).all()
    assert (np.abs(ours.price - fft.price) <= ours.price_error + fft.price_error).all()


@both
def test_the_tolerance_sets_the_error(name):
    swaptions = svlmm.paper_swaptions()[:196]
    loose, tight = (
        svlmm.pricer(name, tolerance=t).price(make_model(), swaptions) for t in (1e-5, 1e-11)
    )
    assert tight.error.max() <= 1e-11 < loose.error.max() <= 1e-5
    assert (np.abs(loose.normal_vol - tight.normal_vol) <= loose.error).all()
    with pytest.raises(svlmm.InputError, match="tolerance must be in"):
        svlmm.pricer(name, tolerance=0)


def test_more_swaps_than_one_batch_holds():
    model = make_model(period=0.25, years=40)
    expiry, tenor = np.mgrid[1:81, 1:81].reshape(2, -1) / 4
    pricer, swaptions = svlmm.pricer("heston"), svlmm.Swaptions(expiry=expiry, tenor=tenor)
    np.testing.assert_allclose(
        pricer.price(model, swaptions).price[::97],
        pricer.price(model, swaptions[::97]).price,
        rtol=1e-12,
    )


@both
@pytest.mark.parametrize("regime", ["usual", "scaled", "three_factors", "feller_broken"])
def test_derivatives_match_finite_differences(name, regime):
    model, pricer = REGIMES[regime], svlmm.pricer(name, tolerance=1e-10)
    swaptions = svlmm.Swaptions(expiry=[2, 2, 20], tenor=10, strike_offset=[-0.01, 0.02, 0])
    names = list(model.parameters)
    expected = plain.slopes(lambda m: pricer.price(m, swaptions).normal_vol, model, names, 1e-5)
    np.testing.assert_allclose(
        pricer.jacobian(model, swaptions, names)[1], expected, rtol=1e-5, atol=1e-8
    )
    rough = svlmm.pricer(name).jacobian(model, swaptions, names)[1]
    np.testing.assert_allclose(rough, expected, rtol=1e-3, atol=1e-7)
