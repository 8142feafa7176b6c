"""Residuals that are not quotes: the pull of an anchor, and the smoothness of gamma.

Each is multiplied by the root of the number of quotes, so that its weight is in bp^2 of mean
squared error whatever the size of the market.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..model.model import Model
from .objective import Penalty
from .space import Space

_ROUGHNESS, _LEVEL = 0.25, 0.05
_USUAL_EPSILON, _LIGHT_WEIGHT, _FIRM_WEIGHT = 0.6, 0.1, 2.0


def anchored(anchor: Model, weight: float, space: Space, quotes: int) -> Penalty:
    """Moving one parameter by its own size costs as much as `weight` bp^2 of mean squared error.

    Two kinds of volatility have no parameter in common, even where they share a name.
    """
    if not 0 <= weight < math.inf:
        raise InputError(f"anchor_weight must be in [0, inf), got {weight!r}")
    held, facts, names = anchor.parameters, anchor.declarations, space.names
    if anchor.volatility.kind != space.template.volatility.kind:
        own = anchor.volatility.parameters | space.template.volatility.parameters
        held = {name: value for name, value in held.items() if name not in own}
    sizes = (x for name, x in held.items() if facts[name].proportional and facts[name].unit == 1)
    gamma = max(sum(sizes), 1e-3)
    shared = [k for k, name in enumerate(names) if name in held]
    centre = np.array([held[names[k]] for k in shared])
    least = [fact.least_move * (gamma if fact.proportional else 1.0) for fact in space.facts]
    pull = math.sqrt(weight * quotes) / np.maximum(np.abs(centre), np.array(least)[shared])
    slopes = np.eye(len(names))[shared] * pull[:, None]
    return lambda values, _: ((values[shared] - centre) * pull, slopes)


def smooth(space: Space, quotes: int) -> Penalty:
    """Keeps the logarithms of the scale factors near their neighbours', and near 0."""
    rows, scaling = [], space.template.scaling
    scales = scaling.parameters if scaling else {}
    for axis in ("time", "forward"):
        knots = np.eye(len(space.names))[[n in scales and n.startswith(axis) for n in space.names]]
        rows += [math.sqrt(_ROUGHNESS) * np.diff(knots, axis=0), math.sqrt(_LEVEL) * knots]
    matrix = np.vstack(rows) * math.sqrt(quotes)
    is_scale = matrix.any(axis=0)

    def penalty(values: Floats, derivatives: bool) -> tuple[Floats, Floats]:
        scales = np.where(is_scale, values, 1.0)
        return matrix @ np.log(scales), matrix / scales

    return penalty


def moderate_epsilon(space: Space, quotes: int, *, firmly: bool) -> Penalty:
    """Without smiles, a rich form would use an extreme epsilon to bend the level by expiry.

    A fit that is steered by simulations is held `firmly`, as the formula guides it badly there.
    """
    weight = _FIRM_WEIGHT if firmly else _LIGHT_WEIGHT
    slope = np.where(space.mask("epsilon")[None], math.sqrt(weight * quotes), 0.0)
    return lambda values, _: (slope @ (values - _USUAL_EPSILON), slope)


def of_volatility(space: Space, quotes: int) -> Penalty:
    """The volatility's own `penalty`."""
    template, root = space.template.volatility, math.sqrt(quotes)
    size, own = np.size(template.penalty()), template.parameters
    columns = [(k, name) for k, name in enumerate(space.names) if name in own]

    def penalty(values: Floats, derivatives: bool) -> tuple[Floats, Floats]:
        slopes = np.zeros((size, values.size))
        try:
            free = dict(zip(space.names, values.tolist(), strict=True))
            form = template.with_parameters(space.fixed | free)
        except InputError:
            return np.full(size, np.nan), slopes
        known = form.penalty_slopes() if derivatives else {}
        for k, name in columns if derivatives else ():
            found = known[name] if name in known else form.difference(name, type(form).penalty)
            slopes[:, k] = np.ravel(found)
        return root * np.ravel(form.penalty()), root * slopes

    return penalty
