"""Curves on either side of the thresholds and conditions by which they are read."""

import re
from pathlib import Path

import pytest

import svlmm
from market_files import write_workbook
from svlmm.readers.reading import read_files
from svlmm.readers.settings import ReadingSettings

SPOT = {"curve_type": "spot"}
DAY = {"as_of": "2025-06-30"}
EIOPA = ",Euro\nLLP,20\nUFR,{}\nCRA,{}\n1,0.03\n10,0.03\n"


def reading(source, **options):
    if isinstance(source, str):
        Path("curve.csv").write_text(source, encoding="utf-8")
        source = "curve.csv"
    return read_files(source, None, ReadingSettings.of(options))


def table(head, *columns):
    rows = zip(*(str(column).split() for column in columns), strict=True)
    return head + "\n" + "".join(",".join(row) + "\n" for row in rows)


def dates(gap, count):
    return " ".join(str(45_838 + gap * k) for k in range(1, count + 1))


@pytest.mark.parametrize(
    ("text", "options", "maturities"),
    [
        # Which column holds the maturities.
        (table("a,b", "3.1 3.2", "1 3"), SPOT, [1, 3]),
        (table("a,b", "3.1 3.2", "0.5 2"), SPOT, [0.5, 2]),
        (table("a,b", "1.1 1.2", "2 4"), SPOT, [1.1, 1.2]),
        (table("a,b", "3.1 3.2", "1.3 5.7"), SPOT, [1.3, 5.7]),
        (table("a,b", "1.1 1.2", "0.7 4.9"), SPOT, [1.1, 1.2]),
        (table("a,b", "1.1 1.2", "2.1 6.1"), SPOT, [1.1, 1.2]),
        (table("a,b", "1.1 1.2", "1.001 3.001"), SPOT, [1.1, 1.2]),
        (table("a,b", "1.1 1.2", "-1 3"), SPOT, [1.1, 1.2]),
        (table("No,b,Spot", "1 5", "2 10", "3 3"), {}, [2, 10]),
        (table("Spot,Unnamed: 1", "1 3", "2 10"), {}, [2, 10]),
        (table("n,b,Spot", "0 1 2", "1 5 10", "3 3 3"), {}, [1, 5, 10]),
        (table(",b,Spot", "1 2 3", "1 5 10", "3 3 3"), {}, [1, 5, 10]),
        (table("n,b,Spot", "1 2 3", "1 5 10", "3 3 3"), {}, [1, 2, 3]),
        (table("b,,Spot", "7 8", "1 2", "3 3"), {}, [1, 2]),
        (table("Start year,b,Zero", "0 0", "1Y 5Y", "3 3"), SPOT, [1, 5]),
        (table("a,b,Spot", "6M 6M", "1Y 5Y", "3 3"), {}, [1, 5]),
        (table("Tenor,Term,Spot", "6M 6M", "1Y 5Y", "3 3"), {}, [1, 5]),
        (table("6m term,b,Spot", "1 2", "1Y 5Y", "3 3"), {}, [1, 5]),
        (table("Term,Scenario,Rate", "1 5", "1 1", "3 3"), SPOT, [1, 5]),
        (table("Term,Datum,Rate", "1 5", "45838 45838", "3 3"), SPOT, [1, 5]),
        (table("Term,Spot,Note", "1 5", "3 3", "m y"), {}, [1, 5]),
        (table("TTM,Spot", "0.7 2.3 7.7", "3 3 3"), {}, [0.7, 2.3, 7.7]),
        (table("Term,Spot", "Y1 M18 t=5", "3 3 3"), {}, [1, 1.5, 5]),
        (table("Term,Spot", "FY2026 Y2027", "3 3"), DAY, [1, 2]),
        (table("maturity,discount_factor", "12 24 120", "0.7 0.5 0.3"), {}, [12, 24, 120]),
        (table("maturity,discount_factor", "12 24 120", "0.97 0.94 0.74"), {}, [1, 2, 10]),
        (table("maturity,discount_factor", "12 24 60", "0.99 0.98 0.97"), {}, [12, 24, 60]),
        # Maturities across.
        ("Date,1M,2M,3M,6M,1Y\n2025-06-30,3,3,3,3,3\n", SPOT, [1 / 12, 1 / 6, 0.25, 0.5, 1]),
        ("Date,Spot 1Y,Spot 2Y,Fwd 1Y,Fwd 2Y\n2025-06-30,3,3,4,4\n", {}, [1, 2]),
        ("Date,1Y,2Y,Vol 1Y x 5Y\n2025-06-30,3,3,60\n", SPOT, [1, 2]),
        ("Name,Frequency,1Y,2Y,5Y\nSpot,1,3,3,3\n", {"column": "Spot"}, [1, 2, 5]),
        ("Name,1Y,2Y,5Y\nSpot,3,3,3\nName,7Y,8Y,9Y\nSpot,4,4,4\n", {}, [1, 2, 5]),
        ("Ticker,Side,Value\nEUSA1 Curncy,Bid,2\nEUSA1 Curncy,Mid,3\n", {"match": "Mid"}, [1]),
        # Tables one below the other, of which a third of the maturities repeat.
        (table("Term,Spot", "1 2", "3 3") + "More\n2,3\n5,3\n7,3\n", {}, [1, 2, 5, 7]),
        ("Term,Spot\n1,3\n\nFrom the futures\n2,3\n", {}, [1, 2]),
    ],
)
def test_the_maturities_that_are_found(text, options, maturities):
    assert reading(text, **options).curve.maturity == pytest.approx(maturities)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table("Term,Spot", "1 2", "-60% -60%"), {}, "-60% is implausible"),
        (table("Term,Spot", "1 2", "310% 310%"), {}, "310% is implausible"),
        (table("Years,Spot", "1 1000", "100% 100%"), {}, "no discount factor follows"),
        (table("Term,DF", "0 1", "1.0000000015 0.97"), {}, "at maturity 0 must be 1"),
        (table("Years,DF", "0.01 1", "0.92 0.9"), {}, "is no discount factor"),
        (table("Years,DF", "0.01 1", "1.08 0.9"), {}, "is no discount factor"),
        (table("Years,Value", "1 2", "1 1.035"), {}, "may be spot rates or par"),
        (table("Years,Value", "0.01 1", "1.0017 0.99"), {}, "may be spot rates or par"),
        (table("Years,Value", "0.01 1", "0.9965 0.99"), {}, "may be spot rates or par"),
        (table("Years,Value", "1 2", "0.97 -0.9"), {}, "may be spot rates or par"),
        (table("Term,Spot", "1 2", "-3.5 -3.5"), {"curve_type": "discount"}, "is not a name"),
        (table("Term,Spot (%)", "1 2", "-3.5 -3.5"), {}, "implausible in percent"),
        (table("Term,Spot", "1.1 1.2 1.3", "3 3 3"), {}, "look like rates"),
        (table("Term,Spot", "1.001 1.5 1.75", "3 3 3"), {}, "look like rates"),
        (table("Date,Spot", dates(34, 3), "3 3 3"), DAY, "look like a history"),
        (table("Days,Par", " ".join(map(str, range(1, 1202))), "3 " * 1201), {}, "limit of 1,200"),
        (
            table("Term,Spot", "10 20", "3 3"),
            {"extrapolate": "smith-wilson:ufr=3.3%,llp=5"},
            "lies before the curve's first",
        ),
        (table("Term,Spot,Compounding", "1", "3", "400"), {}, "'400' is not understood"),
        (table("Term,Par,Fixed frequency", "1", "3", "3"), {}, "--par-frequency"),
        ("vs ACT/360\nfloat 30/360\nTerm,Par\n1,3\n", {}, "--day-count"),
        ("Term,Spot\n1,3\n2,3\nMore\n2,3\n5,3\n", {}, "several tables"),
        ("Date,2023,2024\n2025-06-30,3,3\n", SPOT, "found no curve"),
        ("Date,Lapse 2,Lapse 5,Lapse 9\n2026-06-30,3,3,3\n", SPOT | DAY, "several columns"),
        ("3,4,5,6\n3,3,3,3\n3,3,3,3\n", SPOT, "found no curve"),
        ("Term,Term,Spot\n1,1,3\n", {"columns": "maturity=Term"}, "maturity=1 or"),
        ("Term,Spot\n1,3\n", {"columns": "maturity=1,curve=1"}, "the same column"),
        ("Term,Spot\n1,3\n", {"columns": "maturty=1"}, "unknown role"),
        ("Term,Spot\n1,3\n", {"columns": "maturity="}, "needs a heading"),
        ("Term,Spot\n1,3\n", {"columns": "maturity"}, "takes ROLE=HEADING"),
        ("Term,Spot\n1,3\n", {"columns": ["curve=1", "curve=2"]}, "gives curve twice"),
        ("Day count,A,B\n0,1,1\n1,0.97,0.9\n5,0.8,0.8\n", {}, "--columns maturity=1$"),
        ("Term,Spot\n", {}, "a header and no rows"),
        ("Term\n", {}, "found no curve"),
        ("Term Spot A B\n1 3 3 3\n2 3 3\n", {}, "spaces do not show"),
        ('Term,Spot\n1,"3\n\n\n\n"\n', {}, "quotation mark is not closed"),
    ],
)
def test_what_is_just_past_a_limit_is_refused(text, options, message):
    with pytest.raises(svlmm.InputError) as refusal:
        reading(text, **options)
    assert re.search(message, str(refusal.value))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("Date,Spot", dates(36, 3), "3 3 3"), DAY),
        (table("Date,Spot", dates(30, 250), "3 " * 250), DAY),
        (table("Date,DF", dates(31, 3), "0.997 0.995 0.992"), DAY),
        (table("Date,Value", "45838 " + dates(31, 3), "1 0.997 0.995 0.992"), DAY),
        ("Term,Spot\n1,3\n", {"columns": {"maturity": "TERM", "curve": "spot!"}}),
        ("Term,Spot\n1,3\n", {"columns": ["curve=2", "curve=2"]}),
        ("#,Term,Spot\n7,1,3\n7,2,3\n", {}),
        ('Term,Spot\n="1",="3"\n', {}),
        ("As of 2025-06-27\nDate,Term,Spot\n2025-06-30,1,3\n", DAY),
        ("Date,3 Mo,6 Mo,1 Yr,7 Yr,10 Yr\n2025-06-30,3,3,3,3,3\n", SPOT),
        ("Term (months approx lustra),Spot (vol)\n12,3\n", {}),
        ("Term (vs 6M),Spot\n1,3\n", {}),
        ("Plazo,Spot\n1,3\n5,3\n", {}),
    ],
)
def test_what_is_just_inside_passes_in_silence(text, options):
    assert reading(text, **options).warnings == ()


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (table("Term,Years,Spot", "1Y 10Y", "1.15 10", "3 3"), {}, "not read: 'Term'"),
        (table("Type,Term,Par", "Deposit Swap", "1.03 5", "3 3"), {}, "deposit is taken to pay"),
        (",Term,Spot\n7,1,3\n7,2,3\n", {}, "not read: column 1"),
        ("Lapses,7\nTerm,Spot\n1,3\n\nSize,4\n", {}, "read: 1 ('Lapses 7'), 5 ('Size 4')"),
    ],
)
def test_what_is_just_outside_is_reported(text, options, warning):
    assert [warning in each for each in reading(text, **options).warnings] == [True]


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("Term,Spot\n1,-3.5\n", -0.00035),
        ("Term,Spot\n1,(1)%\n", -0.01),
        ("Term,Spot\n1,- 1%\n", -0.01),
        ("Term,Spot (%),Unit\n1,300bp,%\n", 0.03),
        ("Name,1Y,2Y,5Y\nSpot (%),0.2,0.2,0.2\n", 0.002),
        ("Spot curve\nMaturity,1,2,5\nEUR,3,3,3\n", 0.03),
        ("Rates in %, after +50 bp, shift in bp\nTerm,Spot\n1,0.2\n", 0.002),
    ],
)
def test_the_rate_that_is_meant(text, rate):
    assert reading(text).curve.discount(1) == pytest.approx(1 / (1 + rate))


@pytest.mark.parametrize(
    ("ufr", "cra", "stated"),
    [("0.3", "10", (0.003, 10)), ("0.033", "0.1%", (0.033, 10)), ("0.1%", "10", (0.001, 10))],
)
def test_the_units_of_eiopas_parameters(ufr, cra, stated):
    found = reading(EIOPA.format(ufr, cra)).read_as["curve"]["eiopa"]
    assert (found["ufr"], found["cra_bp"]) == pytest.approx(stated)


def test_how_it_was_read_is_recorded():
    how = reading("Term,Par\n1,300bp\n", par_frequency=2).read_as["curve"]
    assert (how["par_frequency"], how["unit"]) == (2, "bp")
    how = [
        reading("Term,Zero\n1,3\n", compounding=n).read_as["curve"] for n in (1, 2, "continuous")
    ]
    assert [each.get("compounding") for each in how] == [None, 2, None]
    inferred = reading("SOFR\nTerm,Par (%)\n1Y,3\n").read_as["inferred"]
    assert ["usually quoted on act/360" in line for line in inferred] == [True]
    assert reading("Term,Par (%)\n1Y,3\n").read_as["inferred"] == []
    why = reading("Term,A,B\n1,3,4\n", column="B", **SPOT).read_as["curve"]["fields"][1]["why"]
    assert why == "--column names it"


def test_the_rounding_of_par_rates_grows_with_the_annuity():
    curve = reading("Term,Par\n1,501.2bp\n30,501.2bp\n").curve
    annuity = (1 - 1.05012**-30) / 0.05012
    assert curve.origin.rounding[-1] == pytest.approx(5e-6 * annuity * 1.05012**30)


@pytest.mark.parametrize(
    ("note", "values", "options", "count"),
    [
        ("Fixed leg semi-annual", "Par", {}, 1),
        ("Fixed leg semi-annual", "Par", {"par_frequency": 1}, 0),
        ("Fixed leg semi-annual", "Par", {"compounding": 1}, 0),
        ("Fixed leg semi-annual", "Continuous zero", {}, 0),
        ("Fixed leg annual, ACT/365", "Par", {}, 0),
        ("Quarterly report", "Par", {}, 0),
        ("ACT/360", "DF", {}, 0),
    ],
)
def test_conventions_on_another_sheet(note, values, options, count):
    curve = [["Term", values], ["1Y", 0.97 if values == "DF" else 0.03]]
    vols = [["Expiry", "1Y", "2Y", "5Y"], ["1Y", 60, 60, 60]]
    write_workbook(Path("b.xlsx"), {"Info": [[note]], "Curve": curve, "Vols": vols})
    found = reading(Path("b.xlsx"), **options)
    assert (len(found.warnings), found.read_as["curve"]["file"]) == (count, "b.xlsx#Curve")
