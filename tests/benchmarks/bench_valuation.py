"""Values, alternatives and nested simulation: whole commands, start-up included."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import as_q, peak_memory, q_seconds

from batch_support import BIN, random_stresses, write_stresses
from support import SHARED, cli

TWO_PRODUCTS = ("--product", "savings", "--product", "slope")


def rows():
    with tempfile.TemporaryDirectory() as scratch:
        folder, name = Path(scratch), "eur-2024-03-15"
        files = SHARED / "markets" / name
        if not files.is_dir():
            print(f"{name} is not here: using the built-in market", file=sys.stderr)
            name, files = "the built-in market", folder
            cli("market", "--out", folder)
        market = ("--curve", files / "curve.csv", "--swaptions", files / "swaptions.csv")

        def run(*arguments):
            """The seconds taken, and the peak memory of a process in MB."""
            start = time.perf_counter()
            memory = peak_memory([BIN / "svlmm", *map(str, arguments)], cwd=folder)
            return time.perf_counter() - start, memory / 2**20

        def nested(count):
            write_stresses(folder / "stresses.csv", random_stresses(count))
            table = ("--stresses", "stresses.csv", "--out", "out.csv", "--restart")
            return run(
                "batch", "set/model.json", *market, *table, "--workers", 2, *TWO_PRODUCTS[:2]
            )

        generate = ("generate", *market, *TWO_PRODUCTS, "--alternatives", "--out", "set")
        first = subprocess.run(  # the kernels may have to be compiled
            [BIN / "svlmm", *generate, "--json"], cwd=folder, capture_output=True, check=True
        )
        slope = json.loads(first.stdout)["values"][1]
        yield f"the range of slope on {name}", f"{slope['high'] / slope['low']:.2f} times", "1.5"
        taken = as_q(run(*generate)[0], q_seconds())
        yield f"generate --alternatives, two products, {name}", taken, "600 Q"

        few, many = (
            run("value", "set/model.json", *TWO_PRODUCTS, "--paths", paths)
            for paths in (65_536, 655_360)
        )
        yield "value, two products on 65,536 paths", as_q(few[0], q_seconds()), ""
        yield "the same on ten times the paths", _growth(few, many), "flat memory"

        nested(2)
        few = nested(1000)
        taken = as_q(few[0], q_seconds())
        yield "batch --product savings, 1,000 stresses of 1,000 paths, two cores", taken, "500 Q"
        yield "the same with ten times the stresses", _growth(few, nested(10_000)), "flat memory"


def _growth(few, many):
    return f"{many[0] / few[0]:.1f} times the time; {many[1]:.0f} MB against {few[1]:.0f} MB"
