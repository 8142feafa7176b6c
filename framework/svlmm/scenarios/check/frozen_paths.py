"""Paths that were stopped, as some generators do once a rate has grown too high."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.wording import counted
from .bounds import HIGHEST_RATE, SAME_PRICE
from .sections import CrossSection
from .table import snapped
from .treatments import Treatment

_SAMPLE = 2000  # paths, among which a shared factor is looked for


class FrozenPaths:
    """Takes the sections in order of time. A frozen path keeps its curve, or its forwards."""

    def __init__(self, maturity: Floats, paths: int) -> None:
        self._maturity = maturity
        self._before: CrossSection | None = None
        self._still = np.zeros(paths, np.int64)  # for how many dates on end
        self._thawed = 0  # paths that moved again after two still dates or more
        self._steps = np.zeros(4)  # by whether the path was still before, and whether it is now

    def add(self, section: CrossSection) -> None:
        before, self._before = self._before, section
        if before is None:
            return
        step, maturity = float(snapped(np.array(section.time - before.time))), self._maturity
        bonds, earlier = section.zcb, before.zcb
        of_deflator, *of_bonds = section.rounding + before.rounding
        same = SAME_PRICE + np.array(of_bonds) - of_deflator
        with np.errstate(all="ignore"):
            still = _unmoved(bonds[0] / earlier[0], same[0])
            if still.any():
                still &= _unmoved(bonds[-1] / earlier[-1], same[-1])
            # Of the bonds that have a listed maturity one step later, the longest.
            later = np.flatnonzero(np.isin(snapped(maturity - step), maturity))
            if later.size and step in maturity:
                old, rolled = later[-1], np.searchsorted(maturity, step)
                new = np.searchsorted(maturity, snapped(maturity[old] - step))
                forward = earlier[old] / earlier[rolled]
                still |= _unmoved(bonds[new] / forward, same[old] + same[rolled])
        still &= bonds[0] > (1 + HIGHEST_RATE) ** -maturity[0]
        self._thawed += int(np.count_nonzero((self._still >= 2) & ~still))
        if before.time:
            self._steps += np.bincount(2 * (self._still > 0) + still, minlength=4)
        self._still = (self._still + 1) * still

    def treatments(self, at_a_bound: Bools) -> Iterator[Treatment]:
        """A path that rests `at_a_bound` is held by that, and not frozen."""
        if self._before is None:
            return
        frozen = (self._still >= 2) & ~at_a_bound
        # Rounding, or a variance that rests at 0, also holds a path still, but seldom for good.
        moves, stops, restarts, stays = self._steps
        lasting = stays * (moves + stops) > 5 * stops * (restarts + stays) and 3 * stays > restarts
        if lasting and frozen.sum() > 4 * self._thawed and self._still.min() < self._still.max():
            reason = (
                f"the rates stop moving on {counted(frozen.sum(), 'path')}, and stay still for up "
                f"to {counted(self._still[frozen].max(), 'date')}, to the table's end"
            )
            short = np.quantile(self._before.zcb[0][frozen], 0.5, method="lower")
            level = float(short ** (-1 / self._maturity[0]) - 1)
            yield Treatment(kind="frozen", reason=reason, paths=int(frozen.sum()), level=level)


def _unmoved(change: Floats, same: float) -> Bools:
    """Where a price's factor of change is 1, or is the one that rescaling gave to several paths."""
    sample = change[:: -(-change.size // _SAMPLE)]
    ordered = np.sort(sample[(sample > 0) & (sample < np.inf)])
    shared = ordered[2:][ordered[2:] - ordered[:-2] < 1e-11]
    unmoved = np.abs(change - 1) <= same
    if shared.size:
        unmoved |= np.abs(change - np.median(shared)) < 1e-11
    return np.asarray(unmoved)
