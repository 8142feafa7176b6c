"""Each threshold by which a table of scenarios is understood, from both sides."""

import datetime

import numpy as np
import pytest

import svlmm
from scenario_support import CURVE, as_lines, ho_lee, write_lines
from svlmm.readers.scenarios import quoting, steps
from svlmm.readers.scenarios.account import Account
from svlmm.readers.scenarios.header import is_grid
from svlmm.readers.scenarios.naming import understand
from svlmm.readers.scenarios.series import Name, Term
from svlmm.scenarios.check.assets import Asset, AssetColumn, AssetKind, Form
from svlmm.scenarios.check.levels import settle
from svlmm.tables.times import Moment

SMALL = ho_lee(6, 2, (1, 2))
KEYS = {name: SMALL[name] for name in ("path", "time")}
DEFLATORS = KEYS | {"deflator": SMALL["deflator"]}
BONDS = {name: x for name, x in SMALL.items() if name != "deflator"}
SIGNS = np.resize([1.0, -1.0], 400)
STEEP = svlmm.DiscountCurve(
    maturity=(knots := np.arange(1, 601) / 12),
    discount_factor=np.exp(-0.02 * knots - 0.001 * knots**2),
)


def starting_at(first):
    return first * (1 + 0.001 * SMALL["time"] * SMALL["path"])


def checked(columns, **options):
    """The result, or the message of its refusal."""
    try:
        return svlmm.check_scenarios(columns, CURVE, **options)
    except svlmm.InputError as error:
        return str(error)


def steps_a_year(counts, logs=None, yields=None):
    logs = np.full((len(counts), 2), np.nan) if logs is None else logs
    moments = [Moment("steps", count) for count in counts]
    early = steps.EarlyPaths(moments, logs, [], None if yields is None else (1.0, yields))
    try:
        return round(1 / steps.step_length("s", early, STEEP, Account()))
    except svlmm.InputError:
        return "asked"


def test_counts_past_150_are_months():
    assert [steps_a_year([1, last]) for last in (150, 151)] == [1, 12]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"scale": 1.24}, 12),
        ({"scale": 1.26}, 1),
        ({"volatility": 0.024}, 12),
        ({"volatility": 0.026}, 1),
        ({"odd_dates": 2}, 12),
        ({"odd_dates": 3}, 1),
        ({"scale": 1.25, "volatility": 0.01, "errors": 3.8}, 12),
        ({"scale": 1.25, "volatility": 0.01, "errors": 4.2}, 1),
    ],
)
def test_deflators_show_months_if_they_fall_and_spread_so_on_the_first_24_dates(change, expected):
    given = {"scale": 1, "volatility": 0, "odd_dates": 0, "errors": 0} | change
    years = np.arange(1, 41)[:, None] / 12
    spread = given["volatility"] * np.sqrt(years**3 / 3)
    logs = given["scale"] * np.log(STEEP.discount(years)) + spread * (SIGNS - given["errors"] / 20)
    logs[24 - given["odd_dates"] :] += 0.1
    assert steps_a_year(range(1, 41), logs) == expected


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"volatility": 0.0138}, 12),
        ({"volatility": 0.014}, "asked"),
        ({"volatility": 0.0041}, 12),
        ({"volatility": 0.0039}, 1),
        ({"dates": 12}, 12),
        ({"dates": 8}, 1),
        ({"below": 4e-4}, 12),
        ({"below": 6e-4}, 1),
    ],
)
def test_with_no_deflator_yields_show_months_if_they_follow_the_forwards_calmly(change, expected):
    given = {"volatility": 0.008, "dates": 24, "below": None} | change
    years = np.arange(1, given["dates"] + 1)[:, None] / 12
    spread = given["volatility"] * np.sqrt(years)
    yields = np.log(STEEP.discount(years) / STEEP.discount(years + 1)) + spread * SIGNS
    if given["below"]:
        yields -= 4 * spread / 20 + given["below"]
    assert steps_a_year(range(1, given["dates"] + 1), yields=yields) == expected


def test_a_first_date_within_four_days_of_today_is_today():
    dates = [f"{2025 + int(t)}-06-10" for t in SMALL["time"]]
    found = [checked(SMALL | {"time": dates}, as_of=datetime.date(2025, 6, d)) for d in (14, 15)]
    assert (found[0].martingale.time[0], "is before --as-of" in found[1]) == (0, True)


def test_calendar_years_start_within_a_year_of_today():
    columns = SMALL | {"time": 2025 + SMALL["time"]}
    found = [checked(columns, as_of=f"{year}-06-30") for year in (2023, 2024, 2026, 2027)]
    assert [isinstance(each, str) for each in found] == [True, False, False, True]


READINGS = quoting.readings_of(understand(Name(("zc_1",)), ()), None, None)


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        (0.14, "decimal"),
        (0.16, "percent"),
        (0.89, "percent"),
        (0.91, "price"),
        (24, "percent"),
        (26, "bp"),
    ],
)
def test_the_size_of_a_bonds_numbers_suggests_what_they_are(size, expected):
    assert expected in quoting.by_size(READINGS, np.full((1, 3), size))


def test_time_0_confirms_a_reading_to_a_basis_point_and_a_near_tie_goes_to_annual_rates():
    def kind(rate, gap):
        curve = svlmm.DiscountCurve(maturity=[1.0], discount_factor=[np.exp(-rate)])
        today = np.array([rate + gap + 1e-13])
        found = quoting.on_the_curve(READINGS[:7], today[None], today, np.ones(1), curve)
        return found and found.kind

    assert [kind(0.03, gap) for gap in (-0.9e-4, -1.1e-4)] == ["continuous", None]
    assert [kind(0.002, gap) for gap in (0.7e-6, 0.6e-6)] == ["spot", "continuous"]


def test_bare_maturities_are_months_if_they_are_the_usual_ones_up_to_60_or_more():
    def months(*sizes):
        return quoting.count_months([Term(size) for size in sizes], [], np.empty(0), None)

    assert [months(3, 12, 60), months(3, 12, 48), months(3, 10, 60)] == [True, False, False]


def test_a_numeraire_on_a_first_date_is_todays_unless_one_step_could_have_earned_it():
    def first_deflator(start):
        columns = BONDS | {"time": 2025 + SMALL["time"], "numeraire": start / SMALL["deflator"]}
        return svlmm.read_scenarios(columns).deflator[0, 0]

    assert [first_deflator(start) for start in (1.17, 1.15)] == [1, 1 / 1.15]


def test_unnamed_values_are_deflators_if_they_start_near_1():
    found = [checked(KEYS | {"value": starting_at(first)}) for first in (0.69, 0.71, 1.29, 1.31)]
    assert [isinstance(each, str) for each in found] == [True, False, False, True]


def test_an_unknown_column_that_starts_near_1_may_be_the_deflator():
    found = [checked(BONDS | {"Abz": starting_at(first)}) for first in (0.89, 0.91, 1.09, 1.11)]
    assert ["no column gives the deflator" in str(each) for each in found] == [
        False,
        True,
        True,
        False,
    ]


P5, R5 = float(CURVE.discount(5)), float(-np.log(CURVE.discount(5)) / 5)


@pytest.mark.parametrize(
    ("table", "heading", "within", "outside"),
    [
        (SMALL, "Kurs 5", 0.86 * P5, 0.84 * P5),
        (SMALL, "Kurs 5", 109 * R5, 111 * R5),
        (SMALL, "lang", P5 + 1.5e-6, P5 + 2.5e-6),
        (DEFLATORS, "lang", 0.31, 0.29),
        (DEFLATORS, "lang", 1.09, 1.11),
    ],
)
def test_what_looks_like_a_bond(table, heading, within, outside):
    found = [
        checked(table | {heading: starting_at(first)}).unread_bonds for first in (within, outside)
    ]
    assert found == [(heading,), ()]


def test_prices_above_10_may_be_for_a_notional_of_100():
    found = [checked(DEFLATORS | {"zcb_1": starting_at(first)}).warnings for first in (9.9, 10.1)]
    assert ["for 100" in str(each) for each in found] == [False, True]


def test_at_a_single_date_a_code_names_sets_if_it_has_up_to_ten_values(monkeypatch):
    monkeypatch.setattr("svlmm.readers.scenarios.head.SAMPLE", 44)
    columns = ho_lee(44, 1, (1,))
    columns = {name: x[np.argsort(columns["time"], kind="stable")] for name, x in columns.items()}
    found = [checked(columns | {"Zone": columns["path"] % sets}) for sets in (10, 11)]
    assert ["must not be mixed" in str(each) for each in found] == [True, False]


def test_a_header_may_have_29_rows_of_numbers_above_it(tmp_path):
    def is_found(rows):
        file = write_lines(tmp_path / "s.csv", ["7,3,9,4,1"] * rows + as_lines(SMALL))
        return not isinstance(checked(file), str)

    assert [is_found(29), is_found(30)] == [True, False]


def test_headings_are_a_grid_if_they_are_whole_months():
    assert [is_grid([Moment("steps", size)]) for size in (0.087, 0.088)] == [True, False]


def test_a_lone_matrix_without_headings_must_start_like_deflators(tmp_path):
    def is_read(first):
        lines = [f"{first},{0.4 - k / 100},0.3" for k in range(5)]
        return "found no header row" not in str(checked(write_lines(tmp_path / "s.csv", lines)))

    assert [is_read(0.51), is_read(0.49)] == [True, False]


@pytest.mark.parametrize(
    ("first", "part"),
    [
        (0.49, "UNTESTED"),
        (0.51, "INDEX"),
        (1.49, "INDEX"),
        (1.51, "UNTESTED"),
        (19, "UNTESTED"),
        (20, "INDEX"),
    ],
)
def test_a_bare_name_is_an_index_if_it_starts_as_one(first, part):
    assert understand(Name(("Equity",)), (), first).asset.part.name == part


def test_a_name_of_two_letters_that_starts_at_0_is_a_factor():
    assert [bool(understand(Name((name,)), (), 0.0).asset) for name in ("xw1", "xwq1")] == [
        False,
        True,
    ]


def settled(kind, form, *dates):
    asset = Asset(name="a", kind=kind, value=AssetColumn(heading="a", form=form))
    time = np.arange(1.0, len(dates) + 1)
    return settle(asset, time, lambda date: {"a": dates[int(date) - 1]}, [])


@pytest.mark.parametrize(("kind", "usual"), [(AssetKind.INDEX, 1.0), (AssetKind.CPI, 0.3)])
def test_returns_larger_than_usual_are_in_percent(kind, usual):
    found = [settled(kind, Form.RETURN, size * usual * SIGNS) for size in (0.98, 1.02)]
    assert [each.asset.value.percent for each in found] == [False, True]


def test_values_near_1_are_levels_if_they_carry_on_from_date_to_date():
    first = 1 + 0.1 * SIGNS
    found = [
        settled(AssetKind.INDEX, Form.RETURN, first, 1 + 0.1 * k * SIGNS) for k in (0.49, 0.51)
    ]
    assert [each.asset.value.form for each in found] == [Form.GROWTH, Form.LEVEL]


def test_an_index_within_a_tenth_of_a_power_of_ten_started_there():
    found = [settled(AssetKind.INDEX, Form.LEVEL, median + SIGNS) for median in (109, 111)]
    assert [(each.base, each.anchored) for each in found] == [(100, True), (111, False)]


def test_discount_factors_are_asked_about_if_their_product_is_three_times_nearer_the_curve():
    def is_asked(share):
        time = np.array([1.0, 2.0])
        expected = np.log(CURVE.discount(2))
        last = 0.4 * expected
        logs = [expected - last + share * 0.6 * expected, last]
        return "step-discount" in str(checked({"time": time, "discount_factor": np.exp(logs)}))

    assert [is_asked(0.32), is_asked(0.35)] == [True, False]


def test_the_mean_yield_may_miss_the_forwards_on_one_date_in_ten():
    def found(odd_dates):
        years = np.arange(1, 25)[:, None] / 12
        yields = np.log(STEEP.discount(years) / STEEP.discount(years + 1))
        yields = yields + 0.008 * np.sqrt(years) * SIGNS
        yields[-odd_dates:] -= 0.01
        return steps_a_year(range(1, 25), yields=yields)

    assert [found(2), found(3)] == [12, 1]


def test_unnamed_values_that_start_above_10_are_an_account():
    columns = KEYS | {"value": 100 / SMALL["deflator"]}
    np.testing.assert_allclose(svlmm.read_scenarios(columns).deflator.ravel(), SMALL["deflator"])


def test_real_rates_are_in_percent_if_one_in_ten_is_too_large_for_a_decimal():
    rates = np.where(SMALL["time"] == 2, 0.5, 0.1)
    found = svlmm.read_scenarios(SMALL | {"cpi": starting_at(1), "real_spot_1": rates})
    assert found.real_zcb[0, 0, 0] == pytest.approx(1 / 1.001)


def test_an_unnumbered_column_is_a_bond_if_it_starts_at_a_price_of_up_to_60_years():
    firsts = CURVE.discount([60, 61])
    assert [checked(SMALL | {"lang": starting_at(x)}).unread_bonds for x in firsts] == [
        ("lang",),
        (),
    ]


def test_the_flag_that_is_suggested_for_an_unread_bond_goes_by_its_size():
    found = [checked(DEFLATORS | {"Kurs 5": starting_at(first)}).warnings for first in (0.14, 0.16)]
    assert ['"spot=Kurs {m}"' in each[0] for each in found] == [True, False]


def test_a_zero_rate_with_no_maturity_looks_like_a_bond_below_the_size_of_a_price():
    found = [
        checked(DEFLATORS | {"spot": starting_at(first)}).unread_bonds for first in (0.02, 1.2)
    ]
    assert found == [("spot",), ()]


def test_three_fractions_may_be_weights_and_two_name_sets():
    found = [checked(SMALL | {"w": (SMALL["path"] % kinds + 0.5) / 9}) for kinds in (2, 3)]
    assert ["must not be mixed" in found[0], "path-weight=w" in found[1]] == [True, True]


def test_a_label_for_each_path_names_sets_only_if_there_are_two():
    def is_refused(paths):
        columns = ho_lee(paths, 2, (1, 2))
        return isinstance(checked(columns | {"Run": columns["path"] + 10}), str)

    assert [is_refused(2), is_refused(3)] == [True, False]


def test_three_numbered_rows_without_a_heading_are_rs_row_names(tmp_path):
    header, *rows = as_lines(ho_lee(1, 2, (1,)))
    lines = [header, *(f"{k},{row}" for k, row in enumerate(rows, 1))]
    assert checked(write_lines(tmp_path / "s.csv", lines)).martingale.time.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("titles", "remarks", "is_read"), [(19, 5, True), (20, 5, False), (0, 6, False)]
)
def test_a_header_has_up_to_seven_rows_below_up_to_19_titles(tmp_path, titles, remarks, is_read):
    labels = [
        "Name" + ",Deflator,ZCB 1Y" * 2,
        "Trial,1,1,2,2",
        *["Measure" + ",value" * 4] * remarks,
    ]
    lines = ["Title"] * titles + labels + ["0" + ",1,0.98" * 2, "1" + ",0.98,0.97" * 2]
    assert isinstance(checked(write_lines(tmp_path / "s.csv", lines)), str) != is_read
