"""Curves whose maturities, conventions and keys are written in less usual ways."""

import math

import pytest

from curve_support import read, read_text
from market_files import write_workbook

ANNUAL, SEMI, CONTINUOUS = 1.04**-10, 1.02**-20, math.exp(-0.4)
ACT_360 = (1 + 0.04 * 365.25 / 360) ** -10


def assert_bond(done, bond):
    assert (done.curve.discount(10), done.warnings) == (pytest.approx(bond), [])


@pytest.mark.parametrize(
    "headings",
    [
        "DGS1,DGS5,DGS10",
        "SVENY01,SVENY05,SVENY10",
        "Y1,Y5,Y10",
        "m12,m60,m120",
        "X1,X5,X10",
        "ZC100YR,ZC500YR,ZC1000YR",
        "EUR6M 1Y,EUR6M 5Y,EUR6M 10Y",
        "1年,5年,10年",
    ],
)
def test_the_headings_of_a_history(headings):
    text = f"Date,{headings}\n2025-06-02,3,3.5,4\n2025-06-03,2,2,2\n"
    assert_bond(read_text(text, "--as-of 2025-06-02 --curve-type spot"), ANNUAL)


def test_numbered_curves_are_no_maturities():
    text = "Date,Rate1,Rate2,Rate3\n2026-06-02,4%,5%,6%\n2040-06-02,4%,5%,6%\n"
    assert_bond(read_text(text, "--as-of 2025-06-02 --curve-type spot --column Rate1"), ANNUAL)


@pytest.mark.parametrize(
    ("header", "bond"),
    [
        ("Term,Spot rate (NACS)", SEMI),
        ("Term,Spot NACC", CONTINUOUS),
        ("Taux zéro-coupon continus\nTerm,Spot", CONTINUOUS),
        ("Stetige Verzinsung\nTerm,Spot", CONTINUOUS),
        ("Force of interest\nTerm,Spot", CONTINUOUS),
        ("Composition semestrielle\nTerm,Spot", SEMI),
        ("Interest rates continue overleaf\nTerm,Spot", ANNUAL),
        ("Annual money swaps\nTerm,Swap rate", ACT_360),
    ],
)
def test_conventions_in_other_words(header, bond):
    assert_bond(read_text(f"{header}\n1Y,4%\n10Y,4%\n"), bond)


def test_a_day_count_on_another_sheet_is_named(tmp_path):
    curve = [["Term", "Swap rate"], ["1Y", 0.04], ["10Y", 0.04]]
    write_workbook(book := tmp_path / "b.xlsx", {"Curve": curve, "Info": [["Basis", "ACT/360"]]})
    assert "give --day-count" in read(book).warnings[0]
    assert_bond(read(book, "--day-count act/360"), ACT_360)


def test_rows_that_two_keys_pass_over_earn_no_warning():
    curves = [("Base", "EUR", 4), ("Base", "USD", 5), ("Up", "EUR", 6)]
    rows = [f"{name},{ccy},{years},{rate}%" for name, ccy, rate in curves for years in (1, 10)]
    text = "\n".join(["Scenario,Ccy,Maturity,Spot", *rows])
    assert_bond(read_text(text, "--match Base --match EUR"), ANNUAL)


def test_a_merged_key_holds_for_the_rows_below_it():
    text = "Curve,Maturity,Spot\nBase,1,3%\n,10,3%\nUp,1,4%\n,10,4%\n"
    assert_bond(read_text(text, "--match Up"), ANNUAL)


def test_a_currencys_rates_are_no_maturities():
    done = read_text("EUR,USD\n1.1,4.3\n2.2,4.1\n3.3,4.0\n", "--column USD --curve-type spot")
    assert (done.status, "look like rates" in done.err) == (2, True)


def test_a_maturity_that_was_never_calculated(tmp_path):
    rows = [["Maturity", "DF"], [1, 0.97], ["=A2+4", 0.8], [10, 0.7]]
    write_workbook(book := tmp_path / "b.xlsx", {"Curve": rows})
    assert "no stored values" in read(book).err
