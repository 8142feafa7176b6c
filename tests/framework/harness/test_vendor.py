"""Tables of prices or volatilities."""

import numpy as np
import pytest

import svlmm
from support import make_model
from suspects import JUDGE, fair, few_quotes

MODEL, QUOTES = make_model(years=30), few_quotes()
FAIR = fair(MODEL, QUOTES)
DECLARED = "vendor:dynamics=lognormal"
PLACES = {
    "expiry": QUOTES.expiry,
    "tenor": QUOTES.tenor,
    "strike_offset_bp": QUOTES.strike_offset * 1e4,
}


def enter(columns, spec=DECLARED, quotes=None, **options):
    table = {name: np.asarray(column).tolist() for name, column in columns.items()}
    return svlmm.compare(MODEL, quotes, pricers=[JUDGE, spec], prices={"vendor": table}, **options)


@pytest.mark.parametrize(
    ("column", "values", "verdict"),
    [
        ("price", FAIR.price, "pass"),
        ("price", FAIR.price.round(6), "pass"),
        ("price", FAIR.price * 1.001, "fail"),
        ("normal_vol_bp", (FAIR.normal_vol * 1e4).round(1), "pass"),
        ("normal_vol_bp", (FAIR.normal_vol * 1e4).round(2) + 0.03, "fail"),
        ("normal_vol_bp", (FAIR.normal_vol * 1e4).round(0), "fail"),
    ],
)
def test_a_declared_table_is_judged_with_room_for_its_rounding(column, values, verdict):
    assert enter(PLACES | {column: values}).pairs[0].verdict == verdict


def test_an_undeclared_table_is_measured_until_there_is_a_tolerance():
    table = PLACES | {"normal_vol_bp": FAIR.normal_vol * 1e4 + 0.5}
    result = enter(table, "vendor")
    assert (result.pairs[0].verdict, result.pairs[0].cause) == ("measured", "unknown")
    assert result.pairs[0].rms_gap_bp == pytest.approx(0.5)
    assert "vendor is measured, not judged" in result.findings[0]
    assert [enter(table, "vendor", tolerance_bp=bp).passed for bp in (0.4, 0.6)] == [False, True]


def test_a_table_may_state_its_error():
    table = PLACES | {"normal_vol_bp": FAIR.normal_vol * 1e4 + 0.5}
    assert enter(table, DECLARED + ",error_bp=0.6").passed
    assert not enter(table | {"error_bp": [0.2] * 20}).passed
    assert enter(table | {"error_bp": [0.2] * 20}, DECLARED + ",kind=statistical").passed
    with pytest.raises(svlmm.InputError, match="needs error_bp"):
        enter(table, DECLARED + ",kind=statistical")


def test_rows_are_matched_by_swaption_in_any_order_and_by_either_kind_of_strike():
    table = {
        "expiry": QUOTES.expiry,
        "tenor": QUOTES.tenor,
        "strike": FAIR.strike,
        "price": FAIR.price,
    }
    result = enter({name: column[::-1] for name, column in table.items()}, quotes=QUOTES[:15])
    assert (result.verdict, result.pairs[0].quotes_compared) == ("pass", 15)
    assert result.warnings == ("vendor: 5 of its rows match none of the quotes",)


def test_a_table_that_covers_few_of_the_given_quotes_confirms_nothing():
    table = {name: column[:3] for name, column in (PLACES | {"price": FAIR.price}).items()}
    assert enter(table).verdict == "pass"
    assert not enter(table, quotes=QUOTES).passed


def test_the_output_of_price_enters_as_it_is_but_must_agree_with_itself():
    result = enter(FAIR.columns())
    assert (result.verdict, result.warnings) == ("pass", ())
    edited = enter(FAIR.columns() | {"normal_vol_bp": FAIR.normal_vol * 1e4 + 1})
    assert edited.failures[0].startswith("vendor fails: consistency")


def test_a_price_below_intrinsic_fails_unless_its_author_flags_it():
    table = PLACES | {"price": np.append(FAIR.price[0] / 10, FAIR.price[1:])}
    assert enter(table).failures[0].startswith("vendor fails: bounds")
    assert enter(table | {"status": ["stale"] + ["ok"] * 19}).verdict == "pass"


def test_a_table_in_a_desks_own_words_is_the_same_table(tmp_path):
    quotes = svlmm.Swaptions(expiry=5, tenor=10, strike_offset=[-0.01, 0], payer=[False, True])
    receiver, payer = fair(MODEL, quotes).price
    (path := tmp_path / "vendor.csv").write_text(
        "Option Expiry,Swap Tenor,Offset (bp),Side,Premium\n"
        f"5Y,10Y,-100,R,{receiver}\n60M,10 yr,ATM,Pay,{payer}\n\nSource: the desk\n"
    )
    result = svlmm.compare(MODEL, pricers=[JUDGE, DECLARED], prices={"vendor": path})
    assert (result.verdict, result.pairs[0].quotes_compared, result.warnings) == ("pass", 2, ())


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"status": ["ok"] * 17 + ["Success"] * 3}, "3 of its rows are left out"),
        ({"price": FAIR.price.round(4)}, "its prices seem rounded to more than 1e-06"),
    ],
)
def test_what_could_sway_the_verdict_unseen_earns_a_warning(columns, words):
    (warning,) = enter(PLACES | {"price": FAIR.price} | columns).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("expiry,tenor\n5,10", "needs a column price or normal_vol_bp"),
        ("expiry,price\n5,0.1", "names tenor"),
        ("expiry,tenor,price", "0 rows"),
        ("expiry,tenor,price\n5,10,NaN", "row 2: price must be a finite number"),
        ("expiry,tenor,price\n-5,10,0.1", "row 2: expiry must be above 0"),
        ("expiry,tenor,normal_vol_bp\n5,10,-3", "row 2: normal_vol_bp must be at least 0"),
        ("expiry,tenor,price\n5,10,0.1\n5,10,0.2", "row 3: row 2 gives another value"),
        ("expiry,tenor,price\n50,10,0.1", "beyond its curve"),
        ("expiry,tenor,normal_vol_bp\n5,10,82,13", "row 2: it has more numbers than the header"),
        ("expiry,tenor,strike,price\n5,10,2.5,0.1", "strikes are near 2.5, and must be decimals"),
        ("expiry,tenor,price\n5,10,55529", "must be for a notional of 1"),
        ("expiry,tenor,normal_vol_bp\n5,10,0.0082", "must be in bp"),
    ],
)
def test_a_bad_table_is_refused_with_its_file_and_row(tmp_path, text, words):
    path = tmp_path / "vendor.csv"
    path.write_text(text)
    with pytest.raises(svlmm.InputError, match=words) as caught:
        svlmm.compare(MODEL, prices={"vendor": path})
    assert "vendor.csv" in str(caught.value)


def test_a_table_cannot_pose_as_an_installed_pricer():
    with pytest.raises(svlmm.InputError, match="that is an installed pricer"):
        svlmm.compare(MODEL, prices={"heston": {"expiry": [5], "tenor": [10], "price": [0.05]}})
