"""Tools for compiled kernels. Importing this imports numba: do it only once a price is wanted.

`kernel` compiles a loop. `formula` turns straight-line arithmetic into SIMD instructions on
`WIDTH` numbers at once, which a kernel moves with `load` and `store`.
"""

from . import internals  # noqa: F401  # first, as the other modules import what it looks for
from .elementary import atan2, cis, exp, expm1, log, sqrt
from .jit import kernel
from .lanes import formula, largest, load, prefetch, splat, store, total
from .symbols import WIDTH, Complex, maximum, minimum, where

__all__ = [
    "WIDTH",
    "Complex",
    "atan2",
    "cis",
    "exp",
    "expm1",
    "formula",
    "kernel",
    "largest",
    "load",
    "log",
    "maximum",
    "minimum",
    "prefetch",
    "splat",
    "sqrt",
    "store",
    "total",
    "where",
]
