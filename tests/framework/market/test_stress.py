"""The standard formula's shocks."""

import pickle

import attrs
import numpy as np
import pytest

import svlmm
from support import SHARED, needs_shared
from svlmm.market.bootstrap import ParSwaps
from svlmm.market.extrapolation import Eiopa2027, SmithWilson, as_published
from svlmm.market.pillars import from_spot
from svlmm.market.shocks import STANDARD_SHOCKS
from svlmm.market.stress import stressed

YEARS = np.array([0.5, 1, 10, 20, 55, 90, 120])


def shocked(direction, rate):
    curve = from_spot(np.array([120.0]), np.array([rate]))
    return 100 * STANDARD_SHOCKS[direction].apply(curve, 1.0).spot(YEARS)


@pytest.mark.parametrize(
    ("direction", "rate", "percent"),
    [
        ("up", 0.06, [10.2, 10.2, 8.52, 7.56, 7.38, 7.2, 7.2]),
        ("up", 0.03, [5.1, 5.1, 4.26, 4, 4, 4, 4]),
        ("up", -0.02, [-1] * 7),
        ("down", 0.04, [1, 1, 2.76, 2.84, 3.02, 3.2, 3.2]),
        ("down", -0.005, [-0.5] * 7),
    ],
)
def test_figures_worked_from_the_regulation(direction, rate, percent):
    assert shocked(direction, rate) == pytest.approx(percent)


@needs_shared
def test_the_table_is_the_regulations():
    table = np.genfromtxt(SHARED / "eiopa" / "shocks.csv", delimiter=",", names=True)
    for direction in ("up", "down"):
        shock = STANDARD_SHOCKS[direction]
        assert shock.maturity.tolist() == table["maturity"].tolist()
        assert shock.share.tolist() == table[direction].tolist()


ALL = np.arange(1.0, 151)
WEIGHTS = ((20, 0.33), (25, 0.12), (30, 0.48), (40, 0.04), (50, 0.03))
METHOD = Eiopa2027(ufr=0.033, fsp=20, llfr_weights=WEIGHTS)


@needs_shared
@pytest.mark.parametrize(
    ("name", "va", "percent"),
    [
        ("up-2027", 0, [5.482, 4.891, 3.682]),
        ("up-2027", 34, [5.841, 5.248, 3.736]),
        ("down-2027", 0, [-0.288, 1.105, 2.745]),
        ("down-2027", 34, [0.051, 1.448, 2.798]),
    ],
)
def test_the_published_example_of_2027(name, va, percent):
    years, rate = np.loadtxt(SHARED / "eiopa/swaps-2027-example.csv", delimiter=",", skiprows=1).T
    curve = METHOD.extend(ParSwaps(years, rate - 0.001, 1), va * 1e-4, 1.0).curve
    spot = STANDARD_SHOCKS[name].apply(curve, 1.0).spot(np.array([1.0, 20, 150]))
    assert np.round(100 * spot, 3).tolist() == percent


@needs_shared
def test_the_table_of_2027_is_the_transcriptions():
    table = np.genfromtxt(SHARED / "eiopa" / "shocks-2027.csv", delimiter=",", names=True)
    years = table["maturity"]
    for rate in (0.02, 0.05):
        curve = Eiopa2027(ufr=0.033, fsp=50).extend(from_spot(years, 0 * years + rate), 0, 1).curve
        up, down = (
            STANDARD_SHOCKS[n].apply(curve, 1).spot(years) for n in ("up-2027", "down-2027")
        )
        assert up == pytest.approx(rate * (1 + table["s_up"]) + table["b_up"])
        assert down == pytest.approx(rate * (1 - table["s_down"]) - table["b_down"])


def test_the_down_curve_of_2027_is_floored_after_the_adjustment_is_added():
    curve = METHOD.extend(from_spot(ALL[:50], np.full(50, -0.012)), 0.001, 1.0).curve
    spot = STANDARD_SHOCKS["down-2027"].apply(curve, 1.0).spot(np.array([1.0, 7, 13, 20]))
    at_7 = (1 - 0.012 * (1 - 0.37) - 0.0063) * 1.001 - 1
    assert at_7 < -0.0125
    assert spot == pytest.approx([-0.0125, -0.0125, -0.0125 + 0.00357 * 6 / 13, -0.00893])
    up = STANDARD_SHOCKS["up-2027"].apply(curve, 1.0).spot(ALL[:1])
    assert up == pytest.approx((1 - 0.012 * 1.61 + 0.0214) * 1.001 - 1)


@pytest.mark.parametrize("name", ["up", "down"])
@pytest.mark.parametrize("published", [False, True])
def test_no_shock_multiplies_the_adjustment(name, published):
    method, liquid = SmithWilson(ufr=0.033, llp=20), from_spot(ALL[:20], 0.02 + ALL[:20] / 2000)
    basic, adjusted = (method.extend(liquid, va, 1.0).curve for va in (0.0, 0.003))
    given = adjusted
    if published:
        stated = {"ufr": 0.033, "llp": 20, "va_bp": 30}
        given = as_published(from_spot(ALL, adjusted.spot(ALL)), stated, has_va=True)
    shock = STANDARD_SHOCKS[name]
    added = shock.apply(given, 1.0).spot(ALL) - shock.apply(basic, 1.0).spot(ALL)
    assert added == pytest.approx(adjusted.spot(ALL) - basic.spot(ALL), abs=1e-9)
    assert not shock.warnings(given)


def test_an_adjustment_that_cannot_be_taken_out_earns_a_warning():
    curve = as_published(from_spot(ALL, np.full(150, 0.03)), {}, has_va=True)
    assert [each.code for each in STANDARD_SHOCKS["up"].warnings(curve)] == ["shocked-va"]


def test_each_shock_goes_with_its_own_extrapolation():
    market = svlmm.synthetic_market()
    with pytest.raises(svlmm.InputError, match="--extrapolate eiopa-2027"):
        stressed(market, STANDARD_SHOCKS["up-2027"], 0, 1, 1)
    market = attrs.evolve(market, curve=METHOD.extend(market.curve, 0.002, 1.0).curve)
    assert "up-2027" in stressed(market, STANDARD_SHOCKS["up"], 0, 1, 1).warnings[-1]
    once = stressed(market, STANDARD_SHOCKS["up-2027"], 1, 1, 1)
    assert once.warnings == market.warnings
    assert once.curve.origin.describe().endswith("VA 20 bp; shocked up-2027; shifted by +1 bp")
    with pytest.raises(svlmm.InputError, match="one shock only"):
        stressed(once, STANDARD_SHOCKS["down-2027"], 0, 1, 1)


def test_the_shocked_llfr_runs_from_the_last_swap_before_the_smoothing_point():
    swaps = ParSwaps(np.array([5.0, 15, 20]), np.full(3, 0.03), 1)
    curve = Eiopa2027(ufr=0.033, fsp=20).extend(swaps, 0, 1.0).curve
    llfr = (20 * np.log1p(0.03 * 1.25 + 0.0088) - 15 * np.log1p(0.03 * 1.28 + 0.0098)) / 5
    w = np.log(1.0345)
    bonds = STANDARD_SHOCKS["up-2027"].apply(curve, 1.0).discount([20, 30])
    assert np.log(bonds[0] / bonds[1]) / 10 == pytest.approx(w - (llfr - w) * np.expm1(-1.1) / 1.1)


def test_a_curves_origin_is_no_field_and_survives_pickling():
    curve = METHOD.extend(svlmm.synthetic_market().curve, 0.002, 1.0).curve
    assert list(attrs.asdict(curve)) == ["maturity", "discount_factor"]
    assert pickle.loads(pickle.dumps(curve)).origin.va == 0.002
    assert attrs.evolve(curve, discount_factor=curve.discount_factor**2).origin.method is None
