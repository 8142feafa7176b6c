import subprocess
import sys

import attrs
import numpy as np
import pytest
from scipy.stats import lognorm, norm

import svlmm
from support import REFERENCE_MODELS, SHARED, make_model, needs_shared, reference
from svlmm import Status, Swaptions
from svlmm_reference import Reference, ReferenceLognormal

both = pytest.mark.parametrize("name", ["fft", "fft-lognormal"])
OFFSETS = np.array([-0.015, -0.005, 0.0, 0.0025, 0.02])


def twin(pricer, model, swaptions):
    plain = ReferenceLognormal() if pricer.dynamics == "lognormal" else Reference()
    return plain.price(model, swaptions).time_value


def smile(expiry=5.0, tenor=10.0, offsets=OFFSETS, **rest):
    return Swaptions(expiry=expiry, tenor=tenor, strike_offset=offsets, **rest)


def error(prices):
    return prices.price_error / prices.annuity


@needs_shared
@both
@pytest.mark.parametrize("folder", REFERENCE_MODELS)
def test_reference_models(folder, name):
    model, swaptions, table = reference(folder)
    prices, column = svlmm.pricer(name).price(model, swaptions), name.replace("fft", "heston")
    assert prices.ok.all()
    # The table has 12 digits.
    np.testing.assert_allclose(prices.price, table[f"{column}:price"], rtol=1e-11, atol=1e-10)
    assert np.nanmax(np.abs(prices.normal_vol * 1e4 - table[f"{column}:vol_bp"])) < 1e-3


@needs_shared
def test_premia_table():
    folder = SHARED / "reference" / "premia"
    table = np.genfromtxt(folder / "published.csv", delimiter=",", names=True)
    swaptions = smile(table["expiry"], table["tenor"], table["strike_offset_bp"] * 1e-4)
    prices = svlmm.pricer("fft-lognormal").price(svlmm.load_model(folder / "model.json"), swaptions)
    np.testing.assert_allclose(prices.price * 1e4, table["published_price_bp"], atol=0.002, rtol=0)


@both
@pytest.mark.parametrize(
    ("changes", "expiry"),
    [
        pytest.param({}, 5, id="ordinary"),
        pytest.param({"rho": 1.0}, 3, id="rho_plus_one"),
        pytest.param({"rho": -1.0}, 3, id="rho_minus_one"),
        pytest.param({"kappa": 0.1, "epsilon": 1.5, "rho": 0.3}, 30, id="feller_broken"),
        pytest.param({"kappa": 0.01, "epsilon": 0.8, "rho": -0.7}, 10, id="kappa_xi_negative"),
    ],
)
def test_within_its_error_of_the_plain_twin(name, changes, expiry, request):
    model, swaptions = make_model(**changes), smile(expiry, offsets=OFFSETS[1:4])
    pricer = svlmm.pricer(name)
    frozen = svlmm.freeze(model, swaptions, pricer.dynamics)
    if "kappa_xi" in request.node.name:
        assert frozen.coefficients(0)[2].min() < 0
    prices, true = pricer.price(model, swaptions), twin(pricer, model, swaptions)
    assert prices.ok.all()
    assert error(prices).max() < 1e-11
    assert (np.abs(prices.time_value - true) <= error(prices) + 1e-12).all()  # the twin's own


@both
@pytest.mark.parametrize("epsilon", [0.0, 1e-9])
def test_fixed_variance_is_bachelier_or_black(name, epsilon):
    model, swaptions, pricer = make_model(epsilon=epsilon), smile(), svlmm.pricer(name)
    lam = svlmm.freeze(model, swaptions, pricer.dynamics).coefficients(0)[0]
    prices = pricer.price(model, swaptions)
    terms = prices.forward, prices.strike, 5.0, np.sqrt(np.mean(lam**2))
    true = svlmm.bachelier_price(*terms) if name == "fft" else svlmm.black_price(*terms, shift=0.03)
    assert prices.ok.all()
    assert (np.abs(prices.price / prices.annuity - true) <= error(prices) + 0.01 * epsilon).all()


@both
@pytest.mark.parametrize("options", ["max_nodes=32", "tolerance=0.01", "damping=0.3"])
def test_a_coarse_grid_states_a_true_error(name, options):
    model, swaptions = make_model(kappa=0.05, epsilon=1.0, rho=0.1), smile(10)
    fine = svlmm.pricer(name, tolerance=1e-9).price(model, swaptions)
    coarse = svlmm.pricer(f"{name}:{options}").price(model, swaptions)
    gap = np.abs(coarse.price - fine.price)
    assert gap.any()
    assert (gap <= coarse.price_error + fine.price_error).all()
    assert set(coarse.status) == {Status.NOT_CONVERGED if "nodes" in options else Status.OK}


@both
def test_twenty_deviations_out_at_a_quarter_year(name):
    model, pricer = make_model(period=0.25, years=10, shift=0.1, d=0.02), svlmm.pricer(name)
    stdev = pricer.price(model, smile(0.25, 1, [0.0])).normal_vol[0] / 2
    prices = pricer.price(model, smile(0.25, 1, [-20 * stdev, 20 * stdev], payer=[False, True]))
    assert prices.ok.all()
    assert (prices.price >= 0).all()
    assert (prices.price + prices.price_error < 1e-11).all()
    assert (prices.normal_vol + prices.error > 2 * stdev).all()  # it claims no volatility of 0


def test_strikes_around_minus_the_shift():
    model = make_model(d=0.6)
    swaptions = Swaptions(expiry=20, tenor=5, strike=[-0.05, -0.03, -0.03 + 1e-12, -0.03 + 1e-5])
    pricer = svlmm.pricer("fft-lognormal")
    prices = pricer.price(model, swaptions)
    assert prices.ok.all()
    swap = prices.annuity * (prices.forward - prices.strike)
    np.testing.assert_allclose(prices.price[:3], swap[:3], rtol=0, atol=1e-11)
    assert prices.price[0] == swap[0]
    true = twin(pricer, model, swaptions[[3]])
    assert prices.time_value[3] == pytest.approx(true[0], abs=1e-11)
    assert true[0] > 1e-7


@both
def test_no_volatility_gives_intrinsic_values(name):
    prices = svlmm.pricer(name).price(make_model(a=0.0, b=0.0, d=0.0), smile())
    assert prices.ok.all()
    np.testing.assert_array_equal(prices.price, prices.annuity * np.maximum(-OFFSETS, 0))


@both
def test_a_literal_correlation_above_one_gets_a_status(name):
    model = make_model(coupling="literal", rho=0.99, angle=1.5)
    swaptions, pricer = Swaptions(expiry=5, tenor=[1, 30]), svlmm.pricer(name)
    assert list(pricer.price(model, swaptions).status) == [Status.OK, Status.INVALID_CORRELATION]
    assert list(np.isnan(pricer.density(model, swaptions, [0.01])[:, 0])) == [False, True]
    assert pricer.grid(model, swaptions)[1].status[0] is Status.INVALID_CORRELATION


@both
def test_damping_is_refused_outside_the_range_that_it_names(name):
    model, swaptions = make_model(), Swaptions(expiry=[1, 30], tenor=10)
    with pytest.raises(svlmm.InputError, match="finite moments of the 30y x 10y swap") as caught:
        svlmm.pricer(name, damping=1e4).price(model, swaptions)
    low, high = map(float, str(caught.value).split("(")[1].split(")")[0].split(","))
    automatic = svlmm.pricer(name).price(model, swaptions)
    for edge in (low, high):
        with pytest.raises(svlmm.InputError, match="must be in"):
            svlmm.pricer(name, damping=1.001 * edge).price(model, swaptions)
        inside = svlmm.pricer(name, damping=0.6 * edge).price(model, swaptions)
        assert inside.ok.all()
        np.testing.assert_allclose(inside.price, automatic.price, rtol=0, atol=1e-10)


@pytest.mark.parametrize("spec", ["fft:damping=0", "fft-lognormal:damping=-1"])
def test_damping_on_a_pole_is_refused(spec):
    with pytest.raises(svlmm.InputError, match="pole"):
        svlmm.pricer(spec).price(make_model(), smile())


@pytest.mark.parametrize("damping", [7.7e-8, -1 + 7.7e-8, 1e-20])
def test_a_damping_next_to_a_pole_states_a_true_error(damping):
    near = svlmm.pricer("fft-lognormal", damping=damping).price(make_model(), smile())
    true = svlmm.pricer("fft-lognormal").price(make_model(), smile())
    assert (np.abs(near.price - true.price) <= near.price_error + true.price_error).all()


@both
def test_a_damping_that_costs_every_digit_gives_a_status(name):
    damping = 1e4 if name == "fft" else 1e3
    prices = svlmm.pricer(name, damping=damping).price(make_model(epsilon=0.0), smile())
    assert set(prices.status) == {Status.NOT_CONVERGED}


@pytest.mark.parametrize("option", ["tolerance=0", "tolerance=1", "max_nodes=8", "max_nodes=1e9"])
def test_bad_options(option):
    with pytest.raises(svlmm.InputError, match="must be in"):
        svlmm.pricer(f"fft:{option}")


@both
def test_grid_is_even_and_priced_like_any_strike(name):
    model, pricer = make_model(), svlmm.pricer(name)
    grids = pricer.grid(model, Swaptions(expiry=[2, 10, 2], tenor=5, payer=[1, 0, 1]))
    assert [(g.swaptions.expiry[0], g.swaptions.payer[0]) for g in grids] == [
        (2, 1),
        (10, 0),
        (2, 1),
    ]
    for grid in grids:
        x = grid.strike if name == "fft" else np.log(grid.strike + model.shift)
        np.testing.assert_allclose(np.diff(x), x[1] - x[0])
        assert grid.ok.all()
        assert max(grid.time_value[[0, -1]]) < 1e-2 * grid.time_value.max()
        again = pricer.price(model, grid.swaptions)
        assert (np.abs(again.price - grid.price) <= again.price_error + grid.price_error).all()


@both
def test_density_with_fixed_variance_is_normal_or_lognormal(name):
    model, swaptions, pricer = make_model(epsilon=0.0), smile(offsets=[0.0]), svlmm.pricer(name)
    frozen, rates = svlmm.freeze(model, swaptions, pricer.dynamics), np.linspace(-0.2, 0.3, 501)
    stdev = np.linalg.norm(frozen.coefficients(0)[0])
    law = norm(frozen.swaps.forward[0], stdev)
    if name != "fft":
        law = lognorm(stdev, loc=-model.shift, scale=frozen.level[0] * np.exp(-(stdev**2) / 2))
    np.testing.assert_allclose(
        pricer.density(model, swaptions, rates)[0], law.pdf(rates), atol=1e-6
    )


@both
def test_density_is_the_second_derivative_of_price(name):
    model, pricer, step = make_model(kappa=0.1, rho=-0.5), svlmm.pricer(name), 2e-5
    swaptions = Swaptions(expiry=[1, 20], tenor=10)
    rates = np.array([[-0.005, 0.005, 0.02], [-0.02, 0.015, 0.06]])
    density = pricer.density(model, swaptions, rates)
    assert density.shape == svlmm.expansion("edgeworth").density(model, swaptions, rates).shape
    for quote, strikes in enumerate(rates):
        around = (strikes[:, None] + [-step, 0, step]).ravel()
        prices = pricer.price(
            model, attrs.evolve(swaptions[[quote]], strike_offset=None, strike=around)
        )
        curvature = (prices.price / prices.annuity).reshape(-1, 3) @ [1, -2, 1] / step**2
        np.testing.assert_allclose(density[quote], curvature, rtol=1e-4)


def test_density_that_has_not_converged_is_nan():
    model = make_model(kappa=0.01, epsilon=3.0)
    assert np.isnan(svlmm.pricer("fft", max_nodes=32).density(model, smile(), [0.01])).all()


def test_density_refuses_rates_of_another_shape():
    with pytest.raises(svlmm.InputError, match=r"\(5, points\)"):
        svlmm.pricer("fft").density(make_model(), smile(), np.zeros((2, 3)))


def test_importing_the_plugins_is_light():
    code = (
        "import sys, svlmm_fft, svlmm_quantlib, svlmm_reference, svlmm.cli.commands.plugins\n"
        "assert not {'numba', 'scipy', 'QuantLib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
