import functools

import attrs
import numpy as np
import pytest

import svlmm
from regimes import REGIMES
from support import MARKETS, make_model, needs_shared, shared_market

SYNTHETIC = svlmm.synthetic_market()
SMILE = "edgeworth-smile"
# The rms error, in bp, that each market must reach: by the smile formula, by default, and flexibly.
TARGETS = dict(zip(MARKETS, [(1.66, 1.76, 0.8), (1.51, 1.84, 1.5), (2.45, 2.54, 0.9)], strict=True))


def generated(model, pricer="heston-lognormal", swaptions=SYNTHETIC.swaptions):
    vol = svlmm.pricer(pricer).price(model, swaptions).normal_vol
    return svlmm.Market(
        curve=SYNTHETIC.curve, swaptions=swaptions, normal_vol=vol, period=model.curve.period
    )


@functools.cache
def default_fit():
    return svlmm.calibrate(SYNTHETIC)


@needs_shared
@pytest.mark.parametrize("name", MARKETS)
def test_real_markets_are_fitted_to_their_targets(name):
    market, (smile, default, flexible) = shared_market(name), TARGETS[name]
    assert svlmm.calibrate(market, pricer=SMILE).rmse_bp <= smile
    fits = [svlmm.calibrate(market, seed=seed) for seed in range(10)]
    errors = [fit.rmse_bp for fit in fits]
    assert all(fit.converged for fit in fits)
    assert max(errors) <= min(default, min(errors) + 0.02)
    assert svlmm.calibrate(market, flexible=True).rmse_bp <= flexible


@needs_shared
def test_an_edgeworth_fit_that_flatters_itself_is_warned_of():
    fit = svlmm.calibrate(shared_market("usd-2024-03-19"), pricer=SMILE)
    assert fit.exact_rmse_bp == pytest.approx(4.5, abs=0.1)
    assert any("4.5" in warning and "heston-lognormal" in warning for warning in fit.warnings)


@pytest.mark.parametrize("pricer", [SMILE, "edgeworth-lognormal", None])
def test_a_market_generated_by_the_model_is_refitted(pricer):
    model = make_model(rho=0.1, shift=0.06)
    fit = svlmm.calibrate(generated(model, pricer or "heston-lognormal"), pricer=pricer)
    assert fit.converged
    assert fit.rmse_bp < 0.001
    assert fit.parameters == pytest.approx(model.parameters, rel=1e-3)


def test_the_error_reported_is_a_fresh_repricing_of_the_saved_model(tmp_path):
    svlmm.save_model(default_fit().model, tmp_path / "m.json")
    again = generated(svlmm.load_model(tmp_path / "m.json")).normal_vol - SYNTHETIC.normal_vol
    assert default_fit().rmse_bp == pytest.approx(1e4 * np.sqrt(np.mean(again**2)), rel=1e-12)
    assert 0.3 < default_fit().rmse_bp < 2  # the built-in market is not the model's own
    assert svlmm.calibrate(SYNTHETIC).model == default_fit().model


def test_the_papers_nine_parameters():
    fit = svlmm.calibrate(
        SYNTHETIC, pricer=SMILE, coupling="literal", fix={"angle": 1, "decay": 0.1}
    )
    assert fit.model.coupling.kind == "literal"
    assert fit.diagnostics.names == (
        "a",
        "b",
        "c",
        "d",
        "kappa",
        "theta",
        "epsilon",
        "rho",
        "shift",
    )
    assert (fit.parameters["angle"], fit.parameters["decay"], fit.parameters["v0"]) == (1, 0.1, 1)


@pytest.mark.parametrize("coupling", ["literal", "factor"])
def test_the_other_couplings_calibrate_by_default(coupling):
    fit = svlmm.calibrate(SYNTHETIC, coupling=coupling)
    assert (fit.converged, fit.model.coupling.kind) == (True, coupling)
    assert fit.rmse_bp < 1


def test_bounds_hold_and_are_reported():
    fit = svlmm.calibrate(SYNTHETIC, bounds={"shift": (0.01, 0.02), "d": (0.0, 0.05)})
    assert (fit.parameters["shift"], fit.parameters["d"]) == (0.02, 0.05)
    assert {"shift", "d"} <= set(fit.diagnostics.on_bound)


@pytest.mark.parametrize("held", [{"fix": {"a": -0.2}}, {"bounds": {"a": (-0.3, -0.15)}}])
def test_a_negative_a_may_be_held_below_what_the_first_guess_of_d_allows(held):
    fit = svlmm.calibrate(generated(make_model(a=-0.2, d=0.3)), **held)
    assert fit.converged
    assert fit.rmse_bp < 0.01
    assert fit.model.parameters["d"] == pytest.approx(0.3, rel=0.01)


def test_everything_may_be_fixed():
    fit = svlmm.calibrate(SYNTHETIC, fix=default_fit().parameters)
    assert (fit.converged, fit.rmse_bp) == (True, default_fit().rmse_bp)


@pytest.mark.parametrize("fix", [{}, {"epsilon": 0.9}, {"kappa": 0.05}])
def test_feller_is_enforced(fix):
    market = generated(make_model(epsilon=1.2))
    assert svlmm.calibrate(market, fix=fix).diagnostics.feller_ratio < 0.9
    fit = svlmm.calibrate(market, feller=True, fix=fix)
    assert fit.converged
    assert 1 <= fit.diagnostics.feller_ratio < 1.001


@pytest.mark.parametrize("regime", ["three_factors", "rough_table", "scaled"])
def test_a_start_keeps_its_kind_of_model(regime):
    model = REGIMES[regime].with_parameters(shift=0.05)
    market = generated(model, SMILE, svlmm.paper_swaptions(model.curve)[:110])
    fit = svlmm.calibrate(market, pricer=SMILE, start=model.with_parameters(theta=0.6, shift=0.06))
    assert fit.parameters.keys() == model.parameters.keys()
    assert fit.rmse_bp < (0.2 if regime == "scaled" else 0.001)  # scales are pulled towards 1
    assert fit.diagnostics.starts == 1


def test_a_start_whose_shift_is_too_small_for_the_curve_is_repaired():
    curve = SYNTHETIC.curve
    lower = attrs.evolve(curve, discount_factor=curve.discount_factor * 1.02**curve.maturity)
    fit = svlmm.calibrate(attrs.evolve(SYNTHETIC, curve=lower), start=make_model(shift=0.01))
    assert fit.converged
    assert fit.rmse_bp < 1


def test_weights_the_soft_loss_and_a_bad_quote():
    clean = generated(make_model(shift=0.06), SMILE)
    bad = np.arange(350) == 60
    market = attrs.evolve(clean, normal_vol=clean.normal_vol + 0.01 * bad)

    def harm(market, **options):
        errors = svlmm.calibrate(market, pricer=SMILE, **options).errors_bp
        return np.median(np.abs(errors))

    assert harm(market, loss="soft-l1") < 0.05 * harm(market)
    assert harm(attrs.evolve(market, weight=np.where(bad, 1e-6, 1))) < 1e-4 * harm(market)
    fit = svlmm.calibrate(attrs.evolve(market, weight=~bad), pricer=SMILE)
    assert (fit.quotes_used, fit.quotes_skipped) == (349, 1)


@pytest.mark.parametrize("pricer", [SMILE, "heston-lognormal"])
def test_a_fit_to_prices_is_closer_in_price(pricer):
    def price_error(fit):
        market = svlmm.Prices.from_vols(fit.model, fit.swaptions, fit.market_vol).price
        return np.linalg.norm(svlmm.pricer(pricer).price(fit.model, fit.swaptions).price - market)

    by_vol = svlmm.calibrate(SYNTHETIC, pricer=pricer, start=default_fit().model)
    by_price = svlmm.calibrate(SYNTHETIC, pricer=pricer, start=by_vol.model, target="price")
    assert price_error(by_price) < 0.9 * price_error(by_vol)
    assert by_price.rmse_bp > by_vol.rmse_bp


def test_an_anchor_holds_the_parameters_by_its_weight():
    anchor = default_fit().model.with_parameters(kappa=1.0)
    kappas = [
        svlmm.calibrate(SYNTHETIC, start=anchor, anchor=anchor, anchor_weight=w).parameters["kappa"]
        for w in (0, 1, 1e6)
    ]
    assert kappas[0] == pytest.approx(default_fit().parameters["kappa"], rel=0.02)
    assert kappas[0] < kappas[1] < kappas[2] == pytest.approx(1, abs=1e-3)


def test_a_flexible_fit_is_closer_and_its_left_out_error_shows_overfitting():
    fit = svlmm.calibrate(SYNTHETIC, flexible=True)
    assert fit.rmse_bp < fit.diagnostics.holdout_rmse_bp < default_fit().rmse_bp
    few = SYNTHETIC.swaptions[:196:7]
    noise = np.random.default_rng(0).normal(0, 2e-4, len(few))
    market = svlmm.Market(
        curve=SYNTHETIC.curve, swaptions=few, normal_vol=SYNTHETIC.normal_vol[:196:7] + noise
    )
    overfitted = svlmm.calibrate(market, pricer=SMILE, flexible=True)
    assert overfitted.diagnostics.holdout_rmse_bp > 1.5 * overfitted.rmse_bp


def test_quotes_off_the_grid_are_skipped_and_extrapolation_is_said():
    swaptions = svlmm.Swaptions(expiry=[0.25, 1, 5, 40], tenor=[1, 1, 10, 30])
    fit = svlmm.calibrate(
        svlmm.Market(curve=SYNTHETIC.curve, swaptions=swaptions, normal_vol=[0.006] * 4),
        pricer=SMILE,
    )
    assert (fit.quotes_used, fit.quotes_skipped, fit.model.curve.horizon) == (3, 1, 70)
    assert "skipped 1 quote off the grid, such as 0.25y x 1y" in fit.warnings[0]
    assert "extrapolated from 60y to 70y" in fit.warnings[1]


def test_a_pricer_without_derivatives_that_sometimes_fails_still_calibrates():
    @attrs.frozen
    class Patchy(svlmm.Pricer):
        name, dynamics, kind = "patchy", svlmm.Dynamics.NORMAL, svlmm.Kind.APPROXIMATE

        def price(self, model, swaptions):
            vol = svlmm.pricer(SMILE).price(model, swaptions).normal_vol
            return svlmm.Prices.from_vols(
                model, swaptions, vol if model.variance.kappa < 0.5 else np.nan
            )

    fit = svlmm.calibrate(generated(make_model(), SMILE), pricer=Patchy())
    assert fit.converged
    assert fit.rmse_bp < 0.001


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fix": {"kapa": 1}}, "Did you mean 'kappa'"),
        ({"fix": {"rho": 2}}, r"rho must be in \[-1, 1\]"),
        ({"fix": {"shift": 0.001}}, "lowest forward"),
        ({"bounds": {"kappa": (2, 1)}}, "low <= high"),
        ({"bounds": {"kappa": 1}}, r"must be \(low, high\)"),
        ({"fix": {"kappa": 1}, "bounds": {"kappa": (2, 3)}}, "outside the bounds"),
        ({"feller": True, "fix": {"kappa": 0.01, "epsilon": 1}}, "Feller's condition"),
        ({"coupling": "constnt"}, "Did you mean 'constant'"),
        ({"loss": "soft"}, "unknown (--)?loss"),
        ({"period": 0.7}, "no quote is left|off the grid"),
        ({"period": 0.0}, "period must be in"),
        ({"anchor": make_model(), "anchor_weight": -1}, "anchor_weight"),
    ],
)
def test_bad_options_are_named(options, message):
    market = generated(make_model(), SMILE, svlmm.Swaptions(expiry=[1, 5], tenor=10))
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.calibrate(market, **options)
