"""Stress files: their shocks, and the rows that are no stresses."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import attrs
import numpy as np
import pytest

import svlmm
from batch_support import base_fit
from svlmm.market.pillars import from_spot
from svlmm.readers.settings import ReadingSettings
from svlmm.readers.stresses import Stresses

FILES = Path(__file__).with_name("stress_files")
YEARS = np.array([1.0, 6, 11, 40])
FLAT = attrs.evolve(svlmm.synthetic_market(), curve=from_spot(np.array([60.0]), np.array([0.04])))


@pytest.fixture
def read(tmp_path):
    def read(text, shocks="", **options):
        (tmp_path / "stresses.csv").write_text(text)
        (tmp_path / "shocks.csv").write_text(shocks)
        return Stresses(tmp_path / "stresses.csv", FLAT, ReadingSettings.of(options))

    return read


def percent(stresses):
    return np.array([100 * stresses.market(row).curve.spot(YEARS) for row in stresses.rows])


@pytest.mark.parametrize(
    "shocks",
    [
        "maturity,down,up\n1,0.5,1\n11,0.1,0.2\n",
        "Shocks of 2027\nTerm;Up;Down\n11Y;20%;-10%\n12M;100%;-50%\n",
        "Maturity (months),Increase,Decrease\n,%,%\n12,100,50\n132,20,10\n",
    ],
)
def test_a_table_of_the_users(read, shocks):
    found = read("id,rate_shock\na,shocks.csv#up\nb,shocks.csv#DOWN\nc,\n", shocks)
    assert percent(found) == pytest.approx(np.array([[8, 6.4, 5, 5], [2, 2.8, 3.6, 3.6], [4] * 4]))
    assert (found.warnings, [Path(name).name for name in found.files]) == ((), ["shocks.csv"])


def test_the_shock_comes_before_the_shift(read):
    assert percent(read("id,rate_shift_bp,rate_shock\na,100,Down\n"))[0, 0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("cell", "shocks", "cause"),
    [
        ("sideways", "", "must be up, down, up-2027, down-2027, FILE#up or FILE#down"),
        ("shocks.csv", "", "must be up, down, up-2027, down-2027, FILE#up or FILE#down"),
        ("none.csv#up", "", "none.csv: cannot read it"),
        ("#N/A", "", "rate_shock is #N/A"),
        ("shocks.csv#up", "maturity,down\n1,0.5\n", "names maturity and up"),
        ("shocks.csv#up", "maturity,up\n1,70\n", "as in 0.7 or 70%, got 70"),
        ("shocks.csv#up", "maturity,up (bp)\n1,70\n", "not a size in bp"),
        ("shocks.csv#up", "maturity,up\n1,0.7\n2,#REF!\n", "row 3: up must be a finite number"),
        ("shocks.csv#up", "maturity,up\n1,0.7\n1,0.6\n", "two different shocks"),
        ("shocks.csv#down", "maturity,down\n1,0.7\n2,-0.6\n", "at 2 years must be a share"),
    ],
)
def test_a_bad_shock_fails_its_row_alone(read, cell, shocks, cause):
    bad, good = read(f"id,rate_shock\nbad,{cell}\ngood,up\n", shocks).rows
    assert ("row 2: " in bad.fault, cause in bad.fault, good.fault) == (True, True, "")


def test_what_else_a_table_of_shocks_holds_is_named(read):
    found = read("id,rate_shock\na,shocks.csv#up\n", "maturity,up,up shift\n1,0.7,0.02\n")
    assert ["'up shift'" in warning for warning in found.warnings] == [True]


def test_a_shock_that_does_not_suit_the_curve_is_reported_once(tmp_path):
    curve = {"maturity": [1, 20], "spot": ["2%", "3%"]}
    quotes = {"expiry": [1], "tenor": [1], "normal_vol_bp": [70]}
    base = svlmm.read_market(curve, quotes, extrapolate="eiopa-2027:ufr=3.3%,fsp=20")
    found = Stresses({"id": ["a", "b"], "rate_shock": "up"}, base, ReadingSettings())
    assert [warning.code for warning in found.warnings] == ["old-shock"]


def test_error_cells_and_formulas_never_run_fail_their_rows():
    up, failed, never = Stresses(FILES / "stresses-errors.xlsx", FLAT, ReadingSettings()).rows
    assert (up.fault, "#N/A" in failed.fault, "no stored values" in never.fault) == ("", True, True)


def test_a_total_is_skipped_with_a_warning():
    found = Stresses(FILES / "stresses-total.csv", FLAT, ReadingSettings())
    assert [row.id for row in found.rows] == ["up", "down"]
    assert ["row 4 ('Total')" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize(
    ("rows", "ids", "warnings"),
    [
        (",bp,factor\na,10,1\n# checked\nSource: the risk team\nbase\n", ["a", "base"], 0),
        (",-,-\na,10,1\n", ["a"], 0),
        ("a,10,1\nb,30,1\nAverage,20,1\n", ["a", "b"], 1),
        ("a,10,1\nmin,-100,1\nmax,100,1\n", ["a", "min", "max"], 0),
        ("mean,20,1\na,10,1\nb,30,1\n", ["mean", "a", "b"], 0),
    ],
)
def test_titles_units_notes_and_summaries(read, rows, ids, warnings):
    found = read(f"Year-end stresses\nid,rate_shift_bp,vol_scale\n{rows}")
    assert ([row.id for row in found.rows], len(found.warnings)) == (ids, warnings)


def test_a_unit_that_contradicts_its_heading_is_refused(read):
    with pytest.raises(svlmm.InputError, match="row 2: rate_shift_bp cannot be in '%'"):
        read("id,rate_shift_bp\n,%\na,1\n")
    assert read("id,rate_shift_bp\na,1%\n").rows[0].rate_shift_bp == 100


def test_a_batch_fits_the_shocked_curve_and_reports_what_it_skipped():
    market, rows = svlmm.synthetic_market(), {"id": ["up", "Total"], "rate_shock": ["up", ""]}
    with ThreadPoolExecutor(1) as executor:
        done = svlmm.batch(base_fit().model, market, rows, executor=executor)
    bonds = done.model("up").curve.discount_factors[YEARS.astype(int)]
    assert bonds ** (-1 / YEARS) - 1 == pytest.approx(market.curve.spot(YEARS) + 0.01)
    assert (done.converged.tolist(), "'Total'" in done.warnings[0]) == ([True], True)


def test_a_second_header_must_repeat_the_first(tmp_path):
    file = tmp_path / "stresses.csv"
    file.write_text("id,rate_shift_bp\na,10\n\nid,rate_shift_bp\nb,20\n")
    assert [row.id for row in Stresses(file, FLAT, ReadingSettings()).rows] == ["a", "b"]
    file.write_text("id,rate_shift_bp\na,10\n\nid,vol_scale\nb,1.2\n")
    with pytest.raises(svlmm.InputError, match="row 4: a second table"):
        Stresses(file, FLAT, ReadingSettings())
