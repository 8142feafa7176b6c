"""The interface of a simulation of the full model."""

from __future__ import annotations

import abc
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.errors import InputError
from ..model.model import Model
from .honouring import refuse_limits
from .method import Method

_WAYS_TO_SIMULATE = ("simulate", "simulate_every", "simulate_within")


@attrs.frozen(kw_only=True, eq=False)
class Paths:
    """One block of paths under the spot measure, at the grid dates T_i = i * period.

    - `forwards`, shape (dates, forwards, paths): F_j(T_i) for every forward of the model's curve.
      A forward keeps its last value once it has fixed, which F_j does at T_j.
    - `variance`, shape (dates, paths).
    - `deflator`, shape (dates, paths): the product of 1 / (1 + period F_j(T_j)) over j < i. It is
      finite, and may be 0 on a path whose rates have exploded.
    - `capped`, shape (paths,): where a forward met the simulator's own guard against overflow,
      which is far too high to change a price. By default, nowhere.
    - `every`: the dates are this many periods apart. It is 1 in what `simulate` yields.
    - `shocks`, optional, shape (dates - 1, drivers, paths): the standard normal numbers that moved
      the rates from each date to the next. They are independent of the past and of each other.
      An index can be correlated with the rates only through them.

    The arrays belong to the caller: a simulator never writes to a block that it has yielded.
    """

    period: float
    forwards: Floats = attrs.field(repr=False)
    variance: Floats = attrs.field(repr=False)
    deflator: Floats = attrs.field(repr=False)
    capped: Bools = attrs.field(repr=False)
    every: int = 1
    shocks: Floats | None = attrs.field(default=None, repr=False)

    @capped.default
    def _none_capped(self) -> Bools:
        return np.zeros(len(self), dtype=np.bool_)

    def __len__(self) -> int:
        return int(self.deflator.shape[1])

    def bounded(self, *, floor: float = -math.inf, cap: float = math.inf) -> Paths:
        """These paths with every forward after today held in [floor, cap], as decimals.

        This is the practitioners' cap and floor. It acts on the output of any simulator and never
        on the dynamics; the deflator is compounded again from the bounded rates. Deflated bonds
        are then no longer martingales, and the difference from the unbounded block is the leakage.
        """
        if not floor < cap:
            raise InputError(f"floor must be below cap, got floor {floor!r} and cap {cap!r}")
        if not cap * self.period > -1:
            raise InputError(f"cap must be above {-1 / self.period:g}, got {cap!r}")
        forwards = np.clip(self.forwards, floor, cap)
        forwards[0], forwards[:, 0] = self.forwards[0], self.forwards[:, 0]  # known today
        deflator = np.ones_like(self.deflator)
        running = deflator[0]
        for j in range((len(deflator) - 1) * self.every):
            running = running / (1 + self.period * forwards[-(-j // self.every), j])
            deflator[j // self.every + 1] = running
        return attrs.evolve(self, forwards=forwards, deflator=deflator)


class Simulator(Method):
    """A way to simulate. Subclasses are frozen attrs classes whose fields are options.

    Commands that write scenarios set the options `paths` and `seed`, so a simulator has both.

    A simulator sets `honours_limits` if it applies `model.limits`. Otherwise it is NotApplicable
    to a model that has them. It sets `honours_antithetic` if it has an option `antithetic`, under
    which paths 2, 4, ... are drawn from the negated normal numbers of paths 1, 3, ...
    """

    honours_limits: ClassVar[bool] = False
    honours_antithetic: ClassVar[bool] = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for plainer, short_cut in itertools.pairwise(_WAYS_TO_SIMULATE):
            if plainer in vars(cls) and short_cut not in vars(cls):
                # A parent's short cut would pass this class's own method by.
                setattr(cls, short_cut, getattr(Simulator, short_cut))
        if not cls.honours_limits:
            for way in _WAYS_TO_SIMULATE:
                if way == "simulate" or getattr(cls, way) is not getattr(Simulator, way):
                    refuse_limits(cls, way, "simulator")

    @abc.abstractmethod
    def simulate(self, model: Model, horizon: float) -> Iterator[Paths]:
        """Yield exactly `paths` paths, in order and in blocks, so that memory does not grow.

        `horizon` is in years: a grid date after today, no later than the curve's end. Raises
        NotApplicable if the model cannot be simulated.
        """

    def simulate_every(self, model: Model, horizon: float, every: int) -> Iterator[Paths]:
        """The paths of `simulate` at dates `every` periods apart, of which `horizon` is one.

        Optional: a simulator that never stores the dates between saves time and memory.
        """
        return (_thinned(block, every) for block in self.simulate(model, horizon))

    def simulate_within(
        self, model: Model, horizon: float, every: int, forwards: int, numbers: Ints | None = None
    ) -> Iterator[Paths]:
        """The paths of `simulate_every`, for a caller that reads only the first `forwards`.

        With rising `numbers`, counted from 0, only those paths are yielded.

        Optional: a simulator may skip the other paths and the later forwards, if that changes
        nothing that is read.
        """
        blocks = self.simulate_every(model, horizon, every)
        return blocks if numbers is None else _chosen(blocks, numbers)

    def in_step(self, models: Sequence[Model], horizon: float) -> Self:
        """A simulator under which path k has the same random numbers in each of `models`.

        Optional: only a simulator whose time steps depend on the model needs to define it.
        """
        return self


def _chosen(blocks: Iterator[Paths], numbers: Ints) -> Iterator[Paths]:
    names, first = ("forwards", "variance", "deflator", "capped", "shocks"), 0
    for block in blocks:
        places = numbers[(numbers >= first) & (numbers < first + len(block))] - first
        first += len(block)
        if places.size:
            arrays = {n: x[..., places] for n in names if (x := getattr(block, n)) is not None}
            yield attrs.evolve(block, **arrays)


def _thinned(block: Paths, every: int) -> Paths:
    shocks = block.shocks
    if shocks is not None:
        whole = len(shocks) // every
        by_date = shocks[: whole * every].reshape(whole, every, *shocks.shape[1:])
        shocks = by_date.sum(axis=1) / math.sqrt(every)
    return attrs.evolve(
        block,
        forwards=block.forwards[::every],
        variance=block.variance[::every],
        deflator=block.deflator[::every],
        every=every,
        shocks=shocks,
    )
