import re

import numpy as np
import pytest

import svlmm
from scenario_support import (
    CURVE,
    as_lines,
    bounded,
    checked,
    drifting,
    gaussian,
    ho_lee,
    write_lines,
)
from support import cli, make_model
from svlmm.report import martingale_plots, scenario_plots
from svlmm.report.scenarios import write_scenario_report

CHECK = ("check-scenarios", "s.csv", "--curve", "curve.csv")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("market", "--out", ".").status == 0


def test_the_report_of_a_failure_stands_alone_and_keeps_text_as_text(tmp_path):
    columns = drifting(ho_lee(300))
    write_lines(tmp_path / "s.csv", as_lines(columns | {"<script>": columns["time"]}))
    done = cli(*CHECK, "--swaptions", "swaptions.csv", "--report", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert (done.status, "! deflator-martingale (fail)" in done.out) == (1, True)
    assert 'class="verdict fail"' in page
    assert "Failed: deflator-martingale, bond-martingale, conditional-martingale" in page
    assert "svlmm check-scenarios s.csv" in page
    assert ("<script" in page, "&lt;script&gt;" in page) == (False, True)
    assert re.findall(r'src="([a-z]+):', page) == ["data"] * 6


@pytest.mark.parametrize(
    ("columns", "plots"), [(ho_lee(maturities=()), 1), (ho_lee(2, 1, (5,)), 4)], ids=["bare", "two"]
)
def test_a_report_of_little_is_not_green(tmp_path, columns, plots):
    check = svlmm.check_scenarios(columns, CURVE, svlmm.synthetic_market())
    write_scenario_report(check, "r.html")
    page = (tmp_path / "r.html").read_text()
    assert 'class="verdict inconclusive"' in page
    assert page.count("<img") == plots


def test_a_cap_that_fails_no_test_is_still_not_green(tmp_path):
    check = checked(bounded(gaussian(300, 20, (1, 2)), cap=0.08))
    write_scenario_report(check, "r.html")
    page = (tmp_path / "r.html").read_text()
    assert (check.passed, 'class="verdict inconclusive"' in page) == (True, True)
    assert "never goes above 8%" in page


def test_the_terminal_names_the_trade_and_the_tolerance(tmp_path):
    write_lines(tmp_path / "s.csv", as_lines(drifting(ho_lee(300, 3))))
    done = cli(*CHECK, "--martingale-tolerance", "0.3%")
    assert "buying the 1y bond on credit" in done.out
    assert "outside the tolerance of 0.3%" in done.out
    assert "The least that these paths would have shown" in done.out


def test_the_map_is_coloured_by_the_gap_and_leaves_out_what_is_past_the_curve():
    check = checked(gaussian(200, 40, (1, 30)))
    shown, found = (
        martingale_plots.plot_martingale_map(check).axes[0].images[0].get_array().T,
        check.martingale,
    )
    assert (shown.mask == found.beyond).all()
    np.testing.assert_allclose(shown.data, 100 * (found.ratio - 1))


def test_the_fans_stay_in_their_frames_when_paths_explode():
    scenarios = svlmm.simulate(make_model(d=0.3), paths=200, horizon=30, maturities=5)
    check = svlmm.check_scenarios(scenarios, CURVE)
    assert check.distribution.quantiles.max() > 10
    for axes in scenario_plots.plot_fans(check).axes[:2]:
        heights = np.concatenate([band.get_paths()[0].vertices[:, 1] for band in axes.collections])
        assert axes.get_ylim()[0] < heights.min() < heights.max() < axes.get_ylim()[1]
        assert axes.get_legend() is None
