"""How the rates' Brownian motion Z is correlated with the variance's, W."""

from __future__ import annotations

from typing import ClassVar, TypeAlias

import attrs
import numpy as np

from ..base.arrays import Floats, array_field
from ..base.errors import InputError
from .parameters import Parameter

CORRELATION = Parameter(
    valid=(-1.0, 1.0), bounds=(-0.99, 0.99), typical=(-0.7, 0.8), least_move=0.5, smile=True
)


@attrs.frozen(kw_only=True, slots=False)
class ConstantCoupling:
    """W is one more factor, and forward j points along (sqrt(1 - rho^2) beta_j, rho)."""

    kind: ClassVar[str] = "constant"
    rho: float = CORRELATION.field()


@attrs.frozen(kw_only=True)
class LiteralCoupling:
    """The paper as printed: rho_j = rho for every forward. No Brownian motion has this."""

    kind: ClassVar[str] = "literal"
    rho: float = CORRELATION.field()


@attrs.frozen(kw_only=True)
class FactorCoupling:
    """Factor f has correlation `correlations[f]` with W."""

    kind: ClassVar[str] = "factor"
    correlations: Floats = array_field()

    def __attrs_post_init__(self) -> None:
        if self.correlations.ndim != 1 or not self.correlations.size:
            raise InputError("correlations must be a list with one number for each factor")
        squares = float(np.vdot(self.correlations, self.correlations))
        if not squares <= 1 + 1e-12:
            raise InputError(f"the squares of correlations must sum to at most 1, got {squares:g}")


Coupling: TypeAlias = ConstantCoupling | LiteralCoupling | FactorCoupling
COUPLINGS: dict[str, type[Coupling]] = {
    "constant": ConstantCoupling,
    "factor": FactorCoupling,
    "literal": LiteralCoupling,
}
