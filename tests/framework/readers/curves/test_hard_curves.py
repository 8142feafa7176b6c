"""Files in the layouts of public ones that were once misread or refused."""

from pathlib import Path

import numpy as np
import pytest

from curve_support import read, suggested

FILES = Path(__file__).with_name("files")


@pytest.mark.parametrize(
    ("file", "flags", "bonds"),
    [
        (
            "history-years-across.xlsx",
            "--as-of 2025-06-02 --curve-type continuous",
            {1: np.exp(-0.031), 5: np.exp(-0.18), 10: np.exp(-0.4)},
        ),
        ("history-month-first.csv", "--curve-type par --as-of 2025-07-03", {1: 1 / 1.0401}),
        # The ECB's key, SV_C_YM, says that the rates compound continuously.
        ("history-long-headings.csv", "--as-of 2025-06-02", {1: np.exp(-0.02), 10: np.exp(-0.26)}),
        (
            "history-months-across.csv",
            "--as-of 2025-06-02 --maturity-unit months",
            {1: 0.97, 10: 0.74},
        ),
        ("blank-corner.csv", "--curve-type spot --column USD", {1: 1 / 1.043, 4: 1.04**-4}),
        ("blank-corner.csv", "--curve-type spot --columns curve=4", {1: 1 / 1.043}),
        ("curves-stacked.csv", "--curve-type spot --match CENTRAL", {1: 1 / 1.031, 10: 1.04**-10}),
        ("curves-stacked.csv", "--curve-type spot --match shock=DOWN", {1: 1 / 1.021}),
        ("curves-side-by-side.csv", "--column 'Discount Curve'", {1: 0.975, 5: 0.875}),
        ("curves-side-by-side.csv", "--match 'Discount Curve'", {1: 0.975}),
        ("curves-side-by-side.csv", "--columns maturity=4 --columns curve=5", {1: 0.975}),
        ("ore-a360.txt", "", {30: np.exp(-0.04 * 30 * 365.25 / 360)}),
        ("zero-semiannual.csv", "", {30: 1.025**-60}),
    ],
)
def test_the_right_values_with_no_warning(file, flags, bonds):
    done = read(FILES / file, flags)
    assert done.curve.discount(list(bonds)) == pytest.approx(list(bonds.values()), rel=1e-12)
    assert done.warnings == []


def test_par_rates_on_act_360_give_quantlibs_sofr_curve():
    done = read(FILES / "par-act360.csv")
    assert done.curve.discount([10, 30]) == pytest.approx([0.6901, 0.3626], abs=1e-4)
    assert (done.warnings, done.json["read_as"]["curve"]["day_count"]) == ([], "act/360")


@pytest.mark.parametrize(
    ("file", "flags", "bonds"),
    [
        (
            "history-month-first.csv",
            "--curve-type par --date-order mdy --as-of 2025-07-04",
            {1: 1 / 1.0401},
        ),
        ("history-month-first.csv", "--curve-type par --as-of 2025-07-04", {1: 1 / 1.0401}),
        ("history-long-headings.csv", "", {1: np.exp(-0.0203)}),
        ("blank-corner.csv", "--curve-type spot", {1: 1 / 1.022}),
        ("curves-stacked.csv", "--curve-type spot", {1: 1 / 1.021}),
        ("curves-side-by-side.csv", "", {1: 0.97}),
        ("zero-semiannual.csv", "--curve-type spot", {30: 1.025**-60}),
        ("zero-semiannual.csv", "--curve-type continuous", {30: 1.025**-60}),
    ],
)
def test_following_the_refusal_works(file, flags, bonds):
    done = read(FILES / file, f"{flags} {suggested(read(FILES / file, flags))}")
    assert done.curve.discount(list(bonds)) == pytest.approx(list(bonds.values()), rel=1e-12)


@pytest.mark.parametrize(
    ("file", "flags", "cause"),
    [
        ("formulas-not-calculated.xlsx", "", "no stored values: open the workbook"),
        ("formulas-not-calculated.xlsx", "--columns curve=3", "no stored values"),
        ("ore-forward-start.txt", "", "start forward, in 5Y"),
        ("history-years-across.xlsx", "--as-of 2025-06-02", "annually or continuously"),
        ("history-long-headings.csv", "--as-of 2025-06-02 --column 10-year", "leave out --column"),
    ],
)
def test_refusals(file, flags, cause):
    done = read(FILES / file, flags)
    assert (done.status, cause in done.err) == (2, True)
