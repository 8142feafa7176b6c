"""The layouts that are written, and what a table that cannot be written leaves behind."""

import csv
import json
import os
import shutil

import numpy as np
import pytest

import svlmm
from support import make_model

MODEL = make_model(years=20)
SIZE = {"paths": 60, "horizon": 3, "maturities": 4}


@pytest.fixture(scope="module")
def scenarios():
    return svlmm.simulate(MODEL, **SIZE)


def test_years_across_and_spot_rates_hold_the_same_numbers(tmp_path, scenarios):
    scenarios.save(tmp_path / "s.csv", layout="years-across", values="spot")
    header, *rows = csv.reader((tmp_path / "s.csv").read_text().splitlines())
    found = {(int(path), series): np.array(values, float) for path, series, *values in rows}
    assert header == ["path", "series", "0", "1", "2", "3"]
    np.testing.assert_array_equal(found[60, "deflator"], scenarios.deflator[59])
    np.testing.assert_allclose((1 + found[7, "spot_4"]) ** -4, scenarios.zcb[6, :, 3], rtol=1e-14)
    about = json.loads((tmp_path / "s.csv.json").read_text())
    assert (about["format"], about["rows"]) == ("svlmm-scenarios/2", len(rows))
    assert (about["options"]["layout"], about["options"]["values"]) == ("years-across", "spot")


@pytest.mark.parametrize("name", ["s.csv", "s.parquet"])
@pytest.mark.parametrize("layout", ["long", "years-across"])
@pytest.mark.parametrize("values", ["price", "spot"])
def test_every_shape_reads_back_to_the_same_verdict(tmp_path, scenarios, name, layout, values):
    scenarios.save(tmp_path / name, layout=layout, values=values)
    found, usual = (svlmm.check_scenarios(s, MODEL.curve) for s in (tmp_path / name, scenarios))
    np.testing.assert_allclose(found.martingale.ratio, usual.martingale.ratio, rtol=1e-13)
    assert (found.headline, found.warnings) == (usual.headline, ())
    assert found.description["paths"] == 60


def test_an_exploded_path_is_an_infinite_rate(tmp_path):
    wild = svlmm.simulate(make_model(d=1.5, years=60), paths=40, horizon=30, maturities=30)
    wild.save(tmp_path / "s.csv", layout="years-across", values="spot")
    found, usual = (svlmm.check_scenarios(s, MODEL.curve) for s in (tmp_path / "s.csv", wild))
    assert found.distribution.exploded_paths == usual.distribution.exploded_paths > 0


@pytest.mark.parametrize("locked", ["s.csv", "s.csv.json"])
def test_a_locked_file_costs_neither_the_old_run_nor_the_new(tmp_path, monkeypatch, locked):
    def contents(stem):
        return [(tmp_path / name).read_bytes() for name in (f"{stem}.csv", f"{stem}.csv.json")]

    def replace(source, target, replace=os.replace):
        if locked in map(os.path.basename, (source, target)):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    svlmm.simulate(MODEL, **SIZE, seed=1, out=tmp_path / "s.csv")
    svlmm.simulate(MODEL, **SIZE, seed=2, out=tmp_path / "expected.csv")
    before = contents("s")
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(svlmm.InputError, match=r"Access is denied.*s-new\.csv"):
        svlmm.simulate(MODEL, **SIZE, seed=2, out=tmp_path / "s.csv")
    assert (contents("s"), contents("s-new")) == (before, contents("expected"))
    assert len(os.listdir(tmp_path)) == 6


def test_a_run_that_cannot_fit_is_refused_before_any_path(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(svlmm.InputError, match=r"needs about 31\.0 GB, and its disk has 1\.0 GB"):
        svlmm.simulate(MODEL, paths=1_000_000, out=tmp_path / "s.csv")
    assert not os.listdir(tmp_path)
