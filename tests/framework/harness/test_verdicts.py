"""The verdict in both directions: each seeded fault fails, and sound pricers do not."""

import attrs
import numpy as np
import pytest
from scipy import stats

import svlmm
from plain_heston import TextbookHeston
from support import MARKETS, REFERENCE_MODELS, SHARED, make_model, needs_shared, shared_market
from suspects import JUDGE, SIMULATION, Sampled, fair, few_quotes, shifted_vols, suspect
from svlmm.api.registry import installed
from svlmm.harness.accuracy import FALSE_ALARM, quantile

MODEL, QUOTES = make_model(years=30), few_quotes()
SKEWED = make_model(years=30, rho=-0.5, epsilon=1.0)  # here the textbook logarithm does jump
FAR_QUOTES = few_quotes((1, 2, 10), (-600, -400, -250, -200, -100, 0, 100, 250, 400, 600, 900))


def against_judge(pricer, quotes=QUOTES, model=MODEL, **options):
    return svlmm.compare(model, quotes, pricers=[JUDGE, pricer], **options)


def from_prices(price):
    return suspect(
        lambda model, quotes: svlmm.Prices.from_prices(model, quotes, price(model, quotes))
    )


def as_payers(quotes):
    return svlmm.Swaptions(
        expiry=quotes.expiry, tenor=quotes.tenor, strike_offset=quotes.strike_offset
    )


FAULTS = {
    "price_bias": from_prices(lambda m, q: fair(m, q).price * 1.001),
    "price_discount": from_prices(lambda m, q: fair(m, q).price * 0.999),
    "rho_flipped": from_prices(lambda m, q: fair(m.with_parameters(rho=-m.coupling.rho), q).price),
    "shift_ignored": from_prices(lambda m, q: svlmm.pricer("heston").price(m, q).price),
    "xi_dropped": TextbookHeston(drop_xi=True),
    "branch_jump": TextbookHeston(jump_after=15),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_seeded_fault_fails_its_pair(fault):
    result = against_judge(FAULTS[fault], model=SKEWED)
    assert not result.passed
    assert result.verdict == result.pairs[0].verdict == "fail"


def test_the_textbook_pricer_passes_without_its_faults():
    assert against_judge(TextbookHeston(), model=SKEWED).verdict == "pass"


def test_a_branch_jump_is_found_at_the_expiry_where_it_happens():
    (pair,) = against_judge(FAULTS["branch_jump"], model=SKEWED).pairs
    assert QUOTES.expiry[pair.worst] == 20
    assert np.nanmax(np.abs(pair.gap[QUOTES.expiry < 15])) < 0.01e-4


def test_receivers_priced_as_payers_fail_though_no_receiver_was_asked_for():
    result = against_judge(from_prices(lambda m, q: fair(m, as_payers(q)).price))
    assert result.pairs[0].verdict == "pass"
    assert not result.passed
    assert result.failures[0].startswith("suspect fails: parity")


def test_a_fault_is_blamed_on_the_pricer_that_disagrees_with_all():
    result = svlmm.compare(MODEL, QUOTES, pricers=[JUDGE, FAULTS["rho_flipped"], "fft-lognormal"])
    (failure,) = result.failures
    assert failure.startswith("suspect disagrees with heston-lognormal and fft-lognormal")


@pytest.mark.parametrize("fields", [{}, {"price_error": 1e-10}])
def test_an_honest_price_error_raises_no_alarm_where_the_time_value_is_lost_in_it(fields):
    def price(model, quotes):
        noise = 1e-10 * np.random.default_rng(0).choice([-0.99, 0.99], len(quotes))
        return svlmm.Prices.from_prices(model, quotes, fair(model, quotes).price + noise, **fields)

    model = MODEL.with_parameters(epsilon=0.2)
    result = against_judge(suspect(price), FAR_QUOTES, model)
    vols = [result.prices(name).normal_vol for name in (JUDGE, "suspect")]
    assert np.nanmax(np.abs(vols[0] - vols[1])) > 5e-4  # volatilities alone would have failed it
    assert result.verdict == "pass"
    assert result.pairs[0].max_gap_bp < 0.01
    assert not against_judge(FAULTS["price_bias"], FAR_QUOTES, model).passed


def test_a_price_at_a_strike_that_cannot_be_reached_still_fails():
    result = against_judge(from_prices(lambda m, q: np.maximum(fair(m, q).price, 1e-7)), FAR_QUOTES)
    assert result.pairs[0].verdict == "fail"


@pytest.mark.parametrize(
    ("shift_bp", "fields", "verdict"),
    [
        (0.009, {}, "pass"),
        (0.012, {}, "fail"),
        (-0.012, {}, "fail"),
        (0.009, {"error": 0.001e-4}, "fail"),
        (0.4, {"error": 0.5e-4}, "pass"),
        (0.6, {"error": 0.5e-4}, "fail"),
        (0.0, {"error": 20e-4}, "inconclusive"),
        (0.0, {"error": np.inf}, "inconclusive"),
        (30.0, {"error": 20e-4}, "fail"),
    ],
)
def test_an_exact_pricer_is_held_to_its_stated_error(shift_bp, fields, verdict):
    result = against_judge(shifted_vols(shift_bp, **fields))
    assert result.pairs[0].verdict == verdict
    assert result.passed == (verdict == "pass")
    assert result.pairs[0].max_gap_bp == pytest.approx(abs(shift_bp), abs=1e-8)


@pytest.mark.parametrize(
    ("shift_bp", "bias_bp", "verdict"),
    [(1, 0, "fail"), (1, 1, "pass"), (-1, 1, "pass"), (1.5, 1, "fail"), (0, 10, "inconclusive")],
)
def test_a_time_step_bias_is_allowed_once_and_not_as_a_standard_error(shift_bp, bias_bp, verdict):
    pricer = shifted_vols(shift_bp, "statistical", error=0.05e-4, bias=bias_bp * 1e-4)
    assert against_judge(pricer).pairs[0].verdict == verdict


@pytest.mark.parametrize(
    ("kept", "verdict"), [(0, "inconclusive"), (9, "inconclusive"), (10, "pass")]
)
def test_quotes_with_a_status_are_left_out_and_counted(kept, verdict):
    def price(model, quotes):
        good = np.arange(len(quotes)) < kept
        vol = np.where(good, fair(model, quotes).normal_vol, 1.0)
        return svlmm.Prices.from_vols(
            model, quotes, vol, status=np.where(good, "ok", "not converged")
        )

    result = against_judge(suspect(price))
    assert (result.pairs[0].verdict, result.pairs[0].quotes_left_out) == (verdict, 20 - kept)
    assert result.runs[1].statuses == {"not converged": 20 - kept}


def test_measured_pairs_do_not_confirm_a_pricer_whose_own_pairs_are_inconclusive():
    vague = shifted_vols(error=20e-4)
    result = svlmm.compare(MODEL, QUOTES, pricers=[JUDGE, "fft-lognormal", "edgeworth", vague])
    assert (result.passed, result.verdict) == (False, "inconclusive")
    (failure,) = result.failures
    assert failure.startswith("suspect is not confirmed")


def test_the_quantile_is_bonferronis_on_students_t():
    for tests, freedom in ((1, 7), (350, 31), (5000, np.inf)):
        chance = 2 * tests * stats.t.sf(quantile(tests, freedom), min(freedom, 1e9))
        assert chance == pytest.approx(FALSE_ALARM, rel=1e-6)


def test_few_batches_raise_no_alarm_once_their_degrees_of_freedom_are_told():
    def alarms(tell):
        pricers = (Sampled(seed, batches=6, tell_freedom=tell) for seed in range(60))
        return sum(against_judge(pricer).verdict == "fail" for pricer in pricers)

    assert alarms(True) <= 1
    assert alarms(False) >= 5


def test_a_tenfold_understated_error_is_caught_on_every_seed():
    for seed in range(10):
        result = against_judge(Sampled(seed, understate=10))
        assert result.pairs[0].verdict == "fail"
        assert any(fault.startswith("stated error") for fault in result.runs[1].faults)


@attrs.frozen
class Boastful(svlmm.Pricer):
    name = "boastful"
    dynamics = svlmm.Dynamics.FULL
    kind = svlmm.Kind.STATISTICAL
    seed: int = 0

    def price(self, model, swaptions):
        true = svlmm.pricer(SIMULATION, seed=self.seed).price(model, swaptions)
        return attrs.evolve(true, error=true.error / 10, price_error=true.price_error / 10)


def test_an_understated_full_simulation_is_caught_with_no_exact_price_to_hold_it_to():
    assert against_judge(SIMULATION).passed
    result = against_judge(Boastful())
    assert result.pairs[0].verdict == "measured"
    assert "boastful fails: stated error" in result.failures[-1]


def test_an_understated_copy_of_another_sample_is_caught_without_a_seed():
    copy = suspect(Boastful().price, kind="statistical", dynamics="full")
    (pair,) = svlmm.compare(MODEL, QUOTES, pricers=[SIMULATION, copy]).pairs
    assert pair.verdict == "fail"
    assert "same sample" in pair.reason


def test_other_pairs_are_measured_with_their_cause():
    names = ["heston", JUDGE, "edgeworth", "edgeworth:order=6"]
    result = svlmm.compare(MODEL, QUOTES, pricers=names)
    assert (result.passed, result.verdict) == (True, "measured")
    both = "expansion and freezing"
    causes = ["freezing", "expansion", "expansion", both, both, "expansion"]
    assert [(p.verdict, p.cause) for p in result.pairs] == [("measured", c) for c in causes]
    gap = svlmm.pricer("heston").price(MODEL, QUOTES).normal_vol - fair(MODEL, QUOTES).normal_vol
    assert result.pairs[0].max_gap_bp == pytest.approx(np.abs(gap).max() * 1e4)
    assert result.pairs[0].rms_gap_bp == pytest.approx(np.sqrt(np.mean(gap**2)) * 1e4)


@pytest.mark.parametrize("shift_bp", [2.0, -2.0])
@pytest.mark.parametrize(("tolerance", "verdict"), [(2.01, "pass"), (1.99, "fail"), (0, "fail")])
def test_a_tolerance_judges_measured_pairs(shift_bp, tolerance, verdict):
    result = against_judge(shifted_vols(shift_bp, "approximate"), tolerance_bp=tolerance)
    assert (result.pairs[0].verdict, result.pairs[0].cause) == (verdict, "expansion")


def test_a_tolerance_excuses_no_exact_pricer_and_is_not_met_by_noise():
    assert not against_judge(FAULTS["price_bias"], tolerance_bp=50).passed
    noisy = shifted_vols(0, "statistical", error=0.5e-4)
    result = svlmm.compare(MODEL, QUOTES, pricers=["edgeworth-lognormal", noisy], tolerance_bp=0.5)
    assert result.pairs[0].verdict == "inconclusive"


def quick_field():
    """Every built-in but the slow outside judge, with small simulations."""
    pricers = (svlmm.pricer(e.name) for e in installed().entries("pricer") if e.name != "quantlib")
    small = {"paths": 1024, "steps": 4}
    return [attrs.evolve(p, **small) if p.kind == "statistical" else p for p in pricers]


@needs_shared
@pytest.mark.parametrize("name", [*REFERENCE_MODELS, "premia", *MARKETS])
def test_no_false_alarm_on_a_reference_model_or_a_real_fit(name):
    if name in MARKETS:
        subject = svlmm.calibrate(shared_market(name))
    else:
        subject = svlmm.load_model(SHARED / "reference" / name / "model.json")
    result = svlmm.compare(subject, pricers=quick_field())
    assert result.verdict != "fail", result.failures
    assert result.pair("heston", "fft").verdict == "pass"
