"""What a fit does once simulated, and the options that make it usable."""

import functools

import attrs
import numpy as np
import pytest

import svlmm
from batch_support import unregistered_form
from support import cli, make_model
from svlmm.calibration.refit import assess, refit
from svlmm.calibration.simulated import Span, simulate_tails

BUILT_IN = svlmm.synthetic_market()
FEW = BUILT_IN.swaptions[::5]
HEAVY = make_model(epsilon=1.0, rho=0.6)  # a small shift: about a third of its paths explode


@functools.cache
def heavy_market():
    vol = svlmm.pricer("heston-lognormal").price(HEAVY, FEW).normal_vol
    return svlmm.Market(curve=BUILT_IN.curve, swaptions=FEW, normal_vol=vol)


def shares(model, paths, seed, **span):
    """From a table of scenarios, in the plainest way."""
    found = svlmm.simulate(model, paths=paths, seed=seed, **span)
    with np.errstate(all="ignore"):
        spot = found.zcb ** (-1 / found.maturity) - 1
    return (spot > 1).any(axis=(1, 2)).mean(), (spot < -0.05).any(axis=(1, 2)).mean()


@pytest.mark.parametrize("period", [1.0, 0.5])
def test_the_shares_are_those_of_a_table_of_the_same_paths(period):
    model = make_model(period=period, shift=0.15, d=0.15, epsilon=1.0)
    span = {"horizon": 20, "maturities": 7}
    tails = simulate_tails(model, Span(**span), 500, 3)
    assert (tails.exploding, tails.below_minus_5) == shares(model, 500, 3, **span)
    assert min(tails.exploding, tails.below_minus_5) > 0.005


def test_a_heavy_tail_and_a_flattering_formula_are_warned_of():
    found = svlmm.calibrate(heavy_market(), start=HEAVY).simulated
    assert found.exploding > 0.05
    assert found.rmse_bp > 3 * found.error_bp
    assert ["--max-exploding" in w for w in found.warnings] == [True, False]
    assert "--fit-simulated" in found.warnings[1]
    limited = svlmm.calibrate(heavy_market(), start=HEAVY, limits=svlmm.Limits(ceiling=0.6))
    assert limited.simulated.exploding == found.exploding  # it is counted before the limits


def test_a_sound_fit_has_no_warning_and_a_hopeless_one_has():
    fit = svlmm.calibrate(BUILT_IN, bounds={"shift": (0.3, 0.5)})
    assert fit.warnings + fit.simulated.warnings == ()
    hopeless = svlmm.calibrate(BUILT_IN, fix={"a": 0, "b": 0, "d": 0.001, "shift": 0.03})
    assert any("too far to use" in w and "--volatility" in w for w in hopeless.warnings)


def test_the_limit_on_exploding_paths_holds_on_other_paths():
    fit = svlmm.calibrate(heavy_market(), start=HEAVY, max_exploding=0.03)
    assert (fit.converged, fit.limit_met) == (True, True)
    assert 0.003 < shares(fit.model, 4000, 11)[0] <= 0.03
    blunt = svlmm.calibrate(heavy_market(), start=HEAVY, fix={"shift": 0.5, "epsilon": 0.4})
    assert fit.rmse_bp < blunt.rmse_bp


def test_the_limit_is_met_where_the_error_draws_the_search_back_to_a_heavy_tail():
    curve = BUILT_IN.curve
    bonds = curve.discount_factor * np.exp(-0.04 * curve.maturity)
    market = svlmm.Market(
        curve=attrs.evolve(curve, discount_factor=bonds),
        swaptions=FEW,
        normal_vol=1.6 * BUILT_IN.normal_vol[::5],
    )
    form = unregistered_form()(level=0.02)  # it does not follow the shift, so its valley is curved
    fit = svlmm.calibrate(market, volatility=form, max_exploding=0.01)
    assert fit.converged
    assert simulate_tails(fit.model, Span(), 20_000, 5).exploding < 0.01


@attrs.frozen
class Unfinished(svlmm.Volatility):
    """Defined as far as the quotes reach, and no further."""

    kind = "unfinished"
    level: float = svlmm.parameter(0.05, low=0, high=2)

    def vectors(self, time, lag):
        return np.where(time + 0 * lag <= 30, self.level, np.nan)[..., None]


def test_a_gamma_that_is_undefined_past_the_quotes_is_named_and_not_counted_as_calm():
    with pytest.raises(svlmm.InputError, match="'unfinished' is not finite at a time of 31y"):
        svlmm.calibrate(heavy_market(), volatility=Unfinished, max_exploding=0.01)


def test_a_fit_that_is_within_the_limit_is_left_alone():
    options = {"start": HEAVY.with_parameters(shift=0.3), "bounds": {"shift": (0.3, 0.5)}}
    free = svlmm.calibrate(heavy_market(), **options)
    assert 0.01 < free.simulated.exploding < 0.4
    assert svlmm.calibrate(heavy_market(), max_exploding=0.5, **options).model == free.model


def test_a_simulated_fit_is_close_on_other_paths():
    def simulated_error(fit):
        vol = svlmm.pricer("monte-carlo:paths=65536,seed=5").price(fit.model, FEW).normal_vol
        return 1e4 * np.sqrt(np.mean((vol - heavy_market().normal_vol) ** 2))

    plain = svlmm.calibrate(heavy_market(), start=HEAVY)
    fit = svlmm.calibrate(heavy_market(), start=HEAVY, fit_simulated=True)
    assert simulated_error(fit) < 0.6 * simulated_error(plain)
    formula = svlmm.pricer("heston-lognormal").price(fit.model, FEW).normal_vol
    np.testing.assert_allclose(fit.model_vol, formula, atol=1e-10)  # rmse_bp stays the formula's


def test_a_limit_that_cannot_be_met_is_said_and_exits_1(tmp_path):
    fixed = [f"--fix={name}={x}" for name, x in HEAVY.parameters.items() if name != "angle"]
    done = cli("calibrate", *fixed, "--max-exploding", "2%", "--json", "--out", tmp_path / "m.json")
    assert (done.status, done.json["converged"]) == (1, False)
    assert "limit of 2% on exploding paths could not be met" in done.err
    assert done.json["simulated"]["exploding"] > 0.02


def test_the_command_reports_the_simulation_unless_it_cannot_or_is_told_not_to():
    quick = ("calibrate", "--pricer", "edgeworth-smile", "--calibrator", "least-squares")
    found = cli(*quick, "--limits", "-10%:60%", "--json").json
    assert found["simulated"].keys() >= {"rmse_bp", "error_bp", "exploding", "below_minus_5"}
    assert any("--fit-simulated" in warning for warning in found["warnings"])
    assert cli(*quick, "--no-check", "--json").json["simulated"] is None
    assert cli(*quick, "--coupling", "literal", "--json").json["simulated"] is None


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--max-exploding 5", "write 5%"),
        ("--max-exploding 1", "write 1%"),
        ("--max-exploding 150%", "from 0 to 1"),
        ("--max-exploding some", "not a number"),
        ("--limits :2%", "at least twice today's highest forward"),
        ("--limits -0.5%:", "at most twice today's lowest forward"),
        ("--limits 1%:60%", "must be below 0"),
        ("--limits 60%", "FLOOR:CEILING"),
        ("--limits :", "a floor, a ceiling or both"),
        ("--fit-simulated --coupling literal", "--coupling constant"),
        ("--volatility splin", "Did you mean 'spline'"),
        ("--volatility table", "--start"),
        ("--fix a=-1 --fix d=0.1", "stays above 0"),
    ],
)
def test_impossible_values_are_named(flags, message):
    done = cli("calibrate", *flags.split())
    assert done.status == 2
    assert message in done.err


def test_a_given_model_is_assessed_as_it_stands_and_refitted_outside_the_default_bounds():
    truth = make_model(a=-0.03, v0=1.4, shift=0.6, d=0.04, b=0.002, years=60)
    vol = svlmm.pricer("heston-lognormal").price(truth, FEW).normal_vol
    market = attrs.evolve(heavy_market(), normal_vol=vol)
    off = truth.with_parameters(theta=0.8)
    given = assess(off, market)
    assert given.model == off
    plain = svlmm.pricer("fft-lognormal").price(off, FEW).normal_vol
    np.testing.assert_allclose(given.errors_bp, 1e4 * (plain - vol), atol=0.01)
    assert refit(off, market).rmse_bp < 0.05 < 2 < given.rmse_bp


def test_a_table_of_gamma_shorter_than_the_curve_is_refitted_and_simulated_as_far_as_it_goes():
    short = make_model(years=24)
    table = attrs.evolve(short, volatility=svlmm.TableVolatility(gamma=short.gamma()))
    quotes = svlmm.paper_swaptions(short.curve)[::4]
    vol = svlmm.pricer("heston-lognormal").price(table, quotes).normal_vol
    market = svlmm.Market(curve=BUILT_IN.curve, swaptions=quotes, normal_vol=vol)
    fit = refit(table.with_parameters(theta=0.7), market)
    assert fit.rmse_bp < 0.01
    assert (fit.simulated.horizon, fit.simulated.maturities) == (15, 9)
    assert "for 15 years only" in fit.simulated.warnings[-1]
