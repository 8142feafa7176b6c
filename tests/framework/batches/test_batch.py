import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import pytest
import threadpoolctl

import svlmm
from batch_support import (
    Fragile,
    Inline,
    base_fit,
    journalled,
    random_stresses,
    read_rows,
    run,
    stressed,
)
from support import MARKETS, cli, make_model, needs_shared, shared_market
from svlmm.batches import refit
from svlmm.calibration.calibrate import fit_market
from svlmm.calibration.settings import FitSettings

MARKET = svlmm.synthetic_market()


@pytest.fixture
def folder(tmp_path):
    """A stress file of six rows, one of which names the market's files."""
    assert cli("market", "--out", tmp_path / "m").status == 0
    rows = "".join(f"r{k},{10 * k}\n" for k in range(5))
    (tmp_path / "s.csv").write_text(
        f"id,rate_shift_bp,curve,swaptions\n{rows}files,,m/curve.csv,m/swaptions.csv\n"
    )
    return tmp_path


@pytest.mark.parametrize(
    "name", ["synthetic", *(pytest.param(name, marks=needs_shared) for name in MARKETS)]
)
def test_rows_match_a_full_search(name):
    market = MARKET if name == "synthetic" else shared_market(name)
    table = {"id": ["a", "b"], "rate_shift_bp": [-100, 100], "vol_scale": [1.25, 0.75]}
    result = run(table, model=svlmm.calibrate(market).model, market=market, search=True)
    assert result.converged.all()
    assert not result.searched.any()
    for k, (key, shift, scale) in enumerate(zip(*table.values(), strict=True)):
        target = stressed(market, shift, scale)
        full = svlmm.calibrate(target)
        assert result.rmse_bp[k] == pytest.approx(full.rmse_bp, abs=0.02)
        prices = svlmm.pricer("heston-lognormal").price(result.model(key), full.swaptions)
        gaps = (prices.normal_vol - full.market_vol) * 1e4
        assert np.sqrt(np.mean(gaps**2)) == pytest.approx(result.rmse_bp[k], abs=1e-6)


def test_a_shift_is_added_to_annual_spot_rates():
    result = run({"id": ["a"], "rate_shift_bp": [-250]})
    before, after = (m.curve.discount_factors[10] ** -0.1 for m in (result.base, result.model("a")))
    assert after - before == pytest.approx(-0.025, abs=1e-14)


def test_a_row_with_only_an_id_is_the_base_market(tmp_path):
    (tmp_path / "s.csv").write_text("id\nthe base\nagain 2\n007\n")
    result = run(tmp_path / "s.csv")
    assert result.id == ("the base", "again 2", "007")
    np.testing.assert_allclose(result.rmse_bp, base_fit().rmse_bp, atol=1e-5)


def test_a_shift_too_small_for_the_stress_is_raised():
    result = run({"id": ["deep"], "rate_shift_bp": [-900]}, search=True)
    lowest = result.model("deep").curve.lowest_forward
    assert base_fit().model.shift < -lowest < result.parameters["shift"][0]
    full = svlmm.calibrate(stressed(MARKET, -900, 1))
    assert result.rmse_bp[0] == pytest.approx(full.rmse_bp, abs=0.02)


def test_a_search_that_does_not_converge_is_followed_by_a_fresh_one():
    table, short = {"id": ["a"], "vol_scale": [1.2]}, "least-squares:iterations=1"
    alone, rescued = run(table, calibrator=short), run(table, calibrator=short, search=True)
    assert not alone.converged[0]
    assert alone.error[0].startswith("did not converge: still improving")
    assert (rescued.converged[0], rescued.searched[0], rescued.error[0]) == (True, True, "")
    assert rescued.rmse_bp[0] < alone.rmse_bp[0]


def test_a_poor_minimum_is_left_for_a_better_one():
    poor = base_fit().model.with_parameters(angle=0.0)  # one factor: a stationary point
    kept, moved = run({"id": ["a"]}, model=poor), run({"id": ["a"]}, model=poor, search=True)
    assert kept.converged[0]
    assert kept.rmse_bp[0] > base_fit().rmse_bp + 0.02
    assert moved.rmse_bp[0] == pytest.approx(base_fit().rmse_bp, abs=1e-3)
    assert "the rows start from the fresh one" in moved.warnings[0]

    # The same for a row that converges, but to an error well above the base fit's.
    base = refit.Base(model=kept.base, rmse_bp=0.5, level=MARKET.normal_vol.mean(), warnings=())
    outcome = refit.refit(refit.Recipe(base=base, settings=FitSettings(), search=True), MARKET)
    assert outcome.searched
    assert outcome.rmse_bp == pytest.approx(base_fit().rmse_bp, abs=1e-3)


def test_a_fresh_search_keeps_the_kind_of_model():
    model = make_model(coupling="factor")
    model = attrs.evolve(
        model,
        scaling=svlmm.Scaling(
            time_knots=[0, 9], time_scales=[1, 1], forward_knots=[1, 9], forward_scales=[1, 1]
        ),
    )
    keep = MARKET.swaptions.expiry + MARKET.swaptions.tenor < 8
    small = svlmm.Market(
        curve=MARKET.curve, swaptions=MARKET.swaptions[keep], normal_vol=MARKET.normal_vol[keep]
    )
    options = {"calibrator": "least-squares:iterations=1", "fix": {"kappa": 0.25}, "search": True}
    noisy = attrs.evolve(small, normal_vol=small.normal_vol + 1e-4 * (-1) ** np.arange(keep.sum()))
    result = run({"noisy": noisy}, model=model, market=small, **options)
    assert result.searched[0]
    assert list(result.parameters) == list(model.parameters)
    assert result.model("noisy").variance.kappa == 0.25


def test_every_executor_and_order_gives_the_same_bits(tmp_path):
    table = random_stresses(8)
    table["vol_scale"][3] = 2.5
    run(table, out=tmp_path / "inline.csv")
    run(table, out=tmp_path / "local.csv", executor=None, workers=2)  # this process is one
    pools = {"processes": ProcessPoolExecutor(2), "threads": ThreadPoolExecutor(3)}
    for name, pool in pools.items():
        with pool:
            run(table, out=tmp_path / f"{name}.csv", executor=pool)
            assert pool.submit(int).result() == 0  # still the caller's
    assert len({path.read_bytes() for path in tmp_path.glob("*.csv")}) == 1
    run({name: values[::-2] for name, values in table.items()}, out=tmp_path / "some.csv")
    assert read_rows(tmp_path / "some.csv") == read_rows(tmp_path / "inline.csv")[::-2]


def test_blas_has_one_thread_during_a_fit_and_is_then_restored(monkeypatch):
    def threads():
        blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
        return {library["num_threads"] for library in blas.info()}

    def watched(*arguments, **options):
        seen.update(threads())
        return fit_market(*arguments, **options)

    seen, _ = set(), base_fit()
    monkeypatch.setattr(refit, "fit_market", watched)
    with threadpoolctl.threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        before = threads()
        run(random_stresses(4), executor=pool)
        assert (seen, threads()) == ({1}, before)


def test_work_in_flight_is_bounded():
    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            waiting.append(sum(not future.done() for future in futures))
            return futures[-1]

    futures, waiting = [], []
    with Counting(1) as pool:
        run(random_stresses(10), executor=pool, workers=1)
    assert max(waiting) <= 4 < len(waiting)


def test_a_log_is_told_the_time_left(monkeypatch, caplog):
    clock = SimpleNamespace(monotonic=iter([0, 500, 510, 520, 530, 540]).__next__)
    monkeypatch.setattr("svlmm.pipelines.batch.time", clock)
    with caplog.at_level("INFO", "svlmm"):
        run(random_stresses(5))
    lines = [line for line in caplog.messages if line.endswith("left")]
    assert lines == ["3 of 5 rows, 0:00:20 left", "5 of 5 rows, 0:00:00 left"]


def test_bad_rows_fail_alone(folder):
    (folder / "junk.csv").write_text("no,curve\nat,all\n")
    faults = {
        "text,ten": "row 2: rate_shift_bp must be a finite number, got 'ten'",
        "nan,,NaN": "vol_scale must be a finite number",
        "zero,,0": "vol_scale must be above 0",
        "change,,+25%": "vol_scale is a factor",
        "percent,,125": "vol_scale is a factor below 10",
        "far,-1e5": "rate_shift_bp -100000",
        "lost,,,none.csv": "none.csv: cannot read it",
        "junk,,,junk.csv": "junk.csv",
        "folder,,,m": "not a regular file",
        "long,1,1,,,,5": "a cell stands under no heading",
    }
    lines = ["id,rate_shift_bp,vol_scale,curve,swaptions,note", *faults, "good,0.5%,110%,,,fine"]
    (folder / "s.csv").write_text("\n".join(lines))
    result = run(folder / "s.csv")
    assert result.converged.tolist() == [False] * len(faults) + [True]
    for error, expected in zip(result.error, faults.values(), strict=False):
        assert expected in error
    assert np.isnan(result.rmse_bp[:8]).all()
    plain = run({"id": ["good"], "rate_shift_bp": [50], "vol_scale": [1.1]})
    assert result.rmse_bp[-1] == plain.rmse_bp[0]
    with pytest.raises(svlmm.InputError, match="'text' has no fit"):
        result.model("text")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,vol_scale\na,1\na,2\n", "row 3: the id 'a' is used twice"),
        ("id,vol_scale\na,1\n,2\n", "row 3: the row has no id"),
        ("name,vol_scale\na,1\n", "no header row that names id"),
        ("id,vol_scael\na,2\n", "Did you mean 'vol_scale'"),
        ("id,vol_scale\n", "no stresses"),
        ("id\n" + "a\n" * 200_001, "200,001 stresses; the limit is 200,000"),
    ],
    ids=["twice", "blank", "no_id", "misspelt", "empty", "too_many"],
)
def test_a_bad_table_is_refused_before_anything_is_written(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(svlmm.InputError, match=message):
        run(tmp_path / "s.csv", out=tmp_path / "out.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["s.csv"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers must be"),
        ({"executor": 2}, "concurrent.futures executor"),
        ({"scheduler": " "}, "must be an address"),
        ({"felller": True}, "Did you mean 'feller'"),
        ({"start": None}, "no other start"),
        ({"fix": {"kapa": 1}}, "unknown parameter 'kapa'"),
        ({"model": "model.json"}, "model must be a Model"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        run({"id": ["a"]}, **options)


def test_files_markets_and_frames_are_other_ways_to_write_a_stress(folder):
    target = stressed(MARKET, 60, 1.2)
    pd.DataFrame(attrs.asdict(target.curve, filter=lambda field, _: field.eq)).to_csv(
        folder / "up.csv", index=False
    )
    quotes = pd.read_csv(folder / "m" / "swaptions.csv")
    quotes["normal_vol_bp"] *= 1.2
    quotes.to_csv(folder / "high.csv", index=False)
    (folder / "s.csv").write_text(
        "id;Rate shift (bp);vol_scale;curve;swaptions\nplain;60;1,2\nfiles;;;up.csv;high.csv\n"
        "curve;;1,2;up.csv\nquotes;60;;;high.csv\n"
    )
    result = run(folder / "s.csv")
    frame = run(pd.DataFrame({"id": [7], "rate_shift_bp": [60], "vol_scale": [1.2]})).to_frame()
    errors = [*result.rmse_bp, *frame.rmse_bp, *run({"market": target}).rmse_bp]
    expected = svlmm.calibrate(target, start=base_fit().model).rmse_bp
    np.testing.assert_allclose(errors, [expected] * 6, atol=1e-5)
    assert list(frame) == ["id", "converged", "rmse_bp", *base_fit().parameters, "error"]
    assert pickle.loads(pickle.dumps(result)).model("files") == result.model("files")


def test_a_rows_warnings_are_passed_on(folder):
    lines = (folder / "m" / "curve.csv").read_text().splitlines()
    (folder / "m" / "curve.csv").write_text("\n".join(lines[:31]))
    assert "'files': the curve is extrapolated from 30y" in str(run(folder / "s.csv").warnings)


def test_a_row_that_raises_or_kills_its_worker_fails_alone(tmp_path):
    table = {"id": ["a", "raises", "dies", "b"], "rate_shift_bp": [0, 500, 1000, 10]}
    result = run(table, out=tmp_path / "o.csv", pricer=Fragile(), executor=None, workers=1)
    assert result.converged.tolist() == [True, False, False, True]
    assert "worker process died" in result.error[2]
    assert result.error[1] == "ZeroDivisionError: rates are too high"
    assert sorted(journalled(tmp_path / "o.csv")) == [0, 1, 3]  # a rerun tries the other again


def test_a_broken_executor_is_one_clear_error():
    with ThreadPoolExecutor() as closed:
        pass
    with pytest.raises(svlmm.InputError, match=r"the workers cannot go on .*after shutdown"):
        run({"id": ["a"]}, executor=closed)


def test_a_worker_of_another_version_refuses():
    with pytest.raises(svlmm.InputError, match=r"a worker has svlmm .*, not 0\.0"):
        refit.refit(
            refit.Recipe(base=None, settings=FitSettings(), search=True, version="0.0"), MARKET
        )


def test_a_plain_script_with_a_pricer_of_its_own_needs_no_main_guard(tmp_path):
    svlmm.save_model(base_fit().model, tmp_path / "model.json")
    (tmp_path / "script.py").write_text(
        "import attrs, svlmm\n"
        "@svlmm.register\n"
        "@attrs.frozen\n"
        "class Mine(svlmm.Pricer):\n"
        "    name, dynamics, kind = 'mine', svlmm.Dynamics.NORMAL, svlmm.Kind.APPROXIMATE\n"
        "    def price(self, model, swaptions):\n"
        "        return svlmm.pricer('edgeworth-smile').price(model, swaptions)\n"
        "model, market = svlmm.load_model('model.json'), svlmm.synthetic_market()\n"
        "print(svlmm.batch(model, market, {'id': [1]}, pricer='mine', search=False).error)\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=200
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "('',)\n", "")


def interrupted(folder, limit=3):
    with pytest.raises(KeyboardInterrupt):
        run(folder / "s.csv", out=folder / "o.csv", executor=Inline(limit))
    assert not (folder / "o.csv").exists()
    assert len(journalled(folder / "o.csv")) == limit


def test_a_journal_cut_or_damaged_anywhere_resumes_to_the_same_output(folder):
    out, journal = folder / "o.csv", folder / "o.csv.journal"
    run(folder / "s.csv", out=out)
    expected, whole = out.read_bytes(), journal.read_bytes()
    ends = [k + 1 for k, byte in enumerate(whole) if byte == ord("\n")]
    damaged = whole[: ends[3] - 20] + b"\0" + whole[ends[3] - 19 :]
    cuts = {0: 6, 5: 6, ends[0] + 50: 6, ends[4] - 1: 4, ends[4]: 3, ends[6] + 3: 1, ends[7]: 0}
    for contents, left in [*((whole[:cut], left) for cut, left in cuts.items()), (damaged, 1)]:
        journal.write_bytes(contents)
        out.unlink()
        for count in (left, 0):  # the second run finds it all done
            result = run(folder / "s.csv", out=out, executor=(counter := Inline()))
            assert (counter.count, result.resumed, out.read_bytes()) == (count, 6 - count, expected)


def test_it_refuses_to_resume_onto_other_inputs(folder):
    interrupted(folder)
    kept = (folder / "o.csv.journal").read_bytes()

    def refused(what, **options):
        with pytest.raises(svlmm.InputError, match=rf"3 rows .* \(changed: {what}\)"):
            run(folder / "s.csv", out=folder / "o.csv", **options)
        assert (folder / "o.csv.journal").read_bytes() == kept

    refused("the model", model=base_fit().model.with_parameters(rho=0.1))
    refused("the market", market=stressed(MARKET, 0, 1 + 1e-12))
    refused("the options", fix={"rho": 0.1})
    refused("the options", pricer="heston")
    refused("the options", read_options={"max_offset_bp": 50})
    for name, what in (("m/curve.csv", "the files that rows name"), ("s.csv", "the stresses")):
        before = (folder / name).read_text()
        (folder / name).write_text(before.replace("0\n", "1\n") + "\n")
        refused(what)
        (folder / name).write_text(before)
    moved = shutil.copytree(folder, folder / "moved")
    assert run(moved / "s.csv", out=moved / "o.csv", seed=0).resumed == 3
    assert run(folder / "s.csv", out=folder / "o.csv", feller=True, restart=True).resumed == 0


def test_other_inputs_replace_a_finished_batch(tmp_path):
    first = run({"id": ["a"]}, out=tmp_path / "o.csv")
    second = run({"id": ["a"], "vol_scale": [1.2]}, out=tmp_path / "o.csv")
    assert float(read_rows(tmp_path / "o.csv")[0]["rmse_bp"]) == second.rmse_bp > first.rmse_bp


def test_a_file_that_changes_midway_stops_the_batch(folder):
    editor = Inline(before=lambda: (folder / "m" / "curve.csv").write_text("1,0.9\n"))
    with pytest.raises(svlmm.InputError, match="changed while the batch was running"):
        run(folder / "s.csv", out=folder / "o.csv", executor=editor)
    assert journalled(folder / "o.csv") == [0, 1, 2, 3, 4]


def test_a_second_run_in_this_process_is_refused(tmp_path):
    def second():
        with pytest.raises(svlmm.InputError, match="another batch is writing"):
            run({"id": ["a"]}, out=tmp_path / "o.csv", restart=True)

    assert run({"id": ["a"]}, out=tmp_path / "o.csv", executor=Inline(before=second)).converged


def test_no_input_or_stranger_is_overwritten(folder):
    (folder / "o.csv.journal").write_text("my notes\n")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    for out in ("s.csv", "m/curve.csv", "o.csv"):
        with pytest.raises(svlmm.InputError, match=r"also an input|not a journal"):
            run(folder / "s.csv", out=folder / out, restart=True)
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before


def test_a_table_pasted_from_markdown_has_no_stress_for_its_fence(tmp_path):
    (tmp_path / "s.csv").write_text("```csv\nid,vol_scale,Remarks\na,1.1,calm\n```\n")
    assert run(tmp_path / "s.csv").id == ("a",)


def test_a_market_that_cannot_be_fitted_fails_alone():
    wild = attrs.evolve(MARKET, normal_vol=MARKET.normal_vol * 1e300)
    result = run({"wild": wild, "good": MARKET})
    assert result.converged.tolist() == [False, True]
    assert "did not converge" in result.error[0]
