import pickle

import attrs
import numpy as np
import pytest

import svlmm
from regimes import REGIMES
from support import make_model


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rho": 1.2}, r"rho must be in \[-1, 1\], got 1.2"),
        ({"kappa": 0.0}, r"kappa must be in \(0, inf\)"),
        ({"epsilon": np.nan}, "epsilon must be in"),
        ({"a": np.inf}, "a must be in"),
        ({"angle": -np.inf}, "angle must be in"),
        ({"theta": "1"}, "theta must be a number"),
        ({"shift": 0.001}, r"lowest forward, from 0y to 1y, is -0.0035"),
        ({"shift": 3.0}, "3% is 0.03"),
        ({"kapa": 1.0}, "Did you mean 'kappa'"),
    ],
)
def test_bad_parameters_are_named(change, message):
    with pytest.raises(svlmm.InputError, match=message):
        make_model().with_parameters(**change)


@pytest.mark.parametrize("model", REGIMES.values(), ids=REGIMES)
def test_every_parameter_can_be_changed_alone(model):
    for name, value in model.parameters.items():
        changed = model.with_parameters(**{name: 0.9 * value})
        assert changed.parameters == model.parameters | {name: 0.9 * value}
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model
    assert hash(copy) == hash(model)


def test_a_model_cannot_be_changed_in_place():
    bonds = np.array([1.0, 0.99, 0.97])
    model = attrs.evolve(make_model(), curve=svlmm.Curve(period=1, discount_factors=bonds))
    bonds[1] = -1
    assert model.curve.discount_factors[1] == 0.99
    with pytest.raises(ValueError, match="read-only"):
        model.curve.discount_factors[1] = 0.5
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        model.shift = 0.1


def test_gamma_follows_its_formula_and_its_scales():
    gamma, u = REGIMES["scaled"].gamma(), 10 - 1
    phi = 1.0 * (1 - np.exp(-0.1 * u))
    size = ((0.03 + 0.02 * u) * np.exp(-0.15 * u) + 0.11) * 1.2 * 1.1
    np.testing.assert_allclose(gamma[1, 10], size * np.array([np.cos(phi), np.sin(phi)]))
    assert not gamma[5, :6].any()


def test_the_constant_coupling_gives_every_forward_the_same_correlation():
    gamma, correlations = make_model(rho=-0.4).drivers()
    np.testing.assert_allclose(
        gamma[0, 1:] @ correlations / np.linalg.norm(gamma[0, 1:], axis=1), -0.4
    )


def test_parts_that_do_not_fit_together_are_refused():
    with pytest.raises(svlmm.InputError, match="3 entries, but the volatility has 2 factors"):
        attrs.evolve(make_model(), coupling=svlmm.FactorCoupling(correlations=[0.1] * 3))
    with pytest.raises(svlmm.InputError, match="squares of correlations"):
        svlmm.FactorCoupling(correlations=[0.8, 0.8])
    for name in ("rough_table", "three_factors"):
        with pytest.raises(svlmm.InputError, match="must reach"):
            attrs.evolve(REGIMES[name], curve=REGIMES[name].curve.extended(100))
    with pytest.raises(svlmm.InputError, match=r"loadings\[1\] must have length 1"):
        svlmm.AbcdVolatility(a=0, b=0, c=0, d=0.1, loadings=[[1, 0], [1, 1]])


def test_forwards_are_flat_between_pillars_and_after_the_last():
    pillars = svlmm.DiscountCurve(maturity=[1, 3], discount_factor=[1 / 1.01, 1 / 1.01 / 1.03**2])
    np.testing.assert_allclose(pillars.on_grid(1.0, 5).forwards, [0.01, *[0.03] * 4])
    np.testing.assert_allclose(pillars.on_grid(1.0, 3).extended(5).forwards, [0.01, *[0.03] * 4])
    with pytest.raises(svlmm.InputError, match="the limit is 1,200"):
        pillars.on_grid(1e-9, 60)


@pytest.mark.parametrize("model", REGIMES.values(), ids=REGIMES)
def test_a_model_moves_to_a_markets_curve_with_its_parameters(model):
    years = np.array([1.0, 10.0, 70.0])
    pillars = svlmm.DiscountCurve(maturity=years, discount_factor=1.025**-years)
    moved = model.on_curve(pillars)
    assert moved.parameters == model.parameters
    assert moved.curve.period == model.curve.period
    dates = np.arange(moved.curve.periods + 1) * model.curve.period
    np.testing.assert_allclose(moved.curve.discount_factors, 1.025**-dates, rtol=1e-13)
    assert moved.curve.horizon >= model.curve.horizon
    assert model.on_curve(model.curve) == model


def test_a_curve_of_the_wrong_kind_says_what_to_use():
    model, market = make_model(), svlmm.synthetic_market()
    with pytest.raises(svlmm.InputError, match=r"model.on_curve\(market.curve\)"):
        attrs.evolve(model, curve=market.curve)
    with pytest.raises(svlmm.InputError, match=r"such as market\.curve, got Market"):
        model.on_curve(market)
    with pytest.raises(svlmm.InputError, match=r"variance must be a svlmm\.Variance, got 0\.3"):
        attrs.evolve(model, variance=0.3)


@pytest.mark.parametrize("name", ["curve", "variance", "coupling", "scaling", "limits"])
def test_a_subclass_of_a_part_is_refused(name):
    model = attrs.evolve(REGIMES["scaled"], limits=svlmm.Limits(ceiling=0.8))
    part = getattr(model, name)
    mine = type("Mine", (type(part),), {})(**attrs.asdict(part, recurse=False))
    with pytest.raises(svlmm.InputError, match="Mine is a subclass of svlmm"):
        attrs.evolve(model, **{name: mine})


def test_a_subclass_of_the_model_may_only_add_to_it():
    parts = attrs.asdict(make_model(), recurse=False)
    assert type("Mine", (svlmm.Model,), {"label": lambda _: "mine"})(**parts).label() == "mine"
    with pytest.raises(svlmm.InputError, match=r"Mine is a subclass of svlmm\.Model"):
        type("Mine", (svlmm.Model,), {"gamma": lambda _: 0})(**parts)
