"""The whole commands `run`, `generate` and `validate`, and what `generate` achieves."""

import functools
import json
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from timing import as_q, q_seconds

from support import MARKETS, SHARED

TIMED, ROUNDS = "eur-2024-03-15", 3
_PLAIN = (  # the command, as if the optional packages were not installed
    "import sys; sys.modules.update(QuantLib=None, pandas=None, pyarrow=None); "
    "from svlmm.cli.app import main; main()"
)


def rows():
    markets = {"the built-in market": []}
    for name in MARKETS if SHARED.is_dir() else ():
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
        commands = {
            "run": ([], ""),
            "generate": ([], "300 Q"),
            "validate": (["--model", "model.json", "--scenarios", "scenarios.csv"], ""),
        }
        for command, (more, target) in commands.items():
            figure = _timed(svlmm, command, *files, *more)
            yield f"`svlmm {command}` on {name}, compiled", figure, target
        figure = _timed(functools.partial(svlmm, program=("-c", _PLAIN)), "run", *files)
        yield f"`svlmm run` on {name}, compiled, with no extras", figure, "80 Q"


def _files(folder):
    return ["--curve", str(folder / "curve.csv"), "--swaptions", str(folder / "swaptions.csv")]


def _achieved(found, folder):
    """The highest rate is read from the file, and owes nothing to the checks."""
    values = {check["name"]: check["value"] for check in found["checks"]}
    bonds = np.loadtxt(f"{folder}/scenarios.csv", delimiter=",", skiprows=1)[:, 4:]
    highest = (bonds.min(axis=0) ** (-1 / np.arange(1, bonds.shape[1] + 1)) - 1).max()
    return (
        f"{found['verdict']}; fit {values['fit']:.2f} bp, repricing {values['repricing']:.2f} bp, "
        f"highest rate {highest:.0%}"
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
