"""`validate` and `check-scenarios` on a vendor's indices, and their one answer on the means."""

import pytest

import svlmm
from index_support import rates, true_implied_vol, with_equity
from scenario_support import as_lines, gaussian, write_lines
from support import cli

NAMES = ("index-martingale", "index-volatility", "correlations")


@pytest.fixture(autouse=True)
def _market(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("market", "--out", ".")


@pytest.mark.parametrize(
    ("fault", "verdicts"),
    [({}, ["pass"] * 3), ({"premium": 0.05, "vol": 0.22, "rho": -0.5}, ["fail"] * 3)],
)
def test_both_commands_judge_indices_alike(tmp_path, fault, verdicts):
    write_lines(tmp_path / "s.csv", as_lines(with_equity(rates(500, 5), **fault)))
    quotes = {"expiry": ["1Y", "5Y"], "vol": [f"{true_implied_vol(t):.1%}" for t in (1, 5)]}
    write_lines(tmp_path / "vols.csv", as_lines(quotes))
    flags = ["--curve", "curve.csv", "--index-vols", "equity=vols.csv", "--json"]
    flags += ["--correlation", "equity:rates=0"]
    alone = cli("check-scenarios", "s.csv", *flags).json["tests"]
    judged = cli("validate", "--scenarios", "s.csv", "--swaptions", "swaptions.csv", *flags).json
    for rows in (alone, judged["checks"]):
        assert [row["verdict"] for row in rows if row["name"] in NAMES] == verdicts


def test_means_that_only_the_trades_cover_get_one_answer():
    result = svlmm.validate(svlmm.synthetic_market(), scenarios=gaussian(300, 50, range(1, 16)))
    bonds = result.scenario_check.test("bond-martingale")
    martingale = next(check for check in result.checks if check.name == "martingale")
    assert (martingale.verdict, bonds.verdict) == ("pass", "pass")
    assert "only the trades cover the bonds of" in martingale.reason
