"""A vendor's table is read in the words of any table of quotes."""

import numpy as np
import pytest

import svlmm
from market_files import FLAT_CURVE
from support import cli, make_model
from svlmm.readers.vendor_prices import read_vendor_prices


@pytest.mark.parametrize(
    "text",
    [
        "Swaption,Offset (bp),Call/Put,Normal Vol\n5Yx10Y,-50,P,65\n",
        "Option Expiry,Swap Tenor,Strike,P/R,Normal Vol (%)\n60M,10 yr,ATM-50bp,R,0.65\n",
        "Prices\nexpiry,tenor,offset,type,normal vol\nmonths,months,%,,\n60,120,-0.5,put,0.0065\n",
        "Expiry,End,Moneyness,Side,bpvol\n5,15,-50bp,Rec,65\n",
    ],
)
def test_quotes_and_a_vendors_table_agree_on_what_a_file_says(tmp_path, text):
    (path := tmp_path / "vendor.csv").write_text(text)
    vendor, market = read_vendor_prices("v", path), svlmm.read_market(FLAT_CURVE, path)
    expected = svlmm.Swaptions(expiry=5, tenor=10, strike_offset=-50 * 1e-4, payer=False)
    assert vendor.swaptions == market.swaptions == expected
    assert (vendor.vol_bp, 1e4 * market.normal_vol) == (pytest.approx([65]), pytest.approx([65]))
    assert vendor.warnings == market.warnings == ()


def test_what_a_vendors_table_does_not_give_is_named(tmp_path):
    (path := tmp_path / "vendor.csv").write_text(
        "Product,expiry,tenor,strike (%),Premium (bp),Black vol,Notional\n"
        "Swaption,5,10,2.5,310,21,1\nSwaption,5,5,2.5,#N/A,21,1\nCap,5,1,2.5,90,21,1\nTotal,,,,400\n"
    )
    found = read_vendor_prices("v", path)
    np.testing.assert_equal((found.price, found.swaptions.strike), ([0.031, np.nan], [0.025] * 2))
    assert found.lines.tolist() == [2, 3]
    for words in ("'Black vol', 'Notional'", "such as row 3", "caps and floors", "'Total'"):
        assert sum(words in warning for warning in found.warnings) == 1


def test_the_flag_that_a_refusal_offers_reaches_the_table():
    table = {"expiry": [5], "maturity": [15], "price": [0.03]}
    with pytest.raises(svlmm.InputError, match="or --columns end=maturity"):
        read_vendor_prices("v", table)
    found = read_vendor_prices("v", table, {"columns": "end=maturity"})
    assert (found.swaptions.tenor.tolist(), found.warnings) == ([10], ())


@pytest.mark.parametrize("fault", ["missing", "folder", "binary", "workbook"])
def test_an_unreadable_table_is_one_line_of_bad_input(tmp_path, fault):
    path = tmp_path / "vendor.csv"
    if fault == "folder":
        path.mkdir()
    elif fault != "missing":
        path.write_bytes(b"PK\x03\x04 cut" if fault == "workbook" else bytes(range(256)))
    svlmm.save_model(make_model(), tmp_path / "model.json")
    report = ("--report", tmp_path / "report.html")
    result = cli("compare", tmp_path / "model.json", "--prices", f"v={path}", *report)
    assert (result.status, "vendor.csv" in result.err, "Traceback" in result.err) == (
        2,
        True,
        False,
    )


@pytest.mark.parametrize(
    ("text", "price", "vol_bp"),
    [
        ("Premiums (bp)\nExpiry,5Y,10Y\n5Y,310,560\n", [0.031, 0.056], [np.nan] * 2),
        ("Normal vols\nExpiry,5Y,10Y\n5Y,0.0071,0.0070\n", [np.nan] * 2, [71, 70]),
        ("Prices\nExpiry,Tenor,ATM,+50\n5,10,5.6%,3.9%\n", [0.056, 0.039], [np.nan] * 2),
        (
            "Times in months\nExpiry,Tenor,Price\n60,60,.03\n\nExpiry,Tenor,Price\n60,120,.05",
            [0.03, 0.05],
            [np.nan] * 2,
        ),
    ],
)
def test_prices_in_other_layouts(tmp_path, text, price, vol_bp):
    (path := tmp_path / "vendor.csv").write_text(text)
    found = read_vendor_prices("v", path)
    np.testing.assert_equal((found.price, found.vol_bp), (price, vol_bp))
    assert found.swaptions.expiry.tolist() == [5, 5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Expiry,5Y,10Y\n5Y,70,71\n", "nothing says that the table holds prices"),
        ("Normal vols\nExpiry,Tenor,ATM,+50\n5,10,70,4\n", "may be spreads over ATM"),
        ("Expiry,Tenor,Normal vol (bp/day)\n5,10,4.5\n", "not by year"),
        ("Expiry (fortnights),Tenor,Price\n5,10,0.03\n", "--time-unit"),
        ("Expiry,Tenor,Price,Premium\n5,10,0.03,0.04\n", "give --columns price=Price"),
    ],
)
def test_prices_in_doubt_are_refused(tmp_path, text, words):
    (path := tmp_path / "vendor.csv").write_text(text)
    with pytest.raises(svlmm.InputError, match=words):
        read_vendor_prices("v", path)


def test_a_flag_that_describes_the_market_leaves_a_plain_table_alone():
    table = {"expiry": [24], "tenor": [12], "strike": [0.03], "x": [7], "price": [0.03]}
    flags = {"time_unit": "months", "strike_unit": "bp", "columns": "tenor=4"}
    expected = svlmm.Swaptions(expiry=24, tenor=12, strike=0.03)
    assert read_vendor_prices("v", table, flags).swaptions == expected


@pytest.mark.parametrize("with_market", [False, True])
def test_columns_and_match_reach_prices(tmp_path, with_market):
    model = make_model()
    svlmm.save_model(model, tmp_path / "model.json")
    (price,) = svlmm.pricer("edgeworth").price(model, svlmm.Swaptions(expiry=2, tenor=3)).price
    (tmp_path / "v.csv").write_text(f"Run,Ech,Tenor,Wert\nalt,2,3,0.5\nneu,2,3,{price}\n")
    (tmp_path / "q.csv").write_text("expiry,tenor,normal_vol_bp\n2,3,70\n")
    flags = ["--match", "neu", "--columns", "expiry=Ech", "--columns", "price=4"]
    flags += ["--swaptions", tmp_path / "q.csv"] if with_market else []
    flags += ["--pricer", "edgeworth", "--prices", f"v={tmp_path / 'v.csv'}", "--tolerance", "0.01"]
    result = cli("compare", tmp_path / "model.json", *flags)
    assert (result.status, result.err) == (0, "")
