"""`--weights` takes any layout of quotes, and loses no weight in silence."""

from pathlib import Path

import pytest

import svlmm
from market_files import FLAT_CURVE, write_workbook
from support import cli

FILES = Path(__file__).with_name("hard_files")
VOLS, WEIGHTS = ((FILES / f"{name}-matrix.csv").read_text() for name in ("vols", "weights"))
SMILE = "bp\nExpiry,Tenor,-50,ATM,50\n1Y,2Y,78,80,83\n5Y,2Y,77,78,80\n"


@pytest.fixture
def weigh(read, tmp_path):
    def market(weights, quotes=VOLS, **options):
        (path := tmp_path / "weights.csv").write_text(weights)
        return read(quotes, weights=path, **options)

    return market


@pytest.mark.parametrize(
    "text",
    [
        WEIGHTS,
        ",2,10\n1,0,1\n5,1,2\n",
        "Tenor \\ Expiry,12M,60M\n2Y,0,1\n10Y,1,2\n",
        "Weights (%)\n,2Y,10Y\n1Y,0,100\n5Y,100,200\n",
        ",2Y,10Y\n1Y,0%,100%\n5Y,100%,200%\n",
        "Weights of the normal vols\n,2Y,10Y,30Y\n1Y,0,1,0\n5Y,1,2,0\n",
        "expiry,tenor,weight\n5,10,2\n5,2,1\n1,10,1\n1,2,0\n",
        "expiry,tenor,bpvol,weight\n5,10,9,2\n5,2,9,1\n1,10,9,1\n1,2,9,0\n",
        "Swaption,Value\n5Yx10Y,2\n5Yx2Y,1\n1Yx10Y,1\n1Yx2Y,0\n",
        VOLS + "\n" + WEIGHTS,
    ],
)
def test_weights_in_any_layout(weigh, text):
    market = weigh(text)
    assert (market.weight.tolist(), market.warnings) == ([0, 1, 1, 2], ())
    assert "weights from" in market.source


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",2Y\n1Y,2\n5Y,3\n", [2, 2, 2, 3, 3, 3]),
        ("Expiry,Weight\n1Y,2\n5Y,3\n", [2, 2, 2, 3, 3, 3]),
        ("Tenor,Weight\n2Y,4\n", [4] * 6),
        ("Weights\nExpiry,Tenor,-50,ATM,50\n1,2,1,5,2\n5,2,3,6,4\n", [1, 5, 2, 3, 6, 4]),
        ("Weights\n,2Y\n1Y,2\n5Y,3\n\nWeights ATM+50\n,2Y\n1Y,7\n5Y,8\n", [2, 2, 7, 3, 3, 8]),
    ],
)
def test_a_weight_holds_for_what_it_does_not_name(weigh, text, expected):
    market = weigh(text, SMILE)
    assert (market.weight.tolist(), market.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("weights", "quotes", "expected", "code"),
    [
        (",2Y,10Y\n1Y,0,3\n", VOLS, [0, 3, 1, 1], "missing-weight"),
        (WEIGHTS + "7Y,0,1\n", VOLS, [0, 1, 1, 2], "unused-weight"),
        (",2Y\n5Y,3\n", "expiry,tenor,bpvol,weight\n5,2,70,2\n", [3], "replaced-weight"),
    ],
)
def test_what_does_not_pair_up_is_named(weigh, weights, quotes, expected, code):
    market = weigh(weights, quotes)
    assert (market.weight.tolist(), [w.code for w in market.warnings]) == (expected, [code])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VOLS, "holds no weights"),
        ("expiry,tenor,bpvol\n1,2,80\n", "holds no weights"),
        ("20240315 SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM 0.0062\n", "weights.csv"),
        (",3Y\n7Y,1\n", "none of its weights"),
        (",2Y\n1Y,-1\n", "row 2: weight must be at least 0"),
        ("expiry,tenor,weight\n1,2,1\n12M,2,3\n", "row 3: 1y x 2y has two weights"),
    ],
)
def test_bad_weights_are_refused(weigh, text, words):
    with pytest.raises(svlmm.InputError, match=words):
        weigh(text)


def test_the_flags_reach_the_weights(weigh):
    text = "Run,Ech,Tenor,Gew\nold,1,2,9\nnew,1,2,5\n"
    market = weigh(text, "bp,2Y\n1Y,80", match="new", columns=["expiry=Ech", "weight=Gew"])
    assert (market.weight.tolist(), market.warnings) == ([5], ())


def test_one_file_may_hold_quotes_and_weights(tmp_path):
    (both := tmp_path / "both.csv").write_text(VOLS + "\n" + WEIGHTS)
    sheets = {
        "Vols": [["bp", "2Y", "10Y"], ["1Y", 80, 76], ["5Y", 78, 72]],
        "Weights": [["", "2Y", "10Y"], ["1Y", 0, 1], ["5Y", 1, 2]],
    }
    for path in (both, write_workbook(tmp_path / "book.xlsx", sheets)):
        market = svlmm.read_market(FLAT_CURVE, path, weights=path)
        assert (market.weight.tolist(), market.warnings) == ([0, 1, 1, 2], ())
        (warning,) = svlmm.read_market(FLAT_CURVE, path).warnings
        assert "read only from --weights" in warning


def test_the_clean_file_keeps_the_weights(tmp_path):
    files = ("--swaptions", FILES / "vols-matrix.csv", "--weights", FILES / "weights-matrix.csv")
    assert cli("market", *files, "--out", tmp_path).status == 0
    again = svlmm.read_market(FLAT_CURVE, tmp_path / "swaptions.csv")
    assert again.weight.tolist() == [0, 1, 1, 2]
