"""Small rules of the readers of quotes, each with a text that needs it."""

import re

import pytest

import svlmm
from market_files import FLAT_CURVE, quotes_of, story, write_workbook
from svlmm.readers.settings import ReadingSettings
from svlmm.readers.vendor_prices import read_vendor_prices

N = {"vol_type": "normal"}
DAY = {"as_of": "2024-03-15"}
BLACK = "Black vols\nExpiry,10Y\n5Y,20%\n"
TWO = "Vols {}\nbp,10Y\n5Y,60\n\n{}\n,10Y\n5Y,70\n"
READ = "5y x 10y ATM = 70;"


def ore(*lines):
    return "".join(f"20240315 SWAPTION/{line}\n" for line in lines)


CASES = [
    ("bp,5Y,10Y\n5Y,70,71|Expiry,Tenor,Strike,bpvol\n5,5,3%,72", {"curve": None}, "need --curve"),
    ("Expiry,Tenor,Offset,Black vol\n5,10,-400,20%", {}, "no quote is left"),
    ("Expiry,Tenor,Strike,bpvol\n5,5,3%,72", {"curve": None, "max_offset_bp": 5}, "needs a curve"),
    ("Expiry,Tenor,Offset,bpvol\n5,5,50,72", {"max_offset_bp": 5}, "leaves no quote"),
    ("bp,10Y\n5Y,70", {"curve": None, "rate_shock": "up"}, "--rate-shock changes a curve"),
    (ore("RATE_NVOL/EUR/5Y/10Y/ATM 0.007", "PRICE/EUR/5Y/10Y/ATM 1"), {}, READ),
    (ore("RATE_NVOL/EUR/5Y/10Y/ATM 0.007", "RATE_NVOL/EUR/5Y/5Y/ATM NA"), {}, "no volatility"),
    (ore("RATE_NVOL/EUR/5Y/10Y/ATM NA"), {}, "holds no volatilities"),
    (ore("RATE_SLNVOL/EUR/5Y/10Y/ATM 0.2", "SHIFT/USD/10Y 0.02"), {}, "no shift could be read"),
    (ore("RATE_NVOL/EUR/5Y/10Y/ATM 0.007", "RATE_LNVOL/EUR/5Y/10Y/ATM 0.2"), {}, "of 2 series"),
    (
        ore("RATE_NVOL/EUR/5Y/10Y/ATM 0.007", "RATE_LNVOL/EUR/5Y/10Y/ATM 0.2"),
        {"vol_type": "lognormal"},
        "1 lognormal",
    ),
    (ore("RATE_NVOL/EUR/5Y/10Y/ATM 0.007", "RATE_LNVOL/USD/5Y/10Y/ATM 0.2"), {}, "several series"),
    ("Shifted\nExpiry,Tenor,Black vol\n5,10,20%", {}, "no shift could be read"),
    (TWO.format("north", "South"), {"match": "south", **N}, READ),
    (TWO.format("2024-03-14", "on 2024-03-15"), DAY | N, READ),
    (
        TWO.format("02/03/2024", "on 03/02/2024"),
        {"as_of": "2024-03-02", "date_order": "mdy", **N},
        READ,
    ),
    ("Expiry,Tenor,Offset,Offset,bpvol\n5,10,50bp,0.5%,70", {}, "at +50 bp = 70"),
    ("Expiry,Tenor,Strike,Strike type,bpvol\n5,10,3%,odd,70", {}, "at 3% = 70"),
    ("Expiry,Tenor,a,b\n5,10,70,71", {"vol_column": "a", "columns": "vol=b"}, "differ: give one"),
    ("expiry,tenor,normal_vol_bp,Black vol\n5,10,70,20%", {"vol_type": "lognormal"}, "1 lognormal"),
    ("Expiry,Start date,Tenor,bpvol\n5,2031-03-15,10,70", {}, "not read: 'Start date'"),
    ("Expiry,Tenor,bpvol,ATM strike\n5,10,70,3%", {}, READ),
    ("Expiry,Tenor,Black vol,Shifted by\n5,10,20%,2%", {}, "shifted lognormal 2%"),
    ("Expiry,Tenor,Black vol 2% shift\n5,10,20%", {}, "shifted lognormal 2%"),
    ("Expiry,Mat,bpvol\n5,15,70", {}, "length or its end"),
    ("Expiry 5Y\nTenor,1,2\n10Y,70,71", {"strikes": "absolute", **N}, "5y x 10y at 1% = 70"),
    ("bp\nExpiry,3M,6M\n5Y,70,71", {}, "may be expiries or tenors"),
    ("bp\nTenor \\ Expiry,2029-03-15,2034-03-15\n10Y,70,71", DAY, READ),
    ("bp\nExpiry,Tenor,Offset,2024-03-14,2024-03-15\n5,10,0,60,70", DAY, READ),
    ("bp\nSwaption,Offset,2024-03-14,2024-03-15\n5Yx10Y,0,60,70", DAY, READ),
    ("Caps and swaptions vols\nbp,10Y\n5Y,70", {}, READ),
    ("No shift\n" + BLACK, {}, "1 lognormal"),
    ("30\nbp,10Y\n5Y,70", {}, READ),
    ("Receivers\nExpiry,Tenor,Side,bpvol\n5,10,pay,70", {}, READ),
    ("Expiry,Tenor,Forward start,bpvol\n5,10,no,70", {}, READ),
    ("Expiry,Tenor,Side,bpvol\n5,10,mid,70", {}, READ),
    ("Expiry,Tenor,Type,bpvol\n5,10,Payer swap,70", {}, READ),
    ("Expiry,Tenor,Type,Vol\n5,10,Normal rate,70", {}, READ),
    ("bp\nExpiry,Tenor,Rec +50,ATM\n5,10,72,70", {}, "receiver at +50 bp = 72"),
    ("Expiry,Tenor,Offset (bp),bpvol\n5,10,0.1,70", {"strike_unit": "bp"}, "at +0.1 bp"),
    ("expiry,tenor,strike,normal_vol_bp\n5,10,0,70", {"strikes": "absolute"}, "at 0% = 70"),
    ("expiry,tenor,strike,normal_vol_bp\n5,10,50bp,70", {}, "refused"),
    ("Expiry,Tenor,Vol spread over ATM,Offset\n5,10,2,50", N, "no ATM volatility"),
    ("bp\nExpiry,Tenor,-50,0,50\n5,10,1,0,2", {}, "no ATM volatility"),
    ("bp\nExpiry,Tenor,-50,ATM,50\n5,10,0,70,0", {}, "at +50 bp = 70"),
    ("Tenor (months) \\ Expiry,1Y,5Y\n120,71,70", N, READ),
    ("bp\nExpiry,10Y\n5Y,70\n\nExpiry,Tenor,x\n1,1,71", {"vol_column": "x"}, "1y x 1y ATM"),
]


@pytest.mark.parametrize(("text", "options", "words"), CASES, ids=range(len(CASES)))
def test_a_rule_of_quotes(tmp_path, text, options, words):
    assert words in story(tmp_path, text, **options)


@pytest.mark.parametrize(
    ("name", "words"),
    [("sln.csv", "may speak of a shift"), ("p30.csv", "@[+]30"), ("v.csv@x", "after the @")],
)
def test_a_files_name_is_not_passed_over(tmp_path, name, words):
    (tmp_path / name.partition("@")[0]).write_text(BLACK)
    try:
        said = svlmm.read_market(FLAT_CURVE, f"{tmp_path / name}").warnings[0]
    except svlmm.InputError as error:
        said = str(error)
    assert re.search(words, said)


def test_names_and_offsets_that_are_plain(tmp_path):
    (path := tmp_path / "p37.csv").write_text("bp,10Y\n5Y,70")
    assert list(quotes_of(svlmm.read_market(FLAT_CURVE, path))) == [(60, 120, 0)]
    assert list(quotes_of(svlmm.read_market(FLAT_CURVE, f"{path}@1%"))) == [(60, 120, 100)]


def test_a_cell_shown_in_percent_stores_a_decimal(tmp_path, read):
    rows = [["Expiry", "Tenor", "Black vol (%)"], [5, 10, 0.2]]
    book = write_workbook(tmp_path / "book.xlsx", {"Vols": rows})
    assert svlmm.read_market(FLAT_CURVE, book, vol_unit="percent").warnings
    assert svlmm.read_market(FLAT_CURVE, book) == read(BLACK)
    with pytest.raises(svlmm.InputError, match="implausible"):
        read("Expiry,Tenor,Black vol (%)\n5,10,0.2")


def test_a_list_to_price_has_strikes_or_offsets():
    with pytest.raises(svlmm.InputError, match="every row a strike"):
        svlmm.read_swaptions({"expiry": [1, 2], "tenor": 1, "strike": ["3%", "ATM"]})


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("max_offset_bp", "2%", 200),
        ("max_offset_bp", "0.5%", 50),
        ("max_offset_bp", 0, 0),
        ("cra", "0.1%", 10),
        ("expiries", [(1, 5)], ((1, 5),)),
        ("match", ["a", ""], ("a",)),
        ("period", None, 1),
        ("vol_type", "normal:3%", None),
        ("as_of", "01/02/2024", None),
        ("expiries", "5:1", None),
        ("expiries", ":", None),
        ("day_count", "act/999", None),
        ("compounding", "often", None),
        ("llfr_weights", "20", None),
        ("extrapolate", "smith-wilson:ufr=3%,llp=20%", None),
        ("extrapolate", "smith-wilson:ufr=3%,llp=far", None),
    ],
)
def test_the_value_of_an_option(name, value, expected):
    if expected is None:
        with pytest.raises(svlmm.InputError, match="--" + name.replace("_", "-")):
            ReadingSettings.of({name: value})
    else:
        assert getattr(ReadingSettings.of({name: value}), name) == expected


def test_checked_options_may_be_given_again():
    given = {"vol_type": "shifted:3%", "day_count": "act/360", "llfr_weights": "20:1"}
    settings = ReadingSettings.of({**given, "extrapolate": "eiopa-2027:ufr=3%,fsp=20"})
    assert ReadingSettings.of(settings.keywords()) == settings


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("expiry,tenor,price,status\n5,10,0.1,failed\n5,5,0.1,ok", {}, "the status 'failed'"),
        ("expiry,tenor,price,x\n5,10,0.1,NA", {"columns": "price=4"}, "which has no value"),
        ("expiry,tenor,normal vol\n5,10,9000", {}, "head its volatilities"),
        ("Normal vols, bp/day\nExpiry,10Y\n5Y,5", {}, "nothing says"),
        ("Normal vol spreads\nExpiry,Tenor,-50,50\n5,10,5,6", {}, "nothing says"),
    ],
)
def test_a_rule_of_prices(tmp_path, text, options, words):
    (path := tmp_path / "vendor.csv").write_text(text)
    try:
        said = " ".join(read_vendor_prices("v", path, options).warnings)
    except svlmm.InputError as error:
        said = str(error)
    assert words in said
