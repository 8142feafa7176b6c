"""A method is given limits or asked for pairs only if it declares them, and false claims fail."""

import attrs
import pytest

import svlmm
from svlmm.testing import cases, check

LIMITED = attrs.evolve(cases.model(), limits=svlmm.Limits(ceiling=0.5))
QUOTES = cases.quotes((1, 1))


def without_limits(model):
    return attrs.evolve(model, limits=None)


@attrs.frozen(kw_only=True)
class Released(svlmm.Simulator):
    name = "released"

    def simulate(self, model, horizon):
        ours = svlmm.simulator("monte-carlo", paths=8192, steps=4, sampling="pseudo")
        return ours.simulate(without_limits(model), horizon)


@attrs.frozen(kw_only=True)
class Heir(Released):
    def simulate(self, model, horizon):
        return super().simulate(model, horizon)


@attrs.frozen(kw_only=True)
class ReleasedPricer(svlmm.Pricer):
    name, dynamics, kind = "released", svlmm.Dynamics.FULL, svlmm.Kind.STATISTICAL

    def price(self, model, swaptions):
        return svlmm.pricer("monte-carlo", paths=4096, steps=4).price(
            without_limits(model), swaptions
        )


def outcome(method, name):
    (found,) = (each for each in check(method) if each.name == name)
    return found


@pytest.mark.parametrize("simulator", [Released(), Heir()])
def test_a_simulator_that_declares_nothing_refuses_limits_to_any_caller(simulator):
    assert len(next(simulator.simulate(cases.model(), 1)))
    for call in (
        lambda: simulator.simulate(LIMITED, 1),
        lambda: simulator.simulate(horizon=1, model=LIMITED),
        lambda: simulator.simulate_every(LIMITED, 2, 2),
    ):
        with pytest.raises(svlmm.NotApplicable, match="limits :50%, and the simulator released"):
            call()


def test_only_a_pricer_of_the_full_model_must_declare_limits():
    with pytest.raises(svlmm.NotApplicable, match="the pricer released does not declare"):
        ReleasedPricer().price(LIMITED, QUOTES)
    assert svlmm.pricer("heston").price(LIMITED, QUOTES).ok.all()


def test_what_is_not_declared_is_not_checked():
    verdicts = {each.name: each.verdict for each in check(Released)}
    assert (verdicts.pop("limits"), verdicts.pop("antithetic")) == ("skip", "skip")
    assert "fail" not in verdicts.values()
    assert outcome(ReleasedPricer, "limits").verdict == "skip"


def test_a_subclass_is_not_passed_by_through_its_parents_short_cut():
    @attrs.frozen(kw_only=True)
    class Capped(type(svlmm.simulator("monte-carlo"))):
        def simulate(self, model, horizon):
            return (block.bounded(cap=0.02) for block in super().simulate(model, horizon))

    found = svlmm.simulate(cases.model(), simulator=Capped(paths=200), horizon=5, maturities=1)
    assert (1 / found.zcb - 1).max() == pytest.approx(0.02)


@attrs.frozen(kw_only=True)
class Ignoring(Released):
    honours_limits = honours_antithetic = True
    antithetic: bool = False


@attrs.frozen(kw_only=True)
class Clipping(Released):
    honours_limits = honours_antithetic = True

    def simulate(self, model, horizon):
        floor, cap = model.limits.range if model.limits else (-1, 100)
        return (block.bounded(floor=floor, cap=cap) for block in super().simulate(model, horizon))


@attrs.frozen(kw_only=True)
class IgnoringPricer(ReleasedPricer):
    honours_limits = True


@pytest.mark.parametrize(
    ("method", "name", "words"),
    [
        (Ignoring, "limits", "a forward reaches"),
        (Clipping, "limits", "and should be"),
        (IgnoringPricer, "limits", "bp off"),
        (Ignoring, "antithetic", "not nearly -1"),
        (Clipping, "antithetic", "needs the option"),
    ],
)
def test_a_false_claim_is_caught(method, name, words):
    found = outcome(method, name)
    assert (found.verdict, words in found.detail) == ("fail", True)
