"""A cell is used, known not to matter or named; a flag is obeyed or refused; a refusal leads on."""

import logging
import re
import shlex

import pytest

import svlmm
from market_files import FLAT_CURVE, quotes_of
from support import cli, make_model

CLEAN = "expiry,tenor,strike_offset_bp,normal_vol_bp\n5,10,0,70\n"
MATRIX = "Normal vols\nExpiry,10Y\n5Y,70\n"
ONE = pytest.approx({(60, 120, 0): 70})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "expiry,tenor,bpvol,Desk,Vega\n5,10,70,A,3\n",
            "columns that are not read: 'Desk', 'Vega'",
        ),
        ("expiry,tenor,bpvol,Comment\n5,10,70,cash settled\n", "not read: 'Comment'"),
        ("expiry;tenor;bpvol\n5;10;70;;9\n", "not read: column 5 ('9' in row 2)"),
        ("Haircut,12\n" + CLEAN, "rows that are not read: 1 ('Haircut 12')"),
        (CLEAN + "Total,,,70\n", "row 3 ('Total'): a total"),
        (CLEAN + "#REF!,#REF!,#REF!,#REF!\n", "row 3 ('#REF! #REF! #REF! #REF!'): an error cell"),
        (MATRIX + "\nMaturity,Rate\n1Y,0.03\n2Y,0.04\n", "not read: 5 to 7 ('Maturity Rate')"),
        (MATRIX + "\nPremiums\n,5Y,10Y\n5Y,1,2\n", "(the table 'Premiums')"),
        (MATRIX + "\nHaircuts\n,5Y,10Y\n1Y,61,62\n", "(the table 'Haircuts')"),
        (MATRIX + "\nBlack vols\n,10Y\n5Y,25\n", "where the file has normal volatilities too"),
        (CLEAN + "\nexpiry,tenor,premium\n5,10,300\n", "a table of other than volatilities"),
        ({"5Y": {"10Y": 0.007}, "haircuts": [1, 2]}, "keys that are not read: 'haircuts'"),
    ],
)
def test_what_is_not_read_is_named(read, text, words):
    market = read(text)
    (warning,) = market.warnings
    assert words in warning
    assert quotes_of(market) == ONE


@pytest.mark.parametrize(
    "text",
    [
        ",id,expiry,tenor,bpvol,Source,ccy,date\n0,Q1,5,10,70,the desk,EUR,2024-03-15\n",
        "Swaption,Expiry,Expiry date,Tenor,bpvol\n5Yx10Y,5Y,2029-03-15,10Y,70\n",
        "Version,2\nExpiry,Tenor,Vol\nyears,years,bp\n5,10,70\n\nChecked by the desk\n",
        "Normal vols, rates +100bp\nExpiry,Tenor,Vol\n5,10,70\n",
        "Normal vols in the +100bp stress\nExpiry,10Y\n5Y,70\n",
        "Option,Expiry,Tenor,bpvol,Cash settled\nCall,5,10,70,N\n",
        "expiry,tenor,Black vol,Normal vol bid,Normal vol mid,Spare\n5,10,21,69,70,NA\n",
    ],
)
def test_what_cannot_matter_earns_no_warning(read, text):
    assert (quotes_of(read(text)), read(text).warnings) == (ONE, ())


def test_a_curve_and_quotes_on_one_sheet_account_for_each_other(tmp_path):
    (path := tmp_path / "both.csv").write_text("maturity,discount_factor\n1,.97\n20,.5\n\n" + CLEAN)
    assert "rows that are not read: 2 to 3" in svlmm.read_market(FLAT_CURVE, path).warnings[0]
    market = svlmm.read_market(path, path)
    assert (quotes_of(market), market.warnings) == (ONE, ())


def test_pricing_names_what_it_does_not_read(tmp_path, caplog):
    (path := tmp_path / "book.csv").write_text("expiry,tenor,Notional\n5,10,1000\n")
    svlmm.save_model(make_model(), model := tmp_path / "model.json")
    result = cli("price", model, "--swaptions", path, "--json", "--out", tmp_path / "out.csv")
    assert result.json["warnings"] == [f"{path}: columns that are not read: 'Notional'"]
    assert result.err.count("'Notional'") == 1
    assert cli("price", model, "--swaptions", tmp_path / "out.csv").err == ""
    assert svlmm.read_market(FLAT_CURVE, tmp_path / "out.csv").warnings == ()
    with caplog.at_level(logging.WARNING, "svlmm"):
        svlmm.read_swaptions(path)
    assert "'Notional'" in caplog.text


WING = "expiry,tenor,strike_offset_bp,normal_vol_bp\n5,10,50,70\n"


@pytest.mark.parametrize(
    "options",
    [
        {"vol_unit": "percent"},
        {"strike_unit": "percent"},
        {"strikes": "absolute"},
        {"vol_type": "lognormal"},
        {"columns": "shift=Displacement"},
        {"match": "USD"},
    ],
)
def test_a_flag_that_the_file_contradicts_is_refused(read, options):
    with pytest.raises(svlmm.InputError, match="--" + next(iter(options)).replace("_", "-")):
        read(WING, **options)


def test_a_flag_with_nothing_to_act_on_is_harmless(read):
    idle = {"strikes": "absolute", "strike_unit": "percent", "rows": "tenor", "smile": "spread"}
    market = read(CLEAN, date_order="mdy", as_of="2024-03-15", columns="path=Trial", **idle)
    assert (quotes_of(market), market.warnings) == (ONE, ())
    market = read(
        WING,
        "a,b,c\n5,5,0.6\n",
        vol_unit="percent",
        columns="expiry=a,tenor=b,vol=c",
        vol_type="normal",
    )
    assert quotes_of(market) == pytest.approx({(60, 120, 50): 70, (60, 60, 0): 60})


def test_as_of_is_never_read_day_for_month(read):
    text = "date,expiry,tenor,bpvol\n04/07/2025,5,10,60\n07/03/2025,5,10,70\n"
    assert quotes_of(read(text, as_of="2025-07-03", date_order="mdy")) == ONE
    with pytest.raises(
        svlmm.InputError, match=r"nothing for 2025-07-04; the nearest .* 2025-07-03"
    ):
        read(text, as_of="2025-07-04", date_order="mdy")
    with pytest.raises(svlmm.InputError, match="--date-order"):
        read(text, as_of="2025-07-04")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Titre\nEch,Jambe,Niveau\n5Y,10Y,70\n", ["expiry=Ech", "tenor=jambe", "vol=3"]),
        ("Tenor,Expiry,Vol\n5,10,70\n", {"expiry": "Tenor", "tenor": "Expiry"}),
        ("x,70,5,15,9\n", {"expiry": 3, "end": 4, "vol": 2}),
        ("Name,Level\n5Yx10Y,70\n", "expiry=Name,vol=Level"),
        ("a,b,c\nyears,months,bp\n5,120,70\n", "expiry=a,tenor=b,vol=c"),
        ("Term,5Y\n10Y,70\n", "tenor=Term"),
        ("expiry,tenor,-50,ATM,50\n5,10,71,70,72\n", "vol=ATM"),
    ],
)
def test_columns_settles_a_table(read, text, columns):
    assert quotes_of(read(text, columns=columns, vol_type="normal")) == ONE


def test_columns_gives_every_role(read):
    roles = ("expiry", "tenor", "strike", "vol", "shift", "side", "weight")
    market = read(
        "a,b,c,d,e,f,g\n5,10,3%,20%,1%,R,2\n", columns=dict(zip(roles, "abcdefg", strict=True))
    )
    named = read("expiry,tenor,strike,black vol,shift,type,weight\n5,10,3%,20%,1%,R,2\n")
    assert (market, market.warnings) == (named, ())
    for columns, words in (
        ("tnor=a", "Did you mean 'tenor'"),
        ("a", "ROLE=HEADING"),
        ("vol=a,vol=b", "twice"),
    ):
        with pytest.raises(svlmm.InputError, match=words):
            read(CLEAN, columns=columns)


@pytest.mark.parametrize("match", ["base", "Run=base", "0", "Shock=0"])
def test_match_filters_rows_by_any_key_column(read, match):
    key = "Shock" if "0" in match else "Run"
    names = ("0", "100") if "0" in match else ("base", "baseline up")
    text = f"{key},expiry,tenor,bpvol\n{names[1]},5,10,90\n{names[0]},5,10,70\n"
    assert (quotes_of(read(text, match=match)), read(text, match=match).warnings) == (ONE, ())


def test_match_filters_swaptions_to_price():
    book = {"Desk": ["north", "south"], "expiry": [1, 2], "tenor": 5}
    assert svlmm.read_swaptions(book, match="south").expiry.tolist() == [2]


@pytest.mark.parametrize("period", ["1/12", "1M", " 1 / 12 ", 1 / 12])
def test_a_period_may_be_a_fraction_and_a_short_one_earns_a_warning(read, period):
    market = read(CLEAN, period=period)
    assert market.period == 1 / 12
    assert "fixed legs are taken to pay every period" in market.warnings[0]


@pytest.mark.parametrize("period", ["1/0", "0", "-1/2", "abc", "nan", "5%"])
def test_a_period_that_is_none_is_refused(period):
    result = cli("market", "--period", period)
    assert (result.status, "period must be above 0" in result.err) == (2, True)


# Each text holds 5y x 10y at 70 bp. A placeholder in a message stands for the word beside it.
REFUSED = {
    "two-expiries": ("Expiry,Option term,Tenor,bpvol\n5,7,10,70\n", {}),
    "same-heading": ("Expiry,Expiry,Tenor,bpvol\n5,7,10,70\n", {}),
    "tenor-or-end": ("Expiry,Swap maturity,bpvol\n5,10,70\n", {}),
    "two-vols": ("Expiry,Tenor,Old bpvol,New bpvol\n5,10,70,80\n", {"NAME": "old"}),
    "series": ("Desk,Expiry,Tenor,bpvol\nA,5,10,60\nB 2,5,10,70\n", {}),
    "tables": ("USD\nbp,10Y\n5Y,60\n\nEUR\nbp,10Y\n5Y,70\n", {}),
    "dates": ("Date,Expiry,Tenor,bpvol\n01/02/2024,5,10,60\n02/03/2024,5,10,70\n", {}),
    "rows": ("bp\nTenor,10Y,20Y\n5Y,70,NA\n", {}),
    "no-headings": (
        "a,b,bpvol\n5,10,70\n",
        {"expiry=HEADING": "expiry=a", "tenor=HEADING": "tenor=b", "vol=HEADING": "vol=3"},
    ),
    "tenors-are-rates": (
        "Expiry,Swap,Years,bpvol\n5,0.031,10,70\n",
        {"tenor=HEADING": "tenor=Years"},
    ),
    "unknown-key": (
        "Run,Expiry,Tenor,bpvol\n1,5,10,60\n2,5,10,70\n",
        {"--columns offset=HEADING": "", "HEADING=VALUE": "Run=2"},
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_following_a_refusal_leads_to_the_market(tmp_path, name):
    text, filled = REFUSED[name]
    (path := tmp_path / "quotes.csv").write_text(text)
    refusal = cli("market", "--swaptions", path)
    assert refusal.status == 2
    advice = " ".join(refusal.err.split())
    for placeholder, word in filled.items():
        advice = advice.replace(placeholder, word)
    flags = re.search(r"(--[a-z-]+ (?!as |if |or )('[^']+'|[^\s,]+) ?)+", advice)[0]
    (quote,) = cli("market", "--swaptions", path, *shlex.split(flags), "--json").json["quotes"]
    assert list(quote.values()) == [5, 10, 0, 70]


@pytest.mark.parametrize(
    ("text", "advice", "old", "new"),
    [
        ("Expiry,Maturity,bpvol\n5,15,70\n", "head it tenor or end", "Maturity", "end"),
        ("bp\nExpiry,-50,0,50\n5Y,NA,70,NA\n", "title such as 'tenor 10Y'", "bp", "bp tenor 10Y"),
        ("expiry,tenor,bpvol,side\n5,10,70,buy\n", "another heading", "side", "deal"),
        ("expiry,tenor,bpvol\n5,10,70\nmisc,1,2\n", "remove it", "misc,1,2", ""),
        ("expiry,tenor,bpvol\n2029,10,70\n", "write years from today", "2029", "5"),
    ],
)
def test_following_a_refusal_by_editing_the_file(read, text, advice, old, new):
    with pytest.raises(svlmm.InputError, match=advice):
        read(text)
    assert quotes_of(read(text.replace(old, new, 1))) == ONE
