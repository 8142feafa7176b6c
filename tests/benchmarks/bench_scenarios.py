"""Writing and testing scenarios: time at 5,000 paths, and memory and growth to 100,000.

The largest file takes 3.2 GB of the temporary folder.
"""

import sys
import tempfile
import time
from pathlib import Path

from timing import best, duration, peak_memory

import svlmm
from support import cli, make_model

SVLMM = [sys.executable, "-c", "from svlmm.cli.app import main; main()"]
FORMATS = (("Parquet", "parquet", "2 s"), ("CSV", "csv", "6 s"))
FEW, MANY = 10_000, 100_000


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder, model = Path(name), make_model(years=80)
        svlmm.save_model(model, folder / "model.json")
        cli("market", "--out", folder)
        _commands(folder / "compiled.csv", 5000)
        for label, suffix, _ in FORMATS:
            file = folder / f"scenarios.{suffix}"
            few, many = (_commands(file, paths) for paths in (FEW, MANY))
            for command, (seconds, memory) in many.items():
                work = f"{command}, {MANY:,} paths, {label}"
                yield f"{work}: peak memory", f"{memory / 1e6:.0f} MB", "1 GB"
                yield (
                    f"{work}: time against {FEW:,} paths",
                    f"{seconds / few[command][0]:.1f} times ({duration(seconds)})",
                    "10 times",
                )
            file.unlink()
        # Last, as a command's peak memory is never less than that of the process that starts it.
        for label, suffix, target in FORMATS:
            file = folder / f"scenarios.{suffix}"
            seconds = best(lambda file=file: svlmm.simulate(model, out=file), at_least=2)
            yield (
                f"write 5,000 paths x 50 years x 30 maturities, {label}",
                duration(seconds),
                target,
            )


def _commands(file, paths):
    """The seconds and the peak memory of each whole command."""
    commands = {
        "simulate": ["model.json", "--paths", str(paths), "--out", file],
        "check-scenarios": [file, "--curve", "curve.csv", "--swaptions", "swaptions.csv"],
    }
    found = {}
    for command, arguments in commands.items():
        start = time.perf_counter()
        memory = peak_memory([*SVLMM, command, *arguments], cwd=file.parent)
        found[command] = time.perf_counter() - start, memory
    return found
