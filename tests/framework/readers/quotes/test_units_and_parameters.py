"""A unit is understood, refused or named, and a model's parameters are never taken for quotes."""

import math
from pathlib import Path

import pytest

import svlmm
from market_files import FLAT_CURVE, quotes_of, write_workbook

FILES = Path(__file__).with_name("hard_files")
NORMAL = {"vol_type": "normal"}
ONE = pytest.approx({(60, 120, 0): 70})


def text_of(name):
    return (FILES / f"{name}.csv").read_text()


def test_expiries_in_quarters(read):
    market = read(text_of("expiries-in-quarters"))
    assert (market.swaptions.expiry.tolist(), market.warnings) == ([1, 2, 5], ())


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Expiry,Tenor (half-years),bpvol\n5Y,20,70", {}),
        ("Echéance (trimestres),Tenor,bpvol\n20,10,70", {}),
        ("Expiry,Tenor,bpvol\nquarters,semesters,\n20,20,70", {}),
        ("Times in quarters\nExpiry,Tenor,bpvol\n20,40,70", {}),
        ("Expiry,Tenor,bpvol\n20Q,Year 10,70", {}),
        ("Expiry,Tenor,bpvol\n20,40,70", {"time_unit": "quarters"}),
        ("Expiry,Tenor,bpvol\n10,10,70", {"time_unit": "half-years,years"}),
        ("Expiry (fortnights),Tenor,bpvol\n5,10,70", {"time_unit": "years"}),
        ("Expiry (fortnights),Tenor,bpvol\n5Y,10,70", {}),
        ("Expiry,Tenor,bpvol\nDec-29,10,70", {"as_of": "2024-12-31"}),
        ("Expiry,Tenor,bpvol\n47483,10,70", {"as_of": "2024-12-31"}),
    ],
)
def test_a_time_means_what_it_does_in_any_file(read, text, options):
    market = read(text, **options)
    assert (quotes_of(market), market.warnings) == (ONE, ())


def test_calendar_years_need_a_date_before_them(read):
    text = "Expiry,Tenor,bpvol\n2029,10,70"
    market = read(text, as_of="2024-12-31")
    assert (quotes_of(market), market.warnings[0].code) == (ONE, "calendar-years")
    for other, as_of in ((text, "2029-06-30"), ("Expiry,Tenor,bpvol\n5,2034,70", "2024-12-31")):
        with pytest.raises(svlmm.InputError, match="looks like a calendar year"):
            read(other, as_of=as_of)


@pytest.mark.parametrize(
    ("header", "expiry", "tenors"),
    [
        ("Expiry (quarters) \\ Tenor (years),2,10", 20, [2, 10]),
        ("Expiry \\ Tenor (quarters),8,40", 5, [2, 10]),
        (",Tenor (quarters)\nExpiry,8,40", 5, [2, 10]),
        ("Expiry (months),2,10", 60, [2, 10]),
        ("Expiry (months),24,120", 60, [2, 10]),
        ("Expiry (months),24,60", 60, [2, 5]),
        ("Expiry (years),24,36", 5, [24, 36]),
        ("Expiry (quarters),2,10", 20, None),
        ("Expiry (months),3,6", 60, None),
    ],
)
def test_a_corner_gives_its_unit_to_the_headings_only_where_that_is_plain(
    read, header, expiry, tenors
):
    text = f"{header}\n{expiry},70,71"
    if tenors is None:
        with pytest.raises(svlmm.InputError, match="--time-unit"):
            read(text, **NORMAL)
    else:
        assert list(quotes_of(read(text, **NORMAL))) == [(60, 12 * t, 0) for t in tenors]


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("Expiry (fortnights),Tenor,bpvol\n5,10,70", "--time-unit"),
        ("Expiry,Tenor in lustres,bpvol\n5,10,70", "--time-unit"),
        ("Normal\nExpiry (business days),5Y,10Y\n252,70,71", "--time-unit"),
        ("Expiry,Tenor,Normal vol (per mille)\n5,10,7", "--vol-unit"),
        ("Normal vols x1000\nExpiry,5Y,10Y\n5Y,0.7,0.71", "--vol-unit"),
        ("Expiry,Tenor,Offset (ticks),bpvol\n5,10,50,70", "--strike-unit"),
        ("Expiry,Tenor,Normal vol per month\n5,10,20", "by month: convert them"),
        ("Weekly normal vols\nExpiry,5Y,10Y\n5Y,20,21", "by week: convert them"),
    ],
)
def test_a_unit_that_is_not_known_is_refused(read, text, flag):
    with pytest.raises(svlmm.InputError, match=flag):
        read(text)


@pytest.mark.parametrize(
    "text",
    ["Expiry blobs,Tenor,bpvol\n5,10,70", "Expiry,Tenor,Normal vol (blobs)\n5,10,70"],
)
def test_a_strange_word_that_could_be_a_unit_is_named(read, text):
    market = read(text)
    assert (quotes_of(market), "'blobs'" in market.warnings[0]) == (ONE, True)
    assert read(text, vol_unit="bp", time_unit="years").warnings == ()


def test_a_surface_so_low_needs_its_unit(read):
    text = text_of("vols-by-day-untitled")
    with pytest.raises(svlmm.InputError, match="give --vol-unit bp/day"):
        read(text, **NORMAL)
    market = read(text, vol_unit="bp/day")
    assert (quotes_of(market)[12, 24, 0], market.warnings) == (pytest.approx(93.7, abs=0.05), ())
    assert "in bp/day" in market.source
    market = read(text, vol_unit="bp")
    assert (quotes_of(market)[12, 24, 0], market.warnings) == (pytest.approx(5.9), ())


@pytest.mark.parametrize(
    ("size", "options"),
    [(2.1, NORMAL), (4.2, NORMAL), (4.8, {}), (13.9, NORMAL), (0.059, NORMAL), (0.00059, {})],
)
def test_other_sizes_that_may_be_by_day(read, size, options):
    with pytest.raises(svlmm.InputError, match="may be by day"):
        read(f"Expiry,Tenor,Vol\n5,10,{size}", **options)


def test_what_is_not_taken_to_be_by_day(read):
    low = "Expiry,Tenor,Vol\n5,10,{}"
    assert quotes_of(read(low.format(14.1), **NORMAL))[60, 120, 0] == pytest.approx(14.1)
    assert quotes_of(read(low.format(1.9), **NORMAL))[60, 120, 0] == pytest.approx(190)
    assert quotes_of(read("Vols in %\n" + low.format(3), **NORMAL))[60, 120, 0] == 300
    assert "lognormal" in read(low.format(8), vol_type="lognormal").source
    assert "shifted" in read("Expiry,Tenor,Vol,Shift\n5,10,8,3%").source
    assert read("expiry,tenor,normal_vol_bp\n5,10,6").warnings == ()
    rising = "Expiry,1Y,5Y,10Y\n1Y,8,9,12\n5Y,12,18,25"  # as the yen's were in 2016
    assert quotes_of(read(rising, **NORMAL))[12, 12, 0] == pytest.approx(8)


@pytest.mark.parametrize("size", [3, 6])
def test_low_volatilities_that_are_said_to_be_bp_earn_a_warning(read, size):
    market = read(f"Normal vols (bp)\nExpiry,10Y\n5Y,{size}")
    assert quotes_of(market)[60, 120, 0] == pytest.approx(size)
    assert [(w.code, w.grave) for w in market.warnings] == [("low-volatilities", True)]


@pytest.mark.parametrize(
    "title", ["Normal vols, bp/day", "Daily bp vol", "Vol per day", "Volatilité quotidienne"]
)
def test_volatilities_that_are_said_to_be_by_day(read, title):
    text = f"{title}\nExpiry;10Y\n5Y;5"
    with pytest.raises(svlmm.InputError, match="by day: give --vol-unit bp/day"):
        read(text)
    assert read(text, vol_unit="bp/day").normal_vol == pytest.approx([5e-4 * math.sqrt(252)])


@pytest.mark.parametrize("name", ["normal_vol_bp", "Black vol", "Vol (%)"])
def test_bp_a_day_is_refused_where_the_file_says_otherwise(read, name):
    with pytest.raises(svlmm.InputError, match="--vol-unit says bp/day"):
        read(f"expiry,tenor,{name}\n5,10,20", vol_unit="bp/day")


PARAMETERS = {
    "sabr": text_of("sabr-parameters"),
    "sigma": "Expiry,Tenor,Sigma,Beta,Rho,Nu\n5Y,10Y,0.21,0.5,0.1,0.3",
    "volvol": "Expiry,Tenor,Vol,VolVol\n5Y,10Y,0.21,0.3",
    "alpha-alone": "Expiry,Tenor,Alpha\n5Y,10Y,0.21",
    "beta-alone": "Expiry,Tenor,Beta\n5Y,10Y,0.5",
    "hull-white": "Expiry,Tenor,Mean reversion,Volatility\n5Y,10Y,0.03,0.007",
    "by-row": "Expiry,Tenor,Name,Value\n5Y,10Y,alpha,0.21\n5Y,10Y,nu,0.3\n5Y,10Y,rho,0.1",
    "matrix": "Vol of vol\nExpiry,5Y,10Y\n5Y,0.3,0.25",
    "corner": "SABR alpha,5Y,10Y\n5Y,0.3,0.25",
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_models_parameters_are_refused(read, name):
    with pytest.raises(svlmm.InputError, match="a model's parameters"):
        read(PARAMETERS[name], vol_type="lognormal")


@pytest.mark.parametrize(
    ("text", "options", "unread"),
    [
        ("Expiry,Tenor,ATM vol,Beta,Vol of vol\n5,10,70,0.5,0.3", NORMAL, "'Beta', 'Vol of vol'"),
        ("Expiry,Tenor,Vol,Beta\n5,10,70,0.5", NORMAL, "'Beta'"),
        ("Expiry,Tenor,Vol,Rho,Theta\n5,10,70,1,2", NORMAL, "'Rho', 'Theta'"),
        ("Expiry,Tenor,Sigma,Nu\n5,10,70,0.3", NORMAL | {"vol_column": "Sigma"}, "'Nu'"),
        ("Expiry,Tenor,Sigma,Nu\n5,10,70,0.3", NORMAL | {"columns": "vol=Sigma"}, "'Nu'"),
        ("Expiry,Tenor,Name,Value\n5,10,nu,1\n5,10,beta,1\n5,10,ATM vol,70", NORMAL, "parameters"),
        ("Normal vols, fixed beta\nExpiry,10Y\n5Y,70\n\nNu\nExpiry,10Y\n5Y,1", {}, "parameters"),
    ],
)
def test_quotes_beside_parameters_are_read(read, text, options, unread):
    market = read(text, **options)
    assert quotes_of(market) == ONE
    assert unread in " ".join(market.warnings)


def test_sheets_of_parameters_and_of_caps_are_skipped(tmp_path):
    def sheet(value):
        return [["Expiry", "10Y"], ["5Y", value]]

    sheets = {"Nu": sheet(0.3), "Cap vols": sheet(60), "Normal vols": sheet(70)}
    market = svlmm.read_market(FLAT_CURVE, write_workbook(tmp_path / "book.xlsx", sheets))
    assert quotes_of(market) == ONE
    assert [w.rpartition(": ")[2] for w in market.warnings] == [
        "a model's parameters are not read",
        "caps and floors are not read",
    ]
