import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import svlmm


def exact_time_value(distance, stdev):
    with mpmath.workdps(50):
        x = mpmath.mpf(distance) / stdev
        return float(stdev * (mpmath.npdf(x) - x * mpmath.ncdf(-x)))


@pytest.mark.parametrize("payer", [True, False])
def test_implied_vol_is_good_to_1e_12_out_to_30_deviations(payer):
    vol, expiry = 0.0063, 4.0
    distance = np.concatenate([[0], np.geomspace(1e-12, 1, 60), np.linspace(1, 30, 300)]) * vol * 2
    price = np.array([exact_time_value(d, vol * 2) for d in distance])
    strike = distance if payer else -distance
    implied = svlmm.implied_normal_vol(price, 0.0, strike, expiry, payer=payer)
    np.testing.assert_allclose(implied, vol, rtol=1e-12)
    ours = svlmm.bachelier_price(0.0, strike, expiry, vol, payer=payer)
    np.testing.assert_allclose(ours, price, rtol=1e-10)


def test_implied_vol_at_and_below_intrinsic():
    intrinsic = 0.03 - 0.01
    prices = [intrinsic, np.nextafter(intrinsic, 0), intrinsic - 1e-12, np.nan, np.inf]
    np.testing.assert_equal(
        svlmm.implied_normal_vol(prices, 0.03, 0.01, 1.0), [0, 0, *[np.nan] * 3]
    )


@pytest.mark.parametrize("strike", [-0.04, -0.01, 0.01, 0.06])
@pytest.mark.parametrize("payer", [True, False])
def test_black_price_matches_quadrature(strike, payer):
    law, side = stats.lognorm(0.4, scale=0.04 * np.exp(-0.08)), 1 if payer else -1
    expected = integrate.quad(
        lambda x: max(side * (x - 0.03 - strike), 0) * law.pdf(x), 0, 2, points=[abs(strike + 0.03)]
    )[0]
    price = svlmm.black_price(0.01, strike, 4.0, 0.2, shift=0.03, payer=payer)
    assert price == pytest.approx(expected, abs=1e-10)
