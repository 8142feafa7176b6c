"""Files in the layouts of real ones that are easily misread, and others of the same kinds."""

from pathlib import Path

import pytest

import svlmm
from market_files import FLAT_CURVE, normal_twin, quotes_of, write_workbook
from support import SHARED, cli, make_model, needs_shared

FILES = Path(__file__).with_name("hard_files")
NORMAL = {"vol_type": "normal"}
BLACK = "EUR ATM Black vols (%)\nExpiry,5Y,10Y\n5Y,24,27\n"


def hard(name, curve=FLAT_CURVE, **options):
    return svlmm.read_market(curve, FILES / f"{name}.csv", **options)


def shifted_bp(vol, shift, expiry=5, offset=0.0):
    """On the flat curve, every forward is 3%."""
    return 1e4 * normal_twin(vol, 0.03, 0.03 + offset, expiry, shift)


SHIFTED = {(60, 60, 0): shifted_bp(0.24, 0.02), (60, 120, 0): shifted_bp(0.27, 0.0152)}


@needs_shared
@pytest.mark.parametrize("name", ["shift-matrix", "shift-column"])
def test_shifts_give_quantlibs_volatility(name):
    market = hard(name, SHARED / "markets" / "eur-2016-09-30" / "curve.csv")
    assert quotes_of(market)[60, 60, 0] == pytest.approx(64.43, abs=0.005)
    assert market.warnings == ()


AXES = {"type": "black", "expiries": ["5Y"], "tenors": ["5Y", "10Y"], "vols": [[0.24, 0.27]]}
SHIFTS = {
    "column": [(FILES / "shift-column.csv").read_text()],
    "column-in-bp": ["Expiry,Tenor,Lognormal vol,Lognormal shift (bp)\n5,5,.24,200\n5,10,.27,152"],
    "column-shown-in-percent": ["Expiry,Tenor,Black vol,Shift (%)\n5,5,.24,.02\n5,10,.27,.0152"],
    "matrix-below": [BLACK + "\nShifts (%)\nExpiry,5Y,10Y\n5Y,2,1.52\n"],
    "matrix-above": ["Shifts (bp)\nExpiry,5Y,10Y\n5Y,200,152\n\n" + BLACK],
    "matrix-turned": [BLACK + "\nLognormal shifts\nTenor\\Expiry,5,10\n5,.02,.1\n10,.0152,.1\n"],
    "matrix-beside": [
        "Black (%),,,,Displacement\nExpiry,5Y,10Y,,Expiry,5Y,10Y\n5Y,24,27,,5Y,2,1.52"
    ],
    "matrix-titled-last": [BLACK + "\nBlack vol shifts (%)\nExpiry,5Y,10Y\n5Y,2,1.52\n"],
    "matrix-by-its-corner": [BLACK + "\nShift,5Y,10Y\n5Y,2,1.52\n"],
    "row": [BLACK + "Shift (%),2.00,1.52\n"],
    "by-tenor-down": [BLACK + "\nTenor,Shift\n5Y,2%\n10Y,1.52%\n"],
    "by-tenor-across": [BLACK + "\nShifts\n5Y,10Y\n2%,1.52%\n"],
    "long-table": [BLACK + "\nExpiry,Tenor,Shift\n5Y,5Y,0.02\n5Y,10Y,0.0152\n"],
    "another-file": ["Shifts\nExpiry,5Y,10Y\n5Y,2%,1.52%\n", BLACK],
    "json": [AXES | {"shifts": [[0.02, 0.0152]]}],
}


@pytest.mark.parametrize("name", SHIFTS)
def test_shifts_are_applied_wherever_they_stand(read, name):
    market = read(*SHIFTS[name])
    assert (quotes_of(market), market.warnings) == (pytest.approx(SHIFTED), ())


def test_shifts_on_a_sheet_of_their_own(tmp_path):
    top = ["Expiry", "5Y", "10Y"]
    sheets = {"Black vols": [top, ["5Y", 0.24, 0.27]], "Shifts": [top, ["5Y", 0.02, 0.0152]]}
    market = svlmm.read_market(FLAT_CURVE, write_workbook(tmp_path / "book.xlsx", sheets))
    assert quotes_of(market) == pytest.approx(SHIFTED)


@pytest.mark.parametrize(
    "text",
    [
        BLACK + "\nThe shifts are in the other file\n",
        BLACK + "\nShifts\nExpiry,5Y\n5Y,2%\n",
        "Expiry,Tenor,Black vol,Shift\n5,5,24%,2%\n5,10,27%,#N/A\n",
        AXES | {"shifts": [0.02, 0.0152]},
    ],
)
def test_a_shift_that_cannot_be_placed_is_never_dropped(read, text):
    with pytest.raises(svlmm.InputError, match="--vol-type shifted:"):
        read(text)
    assert quotes_of(read(text, vol_type="shifted:2%"))[60, 60, 0] == pytest.approx(
        SHIFTED[60, 60, 0]
    )


def test_vol_type_does_not_drop_a_shift_in_silence():
    market = hard("shift-column", vol_type="lognormal")
    assert quotes_of(market) == pytest.approx(SHIFTED)
    assert "shifts are applied" in market.warnings[0]
    market = hard("shift-column", vol_type="shifted:0")
    assert quotes_of(market)[60, 60, 0] == pytest.approx(shifted_bp(0.24, 0))
    assert "in place of the file's 1.52%" in market.warnings[0]


def test_calls_and_puts_are_on_the_rate(tmp_path):
    svlmm.save_model(make_model(), tmp_path / "model.json")
    result = cli("price", tmp_path / "model.json", "--swaptions", FILES / "call-put.csv", "--json")
    assert [quote["type"] for quote in result.json["quotes"]] == ["payer", "receiver", "receiver"]
    assert (result.status, result.err) == (0, "")


@pytest.mark.parametrize(
    ("heading", "cells", "payers"),
    [
        ("Type", ["P", "R"], [True, False]),
        ("Type", ["P", "P"], [True, True]),
        ("Type", ["P", "C"], [False, True]),
        ("Put/Call", ["P", "P"], [False, False]),
        ("P/R", ["P", "R"], [True, False]),
        ("is_payer", ["0", "true"], [False, True]),
        ("Product", ["Receiver swaption", "Caplet"], [False, True]),
        ("Leg", ["Pay", "Rec"], [True, False]),
    ],
)
def test_what_p_means_follows_from_its_column(heading, cells, payers):
    swaptions = svlmm.read_swaptions({"expiry": [1, 2], "tenor": 1, heading: cells})
    assert swaptions.payer.tolist() == payers


WINGS = {
    (60, 120, k): v for k, v in zip(range(-100, 101, 50), (68.5, 69, 70, 72, 74.5), strict=True)
}


@pytest.mark.parametrize(
    "header",
    [
        "Expiry,Tenor,Rec 100,Rec 50,ATM,Pay 50,Pay 100",
        "Expiry,Tenor,100 Rec,50bp Receiver,ATM,50bp Payer,100 Pay",
        "Expiry,Tenor,R100,R50,ATM,P50,P100",
        "Expiry,Tenor,Put 1%,Put 0.5%,ATM,Call 0.5%,Call 1%",
        "Expiry,Tenor,Rec -100,Rec -50,ATM,Pay +50,Pay +100",
        ",,Receivers,,,Payers,\nExpiry,Tenor,100,50,ATM,50,100",
    ],
)
def test_a_brokers_receivers_are_below_the_forward(read, header):
    market = read(header + "\n5Y,10Y,68.5,69,70,72,74.5\n", **NORMAL)
    assert (quotes_of(market), market.warnings) == (pytest.approx(WINGS), ())


def test_brokers_files(read):
    quotes = quotes_of(hard("broker-smile", **NORMAL))
    assert len(quotes) == 10
    assert {key: quotes[key] for key in WINGS} == pytest.approx(WINGS)
    market = hard("broker-smile-long")
    assert quotes_of(market) == pytest.approx({k: v for k, v in WINGS.items() if k[2] % 100 == 0})
    assert "read as unsigned" in market.warnings[0]
    both = read("Expiry,Tenor,Offset (bp),Payer bpvol,Receiver bpvol\n5,10,50,72,69\n")
    assert quotes_of(both) == pytest.approx({(60, 120, 50): 72, (60, 120, -50): 69})
    with pytest.raises(svlmm.InputError, match="one strike has one volatility"):
        read("expiry,tenor,strike_offset_bp,type,normal_vol_bp\n5,10,50,P,72\n5,10,50,R,69\n")


def test_a_title_may_make_strikes_absolute(read):
    assert hard("absolute-strikes").swaptions.strike[:5].tolist() == [-0.01, -0.005, 0, 0.005, 0.01]
    market = read("Normal vols, strikes are absolute\nExpiry,Tenor,-0.5,0,+0.5\n5Y,10Y,60,61,62\n")
    assert market.swaptions.strike.tolist() == [-0.005, 0, 0.005]
    market = read("Absolute normal vols\nExpiry,Tenor,-50,ATM,50\n5Y,10Y,69,70,72\n")
    assert market.swaptions.strike is None


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        ("1.50,2.00,2.50,3.00", {}),
        ("1.50,2.00,2.50,3.00", {"strikes": "absolute"}),
        ("1.00,2.00,3.00,4.00", {}),
        ("0.01,0.02,0.03,0.04", {}),
        ("25,50,100,200", {}),
        ("1,2,3,5", {"strikes": "absolute"}),
    ],
)
def test_strikes_across_are_not_tenors(read, labels, options):
    with pytest.raises(svlmm.InputError, match="seem to be strikes, and nothing gives the tenor"):
        read(f"expiry,{labels}\n1Yr,95,88,82,80\n", **NORMAL, **options)


def test_strikes_across_are_read_once_they_have_a_tenor(read):
    text = (FILES / "strikes-across.csv").read_text()
    with pytest.raises(svlmm.InputError, match="tenor 10Y"):
        read(text, **NORMAL)
    swaptions = read("tenor 10Y\n" + text, strikes="absolute", **NORMAL).swaptions
    assert swaptions.strike[:6].tolist() == [0.015, 0.02, 0.025, 0.03, 0.035, 0.04]
    assert set(swaptions.tenor) == {10}


ENDS = {(12, 12, 0): 80, (12, 60, 0): 81, (60, 12, 0): 82, (60, 60, 0): 83}


@pytest.mark.parametrize(
    "text",
    [
        (FILES / "maturity-is-end-of-swap.csv").read_text(),
        "Start,End,Vol\n1Y,2Y,80\n1Y,6Y,81\n5Y,6Y,82\n5Y,10Y,83\n",
        "Expiry,Tenor,Maturity,Vol\n1,1,2,80\n1,5,6,81\n5,1,6,82\n5,5,10,83\n",
        "Expiry,Maturity,Vol\n1,1,80\n1,5,81\n5,1,82\n5,5,83\n",
        "Expiry,Maturity,Vol\n2025-03-17,2026-03-19,80\n2025-03-17,2030-03-19,81\n"
        "2029-03-15,2030-03-19,82\n2029-03-15,2034-03-17,83\n",
    ],
)
def test_a_maturity_may_be_the_end_of_the_swap(read, text):
    market = read(text, as_of="2024-03-15", **NORMAL)
    assert (quotes_of(market), market.warnings) == (pytest.approx(ENDS), ())


@pytest.mark.parametrize("corner", ["Expiry\\Swap end", "Expiry\\Maturity"])
def test_a_matrix_by_the_swaps_ends(read, corner):
    market = read(f"{corner},2Y,6Y\n1Y,80,81\n5Y,,82\n", **NORMAL)
    assert quotes_of(market) == pytest.approx({k: v for k, v in ENDS.items() if v < 83})


def test_a_file_at_one_offset():
    files = [FILES / "cube_atm.csv", f"{FILES / 'cube_minus100.csv'}@-100"]
    quotes = quotes_of(svlmm.read_market(FLAT_CURVE, files, **NORMAL))
    assert (len(quotes), quotes[60, 60, 0], quotes[60, 60, -100]) == pytest.approx((12, 87, 90))
    assert svlmm.read_swaptions(files[1]).strike_offset == pytest.approx([-0.01] * 6)
    with pytest.raises(svlmm.InputError, match="gives its own strikes"):
        svlmm.read_market(FLAT_CURVE, f"{FILES / 'broker-smile.csv'}@50", **NORMAL)
    with pytest.raises(svlmm.InputError, match="is in bp"):
        svlmm.read_market(FLAT_CURVE, f"{files[0]}@-0.01", **NORMAL)
    with pytest.raises(svlmm.InputError, match="only swaptions take an offset"):
        svlmm.read_market(f"{files[0]}@100", files[0], **NORMAL)


@pytest.mark.parametrize(
    ("name", "offset"),
    [
        *(
            ("cube_minus100", "-100"),
            ("vols_m50bp", "-50"),
            ("ATM+25", "+25"),
            ("cube-200", "-200"),
        ),
        *(("eur_plus_150", "+150"), ("skew_-75", "-75"), ("cube_p100", "+100"), ("rec50", "-50")),
        *((name, None) for name in ("vols-2024-03-25", "eur-dec-25", "sp500", "ye2025", "me@50")),
    ],
)
def test_a_name_that_suggests_an_offset_needs_one(tmp_path, name, offset):
    (path := tmp_path / f"{name}.csv").write_text("bp,5Y\n5Y,90\n")
    if offset:
        with pytest.raises(svlmm.InputError) as caught:
            svlmm.read_market(FLAT_CURVE, path)
        assert f"{path}@{offset} " in str(caught.value)
    market = svlmm.read_market(FLAT_CURVE, f"{path}@{offset}" if offset else path)
    assert list(quotes_of(market)) == [(60, 60, float(offset or 0))]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FILES / "caps-among-swaptions.csv").read_text(), "caps and floors are not read"),
        ("Type,Expiry,Tenor,bpvol\nCAPFLOOR,2Y,,77\nSWAPTION,5Y,10Y,70\n", "caps and floors"),
        (
            "Book,Expiry,Tenor,bpvol\nEUR Floor,2Y,6M,77\nEUR Swaption,5Y,10Y,70\n",
            "caps and floors",
        ),
        ("Normal vols\n,10Y\n5Y,70\n\nCap vols\n,3M,6M\n5Y,70,71\n", "caps and floors"),
        ("Style,Expiry,Tenor,bpvol\nBermudan,2,5,77\nEuropean,5,10,70\n", "only European"),
        ("Expiry,Tenor,bpvol,Forward start\n5,10,70,0\n5,5,77,2Y\n", "start after the expiry"),
        (
            "Quote type,Expiry,Tenor,Value\nPremium,5,5,310\nNormal,5,10,70\n",
            "not a swaption's vol",
        ),
    ],
)
def test_other_instruments_are_skipped_with_a_warning(read, text, words):
    market = read(text, period=0.5)
    assert quotes_of(market) == pytest.approx({(60, 120, 0): 70})
    assert words in " ".join(market.warnings)


def test_cash_settlement_earns_a_warning(read):
    market = hard("cash-settled")
    assert len(market.swaptions) == 2
    assert market.warnings[0].endswith("cash settlement is treated as physical: row 2")
    assert "treated as physical" in read("Cash-settled normal vols\n,10Y\n5Y,70\n").warnings[0]
    assert read("Expiry,Tenor,Delivery,bpvol\n5,10,Physical,70\n").warnings == ()


def test_dated_expiries_are_whole_months_if_they_are_within_days_of_them(read):
    market = hard("dated-expiries", as_of="2024-03-15")
    assert market.swaptions.expiry.tolist() == [1, 5, 10, 20]
    assert str(market.as_of) == "2024-03-15"
    text = "As of 2024-01-31\nExpiry,Tenor,bpvol\n2024-04-30,5,70\n2025-02-14,5,70\n"
    assert read(text).swaptions.expiry.tolist() == [0.25, 380 / 365]


@pytest.mark.parametrize("name", ["extra-columns", "label-and-years"])
def test_columns_that_agree_are_no_conflict(name):
    market = hard(name)
    expected = {(12, 60, 0): 80, (60, 60, 0): 75}
    assert (quotes_of(market), market.warnings) == (pytest.approx(expected), ())


def test_columns_may_agree_in_different_units(read):
    text = "Expiry,Expiry (months),Tenor,Offset (bp),Offset (%),bpvol\n18M,18,5,50,0.5,80\n"
    assert (quotes_of(read(text)), read(text).warnings) == (pytest.approx({(18, 60, 50): 80}), ())


def test_a_block_for_each_tenor_with_its_shift(read):
    market = hard("smile-blocks")
    quotes = quotes_of(market)
    assert (len(quotes), market.warnings) == (16, ())
    assert quotes[60, 24, 0] == pytest.approx(shifted_bp(0.19, 0.02))
    assert quotes[12, 60, -50] == pytest.approx(shifted_bp(0.25, 0.015, 1, -0.005))
    block = "Expiry,{}Y\nTenor,-50,0,50\n10Y,69,70,72\n"
    assert set(quotes_of(read(block.format(1) + block.format(5), **NORMAL))) == {
        (expiry, 120, offset) for expiry in (12, 60) for offset in (-50, 0, 50)
    }
    lacking = (FILES / "smile-blocks.csv").read_text().replace("Shift,0.015", "")
    with pytest.raises(svlmm.InputError, match="--vol-type"):
        read(lacking)
