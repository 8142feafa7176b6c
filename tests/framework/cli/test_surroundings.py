"""Signals, full disks, narrow encodings and file modes."""

import os
import signal
import subprocess
import sys
from subprocess import DEVNULL, PIPE

import pytest

from batch_support import BIN, started, wait_for
from support import cli
from surface import RELEASED

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX")
MODEL = RELEASED / "abcd.json"
WRITER = """
import signal, sys, time
from svlmm.base import files, signals
signals._GRACE_SECONDS = 0.2
{before}
with files.replacing("out.csv") as scratch:
    scratch.write_text("new")
    print(flush=True)
    {during}
"""


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_ends_a_command_and_leaves_the_folder_as_it_was(tmp_path, name):
    (out := tmp_path / "out.csv").write_text("old")
    command = ("simulate", MODEL, "--out", out, "--paths", 400_000, "--horizon", 5)
    with started("svlmm", *command, "--maturities", 5, stderr=PIPE) as run:
        wait_for(lambda: run.poll() or any(p.stat().st_size for p in tmp_path.glob(".*.part")))
        run.send_signal(number := getattr(signal, name))
        said = run.communicate(timeout=60)[1]
    assert (run.returncode, "Traceback" in said) == (-number, False), said
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.csv": "old"}


@posix
@pytest.mark.parametrize(
    ("before", "during", "left"),
    [
        ("", "time.sleep(50)", []),
        (
            "class Slow:\n def __del__(_): print(flush=True); time.sleep(50)",
            "Slow(); [time.sleep(0.1) for _ in range(500)]",
            [],
        ),
        ("signal.signal(signal.SIGHUP, signal.SIG_IGN)", "time.sleep(0.3)", ["out.csv"]),
    ],
    ids=["a_script", "in_a_destructor", "under_nohup"],
)
def test_a_signal_while_python_writes(tmp_path, before, during, left):
    script = WRITER.format(before=before, during=during)
    with started("python", "-c", script, cwd=tmp_path, stdout=PIPE, stderr=DEVNULL) as run:
        for _ in range(1 + ("Slow" in during)):
            run.stdout.readline()
        run.send_signal(signal.SIGHUP)
        assert run.wait(timeout=30) == (0 if left else -signal.SIGHUP)
    assert os.listdir(tmp_path) == left


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(tmp_path, mode):
    (out := tmp_path / "prices.csv").write_text("old")
    out.chmod(mode)
    assert cli("price", MODEL, "--out", out).status == 0
    assert (out.stat().st_mode & 0o777, out.read_text()[:6]) == (mode, "expiry")


@posix
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_is_one_line_and_no_verdict():
    with open("/dev/full", "w") as full:
        done = subprocess.run([BIN / "svlmm", "--help"], stdout=full, stderr=PIPE, text=True)
        assert subprocess.run([BIN / "svlmm", "--help"], stdout=full, stderr=full).returncode == 2
    said = "error: cannot write standard output: No space left on device\n"
    assert (done.returncode, done.stderr) == (2, said)
    done = cli("price", MODEL, "--out", "/dev/full")
    assert (done.status, "/dev/full: cannot write it: No space" in done.err) == (2, True)


def test_a_name_that_cp1252_lacks_is_escaped(tmp_path):
    command = [sys.executable, "-m", "svlmm", "market", "--out", "Δσé"]
    windows = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=windows, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"\\u0394\\u03c3\xe9" in done.stdout


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (EOFError("Ran out of input"), "a file ends too early"),
        (PermissionError(13, "Permission denied", "a.csv"), "a.csv: Permission denied"),
        (MemoryError(), "not enough memory"),
    ],
)
def test_a_fault_of_the_machine_is_one_line(monkeypatch, error, said):
    def fail(path):
        raise error

    monkeypatch.setattr("svlmm.api.model_file.load_model", fail)
    done = cli("batch", MODEL, "--stresses", "s.csv", "--out", "o.csv")
    assert (done.status, said in done.err, done.err.count("\n")) == (2, True, 1)


@pytest.mark.parametrize("flag", ["--anchor", "--stresses", "--curve", "--swaptions"])
def test_a_batch_does_not_write_over_any_file_on_its_command_line(tmp_path, flag):
    (file := tmp_path / "a.json").write_bytes(MODEL.read_bytes())
    done = cli("batch", MODEL, "--stresses", "s.csv", flag, file, "--out", file)
    assert (done.status, "is also an input" in done.err) == (2, True)
    assert file.read_bytes() == MODEL.read_bytes()
