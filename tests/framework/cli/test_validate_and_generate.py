import hashlib
import html
import json
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest

import svlmm
from delivery_support import MARKET, PLAIN, QUICK, SMALL, write_market
from signoff_support import sound_model
from support import cli


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_market()


def block(page, start):
    return html.unescape(re.search(rf"<pre[^>]*>({re.escape(start)}.*?)</pre>", page, re.S)[1])


def test_generate_passes_by_default_and_validate_agrees_on_its_files():
    done = cli("generate", *SMALL, "--out", "q1", "--json")
    assert (done.status, done.json["verdict"]) == (0, "pass")
    checks = {check["name"]: check for check in done.json["checks"]}
    assert checks["repricing"]["value"] < 1.5
    assert checks["best-fit"]["verdict"] == checks["martingale"]["verdict"] == "not run"
    model, page = svlmm.load_model("q1/model.json"), Path("q1/report.html").read_text()
    assert model.volatility.kind == "spline"
    assert -0.1 <= model.limits.floor < 0 < model.limits.ceiling <= 0.5
    assert tomllib.loads(Path("q1/settings.toml").read_text())["limits"] == "auto"
    told = json.loads(Path("q1/scenarios.csv.json").read_text())
    assert (told["paths"], told["treatments"]) == (400, ["limits", "matched", "rescaled"])
    assert hashlib.sha256(Path("q1/scenarios.csv").read_bytes()).hexdigest() in page

    again = cli("validate", *MARKET, "--scenarios", "q1/scenarios.csv", "--json")
    assert again.json["verdict"] == "pass"
    found = {check["name"]: check for check in again.json["checks"]}
    for name in ("martingale", "conditional-martingale", "repricing", "treatments"):
        assert found[name] == pytest.approx(checks[name])


def test_each_default_can_be_turned_off_and_the_reports_command_repeats_the_run():
    svlmm.save_model(sound_model(), "last.json")
    done = cli("generate", *SMALL, *PLAIN, "--previous", "last.json", "--seed", 3)
    assert done.status == 0
    assert len((done.err + done.out).splitlines()) <= 24
    assert re.search(r"stability +pass +0\.0\d bp", done.out)
    told = json.loads(Path("scenarios.csv.json").read_text())
    assert (told["format"], told["treatments"], told["seed"]) == ("svlmm-scenarios/1", [], 3)
    first = Path("scenarios.csv").read_bytes()
    Path("scenarios.csv").unlink()
    again = cli(*shlex.split(block(Path("report.html").read_text(), "svlmm "))[1:], "--verbose")
    assert Path("scenarios.csv").read_bytes() == first
    assert "worst quotes" in again.out


def test_a_vendors_parameters_are_refitted_with_its_loadings_under_a_saved_policy():
    values = {k: x for k, x in sound_model().parameters.items() if k not in ("angle", "decay")}
    rows = (f"{name},{x + 0.0006 * (name == 'd')}\n" for name, x in values.items())
    Path("p.csv").write_text("name,value\n" + "".join(rows))
    gamma = sound_model().gamma(1)[0, 1:]
    loadings = gamma / np.linalg.norm(gamma, axis=1, keepdims=True)
    np.savetxt("l.csv", np.column_stack([np.arange(1, 20), loadings]), "%.4f", ",")
    delivery = (*MARKET, *QUICK, "--parameters", "p.csv", "--loadings", "l.csv", "--json")
    done = cli("validate", *delivery)
    assert (done.status, done.json["verdict"]) == (0, "review")
    assert [c["name"] for c in done.json["checks"] if c["verdict"] == "review"] == ["best-fit"]
    assert done.json["refit"]["rmse_bp"] < 0.02
    assert "angle" not in done.json["refit"]["parameters"]
    assert svlmm.load_model("model.json").parameters == done.json["fit"]["parameters"]

    policy = block(Path("report.html").read_text(), "[fit]")
    assert tomllib.loads(policy)["best-fit"] == {"review_above": 0.5, "fail_above": 2}
    Path("ours.toml").write_text(policy.replace("fail_above = 2.0", "fail_above = 0.6"))
    strict = cli("validate", *delivery, "--policy", "ours.toml")
    assert (strict.status, strict.json["verdict"]) == (1, "fail")


def test_run_keeps_its_status_and_never_says_pass_over_a_failed_check():
    held = ("--fix", "a=0.02", "--fix", "d=0.05", "--fix", "shift=0.2", "--fix", "theta=1")
    done = cli("run", *MARKET, *QUICK, *held)
    assert done.status == 0
    assert done.out.split("\n")[1].startswith("Fail: the fit to the market")
    assert re.search(r"exploding +(REVIEW|FAIL)", done.out)
    assert len((done.err + done.out).splitlines()) <= 24
    assert '<section class="verdict fail"' in Path("report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("validate", "--model", "m.json"), "give --curve and --swaptions"),
        (("validate", *MARKET), "nothing to validate"),
        (("validate", *MARKET, "--model", "none.json"), "none.json: cannot read it"),
        (("validate", *MARKET, "--scenarios", "none.csv"), "none.csv"),
        (("validate", *MARKET, "--model", "m.json", "--antithetic"), "give --scenarios"),
        (("generate", "--policy", "data/curve.csv"), "not valid TOML"),
        (("generate", "--paths", 0), "paths"),
        (("generate", "--horizon", 2.5), "whole number of years"),
        (("generate", "--layout", "wide"), "years-across"),
        (("generate", "--max-exploding", 5), "5%"),
        (("generate", "--out", "data/curve.csv"), "cannot make this folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, words):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert words in done.err
    assert [path.name for path in Path().iterdir()] == ["data"]
