"""The hooks of a plugin: a module that its distribution names in the entry-point group `svlmm`.

Each hook is called once, when a method is first asked for, and returns a list of classes.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from ..model.volatility.base import Volatility
    from .calibrator import Calibrator
    from .check import Check
    from .expansion import DensityExpansion
    from .index import Index
    from .pricer import Pricer
    from .product import Product
    from .simulator import Simulator

hookspec = pluggy.HookspecMarker("svlmm")
hookimpl = pluggy.HookimplMarker("svlmm")


@hookspec
def svlmm_pricers() -> list[type[Pricer]]:  # type: ignore[empty-body]
    """The plugin's pricers."""


@hookspec
def svlmm_expansions() -> list[type[DensityExpansion]]:  # type: ignore[empty-body]
    """The plugin's expansions. Each also gives the pricers NAME, NAME-smile and NAME-lognormal."""


@hookspec
def svlmm_calibrators() -> list[type[Calibrator]]:  # type: ignore[empty-body]
    """The plugin's calibrators."""


@hookspec
def svlmm_simulators() -> list[type[Simulator]]:  # type: ignore[empty-body]
    """The plugin's simulators."""


@hookspec
def svlmm_volatilities() -> list[type[Volatility]]:  # type: ignore[empty-body]
    """The plugin's forms of gamma. Each is known by its `kind`."""


@hookspec
def svlmm_checks() -> list[type[Check]]:  # type: ignore[empty-body]
    """The plugin's checks. Each joins every verdict, report and policy."""


@hookspec
def svlmm_products() -> list[type[Product]]:  # type: ignore[empty-body]
    """The plugin's products."""


@hookspec
def svlmm_indices() -> list[type[Index]]:  # type: ignore[empty-body]
    """The plugin's indices."""
