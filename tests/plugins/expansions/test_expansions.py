import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import plain
import svlmm
from regimes import REGIMES
from support import REFERENCE_MODELS, make_model, needs_shared, reference
from svlmm import Status
from svlmm_reference import expansions as paper
from svlmm_reference.law import freeze

NAMES = ["gram-charlier", "edgeworth"]
MODEL, GRID = make_model(), svlmm.paper_swaptions()
SMILE = svlmm.Swaptions(expiry=5, tenor=10, strike_offset=[-0.02, -0.005, 0, 0.01, 0.02])


def price(spec, model=MODEL, swaptions=SMILE):
    return svlmm.pricer(spec).price(model, swaptions)


@needs_shared
@pytest.mark.parametrize("model", REFERENCE_MODELS)
@pytest.mark.parametrize("name", NAMES)
def test_prices_and_smiles_match_the_reference(name, model):
    model, swaptions, rows = reference(model)
    prices, smile = price(name, model, swaptions), price(f"{name}-smile", model, swaptions)
    np.testing.assert_allclose(prices.price, rows[f"{name}:price"], rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(
        smile.normal_vol * 1e4, rows[f"{name}-smile:vol_bp"], rtol=1e-8, atol=1e-7
    )


@pytest.mark.parametrize("name", NAMES)
def test_order_four_is_the_papers_propositions(name):
    k = paper.cumulants(freeze(MODEL, 5, 15, False))
    nu, mu3, mu4 = k[2] ** 0.5, k[3] / k[2] ** 1.5, 3 + k[4] / k[2] ** 2
    z, prices, edgeworth = SMILE.strike_offset / nu, price(name), name == "edgeworth"
    for ours, expected in (
        (prices.price / prices.annuity, paper.price(z, nu, mu3, mu4, edgeworth=edgeworth)),
        (
            price(f"{name}-smile").normal_vol * 5**0.5,
            paper.smile(z, nu, mu3, mu4, edgeworth=edgeworth),
        ),
        (
            svlmm.expansion(name).density(MODEL, SMILE[0], prices.strike)[0] * nu,
            paper.density(z, mu3, mu4, edgeworth=edgeworth),
        ),
    ):
        np.testing.assert_allclose(ours, expected, rtol=1e-10)
    assert np.isnan(prices.error).all()


@pytest.mark.parametrize("order", [4, 6, 8])
@pytest.mark.parametrize("name", NAMES)
def test_the_density_has_the_cumulants_and_gives_the_prices(name, order):
    prices = price(f"{name}:order={order}")
    x = np.linspace(-0.25, 0.25, 100_001)
    density = svlmm.expansion(name, order=order).density(MODEL, SMILE[0], prices.forward[0] + x)[0]
    payoffs = np.maximum(x - SMILE.strike_offset[:, None], 0)
    np.testing.assert_allclose(
        integrate.trapezoid(payoffs * density, x), prices.price / prices.annuity, rtol=1e-6
    )
    k = paper.cumulants(freeze(MODEL, 5, 15, False), order)
    moments = [1.0]
    for n in range(1, order + 1):
        moments.append(
            sum(
                stats.binom.pmf(j, n - 1, 0.5) * 2 ** (n - 1) * k[j + 1] * moments[n - 1 - j]
                for j in range(n)
            )
        )
        assert integrate.trapezoid(x**n * density, x) == pytest.approx(
            moments[n], rel=1e-7, abs=1e-17
        )


def test_edgeworths_orders_end_at_he_6_12_and_18():
    cumulants = np.array([[0, 0, 1, 0.3, 0.5, 0.2, 0.1, 0.4, 0.6]])
    for order, last in ((4, 6), (6, 12), (8, 18)):
        c = svlmm.expansion("edgeworth", order=order).coefficients(cumulants[:, : order + 1])[0]
        assert c.size == last + 1
        assert c[last] == pytest.approx(0.05 ** (order - 2) / np.prod(np.arange(1, order - 1)))


@pytest.mark.parametrize("name", NAMES)
def test_the_lognormal_pricer_integrates_its_rescaled_density(name):
    k = paper.cumulants(freeze(MODEL, 5, 15, True))
    c = svlmm.expansion(name).coefficients(
        np.array([[0, 0, 1, k[3] / k[2] ** 1.5, k[4] / k[2] ** 2]])
    )
    z = np.linspace(-12, 12, 200_001)
    density = stats.norm.pdf(z) * np.polynomial.hermite_e.hermeval(z, c[0])
    prices, growth = price(f"{name}-lognormal"), np.exp(k[2] ** 0.5 * z)
    rate = (prices.forward[0] + 0.03) * growth / integrate.trapezoid(growth * density, z) - 0.03
    expected = integrate.trapezoid(np.maximum(rate - prices.strike[:, None], 0) * density, z)
    np.testing.assert_allclose(prices.price / prices.annuity, expected, rtol=1e-7)


def test_higher_orders_and_the_lognormal_form_come_closer_to_the_integral():
    def gap(spec, exact):
        ours, true = price(spec, MODEL, GRID), price(exact, MODEL, GRID)
        central = np.abs(GRID.strike_offset) <= 0.01
        return np.sqrt(np.mean((ours.normal_vol - true.normal_vol)[central] ** 2)) * 1e4

    assert gap("edgeworth:order=6", "heston") < 0.5 * gap("edgeworth", "heston") < 0.3
    assert (
        gap("edgeworth-lognormal", "heston-lognormal")
        < 0.5
        < 2
        < gap("edgeworth", "heston-lognormal")
    )


def test_untrustworthy_values_are_returned_with_a_status():
    wide = svlmm.Swaptions(expiry=1, tenor=10, strike_offset=np.linspace(-0.025, 0.04, 261))
    model = make_model(epsilon=1.5, rho=-0.7, kappa=0.04)
    seen = set(price("edgeworth-smile:order=6", model, wide).status)
    for spec in ("gram-charlier", "gram-charlier-smile", "edgeworth-smile", "edgeworth-lognormal"):
        prices = price(spec, model, wide)
        seen |= set(prices.status)
        assert np.isfinite(prices.normal_vol if "smile" in spec else prices.price).all()
        slope = np.diff(prices.price / prices.annuity) / 0.00025
        neighbours = prices.ok[1:] & prices.ok[:-1]
        assert ((slope <= 0) & (slope >= -1))[neighbours].all()
        assert (np.diff(slope) >= -1e-12)[neighbours[1:] & neighbours[:-1]].all()
    assert seen >= {
        Status.OK,
        Status.BELOW_INTRINSIC,
        Status.NEGATIVE_VOLATILITY,
        Status.NEGATIVE_DENSITY,
        Status.LARGE_CORRECTION,
    }


@needs_shared
def test_the_smile_formulas_481_bp_is_not_ok():
    quote = svlmm.Swaptions(expiry=1, tenor=10, strike_offset=-0.02)
    prices = price("edgeworth-smile", reference("feller-violated")[0], quote)
    assert round(prices.normal_vol[0] * 1e4) == 481
    assert prices.status[0] is Status.LARGE_CORRECTION


@pytest.mark.parametrize("suffix", ["", "-smile", "-lognormal"])
def test_no_volatility_at_all_gives_intrinsic_values(suffix):
    prices = price(f"edgeworth{suffix}", make_model(a=0.0, b=0.0, d=0.0))
    np.testing.assert_allclose(prices.price / prices.annuity, [0.02, 0.005, 0, 0, 0])
    assert prices.ok.all()


@pytest.mark.parametrize("regime", ["usual", "scaled", "three_factors"])
@pytest.mark.parametrize("spec", ["edgeworth-smile", "edgeworth", "gram-charlier-lognormal"])
def test_derivatives_match_finite_differences(spec, regime):
    model, pricer = REGIMES[regime], svlmm.pricer(spec)
    names = list(model.parameters)
    expected = plain.slopes(lambda m: pricer.price(m, SMILE).normal_vol, model, names)
    prices, ours = pricer.jacobian(model, SMILE, names)
    np.testing.assert_allclose(ours, expected, rtol=1e-5, atol=1e-9)
    np.testing.assert_allclose(prices.price, pricer.price(model, SMILE).price, rtol=1e-12)


def test_an_expansion_of_ones_own_gets_three_pricers(fresh_registry):
    @svlmm.register
    @attrs.frozen
    class Gaussian(svlmm.DensityExpansion):
        name = "gaussian"
        order = 2

        def coefficients(self, cumulants):
            return np.ones((len(cumulants), 1))

    model = REGIMES["fixed_variance"]
    for spec, exact in (("", "heston"), ("-smile", "heston"), ("-lognormal", "heston-lognormal")):
        np.testing.assert_allclose(price(f"gaussian{spec}", model).price, price(exact, model).price)
    assert svlmm.pricer("gaussian").jacobian(model, SMILE, ["a"]) is None
