"""The walk-through's product, installed by pip into a folder of its own."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys

import pytest

import svlmm
from product_support import Floorlets
from support import ROOT, make_model


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("floorlets")
    source = shutil.copytree(ROOT / "docs" / "examples" / "svlmm-floorlets", folder / "source")
    offline = ["--no-build-isolation"] if importlib.util.find_spec("hatchling") else []
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", *offline]
    subprocess.run([*pip, "--target", folder / "site", source], check=True)
    return folder


def python_with_it(folder, line):
    done = subprocess.run(
        [sys.executable, "-m", *line.split()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder / "site")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr
    return done.stdout


def test_it_is_listed_and_passes_its_own_test(folder):
    listed = json.loads(python_with_it(folder, "svlmm plugins --json"))["products"]
    assert {each["name"]: each["options"] for each in listed}["floorlets"] == {"years": 30}
    assert "6 passed" in python_with_it(folder, "pytest -q source/test_floorlets.py")


def test_the_command_values_it(folder):
    svlmm.save_model(make_model(), folder / "model.json")
    line = "svlmm value model.json --product floorlets:years=10 --paths 512 --json"
    expected = svlmm.value(make_model(), Floorlets(years=10), paths=512).to_dict()["values"]
    assert json.loads(python_with_it(folder, line))["values"] == expected
