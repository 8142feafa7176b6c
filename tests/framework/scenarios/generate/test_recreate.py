"""A description gives its table again."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import svlmm
from support import ROOT, cli, make_model
from svlmm.scenarios.generate import index_fit, instruments, sampling, selection
from svlmm.scenarios.indices.fitted import own_normals

RELEASED = sorted((ROOT / "tests" / "released").glob("*.csv.json"))
OPTIONS = {
    "paths": 100,
    "horizon": 20,
    "maturities": 10,
    "matched": True,
    "rescale": True,
    "antithetic": True,
    "limits": "-2%:30%",
    "index": {"equity": "lognormal:volatility=18%", "hicp": "jarrow-yildirim:swaps=2%"},
    "correlation": {"equity:rates": 0.2, "hicp:5y": 0.4},
}


def numbers(path):
    return np.nan_to_num(np.genfromtxt(path, delimiter=",", skip_header=1))


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    table = tmp_path_factory.mktemp("signed") / "s.csv"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "SMALLEST_POOL", 1024)
        patch.setattr(instruments, "PRICERS", ("monte-carlo:paths=4096,steps=4",))
        svlmm.simulate(make_model(d=0.06), out=table, **OPTIONS)
    return table


def edited(table, folder, change):
    description = json.loads(table.with_suffix(".csv.json").read_text())
    change(description)
    (folder / "edited.json").write_text(json.dumps(description))
    return folder / "edited.json"


@pytest.mark.parametrize("description", RELEASED, ids=lambda path: path.name)
def test_a_released_description_gives_its_table(tmp_path, description):
    done = cli("simulate", description, "--out", tmp_path / "again.csv")
    assert (done.status, "not the paths" in done.err) == (0, False)
    table = numbers(description.with_suffix(""))
    np.testing.assert_allclose(numbers(tmp_path / "again.csv"), table, rtol=1e-9)


def test_nothing_is_matched_or_fitted_again(signed, tmp_path, monkeypatch):
    monkeypatch.delattr(selection, "price_instruments")
    monkeypatch.delattr(index_fit, "_Sample")
    svlmm.simulate(f"{signed}.json").save(tmp_path / "s.csv")
    for name in ("s.csv", "s.csv.json"):
        assert (tmp_path / name).read_bytes() == (signed.parent / name).read_bytes()


def test_another_blas_and_one_thread_give_the_same_table(signed, tmp_path):
    other = {"OPENBLAS_CORETYPE": "Sandybridge", "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "svlmm", "simulate", f"{signed}.json", "--out", "s.csv"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | other, check=True, capture_output=True)
    np.testing.assert_allclose(numbers(tmp_path / "s.csv"), numbers(signed), rtol=1e-9)


def test_other_paths_than_those_described_earn_a_grave_warning(signed, tmp_path):
    def change(description):
        description["model"]["variance"]["epsilon"] *= 1.0001

    warning = svlmm.simulate(edited(signed, tmp_path, change)).summary.warnings[-1]
    assert (warning.code, warning.grave) == ("not-recreated", True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(format="svlmm-scenarios/9"), "Upgrade svlmm"),
        (lambda d: d.pop("simulator"), "lacks the key 'simulator'"),
        (lambda d: d.update(options=[]), "is damaged"),
        (lambda d: d.update(seed=5), "paths and seed are not those"),
        (lambda d: d["matching"]["paths_kept"].pop(), "must be 100 rising numbers"),
        (lambda d: d["matching"].update(pool=200), "to the size of the pool"),
        (lambda d: d["indices"]["equity"].update(method="heston"), "unknown index"),
        (lambda d: d["indices"]["equity"].update(parameters={}), "is damaged"),
        (lambda d: d["indices"]["equity"].update(mix=[1]), "is damaged"),
        (lambda d: d["indices"]["hicp"].update(real_discount_factors=[1, 1, 1]), "is damaged"),
    ],
)
def test_a_damaged_description_gets_one_clear_error(signed, tmp_path, change, message):
    done = cli("simulate", edited(signed, tmp_path, change), "--out", tmp_path / "s.csv")
    assert (done.status, "edited.json" in done.err, message in done.err) == (2, True, True)


def test_a_description_takes_another_layout_and_no_other_option(signed, tmp_path):
    again = ("simulate", f"{signed}.json", "--out")
    assert cli(*again, tmp_path / "s.csv", "--layout", "years-across").status == 0
    assert (tmp_path / "s.csv").read_text().startswith("path,series,0,1,")
    assert "leave out --seed" in cli(*again, tmp_path / "s.csv", "--seed", 3).err
    assert "is also an input" in cli(*again, signed).err


def test_numpys_streams_are_those_that_signed_sets_were_drawn_from():
    """If this fails, a new numpy has other numbers, and old descriptions give other paths."""
    paths, keys = np.random.SeedSequence(7).spawn(2)
    stream = np.random.PCG64DXSM(paths).advance(0x9E3779B97F4A7C15F39CC0605CEDC835)
    assert np.random.Generator(stream).random(2).tolist() == [
        0.05299256060023749,
        0.6523606541066962,
    ]
    words = np.random.default_rng(keys).integers(2**32, size=3, dtype="u4")
    assert words.tolist() == [2926574226, 2064083997, 1713814180]
    methods = {"equity": svlmm.index("lognormal", volatility=0.2)}
    own = own_normals(methods, 7, np.array([5]), 2, paired=False)["equity"].ravel()
    np.testing.assert_allclose(own, [-2.0958779137228265, -1.3493013517053245], rtol=1e-13)
