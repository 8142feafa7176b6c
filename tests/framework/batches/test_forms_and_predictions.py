"""Rows that start from predictions, and the options that change a model's form or its aims."""

import numpy as np
import pytest

import svlmm
from batch_support import (
    TWO,
    Inline,
    base_fit,
    random_stresses,
    read_rows,
    run,
    stressed,
    unregistered_form,
)
from support import cli
from surface import RELEASED
from svlmm.batches import predict, refit
from svlmm.calibration.calibrate import fit_market

MARKET = svlmm.synthetic_market()
SMALL = svlmm.read_market(RELEASED / "curve.csv", RELEASED / "swaptions.csv")
MODEL = svlmm.load_model(RELEASED / "abcd.json")


def test_a_predicted_row_ends_where_a_search_from_the_base_does_in_far_fewer_steps(monkeypatch):
    def counting(*arguments, **options):
        fits.append(fit_market(*arguments, **options))
        return fits[-1]

    fits, steps, table = [], [], random_stresses(6)
    monkeypatch.setattr(refit, "fit_market", counting)
    result = run(table, executor=Inline(before=lambda: steps.append(len(fits))))
    stresses = zip(table["rate_shift_bp"], table["vol_scale"], strict=True)
    plain = [svlmm.calibrate(stressed(MARKET, *each), start=result.base) for each in stresses]
    np.testing.assert_allclose(result.rmse_bp, [fit.rmse_bp for fit in plain], atol=1e-4)
    assert sum(fits[k].evaluations for k in steps) < 0.6 * sum(fit.evaluations for fit in plain)


@pytest.mark.parametrize("change", [{"angle": 0.0}, {"shift": 5.0}], ids=["poor", "invalid"])
def test_a_bad_prediction_costs_only_time(monkeypatch, change):
    values = tuple((base_fit().parameters | change).values())
    wrong = refit.Prediction(values=values, horizon=60.0, rmse_bp=base_fit().rmse_bp)
    monkeypatch.setattr(predict.Predictor, "predict", lambda *_: wrong)
    assert run({"id": ["a"]}).rmse_bp[0] == pytest.approx(base_fit().rmse_bp, abs=1e-4)


def test_a_form_that_no_worker_can_import_runs_there_and_resumes(tmp_path):
    options = {"model": MODEL, "market": SMALL, "volatility": unregistered_form(), "search": True}
    here = run(TWO, **options)
    assert here.converged.all()
    assert list(here.parameters)[:2] == ["level", "speed"]
    for resumed in (0, 2):
        there = run(TWO, **options, out=tmp_path / "o.csv", executor=None, workers=1)
        assert (there.resumed, there.model("up")) == (resumed, here.model("up"))


def test_loadings_are_held_guarded_and_hashed_by_their_contents(tmp_path):
    (file := tmp_path / "loadings.csv").write_text("time,one,two\n1,1,0\n10,0.6,0.8\n")
    options = {"model": MODEL, "market": SMALL, "out": tmp_path / "o.csv"}
    result = run(TWO, loadings=file, **options)
    np.testing.assert_allclose(result.model("up").volatility.loadings[0], [1, 0])
    with pytest.raises(svlmm.InputError, match="also an input"):
        run(TWO, loadings=file, **options | {"out": file})
    moved = file.rename(tmp_path / "moved.csv")
    assert run(TWO, loadings=moved, **options).resumed == 2
    moved.write_text("time,one,two\n1,1,0\n10,0.8,0.6\n")
    assert run(TWO, loadings=moved, **options).resumed == 0


def test_limits_reach_each_row_and_a_row_whose_curve_breaks_them_fails_alone():
    table = {"id": ["near", "far"], "rate_shift_bp": [50, 1000]}
    result = run(table, model=MODEL, market=SMALL, limits=":15%")
    assert result.model("near").limits == svlmm.Limits(ceiling=0.15)
    assert "the ceiling of the limits" in result.error[1]
    assert run(table, model=result.base, market=SMALL, limits="none").converged.all()


def test_a_limit_on_exploding_paths_brings_the_simulated_figures(tmp_path):
    (tmp_path / "s.csv").write_text("id,vol_scale\nbase,1\nbad,0\n")
    command = ["batch", RELEASED / "abcd.json", "--stresses", tmp_path / "s.csv", "--no-search"]
    command += ["--curve", RELEASED / "curve.csv", "--swaptions", RELEASED / "swaptions.csv"]
    done = cli(*command, "--out", tmp_path / "o.csv", "--max-exploding", "5%", "--workers", 1)
    good, bad = read_rows(tmp_path / "o.csv")
    assert list(good)[-3:] == ["simulated_rmse_bp", "exploding", "error"], done.err
    assert float(good["exploding"]) <= 0.05
    assert 0 < float(good["simulated_rmse_bp"]) < 1
    assert bad["exploding"] == ""
