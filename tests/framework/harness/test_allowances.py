"""Each statistic at its edge, against a value worked out here. Each test kills a planted bug."""

import attrs
import numpy as np
import pytest
from scipy import stats

import svlmm
from support import make_model
from suspects import JUDGE, fair, few_quotes, shifted_vols, suspect
from svlmm.harness import checks
from svlmm.harness.sweep import Validity

MODEL = make_model(years=30)
QUOTES = few_quotes(offsets_bp=(-10, -5, 0, 5, 10))  # here prices are linear in volatility
EXACT, SAMPLED = svlmm.Kind.EXACT, svlmm.Kind.STATISTICAL
LOGNORMAL = svlmm.Dynamics.LOGNORMAL


def critical(tests):
    """The standard errors at which a family of two-sided tests has a false alarm in 10,000."""
    return stats.norm.isf(1e-4 / 2 / tests)


def sampled(shift_bp, error_bp, **fields):
    return shifted_vols(shift_bp, "statistical", error=error_bp * 1e-4, **fields)


def compare(*pricers, **options):
    return svlmm.compare(MODEL, QUOTES, pricers=pricers, **options)


def test_sampling_errors_add_in_squares_and_share_the_false_alarms_among_quotes_and_pairs():
    errors = (0.03, 0.04, 0.05)
    result = compare(*(sampled(k * 1e-3, error) for k, error in enumerate(errors)))
    assert result.pairs[0].allowed_bp == pytest.approx(0.05 * critical(20 * 3), rel=1e-3)


def test_a_sweep_shares_the_false_alarms_among_its_sets():
    (pair,) = compare(sampled(0, 0.03), sampled(1e-3, 0.04), sweep=3).pairs
    assert pair.allowed_bp == pytest.approx(0.05 * critical(20 * 4), rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_both_allowances_for_the_time_step_count_whatever_their_sign(sign):
    biased = (sampled(k * 1e-3, 0.001, bias=sign * b * 1e-4) for k, b in enumerate((0.2, 0.3)))
    expected = 0.5 + 0.001 * np.sqrt(2) * critical(20)
    assert compare(*biased).pairs[0].allowed_bp == pytest.approx(expected, rel=1e-3)


def test_a_pair_reports_a_less_b_and_its_median_allowance():
    def price(model, quotes):
        error = np.linspace(1, 3, len(quotes)) ** 2 * 1e-5
        vol = fair(model, quotes).normal_vol + 5e-6
        return svlmm.Prices.from_vols(model, quotes, vol, error=error)

    (pair,) = compare(suspect(price), JUDGE).pairs
    np.testing.assert_allclose(pair.gap, 5e-6, rtol=1e-5)
    assert pair.allowed_bp == pytest.approx(0.4, abs=0.003)


@pytest.mark.parametrize(
    ("share", "vague", "verdict"),
    [
        (0.024, 20, "pass"),
        (0.026, 20, "inconclusive"),
        (0.1, 10, "pass"),
        (0.1, 11, "inconclusive"),
    ],
)
def test_a_pass_needs_two_standard_errors_under_5_percent_on_half_the_quotes(share, vague, verdict):
    def price(model, quotes):
        vol = fair(model, quotes).normal_vol
        error = vol * np.where(np.arange(vol.size) < vague, share, 0.001)
        return svlmm.Prices.from_vols(model, quotes, vol, error=error)

    assert compare(JUDGE, suspect(price, kind="statistical")).pairs[0].verdict == verdict


def test_a_pricer_that_failed_is_not_the_reference_of_its_law():
    wrong = shifted_vols(3, error=1e-9)
    result = compare(wrong, "fft-lognormal", shifted_vols(0), "edgeworth-lognormal")
    gap = result.pair("fft-lognormal", "edgeworth-lognormal").rms_gap_bp
    assert f"off the exact price of its law by {gap:.2f} bp rms" in result.findings[-1]


@attrs.frozen
class TwoSeeds(svlmm.Pricer):
    """Its second seed is `apart` standard errors of the difference from its first."""

    name, dynamics, kind = "two-seeds", svlmm.Dynamics.FULL, SAMPLED
    apart: float
    seed: int = 0

    def price(self, model, swaptions):
        vol = fair(model, swaptions).normal_vol + bool(self.seed) * self.apart * np.sqrt(2) * 1e-6
        return svlmm.Prices.from_vols(model, swaptions, vol, error=1e-6)


@pytest.mark.parametrize(("share", "passed"), [(0.98, True), (1.02, False)])
def test_two_seeds_may_differ_by_the_critical_value_and_no_more(share, passed):
    assert compare(JUDGE, TwoSeeds(share * critical(20 * 10))).passed == passed


def test_a_fault_on_the_quotes_counts_though_the_ladders_are_sound():
    def price(model, quotes):
        value = fair(model, quotes).time_value + 2e-4 * (quotes.strike_offset == 5e-4)
        return svlmm.Prices.from_time_values(model, quotes, value)

    assert "convexity" in compare(JUDGE, suspect(price, kind="approximate")).failures[-1]


def failing(offsets_bp, values_bp, kind=EXACT, payer=True, **fields):
    quotes = svlmm.Swaptions(
        expiry=5, tenor=10, strike_offset=np.array(offsets_bp) * 1e-4, payer=payer
    )
    prices = svlmm.Prices.from_time_values(MODEL, quotes, np.array(values_bp) * 1e-4, **fields)
    found = checks.check_prices(MODEL, prices, LOGNORMAL, kind)
    return {check.name for check in found if not check.passed}


def test_a_payer_may_not_fall_faster_than_the_strike_rises():
    assert failing([0, 10], [55, 46]) == set()
    assert failing([0, 10], [55, 44]) == {"monotony"}


def test_a_time_value_is_at_most_the_lower_of_forward_and_strike_plus_the_shift():
    ceiling = (fair(MODEL, few_quotes((5,), (0,))).forward[0] + MODEL.shift) * 1e4
    assert failing([100], [ceiling - 1]) == failing([-100], [ceiling - 101]) == set()
    assert failing([100], [ceiling + 1]) == failing([-100], [ceiling - 99]) == {"bounds"}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("share", "found"), [(0.98, set()), (1.02, {"parity"})])
def test_parity_allows_each_side_its_sampling_error_and_its_time_step(sign, share, found):
    vega = np.sqrt(5 / (2 * np.pi))
    allowed = 2 * vega * (0.1 * critical(100 * 2) + 0.3)
    values = [55, 55 + sign * share * allowed]
    assert failing([0, 0], values, SAMPLED, [True, False], error=0.1e-4, bias=0.3e-4) == found


def test_the_worst_gap_to_the_market_may_be_below_it():
    vol = fair(MODEL, QUOTES).normal_vol - 1e-4
    vol[7] += 6e-4
    market = svlmm.Market(curve=svlmm.synthetic_market().curve, swaptions=QUOTES, normal_vol=vol)
    result = svlmm.compare(MODEL, market, pricers=[JUDGE, suspect(fair, dynamics="full")])
    assert result.findings[0].endswith(f"5.00 bp at most, on {QUOTES.label(7)}")


def test_an_approximation_holds_where_95_percent_of_its_quotes_do():
    share = {"expiry": np.array([0.96, 0.95, 0.94, 0.5])}
    found = Validity(name="a", overall=0.8, max_gap_bp=1.0, share=share)
    assert compare(JUDGE, "edgeworth", sweep=1).sweep.holds(found, "expiry") == "2y to 5y"
