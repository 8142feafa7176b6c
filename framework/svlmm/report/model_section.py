"""The part of a report that shows a model: its parameters, and the shape of its volatility."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np

from ..calibration.diagnostics import Diagnostics
from ..calibration.fit import Fit
from ..model.model import Model
from .page import fragment
from .shape_plots import plot_shape

if TYPE_CHECKING:
    from markupsafe import Markup

_STRONG, _MOST_PAIRS = 0.9, 8
# By kind, and by the part of a parameter's name before any underscore.
_OF_VOLATILITIES = {
    "abcd": {
        **dict.fromkeys("abcd", "gamma is (a + b u) exp(\N{MINUS SIGN}c u) + d"),
        "angle": "how far forwards decorrelate",
        "decay": "how fast they do",
    },
    "spline": {
        "level": "the level of gamma",
        "size": "scale by time to fixing",
        "time": "scale by calendar time",
        "forward": "scale by forward",
        "angle": "direction, by time to fixing",
        "correlation": "correlation with the variance",
    },
}
_MEANINGS = {
    "v0": "variance today",
    "kappa": "its mean reversion",
    "theta": "its long-run mean",
    "epsilon": "its volatility",
    "rho": "correlation of rates and variance",
    "shift": "displacement",
    "time": "scale by calendar time",
    "forward": "scale by forward",
}


def model_section(
    model: Model, fit: Fit | None, *, search: Fit | None, beside: Mapping[str, Model] | None = None
) -> Markup:
    """`search` is the calibration whose starts are described: `fit`, or our refit of its form.

    The parameters of the models `beside` it get a column each, under their names.
    """
    found = diagnostics(fit, search) if fit else None
    columns = {
        name: other.parameters
        for name, other in (beside or {}).items()
        if other.volatility.kind == model.volatility.kind
    }
    pairs = _strong_correlations(found) if found else []
    return fragment(
        "model.html",
        model=model,
        limits=limits_in_words(model),
        found=found,
        meanings=_meanings(model),
        penalised=bool(model.scaling) or np.size(model.volatility.penalty()) > 0,
        columns=columns,
        figure=plot_shape(model),
        strong=_STRONG,
        pairs=pairs[:_MOST_PAIRS],
        more_pairs=len(pairs[_MOST_PAIRS:]),
        search=search,
        searched_here=search is fit,
        rivals=[
            (rival, _furthest(rival.parameters, search.parameters))
            for rival in search.diagnostics.rivals
        ]
        if search
        else [],
    )


def diagnostics(fit: Fit, search: Fit | None) -> Diagnostics:
    """What the market determines is judged at the best fit: far from it, nothing seems to be."""
    if search is None or search is fit:
        return fit.diagnostics
    own = fit.diagnostics
    return attrs.evolve(search.diagnostics, on_bound=own.on_bound, near_bound=own.near_bound)


def limits_in_words(model: Model) -> str:
    """`above -10% and below 80%`; empty if the model has no limits."""
    ends = {"above": model.limits.floor, "below": model.limits.ceiling} if model.limits else {}
    return " and ".join(f"{side} {100 * x:g}%" for side, x in ends.items() if x is not None)


def _meanings(model: Model) -> dict[str, str]:
    """Another kind of volatility may use the same names for other things."""
    own = _OF_VOLATILITIES.get(model.volatility.kind, {})
    return {
        name: (own if name in model.volatility.parameters else _MEANINGS).get(
            name.split("_")[0], ""
        )
        for name in model.parameters
    }


def _strong_correlations(found: Diagnostics) -> list[tuple[str, str, float]]:
    pairs = [
        (found.names[i], found.names[j], float(found.correlations[i, j]))
        for i, j in itertools.combinations(range(len(found.names)), 2)
    ]
    return sorted((pair for pair in pairs if abs(pair[2]) > _STRONG), key=lambda p: -abs(p[2]))


def _furthest(rival: Mapping[str, float], best: Mapping[str, float]) -> list[str]:
    """The few parameters in which two minima differ most."""
    moves = {n: abs(x - best[n]) / (abs(x) + abs(best[n]) + 0.05) for n, x in rival.items()}
    return sorted(moves, key=lambda name: -moves[name])[:3]
