"""Run each command once, with nothing on the PATH but the folder of this Python.

Run it with the Python of an install that has no extras, on any system. It fails if a command
fails, hangs, prints a traceback or is missing from the list below.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

from svlmm.cli.commands import SUMMARIES

MARKET = "--curve curve.csv --swaptions swaptions.csv"
COMMANDS = [
    "run --out run",
    "plugins",
    "market --out .",
    f"calibrate {MARKET} --out model.json",
    "price model.json --out prices.csv",
    "compare model.json --pricer fft-lognormal --prices ours=prices.csv --report compare.html",
    "simulate model.json --paths 1000 --horizon 10 --maturities 10 --out scenarios.csv",
    "check-scenarios scenarios.csv --curve curve.csv --report scenarios.html",
    f"batch model.json {MARKET} --stresses stresses.csv --workers 2 --out fits.csv",
    "value scenarios.csv --product floor:strike=0,years=10",
    "generate --settings closing.toml --out generated",
    "simulate generated/up/scenarios.csv.json --out again.csv",
    f"validate {MARKET} --model generated/model.json --scenarios generated/scenarios.csv --out ok",
]
SETTINGS = """
curve = "curve.csv"
swaptions = "swaptions.csv"
horizon = 30
product = ["savings:years=20", "unit-linked"]
index = { equity = "lognormal:volatility=18%" }

[set.up]
rate_shock = "up"
"""
PATIENCE_SECONDS = 300


def main() -> None:
    if left_out := SUMMARIES.keys() - {command.split()[0] for command in COMMANDS}:
        sys.exit(f"add these commands to {__file__}: {', '.join(left_out)}")
    scripts = sysconfig.get_path("scripts")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stresses.csv").write_text("id,rate_shift_bp\nup,50\ndown,-50\n")
        Path(folder, "closing.toml").write_text(SETTINGS)
        for command in COMMANDS:
            start = time.monotonic()
            done = subprocess.run(
                [Path(scripts, "svlmm"), *command.split()],
                cwd=folder,
                env=os.environ | {"PATH": scripts},
                capture_output=True,  # so a worker that is left behind counts as a hang
                text=True,
                timeout=PATIENCE_SECONDS,
            )
            if done.returncode or "Traceback" in done.stderr:
                sys.exit(f"{done.stdout}{done.stderr}svlmm {command}: status {done.returncode}")
            print(f"{time.monotonic() - start:5.1f} s  svlmm {command}", flush=True)


if __name__ == "__main__":
    main()
