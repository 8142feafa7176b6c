"""Each field may be in a column, in the headings or in a title, and the reading says where."""

from pathlib import Path

import pytest

import svlmm
from market_files import quotes_of
from support import cli

FILES = Path(__file__).with_name("hard_files")
SMILES = {(12, 60, -50): 61, (24, 60, -50): 62, (12, 60, 0): 63, (24, 60, 0): 64}
BODY = "-50,61,62\n0,63,64\n"


def test_strikes_down_and_dates_across(read):
    text = (FILES / "smile-strikes-down-dates-across.csv").read_text()
    market = read(text, as_of="2025-12-31")
    quotes = quotes_of(market)
    assert (quotes[12, 60, 0], quotes[12, 60, -100]) == pytest.approx((63, 71))
    assert (len(quotes), market.warnings) == (15, ())
    with pytest.raises(svlmm.InputError, match="--as-of"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Tenor 5Y\nOffset,1Y,2Y\n" + BODY,
        "Tenor 5Y\n,1Y,2Y\n" + BODY,
        "Tenor 5Y\n,1Y,2Y\nATM-50,61,62\nATM,63,64\n",
        "5Y tenor\nStrike \\ Expiry,1,2\n" + BODY,
        "Expiry 1Y\nOffset,5Y,10Y\n-50,61\n0,63\n\nExpiry 2Y\nOffset,5Y,10Y\n-50,62\n0,64\n",
        "Tenor,Offset,2025-03-17,2026-03-16\n5Y,-50,61,62\n5Y,0,63,64\nrows: tenor\n",
        "Expiry,1Y,2Y\nTenor,5Y,5Y\n" + BODY,
        "Strike,1Yx5Y,2Yx5Y\n" + BODY,
        "Year,Month,Expiry,Tenor,-50,0\n2024,2,1,5,1,1\n2024,3,1,5,61,63\n2024,3,2,5,62,64\n",
    ],
)
def test_other_places_for_the_same_fields(read, text):
    as_of = "2024-03-31" if "Month" in text else "2024-03-15"
    assert quotes_of(read(text, as_of=as_of, vol_type="normal")) == pytest.approx(SMILES)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Offset,1Y,2Y\n" + BODY, "may be expiries or tenors: give the other"),
        ("Offset \\ Expiry,1Y,2Y\n" + BODY, "no tenor: add a column named tenor"),
        ("Ech,Tenor,Vol\n5,10,70\n", "no heading names expiry: give --columns expiry=HEADING,"),
        ("Expiry,Jambe,Vol\n5,10,70\n", "no heading names tenor: give --columns tenor=HEADING,"),
        (",5Y,10Y\n?,61.2,62.3\n5Y,63,64\n", "row 2: it has the numbers of a row of data"),
        (",5Y,10Y\n1Y,60,61\n?,62,61\n5Y,63,64\n", "row 3: expiry must be"),
        ("a,b,c\n5,10,70\n", "give --columns expiry=HEADING --columns tenor=HEADING"),
    ],
)
def test_a_refusal_says_what_was_missing(read, text, words):
    with pytest.raises(svlmm.InputError, match=words):
        read(text, vol_type="normal")


def fields_of(tmp_path, text, *flags, name="quotes.csv"):
    (tmp_path / name.partition("@")[0]).write_text(text)
    shown = cli("market", "--swaptions", tmp_path / name, *flags, "--json").json["read_as"]
    return {it["field"]: f"{it['where']}; {it['why']}" for it in shown["swaptions"][0]["fields"]}


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (
            "Maturity,Tail,Bid,Mid\n5,10,69,70",
            ["--vol-type", "normal"],
            {
                "expiry": "column 1 ('Maturity'); it is the first column of times",
                "tenor": "column 2 ('Tail'); it is headed so",
                "strike": "'ATM', from a default; nothing gives one",
                "volatility": "column 4 ('Mid'); it is the mid",
                "kind": "'normal', from a flag; --vol-type says so",
                "unit": "'bp', from the values; their size leaves no other",
            },
        ),
        (
            "Normal vols (bp)\nATM+50\n,3M,6M\n2Y,70,71",
            [],
            {
                "expiry": "the headings of columns 2 to 3; they are times",
                "tenor": "column 1; the headings have the labels under a year",
                "strike": "'ATM+50', from a title; it names one",
                "kind": "'normal', from a title; it says so",
                "unit": "'bp', from a title; it says so",
            },
        ),
        (
            "a,Tenor,bpvol\n5,10,70",
            ["--columns", "expiry=a", "--vol-type", "normal"],
            {
                "expiry": "column 1 ('a'); --columns names it",
                "kind": "'normal', from its heading or key; it says so",
            },
        ),
        (
            "Offset,1Yx5Y,2Yx5Y\n0,0.0061,0.0062\n50,0.0063,0.0064",
            [],
            {"strike": "the headings of the table's rows 2 to 3; they are strikes"},
        ),
    ],
)
def test_each_field_has_its_place_and_its_evidence(tmp_path, text, flags, expected):
    fields = fields_of(tmp_path, text, *flags)
    assert {name: fields[name] for name in expected} == expected


def test_the_offset_after_a_files_name_is_shown(tmp_path):
    fields = fields_of(tmp_path, "bp,10Y\n5Y,70", name="quotes.csv@-100")
    assert ("'-100bp', from a flag" in fields["offset"], "strike" in fields) == (True, False)


def test_the_terminal_shows_the_fields_of_curves_quotes_and_weights(tmp_path):
    (curve := tmp_path / "curve.csv").write_text("Term,DF\n1,0.97\n30,0.4\n")
    files = ("--swaptions", FILES / "vols-matrix.csv", "--weights", FILES / "weights-matrix.csv")
    shown = " ".join(cli("market", "--curve", curve, *files).out.split())
    for line in ("maturity: column 1 ('Term'), since", "volatility: columns 2 to 3", "weight: col"):
        assert f"- {line}" in shown


def test_a_list_to_price_may_be_one_column_of_labels():
    assert svlmm.read_swaptions({"Swaption": ["5Yx10Y"]}) == svlmm.Swaptions(expiry=5, tenor=10)


@pytest.mark.parametrize(
    ("text", "columns"),
    [("5,10,-50,60.5\n", "strike=2"), ("Swaption,bpvol\n5Yx10Y,70\n", "end=1")],
)
def test_a_role_that_the_table_cannot_take_is_refused(read, text, columns):
    with pytest.raises(svlmm.InputError, match=f"--columns {columns} does not suit"):
        read(text, columns=columns, vol_type="normal")
