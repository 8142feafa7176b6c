import csv
import subprocess
import sys
from pathlib import Path

import pytest

import svlmm
from support import cli, make_model

FILES = ("--curve", "curve.csv", "--swaptions", "swaptions.csv")
QUOTES = "expiry,tenor,strike_offset_bp,normal_vol_bp\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("market", "--out", ".").status == 0
    svlmm.save_model(make_model(), "model.json")


def test_calibrate_writes_the_model_that_it_reports():
    done = cli(
        "calibrate",
        *FILES,
        "--fix",
        "rho=0.1",
        "--bound",
        "shift=0.02:0.05",
        "--out",
        "fit.json",
        "--json",
    )
    assert (done.status, done.json["converged"], done.json["quotes_used"]) == (0, True, 350)
    assert svlmm.load_model("fit.json").parameters == done.json["parameters"]
    assert done.json["parameters"]["rho"] == 0.1
    assert done.json["parameters"]["shift"] <= 0.05
    warm = cli("calibrate", *FILES, "--start", "fit.json", "--anchor", "fit.json", "--json").json
    assert warm["evaluations"] < done.json["evaluations"] / 4


def test_the_terminal_shows_parameters_errors_and_that_it_is_an_approximation():
    done = cli("calibrate", "--pricer", "edgeworth-smile", "--profile", "shift")
    for text in ("synthetic", "approximation", "kappa", "Feller", "30y", "worst quotes", "###"):
        assert text in done.out
    assert Path("profile-shift.png").read_bytes().startswith(b"\x89PNG")


def test_a_fit_that_has_not_converged_says_so_and_exits_1():
    done = cli("calibrate", "--calibrator", "nelder-mead:evaluations=30", "--json")
    assert (done.status, done.json["converged"]) == (1, False)
    assert "did not converge" in done.err


def test_price_keeps_the_files_order_and_writes_the_same_csv():
    Path("q.csv").write_text(
        "expiry,tenor,strike,type\n5,10,0.02,receiver\n1,1,0,payer\n5,10,0.02,payer\n"
    )
    done = cli("price", "model.json", "--swaptions", "q.csv", "--out", "p.csv", "--json")
    receiver, caplet, payer = done.json["quotes"]
    assert (done.json["pricer"], caplet["tenor"], caplet["status"]) == ("heston-lognormal", 1, "ok")
    assert payer["price"] - receiver["price"] == pytest.approx(
        payer["annuity"] * (payer["forward"] - 0.02)
    )
    with open("p.csv") as file:
        assert [float(row["price"]) for row in csv.DictReader(file)] == [
            q["price"] for q in done.json["quotes"]
        ]
    approximate = cli(
        "price", "model.json", "--swaptions", "q.csv", "--pricer", "edgeworth", "--json"
    )
    assert approximate.json["quotes"][0]["error_bp"] is None


@pytest.mark.parametrize(
    ("contents", "arguments", "message"),
    [
        (None, ("calibrate", "--curve", "x.csv", *FILES[2:]), "x.csv"),
        ("", ("calibrate", "--curve", "x.csv", *FILES[2:]), "empty"),
        (
            "maturity,discount_factor\n1,0.99\n2,-0.9\n",
            ("calibrate", "--curve", "x.csv", *FILES[2:]),
            "row 3",
        ),
        (QUOTES + "1,1,0,60\n1,2,0,NaN\n", ("calibrate", *FILES[:3], "x.csv"), "row 3"),
        (QUOTES + "1,1,0,60\n1,2,0,abc\n", ("calibrate", *FILES[:3], "x.csv"), "abc"),
        (QUOTES + "1,1,0,60\n1,1,0,61\n", ("calibrate", *FILES[:3], "x.csv"), "61"),
        (None, ("calibrate", "--fix", "shift=0.001"), "lowest forward"),
        (None, ("calibrate", "--fix", "rho=2"), "rho must be in"),
        (None, ("calibrate", "--fix", "rho"), "NAME=VALUE"),
        (None, ("calibrate", "--bound", "kapa=1:2"), "'kappa'"),
        (None, ("calibrate", "--pricer", "edgewroth"), "Did you mean 'edgeworth'"),
        (None, ("calibrate", "--pricer", "edgeworth:ordr=6"), "Did you mean 'order'"),
        (None, ("calibrate", "--pricer", "edgeworth:order=5"), "one of 4, 6, 8"),
        (None, ("calibrate", "--profile", "shft"), "'shift'"),
        (
            QUOTES + "1.5,1,0,60\n",
            ("price", "model.json", "--swaptions", "x.csv"),
            "off the model's grid",
        ),
        (
            QUOTES + "40,30,0,60\n",
            ("price", "model.json", "--swaptions", "x.csv"),
            "beyond the model's curve",
        ),
        ("{}", ("price", "x.csv"), "not a model file"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_output_alone(contents, arguments, message):
    if contents is not None:
        Path("x.csv").write_text(contents)
    Path("out").write_text("kept")
    done = cli(*arguments, "--out", "out")
    assert (done.status, done.out, Path("out").read_text()) == (2, "", "kept")
    assert len(done.err.splitlines()) == 1
    assert message in done.err


@pytest.mark.parametrize(
    "arguments",
    [
        ("calibrate", *FILES, "--out", "curve.csv"),
        ("price", "model.json", "--out", "model.json"),
        ("price", "model.json", *FILES[2:], "--out", "swaptions.csv"),
    ],
)
def test_an_output_never_replaces_an_input(arguments):
    before, done = Path(arguments[-1]).read_bytes(), cli(*arguments)
    assert (done.status, Path(arguments[-1]).read_bytes()) == (2, before)
    assert "is also an input" in done.err


@pytest.mark.parametrize("arguments", [["--help"], ["calibrate", "--help"], ["plugins"]])
def test_numba_is_imported_only_once_a_price_is_wanted(arguments):
    script = f"import sys, svlmm.cli.app as a; a.run({arguments}); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("calibrate --profile shift --profile-out plot.jpg --out model.json", "must end in .png"),
        ("price model.json --out prices.xlsx", "--out writes plain text, not .xlsx"),
        ("compare model.json --report report.pdf", "--report writes HTML, not .pdf"),
        ("batch model.json --stresses curve.csv --out fits.xlsx", "not .xlsx"),
    ],
)
def test_a_format_that_is_not_written_is_refused_before_any_file_is(command, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = cli(*command.split())
    assert (done.status, words in done.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
