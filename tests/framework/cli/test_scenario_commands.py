import json

import pytest

import svlmm
from support import cli, make_model

SIMULATE = ("simulate", "model.json", "--paths", 400, "--horizon", 5, "--maturities", 10)
CHECK = ("check-scenarios", "s.csv", "--curve", "curve.csv")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    svlmm.save_model(make_model(), "model.json")
    assert cli("market", "--out", ".").status == 0


def test_simulate_then_check():
    wrote = cli(*SIMULATE, "--seed", 2, "--out", "s.csv")
    assert (wrote.status, "400 paths x 6 dates x 10 maturities" in wrote.out) == (0, True)
    done = cli(*CHECK, "--swaptions", "swaptions.csv", "--json")
    assert (done.status, done.json["passed"], done.json["paths"]) == (0, True, 400)
    assert {test["name"]: test["verdict"] for test in done.json["tests"]} == {
        "initial-curve": "pass",
        "deflator-martingale": "pass",
        "bond-martingale": "pass",
        "conditional-martingale": "pass",
        "market-consistency": "measured",
        "distribution": "measured",
    }
    quotes = svlmm.paper_swaptions()
    assert len(done.json["quotes"]) == sum((quotes.expiry <= 5) & (quotes.tenor <= 10))
    assert len(done.json["martingale"]) == 6 * 11
    strict = cli(*CHECK, "--swaptions", "swaptions.csv", "--tolerance", 0.1)
    assert (strict.status, "market-consistency could not be decided" in strict.out) == (1, True)
    svlmm.save_model(make_model(d=0.3), "model.json")
    cli(*SIMULATE, "--out", "s.csv")
    far = cli(*CHECK, "--swaptions", "swaptions.csv", "--tolerance", 10)
    assert (far.status, "Failed: market-consistency." in far.out) == (1, True)


def test_a_cap_reports_the_paths_touched_and_the_leakage(tmp_path):
    done = cli(*SIMULATE, "--cap", "3%", "--floor", "-0.01", "--out", "s.csv")
    about = json.loads((tmp_path / "s.csv.json").read_text())
    assert (about["options"]["cap"], about["options"]["floor"]) == (0.03, -0.01)
    assert f"touched {about['leakage']['paths_touched']} paths" in done.out
    assert f"The largest is {about['leakage']['largest']['change']:+.4%}" in done.out
    assert cli(
        *SIMULATE, "--cap", 0.03, "--floor=-1%", "--out", "s.csv", "--json"
    ).json == about | {
        "out": "s.csv",
        "description": "s.csv.json",
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*SIMULATE, "--out", "model"), "is also an input"),
        ((*SIMULATE, "--out", "s.csv", "--cap", "high"), "is not a rate"),
        (("check-scenarios", "s.csv"), "give --curve"),
        (CHECK, "s.csv: cannot read it"),
        ((*CHECK, "--report", "curve.csv"), "is also an input"),
    ],
)
def test_bad_input_is_exit_2(arguments, message):
    done = cli(*arguments)
    assert (done.status, done.out, message in done.err) == (2, "", True)
