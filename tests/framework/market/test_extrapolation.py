"""Both extrapolations against plain twins, and against the properties that define them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from svlmm.market.bootstrap import ParSwaps
from svlmm.market.extrapolation import Eiopa2027, SmithWilson
from svlmm.market.pillars import from_spot

YEARS = np.arange(1.0, 151)
LIQUID = np.array([1.0, 2, 3, 5, 7, 10, 15, 20])
shapes = st.tuples(st.floats(-0.01, 0.07), st.floats(-0.01, 0.02), st.floats(0.02, 0.05))


def rates_of(short, slope, years=LIQUID):
    return short + slope * (1 - np.exp(-years / 5))


def plain_wilson(years, bonds, ufr, alpha):
    """The symmetric form of the QIS5 paper, with its Wilson function W."""
    w = np.log(1 + ufr)

    def wilson(t, u):
        low, high = np.minimum.outer(t, u), np.maximum.outer(t, u)
        heart = alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low)
        return np.exp(-w * np.add.outer(t, u)) * heart

    zeta = np.linalg.solve(wilson(years, years), bonds - np.exp(-w * years))
    return lambda t: np.exp(-w * t) + wilson(t, years) @ zeta


def gap_at_60(bonds, ufr, alpha):
    before, after = plain_wilson(LIQUID, bonds, ufr, alpha)(np.array([59.999, 60.001]))
    return abs(np.log(before / after) / 0.002 - np.log(1 + ufr)) if after > 0 else np.inf


@settings(max_examples=20)
@given(shapes)
def test_alpha_is_the_least_that_converges_and_the_curve_is_the_twins(shape):
    short, slope, ufr = shape
    liquid = from_spot(LIQUID, rates_of(short, slope))
    curve, found = SmithWilson(ufr=ufr, llp=20).extend(liquid, 0.0, 1.0)
    bonds, alpha = liquid.discount_factor, found["alpha"]
    assert curve.discount(YEARS) == pytest.approx(
        plain_wilson(LIQUID, bonds, ufr, alpha)(YEARS), rel=1e-8
    )
    assert gap_at_60(bonds, ufr, alpha) <= 1.000001e-4
    assert all(gap_at_60(bonds, ufr, less) > 1e-4 for less in np.arange(alpha - 2e-6, 0.05, -0.003))


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_par_swaps_reprice(frequency):
    swaps = ParSwaps(LIQUID, rates_of(0.02, 0.01), frequency)
    curve = SmithWilson(ufr=0.033, llp=20).extend(swaps, 0.0, 1.0).curve
    for end, rate in zip(LIQUID, swaps.rate, strict=True):
        bonds = curve.discount(np.arange(1, end * frequency + 1) / frequency)
        assert (1 - bonds[-1]) * frequency / bonds.sum() == pytest.approx(rate, abs=1e-12)


def test_the_adjustment_lifts_each_liquid_year_and_finds_its_own_alpha():
    swaps, method = ParSwaps(LIQUID, rates_of(0.01, 0.01), 1), SmithWilson(ufr=0.033, llp=20)
    basic, adjusted = (method.extend(swaps, va, 1.0) for va in (0.0, 0.005))
    lifted = from_spot(YEARS[:20], basic.curve.spot(YEARS[:20]) + 0.005)
    assert adjusted.curve.discount(YEARS) == pytest.approx(
        method.extend(lifted, 0.0, 1.0).curve.discount(YEARS)
    )
    assert adjusted.parameters["alpha"] < basic.parameters["alpha"]


@pytest.mark.parametrize(("llp", "convergence"), [(10, 50), (20, 40), (50, 40)])
def test_the_default_convergence(llp, convergence):
    assert SmithWilson(ufr=0.033, llp=llp).convergence == convergence


def test_a_finer_grid_gets_the_formulas_own_values():
    liquid, quarters = from_spot(LIQUID, rates_of(0.01, 0.02)), np.arange(1, 601) / 4
    curve = SmithWilson(ufr=0.033, llp=20, alpha=0.1).extend(liquid, 0.0, 0.25).curve
    twin = plain_wilson(LIQUID, liquid.discount_factor, 0.033, 0.1)
    assert curve.discount(quarters) == pytest.approx(twin(quarters), rel=1e-9)


def test_a_daily_curve_is_taken_monthly():
    days, months = np.arange(1, 7301) / 365, np.arange(1, 241) / 12
    daily, monthly = (
        SmithWilson(ufr=0.033, llp=20).extend(from_spot(years, rates_of(0.01, 0.02, years)), 0, 1.0)
        for years in (days, months)
    )
    assert daily.curve.spot(YEARS) == pytest.approx(monthly.curve.spot(YEARS), abs=1e-6)


@given(shapes, st.sampled_from([0.0, 0.0034]), st.sampled_from([0.11, 0.4]))
def test_the_2027_method_is_its_formula(shape, va, alpha):
    short, slope, ufr = shape
    spot = rates_of(short, slope, YEARS[:30])
    method = Eiopa2027(ufr=ufr, fsp=20, alpha=alpha, llfr_weights=((20, 0.6), (25, 0.1), (30, 0.3)))
    curve = method.extend(from_spot(YEARS[:30], spot), va, 1.0).curve
    forwards = np.diff(YEARS[:30] * np.log(1 + spot), prepend=0)
    llfr = 0.1 * forwards[20:25].mean() + 0.3 * forwards[20:30].mean()
    forwards += np.log(1 + va)
    llfr += 0.6 * forwards[19]
    h, w = YEARS[:130], np.log(1 + ufr)
    beyond = h * (w + (llfr - w) * (1 - np.exp(-alpha * h)) / (alpha * h))
    logs = np.append(np.cumsum(forwards[:20]), forwards[:20].sum() + beyond)
    assert curve.discount(YEARS) == pytest.approx(np.exp(-logs), rel=1e-11)
