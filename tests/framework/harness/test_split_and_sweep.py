import attrs
import numpy as np
import pytest

import svlmm
from support import make_model
from suspects import JUDGE, fair, few_quotes, suspect
from svlmm.base.arrays import rms
from svlmm.harness.sweep import parameter_sets

MODEL, QUOTES = make_model(years=30), few_quotes()


def market_at(vol):
    return svlmm.Market(curve=svlmm.synthetic_market().curve, swaptions=QUOTES, normal_vol=vol)


def vols(spec):
    return svlmm.pricer(spec).price(MODEL, QUOTES).normal_vol


@attrs.frozen
class Staged(svlmm.Pricer):
    """A full model 3 bp above the frozen one, 2 bp more at one step a year, and a known draw."""

    name = "staged"
    dynamics = svlmm.Dynamics.FULL
    kind = svlmm.Kind.STATISTICAL
    seed: int = 0
    steps: int = 1000

    def price(self, model, swaptions):
        extra_bp = 3 + 2 / self.steps + {0: 0.1, 1_000_003: -0.1}.get(self.seed, 0.0)
        vol = fair(model, swaptions).normal_vol + extra_bp * 1e-4
        return svlmm.Prices.from_vols(model, swaptions, vol, error=0.1e-4)


def test_the_split_finds_each_part_that_was_planted():
    formula = "edgeworth-lognormal"
    market = market_at(vols(formula) - 1e-4)
    split = svlmm.compare(MODEL, market, pricers=[formula, JUDGE, Staged(steps=1)]).splits[0]
    assert (split.formula, split.exact) == (formula, JUDGE)
    expansion = (vols(JUDGE) - vols(formula)) * 1e4
    planted = {"fit": 1, "expansion": expansion, "freezing": 3, "time step": 2, "sampling": 0.1}
    assert list(split.parts) == list(planted)
    for name, size in planted.items():
        np.testing.assert_allclose(split.parts[name] * 1e4, size, atol=0.002)


def test_the_parts_add_up_and_blame_the_papers_scheme_on_its_time_step():
    coarse = "monte-carlo:paths=2000,sampling=pseudo,controls=false,scheme=log-euler,steps=1"
    market = market_at(np.full(20, 60e-4))
    result = svlmm.compare(MODEL, market, pricers=["edgeworth", "heston", JUDGE, coarse])
    assert [split.formula for split in result.splits][:1] == ["edgeworth"]
    for split in result.splits:
        assert split.quotes == 20
        np.testing.assert_allclose(sum(split.parts.values()), vols(coarse) - 60e-4, atol=1e-17)
    split = next(split for split in result.splits if split.formula == JUDGE)
    assert split.rms_bp["freezing"] < 0.6 < split.rms_bp["time step"]
    assert 0.3 < rms(split.parts["sampling"] / split.noise) < 3


def test_without_a_market_or_options_the_split_has_only_what_it_can_measure():
    fixed = suspect(Staged().price, kind="statistical", dynamics="full")
    split = svlmm.compare(MODEL, QUOTES, pricers=["edgeworth", "heston", fixed]).splits[0]
    assert list(split.parts) == ["expansion", "freezing"]
    np.testing.assert_allclose(
        split.total, Staged().price(MODEL, QUOTES).normal_vol - vols("edgeworth")
    )


def test_a_fit_with_no_skew_is_also_compared_away_from_the_money():
    market = svlmm.synthetic_market()
    keep = (market.swaptions.strike_offset == 0) & (market.swaptions.tenor == 10)
    market = svlmm.Market(
        curve=market.curve, swaptions=market.swaptions[keep], normal_vol=market.normal_vol[keep]
    )
    fit = svlmm.calibrate(market, start=make_model())
    result = svlmm.compare(fit, pricers=["edgeworth", "heston", JUDGE, Staged()])
    assert len(result.swaptions) == keep.sum() + 30
    assert result.splits[0].formula == fit.pricer
    assert result.splits[0].rms_bp["fit"] == pytest.approx(fit.rmse_bp)


@pytest.mark.parametrize("coupling", ["constant", "factor"])
def test_parameter_sets_are_seeded_valid_and_spread_over_their_range(coupling):
    edge = {"rho": 1.0} if coupling == "constant" else {"rho_1": 0.8, "rho_2": -0.6}
    model = make_model(coupling=coupling, shift=0.9, **edge)
    sets = parameter_sets(model, 30, seed=1)
    assert sets == parameter_sets(model, 30, seed=1) != parameter_sets(model, 30, seed=2)
    strata = np.floor(10 * np.log2([m.variance.epsilon / (0.7 / 4) for m in sets]))
    assert sorted(strata) == list(range(30))


def test_the_sweep_finds_where_an_approximation_was_made_to_stop_holding():
    def price(model, quotes):
        off = np.where(quotes.expiry > 10, 2 * model.variance.epsilon + 1, 0.5)
        return svlmm.Prices.from_vols(model, quotes, fair(model, quotes).normal_vol - off * 1e-4)

    pricers = [JUDGE, suspect(price, kind="approximate")]
    sweep = svlmm.compare(MODEL, QUOTES, pricers=pricers, sweep=10, seed=4).sweep
    (found,) = sweep.approximations
    assert found.share["expiry"].tolist() == [1, 1, 1, 0]
    assert found.overall == 0.75
    assert sweep.holds(found, "expiry") == "2y to 10y"
    assert sweep.holds(found, "strike") == "nowhere"
    assert sweep.worst == max(parameter_sets(MODEL, 10, 4), key=lambda m: m.variance.epsilon)
    assert found.max_gap_bp == pytest.approx(2 * sweep.worst.variance.epsilon + 1)


def test_edgeworth_stops_holding_as_epsilon_grows():
    result = svlmm.compare(MODEL, pricers=["edgeworth", "heston", "fft"], sweep=15)
    share = result.sweep.approximations[0].share["epsilon"]
    assert result.passed
    assert share[0] > 0.95
    assert share[-1] < 0.6


def test_a_fault_that_only_shows_in_the_sweep_fails_and_is_its_worst_case():
    def price(model, quotes):
        return fair(model.with_parameters(epsilon=min(model.variance.epsilon, 1.0)), quotes)

    assert svlmm.compare(MODEL, QUOTES, pricers=[JUDGE, suspect(price)]).passed
    result = svlmm.compare(MODEL, QUOTES, pricers=[JUDGE, suspect(price)], sweep=8)
    assert (result.passed, result.verdict) == (False, "fail")
    assert not svlmm.compare(result.sweep.worst, QUOTES, pricers=[JUDGE, suspect(price)]).passed


@attrs.frozen
class Tilted(svlmm.Volatility):
    """It has a parameter near its bound, one at 0, one named like a correlation, and a rule."""

    kind = "tilted"
    level: float = svlmm.parameter(0.1, low=0, high=2)
    most: float = svlmm.parameter(0.11, low=0, high=2)
    rho_far: float = svlmm.parameter(0.98, low=0, high=1)
    tilt: float = svlmm.parameter(0.0, low=-0.02, high=0.02)

    def __attrs_post_init__(self):
        if self.level > self.most:
            raise ValueError("level must not be above most")

    def vectors(self, time, lag):
        direction = [self.rho_far, np.sqrt(1 - self.rho_far**2)]
        return (self.level * np.exp(self.tilt * lag))[..., None] * direction


def test_the_sweep_moves_a_plugins_parameters_within_what_it_accepts():
    model = attrs.evolve(MODEL, volatility=Tilted())
    forms = [moved.volatility for moved in parameter_sets(model, 20, seed=0)]
    for name, centre in Tilted().parameters.items():
        values = [getattr(form, name) for form in forms]
        assert min(values) < centre < max(values)
    assert max(form.rho_far for form in forms) == 1
    result = svlmm.compare(model, QUOTES, pricers=[JUDGE, "fft-lognormal", "edgeworth"], sweep=4)
    assert result.verdict == "pass"
