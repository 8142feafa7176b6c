"""A plugin that exits or prints, arguments that a shell would expand, and a log that is silent."""

import json
import logging
import os
import subprocess
import sys
import threading

import pytest

import svlmm
from surface import RELEASED
from svlmm.base import progress

SCRIPT = """
import os, sys, attrs, svlmm
from svlmm.cli.app import main

@svlmm.register
@attrs.frozen
class Unruly(svlmm.Pricer):
    name, dynamics, kind = "unruly", svlmm.Dynamics.LOGNORMAL, svlmm.Kind.EXACT

    def price(self, model, swaptions):
        {deed}
        return svlmm.pricer("heston-lognormal").price(model, swaptions)

main()
"""


def with_plugin(deed, folder, *arguments):
    command = [sys.executable, "-c", SCRIPT.format(deed=deed), *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_pricer_that_exits_is_an_error(tmp_path):
    command = ("price", RELEASED / "abcd.json", "--pricer", "unruly", "--out", "p.csv")
    done = with_plugin("sys.exit(0)", tmp_path, *command)
    assert (done.returncode, os.listdir(tmp_path)) == (2, [])
    assert "a plugin called sys.exit(0)" in done.stderr
    assert "Traceback" not in done.stderr


def test_what_a_plugin_prints_stays_out_of_the_json(tmp_path):
    command = ("price", RELEASED / "abcd.json", "--pricer", "unruly", "--json")
    done = with_plugin("print('from Python'); os.write(1, b'from C')", tmp_path, *command)
    assert json.loads(done.stdout)["quotes"]
    assert "from Python" in done.stderr
    assert "from C" in done.stderr


@pytest.mark.parametrize("name", ["a$$b", "%OS%", "[x]", "~"])
def test_an_argument_is_taken_as_typed(tmp_path, name):
    (tmp_path / "x").mkdir()
    command = [sys.executable, "-m", "svlmm", "market", "--out", name]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / name / "curve.csv").exists()


def test_a_silent_log_is_told_how_far_the_work_is(monkeypatch, caplog):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.02)
    caplog.set_level(logging.INFO, "svlmm")
    heard = threading.Event()
    caplog.handler.addFilter(lambda record: heard.set() or True)
    with svlmm.progress("rounds", 4) as rounds, svlmm.progress("paths", 2000) as paths:
        rounds(1)
        paths(1500)
        with progress.lines_in_a_log():
            assert heard.wait(30)
    assert caplog.messages[0].endswith(": rounds 1 of 4, paths 1,500 of 2,000")
