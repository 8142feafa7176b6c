"""Real files, against the check values published with them."""

import numpy as np
import pytest

import svlmm
from market_files import quotes_of
from support import MARKETS, SHARED, cli, needs_shared, shared_market
from svlmm.pipelines.read import read_curve

pytestmark = needs_shared
FILES = SHARED / "user-files"


def par_percent(curve, years):
    bonds = curve.discount(np.arange(1, years + 1))
    return 100 * (1 - bonds[-1]) / bonds.sum()


def test_ore_lines_with_four_curves_and_two_kinds_of_volatility():
    path = FILES / "market_20160205_eur.txt"
    with pytest.raises(svlmm.InputError, match=r"several curves .*--match"):
        svlmm.read_market(path, path)
    market = svlmm.read_market(path, path, match="6M")
    assert (quotes_of(market)[60, 120, 0], quotes_of(market)[120, 120, 0]) == pytest.approx(
        (78.2, 76.11)
    )
    assert par_percent(market.curve, 10) == pytest.approx(0.6948)
    assert any("placeholders" in warning for warning in market.warnings)
    black = svlmm.read_market(path, path, match="6M", vol_type="lognormal")
    bonds = market.curve.discount(np.arange(5, 16))
    forward = (bonds[0] - bonds[-1]) / bonds[1:].sum()
    price = svlmm.bachelier_price(forward, forward, 5, quotes_of(black)[60, 120, 0] / 1e4)
    assert price == pytest.approx(svlmm.black_price(forward, forward, 5, 0.638852))


def test_ore_lines_with_smiles_equal_their_clean_twin():
    path = FILES / "market_sabr.csv"
    market = svlmm.read_market(path, path, match="SOFR")
    quotes = quotes_of(market)
    assert (quotes[60, 120, 0], quotes[60, 120, 100]) == pytest.approx((94.6, 102.61))
    assert quotes == pytest.approx(quotes_of(shared_market("usd-2024-03-19", "cube.csv")))
    assert par_percent(market.curve, 10) == pytest.approx(3.92)


def test_tickers():
    curve = read_curve(FILES / "quotes-20160229-eur.csv", match="IRS6M")
    assert [par_percent(curve, years) for years in (2, 10, 30)] == pytest.approx([-0.22, 0.5, 1])


def test_a_matrix_and_par_rates():
    market = svlmm.read_market(FILES / "euribor_6m_swaps.csv", FILES / "swaption_atm_vols.csv")
    quotes = quotes_of(market)
    assert [quotes[k] for k in ((12, 12, 0), (60, 120, 0), (120, 60, 0))] == pytest.approx(
        [26.16, 66.22, 67.23]
    )
    assert [par_percent(market.curve, t) for t in (1, 10, 30)] == pytest.approx(
        [0.3931, 1.7195, 1.5395]
    )


@pytest.mark.parametrize(
    ("column", "years", "rate"),
    [("Euro", 1, 0.03176), ("Euro", 10, 0.03092), ("United States", 10, 0.03749)],
)
def test_eiopa(column, years, rate):
    curve = read_curve(FILES / "Curves_no_VA.csv", column=column)
    assert curve.discount(years) == pytest.approx((1 + rate) ** -years, rel=1e-13)


@pytest.mark.parametrize("name", [*MARKETS, "SOFR"])
def test_a_full_cube_calibrates(name):
    folder, ore = SHARED / "markets" / name, FILES / "market_sabr.csv"
    files = ("--curve", folder / "curve.csv", "--swaptions", folder / "cube.csv")
    if name == "SOFR":
        files = ("--curve", ore, "--swaptions", ore, "--match", name)
    method = ("--pricer", "edgeworth-smile", "--calibrator", "least-squares")
    result = cli("calibrate", *files, *method, "--json")
    assert result.status == 0
    assert result.json["quotes_used"] > result.json["quotes_skipped"] > 0
