"""What the plot of a market shows."""

import numpy as np
import pytest

from svlmm.readers.reading import read_files
from svlmm.readers.settings import ReadingSettings
from svlmm.report.market_plots import plot_market


def test_the_rates_the_start_of_the_extrapolation_and_the_volatilities():
    curve = {"maturity": [1, 2, 20], "spot": [2.0, 3.0, 3.0]}
    quotes = {
        "expiry": [1, 1, 5],
        "tenor": 10,
        "strike_offset_bp": [0, 50, 0],
        "normal_vol_bp": [70, 75, 60],
    }
    options = ReadingSettings.of({"extrapolate": "eiopa-2027:ufr=3.3%,fsp=20"})
    above, below = plot_market(read_files(curve, quotes, options)).subfigs
    spot, start, ufr = above.axes[0].lines
    assert np.interp([1, 2], *spot.get_data()) == pytest.approx([2, 3])
    forwards = above.axes[0].patches[0].get_data().values
    assert forwards[[0, 1, -1]] == pytest.approx([2, 100 * (1.03**2 / 1.02 - 1), 3.3])
    assert (start.get_xdata()[0], ufr.get_ydata()[0]) == pytest.approx((20, 3.3))
    cells = [axes.collections[0].get_array().ravel().tolist() for axes in below.axes[:2]]
    assert cells == [pytest.approx([70, 60]), pytest.approx([70, 75])]
