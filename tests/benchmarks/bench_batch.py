"""Recalibration in bulk: the whole command, start-up included."""

import sys
import tempfile
import time
from pathlib import Path

from timing import as_q, peak_memory, q_seconds

import svlmm
from batch_support import BIN, random_stresses, read_rows, stressed, write_stresses
from support import SHARED, cli

SAMPLE = 20
# One step a row on the same quotes: what is held for each row is the same, in far less time.
ROUGH = ("--no-search", "--calibrator", "least-squares:tolerance=0.9")


def rows():
    with tempfile.TemporaryDirectory() as scratch:
        folder, name = Path(scratch), "eur-2024-03-15"
        files = SHARED / "markets" / name
        if not files.is_dir():
            print(f"{name} is not here: using the built-in market", file=sys.stderr)
            name, files = "the built-in market", folder
            cli("market", "--out", folder)
        market = svlmm.read_market(files / "curve.csv", files / "swaptions.csv")
        svlmm.save_model(svlmm.calibrate(market).model, folder / "model.json")

        def run(count, *options):
            write_stresses(folder / "stresses.csv", random_stresses(count))
            command = [BIN / "svlmm", "batch", "model.json", "--stresses", "stresses.csv"]
            command += ["--curve", files / "curve.csv", "--swaptions", files / "swaptions.csv"]
            command += ["--out", "out.csv", "--workers", "2", "--restart", *options]
            start = time.perf_counter()
            memory = peak_memory(command, cwd=folder)  # it raises unless every row converged
            return time.perf_counter() - start, memory / 2**20

        run(2)  # the kernels may have to be compiled
        yield f"1,000 stresses of {name}, two cores", as_q(run(1000)[0], q_seconds()), "130 Q"

        table, found = random_stresses(SAMPLE), read_rows(folder / "out.csv")
        gap = max(
            float(row["rmse_bp"]) - svlmm.calibrate(stressed(market, shift, scale)).rmse_bp
            for row, _, shift, scale in zip(found, *table.values(), strict=False)
        )
        yield f"{SAMPLE} of those rows, worst excess over a full search", f"{gap:.1e} bp", "0.02 bp"

        few, many = (run(count, *ROUGH)[1] for count in (1000, 10_000))
        figure = f"{many / few:.2f} times ({many:.0f} MB and {few:.0f} MB)"
        yield "peak memory of a process, 10,000 rough fits against 1,000", figure, "flat"
