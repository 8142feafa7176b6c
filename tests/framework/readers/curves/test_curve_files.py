"""Layouts, kinds and units of curve files, and the bootstrap."""

import numpy as np
import pytest

import svlmm
from svlmm.pipelines.read import read_curve

CLEAN = "maturity,discount_factor\n"
BONDS = [1.03**-1, 1.03**-2, 1.03**-10]
DF = [f"{bond:.12f}" for bond in BONDS]


@pytest.fixture
def read(tmp_path):
    def read(text, name="curve.csv", **options):
        (tmp_path / name).write_text(text.format(*DF) if "{0}" in text else text, encoding="utf-8")
        return read_curve(tmp_path / name, **options)

    return read


# Each is a flat 3% a year.
LAYOUTS = {
    "from-zero": CLEAN + "0,1\n10,{2}\n1,{0}\n2,{1}\n2,{1}\n",
    "no-header": "1 {0}\n2 {1}\n10 {2}\n",
    "by-size": "T,P\n1,{0}\n2,{1}\n10,{2}\n",
    "indexed": ",t,df\n0,1,{0}\n1,2,{1}\n2,10,{2}\n",
    "bare-months": "Maturity,DF\n12,{0}\n24,{1}\n120,{2}\n",
    "bare-days": "Maturity,DF\n365,{0}\n730,{1}\n3650,{2}\n",
    "terminal": "Term,Maturity Date,Market Rate,Zero Rate,Discount\n"
    "1 YR,x,9,9,{0}\n2 YR,x,9,9,{1}\n10 YR,x,9,9,{2}",
    "date-of-one": "Date,DF\n15-Mar-2024,1\n15-Mar-2025,{0}\n15-Mar-2026,{1}\n13-Mar-2034,{2}\n",
    "date-in-title": "As of 15/03/2024\nMaturity,DF\n"
    "15/03/2025,{0}\n15/03/2026,{1}\n13/03/2034,{2}\n",
    "serial-dates": "Valuation date:,2024-03-15\nDate,DF\n45731,{0}\n46096,{1}\n49016,{2}\n",
    "units-row": "Maturity,Spot\n(months),(%)\n12,3\n24,3\n120,3\n",
    "unit-column": "Term,Unit,Par\n12,MO,3\n2,YR,3\n10,YR,3\n",
    "par-by-end-date": "As of 2024-03-15\nEnd date,Par\n2025-03-19,3\n2034-03-20,3\n",
    "german": "Laufzeit;Spot\n1;3,000 %\n2;3,000 %\n10;3,000 %\n",
    "bp": "Tenor,Swap (bp)\n12M,300\n2Y,300\n10Y,300\n",
    "title": "Zero rates, annual compounding\nTenor,Rate\n1Y,3\n2Y,3\n10Y,3\n",
    "instruments": "Instrument,Tenor,Quote\nDeposit,12M,3\nSwap,2Y,3\nSwap,10Y,3\n",
    "bloomberg": "Ticker,PX_LAST\nEUSA1 Curncy,3\nEUSA2 Curncy,3\nEUSA10 BGN Curncy,3\n",
    "reuters": "RIC,Bid,Mid\nEURAB6E1Y=,2.9,3\nEURAB6E2Y=,2.9,3\nEURAB6E10Y=,2.9,3\n",
    "json-labels": '{"type": "par swap rates", "rates": {"1Y": 0.03, "2Y": 0.03, "10Y": 0.03}}',
    "json-columns": '{"maturities": [1, 2, 10], "spot": [3, 3, 3]}',
    "ore-zero": "20240315 ZERO/RATE/EUR/EUR6M/A365/2034-03-13 0.0295588022415444\n",
    "ore-discount": "20240315 DISCOUNT/RATE/EUR/EUR6M/10Y {2}\n"
    "20240315 DISCOUNT/RATE/EUR/EUR6M/1Y {0}",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    assert read(LAYOUTS[name]).discount([1, 2, 10]) == pytest.approx(BONDS, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "flag", "options"),
    [
        ("Term,Quote\n1y,0.03\n10y,0.03\n", "--curve-type", {"curve_type": "par"}),
        ("Term,Zero rate\n1y,0.03\n10y,0.03\n", "--curve-type", {"curve_type": "spot"}),
        ("Swap curve\nTerm,Rate\n1y,3\n10y,3\n", "--curve-type", {"curve_type": "spot"}),
        ("Term,Spot (%)\n1y,0.03\n10y,0.03\n", "--curve-unit", {"curve_unit": "decimal"}),
        ("Country,Euro,Japan\n1,0.03,0.001\n10,0.03,0.005\n", "--column", {"column": "euro"}),
        ("Date,Spot\n2025-03-15,3\n2034-03-13,3\n", "--as-of", {"as_of": "2024-03-15"}),
        (
            "As of 2024-03-04\nDate,Spot\n03/04/2025,3\n03/04/2035,3\n",
            "--date-order",
            {"date_order": "mdy"},
        ),
        ("Curve,Term,Par\nOIS,1Y,2\nOIS,10Y,2\n6M,1Y,3\n6M,10Y,3\n", "--match", {"match": "6M"}),
        (
            "Date,Term,Par\n2024-03-14,10Y,2\n2024-03-15,10Y,3\n2024-03-15,1Y,3\n",
            "--as-of",
            {"as_of": "20240315"},
        ),
        (
            "Par rates\nDate,1 Yr,2 Yr,10 Yr\n03/14/2024,2,2,2\n03/15/2024,3,3,3\n",
            "--as-of",
            {"as_of": "2024-03-15"},
        ),
        ('Term,Spot\n1Y,"3,000"\n10Y,"3,000"\n', "--decimal", {"decimal": "comma"}),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read, text, flag, options):
    with pytest.raises(svlmm.InputError, match=flag):
        read(text)
    assert read(text, **options).discount([1, 2, 10]) == pytest.approx(BONDS, rel=1e-10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "1,0.97\n2,0\n", "curve.csv, row 3: the discount factor must be above 0"),
        (CLEAN + "1,-0.97\n2,0.9\n", "row 2: the discount factor must be above 0"),
        (CLEAN + "1,0.97\n2,NaN\n", "row 3: discount_factor .*'NaN'"),
        (CLEAN + "1,0.97\ntwo,0.9\n", "row 3: maturity .*'two'"),
        (CLEAN + "1,0.97\n-2,0.9\n", "row 3: maturity must be from today"),
        (CLEAN + "1,0.97\n1,0.96\n", "row 3: .*two different values.*row 2"),
        (CLEAN + "0,0.99\n1,0.97\n", "row 2: .*at maturity 0 must be 1"),
        (CLEAN + "1,0.03\n2,0.031\n", "row 2: 0.03 is no discount factor"),
        ("Term,Spot\n1,0.15\n10,0.2\n", "decimal or percent: give --curve-unit"),
        ("Term,Spot\n30,3\n91,3\n182,3\n", "--maturity-unit"),
        ("Term,Forward rate\n1,3\n10,3\n", "forward rates"),
        ("Term,Par\n1Y,1\n30Y,1\n31Y,9\n", "row 4: no discount factor above 0"),
        ("Type,Term,Rate\nFRA,6M,3\nSwap,2Y,3\n", "FRAs or futures"),
        ("expiry,tenor,normal_vol_bp\n1,1,50\n2,1,50\n", "swaptions, not a curve"),
        (",1Y,2Y,5Y\n1Y,50,51,52\n2Y,50,51,52\n", "swaptions, not a curve"),
    ],
)
def test_bad_input_names_its_place_and_cause(read, text, message):
    with pytest.raises(svlmm.InputError, match=message):
        read(text)


def test_a_file_named_for_swaps_is_bootstrapped_with_a_warning(read, caplog):
    curve = read("Term,Quote\n1y,0.01\n2y,0.03\n", name="eur_swaps.csv")
    assert curve.discount(2) == pytest.approx((1 - 0.03 / 1.01) / 1.03)
    assert "confirm with --curve-type" in caplog.text


@pytest.mark.parametrize("frequency", [1, 2])
def test_the_bootstrap_agrees_with_quantlib(read, frequency):
    ql = pytest.importorskip("QuantLib")
    rates = {6: -0.004, 12: -0.003, 18: -0.001, 24: 0.002, 60: 0.011, 120: 0.019, 360: 0.015}
    text = "Tenor,Par rate\n" + "".join(f"{months}M,{rate}\n" for months, rate in rates.items())
    today, days = ql.Date(15, 1, 2024), ql.Thirty360(ql.Thirty360.BondBasis)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        helpers = []
        for months, rate in rates.items():  # a par swap's fixed leg is a bond at par
            dates = ql.MakeSchedule(
                today,
                today + ql.Period(months, ql.Months),
                ql.Period(12 // frequency, ql.Months),
                backwards=True,
            )
            helpers.append(
                ql.FixedRateBondHelper(
                    ql.QuoteHandle(ql.SimpleQuote(100)), 0, 100, dates, [rate], days
                )
            )
        theirs = ql.PiecewiseLogLinearDiscount(today, helpers, days)
        years = np.arange(0.25, 30, 0.25)
        expected = [theirs.discount(float(t)) for t in years]
    assert read(text, par_frequency=frequency).discount(years) == pytest.approx(expected, rel=1e-10)


def test_the_curves_currency_picks_the_swaptions(tmp_path):
    path = tmp_path / "market.txt"
    keys = {"IR_SWAP/RATE/EUR/2D/6M/10Y": 0.03, "IR_SWAP/RATE/GBP/0D/6M/10Y": 0.04}
    keys |= {"SWAPTION/RATE_NVOL/EUR/1Y/2Y/ATM": 0.006, "SWAPTION/RATE_NVOL/USD/1Y/2Y/ATM": 0.009}
    path.write_text("".join(f"20240315 {key} {value}\n" for key, value in keys.items()))
    assert svlmm.read_market(path, path, match="EUR/2D/6M").normal_vol == pytest.approx([0.006])
    with pytest.raises(svlmm.InputError, match="the curve is in GBP"):
        svlmm.read_market(path, path, match="GBP")


def test_a_mistyped_discount_factor_earns_a_warning(read, caplog):
    read(CLEAN + "1,0.97\n2,0.94\n3,0.81\n4,0.88\n5,0.85\n")
    assert "suspect forward rate: 14.88% from 2y to 3y" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,Semi-annual swap rate (%)\n1Y,4\n10Y,4\n",
        "Tenor,Par rate (%),Frequency\n1Y,4,2\n10Y,4,2\n",
    ],
)
def test_swaps_that_say_they_pay_more_often_are_not_taken_as_annual(read, text):
    with pytest.raises(svlmm.InputError, match="--par-frequency"):
        read(text)
    assert read(text, par_frequency=2).discount(10) == pytest.approx(1.02**-20)


def test_a_title_that_names_a_frequency_earns_a_warning(read, caplog):
    read("Tenor,Par rate (%),Frequency\n1Y,4,Annual\n10Y,4,Annual\n")
    assert not caplog.text
    read("USD par swap rates, semi-annual fixed leg\nTenor,Rate (%)\n1Y,4\n10Y,4\n")
    assert "--par-frequency" in caplog.text


def test_a_column_says_how_spot_rates_compound(read):
    text = "Tenor,Spot rate (%),Compounding\n1Y,4,HOW\n10Y,4,HOW\n"
    assert read(text.replace("HOW", "Continuous")).discount(10) == pytest.approx(np.exp(-0.4))
    assert read(text.replace("HOW", "Annual")).discount(10) == pytest.approx(1.04**-10)
    assert read(text.replace("HOW", "Semi-annual")).discount(10) == pytest.approx(1.02**-20)


@pytest.mark.parametrize(
    ("currency", "dates", "warning"),
    [
        ("EUR", ["2024-03-15"] * 2, None),
        ("USD", ["2024-03-15"] * 2, "the currencies differ: EUR in curve, USD in swaptions"),
        ("EUR", ["2023-01-02"] * 2, "dated 2023-01-02, and --as-of is 2024-03-15"),
        ("EUR", ["2024-03-15", "2023-01-02"], "rows of several dates are all kept"),
    ],
)
def test_quotes_of_another_currency_or_date_earn_a_warning(currency, dates, warning):
    curve = {"currency": "EUR", "maturity": [1, 2, 10], "discount_factor": BONDS}
    quotes = {
        "currency": currency,
        "date": dates,
        "expiry": [1, 2],
        "tenor": 1,
        "normal_vol_bp": 90,
    }
    warnings = svlmm.read_market(curve, quotes, as_of="2024-03-15").warnings
    assert [warning in each for each in warnings] == [True] * bool(warning)
