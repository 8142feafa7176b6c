"""Tools for compiled kernels. Importing this imports numba: do it only once a price is wanted.

`kernel` compiles a loop. `formula` turns straight-line arithmetic into SIMD instructions on
`WIDTH` numbers at once, which a kernel moves with `load` and `store`. The compiler's own vectoriser
gives up without a word at a branch or a call to `exp`. A formula instead runs once at compile time,
on symbols, and each `+` and `*` becomes a vector instruction:

    @formula
    def discounted(rate, years):
        return where(years > 0, exp(-rate * years), 1.0)

    @kernel
    def discount(rates, years, out):  # the arrays' lengths are multiples of WIDTH
        for at in range(0, out.size, WIDTH):
            store(out, at, discounted(load(rates, at), years))

`load`, `store` and `prefetch` take a flat index into a C-ordered array, and check no bounds.
`splat` puts one number in every lane, and `total`, `largest` and `any_positive` reduce across
lanes. In a formula, `where`, `minimum` and `maximum` choose lane by lane; `exp`, `expm1`, `log` and
`sqrt` take real or `Complex` lanes; `cis` is cos y + i sin y; and `atan2` is the angle of a point.
"""

from . import internals  # noqa: F401  # first, as the other modules import what it looks for
from .elementary import atan2, cis, exp, expm1, log, sqrt
from .jit import kernel
from .lanes import any_positive, formula, largest, load, prefetch, splat, store, total
from .symbols import WIDTH, Complex, maximum, minimum, where

__all__ = [
    "WIDTH",
    "Complex",
    "any_positive",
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
