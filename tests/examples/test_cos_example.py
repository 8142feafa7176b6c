"""The tutorial's distribution, installed by pip into a folder of its own."""

import importlib.util
import json
import os
import runpy
import shutil
import subprocess
import sys

import pytest

import svlmm
from box import draw, excess
from support import ROOT, make_model

EXAMPLE = ROOT / "docs" / "examples" / "svlmm-cos"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python, outside the checkout, with the example installed."""
    folder = tmp_path_factory.mktemp("cos")
    source, site = shutil.copytree(EXAMPLE, folder / "source"), folder / "site"
    offline = ["--no-build-isolation"] if importlib.util.find_spec("hatchling") else []
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", *offline]
    subprocess.run([*pip, "--target", site, source], check=True)
    shutil.move(source / "test_cos.py", folder)
    svlmm.save_model(make_model(years=11), folder / "model.json")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_it_joins_the_default_comparison(python):
    main = "from svlmm.cli.app import main; main()"
    result = json.loads(python("-c", main, "compare", "model.json", "--json"))
    verdicts = {frozenset((pair["a"], pair["b"])): pair["verdict"] for pair in result["pairs"]}
    assert verdicts[frozenset(("cos", "heston-lognormal"))] == "pass"
    assert verdicts[frozenset(("cos", "fft-lognormal"))] == "pass"


def test_its_one_line_suite_passes(python):
    assert "test_conformance[cos-pricer-long-expiries] PASSED" in python(
        "-m", "pytest", "-v", "test_cos.py"
    )


def test_its_error_holds_over_the_box_of_bounds():
    cos, compared = runpy.run_path(str(EXAMPLE / "svlmm_cos.py"))["Cos"](), 0
    for seed in range(20):
        model, swaptions = draw(seed)
        prices = cos.price(model, swaptions)
        assert excess(prices, svlmm.pricer("fft-lognormal").price(model, swaptions)).max() <= 1
        compared += prices.ok.sum()
    assert compared > 300
