"""The parts of numba that the kernels use and that numba does not promise to keep.

They are looked for once, on import, so that a numba which has moved one gives a clear error.
"""

from __future__ import annotations

import pkgutil

from ..base.errors import InputError
from ..base.install import install_command

_TESTED = "numba==0.68.1"
_NEEDED = (
    "llvmlite.binding:address_of_symbol",
    "llvmlite.ir:VectorType",
    "numba.core.base:BaseContext.make_array",
    "numba.core.base:BaseContext.make_tuple",
    "numba.core.base:BaseContext.get_dummy_value",
    "numba.core.base:BaseContext.refresh",
    "numba.core.caching:FunctionCache.cache_path",
    "numba.core.caching:IndexDataCacheFile.flush",
    "numba.core.caching:NullCache.load_overload",
    "numba.core.caching:NullCache.save_overload",
    "numba.core.cgutils:get_or_insert_function",
    "numba.core.cgutils:pack_array",
    "numba.core.cgutils:unpack_tuple",
    "numba.core.codegen:CPUCodegen.magic_tuple",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.no_cfunc_wrapper",
    "numba.core.event:Listener",
    "numba.core.event:register",
    "numba.core.serialize:dumps",
    "numba.core.typing.templates:builtin_registry.globals",
    "numba.extending:intrinsic",
    "numba.extending:lower_builtin",
    "numba.extending:models.PrimitiveModel",
    "numba.extending:register_model",
    "numba.extending:type_callable",
)


class UnsupportedNumba(InputError):
    """The installed numba cannot compile the kernels."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"svlmm cannot compile its kernels with the installed numba: {cause}. Upgrade svlmm, "
            f"or install the newest numba that it was tested with: {install_command(_TESTED)}"
        )


def _require_internals() -> None:
    try:
        import numba
    except (ImportError, OSError) as error:
        raise UnsupportedNumba(f"it cannot be imported ({error})") from error
    for name in _NEEDED:
        try:
            pkgutil.resolve_name(name)
        except (ImportError, AttributeError) as error:
            missing = name.replace(":", ".")
            raise UnsupportedNumba(f"numba {numba.__version__} has no {missing}") from error


_require_internals()
