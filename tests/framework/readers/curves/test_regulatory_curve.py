"""--extrapolate, --cra and --va, from the command line and from Python."""

import csv

import numpy as np
import pytest

import svlmm
from curve_support import read, read_text
from support import SHARED, cli, needs_shared

EIOPA, YEARS = SHARED / "eiopa", np.arange(1.0, 151)
WILSON, NEW = (
    "--extrapolate smith-wilson:ufr=3.3%,llp=20",
    "--extrapolate eiopa-2027:ufr=3.3%,fsp=20",
)
PAR = "Tenor,Par rate (%)\n1Y,2.5\n5Y,2.9\n10Y,3.0\n20Y,2.7\n30Y,2.4\n"


@needs_shared
@pytest.mark.parametrize("number", range(4))
@pytest.mark.parametrize("alpha_given", [False, True])
@pytest.mark.parametrize(("source", "target"), [("", ""), ("-with-va",) * 2, ("", "-with-va")])
def test_the_published_curves_follow_from_their_liquid_parts(number, alpha_given, source, target):
    with open(EIOPA / "smith-wilson-parameters.csv") as file:
        its = list(csv.DictReader(file))[number]
    rates = np.genfromtxt(EIOPA / "smith-wilson.csv", delimiter=",", names=True, deletechars="")
    alpha = float(its["alpha_with_va" if target else "alpha"])
    liquid = enumerate(rates[its["curve"] + source][: int(its["llp"])], 1)
    flags = f"--extrapolate smith-wilson:ufr={its['ufr_percent']}%,llp={its['llp']}"
    flags += f",alpha={alpha}" * alpha_given + f" --va {its['va_bp']}" * (source != target)
    done = read_text("Term,Spot\n" + "".join(f"{year},{rate}\n" for year, rate in liquid), flags)
    assert done.curve.spot(YEARS) == pytest.approx(rates[its["curve"] + target], abs=0.4e-4)
    assert done.json["read_as"]["curve"]["extrapolation"]["alpha"] == pytest.approx(alpha, abs=1e-3)


@needs_shared
@pytest.mark.parametrize(
    ("va", "printed"),
    [
        (0, {1: 2.076, 20: 3.209, 50: 3.260, 60: 3.266, 150: 3.287}),
        (34, {1: 2.423, 20: 3.560, 150: 3.340}),
    ],
)
def test_the_example_of_the_2027_method(va, printed):
    weights = "--llfr-weights 20:0.33,25:0.12,30:0.48,40:0.04,50:0.03"
    done = read(EIOPA / "swaps-2027-example.csv", f"{NEW} {weights} --cra 10 --va {va}")
    assert np.round(100 * done.curve.spot(np.array([*printed], float)), 3).tolist() == [
        *printed.values()
    ]
    llfr = done.json["read_as"]["curve"]["extrapolation"]["llfr"]
    assert llfr == pytest.approx(0.0322488713 + 0.33 * np.log1p(va / 1e4), abs=5e-11)


@pytest.mark.parametrize(
    ("text", "bond"),
    [
        ("Term,Par\n1,3.1\n10,3.1\n", 1.03**-10),
        ("Term,Spot\n10,3.1\n", 1.03**-10),
        ("Term,Zero (continuous)\n10,3.1\n", np.exp(-0.3)),
        (f"Term,DF\n10,{1.031**-10}\n", 1.03**-10),
    ],
)
def test_the_credit_risk_adjustment_comes_off_the_rates_as_quoted(text, bond):
    assert read_text(text, "--cra 10").curve.discount(10) == pytest.approx(bond, rel=1e-12)


def test_rates_past_the_last_liquid_point_are_skipped_and_change_nothing():
    whole, liquid = read_text(PAR, WILSON), read_text(PAR.replace("30Y,2.4\n", ""), WILSON)
    assert (whole.curve, whole.warnings) == (liquid.curve, [])
    assert [skip["row"] for skip in whole.json["skipped"]] == [6]
    assert whole.curve.maturity.tolist() == YEARS.tolist()


def test_a_liquid_point_between_two_rates_earns_a_warning():
    assert "the last that is read is at 10 years" in read_text(PAR, WILSON.replace("20", "15")).err


def test_a_maturity_that_is_a_date_counts_as_its_year():
    text = "Maturity,DF\n2025-03-19,0.97\n2044-03-21,0.55\n"
    done = read_text(text, f"--as-of 2024-03-15 {WILSON}")
    assert (done.curve.discount(7311 / 365), done.warnings) == (pytest.approx(0.55), [])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (WILSON.replace("%", ""), "write 3.3%"),
        (WILSON.replace("3.3%", "0.9"), "write 0.9%"),
        (WILSON.replace("20", "40"), "llp=40, past the curve's last maturity, 30 years"),
        (WILSON.replace("llp", "fsp"), "unknown --extrapolate smith-wilson option 'fsp'"),
        ("--extrapolate smith-wilson:llp=20", "needs ufr"),
        ("--extrapolate smith", "Did you mean 'smith-wilson'"),
        (f"{WILSON},convergence=1", "no alpha up to 1"),
        (WILSON.replace("3.3", "-5") + ",alpha=0.01", "not above 0"),
        (f"{NEW},alpha=11", "write 11%"),
        (NEW.replace("20", "40").replace("4027", "2027"), "fsp=40, past"),
        (f"{NEW} --llfr-weights 20:0.5,30:0.4", "these sum to 0.9"),
        (f"{NEW} --llfr-weights 20:0.5,50:0.5", "the weight at 50 years, past"),
        (f"{NEW} --llfr-weights 10:0.5,20:0.5", "before fsp=20"),
        (f"{NEW} --llfr-weights 20:1,25:0.5,30:-0.5", "at least 0"),
        (f"{NEW} --llfr-weights 20:0.5,20:0.5", "twice"),
        (f"{WILSON} --llfr-weights 20:1", "needs --extrapolate eiopa-2027"),
        ("--va 20", "--va needs --extrapolate"),
        (f"{WILSON} --va 0.002", "--va is in bp"),
        ("--cra nan", "--cra is in bp"),
    ],
)
def test_errors(flags, cause):
    done = read_text(PAR, flags)
    assert (done.status, done.err.count("\n"), cause in done.err) == (2, 1, True)


@pytest.fixture
def workbook():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Main menu"])
    for title, va in (("RFR_spot_no_VA", "n/a"), ("RFR_spot_with_VA", 20)):
        sheet = book.create_sheet(title)
        sheet.append([None, "Main menu", "Euro", "Sweden"])
        sheet.append([None, None, "EUR_SWP_LLP_20", "SE_SWP_LLP_10"])
        stated = {
            "Coupon_freq": 1,
            "LLP": 20,
            "Convergence": 40,
            "UFR": 3.3,
            "alpha": 0.11,
            "CRA": 10,
        }
        for name, value in (stated | {"VA": va}).items():
            sheet.append([None, name, value, 1])
        for year in range(1, 151):
            sheet.append([None, year, 0.03, 0.02])
    book.save("rfr.xlsx")


def test_a_workbooks_own_parameters_are_shown(workbook):
    done = read("rfr.xlsx#RFR_spot_with_VA", "--column Euro")
    stated = {"coupon_freq": 1, "llp": 20, "convergence": 40, "ufr": 0.033, "alpha": 0.11}
    assert done.json["read_as"]["curve"]["eiopa"] == stated | {"cra_bp": 10, "va_bp": 20}
    assert done.warnings == []
    shown = cli("market", "--curve", "rfr.xlsx#RFR_spot_with_VA", "--column", "Euro").out
    assert (
        "UFR 3.3%, last liquid point 20y, convergence 40y, alpha 0.11, CRA 10 bp, VA 20 bp" in shown
    )


@pytest.mark.parametrize(
    ("sheet", "flags", "warning"),
    [
        ("no_VA", f"{WILSON} --va 15", None),
        ("with_VA", f"{WILSON} --va 15", "already has a volatility adjustment of 20 bp"),
        ("no_VA", "--cra 10", "already taken its credit risk adjustment of 10 bp"),
        ("no_VA", f"{NEW} --llfr-weights 20:0.5,30:0.5", "EIOPA's own extrapolation"),
    ],
)
def test_adjusting_twice_earns_a_warning(workbook, sheet, flags, warning):
    warnings = read(f"rfr.xlsx#RFR_spot_{sheet}", f"--column Euro {flags}").warnings
    assert [warning in each for each in warnings] == [True] * bool(warning)


def test_a_files_name_may_show_the_adjustment():
    assert "already has" in read_text(PAR, f"{WILSON} --va 15", "eur_with_VA.csv").err


def test_lognormal_quotes_on_an_adjusted_curve_earn_a_warning(tmp_path):
    (tmp_path / "black.csv").write_text("expiry,tenor,Black vol (%)\n5,5,25\n")
    assert read_text(PAR, "--swaptions black.csv").warnings == []
    assert "adjusted curve" in read_text(PAR, "--swaptions black.csv --cra 10").warnings[0]


def test_out_writes_the_finished_curve():
    done = read_text(PAR, f"{NEW} --cra 10 --va 20 --out clean")
    assert read("clean/curve.csv").curve == done.curve


def test_a_model_keeps_the_whole_curve_and_simulates_on_it():
    built_in = svlmm.synthetic_market()
    curve = {"maturity": YEARS[:20], "discount_factor": built_in.curve.discount(YEARS[:20])}
    assert cli("market", "--tenors", "10", "--out", ".").status == 0
    short = svlmm.read_market(curve, "swaptions.csv")
    assert "--extrapolate" in short.warnings[0]
    market = svlmm.read_market(
        curve,
        "swaptions.csv",
        extrapolate="eiopa-2027:ufr=3.3%,fsp=20",
        llfr_weights={20: 1},
        va=20,
    )
    assert market.warnings == ()
    svlmm.save_model(svlmm.calibrate(market).model, "model.json")
    bonds = svlmm.load_model("model.json").curve.discount_factors
    assert bonds[1:] == pytest.approx(market.curve.discount(YEARS), rel=1e-14)
    done = cli("simulate", "model.json", "--paths", "20", "--horizon", "60", "--out", "paths.csv")
    assert (done.status, "extend" in done.err) == (0, False)
