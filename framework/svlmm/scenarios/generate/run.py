"""One run of a Plan: its paths drawn, matched, bounded and rescaled, in that order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.progress import progress
from ..tails import extreme_rates
from .matching import Selection
from .plan import Plan
from .summary import Changes, Leakage, Summary

_HELD_BYTES = 256 * 2**20  # to be rescaled, more paths than this are drawn a second time


class Run:
    """`tables` does the work, block by block, and `summary` then says what was done."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._selection: Selection | None = None
        self._rescaling: Changes | None = None
        self._exploding = self._exploded = 0

    def tables(self) -> Iterator[Floats]:
        """The deflator, the variance and the bonds, shape (2 + maturities, paths, dates)."""
        plan = self.plan
        if plan.matched:
            self._selection = Selection(plan)
        blocks = self._rescaled() if plan.rescale else self._bounded()
        with progress("paths", plan.paths) as advance:
            for prices in blocks:
                explodes = extreme_rates(prices[2:].T, plan.maturity)[0].any(axis=1)
                self._exploding += int(explodes.sum())
                self._exploded += int((np.minimum(prices[0], prices[2:].min(0)) == 0).any(0).sum())
                if self._selection:
                    self._selection.written.add(prices)
                yield np.ascontiguousarray(prices.transpose(0, 2, 1))
                advance(prices.shape[2])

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

    def _bounded(self) -> Iterator[Floats]:
        """`Plan.prices` of each block, within any cap and floor. Each pass counts afresh."""
        plan, selection = self.plan, self._selection
        self._overflowed = self._touched = 0
        self._leaked = np.zeros_like(plan.today)
        for block in selection.blocks() if selection else (block for _, block in plan.blocks()):
            prices = plan.prices(block)
            if plan.bounds:
                free, prices = prices, plan.prices(block.bounded(**plan.bounds))
                # The deflator is compounded afresh, which changes its last digits.
                changed = ~np.isclose(prices, free, rtol=1e-12, atol=0.0).all(axis=(0, 1))
                self._touched += int(changed.sum())
                leaked = plan.deflated(prices[..., changed]) - plan.deflated(free[..., changed])
                self._leaked += leaked.sum(axis=2)
            self._overflowed += int(block.capped.sum())
            yield prices

    def _rescaled(self) -> Iterable[Floats]:
        """Each column at each date, times the one number that makes its deflated mean exact."""
        plan, held = self.plan, []
        total = np.zeros_like(plan.today)
        with progress("means", plan.paths) as advance:
            for prices in self._bounded():
                total += plan.deflated(prices).sum(axis=2)
                if plan.table_bytes <= _HELD_BYTES:
                    held.append(prices)
                advance(prices.shape[2])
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
        by_column = np.vstack([factor[0], np.ones(plan.dates.size), factor[1:] / factor[0]])
        return (prices * by_column[..., None] for prices in held or self._bounded())
