"""A module that is imported when it is first used: numba takes half a second to load."""

from __future__ import annotations

import importlib
from typing import Any


class _Loaded:
    """A class with `__getattr__` is slow to read, even where the attribute is there."""


class Deferred:
    """Stands in for a module. An import inside a function would cost a microsecond every call."""

    def __init__(self, module: str) -> None:
        self.__name__ = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that inspect a module's globals must not load it
            raise AttributeError(name)
        module = importlib.import_module(self.__dict__["__name__"])
        self.__dict__ = module.__dict__
        self.__class__ = _Loaded  # type: ignore[assignment]
        return getattr(module, name)
