"""The values that a formula computes with: arithmetic on them emits vector instructions."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba.core import cgutils

WIDTH = 16  # two AVX-512 registers or four AVX2 ones: enough independent work to hide latency
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


def _arithmetic(instruction: str, *, reflected: bool = False) -> Any:
    def operate(self: Real, other: Any) -> Any:
        if isinstance(other, Complex):
            return NotImplemented
        x, y = self.value, self.like(other).value
        emit = getattr(self.builder, instruction)
        return Real(self.builder, emit(*((y, x) if reflected else (x, y)), flags=("contract",)))

    return operate


def _comparison(relation: str) -> Any:
    def compare(self: Real, other: Any) -> Mask:
        value = self.builder.fcmp_ordered(relation, self.value, self.like(other).value)
        return Mask(self.builder, value)

    return compare


class Symbol:
    """An LLVM vector value, and the builder that made it."""

    __array_ufunc__ = None  # a numpy scalar on the left defers to our operators

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def __bool__(self) -> bool:
        raise TypeError("lanes cannot branch: use where(condition, a, b)")

    def like(self, other: Any) -> Real:
        """`other` as lanes, if it is a plain number."""
        if isinstance(other, Real):
            return other
        return Real(self.builder, ir.Constant(VECTOR, [float(other)] * WIDTH))


class Mask(Symbol):
    """WIDTH truth values."""

    def __and__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.or_(self.value, other.value))

    def __invert__(self) -> Mask:
        return Mask(self.builder, self.builder.not_(self.value))


class Real(Symbol):
    """WIDTH doubles."""

    __add__ = __radd__ = _arithmetic("fadd")
    __mul__ = __rmul__ = _arithmetic("fmul")
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", reflected=True)
    __lt__, __le__ = _comparison("<"), _comparison("<=")
    __gt__, __ge__ = _comparison(">"), _comparison(">=")

    def __neg__(self) -> Real:
        return Real(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Real:
        return self.call("fabs")

    def call(self, name: str) -> Real:
        """One of LLVM's own elementwise functions."""
        function = cgutils.get_or_insert_function(
            self.builder.module, ir.FunctionType(VECTOR, [VECTOR]), f"llvm.{name}.v{WIDTH}f64"
        )
        return Real(self.builder, self.builder.call(function, [self.value]))

    def bits(self, *steps: tuple[str, int]) -> Real:
        """Apply integer instructions, each with a constant, to the IEEE 754 representation."""
        value = self.builder.bitcast(self.value, INTEGERS)
        for instruction, constant in steps:
            operand = ir.Constant(INTEGERS, [constant] * WIDTH)
            value = getattr(self.builder, instruction)(value, operand)
        return Real(self.builder, self.builder.bitcast(value, VECTOR))


class Complex:
    """WIDTH complex numbers, with the real and imaginary parts in registers of their own."""

    __array_ufunc__ = None

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __add__(self, other: Any) -> Complex:
        if isinstance(other, Complex):
            return Complex(self.real + other.real, self.imag + other.imag)
        return Complex(self.real + other, self.imag)

    def __sub__(self, other: Any) -> Complex:
        if isinstance(other, Complex):
            return Complex(self.real - other.real, self.imag - other.imag)
        return Complex(self.real - other, self.imag)

    def __rsub__(self, other: Any) -> Complex:
        return Complex(other - self.real, -self.imag)

    def __neg__(self) -> Complex:
        return Complex(-self.real, -self.imag)

    def __mul__(self, other: Any) -> Complex:
        if isinstance(other, Complex):
            return Complex(
                self.real * other.real - self.imag * other.imag,
                self.real * other.imag + self.imag * other.real,
            )
        return Complex(self.real * other, self.imag * other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Any:
        return self * (other.inverse() if isinstance(other, Complex) else 1.0 / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    def norm(self) -> Any:
        """The squared modulus."""
        return self.real * self.real + self.imag * self.imag

    def inverse(self) -> Complex:
        return self.conjugate().__mul__(1.0 / self.norm())


def where(condition: Mask, a: Any, b: Any) -> Any:
    """`a` in the lanes where `condition` holds and `b` in the others."""
    if isinstance(a, Complex):
        return Complex(where(condition, a.real, b.real), where(condition, a.imag, b.imag))
    builder, like = condition.builder, condition.like
    return Real(builder, builder.select(condition.value, like(a).value, like(b).value))


def maximum(a: Any, b: Any) -> Any:
    """The larger in each lane. A NaN in `a` stays."""
    return where(a < b, b, a)


def minimum(a: Any, b: Any) -> Any:
    """The smaller in each lane. A NaN in `a` stays."""
    return where(a > b, b, a)
