"""The whole commands `run`, `generate` and `validate`, and what `generate` achieves."""

import functools
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import tomli_w
from bench_sets import SETS
from timing import as_q, peak_memory, q_seconds

from support import SHARED

TIMED, ROUNDS = "eur-2024-03-15", 3
_PLAIN = (  # the command, as if the optional packages were not installed
    "import sys; sys.modules.update(QuantLib=None, pandas=None, pyarrow=None); "
    "from svlmm.cli.app import main; main()"
)


def rows():
    markets = {"the built-in market": []}
    for name in sorted(path.name for path in SHARED.glob("markets/*-*")):
        markets[name] = _files(SHARED / "markets" / name)
    with tempfile.TemporaryDirectory() as folder:

        def svlmm(*arguments, program=("-m", "svlmm")):
            command = [sys.executable, *program, *arguments, "--out", ".", "--json"]
            done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
            assert done.stdout, done.stderr
            return json.loads(done.stdout)

        for name, files in markets.items():
            yield (
                f"`svlmm generate` on {name}",
                _achieved(svlmm("generate", *files), folder),
                "pass, 1.5 bp",
            )
        svlmm("market")
        name = TIMED if TIMED in markets else "the built-in market"
        files = markets[name] or ["--curve", "curve.csv", "--swaptions", "swaptions.csv"]
        closing = _closing(folder, SETS)
        alternatives = ["--alternatives", "--product", "savings", "--product", "slope"]
        commands = {
            "`svlmm run`": (["run"], "80 Q"),
            "`svlmm generate --alternatives`, two products,": (
                ["generate", *alternatives],
                "600 Q",
            ),
            "`svlmm generate`, four more sets,": (["generate", *closing], "600 Q"),
            "`svlmm generate`": (["generate"], "180 Q"),
            "`svlmm validate`": (
                ["validate", "--model", "model.json", "--scenarios", "scenarios.csv"],
                "",
            ),
        }
        for label, (words, target) in commands.items():
            yield f"{label} on {name}, compiled", _timed(svlmm, *words, *files), target
        figure = _timed(functools.partial(svlmm, program=("-c", _PLAIN)), "run", *files)
        yield f"`svlmm run` on {name}, compiled, with no extras", figure, "80 Q"
        yield "Memory of five sets", _once(folder, *files, *closing), "1.5 GB"
        yield "`svlmm generate`, 10,000 paths", _once(folder, *files, "--paths", "10000"), ""
        shifts = {f"shift{bp:+}": {"rate_shift_bp": bp} for bp in range(-100, 101, 5) if bp}
        yield "`svlmm generate`, 40 more sets", _once(folder, *files, *_closing(folder, shifts)), ""


def _closing(folder, sets):
    path = Path(folder, f"{len(sets)}-sets.toml")
    path.write_text(tomli_w.dumps({"set": sets}))
    return ["--settings", path.name]


def _once(folder, *arguments):
    start = time.perf_counter()
    peak = peak_memory([sys.executable, "-m", "svlmm", "generate", *arguments], cwd=folder)
    return f"{as_q(time.perf_counter() - start, q_seconds())}; {peak / 1e9:.2f} GB at most"


def _files(folder):
    return ["--curve", str(folder / "curve.csv"), "--swaptions", str(folder / "swaptions.csv")]


def _achieved(found, folder):
    """The extreme rates are read from the file, and owe nothing to the checks."""
    values = {check["name"]: check["value"] for check in found["checks"]}
    bonds = np.loadtxt(f"{folder}/scenarios.csv", delimiter=",", skiprows=1)[:, 4:]
    rates = bonds ** (-1 / np.arange(1, bonds.shape[1] + 1)) - 1
    return (
        f"{found['verdict']}; fit {values['fit']:.2f} bp, repricing {values['repricing']:.2f} bp, "
        f"rates from {rates.min():.1%} to {rates.max():.1%}"
    )


def _timed(svlmm, *arguments):
    """The median of turns that alternate with Q, after one that pays for compiling."""
    svlmm(*arguments)
    turns = []
    for _ in range(ROUNDS):
        start, used = time.perf_counter(), _children_cpu()
        svlmm(*arguments)
        turns.append((time.perf_counter() - start, _children_cpu() - used, q_seconds()))
    seconds, cpu, q = np.median(turns, axis=0)
    return f"{as_q(seconds, q)}; {cpu:.1f} s of processor time"


def _children_cpu():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
