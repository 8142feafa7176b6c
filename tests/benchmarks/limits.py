"""This processor's arithmetic limit, and how near a kernel comes to it.

The limit of a kernel is the time that its multiplications alone, or its divisions and square roots
alone, would take at the rates measured here. The counts come from tracing the kernels' formulas.
"""

import collections
import functools
import os
import re
import time
from unittest import mock

import numba
import numpy as np
from llvmlite import ir
from timing import best

from svlmm.kernels import WIDTH, formula, jit, load, splat, sqrt, store
from svlmm.kernels.symbols import VECTOR, Real


def seconds_each(operation):
    """The time of one operation on one number, with enough of them in flight to hide latency.

    Three values of WIDTH numbers fit in sixteen 256-bit registers, and five suit wider ones.
    """
    step = formula(lambda lanes: tuple(operation(x) for x in lanes))

    @numba.njit
    def repeat(data, like, times):
        lanes = load(data, 0, splat(like))
        for _ in range(times):
            lanes = step(lanes)
        store(data, 0, lanes)

    def seconds(values):
        data = np.random.default_rng(0).uniform(1, 2, values * WIDTH)
        return best(lambda: repeat(data.copy(), (0.0,) * values, 50_000)) / (50_000 * data.size)

    return min(seconds(3), seconds(5))


def count(function):
    """The multiplications, divisions and square roots of a formula."""
    block = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "f").append_basic_block()
    function(Real(ir.IRBuilder(block), ir.Constant(VECTOR, None)))
    names = collections.Counter(instruction.opname for instruction in block.instructions)
    roots = sum(i.opname == "call" and "sqrt" in i.callee.name for i in block.instructions)
    return np.array([names["fmul"], names["fdiv"], roots])


def packed_share(kernel):
    """The share of a kernel's x86 floating-point instructions that work on whole registers."""
    fresh = numba.njit(**jit.OPTIONS)(kernel.py_func)
    fresh.compile(kernel.signatures[0])
    code = fresh.inspect_asm(fresh.signatures[0])
    kinds = re.findall(r"\bv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])d\b", code)
    return f"{kinds.count('p')} of {len(kinds)} instructions packed" if kinds else "not x86"


def seconds_in(module, name, work, each=lambda times: min(times) * len(times)):
    """The time that `work` spends in one kernel, by default at the pace of its quickest call."""
    kernel, times = getattr(module, name), []

    def timed(*arguments):
        start = time.perf_counter()
        result = kernel(*arguments)
        times.append(time.perf_counter() - start)
        return result

    with mock.patch.object(module, name, timed), mock.patch.dict(os.environ, NUMBA_NUM_THREADS="1"):
        work()
    return each(times)


@functools.cache
def pace():
    """The seconds of one multiply-add, one division and one square root."""
    operations = (lambda x: x * 0.999 + 0.001, lambda x: 1.7 / x, sqrt)
    return np.array([seconds_each(operation) for operation in operations])


def standing(module, name, seconds, counts):
    """A kernel's share of the limit, given the work that it did, and how far it is vectorised."""
    limit = counts * pace()
    share = max(limit[0], limit[1] + limit[2]) / seconds
    return f"{share:.0%} of the limit, {packed_share(getattr(module, name))}"
