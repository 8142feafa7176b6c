"""How far the simulation's kernels are from this processor's arithmetic limit.

The limit of a kernel is the time that its multiplications alone, or its divisions and square roots
alone, would take at the rates measured here. The counts come from tracing the kernels' formulas.
"""

import collections
import os
import re
import time
from unittest import mock

import numba
import numpy as np
from llvmlite import ir
from timing import best

import svlmm
from support import make_model
from svlmm.kernels import WIDTH, formula, load, sqrt, store
from svlmm.kernels.symbols import VECTOR, Real
from svlmm_monte_carlo import draws, forwards, frozen, full, normal, sobol, tally, variance

PATHS, STEPS = 4096, 12


def seconds_each(operation):
    """The time of one operation on one number, with enough of them in flight to hide latency."""
    step = formula(lambda lanes: tuple(operation(x) for x in lanes))

    @numba.njit
    def repeat(data, times):
        lanes = load(data, 0), load(data, 1), load(data, 2), load(data, 3), load(data, 4)
        for _ in range(times):
            lanes = step(lanes)
        store(data, 0, lanes[0] + lanes[1] + lanes[2] + lanes[3] + lanes[4])

    data = np.random.default_rng(0).uniform(1, 2, WIDTH + 4)
    return best(lambda: repeat(data.copy(), 50_000), seconds=0.2) / (50_000 * 5 * WIDTH)


def count(function):
    """The multiplications, divisions and square roots of a formula."""
    block = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "f").append_basic_block()
    function(Real(ir.IRBuilder(block), ir.Constant(VECTOR, None)))
    names = collections.Counter(instruction.opname for instruction in block.instructions)
    return np.array([names["fmul"], names["fdiv"], names["call"]])


def packed_share(kernel):
    """The share of a kernel's x86 floating-point instructions that work on whole registers."""
    fresh = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(kernel.py_func)
    fresh.compile(kernel.signatures[0])
    code = fresh.inspect_asm(fresh.signatures[0])
    kinds = re.findall(r"\bv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])d\b", code)
    return f"{kinds.count('p')} of {len(kinds)} instructions packed" if kinds else "not x86"


def seconds_in(module, name, work):
    """The time that `work` spends in one kernel, at the pace of its quickest call."""
    kernel, times = getattr(module, name), []

    def timed(*arguments):
        start = time.perf_counter()
        kernel(*arguments)
        times.append(time.perf_counter() - start)

    with mock.patch.object(module, name, timed), mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        work()
    return min(times) * len(times)


def kernel_rows():
    operations = (lambda x: x * 0.999 + 0.001, lambda x: 1.7 / x, sqrt)
    pace = np.array([seconds_each(operation) for operation in operations])
    yield "One core's multiply-adds", f"{1e-9 / pace[0]:.0f} billion a second", ""
    # A small epsilon keeps every step on the quadratic branch, so that its count is known.
    model, quotes = make_model(epsilon=0.3), svlmm.paper_swaptions()
    swaps, moves = svlmm.swaps(model.curve, quotes), 30 * STEPS // 4

    def pricing(name):
        return lambda: svlmm.pricer(name, paths=PATHS, steps=STEPS).price(model, quotes)

    def qe(x):
        surprise, _, mean, area, scale = variance._quadratic(x, x, (x,) * 9)
        variance._outcome(surprise, mean, area, scale, (x,) * 9)

    # What a kernel does outside its formulas is added by hand.
    move = count(lambda x: forwards._moved(*(x,) * 7)) + np.array([8, 1, 0])
    shocks = 30 * STEPS * count(qe) + moves * np.array([25, 1, 3])
    payoff = count(lambda x: tally._payoff_terms((x,) * 5, *(x,) * 5))
    whole, swapwise = pricing("monte-carlo"), pricing("monte-carlo-frozen")
    numbers = 30 * STEPS + 2 * moves
    kernels = (
        (forwards, "evolve", whole, moves * 44.5 * move),
        (full, "make_shocks", whole, shocks),
        (draws, "to_normal", whole, numbers * count(normal.quantile)),
        (sobol, "rotate", whole, 30 * STEPS * np.array([4, 0, 0])),
        (forwards, "value_legs", whole, 14 * 30 * np.array([3, 1, 0])),
        (tally, "_add", whole, len(quotes) * payoff + len(swaps) * np.array([4, 0, 0])),
        (frozen, "frozen_legs", swapwise, swaps.start.sum() * STEPS * count(qe)),
    )
    for module, name, work, counts in kernels:
        seconds, limit = seconds_in(module, name, work) / PATHS, counts * pace
        share = max(limit[0], limit[1] + limit[2]) / seconds
        figure = f"{seconds * 1e6:.2f} us a path, {share:.0%} of the limit"
        yield f"Kernel `{name}`", f"{figure}, {packed_share(getattr(module, name))}", ""
    seconds = seconds_in(sobol, "scrambled", whole) / PATHS
    yield "Kernel `scrambled` (integers)", f"{seconds * 1e6:.2f} us a path", ""
