import json
import sys

import attrs
import numpy as np
import pandas
import pytest

import svlmm
from scenario_support import Driftless
from support import make_model
from svlmm.api.model_file import model_from_dict
from svlmm.scenarios.generate import write

SMALL = {"paths": 70, "horizon": 6, "maturities": 4, "seed": 3}


def forwards_of(model, horizon, **options):
    blocks = svlmm.simulator("monte-carlo", sampling="pseudo", **options).simulate(model, horizon)
    return np.concatenate([block.forwards for block in blocks], axis=2)


@pytest.mark.parametrize("period", [1.0, 0.5])
def test_bonds_and_deflators_are_products_over_the_simulators_forwards(period):
    model = make_model(period=period, years=10)
    found, a_year = svlmm.simulate(model, **SMALL), round(1 / period)
    growth = 1 + period * forwards_of(model, 6, paths=70, seed=3)
    assert found.time.tolist() == list(range(7))
    assert found.maturity.tolist() == [1, 2, 3, 4]
    for year in range(7):
        i = year * a_year
        account = np.prod([growth[j, j] for j in range(i)], axis=0)
        np.testing.assert_allclose(found.deflator[:, year], 1 / account, rtol=1e-13)
        for m in range(1, 5):
            bond = 1 / growth[i, i : i + m * a_year].prod(axis=0)
            np.testing.assert_allclose(found.zcb[:, year, m - 1], bond, rtol=1e-13)
    assert ("--every-period" in "".join(found.summary.warnings)) == (period < 1)


@pytest.mark.parametrize("name", ["s.csv", "s.parquet"])
def test_a_streamed_file_holds_every_digit_of_the_arrays(tmp_path, monkeypatch, name):
    monkeypatch.setattr(write, "_GROUP_CELLS", 1000)
    model, options, out = make_model(), SMALL | {"paths": 4100}, tmp_path / name
    svlmm.simulate(model, out=out, **options)
    if name.endswith("csv"):
        table = pandas.DataFrame(np.genfromtxt(out, delimiter=",", names=True))
        assert out.read_text().splitlines()[2].startswith("1,1,")
    else:
        table = pandas.read_parquet(out)
    assert ",".join(table) == "path,time,deflator,variance,zcb_1,zcb_2,zcb_3,zcb_4"
    kept = svlmm.simulate(model, **options)
    pandas.testing.assert_frame_equal(table, kept.to_frame(), check_exact=True, check_dtype=False)
    assert table["path"].iloc[[0, -1]].tolist() == [1, 4100]


def test_the_json_file_is_enough_to_write_the_same_bytes_again(tmp_path):
    options = {"simulator": "monte-carlo:steps=4", "cap": 0.02}
    svlmm.simulate(make_model(years=8), out=tmp_path / "a.csv", **SMALL, **options)
    about = json.loads((tmp_path / "a.csv.json").read_text())
    assert about["format"] == "svlmm-scenarios/1"
    assert (about["seed"], about["paths"], about["rows"]) == (3, 70, 490)
    assert about["simulator"]["options"]["sampling"] == "pseudo"
    assert about["versions"]["svlmm"] == svlmm.__version__
    again = svlmm.simulate(
        model_from_dict(about["model"]),
        simulator=svlmm.simulator(about["simulator"]["name"], **about["simulator"]["options"]),
        **{key: about["options"][key] for key in ("horizon", "maturities", "cap", "floor")},
    )
    again.save(tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_short_curve_is_extended_with_its_last_forward():
    model = make_model(years=8)
    found = svlmm.simulate(model, paths=2, horizon=3, maturities=12)
    assert "extended from 8y to 15y" in found.summary.warnings[0]
    today = found.zcb[0, 0]
    np.testing.assert_allclose(today[7:-1] / today[8:] - 1, model.curve.forwards[-1], rtol=1e-12)
    assert not svlmm.simulate(model, paths=2, horizon=3, maturities=5).summary.warnings


def test_a_table_of_gamma_that_stops_short_is_refused():
    volatility = svlmm.TableVolatility(gamma=np.full((8, 8, 1), 0.1))
    model = attrs.evolve(make_model(years=8), volatility=volatility)
    assert len(svlmm.simulate(model, paths=2, horizon=4, maturities=4)) == 2
    with pytest.raises(svlmm.InputError, match=r"is 9 years.*must reach 9 years"):
        svlmm.simulate(model, paths=2, horizon=4, maturities=5)


def test_loadings_that_stop_short_are_held_with_a_warning():
    volatility = svlmm.AbcdVolatility(a=0, b=0, c=0, d=0.1, loadings=np.ones((7, 1)))
    model = attrs.evolve(make_model(years=8), volatility=volatility)
    found = svlmm.simulate(model, paths=2, horizon=4, maturities=5)
    assert "loadings reach 8y" in found.summary.warnings[1]


def test_every_period_writes_the_finer_grid():
    found = svlmm.simulate(
        make_model(period=0.25, years=3), paths=2, horizon=0.5, maturities=0.75, every_period=True
    )
    assert found.time.tolist() == [0, 0.25, 0.5]
    assert list(found.columns())[4:] == ["zcb_0.25", "zcb_0.5", "zcb_0.75"]


def test_a_period_that_does_not_divide_a_year_is_written_as_it_is():
    found = svlmm.simulate(make_model(period=2.0), paths=2, horizon=4, maturities=2)
    assert found.time.tolist() == [0, 2, 4]


@pytest.mark.parametrize(("bounds", "sign"), [({"cap": 0.04}, 1), ({"floor": -0.01}, -1)])
def test_leakage_is_the_change_on_the_same_paths(bounds, sign):
    model, options = make_model(), {"paths": 500, "horizon": 10, "maturities": 5}
    free, held = svlmm.simulate(model, **options), svlmm.simulate(model, **options, **bounds)
    leakage, bonds = held.summary.leakage, model.curve.discount_factors
    assert free.summary.leakage is None
    assert 0 < leakage.touched == (held.zcb != free.zcb).any(axis=(1, 2)).sum() < 500
    rates = 1 / held.zcb[:, 1:, 0] - 1
    assert (rates.max() if sign > 0 else rates.min()) == pytest.approx(*bounds.values())
    means = [np.mean(s.deflator[:, 10] * s.zcb[:, 10, 4]) / bonds[15] for s in (held, free)]
    assert leakage.change[10, 5] == pytest.approx(means[0] - means[1])
    change = (held.deflator - free.deflator).mean(axis=0) / bonds[:11]
    np.testing.assert_allclose(leakage.change[:, 0], change, atol=1e-14)
    assert sign * leakage.largest["change"] == np.abs(leakage.change).max()


def test_a_cap_that_no_rate_meets_touches_no_path():
    leakage = svlmm.simulate(make_model(), **SMALL, cap=0.99).summary.leakage
    assert (leakage.touched, leakage.largest["change"]) == (0, 0)


def test_exploded_paths_are_counted_and_kept():
    found = svlmm.simulate(make_model(d=0.5), paths=200)
    zero = (found.zcb == 0).any(axis=(1, 2)) | (found.deflator == 0).any(axis=1)
    high = (found.zcb < 2.0**-found.maturity).any(axis=(1, 2))
    assert 0 < found.summary.exploded == zero.sum() < found.summary.exploding == high.sum()
    assert f"on {high.sum()} of 200 paths" in found.summary.warnings[-1]
    check = svlmm.check_scenarios(found, svlmm.synthetic_market().curve)
    assert (check.distribution.paths, check.distribution.exploded_paths) == (200, zero.sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 2.5}, "horizon must be a whole number of years"),
        ({"horizon": float("nan")}, "horizon must be"),
        ({"maturities": 0}, "maturities must be a whole number"),
        ({"horizon": 1e9}, "the limit is 1,200"),
        ({"paths": 0}, "paths must be"),
        ({"paths": 10**7, "horizon": 50}, "give out=FILE"),
        ({"seed": -1}, "seed must be"),
        ({"cap": 0.01, "floor": 0.02}, "floor must be below cap"),
        ({"cap": float("nan")}, "cap must be a finite rate"),
        ({"simulator": "monte-carlo:seed=1"}, "seed is given twice"),
        ({"simulator": "monte-carla"}, "Did you mean 'monte-carlo'"),
        ({"out": "s.xlsx"}, "written as .csv or .parquet"),
        ({"out": "no-such-folder/s.csv"}, "there is no folder"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(svlmm.InputError, match=message):
        svlmm.simulate(make_model(), **SMALL | options)


def test_the_literal_coupling_is_refused_with_the_reason():
    with pytest.raises(svlmm.NotApplicable, match="no Brownian motion"):
        svlmm.simulate(make_model(coupling="literal"), **SMALL)


@pytest.mark.parametrize("name", ["s.csv", "s.parquet"])
@pytest.mark.parametrize("error", [KeyboardInterrupt, svlmm.InputError])
def test_a_run_that_stops_or_falls_short_leaves_the_old_files(tmp_path, name, error):
    @attrs.frozen(kw_only=True)
    class Short(Driftless):
        def simulate(self, model, horizon):
            yield from Driftless(paths=5).simulate(model, horizon)
            if error is KeyboardInterrupt:
                raise error

    svlmm.simulate(make_model(), out=tmp_path / name, **SMALL)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(error):
        svlmm.simulate(make_model(), out=tmp_path / name, simulator=Short(), **SMALL)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_only_parquet_needs_pyarrow(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(svlmm.InputError, match=r"install.* pyarrow"):
        svlmm.simulate(make_model(), out=tmp_path / "s.parquet", **SMALL)
    svlmm.simulate(make_model(), out=tmp_path / "s.csv", **SMALL | {"paths": 2000})
    assert svlmm.check_scenarios(tmp_path / "s.csv", make_model().curve).passed
