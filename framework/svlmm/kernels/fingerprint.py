"""A digest of everything that decides a kernel's machine code.

Numba watches only the file that a kernel is written in, though it inlines functions and freezes
constants from any other. This follows the kernel's names instead, to the code of each function
and the value of each constant that it can reach. Line numbers and comments are left out.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import re
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.typing.templates import builtin_registry

from . import lanes

_LIBRARIES = sys.stdlib_module_names | {"llvmlite", "numba", "numpy"}  # known by their versions
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice)


def fingerprint(*objects: object) -> str:
    """A digest of the objects and of all that they reach. It is the same in every process."""
    walk = _Reach()
    walk.visit(objects, ())
    return hashlib.sha256("\0".join(walk.words).encode(errors="backslashreplace")).hexdigest()


@functools.cache
def compiler_fingerprint() -> str:
    """What every kernel depends on without naming it: the compiler, and arithmetic on lanes."""
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    settings = (numba.config.BOUNDSCHECK, repr(numba.config.OPT))
    lane_types = {name: value for name, value in vars(lanes).items() if name[:2] != "__"}
    return fingerprint(versions, settings, lane_types)


def _names(code: CodeType) -> Iterator[str]:
    """The globals and attributes that the code names, in inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _instructions(code: CodeType, docstring: str | None = None) -> tuple[Any, ...]:
    constants = [None if constant is docstring else constant for constant in code.co_consts]
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return code.co_code, constants, code.co_names, arguments


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _overloads(function: FunctionType) -> list[Any]:
    """The implementations that `numba.extending.overload` has given to a function."""
    kinds = [kind for value, kind in builtin_registry.globals if value is function]
    templates = [template for kind in kinds for template in getattr(kind, "templates", ())]
    return [each._overload_func for each in templates if hasattr(each, "_overload_func")]


class _Reach:
    """Spells out objects as words. Each function, class and instance is spelt once."""

    def __init__(self) -> None:
        self.words: list[str] = []
        self._seen: dict[Any, tuple[int, object]] = {}  # holds each, so that no id is used again

    def visit(self, value: Any, names: tuple[str, ...]) -> None:
        """`names` are those of the code that refers to `value`: it can read no other attribute."""
        self.words.append(type(value).__name__)
        if isinstance(value, enum.Enum):
            self.visit(value.value, names)
        elif isinstance(value, _PLAIN):
            self.words.append(repr(value))
        elif isinstance(value, np.ndarray | np.generic):
            self.words += [f"{value.dtype} {value.shape}", value.tobytes().hex()]
        elif isinstance(value, set | frozenset):
            self.words += sorted(map(fingerprint, value))
        elif isinstance(value, tuple | list | dict):
            self.words.append(f"{len(value)} {getattr(value, '_fields', '')}")
            for item in value.items() if isinstance(value, dict) else value:
                self.visit(item, names)
        else:
            key = id(value) if isinstance(value, FunctionType) else (id(value), names)
            is_new = key not in self._seen
            self.words.append(str(self._seen.setdefault(key, (len(self._seen), value))[0]))
            if is_new:
                self.visit(*self._contents(value, names))

    def _contents(self, value: Any, names: tuple[str, ...]) -> tuple[Any, tuple[str, ...]]:
        """What an object is made of, and the names with which to visit that."""
        if isinstance(value, CodeType):
            return _instructions(value), ()
        if isinstance(value, numba.types.Type):  # its name leaves out a named tuple's fields
            facets = ("instance_class", "fields", "types", "dispatcher")
            return (str(value), [getattr(value, facet, None) for facet in facets]), ()
        if isinstance(value, ModuleType):
            if _is_library(value.__name__):
                return value.__name__, ()
            return {name: vars(value)[name] for name in names if name in vars(value)}, names
        if isinstance(value, FunctionType | type) and _is_library(value.__module__):
            return (value.__module__, value.__qualname__), ()
        if isinstance(value, FunctionType):
            names, scope = tuple(_names(value.__code__)), value.__globals__
            used = {name: scope[name] for name in names if name in scope}
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            defaults = (value.__defaults__, value.__kwdefaults__)
            code = _instructions(value.__code__, value.__doc__)
            return (code, defaults, cells, used, _overloads(value)), names
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if callable(v) or k[:2] != "__"}
            return (value.__module__, value.__qualname__, value.__bases__, members), ()
        if hasattr(value, "py_func"):  # a kernel, or a function that numba.njit compiled
            return (value.py_func, getattr(value, "targetoptions", None)), ()
        if not _is_library(type(value).__module__):
            return (type(value), getattr(value, "__dict__", None), _slots(value)), names
        # Any other object of a library is its text, and the function that it may wrap.
        parts = ("__wrapped__", "__func__", "fget", "func", "args", "keywords")
        text = re.sub(" at 0x[0-9a-fA-F]+", "", str(value))
        return (text, [getattr(value, part, None) for part in parts]), ()


def _slots(value: object) -> list[object]:
    names = [name for base in type(value).__mro__ for name in getattr(base, "__slots__", ())]
    return [getattr(value, name, None) for name in names]
