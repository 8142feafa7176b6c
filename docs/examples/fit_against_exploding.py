"""Plot what a limit on exploding paths costs in fit.

    python docs/examples/fit_against_exploding.py PLOT.png FOLDER...

Each folder holds a market as curve.csv and swaptions.csv.
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import svlmm

plot, *folders = map(Path, sys.argv[1:])
figure = Figure(figsize=(4.2 * len(folders), 3.4), layout="constrained")
for axes, folder in zip(figure.subplots(1, len(folders), squeeze=False)[0], folders, strict=True):
    market = svlmm.read_market(folder / "curve.csv", folder / "swaptions.csv")
    for kind in ("abcd", "spline"):
        fits = [
            svlmm.calibrate(market, volatility=kind, max_exploding=most)
            for most in (None, 0.05, 0.02, 0.01, 0.004)
        ]
        points = sorted((100 * fit.simulated.exploding, fit.rmse_bp) for fit in fits)
        axes.plot(*zip(*points, strict=True), "o-", label=kind)
    axes.axvline(1, color="grey", ls="--", lw=1)
    axes.set_xscale("symlog", linthresh=0.1, linscale=0.3)
    axes.set(xlim=(-0.02, 100), ylim=(0, 3), title=folder.name)
    axes.set(xlabel="paths that explode, %", ylabel="error of the fit, bp rms")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="lower right", ncols=2)
figure.savefig(plot, dpi=110)
