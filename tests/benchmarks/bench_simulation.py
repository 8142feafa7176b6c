"""The simulation's speed against QuantLib's C++ evolver, its variance reduction and its growth."""

import collections
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
from timing import best, duration

import svlmm
from support import make_model
from svlmm_monte_carlo.threads import thread_count

HERE = Path(__file__).resolve().parent
PEER = {"paths": 50_000, "steps": 1, "sampling": "pseudo"}
# Prices one long swaption in a new process, and prints the seconds and its peak kilobytes. The
# peak that a parent is told of would include the parent's own.
CHILD = r"""
import re, sys, time, svlmm
from support import make_model
paths, period = int(sys.argv[1]), float(sys.argv[2])
model, quotes = make_model(period=period), svlmm.Swaptions(expiry=30, tenor=30)
svlmm.pricer("monte-carlo", paths=64).price(model, quotes)
start = time.perf_counter()
svlmm.pricer("monte-carlo", paths=paths, steps=1).price(model, quotes)
seconds = time.perf_counter() - start
print(seconds, re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])
"""


def rows():
    yield from against_quantlib()
    yield from defaults()
    yield from variance_reduction()
    yield from growth()


def build_peer(folder):
    """The command that runs the peer and prints its seconds; or, as text, why there is none."""
    if not shutil.which("g++"):
        return "NOT MEASURED: g++ is missing"
    program, source = Path(folder) / "peer", HERE / "quantlib_lmm.cpp"
    build = ["g++", "-O2", "-std=c++17", source, "-lQuantLib", "-o", program]
    if subprocess.run(build, capture_output=True, check=False).returncode:
        return "NOT MEASURED: the peer does not compile (install libquantlib0-dev)"
    return [program, str(PEER["paths"])]


def against_quantlib():
    """QuantLib's evolver has one thread, so one core is like for like. The two take turns."""
    model = make_model()
    simulator, pricer = (find("monte-carlo", **PEER) for find in (svlmm.simulator, svlmm.pricer))
    works = {
        "pricing a 30y x 30y": lambda: pricer.price(model, svlmm.Swaptions(expiry=30, tenor=30)),
        "every forward kept": lambda: collections.deque(simulator.simulate(model, 30), maxlen=0),
    }
    ours, theirs = collections.defaultdict(list), []
    with tempfile.TemporaryDirectory() as folder:
        peer = build_peer(folder)
        for _ in range(3):
            theirs.append(np.nan if isinstance(peer, str) else float(subprocess.check_output(peer)))
            for (name, work), threads in itertools.product(works.items(), ("1", "2")):
                with mock.patch.dict(os.environ, NUMBA_NUM_THREADS=threads):
                    cores = ("one core, like for like", "two cores")[thread_count() - 1]
                    ours[name, threads, cores].append(best(work, seconds=0, at_least=2))
    for (name, _, cores), seconds in ours.items():
        ratio = f"{np.median(np.divide(theirs, seconds)):.1f} times QuantLib"
        figure = f"{peer if isinstance(peer, str) else ratio} ({duration(np.median(seconds))})"
        yield f"50,000 paths, 59 forwards, 30 steps, {name}, {cores}", figure, ""


def defaults():
    model, quotes = make_model(), svlmm.paper_swaptions()
    for name in ("monte-carlo", "monte-carlo-frozen", "monte-carlo-frozen-lognormal"):
        pricer = svlmm.pricer(name)
        seconds = best(lambda pricer=pricer: pricer.price(model, quotes), seconds=0, at_least=2)
        yield f"`{name}`, 350 quotes, default options", duration(seconds), ""


def variance_reduction():
    """Sobol points are doubled until they get there. Plain paths follow the square-root law.

    With controls, a payer and a receiver have the same error. Without, a quote's side out of the
    money has much the smaller one, so the ratio is given for both.
    """
    model, payers = make_model(), svlmm.paper_swaptions()
    offset = payers.strike_offset
    outside = svlmm.Swaptions(
        expiry=payers.expiry, tenor=payers.tenor, strike_offset=offset, payer=offset >= 0
    )

    def run(quotes, paths, **options):
        start = time.perf_counter()
        prices = svlmm.pricer("monte-carlo", paths=paths, **options).price(model, quotes)
        return time.perf_counter() - start, prices

    runs = [run(payers, 2**k) for k in range(15, 20)]
    plains = [run(quotes, 2**18, sampling="pseudo", controls=False) for quotes in (payers, outside)]
    ok = runs[0][1].ok & plains[0][1].ok  # the rest are too far from the money to have an error
    measures = {
        "root mean square": lambda prices: np.sqrt(np.mean(prices.error[ok] ** 2)) / 1e-5,
        "largest": lambda prices: prices.error[ok].max() / 1e-5,
    }
    for name, measure in measures.items():
        # The first run that is below 0.1 bp, or else the last, scaled to it by the same law.
        nearest = next((r for r in runs if measure(r[1]) <= 1), runs[-1])
        quick, *slow = (seconds * measure(prices) ** 2 for seconds, prices in (nearest, *plains))
        yield (
            f"Time to a 0.1 bp standard error, {name} of {ok.sum()} quotes, Sobol and controls",
            f"{duration(quick)}: {slow[0] / quick:.0f} times less than with neither "
            f"({slow[1] / quick:.1f} if those price the side out of the money)",
            "10 times",
        )


def in_a_process(paths, period):
    command = [sys.executable, "-c", CHILD, str(paths), str(period)]
    seconds, kilobytes = map(float, subprocess.check_output(command, cwd=HERE.parent).split())
    return seconds, kilobytes * 1024 / 1e6


def growth():
    usual, memory = in_a_process(500_000, 1.0)
    yield "500,000 paths, 60 periods", f"{duration(usual)}, {memory:.0f} MB", ""
    seconds, memory = in_a_process(5_000_000, 1.0)
    figure = f"{seconds / usual:.1f} times the time, {memory:.0f} MB"
    yield "5,000,000 paths, 60 periods", figure, "10 times, 500 MB"
    seconds, memory = in_a_process(10_000, 0.1)
    figure = f"{50 * seconds / usual:.0f} times the time a path, {memory:.0f} MB"
    yield "10,000 paths, 600 periods", figure, "100 times: steps times forwards"
