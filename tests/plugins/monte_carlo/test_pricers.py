import numpy as np
import pytest

import svlmm
from random_models import random_model, spread_quotes, volatile_model, volatile_quotes
from support import make_model, needs_shared, reference
from svlmm_monte_carlo import forwards

BP = 1e-4
TWINS = {"monte-carlo-frozen": "heston", "monte-carlo-frozen-lognormal": "heston-lognormal"}
NAMES = ("monte-carlo", *TWINS)
CAPLETS = svlmm.Swaptions(expiry=[2, 5, 5, 10], tenor=1, strike_offset=[0, -0.01, 0.01, 0.005])
SWAPTIONS = svlmm.Swaptions(
    expiry=np.repeat([2, 5, 15], 3),
    tenor=np.repeat([3, 10, 10], 3),
    strike_offset=np.tile([-0.008, 0, 0.008], 3),
)


def assert_agree(prices, vol, error=0.0):
    """Within four combined standard errors plus 0.15 bp."""
    assert prices.ok.all()
    allowed = 4 * np.hypot(prices.error, error) + 0.15 * BP
    np.testing.assert_array_less(np.abs(prices.normal_vol - vol), allowed)


def exact(name, model, swaptions):
    return svlmm.pricer(TWINS.get(name, "heston-lognormal")).price(model, swaptions)


@needs_shared
@pytest.mark.parametrize(
    "name", ["low-rates", "high-rates", "feller-violated", "three-factor-semiannual"]
)
def test_the_full_model_matches_the_reference_simulation(name):
    model, swaptions, rows = reference(name, "simulated.csv")
    prices = svlmm.pricer("monte-carlo", paths=200_000).price(model, swaptions)
    assert_agree(prices, rows["vol_bp"] * BP, rows["standard_error_bp"] * BP)


@pytest.mark.parametrize("period", [1.0, 0.5])
def test_an_uncorrelated_caplet_has_its_lognormal_price(period):
    model = make_model(period=period, years=12, rho=0.0, epsilon=1.2)
    caplets = svlmm.Swaptions(
        expiry=CAPLETS.expiry, tenor=period, strike_offset=CAPLETS.strike_offset
    )
    prices = svlmm.pricer("monte-carlo").price(model, caplets)
    assert_agree(prices, exact("monte-carlo", model, caplets).normal_vol)
    assert prices.error.max() < 0.1 * BP


@pytest.mark.parametrize("rho", [-1.0, 1.0])
@pytest.mark.parametrize("epsilon", [0.0, 1e-9])
def test_a_caplet_with_a_fixed_variance_has_blacks_price(rho, epsilon):
    model = make_model(years=12, a=0, b=0, d=0.2, rho=rho, epsilon=epsilon)
    prices = svlmm.pricer("monte-carlo", paths=2**15).price(model, CAPLETS)
    black = svlmm.black_price(prices.forward, prices.strike, CAPLETS.expiry, 0.2, shift=0.03)
    assert_agree(
        prices, svlmm.Prices.from_prices(model, CAPLETS, black * prices.annuity).normal_vol
    )


@pytest.mark.parametrize("name", TWINS)
@pytest.mark.parametrize(
    "parameters",
    [
        pytest.param({}, id="usual"),
        pytest.param({"coupling": "factor", "period": 0.5}, id="factor"),
        pytest.param({"kappa": 0.04, "epsilon": 1.2, "rho": -0.6}, id="negative_reversion"),
        pytest.param({"kappa": 0.1, "epsilon": 2.5, "rho": 0.6}, id="no_second_moment"),
        pytest.param({"rho": -1.0, "epsilon": 0.4}, id="perfect_correlation"),
        pytest.param({"epsilon": 0.0, "v0": 1.3}, id="fixed_variance"),
    ],
)
def test_the_frozen_pricers_match_their_fourier_twins(name, parameters):
    model = make_model(years=25, **parameters)
    prices = svlmm.pricer(name, paths=2**16).price(model, SWAPTIONS)
    assert_agree(prices, exact(name, model, SWAPTIONS).normal_vol)


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
def test_without_controls_the_price_is_the_mean_over_the_simulators_paths(sampling):
    model, options = make_model(years=25), {"paths": 1234, "seed": 3, "sampling": sampling}
    swaptions = svlmm.Swaptions(
        expiry=[5, 5, 5, 15, 15],
        tenor=[1, 10, 10, 10, 10],
        strike=[0.01, 0.0, 0.0, 0.03, 0.03],
        payer=[True, True, False, True, False],
    )
    prices = svlmm.pricer("monte-carlo", controls=False, **options).price(model, swaptions)
    blocks = list(svlmm.simulator("monte-carlo", **options).simulate(model, 15))
    rates = np.concatenate([block.forwards for block in blocks], axis=2)
    deflator = np.concatenate([block.deflator for block in blocks], axis=1)
    for q in range(len(swaptions)):
        m, tenor = int(swaptions.expiry[q]), int(swaptions.tenor[q])
        bonds = 1 / np.cumprod(1 + rates[m, m : m + tenor], axis=0)
        swap = 1 - bonds[-1] - swaptions.strike[q] * bonds.sum(axis=0)
        payoff = deflator[m] * np.maximum(swap if swaptions.payer[q] else -swap, 0)
        assert prices.price[q] == pytest.approx(payoff.mean(), rel=1e-11)
        if sampling == "pseudo":
            assert prices.price_error[q] == pytest.approx(payoff.std(ddof=1) / 1234**0.5, rel=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_with_controls_parity_is_exact_and_prices_are_convex(name):
    model, offsets = make_model(years=20), np.linspace(-0.015, 0.015, 31)
    payers, receivers = (
        svlmm.pricer(name, paths=4096).price(
            model, svlmm.Swaptions(expiry=5, tenor=10, strike_offset=offsets, payer=payer)
        )
        for payer in (True, False)
    )
    np.testing.assert_allclose(receivers.price - payers.price, payers.annuity * offsets, atol=1e-14)
    assert (np.diff(payers.price, 2) > 0).all()


@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
@pytest.mark.parametrize("controls", [True, False])
def test_the_95_percent_interval_covers_the_true_price(sampling, controls):
    model = make_model(years=11, rho=0.0)
    true, covered = exact("monte-carlo", model, CAPLETS).price, []
    for seed in range(200):
        options = {"paths": 2000, "seed": seed, "sampling": sampling, "controls": controls}
        low, high = svlmm.pricer("monte-carlo", **options).price(model, CAPLETS).price_interval()
        covered.append((low < true) & (true < high))
    share = np.mean(covered, axis=0)
    assert ((share >= 0.91) & (share <= 0.99)).all(), share


def test_sobol_points_and_controls_each_cut_the_error():
    model = make_model(years=25)

    def error(**options):
        prices = svlmm.pricer("monte-carlo", paths=2**15, **options).price(model, SWAPTIONS)
        return np.sqrt(np.mean(prices.error**2))

    plain, controlled = error(sampling="pseudo", controls=False), error(sampling="pseudo")
    assert plain > 1.5 * controlled > 3 * error()


@pytest.mark.parametrize("name", ["monte-carlo", "monte-carlo-frozen-lognormal"])
@pytest.mark.parametrize("scheme", ["predictor-corrector", "log-euler"])
def test_the_bias_falls_with_the_step_and_stays_within_its_allowance(name, scheme):
    model = make_model(years=3, rho=0.0, epsilon=1.5, kappa=1.0)
    caplet = svlmm.Swaptions(expiry=1, tenor=1)
    true, gaps = exact(name, model, caplet).normal_vol[0], []
    for steps in (4, 12, 36) if scheme == "log-euler" else (1, 3, 9):
        prices = svlmm.pricer(name, scheme=scheme, steps=steps, paths=2**18).price(model, caplet)
        gaps.append(abs(prices.normal_vol[0] - true))
        assert gaps[-1] < prices.bias[0]
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]


@pytest.mark.parametrize("name", TWINS)
def test_no_ok_quote_is_outside_its_stated_errors_on_wild_models(name):
    checked = 0
    for seed in range(5000, 5030):
        model = random_model(seed)
        swaptions = spread_quotes(model)
        prices, true = svlmm.pricer(name).price(model, swaptions), exact(name, model, swaptions)
        ok = prices.ok & true.ok
        gap = np.abs(prices.normal_vol - true.normal_vol)
        np.testing.assert_array_less(gap[ok], (5 * prices.error + prices.bias)[ok])
        checked += ok.sum()
    assert checked > 0.7 * 30 * 25


def flat_model(d):
    return svlmm.Model(
        curve=svlmm.Curve(period=1.0, discount_factors=1.03 ** -np.arange(8)),
        volatility=svlmm.AbcdVolatility(a=0, b=0, c=1, d=d, angle=0, decay=1),
        variance=svlmm.Variance(kappa=1, theta=1, epsilon=0),
        coupling=svlmm.ConstantCoupling(rho=0),
        shift=0.005,
    )


@pytest.mark.parametrize("d", [0.6, 1.0, 1.5])
def test_a_very_volatile_caplet_is_within_its_allowance_of_blacks_price(d):
    caplets = svlmm.Swaptions(expiry=[1, 1, 1, 5], tenor=1, strike=[0.01, 0.03, 0.1, 0.03])
    prices = svlmm.pricer("monte-carlo").price(flat_model(d), caplets)
    black = svlmm.black_price(0.03, caplets.strike, caplets.expiry, d, shift=0.005)
    true = svlmm.implied_normal_vol(black, 0.03, caplets.strike, caplets.expiry)
    assert prices.ok.all()
    np.testing.assert_array_less(abs(prices.normal_vol - true), 4 * prices.error + prices.bias)
    assert (prices.bias[:3] < 0.01 * true[:3]).all()


def test_a_volatility_past_any_allowance_gets_a_status_that_more_steps_lift():
    caplet = svlmm.Swaptions(expiry=1, tenor=1)
    coarse, fine = (
        svlmm.pricer("monte-carlo", steps=n, paths=2**14).price(flat_model(2.0), caplet)
        for n in (12, 24)
    )
    assert (coarse.status[0], fine.status[0]) == ("not converged", "ok")
    assert "more steps" in coarse.notes[-1]


@pytest.mark.parametrize("seed", [8, 24, 46, 4013])
def test_a_wide_lognormal_law_gives_no_false_confidence(seed):
    """Regressed on the rate, these were up to six standard errors too low."""
    model = volatile_model(seed)
    quotes, name = volatile_quotes(model), "monte-carlo-frozen-lognormal"
    prices, true = svlmm.pricer(name, paths=2**14).price(model, quotes), exact(name, model, quotes)
    ok = prices.ok & true.ok
    assert ok.sum() > 12
    gap = abs(prices.normal_vol - true.normal_vol)
    np.testing.assert_array_less(gap[ok], (4 * prices.error + prices.bias)[ok])


@pytest.mark.parametrize(("d", "epsilon"), [(0.02, 1.5), (0.03, 2.5)])
def test_heavy_tailed_deflators_give_no_false_confidence(d, epsilon):
    """A regression on the legs is off by up to nine of its standard errors here."""
    model = make_model(years=31, shift=0.5, a=0, b=0, d=d, epsilon=epsilon, kappa=0.15, rho=0)
    caplets = svlmm.Swaptions(
        expiry=np.repeat([20, 30], 3), tenor=1, strike_offset=np.tile([-0.02, 0, 0.02], 2)
    )
    true, scores = exact("monte-carlo", model, caplets).price, []
    for seed in range(6):
        prices = svlmm.pricer("monte-carlo", paths=2**14, seed=seed).price(model, caplets)
        scores += list(((prices.price - true) / prices.price_error)[prices.ok])
    assert len(scores) >= 4
    assert np.abs(scores).max() < 4


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("controls", [True, False])
def test_a_quote_that_too_few_paths_reach_gets_a_status_and_no_volatility(name, controls):
    swaptions = svlmm.Swaptions(expiry=1, tenor=1, strike_offset=[0, 0.013, 0.2, -0.2])
    prices = svlmm.pricer(name, paths=2048, controls=controls).price(make_model(), swaptions)
    assert list(prices.status) == ["ok"] + 3 * ["too few paths"]
    assert np.isnan(prices.normal_vol[2:]).all()
    assert np.isnan(prices.vol_interval()[1][2])
    assert np.isfinite(prices.price).all()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("sampling", ["pseudo", "sobol"])
@pytest.mark.parametrize("paths", [1, 2, 3, 33])
def test_a_handful_of_paths_is_never_ok(name, sampling, paths):
    prices = svlmm.pricer(name, paths=paths, sampling=sampling).price(make_model(), CAPLETS)
    assert not prices.ok.any()
    assert np.isfinite(prices.price).all()


def test_exploding_paths_are_counted_and_the_cap_changes_no_price(monkeypatch):
    model = make_model(d=0.25, epsilon=1.5, rho=0.5)
    swaptions = svlmm.Swaptions(expiry=[10, 30, 30], tenor=[30, 1, 30])
    pricer = svlmm.pricer("monte-carlo", paths=4096)
    prices = pricer.price(model, swaptions)
    assert prices.ok.all()
    assert prices.counts["paths"] == 4096
    assert 100 < prices.counts["capped_paths"] < 4096
    assert "overflowed" in prices.notes[0]
    monkeypatch.setattr(forwards, "CAP", 1e30)
    higher = pricer.price(model, swaptions)
    assert higher.counts["capped_paths"] < prices.counts["capped_paths"]
    np.testing.assert_allclose(higher.price, prices.price, rtol=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_a_literal_model_is_refused(name):
    with pytest.raises(svlmm.NotApplicable, match="'constant' coupling"):
        svlmm.pricer(name).price(make_model(coupling="literal"), CAPLETS)


@pytest.mark.parametrize(
    "option",
    [
        *("paths=0", "paths=-5", "paths=100000001", "paths=2.5", "steps=0", "steps=-1"),
        *("steps=1001", "seed=-1", "scheme=milstein", "sampling=halton", "controls=maybe"),
    ],
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(svlmm.InputError, match=option.partition("=")[0]):
        svlmm.pricer(f"monte-carlo:{option}")


def test_too_many_random_numbers_a_path_are_refused():
    pricer = svlmm.pricer("monte-carlo:steps=1000,scheme=log-euler")
    with pytest.raises(svlmm.InputError, match="the limit is 200,000"):
        pricer.price(make_model(years=100), svlmm.Swaptions(expiry=90, tenor=1))
