"""Whole commands in fresh processes, with the kernels compiled and not."""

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
            run(*arguments, cache=name)
            figure = duration(time.perf_counter() - start)
            yield f"First `svlmm {name}`, compiling included", figure, "30 s, aim 10 s"
        seconds = best(lambda: run("calibrate", *FILES, cache="calibrate"))
        memory = run("calibrate", *FILES, cache="calibrate") / 1e6
        yield (
            "`svlmm calibrate`, compiled",
            f"{duration(seconds)}, {memory:.0f} MB",
            "2.5 s, 400 MB",
        )
