"""What the benchmarks share: a timer, Q, and a memory gauge."""

import functools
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
def _quantlib():
    from quantlib_peer import engines

    model, swaptions = make_model(), svlmm.paper_swaptions()
    built = engines(model, swaptions, order=32)
    values = np.empty(len(swaptions))

    def price():
        for quotes, level, options in built:
            for quote, option in zip(quotes, options, strict=True):
                option.recalculate()
                values[quote] = level * option.NPV()

    price()
    ours = svlmm.pricer("heston-lognormal").price(model, swaptions)
    np.testing.assert_allclose(values, ours.price / ours.annuity, atol=1e-6)  # the same work
    return price


def q_seconds():
    """Q: QuantLib's time for the paper's 350 quotes, at order 32, with its objects built."""
    return best(_quantlib(), seconds=3)


def in_q(function, rounds=21):
    """The time of a function and its ratio to Q: the medians of turns of equal length.

    A shared machine's pace drifts by half, and the shorter work would catch its best moments.
    """
    function()
    ours, q = np.array([(_mean(function), _mean(_quantlib())) for _ in range(rounds)]).T
    return as_q(np.median(ours), np.median(ours) / np.median(ours / q))


def _mean(function, seconds=0.15):
    start, calls = time.perf_counter(), 0
    while (taken := time.perf_counter() - start) < seconds:
        function()
        calls += 1
    return taken / calls


def as_q(seconds, q):
    ratio = seconds / q
    share = f"Q/{1 / ratio:.0f}" if ratio < 0.1 else f"{ratio:.3g} Q"
    return f"{share} ({duration(seconds)})"


def duration(seconds):
    scale, unit = (1e6, "us") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * scale:.3g} {unit}"
