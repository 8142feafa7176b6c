"""Several models on the same random numbers, a list of maturities, and rescaling within limits."""

import attrs
import numpy as np
import pytest

import svlmm
from support import make_model
from svlmm.scenarios.generate import instruments, rescale, sampling, selection
from svlmm.scenarios.generate.sets import check_drawing, draw_sets
from svlmm.scenarios.generate.settings import DrawSettings

BASE = make_model(years=16)
OPTIONS = {"paths": 400, "horizon": 8, "maturities": 6, "seed": 1, "matched": True, "rescale": True}


@pytest.fixture(autouse=True)
def small_pool(monkeypatch):
    monkeypatch.setattr(sampling, "SMALLEST_POOL", 4096)
    monkeypatch.setattr(instruments, "PRICERS", ("monte-carlo:paths=16384,steps=4",))


def shifted(model, rate):
    bonds = model.curve.discount_factors
    curve = attrs.evolve(
        model.curve, discount_factors=bonds * np.exp(-rate * np.arange(bonds.size))
    )
    return model.on_curve(curve)


def deflated_ratios(found, model):
    bonds = np.array([found.bond(term) for term in (0, *found.maturity)])
    ends = np.add.outer([0, *found.maturity], found.time) / model.curve.period
    today = model.curve.discount_factors[np.rint(ends).astype(int)]
    return (found.deflator * bonds).mean(axis=1) / today


def test_one_set_is_that_of_simulate_and_an_equal_model_changes_nothing():
    first, second = draw_sets([BASE, make_model(years=16)], DrawSettings(**OPTIONS))
    alone = svlmm.simulate(BASE, **OPTIONS)
    assert first is second
    np.testing.assert_array_equal(first.zcb, alone.zcb)
    assert first.summary.to_dict() == alone.summary.to_dict()


@pytest.mark.parametrize("side_by_side", [4, 2], ids=["side by side", "folded"])
def test_sets_keep_the_same_paths_and_each_reprices_its_own_model(monkeypatch, side_by_side):
    monkeypatch.setattr(selection, "SIDE_BY_SIDE", side_by_side)
    models = [BASE, shifted(BASE, 1e-4), shifted(BASE, 0.015), BASE.with_parameters(d=0.14)]
    index = {"index": {"equity": "lognormal:volatility=18%"}, "correlation": {"equity:rates": 0.2}}
    sets = draw_sets(models, DrawSettings(**OPTIONS, **index))
    for found in sets:
        np.testing.assert_array_equal(found.variance, sets[0].variance)
        assert found.summary.matching.swaptions.rms_bp < 0.4
    assert np.abs(sets[1].par_rate(5) - sets[0].par_rate(5)).max() < 15e-4
    returns = [np.diff(np.log(s.deflator * s.indices["equity"])).ravel() for s in sets]
    assert np.corrcoef(returns).min() > 0.999


def test_tight_limits_give_the_sets_one_grid_which_their_descriptions_record(tmp_path):
    calm = attrs.evolve(BASE, limits=svlmm.Limits(floor=-0.02))
    models, settings = [calm, calm.with_parameters(d=0.4)], DrawSettings(paths=50, horizon=5)
    apart = [svlmm.simulate(model, paths=50, horizon=5).variance for model in models]
    assert not np.allclose(*apart)
    first, second = draw_sets(models, settings)
    np.testing.assert_array_equal(first.variance, second.variance)
    first.save(tmp_path / "s.csv")
    assert first.summary.to_dict()["format"] == "svlmm-scenarios/3"
    np.testing.assert_array_equal(svlmm.simulate(tmp_path / "s.csv.json").zcb, first.zcb)


def test_sets_that_would_not_fit_in_memory_are_refused_at_once():
    with pytest.raises(svlmm.InputError, match=r"these scenarios would take 6\.0 GB"):
        check_drawing(BASE, DrawSettings(), sets=99)


def test_a_list_of_maturities_writes_those_columns_of_the_same_paths():
    whole = svlmm.simulate(BASE, **OPTIONS)
    some = svlmm.simulate(BASE, **OPTIONS | {"maturities": "6, 2,1"})
    assert list(some.columns())[4:] == ["zcb_1", "zcb_2", "zcb_6"]
    np.testing.assert_array_equal(some.zcb, whole.zcb[..., [0, 1, 5]])
    assert some.summary.rescaling.change.shape == (9, 4)


@pytest.mark.parametrize("maturities", ["1,2.5", "1,x", [], [0, 5], "1,,5"])
def test_a_bad_list_of_maturities_is_refused(maturities):
    with pytest.raises(svlmm.InputError, match="maturities"):
        svlmm.simulate(BASE, maturities=maturities)


@pytest.mark.parametrize(("period", "held"), [(1.0, 2**30), (1.0, 0), (0.5, 2**30)])
def test_rescaling_stays_near_the_limits(monkeypatch, tmp_path, period, held):
    monkeypatch.setattr(rescale, "_HELD_BYTES", held)
    model = make_model(period=period, shift=0.2, a=0.0, b=0.0, d=0.06)
    options = {"paths": 20, "horizon": 40, "maturities": 10, "limits": "-2%:8%", "rescale": True}
    options["index"] = {"equity": "lognormal:volatility=18%"}

    def overshoot(found):
        forwards = ((found.zcb[..., :-1] / found.zcb[..., 1:]) ** period - 1) / period
        rolled = ((found.deflator[:, :-1] / found.deflator[:, 1:]) ** period - 1) / period
        return max(max(-0.02 - rates.min(), rates.max() - 0.08) for rates in (forwards, rolled))

    found = svlmm.simulate(model, **options)
    assert overshoot(found) <= 0.0025
    np.testing.assert_allclose(deflated_ratios(found, model), 1, rtol=1e-12)
    np.testing.assert_allclose((found.deflator * found.indices["equity"]).mean(axis=0), 1)
    if period == 1:
        rolled = np.cumprod(found.bond(1)[:, :-1], axis=1)
        np.testing.assert_allclose(found.deflator[:, 1:], rolled, rtol=1e-13)
    found.save(tmp_path / "s.csv")
    np.testing.assert_array_equal(svlmm.simulate(tmp_path / "s.csv.json").zcb, found.zcb)
    monkeypatch.setattr(rescale, "OVERSHOOT", 1.0)
    assert overshoot(svlmm.simulate(model, **options)) > 0.005
