"""Every built-in passes the conformance checks, and every seeded fault fails the right one."""

from collections.abc import Callable

import attrs
import numpy as np
import pytest

import svlmm
from plain_heston import TextbookHeston
from svlmm import Dynamics, Kind, Prices
from svlmm.api.registry import ROLES, installed
from svlmm.testing import cases, check, conformance_test
from svlmm_reference import Reference, ReferenceLognormal

BUILT_IN = {
    entry.name
    for role in ROLES
    if role not in ("volatility", "product", "index")  # their own tests check them
    for entry in installed().entries(role)
    if entry.distribution == "svlmm" and not entry.cls.missing()
}
FEWER_PATHS = {"monte-carlo": "monte-carlo:paths=8192"}

test_built_in = conformance_test(*(FEWER_PATHS.get(name, name) for name in sorted(BUILT_IN)))


def failed(method):
    return {outcome.name for outcome in check(method) if not outcome.passed}


@pytest.mark.parametrize("dynamics", [Dynamics.NORMAL, Dynamics.LOGNORMAL])
@pytest.mark.parametrize("changes", [{}, {"kappa": 0.5, "epsilon": 1.1, "rho": -0.5}])
def test_the_true_prices_match_the_plain_twin(dynamics, changes):
    model, swaptions = cases.model(**changes), cases.quotes((1, 1), (30, 10))
    twin = Reference() if dynamics is Dynamics.NORMAL else ReferenceLognormal()
    plain = twin.price(model, swaptions).time_value
    true = cases.true_prices(model, swaptions, dynamics).time_value
    np.testing.assert_allclose(true, plain, rtol=0, atol=1e-13)


@attrs.frozen
class Marked(svlmm.Pricer):
    name = "marked"
    dynamics = Dynamics.LOGNORMAL
    kind = Kind.EXACT
    markup: float = 0.0

    def price(self, model, swaptions):
        fair = svlmm.pricer("heston-lognormal").price(model, swaptions)
        return Prices.from_prices(model, swaptions, fair.price * (1 + self.markup))


def faulty(base, fault):
    """A pricer that declares what `base` does, and returns fault(base.price, model, swaptions)."""
    sound = svlmm.pricer(base)

    @attrs.frozen
    class Faulty(svlmm.Pricer):
        name, dynamics, kind = "faulty", sound.dynamics, sound.kind

        def price(self, model, swaptions):
            return fault(sound.price, model, swaptions)

    return Faulty


def rho_flipped(price, model, swaptions):
    rhos = {name: -value for name, value in model.parameters.items() if name.startswith("rho")}
    return price(model.with_parameters(**rhos), swaptions)


def shift_ignored(price, model, swaptions):
    return price(model.with_parameters(shift=0.03), swaptions)


def skew_of_shift_ignored(price, model, swaptions):
    return svlmm.pricer("heston").price(model, swaptions)


def receivers_as_payers(price, model, swaptions):
    payers = price(model, attrs.evolve(swaptions, payer=True))
    return Prices.from_prices(model, swaptions, payers.price)


def error_understated(price, model, swaptions):
    true = price(model, swaptions)
    return Prices.from_vols(model, swaptions, true.normal_vol + 1e-7, error=1e-8)


def sorted_by_expiry(price, model, swaptions):
    vols = price(model, swaptions).normal_vol[np.argsort(swaptions.expiry, kind="stable")]
    return Prices.from_vols(model, swaptions, vols)


def raises_at_rho_one(price, model, swaptions):
    1 / (1 - model.parameters.get("rho", 0.0))
    return price(model, swaptions)


def changed(**fields):
    def fault(price, model, swaptions):
        return Prices.from_vols(model, swaptions, price(model, swaptions).normal_vol, **fields)

    return fault


def nan_marked_ok(price, model, swaptions):
    return attrs.evolve(price(model, swaptions), price=np.full(len(swaptions), np.nan))


def refuses(price, model, swaptions):
    raise svlmm.NotApplicable("never")


def test_sound_pricers_pass():
    assert not failed(Marked)
    assert not failed(TextbookHeston)


@pytest.mark.parametrize(
    ("base", "fault", "name"),
    [
        ("fft-lognormal", rho_flipped, "correlation"),
        ("edgeworth", rho_flipped, "correlation"),
        ("monte-carlo-frozen", rho_flipped, "correlation"),
        ("fft", shift_ignored, "shift"),
        ("edgeworth-lognormal", shift_ignored, "shift"),
        ("fft-lognormal", skew_of_shift_ignored, "shift"),
        ("fft", receivers_as_payers, "parity"),
        ("edgeworth", receivers_as_payers, "parity"),
        ("fft", error_understated, "mild-model"),
        ("fft", sorted_by_expiry, "any-layout"),
        ("fft", raises_at_rho_one, "hard-cases"),
        ("fft", changed(error=0.01), "ordinary-quotes"),
        ("fft", changed(status="not converged"), "ordinary-quotes"),
        ("fft", refuses, "ordinary-quotes"),
        ("fft", nan_marked_ok, "ordinary-quotes"),
        ("fft", lambda price, *inputs: price(*inputs).price, "ordinary-quotes"),
        ("fft", lambda price, model, quotes: price(cases.model(), quotes), "repeatable"),
    ],
)
def test_a_seeded_fault_is_caught(base, fault, name):
    assert name in failed(faulty(base, fault))


def test_a_bias_of_a_thousandth_is_caught():
    assert "mild-model" in failed(Marked(markup=0.001))


def test_a_branch_jump_beyond_15_years_is_caught():
    assert "long-expiries" in failed(TextbookHeston(jump_after=15))


@pytest.mark.parametrize("claimed", [Kind.EXACT, Kind.APPROXIMATE])
def test_dropping_xi_is_caught(claimed):
    class Declared(TextbookHeston):
        kind = claimed

    assert "variance-drift" in failed(Declared(drop_xi=True))


@pytest.mark.parametrize("base", ["monte-carlo-frozen", "monte-carlo:paths=2048"])
def test_a_standard_error_understated_tenfold_is_caught(base):
    @attrs.frozen
    class Overconfident(svlmm.Pricer):
        name, dynamics, kind = "overconfident", svlmm.pricer(base).dynamics, Kind.STATISTICAL
        seed: int = 0

        def price(self, model, swaptions):
            true = svlmm.pricer(base, seed=self.seed).price(model, swaptions)
            return attrs.evolve(true, error=true.error / 10, price_error=true.price_error / 10)

    assert "standard-error" in failed(Overconfident)


def test_a_wrong_jacobian_is_caught():
    class Steep(type(svlmm.pricer("heston"))):
        def jacobian(self, *inputs):
            prices, slopes = super().jacobian(*inputs)
            return prices, 1.02 * slopes

    assert failed(Steep) == {"jacobian"}


def test_a_mutable_or_undeclared_class_is_caught():
    @attrs.define
    class Mutable(svlmm.Pricer):
        name, dynamics, kind, price = "mutable", Marked.dynamics, Marked.kind, Marked.price
        markup: float = 0.0

    class Undeclared(Marked):
        kind = "exact"

    assert failed(Mutable) == {"declaration"}
    assert "declaration" in failed(Undeclared)


@attrs.frozen
class Altered(svlmm.DensityExpansion):
    name, order, analytic = "altered", 4, True
    change: Callable = lambda c: c

    def coefficients(self, cumulants):
        return self.change(svlmm.expansion("edgeworth").coefficients(cumulants))


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda c: 1.001 * c, "mass-and-mean"),
        (lambda c: c.T, "mass-and-mean"),
        (lambda c: c + 0.01 * np.eye(7)[6], "normal-limit"),
        (lambda c: c * (-1) ** np.arange(7), "first-order"),
        (lambda c: c + np.eye(7)[6] * c[:, 6].mean(), "separate-swaps"),
        (lambda c: c.real, "analytic"),
        (lambda c: c * [1, 1, 1, 1, 1, 1, 1e3], "prices"),
    ],
)
def test_a_faulty_expansion_is_caught(change, name):
    assert name in failed(Altered(change))


@attrs.frozen
class Wrapped(svlmm.Calibrator):
    name = "wrapped"
    search: Callable

    def calibrate(self, problem):
        return self.search(svlmm.calibrator("least-squares").calibrate, problem)


def gives_up(search, problem):
    cost = float(np.sum(problem.residuals(problem.start) ** 2))
    return svlmm.Solution(x=problem.start, cost=cost, converged=True)


def chokes_on_nan(search, problem):
    return search(
        attrs.evolve(problem, residuals=lambda x: np.asarray_chkfinite(problem.residuals(x)))
    )


def unseeded(search, problem):
    return search(attrs.evolve(problem, start=np.random.default_rng().uniform(-0.9, -0.4, 3)))


@pytest.mark.parametrize(
    ("search", "name"),
    [
        (gives_up, "minimum"),
        (lambda search, p: search(attrs.evolve(p, upper=p.upper + 9)), "minimum-on-a-bound"),
        (lambda search, p: attrs.evolve(search(p), cost=search(p).cost / 2), "minimum-on-a-bound"),
        (chokes_on_nan, "nan-residuals"),
        (unseeded, "repeatable"),
    ],
)
def test_a_faulty_calibrator_is_caught(search, name):
    assert name in failed(Wrapped(search))


@attrs.frozen
class Distorted(svlmm.Simulator):
    name = "distorted"
    changes: dict = attrs.Factory(dict)
    distort: Callable = lambda block: block

    def simulate(self, model, horizon):
        sound = svlmm.simulator("monte-carlo", paths=8192, steps=4)
        return map(self.distort, sound.simulate(model.with_parameters(**self.changes), horizon))


@pytest.mark.parametrize(
    ("simulator", "name"),
    [
        (Distorted({"rho": 0.0}), "caplets"),
        (Distorted({"epsilon": 0.2}), "variance"),
        (Distorted(distort=lambda block: block.bounded(floor=-0.01)), "martingales"),
        (Distorted(distort=lambda b: attrs.evolve(b, deflator=1.001 * b.deflator)), "paths"),
        (Distorted(distort=lambda b: attrs.evolve(b, shocks=b.shocks[::-1])), "shocks"),
        (Distorted(distort=lambda b: attrs.evolve(b, shocks=1.2 * b.shocks)), "shocks"),
    ],
)
def test_a_faulty_simulator_is_caught(simulator, name):
    assert name in failed(simulator)


def test_what_is_no_method_is_refused():
    with pytest.raises(svlmm.InputError, match="name, class or instance"):
        check(len)
    with pytest.raises(svlmm.InputError, match="Did you mean 'fft'"):
        check("ffft")
