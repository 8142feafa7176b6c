"""What is known of how a curve was made: a shock needs it, and a report states it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from ..base.arrays import BP, Floats

if TYPE_CHECKING:
    from .extrapolation import Extrapolation, Liquid


@attrs.frozen(kw_only=True, eq=False)
class Origin:
    """`method.extend(liquid, va, period)` gives the curve again, before any `stresses`.

    `liquid` is after the credit risk adjustment, and without the volatility adjustment `va`. If
    the curve is `published`, all three are worked out from the parameters that its sheet states.
    It has a `hidden_va` if its file's rates include an adjustment that cannot be taken out.
    `rounding` is the error that its file's decimals can leave in ln P at each pillar, if known.
    """

    method: Extrapolation | None = None
    liquid: Liquid | None = attrs.field(default=None, repr=False)
    va: float = 0.0
    published: bool = False
    hidden_va: bool = False
    stresses: tuple[str, ...] = ()
    rounding: Floats | None = attrs.field(default=None, repr=False)

    def describe(self) -> str:
        """The method, its UFR and last liquid point, the VA and any stresses; "" if unknown."""
        parts = []
        if self.method:
            parts.append(self.method.describe() + (", as published" if self.published else ""))
        if self.va:
            parts.append(f"VA {self.va / BP:g} bp")
        if self.hidden_va:
            parts.append("a VA is already in the file's rates")
        elif self.method and not self.va:
            parts.append("no VA" if self.published else "no VA added")
        return "; ".join([*parts, *self.stresses])
