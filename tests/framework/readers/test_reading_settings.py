"""A market can be named, read again with other flags, and shocked, the built-in one too."""

import attrs
import numpy as np
import pytest

import svlmm
from support import cli
from svlmm.pipelines.read import read_curve
from svlmm.readers.settings import ReadingSettings

EIOPA = "eiopa-2027:ufr=3.3%,fsp=20"
SPOT = {"maturity": [1, 10, 30], "spot rate": [0.03, 0.03, 0.03]}


def test_a_market_is_read_again_with_a_flag_changed():
    quotes = {"5Y": {"10Y": 0.007}}
    base = svlmm.read_market(SPOT, quotes, extrapolate=EIOPA, va=20)
    assert ReadingSettings.of(base.read_with).read() == base
    without = ReadingSettings.of({**base.read_with, "va": 0}).read()
    assert (base.curve.spot(10), without.curve.spot(10)) == pytest.approx((1.03 * 1.002 - 1, 0.03))
    assert attrs.evolve(base, period=0.5).read_with is None


def test_the_built_in_market_takes_the_adjustments_of_a_curve():
    plain = svlmm.synthetic_market()
    assert ReadingSettings.of(plain.read_with).read() == plain
    market = ReadingSettings.of({"extrapolate": EIOPA, "va": 20}).read()
    assert (market.curve.maturity[-1], "VA 20 bp" in market.source) == (150, True)
    assert market.curve.spot(10) == pytest.approx((1 + plain.curve.spot(10)) * 1.002 - 1)
    lower = ReadingSettings.of({"cra": 10}).read()
    assert lower.curve.spot(10) == pytest.approx(plain.curve.spot(10) - 0.001)
    up = ReadingSettings.of({"rate_shock": "up"}).read()
    assert up.curve.spot(10) == pytest.approx(plain.curve.spot(10) + 0.01)
    np.testing.assert_array_equal(up.normal_vol, plain.normal_vol)


def test_a_shock_leaves_lognormal_volatilities_at_the_markets_forwards():
    quotes = {"expiry": [5], "tenor": [10], "strike": [0.03], "black vol": [0.25]}
    base, down = (svlmm.read_market(SPOT, quotes, rate_shock=it) for it in ("none", "down"))
    assert down.curve.spot(10) == pytest.approx(0.03 * (1 - 0.31))
    assert (down.normal_vol, down.swaptions) == (base.normal_vol, base.swaptions)


def test_the_command_shows_and_writes_a_shocked_curve(tmp_path):
    (curve := tmp_path / "spot.csv").write_text("maturity,spot rate\n1,3%\n30,3%\n")
    (table := tmp_path / "shocks.csv").write_text("maturity,up,down\n1,50%,50%\n30,50%,50%\n")
    for shock, rate in (("up", 0.03 * 1.42), (f"{table}#down", 0.015)):
        result = cli("market", "--curve", curve, "--rate-shock", shock, "--out", tmp_path / "out")
        assert "Shocked:" in result.out
        written = read_curve(tmp_path / "out" / "curve.csv")
        assert written.spot(10) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vol_unit": "bp"}, "--vol-unit describes a file"),
        ({"columns": "vol=Mid"}, "--columns describes a file"),
        ({"match": "EUR"}, "--match describes a file"),
        ({"curve": SPOT}, "give --swaptions too"),
        ({"swaptions": SPOT}, "give --curve too"),
        ({"rate_shock": "sideways"}, "unknown --rate-shock"),
        ({"rate_shock": "up-2027"}, "--extrapolate eiopa-2027"),
        ({"encoding": "klingon"}, "klingon"),
        ({"va": 20}, "--va needs --extrapolate"),
    ],
)
def test_a_flag_that_cannot_act_is_refused(options, words):
    with pytest.raises(svlmm.InputError, match=words):
        ReadingSettings.of(options).read()


def test_a_match_may_be_left_for_scenarios():
    files = {"curve": SPOT, "swaptions": {"5Y": {"10Y": 0.007}}}
    for given in (files, {}):
        settings = ReadingSettings.of({**given, "match": "EUR", "columns": "path=Trial"})
        assert settings.reading(scenarios=True).unmatched == ("EUR",)


def test_quotes_in_another_encoding(tmp_path):
    (path := tmp_path / "vols.csv").write_bytes("bp,10年\n5年,70\n".encode("shift-jis"))
    with pytest.raises(svlmm.InputError, match="--encoding"):
        svlmm.read_market(SPOT, path)
    assert svlmm.read_market(SPOT, path, encoding="shift-jis").swaptions.expiry.tolist() == [5]
