"""The correlations of the indices' random numbers that give the measured ones asked for.

In each step, the rates that are named span a few directions among the simulator's shocks. An
index's first normal number has a constant weight on each direction, and its own numbers make up the
rest. Stochastic variance makes a rate's move less than perfectly correlated with its direction.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ..correlation import moving_level, standard_scores
from ..scenarios import Scenarios
from .request import ROUNDING, IndexRequest, Target


class DriverSolver:
    """From the paths of a fit, whose first `steps` are those of the table."""

    def __init__(
        self, request: IndexRequest, rates: Scenarios, shocks: Floats | None, steps: int
    ) -> None:
        self._request, self._names = request, list(request.methods)
        self._directions, self._exposure = np.zeros((0, 0, 0)), np.zeros((0, 0))
        if request.rates and shocks is not None:
            self._directions, by_step = _directions(list(request.rates), rates, shocks)
            self._exposure = by_step[:steps].mean(axis=0)

    def solve(self, aims: Floats) -> tuple[list[Floats | None], Floats]:
        """Each index's loadings and mix, if each target's correlation were `aims` with the index's
        first normal number in place of the index."""
        request, names = self._request, self._names
        aim = dict(zip(request.targets, aims, strict=True))
        weights = np.zeros((len(names), self._exposure.shape[1]))
        wanted = np.eye(len(names))
        for i, name in enumerate(names):
            own = [target for target in request.targets if target.first == name]
            if on_rates := [target for target in own if target.second in request.rates]:
                weights[i] = self._weights(on_rates, np.array([aim[t] for t in on_rates]))
            for target in own:
                if target.second in names:
                    j = names.index(target.second)
                    wanted[i, j] = wanted[j, i] = aim[target]
        values, vectors = np.linalg.eigh(wanted - weights @ weights.T)
        if values[0] < -ROUNDING:
            raise out_of_reach(request.targets, "a pair that is not named counts as 0")
        mix = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
        return [self._directions @ row if row.any() else None for row in weights], mix

    def _weights(self, targets: Sequence[Target], aims: Floats) -> Floats:
        """The least weights on the directions that give one index its `aims`."""
        rates = list(self._request.rates)
        exposure = self._exposure[[rates.index(target.second) for target in targets]]
        weights = np.linalg.lstsq(exposure, aims, rcond=1e-6)[0]
        if weights @ weights <= 1 and np.allclose(exposure @ weights, aims, atol=1e-3):
            return np.asarray(weights)
        if len(targets) > 1:
            raise out_of_reach(targets, "these rates move too much alike")
        most = np.linalg.norm(exposure) * abs(targets[0].value / aims[0])
        raise out_of_reach(targets, f"the most, either way, is about {most:.2f}")


def out_of_reach(targets: Sequence[Target], reason: str) -> InputError:
    which = f"correlation {targets[0]} is"
    if len(targets) > 1:
        which = f"correlations {', '.join(map(str, targets))} are together"
    return InputError(
        f"the {which} out of reach with this model: {reason}. A measured correlation is smaller "
        "than that of the drivers, since the variance is random. Ask for one nearer to 0"
    )


def _directions(names: Sequence[str], rates: Scenarios, shocks: Floats) -> tuple[Floats, Floats]:
    """By step: orthonormal directions, shape (drivers, directions), and the correlation of each
    rate's move with the shocks along each, shape (rates, directions)."""
    with np.errstate(invalid="ignore"):
        moves = np.diff([moving_level(rates, name) for name in names]).transpose(2, 0, 1)
    correlation = np.empty((*shocks.shape[:2], len(names)))
    for step, (move, shock) in enumerate(zip(moves, shocks, strict=True)):
        scores, weight = standard_scores(move, rates.weight)
        correlation[step] = np.einsum("dp,rp->dr", shock, np.nan_to_num(scores) * weight)
    directions, triangle = np.linalg.qr(correlation)
    sign = np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1.0, 1.0)
    return directions * sign[:, None], (triangle * sign[..., None]).transpose(0, 2, 1)
