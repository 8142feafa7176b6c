"""What was done to the paths after, or beside, drawing them from a model."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from ...base.wording import counted
from .martingale import RatioMeans
from .sampling import Pairing

DISTORTING = ("cap", "floor", "frozen")  # the kinds that take the paths away from a martingale
# Nine in ten of the means must lie within this many standard errors. The deflator's move more
# smoothly from date to date than the bonds', and so stay near the curve by chance more often.
_GROUPS = (("the deflator", slice(1), 0.02), ("the deflated bonds", slice(1, None), 0.08))
_CHANCE = 1e-5  # of that, which sets a stricter bound where there are only a few dates


@attrs.frozen(kw_only=True)
class Treatment:
    """`kind` is cap, floor, frozen, rescaled, antithetic or duplicates.

    It touched `paths` paths. `level` is the rate of a cap or a floor, which moves over the dates
    by `level_range`, or the short rate of frozen paths. It is `declared` if the user or the file's
    description states it. If they state it at another level, that is its `declared_level`.
    """

    kind: str
    reason: str
    paths: int
    level: float | None = None
    level_range: float = 0.0
    declared: bool = False
    declared_level: float | None = None

    @property
    def sentence(self) -> str:
        status = " (declared)" if self.declared else ""
        if self.declared_level is not None:
            status = f" (declared at {100 * self.declared_level:.4g}%, which is another level)"
        return f"Treatment, {self.kind}{status}: {self.reason}"


def rescaling(ratios: RatioMeans, curve_end: float, paths: int) -> Iterator[Treatment]:
    """Means that lie closer to the curve than chance allows."""
    means = ratios.means
    on_curve = ratios.time[:, None] + ratios.maturity <= curve_end + 0.02
    varies = on_curve & (means.error > 1e-9)
    # The noise of rounding stays in a mean that was exact, so nothing closer counts as closer.
    gap = np.maximum(np.abs(means.mean - 1), ratios.rounding / math.sqrt(3 * paths))
    z = gap / np.where(varies, means.error, 1.0)
    forced, sizes = [], []
    for name, columns, bound in _GROUPS:
        cells = varies[:, columns]
        if dates := np.unique(np.ceil(ratios.time[cells.any(axis=1)])).size:
            size = float(np.quantile(z[:, columns][cells], 0.9))
            if size <= min(bound, _CHANCE ** (1 / dates)):
                forced.append(name)
                sizes.append(size)
    if forced:
        reason = (
            f"the means of {' and '.join(forced)} were forced onto the curve: nine in ten lie "
            f"within {max(*sizes, 1e-6):.1g} standard errors of it, where chance would give 1.6"
        )
        yield Treatment(kind="rescaled", reason=reason, paths=paths)


def mirroring(pairing: Pairing, paths: int) -> Treatment:
    reason = (
        f"the paths are {counted(paths // 2, 'antithetic pair')}, {pairing.order}, whose first "
        f"rates have a rank correlation of {pairing.correlation:.2f}; a pair counts as one sample"
    )
    return Treatment(kind="antithetic", reason=reason, paths=paths - paths % 2)


def copying(copies: int) -> Treatment:
    reason = (
        f"{counted(copies, 'path is a copy', 'paths are copies')} of others; they count in the "
        "means, but do not narrow the intervals"
    )
    return Treatment(kind="duplicates", reason=reason, paths=copies)
