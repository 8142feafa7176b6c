"""A method that has not declared that it honours limits never sees a model that has them."""

from __future__ import annotations

import functools
from typing import Any

from ..base.errors import NotApplicable
from ..model.model import Model


def refuse_limits(cls: type, name: str, role: str) -> None:
    """Make the method `name` of `cls` raise NotApplicable for a model with limits.

    A plugin written before limits existed would ignore them in silence. The refusal is put into
    the method itself, so that it holds for every caller, a user's own script included.
    """
    method = getattr(cls, name)
    if hasattr(method, "refuses_limits") or getattr(method, "__isabstractmethod__", False):
        return

    @functools.wraps(method)
    def guarded(self: Any, *arguments: Any, **keywords: Any) -> Any:
        for given in (*arguments, *keywords.values()):
            if isinstance(given, Model) and given.limits and not self.honours_limits:
                raise NotApplicable(
                    f"the model has the limits {given.limits}, and the {role} "
                    f"{getattr(self, 'name', cls.__name__)} does not declare that it honours "
                    "limits: use monte-carlo, or a model without them"
                )
        return method(self, *arguments, **keywords)

    vars(guarded)["refuses_limits"] = True
    setattr(cls, name, guarded)
    # attrs builds the class anew, and mends `super()` only in the functions that the class holds.
    setattr(cls, f"_unguarded_{name}", method)
