"""One run of a Plan: its paths drawn, matched, bounded and rescaled, in that order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from ...base.arrays import Bools
from ...base.errors import InputError
from ...base.progress import progress
from ..scenarios import Scenarios, joined
from ..tails import extreme_rates
from .draw import MAX_BYTES
from .matching import Selection
from .plan import Plan, deflated_prices
from .summary import Changes, Leakage, Summary

_HELD_BYTES = 256 * 2**20  # to be rescaled, more paths than this are drawn a second time


class Run:
    """`blocks` does the work, block by block, and `summary` then says what was done."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._selection: Selection | None = None
        self._rescaling: Changes | None = None
        self._exploding = self._exploded = 0

    def blocks(self) -> Iterator[Scenarios]:
        """The paths as they are written, in order."""
        plan = self.plan
        if plan.matched:
            self._selection = Selection(plan)
        blocks = self._rescaled() if plan.rescale else self._bounded()
        with progress("paths", plan.paths) as advance:
            for block in blocks:
                self._exploding += int(extreme_rates(block.zcb, block.maturity)[0].any(1).sum())
                lowest = np.minimum(block.deflator, block.zcb.min(axis=2))
                self._exploded += int((lowest == 0).any(axis=1).sum())
                if self._selection:
                    self._selection.written.add(block)
                yield block
                advance(len(block))

    def gather(self) -> Scenarios:
        """All the paths, with their summary."""
        if (size := self.plan.table_bytes) > MAX_BYTES:
            raise InputError(
                f"these scenarios would take {size / 2**30:,.1f} GB of memory, and the "
                f"limit is {MAX_BYTES // 2**30} GB: give out=FILE to stream them to a file"
            )
        whole = joined(self.blocks(), self.plan.paths)
        return attrs.evolve(whole, summary=self.summary())

    def summary(self) -> Summary:
        plan, selection, leakage = self.plan, self._selection, None
        if plan.bounds:
            change = (self._leaked / (plan.paths * plan.today)).T
            leakage = Leakage(
                touched=self._touched, time=plan.time, maturity=plan.maturity, change=change
            )
        return Summary(
            plan=plan,
            exploding=self._exploding,
            exploded=self._exploded,
            overflowed=self._overflowed,
            leakage=leakage,
            matching=selection.outcome() if selection else None,
            rescaling=self._rescaling,
        )

    def _bounded(self) -> Iterator[Scenarios]:
        """Each block, within any cap and floor. Each pass counts afresh."""
        plan, selection = self.plan, self._selection
        self._overflowed = self._touched = 0
        self._leaked = np.zeros_like(plan.today)
        for paths in selection.blocks() if selection else (paths for _, paths in plan.blocks()):
            block = plan.rates(paths)
            if plan.bounds:
                free, block = block, plan.rates(paths.bounded(**plan.bounds))
                changed = _differs(block, free)
                self._touched += int(changed.sum())
                leaked = deflated_prices(block[changed]) - deflated_prices(free[changed])
                self._leaked += leaked.sum(axis=2)
            self._overflowed += int(paths.capped.sum())
            yield block

    def _rescaled(self) -> Iterable[Scenarios]:
        """Each column at each date, times the one number that makes its deflated mean exact."""
        plan, held = self.plan, []
        total = np.zeros_like(plan.today)
        with progress("means", plan.paths) as advance:
            for block in self._bounded():
                total += deflated_prices(block).sum(axis=2)
                if plan.table_bytes <= _HELD_BYTES:
                    held.append(block)
                advance(len(block))
        with np.errstate(divide="ignore", over="ignore"):
            factor = plan.today * plan.paths / total
        factor[:, 0] = 1.0  # today's prices are exact already
        if not np.isfinite(factor).all():
            year = plan.time[np.isfinite(factor).all(axis=0).argmin()]
            raise InputError(
                f"every path has a deflated price of 0 at year {year:g}, which no rescaling can "
                "mend: use more paths, a shorter horizon or --limits"
            )
        self._rescaling = Changes(time=plan.time, maturity=plan.maturity, change=factor.T - 1)
        of_deflator, of_bonds = factor[0], (factor[1:] / factor[0]).T
        return (
            attrs.evolve(block, deflator=block.deflator * of_deflator, zcb=block.zcb * of_bonds)
            for block in held or self._bounded()
        )


def _differs(one: Scenarios, other: Scenarios) -> Bools:
    """By path. A deflator that is compounded afresh differs only in its last digits."""
    same_deflator = np.isclose(one.deflator, other.deflator, rtol=1e-12, atol=0.0).all(axis=1)
    same_bonds = np.isclose(one.zcb, other.zcb, rtol=1e-12, atol=0.0).all(axis=(1, 2))
    return np.asarray(~(same_deflator & same_bonds))
