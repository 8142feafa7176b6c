"""SIMD lanes as numba types, so that a kernel is vectorised by construction.

LLVM vectorises only innermost loops without branches or calls, and says nothing when it gives up.
Here a value is WIDTH doubles from the start, and LLVM maps it to whatever registers the processor
has. Inside a kernel, lanes take + - * / with each other and with plain numbers.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .symbols import VECTOR, WIDTH, Complex, Real, maximum


class LanesType(types.Type):  # type: ignore[misc]
    """The numba type of real or of complex lanes."""


REAL, COMPLEX = LanesType("Lanes"), LanesType("ComplexLanes")
_PAIR = ir.ArrayType(VECTOR, 2)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR if kind == REAL else _PAIR)


def _shuffle(builder: Any, *operands: Any) -> Any:
    x, y, picks = operands
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return builder.shuffle_vector(x, y, mask)


def _symbol(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A numba value as what a formula computes with. A plain number fills every lane."""
    if kind == REAL:
        return Real(builder, value)
    if kind == COMPLEX:
        return Complex(*(Real(builder, builder.extract_value(value, k)) for k in range(2)))
    if isinstance(kind, types.BaseTuple):
        parts = cgutils.unpack_tuple(builder, value, len(kind))
        return tuple(_symbol(context, builder, *pair) for pair in zip(kind, parts, strict=True))
    if isinstance(kind, types.Complex):
        return Complex(*_symbol(context, builder, types.UniTuple(types.float64, 2), value))
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(VECTOR, None), number, ir.IntType(32)(0))
    return Real(builder, _shuffle(builder, first, first, [0] * WIDTH))


def _stand_in(builder: Any, kind: Any) -> Any:
    """A symbol of the given numba type, for a dry run."""
    if isinstance(kind, types.BaseTuple):
        return tuple(_stand_in(builder, part) for part in kind)
    zero = Real(builder, ir.Constant(VECTOR, None))
    return Complex(zero, zero) if kind == COMPLEX or isinstance(kind, types.Complex) else zero


def _kind(result: Any) -> Any:
    if isinstance(result, tuple | list):
        return types.Tuple([_kind(part) for part in result])
    return COMPLEX if isinstance(result, Complex) else REAL


def _value(context: Any, builder: Any, result: Any) -> Any:
    if isinstance(result, tuple | list):
        parts = [_value(context, builder, part) for part in result]
        return context.make_tuple(builder, _kind(result), parts)
    if isinstance(result, Complex):
        parts = [_value(context, builder, part) for part in (result.real, result.imag)]
        return cgutils.pack_array(builder, parts)
    return Real(builder, None).like(result).value


def _result_kind(function: Callable[..., Any], kinds: Any) -> Any:
    scratch = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "dry_run")
    builder = ir.IRBuilder(scratch.append_basic_block())
    return _kind(function(*(_stand_in(builder, kind) for kind in kinds)))


def _emitter(function: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return _value(context, builder, function(*(_symbol(context, builder, *p) for p in pairs)))

    return emit


def formula(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make straight-line arithmetic callable from a kernel, on WIDTH numbers at once.

    `function` runs once, at compile time, on symbols. It takes and returns lanes or tuples of
    them; plain numbers are copied to every lane. Its Python loops unroll, it may call plain
    Python helpers and other formulas, and it chooses with `where`, not `if`.
    """

    @type_callable(function)  # type: ignore[untyped-decorator]
    def typer(_: Any) -> Any:
        def infer(*kinds: Any) -> Any:
            return _result_kind(function, kinds)

        infer.__wrapped__ = function  # type: ignore[attr-defined]  # numba reads its signature
        return infer

    lower_builtin(function, types.VarArg(types.Any))(_emitter(function))
    return function


def _register_operator(spelling: Any, operation: Any) -> None:
    @type_callable(spelling)  # type: ignore[untyped-decorator]
    def typer(_: Any) -> Any:
        def infer(x: Any, y: Any) -> Any:
            if isinstance(x, LanesType) or isinstance(y, LanesType):
                return _result_kind(operation, (x, y))
            return None

        return infer

    for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(spelling, *kinds)(_emitter(operation))


for _name in ("add", "sub", "mul", "truediv"):
    for _spelling in (_name, f"i{_name}"):
        _register_operator(getattr(operator, _spelling), getattr(operator, _name))


@formula
def splat(x: Any) -> Any:
    """A real or complex number, or each of a tuple of them, in every lane."""
    return x


def _is_block_array(array: Any) -> bool:
    return bool(
        isinstance(array, types.Array)
        and array.layout == "C"
        and array.dtype in (types.float64, types.complex128)
    )


def _blocks(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[Any]:
    """Pointers to consecutive vectors of an array, from a flat index."""
    array, index = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    start = builder.gep(data, [context.cast(builder, values[1], index, types.intp)])
    first = builder.bitcast(start, VECTOR.as_pointer())
    return (builder.gep(first, [ir.IntType(32)(k)]) for k in itertools.count())


def _read(builder: Any, blocks: Iterator[Any], kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return [_read(builder, blocks, part) for part in kind]
    if kind == COMPLEX:
        return Complex(_read(builder, blocks, REAL), _read(builder, blocks, REAL))
    return Real(builder, builder.load(next(blocks), align=8))


def _vectors(symbol: Any) -> list[Any]:
    if isinstance(symbol, Real):
        return [symbol.value]
    parts = (symbol.real, symbol.imag) if isinstance(symbol, Complex) else symbol
    return [vector for part in parts for vector in _vectors(part)]


def _load(_: Any, array: Any, index: Any, like: Any = None) -> Any:
    """load(array, index): WIDTH entries of a C-ordered array, from a flat index. Unchecked.

    load(array, index, like) reads back a tuple that `store` wrote, with the structure of `like`.
    """
    if not _is_block_array(array):
        return None
    interleaved = array.dtype == types.complex128
    kind = like if isinstance(like, types.BaseTuple) else COMPLEX if interleaved else REAL

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        symbol = _read(builder, _blocks(context, builder, signature, values), kind)
        if interleaved:
            picks = (list(range(k, 2 * WIDTH, 2)) for k in range(2))
            parts = [Real(builder, _shuffle(builder, *_vectors(symbol), p)) for p in picks]
            symbol = Complex(*parts)
        return _value(context, builder, symbol)

    return kind(array, index, types.Omitted(None) if like is None else like), emit


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """store(array, index, lanes): the inverse of `load`. Unchecked.

    A real array also takes nested tuples of real and complex lanes, one vector after another.
    """
    if not _is_block_array(array) or (lanes == COMPLEX) != (array.dtype == types.complex128):
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _vectors(_symbol(context, builder, lanes, values[2]))
        if lanes == COMPLEX:
            picks = [k // 2 + WIDTH * (k % 2) for k in range(2 * WIDTH)]
            vectors = [_shuffle(builder, *vectors, picks[k : k + WIDTH]) for k in (0, WIDTH)]
        blocks = _blocks(context, builder, signature, values)
        for vector in vectors:
            builder.store(vector, next(blocks), align=8)
        return context.get_dummy_value()

    return types.none(array, index, lanes), emit


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """prefetch(array, index): start to fetch WIDTH entries. An index out of range is harmless."""
    if not _is_block_array(array):
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte, number = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, number, number, number])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        first = builder.bitcast(next(_blocks(context, builder, signature, values)), byte)
        for line in range(0, 8 * WIDTH, 64):  # the arguments: to write, to keep, data
            builder.call(fetch, [builder.gep(first, [number(line)]), *map(number, (1, 3, 1))])
        return context.get_dummy_value()

    return types.none(array, index), emit


def _reduction(combine: Callable[[Any, Any], Any]) -> Any:
    def reduce(_: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            x, half = values[0], WIDTH // 2
            while half:
                other = _shuffle(builder, x, x, [k ^ half for k in range(WIDTH)])
                x, half = combine(Real(builder, x), Real(builder, other)).value, half // 2
            return builder.extract_element(x, ir.IntType(32)(0))

        return (types.float64(lanes), emit) if lanes == REAL else None

    return intrinsic(reduce)


def _any_positive(_: Any, lanes: Any) -> Any:
    """any_positive(lanes): whether a lane is above 0. The code is laid out for that to be rare."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast((Real(builder, values[0]) > 0.0).value, ir.IntType(WIDTH))
        found, truth = builder.icmp_unsigned("!=", bits, bits.type(0)), ir.IntType(1)
        kind = ir.FunctionType(truth, [truth, truth])
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [found, truth(0)])

    return (types.boolean(lanes), emit) if lanes == REAL else None


load: Callable[..., Any] = intrinsic(_load)
store: Callable[[Any, Any, Any], None] = intrinsic(_store)
prefetch: Callable[[Any, Any], None] = intrinsic(_prefetch)
any_positive: Callable[[Any], bool] = intrinsic(_any_positive)
total: Callable[[Any], float] = _reduction(operator.add)  # the sum of real lanes
largest: Callable[[Any], float] = _reduction(maximum)  # their maximum; it may miss a NaN
