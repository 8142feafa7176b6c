"""What would change a quote is honoured, refused or named, wherever and however it is said."""

import pytest

import svlmm
from market_files import FLAT_CURVE, normal_twin, quotes_of, read_texts, write_workbook
from svlmm.readers.vendor_prices import read_vendor_prices

SHIFTED = 1e4 * normal_twin(0.24, 0.03, 0.03, 5, 0.02)
BLACK = "Expiry;5Y;10Y\n5Y;24%;27%\n"
LONG = "Expiry,Tenor,{},Normal vol\n"
WINGS = {(60, 120, -100): 68, (60, 120, 100): 74}


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Volatilités lognormales décalées de 2%\n" + BLACK, {(60, 60, 0): SHIFTED}),
        ("Black-Volatilitäten (Verschiebung 2,0 %)\n" + BLACK, {(60, 60, 0): SHIFTED}),
        ("Expiry,Tenor,Black vol,Décalage (%)\n5Y,5Y,24%,2", {(60, 60, 0): SHIFTED}),
        ("Echéance;Durée swap;Volatilité normale (pb)\n5A;10A;70,0", {(60, 120, 0): 70}),
        ("Normal vols\nExpiry,Tenor,Receveur 100,Payeur 100\n5Y,10Y,68,74", WINGS),
        ("Normal vols\nExpiry,Tenor,100 OTM Rcv,100 OTM Pay\n5Y,10Y,68,74", WINGS),
        ("Normal vols\nTenor 10Y\nExpiry \\ Strike,-100,0,100\n5Y,68,70,74", WINGS),
        (LONG.format("Strike,Strike type") + "5Y,10Y,1%,Relative,74", {(60, 120, 100): 74}),
        ("Expiry (days),Tenor,Normal vol\n367,10Y,80\n1826,10Y,78", {(12, 120, 0): 80}),
    ],
)
def test_other_words_for_the_same_things(tmp_path, text, right):
    market = read_texts(tmp_path, text)
    assert {key: quotes_of(market)[key] for key in right} == pytest.approx(right)
    assert market.swaptions.expiry[0] in (1, 5)
    assert market.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        LONG.format("Strike,Strike type") + "5Y,10Y,-1%,Absolute,60\n5Y,10Y,1%,Absolute,66",
        "Normal vols, absoluter Strike\nExpiry;Tenor;-1%;1%\n5Y;10Y;60;66",
    ],
)
def test_absolute_strikes_around_zero(tmp_path, text):
    assert read_texts(tmp_path, text).swaptions.strike == pytest.approx([-0.01, 0.01])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LONG.format("Moneyness") + "5,10,0.8,60\n5,10,1,62\n5,10,1.2,66", "over the forward"),
        (LONG.format("Strike,Strike type") + "5,10,1%,Abs,60\n5,5,1%,Rel,62", "two columns"),
        ("Normal vols\nExpiry;Tenor;K=-1%;K=0%;K=1%\n5Y;10Y;60;62;66", "--strikes absolute"),
    ],
)
def test_strikes_in_doubt_are_refused(tmp_path, text, cause):
    with pytest.raises(svlmm.InputError, match=cause):
        read_texts(tmp_path, text)


def test_a_shift_beside_normal_volatilities_may_be_an_offset(tmp_path):
    text = LONG.format("Shift") + "5Y,10Y,100,74"
    assert "--columns offset=" in read_texts(tmp_path, text).warnings[0]
    market = read_texts(tmp_path, text, columns={"offset": "Shift"})
    assert (quotes_of(market), market.warnings) == (pytest.approx({(60, 120, 100): 74}), ())


def test_shifts_on_other_sheets_are_not_dropped(tmp_path):
    book, header = tmp_path / "book.xlsx", ["Expiry", "5Y", "10Y"]
    black = {"Black vols": [header, ["5Y", 0.24, 0.27]]}
    write_workbook(book, black | {"Shifts": [header, ["5Y", 0.02, 0.02]]})
    with pytest.raises(svlmm.InputError, match="as another --swaptions"):
        svlmm.read_market(FLAT_CURVE, f"{book}#Black vols")
    market = svlmm.read_market(FLAT_CURVE, [f"{book}#Black vols", f"{book}#Shifts"])
    assert quotes_of(market)[60, 60, 0] == pytest.approx(SHIFTED)
    write_workbook(book, black | {"Info": [["Currency", "EUR"], ["Shift", 0.02]]})
    with pytest.raises(svlmm.InputError, match="no shift could be read"):
        svlmm.read_market(FLAT_CURVE, book)


@pytest.mark.parametrize(("name", "title"), [("shifted_black", ""), ("vols", "Przesuniecie 2%\n")])
def test_a_hint_of_a_shift_earns_a_warning(tmp_path, name, title):
    (file := tmp_path / f"{name}.csv").write_text(title + BLACK)
    assert "may speak of a shift" in svlmm.read_market(FLAT_CURVE, file).warnings[0]
    assert svlmm.read_market(FLAT_CURVE, file, vol_type="shifted:0").warnings == ()


@pytest.mark.parametrize("name", ["cube_-1pct", "vols_moins100", "vols_100bp_below"])
def test_names_that_suggest_an_offset(tmp_path, name):
    (file := tmp_path / f"{name}.csv").write_text(BLACK)
    with pytest.raises(svlmm.InputError, match="@-100"):
        svlmm.read_market(FLAT_CURVE, file)


def test_as_of_picks_a_day_of_a_history(tmp_path):
    text = "Date,1Yx10Y,5Yx10Y\n2024-03-14,81,71\n2024-03-15,80,70"
    market = read_texts(tmp_path, text, as_of="2024-03-15", vol_type="normal")
    assert (market.normal_vol, market.warnings) == (pytest.approx([0.008, 0.007]), ())


def test_tables_of_receivers_and_of_payers_are_two_wings(tmp_path):
    table = "{}\nExpiry,Tenor,50,100\n5Y,10Y,{}\n\n"
    text = table.format("Receivers", "69,68") + table.format("Payers", "72,74")
    found = quotes_of(read_texts(tmp_path, text, vol_type="normal"))
    assert {key: found[key] for key in WINGS} == pytest.approx(WINGS)


@pytest.mark.parametrize(
    "text",
    ["Receiver swaptions\nExpiry,Tenor,Offset\n1,1,100", "Expiry,Tenor,Offset,IsCall\n1,1,100,no"],
)
def test_other_ways_to_name_a_receiver(tmp_path, text):
    (file := tmp_path / "list.csv").write_text(text)
    assert svlmm.read_swaptions(file).payer.tolist() == [False]


@pytest.mark.parametrize(
    ("title", "price", "warning"),
    [
        ("Prices", 0.5, ""),
        ("Prices in %", 0.005, ""),
        ("Straddle prices", 0.5, "its payer alone"),
        ("Forward premiums", 0.5, "paid today"),
    ],
)
def test_the_title_of_a_vendors_prices(tmp_path, title, price, warning):
    (file := tmp_path / "vendor.csv").write_text(f"{title}\nExpiry,Tenor,Strike,Price\n5,10,2%,0.5")
    found = read_vendor_prices("vendor", file)
    assert found.price == pytest.approx([price])
    assert [warning in line for line in found.warnings] == [True] * bool(warning)
