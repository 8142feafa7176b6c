import sys

import numpy as np
import pytest

import svlmm
from box import draw, excess
from support import REFERENCE_MODELS, cli, make_model, needs_shared, reference
from svlmm import Status, Swaptions

ql = pytest.importorskip("QuantLib")


def price(model, swaptions):
    return svlmm.pricer("quantlib").price(model, swaptions)


@needs_shared
@pytest.mark.parametrize("folder", REFERENCE_MODELS)
def test_reference_models(folder):
    model, swaptions, table = reference(folder)
    prices = price(model, swaptions)
    assert prices.ok.all() or folder in ("feller-violated", "fixed-variance", "tiny-epsilon")
    assert set(prices.status) <= {Status.OK, Status.NOT_APPLICABLE}
    true = table["heston-lognormal:price"]  # to 12 digits
    assert (np.abs(prices.price - true) <= prices.price_error + 1e-11 * true)[prices.ok].all()


@pytest.mark.parametrize("period", [1.0, 0.25])
def test_it_confirms_the_fft(period):
    model = make_model(period=period, years=40)
    swaptions = Swaptions(
        expiry=[period, 5, 5, 5, 30],
        tenor=[period, 10, 10, 10, 10],
        strike_offset=[0, -0.02, 0.02, 0.02, 0.01],
        payer=[1, 1, 1, 0, 0],
    )
    prices = price(model, swaptions)
    assert prices.ok.all()
    assert prices.error.max() < 1e-8
    assert excess(prices, svlmm.pricer("fft-lognormal").price(model, swaptions)).max() <= 1


def test_its_error_holds_over_the_box_of_bounds():
    compared = 0
    for seed in (*range(8), 377):  # on the last, far strikes make the orders agree by chance
        model, swaptions = draw(seed)
        prices = price(model, swaptions)
        assert excess(prices, svlmm.pricer("fft-lognormal").price(model, swaptions)).max() <= 1
        compared += prices.ok.sum()
    assert compared > 120


@pytest.mark.parametrize(
    ("changes", "status"),
    [
        ({"kappa": 0.01, "rho": -0.9}, Status.NOT_APPLICABLE),  # xi < 0
        ({"epsilon": 0.0}, Status.NOT_APPLICABLE),
        ({"epsilon": 1e-9}, Status.NOT_APPLICABLE),
        ({"a": 0.0, "b": 0.0, "d": 0.0}, Status.NOT_APPLICABLE),
        ({"a": 0.0, "b": 0.0, "d": 1e-4}, Status.NOT_CONVERGED),
        ({"kappa": 0.01, "epsilon": 3.0, "rho": 0.99, "d": 0.01}, Status.NOT_CONVERGED),
        ({"coupling": "literal", "rho": 0.99, "angle": 1.5}, Status.INVALID_CORRELATION),
    ],
)
def test_statuses(changes, status):
    assert price(make_model(**changes), Swaptions(expiry=5, tenor=30)).status[0] is status


@pytest.mark.parametrize("epsilon", [1e-2, 1e-3, 1e-4, 1e-5, 1e-6])
def test_its_error_covers_the_digits_lost_to_a_small_epsilon(epsilon):
    model = make_model(epsilon=epsilon, kappa=2.0)
    swaptions = Swaptions(expiry=[1, 10, 30], tenor=5, strike_offset=0.002)
    prices, true = price(model, swaptions), svlmm.pricer("fft-lognormal").price(model, swaptions)
    assert not (np.abs(prices.price - true.price) > prices.price_error + true.price_error).any()
    assert prices.ok.all() or epsilon < 1e-3


def test_a_payer_below_minus_the_shift_is_the_swap():
    prices = price(make_model(), Swaptions(expiry=5, tenor=5, strike=-0.04, payer=[1, 0]))
    assert prices.ok.all()
    assert list(prices.price) == [prices.annuity[0] * (prices.forward[0] + 0.04), 0.0]


def test_the_evaluation_date_neither_moves_nor_matters():
    model, swaptions, settings = make_model(), Swaptions(expiry=1, tenor=5), ql.Settings.instance()
    found = []
    with ql.SavedSettings():
        for date in (ql.Date(3, 2, 1990), ql.Date(5, 6, 2150)):
            settings.evaluationDate = date
            found.append(price(model, swaptions).price[0])
            assert settings.evaluationDate == date
    assert found[0] == found[1] > 0


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "QuantLib", None)
    with pytest.raises(svlmm.InputError, match=r"not installed.*pip install.* QuantLib"):
        svlmm.pricer("quantlib")
    assert f"not installed: {svlmm.install_command('QuantLib')}" in cli("plugins").out
