"""Each threshold of the readers of quotes, with a case just on either side of it.

A case is a text with `{}` in it, the words that its reading has with the first value and not with
the second, and any options.
"""

import contextlib
import datetime

import numpy as np
import pytest

import svlmm
from market_files import story
from svlmm.market.suspects import curve_warnings
from svlmm.readers.quotes import block
from svlmm.readers.settings import ReadingSettings
from svlmm.readers.vendor_prices import read_vendor_prices

N = {"vol_type": "normal"}
ONE = "Expiry,Tenor,Vol\n5,10,{}"
BP = "Expiry,Tenor,bpvol\n"
AT = "Expiry,Tenor,Offset (bp),bpvol\n"
WING = "Normal vols (bp)\nExpiry,Tenor,ATM,+25,+50,+75,+100,+200\n5,10,100,"
BLACK = "Expiry,Tenor,Black vol,{}\n5,10,20%,{{}}"


def day(years, days):
    return datetime.date(2024 + years, 3, 15) + datetime.timedelta(days)


CASES = {
    # The kind and the unit of volatilities.
    "least-usual-normal": (ONE, 0.00048, 0.00052, "implausible", N),
    "most-usual-normal": (ONE, 0.044, 0.046, "normal volatilities in decimals", N),
    "least-lognormal": (ONE, "4.6%", "4.4%", "lognormal volatilities", {}),
    "most-usual-lognormal": (ONE, 195, 205, "percent", {"vol_type": "lognormal"}),
    "least-shifted": (ONE, 0.031, 0.029, "in decimals", {"vol_type": "shifted:3%"}),
    "least-stated-normal": (BP + "5,10,{}", 1.9, 2.1, "implausible", {}),
    "most-stated-normal": (BP + "5,10,{}", 1550, 1450, "implausible", {}),
    "least-stated-lognormal": ("Expiry,Tenor,Black vol\n5,10,{}%", 1.4, 1.6, "implausible", {}),
    "most-stated-lognormal": ("Expiry,Tenor,Black vol\n5,10,{}%", 820, 780, "implausible", {}),
    "least-daily": (ONE, 2.1, 1.9, "may be by day", N),
    "most-daily": (ONE, 13.5, 14.5, "may be by day", {}),
    "most-daily-in-decimals": (ONE, 0.00135, 0.00145, "may be by day", {}),
    "title-like-a-heading": (
        "Normal vols in blobs {}\n" + ONE.format(70),
        "a b",
        "a b c",
        "blobs'",
        {},
    ),
    "long-note-beside": (
        "Expiry,Tenor,Vol,{}\n5,10,70",
        "Quoted as normal",
        "Normal quotes",
        "= 70",
        {},
    ),
    "sane-volatility": (
        AT + "5,10,0,70\n5,10,50,{}",
        1.1e9,
        0.9e9,
        "sane size",
        {"smile": "absolute"},
    ),
    # Smiles that are volatilities, or spreads.
    "least-whole-smile": (WING + "{0},{0},{0},{0},{0}", 57, 53, "are volatilities", {}),
    "most-spread": (WING + "{0},{0},{0},{0},{0}", 33, 37, "are spreads", {}),
    "lowest-wing": (WING + "100,100,100,{0},{0}", 21, 19, "are volatilities", {}),
    "highest-wing": (WING + "100,100,100,{0},{0}", 780, 820, "are volatilities", {}),
    "highest-spread": (WING + "5,5,5,{0},{0}", 145, 155, "are spreads", {}),
    "least-spread": (WING + "{0},{0},{0},{0},{0}", 0.055, 0.045, "are spreads", {}),
    "least-spread-in-another-unit": (
        ",10Y\n5Y,0.005|Expiry,Tenor,-50,+50\n5,10,{0},{0}",
        0.8,
        0.7,
        "= 50.",
        {"smile": "spread"},
    ),
    "titled-spreads": (
        "Spreads over ATM\n" + WING + "{0},{0},{0},{0},{0}",
        82,
        78,
        "are volatilities",
        {},
    ),
    "negative-spreads": (
        AT + "".join(f"5,10,{k},9\n" for k in range(1, 9)) + "5,10,9,-1{}",
        "",
        "\n5,10,10,9\n5,10,11,9",
        "no ATM volatility",
        {},
    ),
    # Shifts.
    "shift-in-decimals": (BLACK.format("Shift"), 0.19, 0.21, "lognormal 19%", {}),
    "shift-in-percent": (BLACK.format("Shift"), 0.21, 0.19, "lognormal 0.", {}),
    "shift-in-bp": (BLACK.format("Shift"), 21, 19, "lognormal 0.", {}),
    "shift-shown-in-percent": (BLACK.format("Shift (%)"), 0.065, 0.055, "lognormal 0.0", {}),
    # Strikes.
    "offsets-in-bp": ("Expiry,Tenor,Offset,bpvol\n5,10,{},70", 16, 14, "in bp, since", {}),
    "offsets-in-decimals": ("Expiry,Tenor,Offset,bpvol\n5,10,{},70", 0.14, 0.16, "in decimal,", {}),
    "offsets-in-percent": ("Expiry,Tenor,Offset,bpvol\n5,10,{},70", 0.26, 0.24, "in percent,", {}),
    "most-percent": ("Expiry,Tenor,Offset,bpvol\n5,10,{},70", 4.8, 5.2, "in percent,", {}),
    "strikes-in-percent": ("Expiry,Tenor,Strike,bpvol\n5,10,{},70", 1.02, 1, "in percent,", {}),
    "strikes-in-decimals": (
        "Expiry,Tenor,Strike,bpvol\n5,10,{},70",
        0.26,
        0.24,
        "--strike-unit",
        {},
    ),
    "decimals-headed-bp": (AT + "5,10,{},70", 0.19, 0.21, "--strike-unit", {}),
    "ratios": (
        "Expiry,Tenor,Moneyness,bpvol\n5,10,0.5,70\n5,10,1,70\n5,10,{},70",
        3.9,
        4.1,
        "over the forward",
        {},
    ),
    "around-zero": (
        "Expiry,Tenor,Strike,bpvol\n5,10,{}%,70\n5,10,2%,70",
        -1.1,
        -0.9,
        "may be rates",
        {},
    ),
    "sane-strike": (AT + "5,10,{},70", 1.1e9, 0.9e9, "is no strike", {}),
    "bare-title": ("{}\nbp,10Y\n5Y,70", 1000, 1025, "10y at +", {}),
    "side-in-a-title": ("{} swaptions\n" + BP + "5,10,70", "Receive", "Recv", "are receivers", {}),
    "short-side-in-a-title": (
        "{} swaptions\n" + BP + "5,10,70",
        "Receiver",
        "Receiver and payer",
        "are receivers",
        {},
    ),
    # Headings that may be strikes or tenors.
    "strikes-across-in-bp": ("bp,25,{}\n5Y,70,71", 75, 50, "seem to be strikes", {}),
    "strikes-across-in-decimals": ("bp,0.1,{}\n5Y,70,71", 0.19, 0.21, "seem to be strikes", {}),
    "strikes-across-in-percent": ("bp,2.5,{}\n5Y,70,71", 14, 15, "seem to be strikes", {}),
    "strikes-across-by-flag": (
        "bp,2,{}\n5Y,70,71",
        14,
        15,
        "seem to be strikes",
        {"strikes": "absolute"},
    ),
    "strikes-across-evenly": (
        "bp,1.00,2.00,{}\n5Y,70,71,72",
        "3.00",
        "5.00",
        "seem to be strikes",
        {},
    ),
    "two-are-not-even": ("bp,1.00,{}\n5Y,70,71", "2.00", "2.50", "5y x 2y", {}),
    "spanning-title": (
        "{}\nbp,2Y,10Y\n5Y,70,71",
        "Option expiry, in years",
        "Option expiry, in full years",
        "expiries or tenors",
        {},
    ),
    "labels-against-a-corner": ("Expiry/Tenor,6M,{}\n5Y,70,71", "9M", "2Y", "--rows", N),
    # Times.
    "times-like-rates": (BP + "5,{},70", 0.07, 0.08, "as a rate would", {}),
    "sane-time": (BP + "{}Y,10,70", 1100000, 900000, "sane size", {}),
    "months-beside-months": (BP + "{},120,70", 9, 12, "--time-unit", {}),
    "twins-in-years": ("Expiry,Option term,Tenor,bpvol\n5Y,{},10,70", 5.027, 5.023, "differ", {}),
    "twins-in-dates": (
        f"Expiry,Option term,Tenor,bpvol\n{day(5, 0)},{{}},10,70",
        day(5, 8),
        day(5, 7),
        "differ",
        {"as_of": "2024-03-15"},
    ),
    "selected-from": (BP + "{},10,70\n7,10,70", 4.9988, 4.9992, "1 selected", {"expiries": "5:7"}),
    "selected-to": (BP + "{},10,70\n5,10,70", 7.0012, 7.0008, "1 selected", {"expiries": "5:7"}),
    "selected-offset": (AT + "5,10,0,70\n5,10,{},70", 51, 50, "1 selected", {"max_offset_bp": 50}),
    # Headers and columns.
    "longest-heading": ("Expiry a b c d e f{},Tenor,bpvol\n5Y,10,70", " g", "", "refused", {}),
    "commented-header": ("# expiry,{}\n5,10,70", "tenor", "tenor,vol", "no header", N),
    "fields-speak-for-one-table": (
        "Shift,2%{}\nExpiry,10Y\n5Y,20%\nATM+50\nExpiry,10Y\n5Y,21%",
        "",
        ",Version,2",
        "2 shifted",
        {},
    ),
    "one-side-spans-nothing": (
        "bp,,Receivers,,{}\nExpiry,Tenor,50,ATM,100\n5,10,69,70,72",
        "Payers",
        "",
        "at -50",
        {},
    ),
    "repeated-headings": ("bp,2,2,5,5{}\n1Y,70,70,71,71,71", ",5", ",7", "refused", {}),
    "list-of-weights": (
        "Expiry,{}Weight\n5,1\n\n" + BP + "5,10,70",
        "",
        "Tenor,",
        "only from --weights",
        {},
    ),
    "column-of-terms": (
        "Book,Expiry,Tenor,bpvol\nCap,1,1,70\n"
        + "".join(f"Swaption {k},{k},1,70\n" for k in range(2, 31))
        + "{}",
        "",
        "Swaption 31,31,1,70",
        "caps and floors",
        {},
    ),
    "repeats-in-two-files": (BP + "5,10,70|" + BP + "5,10,{}", 70.06, 70.05, "two different", {}),
    "a-payer-and-a-receiver": (
        "Side," + BP + "pay,5,10,70\nrec,5,10,{}",
        70.06,
        70.05,
        "one strike has",
        {},
    ),
    # Suspect quotes.
    "spike": (BP + "1,10,100\n2,10,{}\n3,10,100", 137, 133, "far off", {}),
    "dip": (BP + "1,10,100\n2,10,{}\n3,10,100", 73, 75, "far off", {}),
    "step": (BP + "1,10,50\n2,10,{}", 153, 147, "far off", {}),
    "flat-smile": (AT + "5,10,0,70\n5,10,100,71\n5,10,200,71\n5,10,300,{}", 71, 72, "is flat", {}),
    "two-wings-are-not-flat": (
        AT + "5,10,0,70\n5,10,-100,71\n5,10,100,71{}",
        "\n5,10,200,71",
        "",
        "is flat",
        {},
    ),
    "beyond-the-curve": (BP + "30,{},70", 30.025, 30.015, "beyond the curve", {}),
    "fixed-leg": (BP + "5,{},70", 1, 0.5, "fixed legs", {"period": 0.5}),
}


@pytest.mark.parametrize("name", CASES)
def test_a_threshold_of_quotes(tmp_path, name):
    text, first, second, words, options = CASES[name]
    assert words in story(tmp_path, text.format(first), **options)
    assert words not in story(tmp_path, text.format(second), **options)


@pytest.mark.parametrize(
    ("forwards", "place", "suspect", "sound"),
    [
        ([0, 0, 0], slice(None), -0.052, -0.048),
        ([0.1, 0, 0], slice(1, None), 0.52, 0.48),
        ([0.03] * 3, 1, 0.051, 0.049),
        ([0.03] * 3, 1, 0.009, 0.011),
    ],
)
def test_a_threshold_of_forward_rates(forwards, place, suspect, sound):
    for rate in (suspect, sound):
        rates = np.array(forwards, dtype=float)
        rates[place] = rate
        curve = svlmm.DiscountCurve(maturity=[1, 2, 3], discount_factor=np.exp(-np.cumsum(rates)))
        assert len(curve_warnings(curve)) == (rate == suspect)


@pytest.mark.parametrize(
    ("text", "refused", "read"),
    [
        ("expiry,tenor,strike,price\n5,10,{},0.03", 0.52, 0.48),
        ("expiry,tenor,price\n5,10,{}", 1.05, 0.95),
        ("expiry,tenor,normal_vol_bp\n5,10,{}", 1.9, 2.1),
        ("Normal vols (bp)\nExpiry,Tenor,ATM,+50\n5,10,100,{}", 19, 21),
    ],
)
def test_a_threshold_of_prices(tmp_path, text, refused, read):
    (path := tmp_path / "vendor.csv").write_text(text.format(read))
    assert read_vendor_prices("v", path).swaptions.expiry[0] == 5
    path.write_text(text.format(refused))
    with pytest.raises(svlmm.InputError, match=r"near|so low"):
        read_vendor_prices("v", path)


@pytest.mark.parametrize(
    ("name", "refused", "taken"),
    [
        ("cra", 1001, 1000),
        ("cra", 0.9, 1),
        ("max_offset_bp", 0.9, 1),
        ("vol_type", "shifted:0.21", "shifted:0.2"),
        ("vol_type", "shifted:101%", "shifted:100%"),
        ("expiries", "1:2:3", "1:2"),
        ("extrapolate", "smith-wilson:ufr=0.21,llp=20", "smith-wilson:ufr=0.19,llp=20"),
    ],
)
def test_a_threshold_of_an_option(name, refused, taken):
    assert getattr(ReadingSettings.of({name: taken}), name)
    with pytest.raises(svlmm.InputError):
        ReadingSettings.of({name: refused})


def test_a_ufr_that_lost_its_percent_sign():
    with pytest.raises(svlmm.InputError, match=r"write 0\.21%"):
        ReadingSettings.of({"extrapolate": "smith-wilson:ufr=0.21,llp=20"})


@pytest.mark.parametrize("header", ["expiry,tenor,bpvol", "Expiry,Tenor,-50,ATM"])
def test_more_quotes_than_the_limit_are_refused(tmp_path, monkeypatch, header):
    monkeypatch.setattr(block, "MAX_QUOTES", 6)
    each = header.count(",") - 1
    rows = [f"{k},10{',70' * each}\n" for k in range(1, 6 // each + 2)]
    assert "limit of 6" in story(tmp_path, f"{header}\n{''.join(rows)}", **N)
    assert "limit" not in story(tmp_path, f"{header}\n{''.join(rows[1:])}", **N)


@pytest.mark.parametrize(
    ("line", "refused"), [("1,1,70\n", True), ('{"a": 1}\n', True), ("SWAPTION/ 1\n", False)]
)
def test_a_text_far_past_the_limit_is_refused_before_it_is_split(line, refused):
    block.screen_size("quotes", line * 219_000)
    with pytest.raises(svlmm.InputError, match="limit") if refused else contextlib.nullcontext():
        block.screen_size("quotes", line * 221_000)
