"""The quotes of a market that a model's grid can price, and that grid's curve."""

from __future__ import annotations

import attrs
import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.notice import Notice, as_notice
from ..base.wording import counted
from ..market.market import Market
from ..market.suspects import fixed_leg_warnings
from ..market.swaptions import Swaptions, on_grid
from ..model.curve import MAX_PERIODS, Curve
from ..swaprate.swaps import swaps


@attrs.frozen(kw_only=True, eq=False)
class FitQuotes:
    """What a calibration fits. `warnings` says what was suspect, skipped or extrapolated.

    `vol` is the market's, against which errors are reported. The formula is fitted to `target`,
    which is the same unless a simulation or a base model has corrected it.
    """

    curve: Curve
    swaptions: Swaptions
    vol: Floats
    weight: Floats
    target: Floats = attrs.Factory(lambda self: self.vol, takes_self=True)
    skipped: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def has_smiles(self) -> bool:
        return bool(np.ptp(swaps(self.curve, self.swaptions).offset) >= 1e-6)

    def subset(self, keep: np.ndarray) -> FitQuotes:
        return attrs.evolve(
            self,
            swaptions=self.swaptions[keep],
            vol=self.vol[keep],
            weight=self.weight[keep],
            target=self.target[keep],
        )

    def thinned(self, budget: int) -> FitQuotes:
        """A weighted sample with about the same sum of squares, for `budget` swap-periods of work.

        A swap's chance is its number of quotes over its cost. The sample is systematic, so it
        spreads evenly over expiries and tenors.
        """
        under = swaps(self.curve, self.swaptions)
        cost = under.start * self.curve.period + 1
        if cost.sum() <= 1.5 * budget:
            return self
        worth = np.bincount(under.index) / cost
        scale = budget / (worth @ cost)
        for _ in range(8):  # what is certain to be taken leaves more for the rest
            chance = np.minimum(scale * worth, 1.0)
            scale *= budget / (chance @ cost)
        taken = np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0) > 0
        weighted = attrs.evolve(self, weight=self.weight / chance[under.index])
        return weighted.subset(taken[under.index])


def select(market: Market, period: float, reach: float = MAX_PERIODS) -> FitQuotes:
    """The market on a grid of `period` years. The curve runs to its last pillar or, if that is
    less, for `reach` periods; and in any case as far as the quotes need."""
    if not 0 < period < np.inf:
        raise InputError(f"period must be in (0, inf), got {period!r}")
    swaptions = market.swaptions
    warnings: list[str] = []
    aligned = on_grid(swaptions, period)
    keep = aligned & (market.weight > 0)
    if off := np.count_nonzero(~aligned):
        example = swaptions.label(int(aligned.argmin()))
        text = (
            f"skipped {counted(off, 'quote')} off the grid, such as {example}: "
            f"expiry and tenor must be multiples of the period, {period:g}y (see --period)"
        )
        warnings.append(Notice("quotes-off-grid", text, grave=True))
    if unweighted := np.count_nonzero(aligned & ~keep):
        text = f"skipped {counted(unweighted, 'quote')} with a weight of 0"
        warnings.append(Notice("quotes-unweighted", text))
    if not keep.any():
        raise InputError(f"no quote is left to calibrate to: {'; '.join(warnings)}")
    if period != market.period:
        warnings += fixed_leg_warnings(swaptions, period)
    used = swaptions if keep.all() else swaptions[keep]
    ends = (np.rint(used.expiry / period) + np.rint(used.tenor / period)) * period
    last = market.curve.maturity[-1]
    if beyond := np.count_nonzero(ends > last + 1e-3 * period):
        text = (
            f"the curve is extrapolated from {last:g}y to {ends.max():g}y with its last forward, "
            f"for {counted(beyond, 'quote')} (see --extrapolate)"
        )
        warnings.append(Notice("curve-extrapolated", text))
    covered = min(np.floor(last / period + 1e-3), reach, MAX_PERIODS) * period
    return FitQuotes(
        curve=market.curve.on_grid(period, max(covered, ends.max())),
        swaptions=used,
        vol=market.normal_vol[keep],
        weight=market.weight[keep],
        skipped=len(swaptions) - len(used),
        warnings=(
            *(w for w in market.warnings if as_notice(w).code != "beyond-the-curve"),
            *warnings,
        ),
    )
