"""A kernel's machine code, kept between runs. Whatever goes wrong here, the kernel is compiled.

The files are numba's, in numba's folder: NUMBA_CACHE_DIR, else beside the source, else the user's
cache folder. Each entry is sealed with a digest of its key and its bytes, so that one which is cut
short, damaged or left over from other code is never run.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
from typing import Any

from llvmlite import binding
from numba.core import caching, compiler, serialize

from .fingerprint import compiler_fingerprint, fingerprint


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of numba's own cache in a dispatcher."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled function, or None for a miss."""
        with contextlib.suppress(Exception):  # unpickling damaged bytes can raise anything
            key = self._key(signature, context.codegen())
            seal, entry = self._files.load(key)
            if seal == _seal(key, entry):
                needed, reduced = pickle.loads(entry)
                # Refreshing imports most of numba, which takes longer than many commands do.
                if not all(map(binding.address_of_symbol, needed)):
                    context.refresh()
                return compiler.CompileResult._rebuild(context, *reduced)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the compiled function, if that can be done."""
        with contextlib.suppress(Exception):
            if compiled.library.has_dynamic_globals:  # addresses in this process
                return
            key = self._key(signature, compiled.codegen)
            entry = serialize.dumps((_external_symbols(compiled.library), compiled._reduce()))
            try:
                self._files.save(key, (_seal(key, entry), entry))
            except Exception:  # saving reads the index first, and that may be what is damaged
                os.makedirs(self.cache_path, exist_ok=True)
                self._files.flush()
                self._files.save(key, (_seal(key, entry), entry))

    @functools.cached_property
    def cache_path(self) -> str:
        return str(caching.FunctionCache(self._dispatcher.py_func).cache_path)

    @functools.cached_property
    def _code(self) -> str:
        """Taken at the first call, when the kernel's module has defined all its names."""
        return fingerprint(compiler_fingerprint(), self._dispatcher)

    @functools.cached_property
    def _files(self) -> Any:
        function = self._dispatcher.py_func
        if function.__closure__:  # a factory's kernels must share neither files nor symbols
            function.__qualname__ += f"_{self._code[:16]}"
        name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
        stem = re.sub("[<>]", "", f"{name}.{sys.implementation.cache_tag}")
        return caching.IndexDataCacheFile(self.cache_path, stem, self._code)

    def _key(self, signature: Any, codegen: Any) -> str:
        """`magic_tuple` describes the processor."""
        module = self._dispatcher.py_func.__module__  # which loading imports
        return fingerprint(self._code, module, signature, codegen.magic_tuple())


def _seal(key: str, entry: bytes) -> bytes:
    return hashlib.sha256(key.encode() + entry).digest()


def _external_symbols(library: Any) -> list[str]:
    """The functions and variables that the machine code expects the process to supply."""
    module = library._final_module
    symbols = (*module.functions, *module.global_variables)
    return [x.name for x in symbols if x.is_declaration and not x.name.startswith("llvm.")]
