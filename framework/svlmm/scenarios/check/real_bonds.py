"""Real bonds against the price index: the tests of rates, with D(t) CPI(t) as the deflator.

The real curve is the table's own at time 0, so only the means that mature on one of its
maturities have a known value. The trades need no curve.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from ...base.verdict import Verdict
from ...market.pillars import DiscountCurve
from ..scenarios import CPI
from . import conditional, martingale
from .deflated import DeflatedBonds
from .indices import MEANS, IndexResult
from .intake import StoredPaths
from .levels import AssetReading
from .sections import CrossSection
from .store import LARGEST_PRICE
from .table import snapped
from .trades import FORCED


class RealBonds:
    """Takes the sections in order of time."""

    def __init__(self, paths: StoredPaths, cpi: AssetReading) -> None:
        self._table, self._cpi = paths.table, cpi
        self._maturity = paths.table.real_maturity
        self._bonds = DeflatedBonds(paths.time, self._maturity, paths.sampling, rolled=False)
        self._curve: DiscountCurve | None = None
        self._dates = 0

    def add(self, section: CrossSection) -> None:
        cpi, real_zcb = section.indices.get(CPI), section.real_zcb
        if cpi is None or real_zcb is None:
            return
        if not section.time and (real_zcb[:, 0] > 0).all():
            self._curve = DiscountCurve(maturity=self._maturity, discount_factor=real_zcb[:, 0])
        ends = section.time + np.append(0.0, self._maturity)
        today = self._curve.discount(ends) if self._curve else np.ones(ends.size)
        own = self._table.real_rounding(today) if self._table.real_rounding else np.zeros(ends.size)
        steps = 1 if self._cpi.is_level else self._dates
        real = CrossSection(
            time=section.time,
            maturity=self._maturity,
            weight=section.weight,
            prices=np.vstack([np.minimum(section.deflator * cpi, LARGEST_PRICE), real_zcb]),
            today=today,
            rounding=own + section.rounding[0] + steps * self._cpi.rounding,
            measure_gap=section.measure_gap,
        )
        self._bonds.trades.add(real, self._bonds.deflate(real))
        self._dates += 1

    def judged(self, cpi: IndexResult) -> IndexResult:
        """The result of the price index, with the verdict of the real bonds."""
        if self._dates < 2:
            reason = "its real bonds are missing at the dates that it has"
            return attrs.evolve(cpi, verdict=Verdict.INCONCLUSIVE, reason=reason, in_doubt=True)
        ratios, gains = self._bonds.ratio_means(), self._bonds.trades.gains()
        known = np.isin(snapped(ratios.time[:, None] + ratios.maturity), [0.0, *self._maturity])
        known &= bool(self._curve) and self._cpi.anchored
        means = martingale.judge(ratios, known, curve_error=float(ratios.rounding[0].max()))
        tests = means.tests(forced=False) if known.any() else []
        trades = conditional.judge(gains, rolled=False).test() if gains else None
        if failed := [test for test in (*tests, trades) if test and test.failed]:
            verdict = Verdict.FAIL
            reason = f"it disagrees with the real bonds: in real terms, {failed[-1].reason}"
        elif trades:
            verdict, reason = trades.verdict, f"in real bonds, {trades.reason}"
        else:
            verdict = Verdict.INCONCLUSIVE
            reason = "no real bond reaches another of their maturities on one of the table's dates"
        varying = means.tested & (means.error > 1e-9)
        exact = varying & (np.abs(means.ratio - 1) <= FORCED * means.error)
        forced = bool(exact.sum() > max(varying.sum() / 2, 2))
        fields = _on_dates(cpi, means)
        return attrs.evolve(cpi, verdict=verdict, reason=reason, forced=forced, **fields)


def _on_dates(cpi: IndexResult, means: martingale.Martingale) -> dict[str, Any]:
    """The means of the deflated price index, where the real curve gives their values."""
    known = ~means.beyond[:, 0]
    places, fields = np.searchsorted(cpi.time, means.time[known]), {}
    for name in MEANS:
        fields[name] = np.full(cpi.time.size, np.nan)
        fields[name][places] = getattr(means, name)[known, 0]
    return fields
