"""`svlmm market`, and the market flags that other commands share."""

import pytest

import svlmm
from support import cli

MATRIX = "EUR Black vols (%)\nExpiry,2Y,10Y\n6M,31.5,NA\n5Y,27.25,22.1\n"
PAR = "Tenor,Par rate (%)\n1Y,2.5\n5Y,2.9\n20Y,3.1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vols.csv").write_text(MATRIX)
    (tmp_path / "par.csv").write_text(PAR)
    (tmp_path / "fixed.csv").write_text(
        "expiry,tenor,strike,type,bpvol,weight\n5,10,0.04,receiver,70,2\n"
    )
    return tmp_path


def test_the_built_in_market_reads_back_exactly():
    assert cli("market", "--out", "clean").status == 0
    market = svlmm.read_market("clean/curve.csv", "clean/swaptions.csv")
    assert (market, market.warnings) == (svlmm.synthetic_market(), ())


@pytest.mark.parametrize("files", [["vols.csv"], ["fixed.csv"], ["vols.csv", "fixed.csv"]])
def test_a_converted_market_reads_back_exactly(files):
    flags = [word for file in files for word in ("--swaptions", file)]
    assert cli("market", "--curve", "par.csv", *flags, "--out", "clean").status == 0
    clean = svlmm.read_market("clean/curve.csv", "clean/swaptions.csv")
    assert clean == svlmm.read_market("par.csv", files)


def test_it_says_what_was_read_and_skipped():
    result = cli("market", "--curve", "par.csv", "--swaptions", "vols.csv")
    for text in (
        "3 par swap rates in percent",
        "3 lognormal volatilities in percent (a matrix)",
        "a title or a note: row 1",
        "6M x 10Y: no volatility: row 3",
        "skips 1 that are off the 1y grid",
    ):
        assert text in result.out
    assert "warning: skipped vols.csv, row 3" in result.err


def test_json():
    found = cli("market", "--curve", "par.csv", "--swaptions", "vols.csv", "--json").json
    assert found["curve"][0] == {"maturity": 1, "discount_factor": pytest.approx(1 / 1.025)}
    assert list(found["quotes"][0]) == ["expiry", "tenor", "strike_offset_bp", "normal_vol_bp"]
    assert [skip["row"] for skip in found["skipped"]] == [1, 3]
    assert found["read_as"]["swaptions"][0]["vol_type"] == "lognormal"


def test_a_file_that_is_both_does_not_list_used_rows_as_skipped(folder):
    keys = ("IR_SWAP/RATE/EUR/2D/6M/10Y", "SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM", "FX/RATE/EUR/USD")
    (folder / "ore.txt").write_text("".join(f"20240315 {key} 0.01\n" for key in keys))
    found = cli("market", "--curve", "ore.txt", "--swaptions", "ore.txt", "--json").json
    assert found["skipped"] == [{"file": "ore.txt", "row": 3, "reason": "another instrument (FX)"}]


def test_either_file_alone():
    assert cli("market", "--curve", "par.csv", "--json").json["quotes"] == []
    assert cli("market", "--swaptions", "fixed.csv", "--json").json["quotes"][0]["strike"] == 0.04
    result = cli("market", "--swaptions", "vols.csv")
    assert (result.status, "give --curve" in result.err) == (2, True)


def test_no_file_is_lost(folder):
    (folder / "curve.csv").write_text(PAR)
    assert cli("market", "--curve", "curve.csv", "--out", ".").status == 2
    assert cli("market", "--curve", "par.csv", "--swaptions", "none.csv", "--out", ".").status == 2
    assert (folder / "curve.csv").read_text() == PAR


def test_with_no_file_the_flags_select_from_the_built_in_market():
    flags = ("--tenors", "10", "--max-offset", "25", "--expiries", "5")
    quotes = cli("market", *flags, "--json").json["quotes"]
    places = {(quote["expiry"], quote["tenor"], quote["strike_offset_bp"]) for quote in quotes}
    assert places == {(5, 10, offset) for offset in (-25, 0, 25)}


@pytest.mark.parametrize(
    "flags", [["--curve", "par.csv", "--swaptions", "vols.csv"], ["--swaptions", "fixed.csv"]]
)
def test_the_plot_is_written(folder, flags):
    assert "Wrote market.svg" in cli("market", *flags, "--plot", "market.svg").out
    assert (folder / "market.svg").read_text().count("<svg") == 1


def test_a_bad_name_for_the_plot_writes_nothing(folder):
    assert cli("market", "--plot", "market.txt", "--out", "clean").status == 2
    assert not list(folder.glob("clean/*"))
