"""Whole commands in fresh processes, with the kernels compiled and not."""

import functools
import os
import sys
import tempfile
import time
from pathlib import Path

from timing import best, duration, peak_memory

SVLMM = str(Path(sys.executable).with_name("svlmm"))
FILES = ["--curve", "curve.csv", "--swaptions", "swaptions.csv"]


def rows():
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments, cache):
            environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, cache))}
            with open(os.devnull, "w") as quiet:
                return peak_memory([SVLMM, *arguments], cwd=folder, env=environment, stderr=quiet)

        yield "`svlmm --help`", duration(best(lambda: run("--help", cache="none"))), "0.3 s"
        run("market", "--out", ".", cache="none")
        for arguments in (["calibrate", *FILES], ["run"]):
            name, start = arguments[0], time.perf_counter()
            command = functools.partial(run, *arguments, cache=name)
            command()
            first, compiled = time.perf_counter() - start, best(command)
            yield f"`svlmm {name}`, compiled", f"{duration(compiled)}, {command() / 1e6:.0f} MB"
            figure = f"{duration(first)}, of which {duration(first - compiled)} is compiling"
            yield f"First `svlmm {name}`", figure
