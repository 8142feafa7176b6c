"""The standard formula's shocks."""

import numpy as np
import pytest

from support import SHARED, needs_shared
from svlmm.market.pillars import from_spot
from svlmm.market.stress import STANDARD_SHOCKS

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
    for direction, shock in STANDARD_SHOCKS.items():
        assert shock.maturity.tolist() == table["maturity"].tolist()
        assert shock.share.tolist() == table[direction].tolist()
