import numpy as np
import pytest

import svlmm
from support import make_model
from svlmm import Prices, Status

MODEL = make_model()
SWAPTIONS = svlmm.Swaptions(
    expiry=5, tenor=10, strike_offset=[-0.01, 0, 0.01, 0.01], payer=[True, True, True, False]
)


def test_prices_and_volatilities_convert_into_each_other():
    by_vol = Prices.from_vols(MODEL, SWAPTIONS, [0.006, 0.0065, 0.007, 0.007], error=1e-7)
    assert by_vol.price[1] == pytest.approx(by_vol.annuity[1] * 0.0065 * np.sqrt(5 / 2 / np.pi))
    assert by_vol.price[3] - by_vol.price[2] == pytest.approx(0.01 * by_vol.annuity[2])
    by_price = Prices.from_prices(MODEL, SWAPTIONS, by_vol.price, price_error=by_vol.price_error)
    np.testing.assert_allclose(by_price.normal_vol, by_vol.normal_vol, rtol=1e-12)
    np.testing.assert_allclose(by_price.error, 1e-7, rtol=1e-3)
    assert list(by_price.to_frame()["status"]) == ["ok"] * 4


def test_what_has_no_volatility_is_never_ok():
    annuity = Prices.from_vols(MODEL, SWAPTIONS, 0.01).annuity[0]
    price = [0.009 * annuity, np.nan, 0.0, np.nextafter(0.01 * annuity, 0)]
    prices = Prices.from_prices(MODEL, SWAPTIONS, price, status=Status.OK)
    assert list(map(str, prices.status)) == ["below intrinsic", "not finite", "ok", "ok"]
    np.testing.assert_equal(prices.normal_vol, [np.nan, np.nan, 0, 0])
    np.testing.assert_equal(prices.price, price)
    assert Prices.from_vols(MODEL, SWAPTIONS, -0.01).status[0] is Status.NEGATIVE_VOLATILITY


def test_an_error_larger_than_the_time_value_covers_every_volatility_it_allows():
    prices = Prices.from_time_values(MODEL, SWAPTIONS[2], [1e-12], price_error=1e-8)
    highest = svlmm.implied_normal_vol(1e-12 + 1e-8 / prices.annuity, 0, 0.01, 5)
    assert prices.normal_vol - prices.error <= 0
    assert prices.normal_vol + prices.error >= highest


def test_intervals_use_students_quantile():
    prices = Prices.from_vols(MODEL, SWAPTIONS[1], 0.006, error=1e-5, degrees_of_freedom=7)
    np.testing.assert_allclose(
        np.ravel(prices.vol_interval()), 0.006 + np.array([-2.364624e-5, 2.364624e-5]), rtol=1e-8
    )


def test_the_wrong_shape_is_refused():
    with pytest.raises(svlmm.InputError, match=r"price must have shape \(4,\)"):
        Prices.from_prices(MODEL, SWAPTIONS, [0.1, 0.2])


def test_strikes_and_offsets_name_the_same_quotes():
    by_offset = svlmm.pricer("edgeworth").price(MODEL, SWAPTIONS)
    same = svlmm.Swaptions(expiry=5, tenor=10, strike=by_offset.strike, payer=SWAPTIONS.payer)
    np.testing.assert_allclose(svlmm.pricer("edgeworth").price(MODEL, same).price, by_offset.price)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"expiry": [1, 0]}, "quote 2: expiry must be finite and above 0"),
        ({"strike": np.nan}, "strike must be finite"),
        ({"strike": 0, "strike_offset": 0}, "not both"),
        ({"expiry": [1, 2], "tenor": [1, 2, 3]}, "one length"),
        ({"expiry": []}, "no swaptions"),
    ],
)
def test_bad_swaptions_are_named(fields, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.Swaptions(**{"expiry": 1, "tenor": 1} | fields)
