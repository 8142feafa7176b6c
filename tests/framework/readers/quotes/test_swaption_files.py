"""Layouts, labels and units of swaption files, and the doubts that must be refused."""

import re

import numpy as np
import pandas as pd
import pytest

import svlmm
from market_files import FLAT_CURVE as CURVE
from market_files import normal_twin, quotes_of, write_workbook

CLEAN = "expiry,tenor,strike_offset_bp,normal_vol_bp\n"
GRID = {(12, 24, 0): 61.5, (12, 120, 0): 62.5, (60, 24, 0): 63.5, (60, 120, 0): 64.5}
SHORT = {(3, 24, 0): 61.5, (3, 120, 0): 62.5, (6, 24, 0): 63.5, (6, 120, 0): 64.5}
SMILE = {(60, 120, -50): 60.5, (60, 120, 0): 62, (60, 120, 50): 64.5}
BODY = "1Y,61.5,62.5\n5Y,63.5,64.5\n"
NORMAL = {"vol_type": "normal"}


LAYOUTS = {
    "suffixes": (",2Y,10Y\n1Y,61.5bp,62.5 bp\n5Y,0.635%,64.5bps\n", GRID),
    "percent-is-normal": (",2Y,10Y\n1Y,0.615%,0.625%\n5Y,0.635%,0.645%\n", GRID),
    "no-corner": ("bp vols\n2Y\t10Y\n1Y\t61.5\t62.5\n5Y\t63.5\t64.5\n", GRID),
    "terminal": (
        "Normal vol\n  Expiry \\ Tenor  2 Yr  10 Yr\n 1 Yr 61.5 62.5\n 5 Yr 63.5 64.5",
        GRID,
    ),
    "aligned": (
        "Option Term  Swap Term  Normal Vol (bp)\n5Y           10Y        62\n",
        {(60, 120, 0): 62},
    ),
    "markdown": (
        "| bp | 2Y | 10Y |\n|---|---|---|\n| 1Y | 61.5 | 62.5 |\n| 5Y | 63.5 | 64.5 |",
        GRID,
    ),
    "spanning": ("Normal,Swap tenor,\nOption expiry,2Y,10Y\n" + BODY, GRID),
    "note-beside": (",2Y,10Y,,Normal vols in bp\n1Y,61.5,62.5,,checked\n5Y,63.5,64.5\n", GRID),
    "note-below": (",2Y,10Y\n" + BODY + "Average,62.5,63.5\n\nAll in basis points\n", GRID),
    "bare-years": ("bp,2,10\n1,61.5,62.5\n5,63.5,64.5\n", GRID),
    "bare-months": ("bp,24,120\n12,61.5,62.5\n60,63.5,64.5\n", GRID),
    "months-and-years": ("Expiry (months),Tenor (years),bp vol\n6,10,64.5\n", {(6, 120, 0): 64.5}),
    "clean-in-months": (CLEAN + "3,24,0,61.5\n3,120,0,62.5\n6,24,0,63.5\n6,120,0,64.5\n", SHORT),
    "short-across": ("bp,3M,6M\n2Y,61.5,63.5\n10Y,62.5,64.5\n", SHORT),
    "tenor-names-the-header": ("Normal\nTenor,2Y,10Y\n3M,61.5,62.5\n6M,63.5,64.5\n", SHORT),
    "title-turns-it": (
        "bp; tenors down, expiries across\n,1Y,5Y\n2Y,61.5,63.5\n10Y,62.5,64.5",
        GRID,
    ),
    "premiums-below": ("Normal\n,2Y,10Y\n" + BODY + "\nPremiums\n,2Y,10Y\n1Y,5,6\n5Y,7,8\n", GRID),
    "both-kinds": ("Black\n,2Y,10Y\n1Y,25,26\n5Y,27,28\n\nNormal\n,2Y,10Y\n" + BODY, GRID),
    "units-row": (
        "Expiry,Tenor,Offset,Vol\nmonths,years,%,bp\n60,10,-0.5,60.5\n",
        {(60, 120, -50): 60.5},
    ),
    "strike-means-offset": (
        "Expiry,Tenor,Strike,NVol\n5,10,-50,60.5\n5,10,ATM,62\n5,10,50,64.5",
        SMILE,
    ),
    "atm-and-spreads": ("Normal\nExpiry,Tenor,Fwd,-50,ATM,50\n5Y,10Y,3.0,-1.5,62,2.5\n", SMILE),
    "zero-spread-too": ("Normal\nExpiry,Tenor,ATM,-50,0,50\n5Y,10Y,62,-1.5,0,2.5\n", SMILE),
    "percent-offsets": ("Normal\n,-0.50%,0.00%,0.50%\n5Y10Y,60.5,62,64.5\n", SMILE),
    "named-offsets": ("bp\nexpiry,tenor,vol_m50,atm_vol,vol_p50\n5,10,60.5,62,64.5\n", SMILE),
    "two-row-header": ("bp\nExpiry,Tenor,Strike offset,,\n,,-50,0,50\n5,10,60.5,62,64.5\n", SMILE),
    "tenor-in-title": ("Normal vols, 10Y tenor\nExpiry,-50,0,50\n5Y,60.5,62,64.5\n", SMILE),
    "merged-expiries": (
        "Expiry,Tenor,bp vol\n1Y,2Y,61.5\n,10Y,62.5\n5Y,2Y,63.5\n,10Y,64.5\n",
        GRID,
    ),
    "two-vol-columns": ("Expiry,Tenor,Black vol,Normal vol\n5,10,21,62\n", {(60, 120, 0): 62}),
    "bid-mid-ask": ("bp\nExpiry,Tenor,Bid,Mid,Ask\n5,10,61,62,63\n", {(60, 120, 0): 62}),
    "model-column": ("expiry,tenor,model,vol\n5,10,Black,21\n5,10,Normal,62\n", {(60, 120, 0): 62}),
    "excel-dialect": ('sep=;\nexpiry;tenor;normal_vol_bp\n5;10;="62,0"\n', {(60, 120, 0): 62}),
    "swaptions-across": ("bp\nStrike,1Yx2Y,1Yx10Y,5Yx2Y,5Yx10Y\nATM,61.5,62.5,63.5,64.5\n", GRID),
    "corner-in-two-rows": ("bp\nTenor,2Y,10Y\nExpiry,,\n" + BODY, GRID),
    "fields-below": ("bp,2Y,10Y\n" + BODY + "\nUpdated,2024-03-15\nVersion,2\n", GRID),
    "json-smile-field": (
        [{"expiry": 5, "tenor": 10, "smile": {"-50": 60.5e-4, "0": 62e-4, "50": 64.5e-4}}],
        SMILE,
    ),
    "json-records": ([{"Expiry": "5Y", "Tenor": 10, "normalVolBp": "62"}], {(60, 120, 0): 62}),
    "json-columns": ({"expiry": [5], "tenor": [10], "vol": [62], "unit": "bp"}, {(60, 120, 0): 62}),
    "json-by-pair": (
        {k: {"5Yx10Y": v / 1e4} for k, v in (("-50", 60.5), ("0", 62), ("50", 64.5))},
        SMILE,
    ),
    "json-offsets-inside": ({"5Y": {"10Y": {"-50": 60.5e-4, "ATM": 62e-4, "50": 64.5e-4}}}, SMILE),
    "json-records-by-offset": (
        {
            k: [{"expiry": 5, "tenor": 10, "bpvol": v}]
            for k, v in (("-50", 60.5), ("0", 62), ("50", 64.5))
        },
        SMILE,
    ),
    "json-shared-axes": (
        {
            "meta": {"unit": "bp"},
            "expiries": ["5Y"],
            "tenors": ["10Y"],
            "vols": {"-50": [[60.5]], "0": [[62]], "50": [[64.5]]},
        },
        SMILE,
    ),
    "ore-spreads": (
        "# ORE\n20240315 SWAPTION/RATE_NVOL/EUR/5Y/10Y/ATM 0.0062\n"
        "20240315 SWAPTION/RATE_NVOL/EUR/5Y/10Y/Smile/-0.005 -0.00015\n"
        "20240315,SWAPTION/RATE_NVOL/EUR/5Y/10Y/Smile/0.005,0.00025\n",
        SMILE,
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    text, expected = LAYOUTS[name]
    assert quotes_of(read(text)) == pytest.approx(expected)


DOUBTS = {
    "bp-or-percent": (",2Y,10Y\n" + BODY, "--vol-type", NORMAL),
    "percent-or-decimal": (",2Y,10Y\n1Y,.615,.625\n5Y,.635,.645\n", "--vol-type", NORMAL),
    "bp-is-the-strikes'": ("Strike offsets in bp\n,2Y,10Y\n" + BODY, "--vol-type", NORMAL),
    "wrong-heading": (
        CLEAN + "1,2,0,.00615\n1,10,0,.00625\n5,2,0,.00635\n5,10,0,.00645",
        "--vol-unit",
        {"vol_unit": "decimal"},
    ),
    "tenor-alone": ("bp\nTenor,2Y,10Y\n" + BODY, "--rows", {"rows": "expiry"}),
    "years-or-months": (
        "bp,2Y,10Y\n12,61.5,62.5\n60,63.5,64.5\n",
        "--time-unit",
        {"time_unit": "months"},
    ),
    "dates": (
        "bp\nExpiry,Tenor,Vol\n2025-03-15,2,61.5\n2025-03-15,10,62.5\n2029-03-14,2,63.5\n2029-03-14,10,64.5",
        "--as-of",
        {"as_of": "2024-03-15"},
    ),
    "currencies": (
        "ccy,expiry,tenor,bpvol\nUSD,2,2,90\nEUR,1,2,61.5\nEUR,1,10,62.5\nEUR,5,2,63.5\nEUR,5,10,64.5",
        "--match",
        {"match": "eur"},
    ),
    "columns": (
        "expiry,tenor,old bpvol,new bpvol\n1,2,9,61.5\n1,10,9,62.5\n5,2,9,63.5\n5,10,9,64.5",
        "--vol-column",
        {"vol_column": "new"},
    ),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(read, name):
    text, flag, options = DOUBTS[name]
    with pytest.raises(svlmm.InputError, match=flag):
        read(text)
    assert quotes_of(read(text, **options)) == pytest.approx(GRID)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "quotes.csv: the file is empty"),
        (CLEAN, "no rows of data"),
        (CLEAN + "1,1,0,50\n1,2,0,NaN\n", "quotes.csv, row 3: .*'NaN'"),
        (CLEAN + "1,1,0,50\n\n1,2,0,abc\n", "quotes.csv, row 4: .*'abc'"),
        (CLEAN + "1,1,0,50\nabc,2,0,50\n", "row 3: expiry .*'abc'"),
        (CLEAN + "1,1,0,50\n\nseveral,2,0,50\n", "row 4: expiry .*'several'"),
        (CLEAN + "1,1,0,50\n,2,0,50\n", "row 3: expiry .*empty"),
        (CLEAN + "1,1,nan,50\n", "row 2: the strike .*'nan'"),
        (CLEAN + "1,1,,50\n", "row 2: the offset is missing"),
        (CLEAN + "1,0,0,50\n", "row 2: tenor must be above 0"),
        (CLEAN + "1,1,0,50\n1,1,50,-3\n", "row 3: the volatility .* above 0"),
        (CLEAN + "1,1,0,50\n1,2,0,0\n", "row 3: the volatility .* above 0"),
        (CLEAN + "1,1,0,50\n1,2,0,50,25\n", "row 3: .*more numbers"),
        (CLEAN + "1,1,0,50\n12M,1,0,51\n", "row 3: .*two different volatilities: 51 .* 50 .*row 2"),
        ("expiry,tenor\n1,1\n", "no column holds volatilities"),
        ("expiry,tenor,expiry,bpvol\n1,1,2,50\n", "two columns give the expiry"),
        ("expiry,tenor,bpvol,type\n1,1,50,buyer\n", "row 2: type must be payer or receiver"),
        ("expiry,tenor,bpvol,weight\n1,1,50,-1\n", "row 2: weight must be at least 0"),
        ("bp 2Y 5Y 10Y\n1Y 61 62 63\n5Y 64 65\n", "row 3: .*write NA"),
        ("Normal vols, bp/day\n,2Y,10Y\n1Y,5.1,5.2\n", "by day"),
        ("Shifted Black\n,2Y,10Y\n1Y,21,22\n", "give the shift"),
        ("bp\nExpiry,Tenor,-50,50\n5,10,-1.5,2.5\n", "no ATM volatility"),
        ("Normal\nExpiry,Tenor,1%,2%,3%\n5,10,60,61,62\n", "--strikes"),
        ('{"0": {"1Y": {"2Y": 0.006, "2Y": 0.007}}}', "two different values"),
        ("[" * 5000, "nested too deeply"),
    ],
)
def test_bad_input_names_its_place_and_cause(read, text, message):
    with pytest.raises(svlmm.InputError, match=message):
        read(text)


def test_holes_are_skipped_with_a_warning(read):
    market = read("bp,2Y,5Y,10Y\n1Y,61.5,N/A,62.5\n2Y,,nan,0\n5Y,63.5,#N/A N/A,64.5\n")
    assert quotes_of(market) == pytest.approx(GRID)
    assert "row 2 (1Y x 5Y) and 3 more: no volatility" in market.warnings[0]
    assert "row 3" in read(CLEAN + "1,1,0,50\n1,2,0,\n").warnings[0]


def test_spreads_may_have_another_unit_than_their_atm_file(read):
    smiles = "Expiry,Tenor,-50,50\n5Y,10Y,-1.5,2.5\n"
    assert quotes_of(read(smiles, ",10Y\n5Y,0.0062\n")) == pytest.approx(SMILE)
    with pytest.raises(svlmm.InputError, match="spreads may be in bp or percent"):
        read("Expiry,Tenor,-50,50\n5Y,10Y,-0.1,0.2\n", "bp,10Y\n5Y,62\n")


def test_an_option_does_not_override_a_file_that_describes_itself(read):
    with pytest.raises(svlmm.InputError, match="says that its volatilities are normal"):
        read(CLEAN + "5,10,50,64.5\n", vol_type="lognormal")
    both = read(CLEAN + "5,10,50,64.5\n", ",2Y\n1Y,20\n", vol_type="lognormal", vol_unit="percent")
    assert 1e4 * both.normal_vol == pytest.approx([64.5, 60], abs=0.2)


WINGS = "Expiry,Tenor,-100,ATM,100\n"
ORE_SHIFTED = "".join(
    f"20240315 SWAPTION/{key} {value}\n"
    for key, value in (
        ("SHIFT/EUR/10Y", 0.02),
        ("RATE_SLNVOL/EUR/5Y/10Y/Smile/-0.01", 0.02),
        ("RATE_SLNVOL/EUR/5Y/10Y/ATM", 0.25),
        ("RATE_SLNVOL/EUR/5Y/10Y/Smile/0.01", -0.01),
    )
)


@pytest.mark.parametrize(
    ("text", "options", "shift"),
    [
        (WINGS + "5,10,27,25,24", {"vol_type": "lognormal"}, 0),
        (WINGS + "5,10,27%,25%,24%", {}, 0),
        (WINGS + "5,10,.27,.25,.24", {"vol_type": "shifted:3%"}, 0.03),
        ("Black vols (%); strikes in bp\n" + WINGS + "5,10,2,25,-1", {}, 0),
        ("Shifted log-normal, shift = 200bp\n" + WINGS + "5,10,27,25,24", {}, 0.02),
        (
            "expiry,tenor,strike,black vol,shift\n5,10,2%,27,1%\n5,10,3%,25,1%\n5,10,4%,24,1%",
            {},
            0.01,
        ),
        ("Shift,3%\n" + WINGS + "5,10,27%,25%,24%", {}, 0.03),
        (ORE_SHIFTED, {}, 0.02),
    ],
)
def test_lognormal_volatilities_convert_at_equal_price(read, text, options, shift):
    pairs = ((0.27, 0.02), (0.25, 0.03), (0.24, 0.04))
    expected = [normal_twin(vol, 0.03, strike, 5, shift) for vol, strike in pairs]
    assert read(text, **options).normal_vol == pytest.approx(expected, rel=1e-10)


def test_a_negative_forward_has_no_lognormal_volatility(read):
    curve = {"maturity": [3, 60], "discount_factor": [1.01, 0.3]}
    text = ",2Y,10Y\n1Y,40%,41%\n5Y,42%,43%\n"
    with pytest.raises(svlmm.InputError, match="shifted"):
        read(text, curve=curve)
    market = read(text, curve=curve, vol_type="lognormal")
    assert len(market.swaptions) == 3
    assert "1y x 2y ATM" in market.warnings[0]


def test_python_tables():
    matrix = pd.DataFrame([[61.5, 62.5], [63.5, 64.5]], index=[1, 5], columns=[2, 10])
    long = matrix.rename_axis(index="expiry", columns="tenor").stack().rename("vol")
    array = np.array([(e / 12, t / 12, k, vol) for (e, t, k), vol in GRID.items()])
    sources = [matrix, long, long.reset_index(), array, array.tolist(), {0: matrix}]
    sources += [long.unstack("expiry")]
    sources += [long.reset_index().to_dict(shape) for shape in ("records", "list", "dict")]
    sources += [[matrix.iloc[:1], matrix.iloc[1:]]]
    for source in sources:
        assert quotes_of(svlmm.read_market(CURVE, source, **NORMAL)) == pytest.approx(GRID)
    with pytest.raises(svlmm.InputError, match="must be a path, a data frame"):
        svlmm.read_market(CURVE, 3.0)
    with pytest.raises(svlmm.InputError, match="Did you mean 'vol_type'"):
        svlmm.read_market(CURVE, matrix, voltype="normal")


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_one_workbook_holds_the_curve_and_the_quotes(tmp_path, suffix):
    sheets = {
        "Read me": [["Prepared by the desk"]],
        "Rates": [["Maturity", "DF"], [1, 0.97], [20, 0.5]],
        "Normal vols": [
            [],
            ["", "", "2Y", "10Y"],
            ["", "1Y", 61.5, "62,5"],
            ["", "5Y", 63.5, 64.5],
        ],
    }
    path = write_workbook(tmp_path / f"book.{suffix}", sheets)
    market = svlmm.read_market(path, path)
    assert quotes_of(market) == pytest.approx(GRID)
    assert market.curve.discount_factor.tolist() == [0.97, 0.5]


def test_sheets_are_picked_by_name_unless_they_are_strikes(tmp_path):
    def sheet(vol):
        return [["bp", "10Y"], ["5Y", vol]]

    cube = write_workbook(
        tmp_path / "cube.xlsx", {"-50": sheet(60.5), "ATM": sheet(62), "+50bp": sheet(64.5)}
    )
    assert quotes_of(svlmm.read_market(CURVE, cube)) == pytest.approx(SMILE)
    path = write_workbook(tmp_path / "a#b.xlsx", {"EUR": sheet(62), "USD": sheet(90)})
    with pytest.raises(svlmm.InputError, match=r"several sheets .*EUR, USD"):
        svlmm.read_market(CURVE, path)
    with pytest.raises(svlmm.InputError, match="unknown sheet 'GBP'"):
        svlmm.read_market(CURVE, f"{path}#GBP")
    assert svlmm.read_market(CURVE, f"{path}#usd").normal_vol == pytest.approx([90e-4])


def test_swaptions_to_price_keep_their_order_repeats_strikes_and_sides(tmp_path):
    path = tmp_path / "book.csv"
    path.write_text(
        "expiry,tenor,strike,type\n5,10,0.03,Receiver\n1,1,-0.01,\n5,10,0.03,receiver\n"
    )
    assert svlmm.read_swaptions(path) == svlmm.Swaptions(
        expiry=[5, 1, 5], tenor=[10, 1, 10], strike=[0.03, -0.01, 0.03], payer=[False, True, False]
    )
    path.write_text(CLEAN + "5,10,50,\n1,120,0,x\n")
    assert svlmm.read_swaptions(path) == svlmm.Swaptions(
        expiry=[5, 1], tenor=[10, 120], strike_offset=[50 * 1e-4, 0]
    )


def test_selecting(read):
    text = CLEAN + "".join(
        f"{e},{t},{k},60\n" for e in (0.5, 1, 2, 5) for t in (2, 10) for k in (0, 50, 300)
    )
    market = read(text, expiries="6M,2:10", tenors=[10], max_offset_bp=50)
    assert set(quotes_of(market)) == {(e, 120, k) for e in (6, 24, 60) for k in (0, 50)}
    with pytest.raises(svlmm.InputError, match=r"--tenors leaves no quote.* 2, 10"):
        read(text, tenors=7)
    with pytest.raises(svlmm.InputError, match="--max-offset is in bp"):
        read(text, max_offset_bp=0.02)
    with pytest.raises(svlmm.InputError, match="--match 'USD'"):
        read(text, match="USD")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("5,10,-50,60\n5,10,0,70\n5,10,50,60\n", "arbitrage .*: 5y x 10y ATM$"),
        ("1,10,0,60\n2,10,0,610\n3,10,0,62\n", "far off its neighbours: 2y x 10y ATM$"),
        ("1,10,0,6\n2,10,0,61\n3,10,0,62\n", "far off its neighbours: 1y x 10y ATM$"),
        ("40,30,0,60\n", "beyond the curve's 60 years"),
    ],
)
def test_suspect_quotes_earn_a_warning(read, rows, warning):
    (only,) = read(CLEAN + rows).warnings
    assert re.search(warning, only)
