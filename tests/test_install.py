"""The project as a user gets it: from a wheel and from a git URL, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support import ROOT

PIP = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]
LIBRARIES = [folder for folder in sys.path if folder.endswith("-packages")]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run_installed(target, folder, *arguments, **environment):
    """With -S no .pth file is read, so the editable install of the checkout cannot answer."""
    script = (
        f"import sys; sys.path[:0] = {[str(target), *LIBRARIES]!r}; "
        f"import svlmm.cli.app as app; assert app.__file__.startswith({str(target)!r}); app.main()"
    )
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-S", "-c", script, *arguments]
    done = subprocess.run(
        command, cwd=folder, env=kept | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_wheel_holds_everything_and_runs_where_nothing_can_be_written(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    sources = {
        path.relative_to(ROOT / top).as_posix()
        for top in ("framework", "plugins")
        for path in (ROOT / top).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert sources <= set(zipfile.ZipFile(wheel).namelist())
    target = tmp_path / "site"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", target, wheel], check=True
    )
    # A file where each cache folder would go stops even root from writing one.
    for folder in {path.parent for path in target.rglob("*.py")}:
        (folder / "__pycache__").touch()
    (blocked := tmp_path / "home").touch()
    shutil.copy(ROOT / "tests" / "released" / "abcd.json", tmp_path)
    arguments = ("price", "abcd.json", "--pricer", "edgeworth-smile", "--json")
    done = run_installed(
        target, tmp_path, *arguments, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)
    )
    assert "compiling" in done.stderr
    assert json.loads(done.stdout)["quotes"][0]["status"] == "ok"


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_a_git_url_installs_every_plugin(tmp_path):
    target = tmp_path / "site"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", target, f"git+{ROOT.as_uri()}"], check=True
    )
    listed = json.loads(run_installed(target, tmp_path, "plugins", "--json").stdout)
    assert listed["broken"] == []
    assert {"edgeworth", "fft", "heston", "monte-carlo"} <= {p["name"] for p in listed["pricers"]}
