"""Forms of gamma that the framework has never seen."""

import json

import attrs
import numpy as np
import pytest

import svlmm
from regimes import REGIMES
from support import make_model
from svlmm.testing import check

QUOTES = svlmm.Swaptions(expiry=[1, 5, 12], tenor=[1, 10, 4], strike_offset=[0, 0.01, -0.005])
HESTON = svlmm.pricer("heston-lognormal")


@attrs.frozen
class Seasonal(svlmm.Volatility):
    """Four factors that depend on calendar time, written for arrays of one shape only."""

    kind = "seasonal"
    level: float = svlmm.parameter(0.1, low=0, proportional=True)
    drift: float = svlmm.parameter(0.0, low=-0.05, high=0.05)
    twist: float = svlmm.parameter(0.4)
    breaks: tuple = (2, 10)

    def vectors(self, time, lag):
        later = 1 - 0.1 * np.searchsorted(self.breaks, time)
        parts = [np.exp(self.drift * time), self.twist * np.exp(-lag / 8), 0.2 * later, 0.01 * lag]
        return self.level * np.stack(parts, axis=-1)


@attrs.frozen
class Separable(svlmm.Volatility):
    """A product of three parts, with no derivatives of its own."""

    kind = "separable"
    level: float = svlmm.parameter(0.15, low=0, high=1)
    fade: float = svlmm.parameter(0.02, low=0, high=0.2)

    def vectors(self, time, lag):
        return (self.level * np.exp(-self.fade * time) * (1 + 1 / (1 + time + lag)))[..., None]

    def separate(self, dates, lag):
        return np.full((lag.size, 1), self.level), np.exp(-self.fade * dates), 1 + 1 / (1 + dates)


@attrs.frozen
class Coupled(svlmm.Volatility):
    """Its coupling moves with a parameter, and it keeps an array and a list."""

    kind = "coupled"
    level: float = svlmm.parameter(0.15, low=0, high=1)
    tie: float = svlmm.parameter(0.3, low=-0.9, high=0.9)
    weights: np.ndarray = attrs.field(factory=lambda: np.array([1.0, 0.3]), eq=False)
    notes: list = attrs.field(factory=lambda: ["from", 2024])

    def vectors(self, time, lag):
        return self.level * self.weights

    def coupling(self):
        return svlmm.FactorCoupling(correlations=[self.tie, 0.1])


@attrs.frozen
class ConstantlyCoupled(Coupled):
    def coupling(self):
        return svlmm.ConstantCoupling(rho=self.tie)


@attrs.frozen(kw_only=True)
class Doubled(svlmm.AbcdVolatility):
    def vectors(self, time, lag):
        return 2 * super().vectors(time, lag)


class Twice:
    def vectors(self, time, lag):
        return 2 * super().vectors(time, lag)


class Mixed(Twice, svlmm.AbcdVolatility):
    pass


def with_form(form, **options):
    return attrs.evolve(make_model(**options), volatility=form)


@pytest.mark.parametrize("form", ["abcd", "table", Seasonal, Separable, Coupled, ConstantlyCoupled])
def test_sound_forms_conform(form):
    assert [(o.name, o.detail) for o in check(form) if not o.passed] == []


def test_gamma_is_the_forms_own_at_each_date_and_lag():
    form = Seasonal(drift=0.03)
    gamma = with_form(form, period=0.5, years=20).gamma()
    for i, j in [(0, 1), (3, 4), (7, 39), (38, 39)]:
        expected = form.vectors(np.array(i / 2), np.array((j - i) / 2))
        np.testing.assert_allclose(gamma[i, j], expected, rtol=1e-14)
    assert not gamma[7, :8].any()


@pytest.mark.parametrize("form", [Seasonal(drift=0.03), Separable()], ids=lambda f: f.kind)
def test_the_fast_pricer_agrees_with_the_plain_one(form):
    model = with_form(form)
    plain = svlmm.pricer("reference-lognormal").price(model, QUOTES)
    np.testing.assert_allclose(HESTON.price(model, QUOTES).normal_vol, plain.normal_vol, atol=2e-7)


@pytest.mark.parametrize("regime", ["usual", "three_factors"])
@pytest.mark.parametrize("cls", [Doubled, Mixed])
def test_a_subclass_that_doubles_gamma_doubles_it_for_every_method(regime, cls):
    model = REGIMES[regime]
    doubled = attrs.evolve(model, volatility=cls(**attrs.asdict(model.volatility)))
    twice = model.with_parameters(**{name: 2 * model.parameters[name] for name in "abd"})
    np.testing.assert_allclose(doubled.gamma(), twice.gamma(), rtol=1e-14)
    (ours, slopes), (theirs, plain) = (
        HESTON.jacobian(each, QUOTES, ["a", "c"]) for each in (doubled, twice)
    )
    np.testing.assert_allclose(ours.price, theirs.price, rtol=1e-9)
    np.testing.assert_allclose(slopes, plain * [2, 1], rtol=1e-6)
    assert type(doubled.with_parameters(a=0.1).volatility) is cls


def test_a_subclass_is_not_saved_as_its_parent(tmp_path):
    model = with_form(Doubled(**attrs.asdict(make_model().volatility)))
    with pytest.raises(svlmm.InputError, match="a `kind` of its own"):
        svlmm.save_model(model, tmp_path / "m.json")


def test_a_registered_form_has_a_file_and_is_calibrated_by_name(tmp_path, fresh_registry):
    truth = with_form(Seasonal(level=0.08, drift=-0.01, twist=0.7), shift=0.05)
    svlmm.save_model(truth, path := tmp_path / "m.json")
    with pytest.raises(svlmm.InputError, match=r"m\.json: .*'seasonal'.*plugin"):
        svlmm.load_model(path)
    svlmm.register(Seasonal)
    assert svlmm.load_model(path) == truth
    built_in = svlmm.synthetic_market()
    market = attrs.evolve(built_in, normal_vol=HESTON.price(truth, built_in.swaptions).normal_vol)
    fit = svlmm.calibrate(market, volatility="seasonal")
    found = fit.parameters | {"twist": abs(fit.parameters["twist"])}  # its sign has no effect
    assert found == pytest.approx(truth.parameters, rel=2e-3)
    profile = svlmm.profile(market, "twist", volatility="seasonal", start=fit.model)
    assert profile.rmse_bp.min() < 0.01 < profile.rmse_bp.max()
    stored = json.loads(path.read_text())
    del stored["volatility"]["drift"]
    path.write_text(json.dumps(stored))
    with pytest.raises(svlmm.InputError, match="'drift' is missing"):
        svlmm.load_model(path)


def test_every_field_of_a_form_comes_back_from_its_file(tmp_path, fresh_registry):
    svlmm.register(Coupled)
    model = with_form(Coupled(weights=np.array([2.0, 0.5])))
    svlmm.save_model(model, tmp_path / "m.json")
    again = svlmm.load_model(tmp_path / "m.json")
    assert (again.gamma() == model.gamma()).all()
    assert again.volatility.notes == ["from", 2024]


def test_a_form_may_refuse_a_part_of_its_range():
    def refuse(self):
        assert self.level < 0.5

    form = faulty(__attrs_post_init__=refuse, level=svlmm.parameter(0.1, low=0, high=1))
    found = svlmm.profile(svlmm.synthetic_market(), "level", volatility=form, pricer="edgeworth")
    assert 0.4 < found.values.max() < 0.5
    assert len(found.fits) == found.values.size


def faulty(**methods):
    fields = {"kind": "faulty", "level": svlmm.parameter(0.1, low=0, high=1, proportional=True)}
    sound = {"vectors": lambda self, time, lag: (self.level / (1 + lag) + 0 * time)[..., None]}
    return attrs.frozen(type("Faulty", (svlmm.Volatility,), fields | sound | methods))


@pytest.mark.parametrize(
    ("failing", "methods"),
    [
        ("finite", {"vectors": lambda s, t, u: np.where(u < 100, s.level, np.nan)[..., None]}),
        ("pointwise", {"vectors": lambda s, t, u: (s.level * u / u.max())[..., None]}),
        ("bounds", {"vectors": lambda s, t, u: (s.level * u / (u * s.level) * s.level)[..., None]}),
        ("proportional", {"vectors": lambda s, t, u: (s.level + 0.01 + 0 * u)[..., None]}),
        ("derivatives", {"slopes": lambda s, t, u: {"level": (1.01 / (1 + u))[..., None]}}),
        ("one-model", {"separate": lambda s, t, u: (s.level / u[:, None], t * 0 + 1, t * 0 + 1)}),
        (
            "derivatives",
            {
                "penalty": lambda s: np.array([s.level]),
                "penalty_slopes": lambda s: {"level": np.array([2.0])},
            },
        ),
    ],
)
def test_each_fault_fails_its_check(failing, methods):
    assert failing in [outcome.name for outcome in check(faulty(**methods)) if not outcome.passed]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"vectors": lambda s, t, u: s.level / u}, r"shape \(\.\.\., factors\)"),
        ({"vectors": lambda s, t, u: (s.level / u)[:, None]}, r"shape \(\.\.\., factors\)"),
        ({"vectors": lambda s, t, u: s.levle}, "'faulty' failed: AttributeError"),
        ({"theta": svlmm.parameter(1.0)}, "'theta' of its own"),
    ],
)
def test_a_broken_form_is_named(methods, message):
    with pytest.raises(svlmm.InputError, match=message):
        HESTON.price(with_form(faulty(**methods)()), QUOTES)


@pytest.mark.parametrize("a", [-0.12, -0.05, 0.04])
@pytest.mark.parametrize("b", [-0.06, -0.02, 0.03])
@pytest.mark.parametrize("c", [0.0, 0.15])
def test_a_and_b_may_be_negative_exactly_where_g_stays_positive(a, b, c):
    u = np.linspace(0, 400, 40_001)
    if ((a + b * u) * np.exp(-c * u) + 0.11).min() > 0:
        assert HESTON.price(make_model(a=a, b=b, c=c), QUOTES).ok.all()
    else:
        with pytest.raises(svlmm.InputError, match="stays above 0"):
            make_model(a=a, b=b, c=c)


@pytest.mark.parametrize(
    ("model", "version"),
    [
        (make_model(), 1),
        (make_model(a=-0.02), 2),
        (attrs.evolve(make_model(), limits=svlmm.Limits(ceiling=0.8)), 2),
    ],
)
def test_a_file_is_of_the_new_format_only_if_it_must_be(model, version, tmp_path):
    svlmm.save_model(model, path := tmp_path / "m.json")
    stored = json.loads(path.read_text())
    assert stored["format"] == f"svlmm-model/{version}"
    assert stored.get("limits") == (model.limits and {"floor": None, "ceiling": 0.8})
    assert svlmm.load_model(path) == model
