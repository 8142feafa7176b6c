"""The simulator and the three pricers. Their kernels are imported on first use."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Self

import attrs

import svlmm

from .options import MAX_DRAWS, MAX_PATHS, Ints, Options, whole


@attrs.frozen(kw_only=True)
class FullSimulator(Options, svlmm.Simulator):
    """Every displaced forward and the variance, under the spot measure."""

    name = "monte-carlo"
    honours_limits = True
    honours_antithetic = True
    antithetic: bool = False
    moves: int = whole(1, MAX_DRAWS, default=1)  # of the rates in each period, at least

    def simulate(self, model: svlmm.Model, horizon: float) -> Iterator[svlmm.Paths]:
        return self._blocks(model, horizon, 1, model.curve.periods)

    def simulate_every(
        self, model: svlmm.Model, horizon: float, every: int
    ) -> Iterator[svlmm.Paths]:
        return self._blocks(model, horizon, every, model.curve.periods)

    def simulate_within(
        self,
        model: svlmm.Model,
        horizon: float,
        every: int,
        forwards: int,
        numbers: Ints | None = None,
    ) -> Iterator[svlmm.Paths]:
        return self._blocks(model, horizon, every, forwards, numbers)

    def in_step(self, models: Sequence[svlmm.Model], horizon: float) -> Self:
        from . import full

        return attrs.evolve(self, moves=full.shared_moves(models, horizon, self, self.moves))

    def _blocks(
        self, model: svlmm.Model, horizon: float, every: int, count: int, chosen: Ints | None = None
    ) -> Iterator[svlmm.Paths]:
        from . import full

        return full.simulate(
            model,
            horizon,
            self,
            every,
            count,
            antithetic=self.antithetic,
            least_moves=self.moves,
            chosen=chosen,
        )


@attrs.frozen(kw_only=True)
class FullPricer(Options, svlmm.Pricer):
    """Simulation of the full model, with no freezing: every quote from one set of paths."""

    name = "monte-carlo"
    dynamics = svlmm.Dynamics.FULL
    kind = svlmm.Kind.STATISTICAL
    honours_limits = True
    controls: bool = True

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        from . import full

        return full.price(model, swaptions, self, controls=self.controls)


@attrs.frozen(kw_only=True)
class AbstractFrozenPricer(Options, svlmm.Pricer):
    """Each swap has a variance path of its own, so the default is fewer paths."""

    kind = svlmm.Kind.STATISTICAL
    paths: int = whole(1, MAX_PATHS, default=8_192)
    controls: bool = True

    def price(self, model: svlmm.Model, swaptions: svlmm.Swaptions) -> svlmm.Prices:
        from . import frozen

        return frozen.price(model, swaptions, self.dynamics, self, controls=self.controls)


@attrs.frozen(kw_only=True)
class FrozenNormalPricer(AbstractFrozenPricer):
    """Simulation of the paper's frozen swap rate, without its characteristic function."""

    name = "monte-carlo-frozen"
    dynamics = svlmm.Dynamics.NORMAL


@attrs.frozen(kw_only=True)
class FrozenLognormalPricer(AbstractFrozenPricer):
    """Simulation of Wu and Zhang's frozen swap rate, without its characteristic function."""

    name = "monte-carlo-frozen-lognormal"
    dynamics = svlmm.Dynamics.LOGNORMAL
