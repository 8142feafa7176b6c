"""One run of a Plan: its paths drawn, matched, bounded and rescaled, in that order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from ...base.arrays import Bools, Ints
from ...base.errors import InputError
from ...base.progress import progress
from ...market.swaptions import Swaptions
from ...model.model import Model
from ..scenarios import Scenarios, joined
from ..tails import EXPLODING
from .index_fit import fit_indices
from .plan import Plan, deflated_sums
from .planning import plan_of
from .rescale import Rescaler
from .selection import Matcher, select_paths
from .settings import DrawSettings
from .summary import Changes, Fingerprint, Leakage, Rescaling, Summary

MAX_BYTES = 4 * 2**30


@attrs.frozen(eq=False)
class Kept:
    """The paths of the pool that are written, by their `numbers` from 0.

    They were chosen for so many `models` at once. `matcher` is None if they come from a record.
    """

    numbers: Ints
    matcher: Matcher | None = None
    models: int = 1


class Drawing:
    """`blocks` does the work, and `summary` then says what was done.

    Unless the paths `kept` and the `rounds` of rescaling are given, the run finds them.
    """

    def __init__(self, plan: Plan, kept: Kept | None = None, rounds: int | None = None) -> None:
        self.plan, self._kept, self._rounds = plan, kept, rounds
        self._rescaling: Rescaling | None = None
        self._exploding = self._exploded = self._series = 0
        self._fingerprint = Fingerprint()

    def blocks(self) -> Iterator[Scenarios]:
        """The paths as they are written, in order."""
        plan = self.plan
        if plan.matched and self._kept is None:
            self._kept = Kept(select_paths([matcher := Matcher(plan)]), matcher)
        blocks = self._rescaled() if plan.rescale else self._bounded()
        with progress("paths", plan.paths) as advance:
            for whole in blocks:
                if self._kept and self._kept.matcher:
                    self._kept.matcher.add_written(whole)
                self._count(block := plan.written(whole))
                yield block
                advance(len(block))

    def gather(self) -> Scenarios:
        """All the paths, with their summary."""
        check_memory([self.plan], "give out=FILE to stream them to a file")
        whole = joined(self.blocks(), self.plan.paths)
        return attrs.evolve(whole, summary=self.summary())

    def summary(self) -> Summary:
        plan, kept, leakage = self.plan, self._kept, None
        if plan.bounds:
            change = self._leaked / (plan.paths * plan.today)
            leakage = Leakage(touched=self._touched, **Changes.fields_for(plan, change))
        matcher = kept.matcher if kept else None
        return Summary(
            plan=plan,
            exploding=self._exploding,
            exploded=self._exploded,
            overflowed=self._overflowed,
            leakage=leakage,
            matching=matcher.outcome(kept.numbers, kept.models) if kept and matcher else None,
            rescaling=self._rescaling,
            series=self._series,
            fingerprint=self._fingerprint.value,
        )

    def _count(self, block: Scenarios) -> None:
        lowest = block.zcb.min(axis=1)  # by path and maturity
        self._exploding += int((lowest < (1 + EXPLODING) ** -block.maturity).any(axis=1).sum())
        self._exploded += int((~lowest.all(axis=1) | ~block.deflator.all(axis=1)).sum())
        self._fingerprint.add(block)
        self._series = self.plan.series + len(block.income)

    def _bounded(self) -> Iterator[Scenarios]:
        """Each block, within any cap and floor. Each pass counts afresh."""
        plan, kept = self.plan, self._kept
        self._overflowed = self._touched = 0
        self._leaked = np.zeros_like(plan.today)
        for numbers, paths in plan.blocks(kept.numbers if kept else None):
            if kept and kept.matcher:
                kept.matcher.check_repeated(numbers, paths)
            block = plan.scenarios(paths.bounded(**plan.bounds) if plan.bounds else paths, numbers)
            if plan.bounds:
                free = plan.rates(paths)
                changed = _differs(block, free)
                self._touched += int(changed.sum())
                self._leaked += deflated_sums(block[changed]) - deflated_sums(free[changed])
            self._overflowed += int(paths.capped.sum())
            yield block

    def _rescaled(self) -> Iterator[Scenarios]:
        rescaler = Rescaler(self.plan, self._bounded, self._rounds)
        changes = Changes.fields_for(self.plan, rescaler.change)
        self._rescaling = Rescaling(rounds=rescaler.rounds, indices=rescaler.of_indices, **changes)
        return rescaler.blocks()


def draw(model: Model, settings: DrawSettings, swaptions: Sequence[Swaptions] = ()) -> Drawing:
    """A run of one model. `swaptions` are those to match."""
    return Drawing(fit_indices(plan_of(model, settings, swaptions)))


def check_memory(plans: Sequence[Plan], remedy: str) -> None:
    """Refuse at once sets that are too large to be held together."""
    if (size := sum(plan.table_bytes for plan in plans)) > MAX_BYTES:
        raise InputError(
            f"these scenarios would take {size / 2**30:,.1f} GB of memory, and the "
            f"limit is {MAX_BYTES // 2**30} GB: {remedy}"
        )


def _differs(one: Scenarios, other: Scenarios) -> Bools:
    """By path. A deflator that is compounded afresh differs only in its last digits."""
    same_deflator = np.isclose(one.deflator, other.deflator, rtol=1e-12, atol=0.0).all(axis=1)
    same_bonds = np.isclose(one.zcb, other.zcb, rtol=1e-12, atol=0.0).all(axis=(1, 2))
    return np.asarray(~(same_deflator & same_bonds))
