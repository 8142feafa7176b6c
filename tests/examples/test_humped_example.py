"""The tutorial's volatility, installed by pip into a folder of its own."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT, cli


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("humped")
    source = shutil.copytree(ROOT / "docs" / "examples" / "svlmm-humped", folder / "source")
    offline = ["--no-build-isolation"] if importlib.util.find_spec("hatchling") else []
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", *offline]
    subprocess.run([*pip, "--target", folder / "site", source], check=True)
    return folder


def svlmm_with_it(folder, line):
    done = subprocess.run(
        [sys.executable, "-m", "svlmm", *line.split(), "--json"],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr
    return json.loads(done.stdout)


def test_it_is_listed_and_conforms(folder):
    listed = {form["name"]: form for form in svlmm_with_it(folder, "plugins")["volatilities"]}
    assert listed.keys() >= {"abcd", "spline"}
    assert listed["humped"]["parameters"]["level"] == {"start": 0.02, "low": 0, "high": 2}
    assert svlmm_with_it(folder, "plugins --check humped")["passed"]


def test_its_model_works_in_every_command_and_needs_the_plugin(folder):
    fit = svlmm_with_it(
        folder, "calibrate --volatility humped --fix rho=0.1 --bound speed=0.001:0.5 --out m.json"
    )
    assert fit["simulated"]["rmse_bp"] == pytest.approx(fit["rmse_bp"], abs=0.5)
    assert list(fit["parameters"])[:2] == fit["diagnostics"]["names"][:2] == ["level", "speed"]
    stored = json.loads((folder / "m.json").read_text())
    assert stored["format"] == "svlmm-model/2"
    assert stored["volatility"] == {"kind": "humped"} | {
        name: fit["parameters"][name] for name in ("level", "speed")
    }
    svlmm_with_it(folder, "compare m.json --pricer fft --pricer heston --sweep 2")
    (folder / "s.csv").write_text("id,vol_scale\nup,1.1\ndown,0.9\n")
    svlmm_with_it(folder, "batch m.json --stresses s.csv --out fits.csv --workers 2")
    without = cli("price", folder / "m.json")
    assert without.status == 2
    assert "m.json" in without.err
    assert "'humped'" in without.err
