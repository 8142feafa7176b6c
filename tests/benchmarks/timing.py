"""What the benchmarks share: a timer, Q, and a memory gauge."""

import functools
import statistics
import subprocess
import sys
import time

import numpy as np

import svlmm
from support import make_model


def best(function, seconds=1.0, at_least=3):
    """The shortest time of one call, after one call that pays for compiling."""
    function()
    times, deadline = [], time.perf_counter() + seconds
    while len(times) < at_least or time.perf_counter() < deadline:
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_memory(command, **options):
    """Run a command to its end, and return its peak resident memory in bytes."""
    # A child's peak starts at its parent's size, so a small process stands between.
    gauge = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return 1024 * int(
        subprocess.check_output([sys.executable, "-S", "-c", gauge, *command], **options)
    )


@functools.cache
def quantlib(model=None):
    """The work that takes Q, and its order: the lowest at which QuantLib is within 0.001 bp.

    It prices the paper's 350 quotes, with its objects built beforehand.
    """
    from quantlib_peer import engines

    model, swaptions = model or make_model(), svlmm.paper_swaptions()
    true = svlmm.pricer("heston-lognormal", tolerance=1e-10).price(model, swaptions)
    values = np.empty(len(swaptions))

    def price(built):
        for quotes, level, options in built:
            for quote, option in zip(quotes, options, strict=True):
                option.recalculate()
                values[quote] = level * option.NPV()

    for order in range(24, 193):
        work = functools.partial(price, engines(model, swaptions, order))
        work()
        vols = svlmm.implied_normal_vol(values, true.forward, true.strike, swaptions.expiry)
        if np.abs(vols - true.normal_vol).max() <= 1e-7:
            return work, order
    raise RuntimeError("QuantLib is not within 0.001 bp on this model at any order")


def q_seconds(model=None):
    """Q alone. Where the work is short enough to alternate with it, use `in_q`."""
    return statistics.median(_mean(quantlib(model)[0]) for _ in range(21))


def in_q(function, rounds=21, *, model=None, seconds=0.15):
    """The median time of a function, and of Q, in alternate turns that last `seconds`.

    With no `seconds`, each call is on its own, and finds the processor's caches cold.
    """
    function()
    work = quantlib(model)[0]
    turns = [(_mean(work), _mean(function, seconds)) for _ in range(rounds)]
    q, ours = np.median(turns, axis=0)
    return as_q(ours, q)


def _mean(function, seconds=0.15):
    start, calls, taken = time.perf_counter(), 0, 0.0
    while not calls or taken < seconds:
        function()
        calls, taken = calls + 1, time.perf_counter() - start
    return taken / calls


def as_q(seconds, q):
    """Q stands beside each figure, because a shared machine's pace drifts from row to row."""
    ratio = seconds / q
    share = f"Q/{1 / ratio:.0f}" if ratio < 0.1 else f"{ratio:.3g} Q"
    return f"{share} ({duration(seconds)}, with Q at {duration(q)})"


def duration(seconds):
    scale, unit = (1e6, "us") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * scale:.3g} {unit}"
