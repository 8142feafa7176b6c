import csv
import hashlib
import html
import re
import shlex
from pathlib import Path

import pytest

import svlmm
from support import cli, make_model
from suspects import JUDGE, SIMULATION, fair, suspect

PAIR = ("--pricer", "heston", "--pricer", "fft")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    svlmm.save_model(make_model(years=20), "m.json")


def test_compare_prints_the_matrix_the_worst_quotes_and_the_verdict():
    done = cli("compare", "m.json", *PAIR, "--pricer", JUDGE)
    assert done.status == 0
    assert re.search(r"2 fft +pass\n 3 heston-lognormal +\d+\.\d +\d+\.\d\n", done.out)
    assert "worst quotes" in done.out
    assert "The pricers agree: 1 of 1 judged pair in agreement." in done.out


def test_json_has_the_promised_keys_and_a_failure_sets_the_status():
    done = cli("compare", "m.json", *PAIR, "--pricer", JUDGE, "--tolerance", 1, "--json")
    assert (done.status, done.json["passed"]) == (1, False)
    found = [(p["a"], p["b"], p["verdict"], p["cause"]) for p in done.json["pairs"]]
    assert found[:2] == [("heston", "fft", "pass", None), ("heston", JUDGE, "fail", "freezing")]
    assert done.json["pairs"][1]["max_gap_bp"] > done.json["pairs"][1]["rms_gap_bp"] > 1


def test_what_a_plugin_prints_stays_out_of_the_json(fresh_registry):
    svlmm.register(type(suspect(lambda model, quotes: print("chatter") or fair(model, quotes))))
    done = cli("compare", "m.json", "--pricer", "suspect", "--pricer", JUDGE, "--json")
    assert done.json["passed"]
    assert "chatter" in done.err


@pytest.mark.parametrize(
    ("text", "has_fit", "warning"),
    [
        ("expiry,tenor\n5,10\n2,5\n", False, ""),
        ("expiry,tenor,strike_offset_bp,normal_vol_bp\n5,10,0,60\n2,5,0,55\n", True, ""),
        ("expiry,tenor,strike_offset_bp,normal_vol_bp\n5,10,0,60\n2,5,0,-55\n", False, "left out"),
        ("Expiry,5Y,10Y\n2Y,25,24\n5Y,23,22\n", False, "left out"),
    ],
)
def test_the_split_includes_the_fit_if_the_quotes_have_volatilities(text, has_fit, warning):
    Path("q.csv").write_text(text)
    pricers = ("--pricer", JUDGE, "--pricer", SIMULATION)
    done = cli("compare", "m.json", "--swaptions", "q.csv", *pricers, "--out", "o.csv", "--json")
    split = done.json["split"]
    assert ("fit_bp" in split) == has_fit
    assert warning in done.err if warning else not done.err
    *parts, total = (column[0] for column in split.values())
    assert sum(parts) == pytest.approx(total)
    assert float(next(csv.DictReader(Path("o.csv").read_text().splitlines()))["total_bp"]) == total


def test_a_vendor_named_like_a_formula_stays_text_in_csv():
    cli("price", "m.json", "--out", "a=b.csv")
    entry = ("--prices", "=1+1=a=b.csv", "--pricer", "=1+1:dynamics=lognormal", "--pricer", JUDGE)
    done = cli("compare", "m.json", *entry, "--out", "o.csv", "--json")
    assert [(p["a"], p["verdict"]) for p in done.json["pairs"]] == [("=1+1", "pass")]
    assert ",'=1+1:vol_bp," in Path("o.csv").read_text()


def test_the_sweep_saves_its_worst_case():
    done = cli("compare", "m.json", "--pricer", "edgeworth", "--sweep", 3, "--json")
    assert svlmm.load_model("worst-case.json").parameters == done.json["sweep"]["worst_parameters"]
    assert "3 parameter sets" in cli("compare", "m.json", "--pricer", "edgeworth", "--sweep", 3).out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--prices", "vendor.csv"), "write NAME=FILE"),
        (("--prices", "v=none.csv"), "none.csv: cannot read it"),
        (("--prices", "v=a.csv", "--prices", "v=b.csv"), "twice"),
        (("--pricer", "heston:nodes=3"), "unknown heston option"),
        (("--report", "no/such/report.html"), "there is no folder"),
        (("--sweep", 2, "--worst", "m.json"), "is also an input"),
        (("--report", "x", "--out", "x"), "is also --report"),
        (("--worst", "w.json"), "needs --sweep"),
        (("--tolerance", "nan"), "tolerance"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, words):
    done = cli("compare", "m.json", *arguments)
    assert (done.status, done.out) == (2, "")
    assert words in done.err


def test_run_writes_a_model_and_a_report_whose_command_gives_that_model_again():
    cli("market", "--out", "my market")
    files = ("--curve", "my market/curve.csv", "--swaptions", "my market/swaptions.csv")
    options = ("--fix", "shift=0.05", "--feller", "--compare", JUDGE, "--compare", "fft-lognormal")
    done = cli("run", *files, *options, "--json")
    assert (done.status, done.json["passed"]) == (0, True)
    model, page = Path("model.json").read_bytes(), Path("report.html").read_text()
    assert svlmm.load_model("model.json").parameters == done.json["fit"]["parameters"]
    for data in (model, Path(files[1]).read_bytes(), Path(files[3]).read_bytes()):
        assert hashlib.sha256(data).hexdigest() in page

    Path("model.json").unlink()
    command = shlex.split(html.unescape(re.search("<pre>(svlmm .*?)</pre>", page)[1]))
    again = cli(*command[1:], "--verbose")
    assert "Converged" in again.out
    assert Path("model.json").read_bytes() == model


def test_run_fails_but_still_writes_when_a_pricer_does(fresh_registry):
    svlmm.register(type(suspect(lambda model, quotes: 1 / 0)))
    done = cli("run", "--out", "a/b", "--expiries", "5", "--compare", "suspect")
    assert done.status == 1
    assert "suspect fails: raised ZeroDivisionError" in Path("a/b/report.html").read_text()
    assert Path("a/b/model.json").exists()


def test_run_needs_no_files_and_compares_every_built_in():
    done = cli("run", "--expiries", "1:3", "--tenors", "1:10", "--json")
    found = done.json["comparison"]
    assert (done.status, found["verdict"]) == (0, "pass")
    pricers = {pricer["name"]: pricer for pricer in found["pricers"]}
    installed = {entry["name"] for entry in cli("plugins", "--json").json["pricers"]}
    assert pricers.keys() == installed - {"reference", "reference-lognormal"}
    assert int(pricers["monte-carlo"]["options"]["paths"]) == svlmm.pricer("monte-carlo").paths // 2
    assert len(found["split"]) == 6
