"""Indices, income, inflation and cash, under other generators' headings, give the same paths."""

import re

import attrs
import numpy as np
import pytest

import svlmm
from index_support import TERMS, as_scenarios, equity, inflation, rates
from scenario_support import CURVE, as_lines, by_path, rows_of, write_lines

RATES = rates(200, 6)
INDEX, PROPERTY = equity(RATES), equity(RATES, seed=1, vol=0.08)
REAL = inflation(RATES)
CPI, D = REAL["cpi"].reshape(INDEX.shape), by_path(RATES, "deflator")
INCOME = np.pad(0.03 + 0.1 * (by_path(RATES, "zcb_1")[:, 1:] - 0.97), ((0, 0), (1, 0)))
ASSETS, EUR = "ESG.Assets.EquityAssets.", "ESG.Economies.EUR."


def steps(level, first=0.0):
    return np.pad(level[:, 1:] / level[:, :-1] - 1, ((0, 0), (1, 0)), constant_values=first)


PRICE = np.cumprod(1 + steps(INDEX) - INCOME, axis=1)
WITHOUT_YIELD = INDEX / 1.04 ** by_path(RATES, "time")


def table(series):
    return RATES | {name: np.ravel(values) for name, values in series.items()}


@pytest.mark.parametrize(
    ("name", "series", "options"),
    [
        ("E_EUR", {f"{ASSETS}E_EUR.TotalReturnIndex": INDEX}, {}),
        ("E_EUR", {f"{ASSETS}E_EUR.TotalReturn": steps(INDEX)}, {}),
        (
            "E_EUR",
            {f"{ASSETS}E_EUR.CapitalChange": steps(PRICE), f"{ASSETS}E_EUR.IncomeReturn": INCOME},
            {},
        ),
        ("equity", {"equity_total_return_index": 100 * INDEX, "equity_price": PRICE}, {}),
        ("Equity", {"Equity": 4250 * INDEX, "Equity vol": 0.2 + 0 * D}, {}),
        ("Equity", {"Equity return (%)": 100 * steps(INDEX, np.nan)}, {}),
        ("Equity", {"Equity": steps(INDEX)}, {}),
        ("equity", {"equity_return": 1 + steps(INDEX)}, {}),
        ("equity", {"equity_total_return": INDEX}, {}),
        ("equity", {"equity_log_return": np.log1p(steps(INDEX))}, {}),
        ("Equity", {"Equity price": WITHOUT_YIELD, "Dividend yield": 4 + 0 * D}, {}),
        ("credit", {"index_credit": INDEX}, {}),
        ("Z", {"Z": INDEX}, {"columns": {"index": "Z"}}),
        ("Z", {"Z": steps(INDEX)}, {"columns": {"return": "Z"}}),
        ("Z", {"Z": PRICE, "Q": INCOME}, {"columns": {"price-index": "Z", "income": "Q"}}),
    ],
)
def test_an_index_under_any_heading(name, series, options):
    found = svlmm.read_scenarios(table(series), **options).indices
    assert list(found) == [name]
    np.testing.assert_allclose(found[name], INDEX, rtol=1e-11)


def real_bonds(pattern, convert=lambda price, m: price):
    return {pattern.format(m): convert(REAL[f"real_zcb_{m}"], m) for m in TERMS}


@pytest.mark.parametrize(
    ("series", "options"),
    [
        (
            {f"{EUR}InflationRates.Inflation.Index": CPI}
            | real_bonds(EUR + "RealZCBP(Govt, {}, 3)"),
            {},
        ),
        (
            {f"{EUR}InflationRates.Inflation.Change": steps(CPI)}
            | real_bonds(EUR + "RealSpotRate(Govt, {}, 3)", lambda p, m: p ** (-1 / m) - 1),
            {},
        ),
        (
            {"Inflation rate": 100 * steps(CPI, 0.02)}
            | real_bonds("Real yield {}Y", lambda p, m: 100 * (p ** (-1 / m) - 1)),
            {},
        ),
        ({"RPI": 2 * CPI**2, "CPI": 100 * CPI} | real_bonds("real_zcb_{}"), {}),
        ({"Z": CPI} | real_bonds("Q {}"), {"columns": {"cpi": "Z", "real-bond": "Q {m}"}}),
    ],
)
def test_inflation_under_any_heading(series, options):
    found = svlmm.read_scenarios(table(series), **options)
    np.testing.assert_allclose(found.indices["cpi"], CPI, rtol=1e-11)
    np.testing.assert_allclose(found.real_bond(10).ravel(), REAL["real_zcb_10"], rtol=1e-11)
    assert svlmm.check_scenarios(table(series), CURVE, **options).test("index-martingale").passed


def test_simbels_folder(tmp_path):
    def matrix(name, headings, values):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write_lines(
            tmp_path / name, as_lines(dict(zip(map(str, headings), values.T, strict=True)), ";")
        )

    matrix("Deflateur.csv", range(7), D)
    for year in range(7):
        spots = np.column_stack(
            [by_path(RATES, f"zcb_{m}")[:, year] ** (-1 / m) - 1 for m in TERMS]
        )
        matrix(f"Courbes/courbe_dans_{year}_an.csv", TERMS, spots)
    series = {"ActionsGlobales": INDEX, "Immobilier": PROPERTY, "Inflation": CPI}
    for name, values in series.items():
        matrix(f"Simulation_Indices/{name}.csv", range(7), values)
    found = svlmm.read_scenarios(tmp_path, CURVE).indices
    assert list(found) == ["ActionsGlobales", "Immobilier", "cpi"]
    np.testing.assert_allclose(list(found.values()), list(series.values()), rtol=1e-12)


@pytest.mark.parametrize("values", ["price", "spot"])
@pytest.mark.parametrize("layout", ["long", "years-across"])
def test_what_svlmm_writes_is_read_back(tmp_path, layout, values):
    columns = table({"index_equity": INDEX, "cash_index": 1 / D}) | REAL
    weight = np.arange(1, 201) / 20_100
    ours = attrs.evolve(as_scenarios(columns), income={"equity": INCOME}, variance=D, weight=weight)
    ours.save(tmp_path / "s.csv", layout=layout, values=values)
    found = svlmm.read_scenarios(tmp_path / "s.csv")
    assert set(found.columns()) == set(ours.columns())
    for name, expected in ours.columns().items():
        np.testing.assert_allclose(found.columns()[name], expected, rtol=1e-11, err_msg=name)


def test_without_time_0_an_index_starts_at_a_round_number_or_is_tested_from_its_first_date():
    def verdict(index):
        later = rows_of(table({"Equity TRI": index}), RATES["time"] > 0)
        return svlmm.check_scenarios(later, CURVE).test("index-martingale").verdict

    assert [verdict(x) for x in (100 * INDEX, 4250 * INDEX, 106 * INDEX)] == [
        "pass",
        "pass",
        "fail",
    ]


@pytest.mark.parametrize("heading", ["Equity", "Equity price index"])
def test_an_index_that_may_lack_its_income_is_asked_about(heading):
    columns = table({heading: WITHOUT_YIELD})
    check = svlmm.check_scenarios(columns, CURVE)
    assert (check.verdict, check.headline[:10]) == ("inconclusive", "Not passed")
    total = re.search(r'--columns "(index=[^"]+)"', check.failures[0])[1]
    assert svlmm.check_scenarios(columns, CURVE, columns=total).verdict == "fail"
    assert (
        svlmm.check_scenarios(table({heading: INDEX**2 / WITHOUT_YIELD}), CURVE).verdict == "fail"
    )


def test_a_blank_in_an_index_stops_a_pass_and_not_the_other_tests():
    index = INDEX.copy()
    index[5, 4] = np.nan
    check = svlmm.check_scenarios(table({"Equity TRI": index}), CURVE)
    assert (check.verdict, check.test("bond-martingale").verdict) == ("inconclusive", "pass")
    assert "on 1 path at year 4" in check.failures[0]


@pytest.mark.parametrize(
    ("series", "options", "kinds"),
    [
        ({"FX.USD": INDEX, "Spread AA 5": 0.01 * D}, {}, ["exchange rate", "credit"]),
        ({"NominalZCBP(AA, 5, 3)": 0.8 * D}, {}, ["credit"]),
        ({"x17": INDEX, "Gold price": 1800 * INDEX}, {}, ["unknown", "unknown"]),
        ({"Equity TRI": INDEX}, {"ignore": "Equity TRI"}, ["ignored"]),
        (
            {"E_EUR.TotalReturnIndex": INDEX, "E_USD.TotalReturnIndex": D},
            {"select": "EUR"},
            ["in another currency"],
        ),
        (real_bonds("real_zcb_{}"), {}, ["real bonds with no price index"]),
        ({"variance": D, "short_rate": D / 50, "x1": D - 1, "Swaption vol": D / 100}, {}, []),
    ],
)
def test_what_may_be_an_asset_and_is_not_tested_is_listed(series, options, kinds):
    check = svlmm.check_scenarios(table(series), CURVE, **options)
    assert [each.kind for each in check.unread_assets] == kinds
    assert check.passed


def test_a_price_index_without_time_0_is_told_from_a_rate_of_one_percent():
    def read(values):
        return svlmm.read_scenarios(rows_of(table({"Inflation": values}), RATES["time"] > 0))

    np.testing.assert_allclose(read(CPI).indices["cpi"], CPI[:, 1:])
    rate = 100 * steps(CPI) - 100 * np.median(steps(CPI)[:, 1]) + 1
    np.testing.assert_allclose(read(rate).indices["cpi"][:, 0], 1 + rate[:, 1] / 100)


def test_a_short_name_for_the_deflator_is_not_passed_over_for_cash():
    rest = {name: values for name, values in RATES.items() if name != "deflator"}
    columns = rest | {
        "DEF": (D * 0.99 ** by_path(RATES, "time")).ravel(),
        "CASH_IDX": 1 / D.ravel(),
    }
    assert svlmm.check_scenarios(columns, CURVE).test("deflator-martingale").failed


def test_dates_that_an_index_lacks_are_named():
    index = np.where(by_path(RATES, "time") > 4, np.nan, INDEX)
    findings = svlmm.check_scenarios(table({"Equity": index}), CURVE).findings
    assert "The index Equity is not tested on 2 dates, the first at year 5" in findings


def test_each_economy_has_its_own_indices():
    both = {
        name: np.append(values, values) for name, values in table({"Equity TRI": INDEX}).items()
    } | {"Economy": np.repeat(["EUR", "USD"], INDEX.size)}
    both["Equity TRI"] = np.append(INDEX, PROPERTY)
    found = svlmm.read_scenarios(both, match="USD").indices["Equity"]
    np.testing.assert_allclose(found, PROPERTY, rtol=1e-12)
