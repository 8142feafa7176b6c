"""Keeping, of a large pool of paths, those whose means come nearest to the models' own values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...api.simulator import Paths
from ...base.arrays import BP, Floats, Ints, largest, read_only, rms
from ...base.errors import InputError
from ...base.progress import progress
from ..correlation import BENCHMARK_YEARS
from ..scenarios import Scenarios
from .exchange import nearest_subset
from .features import RatePool
from .instruments import UNMATCHED, Instruments, price_instruments
from .matching import RAREST, TOO_FAR, MatchedGaps, Matching
from .plan import Plan, deflated_sums

SIDE_BY_SIDE = 6  # models; the features of any more are folded onto theirs


class SampleMeans:
    """The means over a sample's paths of the instruments' payoffs and of the deflated bonds."""

    def __init__(self, instruments: Instruments) -> None:
        self._instruments = instruments
        self.payoffs = np.zeros(instruments.role.size)
        self._bonds = np.zeros_like(instruments.plan.today)

    def add(self, block: Scenarios) -> None:
        found, plan = self._instruments, self._instruments.plan
        self.payoffs += found.payoffs(found.legs(block)).sum(axis=1) / plan.paths
        self._bonds += deflated_sums(block) / plan.paths

    @property
    def bond_gap(self) -> float:
        plan = self._instruments.plan
        return largest((self._bonds / plan.today - 1)[plan.written_rows].ravel())


class Matcher:
    """One model's part in a matching. Its pool is drawn twice, so that it need not be held."""

    def __init__(self, plan: Plan) -> None:
        self._pool_blocks = plan.blocks()  # a simulator refuses a model before the long work
        self.plan, self.instruments = plan, price_instruments(plan)
        self._before, self._written = SampleMeans(self.instruments), SampleMeans(self.instruments)
        self._marks = np.empty(plan.drawn)

    def features(self) -> list[NDArray[np.float32]]:
        """Draw the pool, and measure each of its paths or pairs."""
        plan, found = self.plan, self.instruments
        pool = RatePool(found, plan.drawn)
        real_bonds = plan.places_around([BENCHMARK_YEARS, plan.maturity[-1]])
        with progress("drawing the pool", plan.drawn) as advance:
            for numbers, paths in self._pool_blocks:
                pool.add(block := plan.scenarios(paths, numbers, real_bonds))
                if (early := int(np.searchsorted(numbers, plan.paths))) > 0:
                    self._before.add(block[:early])
                self._marks[numbers] = _mark(paths)
                advance(len(paths))
        self._within_reach = (pool.paying() >= RAREST) & ~np.isnan(found.vol)
        if not self._within_reach[found.role == found.main_role].any():
            raise InputError(f"none of the swaptions can be matched: each is {TOO_FAR}")
        return pool.features(plan.unit)

    def check_repeated(self, numbers: Ints, paths: Paths) -> None:
        """Refuse paths that are not those which the pool had under these numbers."""
        if not np.array_equal(_mark(paths), self._marks[numbers]):
            raise InputError(
                f"the simulator {self.plan.simulator.name} gave other paths for the same "
                "seed the second time, so its paths cannot be matched"
            )

    def add_written(self, block: Scenarios) -> None:
        self._written.add(block)

    def outcome(self, kept: Ints, models: int) -> Matching:
        """Once all that was written has been added. So many `models` were matched at once."""
        plan, found = self.plan, self.instruments
        before, after = (found.gaps(means.payoffs) / BP for means in (self._before, self._written))

        def gaps(role: int) -> MatchedGaps:
            chosen = (found.role == role) & self._within_reach
            return MatchedGaps(
                count=int(chosen.sum()),
                rms_bp=rms(after[chosen]),
                max_bp=largest(after[chosen]),
                rms_bp_before=rms(before[chosen]),
                pricer_error_bp=rms(found.error[chosen]) / BP,
            )

        matched = gaps(found.main_role)
        return Matching(
            pool=plan.drawn,
            pricer=found.pricer,
            kept=read_only(kept + 1),
            models=models,
            given=plan.swaptions,
            with_indices=bool(plan.indices),
            swaptions=matched,
            left_out=plan.swaptions_left_out,
            out_of_reach=int((found.role == found.main_role).sum()) - matched.count,
            unmatched=gaps(UNMATCHED),
            bond_gap=self._written.bond_gap,
            bond_gap_before=self._before.bond_gap,
        )


def select_paths(matchers: Sequence[Matcher]) -> Ints:
    """The rising numbers, from 0, of the paths that every model keeps."""
    plan = matchers[0].plan
    features = [matcher.features() for matcher in matchers[:SIDE_BY_SIDE]]
    for place, matcher in enumerate(matchers[SIDE_BY_SIDE:]):
        for own, onto in zip(matcher.features(), features[place % SIDE_BY_SIDE], strict=True):
            _fold(own, onto, place)
    units = nearest_subset([group for own in features for group in own], plan.paths // plan.unit)
    return (plan.unit * units[:, None] + np.arange(plan.unit)).ravel()


def _fold(features: NDArray[np.float32], onto: NDArray[np.float32], seed: int) -> None:
    """Add each column to one of `onto`, in a random order and with a random sign.

    That keeps the expected sum of the squared gaps, in memory that does not grow with the models.
    """
    words = np.random.PCG64DXSM(seed).random_raw(features.shape[1])
    order, sign = np.argsort(words), np.where(words % 2, 1, -1).astype(np.float32)
    for first in range(0, order.size, onto.shape[1]):
        columns = order[first : first + onto.shape[1]]
        onto[:, : columns.size] += features.take(columns, axis=1) * sign[columns]


def _mark(block: Paths) -> Floats:
    """A number that tells a path from any other."""
    return np.asarray(block.deflator[-1] + block.forwards[-1, -1])
