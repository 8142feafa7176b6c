"""What checks ask of a model beyond its fit: fresh paths, and how it differs from another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..calibration.simulated import CHECK_SEED, Span, affordable
from ..model.model import Model
from ..scenarios.generate.run import draw
from ..scenarios.generate.settings import DrawSettings
from ..scenarios.scenarios import Scenarios

# A vendor's table of parameters is rounded, and so is a published curve.
_RELATIVE, _ABSOLUTE = 1e-3, 1e-4
_SAME_GAMMA, _SAME_PRICE = 0.02, 1e-3


def fresh_paths(
    model: Model, paths: int, horizon: float, maturities: float, **settings: Any
) -> Iterator[Scenarios]:
    """Yearly paths that no search has seen, as far towards these years as the model reaches.

    `settings` are any others of `DrawSettings`.
    """
    span = Span(horizon=horizon, maturities=maturities).within(model)
    drawing = DrawSettings(
        paths=affordable(paths, model),
        seed=CHECK_SEED,
        horizon=span.horizon,
        maturities=span.maturities,
        **settings,
    )
    return draw(model, drawing).blocks()


def difference(one: Model, other: Model) -> str:
    """How the first differs from the other, beyond rounding and their limits; "" if it does not."""
    if one.volatility.kind != other.volatility.kind:
        return f"its volatility is {one.volatility.kind!r}"
    if not math.isclose(one.curve.period, other.curve.period, rel_tol=_RELATIVE):
        return f"its period is {one.curve.period:g}y"
    for name, value in one.parameters.items():
        given = other.parameters.get(name, value)
        if not math.isclose(value, given, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE):
            return f"its {name} is {value:.4g}, and not {given:.4g}"
    periods = min(one.curve.periods, other.curve.periods)
    bonds, others = (model.curve.discount_factors[: periods + 1] for model in (one, other))
    if np.abs(bonds - others).max() > _SAME_PRICE:
        return "its curve is another"
    # Loadings and tables are no parameters. Factors may be rotated, so compare covariances.
    steps = np.unique(np.linspace(0, max(periods - 2, 0), 8).astype(int))
    gammas = (model.gamma(max(periods - 1, 1))[steps, :periods] for model in (one, other))
    first, second = (gamma @ gamma.transpose(0, 2, 1) for gamma in gammas)
    if np.abs(first - second).max() > _SAME_GAMMA * np.abs(second).max():
        return "its factors' loadings are others"
    return ""
