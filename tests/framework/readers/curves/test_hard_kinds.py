"""Kinds of curve file that release 0.2.0 misread or refused: each file, and others of its kind."""

from pathlib import Path

import pytest

import svlmm
from curve_support import read, suggested
from svlmm.readers.reading import read_files
from svlmm.readers.settings import ReadingSettings

FILES = Path(__file__).with_name("files")
DAY = {"as_of": "2025-06-30"}
SPOT = DAY | {"curve_type": "spot"}
PAR = {"curve_type": "par"}


def reading(text, encoded="utf-8", **options):
    Path("curve.csv").write_bytes(text.encode(encoded))
    return read_files("curve.csv", None, ReadingSettings.of(options))


@pytest.mark.parametrize(
    ("file", "flags", "bonds"),
    [
        ("curve-in-quarters", "", {0.25: 0.9926, 10: 0.744}),
        ("futures-among-swaps", "--as-of 2025-06-30 --curve-type par --match swap", {10: 0.7419}),
        ("futures-block-labels", "--as-of 2025-06-30 --curve-type par --match swap", {10: 0.7419}),
        (
            "history-mixed-headings",
            "--as-of 2025-03-31 --curve-type spot",
            {10: 1.027**-10, 30: 1.035**-30},
        ),
        ("curve-repeated-rows", "--curve-type spot", {1: 1 / 1.017, 10: 1.029**-10}),
        (
            "history-year-month",
            "--as-of 2024-12-31 --curve-type spot",
            {1: 1 / 1.03, 10: 1.037**-10},
        ),
        (
            "japan-shift-jis",
            "--encoding shift-jis --as-of 2025-03-31 --curve-type spot",
            {10: 1.0148**-10},
        ),
        ("daycount-heading", "--column 'Curve B' --columns maturity=Daycount", {10: 0.742}),
    ],
)
def test_the_right_values(file, flags, bonds):
    done = read(FILES / f"{file}.csv", flags)
    assert done.curve.discount(list(bonds)) == pytest.approx(list(bonds.values()), abs=5e-5)
    assert done.warnings == []


@pytest.mark.parametrize(
    ("file", "flags", "way_on"),
    [
        ("futures-among-swaps", "--as-of 2025-06-30 --curve-type par", "--match swap"),
        ("futures-block-labels", "--as-of 2025-06-30 --curve-type par", "--match swap"),
        ("japan-shift-jis", "", "--encoding shift-jis"),
        ("daycount-heading", "--column 'Curve B'", "--columns maturity=Daycount"),
    ],
)
def test_the_refusal_names_the_flag(file, flags, way_on):
    done = read(FILES / f"{file}.csv", flags)
    assert (done.status, way_on in done.err) == (2, True)


# Each is a flat 3% at 1 and 10 years.
KINDS = {
    "qtrs": ("Term (qtrs),Spot\n4,3\n40,3\n", {}),
    "quartale": ("Laufzeit in Quartalen,Spot\n4,3\n40,3\n", {}),
    "half-years": ("Maturity (half-years),Spot\n2,3\n20,3\n", {}),
    "row-of-units": ("Maturity,Spot\nquarters,%\n4,3\n40,3\n", {}),
    "unit-in-title": ("Maturity unit: quarters\nMaturity,Spot\n4,3\n40,3\n", {}),
    "unit-in-column": ("Term,Spot,Unit\n4,3,quarters\n40,3,quarters\n", {}),
    "quarter-labels": ("Term,Spot\n4Q,3\nQ40,3\n", {}),
    "known-words": ("Time to maturity (from today),Spot (mid)\n1,3\n10,3\n", {}),
    "times-100": ("Term,Spot (x100),Source\n1,3,a\n10,3,a\n", {}),
    "a-source": ("Term,Spot (Bloomberg)\n1,3\n10,3\n", {}),
    "unit-and-word": ("Term (years approximately),Spot (% rounded)\n1,3\n10,3\n", {}),
    "labels-need-no-unit": ("Term (lustra),Spot\n1Y,3\n10Y,3\n", {}),
    "flag-over-heading": ("Term (lustra),Spot\n12,3\n120,3\n", {"maturity_unit": "months"}),
    "title-of-amounts": ("Amounts in thousands\nTerm,Spot\n1,3\n10,3\n", {}),
    "year-1": ("Term,Spot\nYear 1,3\nYear 10,3\n", {}),
    "t=1": ("Term,Spot\nt=1,3\nt=10,3\n", {}),
    "percent-flag": ("Term,Spot\n1,3\n10,3\n", {"curve_unit": "%"}),
    "two-merged-keys": (
        "Ccy,Set,Term,Spot\nEUR,Base,1,2\n,,10,2\n,Up,1,3\n,,10,3\nUSD,Base,1,4\n,,10,4\n,Up,1,5\n",
        {"match": ["EUR", "Up"]},
    ),
    "blank-for-all": (
        "Curve,Term,Spot\nA,10,4\nA,5,4\n,1,3\nB,10,3\n",
        {"match": "Curve=B"},
    ),
    "merged-dates": ("Date,Term,Spot\n2025-06-27,1,2\n,10,2\n2025-06-30,1,3\n,10,3\n", DAY),
    "merged-unit": ("Term,Spot,Unit\n1,300,bp\n10,300,\n", {}),
    "zeros-from-futures": ("Source,Term,Rate\nFutures,1,3\nSwap,10,3\n", SPOT),
    "remark-on-futures": ("Note,Term,Par\nnot made from any futures,1,3\nSwap,10,3\n", {}),
    "mixed-fred": ("Date,DGS12MO,DGS10\n2025-06-30,3,3\n", SPOT),
    "mixed-currency": ("Date,EUR1Y,EUR10\n2025-06-30,3,3\n", SPOT),
    "numbered-row": ("Name,Y1,Y2,Y10\nSpot,3,3,3\n", {}),
    "numbered-by-r": ("X0.5,X1,X10\n3,3,3\n3,3,3\n", SPOT),
    "index-as-corner": ("Euribor 6M,1Y,2Y,10Y\nSpot,3,3,3\n", {}),
    "year-month-day": ("Year,Month,Day,1Y,10Y\n2025,6,29,2,2\n2025,6,30,3,3\n", SPOT),
    "german-months": ("Monat;Jahr;1J;10J\nMai;2025;2;2\nJuni;2025;3;3\n", SPOT),
    "merged-year": ("Year,Quarter,1Y,10Y\n2025,Q1,2,2\n,Q2,3,3\nSource: desk\n", SPOT),
    "long-by-month": ("year,month,term,spot\n2025,5,1,2\n2025,6,1,3\n2025,6,10,3\n", DAY),
    "years-and-months": ("Years,Months,Spot\n1,12,3\n10,120,3\n", {}),
    "three-repeated": ("1,2,10\n3,3,3\n3,3,3\n", SPOT),
    "one-row": ("1,2,5,10\n3,3,3,3\n", SPOT),
    "numbered-paths": ("sim,1,2,10\n1,3,3,3\n2,3,3,3\n", SPOT),
}


@pytest.mark.parametrize("name", KINDS)
def test_others_of_those_kinds(name):
    found = reading(KINDS[name][0], **KINDS[name][1])
    assert {1, 10} <= {*found.curve.maturity}
    assert found.curve.maturity[-1] == 10
    assert found.curve.discount([1, 10]) == pytest.approx([1 / 1.03, 1.03**-10])
    assert found.warnings == ()


@pytest.mark.parametrize("month", ["202612", "Dec-26", "2026-12", "12/2026", "Dez 2026"])
def test_a_month_is_its_last_day(month):
    text = f"Maturity,Spot\n{month},3\n"
    assert reading(text, as_of="2025-12-31").curve.maturity.tolist() == [1]
    with pytest.raises(svlmm.InputError, match=r"is a date: give .* --as-of"):
        reading(text)


def test_calendar_years_count_from_the_markets():
    found = reading("Date,Year,Spot\n2025-06-30,2026,3\n2025-06-30,2035,3\n")
    assert found.curve.maturity.tolist() == [1, 10]
    assert [warning.code for warning in found.warnings] == ["calendar-years"]
    assert reading("Days,Spot\n2190,3\n").curve.maturity.tolist() == [6]


@pytest.mark.parametrize(
    "head", ["Term lustra,Spot", "Bimesters,Spot", "Time (6M),Spot", "Term,Spot (furlongs)"]
)
def test_a_word_that_could_be_a_unit_is_reported(head):
    found = reading(f"{head}\n1,3\n10,3\n")
    assert [warning.code for warning in found.warnings] == ["unknown-unit"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Term (lustra),Spot\n4,3\n40,3\n", {}, "'lustra' .* give --maturity-unit"),
        ("Term (x0.25),Spot\n4,3\n40,3\n", {}, "may be a unit"),
        ("Business days,Spot\n252,3\n2520,3\n", {}, "'business days'"),
        ("Maturities in fortnights\nTerm,Spot\n26,3\n52,3\n", {}, "'fortnights'"),
        ("Term,Spot (\u2030)\n1,30\n10,30\n", {}, "'permille' .* --curve-unit"),
        ("Term,Spot\n3M,3\n6M,3\n12,3\n24,3\n", {}, "--maturity-unit"),
        ("Term,Spot\n1Y,3\n120,3\n360,3\n", {}, "--maturity-unit"),
        ("Term,Rate\n0.5,86\n2,14\n10,12\n", PAR, "row 2: 86 looks like the price"),
        ("Term,Rate\n0.25,-0.5\n0.5,101.5\n", PAR, "row 3: 101.5 looks like the price"),
        ("Term,Rate\n0.5,0.97\n2,0.02\n10,0.03\n", PAR, "row 2: 0.97 looks like the price"),
        ("Kind,Term,Rate\nFRA,0.5,2\n,1,2\nIRS,2,3\n", PAR, "as --match irs does"),
        ("Term,Rate\nFutures\n0.5,97\nPar swaps\n2,3\n", PAR, "as --match 'Par swaps' does"),
        ("1,2,10\n3,3,3\n", SPOT, "found no curve"),
        ("1,2,5,10\n3,3,3,3\n3,3,3,4\n", SPOT, "no column gives the maturity"),
        (",1,2,10\n5,60,60,60\n10,60,60,60\n", SPOT, "swaptions"),
        ("Expiry,1,2,10\n1,60,60,60\n2,60,60,60\n", SPOT, "swaptions"),
    ],
)
def test_what_could_be_misread_is_refused(text, options, message):
    with pytest.raises(svlmm.InputError, match=message):
        reading(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "last"),
    [
        ("Term,Spot (bp)\n1,12\n10,90\n", {}, 0.009),
        ("Term,Spot\n1,12\n10,90\n", {"curve_unit": "bp"}, 0.009),
        ("Term,Spot\n1,20\n10,90\n", {}, 0.009),
        ("Term,Spot\n1,12\n10,80\n", {}, 0.008),
        ("Term,Spot\n1,12\n10,105\n", {}, 0.0105),
        ("Term,Spot (%)\n1,0.02\n10,0.98\n", {}, 0.0098),
        ("Term,Spot\n1,0.04\n10,0.98\n", {}, 0.0098),
        ("Term,Spot\n1,0.2\n10,0.8\n", {}, 0.008),
    ],
)
def test_steep_rates_are_no_futures(text, options, last):
    assert reading(text, **options).curve.discount(10) == pytest.approx((1 + last) ** -10)


@pytest.mark.parametrize(
    "text",
    [
        "Kind,Term,Rate\nFRA,0.5,2\n,1,2\nSwaps,2,3\n,10,3\n",
        "Term,Rate\nFutures\n0.5,97\n1,97\nSwaps\n2,3\n10,3\n",
    ],
)
def test_the_swaps_are_kept_however_they_are_labelled(text):
    found = reading(text, match="swap", **PAR)
    assert found.curve.discount([1, 10]) == pytest.approx([1 / 1.03, 1.03**-10])
    assert found.warnings == ()


@pytest.mark.parametrize("encoding", ["shift-jis", "gbk"])
def test_the_encoding_that_a_refusal_names_reads_the_file(encoding):
    Path("curve.csv").write_bytes("日期,1年,10年\n2025-06-30,3,3\n".encode(encoding))
    refusal = read("curve.csv", "--curve-type spot").err
    assert f"as in --encoding {encoding}" in refusal
    done = read("curve.csv", f"--curve-type spot --encoding {encoding}")
    assert (done.curve.discount(10), done.warnings) == (pytest.approx(1.03**-10), [])


def test_garbled_words_earn_a_warning_and_western_ones_do_not():
    text = "期間,Spot\n1,3\n10,3\n"
    assert [warning.code for warning in reading(text, "shift-jis").warnings] == ["encoding"]
    assert reading("Échéance;Spot €\n1;3\n10;3\n", "cp1252").warnings == ()
    for encoded in ("utf-8", "utf-16"):
        assert reading(text, encoded).warnings == ()
        assert reading(text, encoded, encoding="big5").curve.maturity.tolist() == [1, 10]
    with pytest.raises(svlmm.InputError, match="not text in --encoding ascii"):
        reading(text, "shift-jis", encoding="ascii")
    with pytest.raises(svlmm.InputError, match="'hex' is not known"):
        reading(text, encoding="hex")


def test_a_sheet_of_error_cells_is_named_as_such():
    head = ",Euro,Austria\nCoupon_freq,1,1\nLLP,20,20\nUFR,3.3,3.3\n"
    text = head + "".join(f"{year},#VALUE!,#VALUE!\n" for year in range(1, 21))
    for options in ({}, {"column": "Euro"}):
        with pytest.raises(
            svlmm.InputError, match=r"only error cells, such as #VALUE!.*--rate-shock"
        ):
            reading(text, **options)
    with pytest.raises(svlmm.InputError, match="row 2: Spot must be"):
        reading("Term,Spot\n1,#REF!\n2,#REF!\n3,3\n4,3\n")


def test_each_field_says_where_it_was_found_and_why():
    text = "Rates in %\nTerm (months),Bid,Mid,Day count\n12,2,3,ACT/360\n120,2,3,ACT/360\n"
    fields = reading(text, **PAR).read_as["curve"]["fields"]
    assert [tuple(field.values()) for field in fields] == [
        ("maturity", "column 1 ('Term (months)')", "it is headed so"),
        ("curve", "column 3 ('Mid')", "its name suits a curve best"),
        ("day_count", "column 4 ('Day count')", "it is headed so"),
        ("maturity unit", "'months', from its heading or key", "it says so"),
        ("type", "'par', from a flag", "--curve-type gives it"),
        ("unit", "'percent', from a title", "it says so"),
    ]
    history = "Date,1Y,5Y,10Y\n2025-06-27,2,2,2\n2025-06-30,3,3,3\n"
    fields = reading(history, **SPOT).read_as["curve"]["fields"]
    assert [field["where"] for field in fields[:3]] == [
        "column 1 ('Date')",
        "the headings of columns 2 to 4",
        "row 3",
    ]


@pytest.mark.parametrize(
    ("head", "values", "half"),
    [
        ("Spot", [2.512, 2.75, 3.1], 5e-6),
        ("Par", [2.512, 2.75, 3.1], 5e-6),
        ("DF", [0.97512, 0.8731, 0.73695], 5e-6),
        ("Spot", [2, 3, 3], 5e-5),
    ],
)
def test_the_rounding_is_what_half_of_the_last_digit_would_change(head, values, half):
    def curve(values):
        rows = "".join(f"{t},{value}\n" for t, value in zip([1, 5, 10], values, strict=True))
        return reading(f"Term,{head}\n{rows}").curve

    given = curve(values)
    moved = curve([value + half * (1 if head == "DF" else 100) for value in values])
    change = abs(moved.discount(10) / given.discount(10) - 1)
    # The estimate is of first order, and for par rates it leaves out the earlier pillars.
    assert given.origin.rounding[-1] == pytest.approx(change, rel=0.2 if head == "Par" else 0.04)


def test_the_rounding_goes_on_into_an_extrapolation():
    curve = reading(
        "Term,Spot\n1,2.512\n10,3.1\n", extrapolate="smith-wilson:ufr=3.3%,llp=10"
    ).curve
    assert curve.origin.rounding == pytest.approx(5e-6 * curve.maturity)


def test_following_the_refusal_of_doubtful_maturities():
    Path("curve.csv").write_text("Swap,Value\n1,0.97\n2,0.94\n10,0.74\n")
    assert read("curve.csv", suggested(read("curve.csv"))).curve.discount(10) == 0.74


@pytest.mark.parametrize(
    ("text", "options", "years", "rate"),
    [
        ("Term,Spot\n5,0.10\n20,0.90\n", {}, 20, 0.009),
        ("Term,Spot\n2,10\n10,90\n30,140\n", {}, 10, 0.009),
        ("Term,Spot\n6M,2\n2,2.5\n12,3\n", {}, 12, 0.03),
        ("Term,Spot\nON,2\n2,2.5\n12,3\n20,3\n", {}, 12, 0.03),
        (" Spot\n5 2.1\n10 2.5\n30 3\n", {}, 30, 0.03),
        ("Day,12,60,120\n2025-06-30,2,2.5,3\n", SPOT, 10, 0.03),
        ("Curve,Day count,R12,R60,R120\nSpot,ACT/365,2,2.5,3\n", {}, 10, 0.03),
        ("Name,R365,R730,R1825\nSpot,2,2.5,3\n", {}, 5, 0.03),
        (
            ",,,,,Euro,Austria\n,,,,LLP,20,20\n,,,,UFR,3.3,3.3\n,,,,CRA,10,10\n"
            ",,,,1,0.02,0.02\n,,,,10,0.03,0.03\n",
            {"column": "Euro"},
            10,
            0.03,
        ),
    ],
)
def test_sound_curves_that_resemble_doubtful_ones(text, options, years, rate):
    assert reading(text, **options).curve.discount(years) == pytest.approx((1 + rate) ** -years)


def test_a_column_is_not_looked_for_among_rows_that_have_no_names():
    with pytest.raises(svlmm.InputError, match="leave out --column"):
        reading("R1,R2,R10\n3,3,3\n3,3,3\n", column="Spot")


@pytest.mark.parametrize("unit", ["percent", "bp"])
def test_a_stated_unit_says_that_a_value_near_1_is_no_future(unit):
    text = "Term,Spot\n1,0.97\n2,0.03\n"
    with pytest.raises(svlmm.InputError, match="price of a future"):
        reading(text)
    assert reading(text, curve_unit=unit).curve.discount(1) > 0.99
