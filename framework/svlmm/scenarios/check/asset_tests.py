"""The three tests of what a table has beside its rates: martingales, volatilities, correlations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ...base.arrays import rms
from ...base.outcome import Outcome
from ...base.verdict import Verdict
from ...base.wording import and_more, counted
from ..correlation import RATES, rate_years
from . import indices
from .assets import AssetKind
from .correlations import Correlations, CorrelationSums
from .index_sums import IndexSums
from .indices import IndexResult
from .intake import StoredPaths
from .means import MIN_SAMPLES
from .real_bonds import RealBonds
from .sections import CrossSection
from .targets import Targets, on_dates

MARTINGALE, VOLATILITY, CORRELATIONS = "index-martingale", "index-volatility", "correlations"
# The gaps beyond noise that are up for review, and that fail.
VOLATILITY_LIMITS = (1.0, 3.0)  # points rms
CORRELATION_LIMITS = (0.1, 0.3)


class _Gap(NamedTuple):
    whole: float
    noise: float
    beyond_noise: float


class AssetTests:
    """Takes every section in order of time."""

    def __init__(self, paths: StoredPaths, targets: Targets) -> None:
        self._paths, self._targets = paths, targets
        self._sums = [IndexSums(reading, paths.sampling) for reading in paths.assets]
        cpi = next((each for each in paths.assets if each.asset.kind is AssetKind.CPI), None)
        self._real = RealBonds(paths, cpi) if cpi and paths.table.real_maturity.size else None
        names = [*targets.names, *(name for pair in targets.correlation for name in pair)]
        if targets.names and paths.table.maturity.size:
            names.append(RATES)
        self._names = list(dict.fromkeys(names))
        self._correlations = CorrelationSums(self._names, targets.correlation, paths.sampling)

    def add(self, section: CrossSection) -> None:
        for sums in self._sums:
            sums.add(section)
        if self._real:
            self._real.add(section)
        if len(self._names) > 1:
            present = [name for name in self._names if self._has(section, name)]
            self._correlations.add(section, present)

    def results(self) -> tuple[IndexResult, ...]:
        return tuple(self._result(sums) for sums in self._sums if any(d.time for d in sums.dates))

    def correlations(self) -> Correlations | None:
        return self._correlations.correlations() if len(self._names) > 1 else None

    def tests(
        self, results: Sequence[IndexResult], correlations: Correlations | None
    ) -> Iterator[Outcome]:
        """Those that have something to test."""
        empty = {sums.reading.asset.name for sums in self._sums} - {each.name for each in results}
        lacking, samples = [*self._targets.lacking, *sorted(empty)], self._paths.weight.size
        if lacking or any(each.verdict is not Verdict.MEASURED for each in results):
            yield _martingale_test(results, lacking)
        if self._targets.volatility:
            yield _volatility_test(results, self._targets, samples)
        if correlations and self._targets.correlation:
            yield _correlation_test(correlations, samples)

    def _has(self, section: CrossSection, name: str) -> bool:
        if any(each.asset.name == name for each in self._paths.assets):
            return name in section.indices
        if name == RATES or rate_years(name):
            return not section.lacks_bonds
        return section.real_zcb is not None

    def _result(self, sums: IndexSums) -> IndexResult:
        sampling, asset = self._paths.sampling, sums.reading.asset
        count = max(sum(each.reading.asset.kind is AssetKind.INDEX for each in self._sums), 1)
        result = indices.described(sums, sampling, count)
        if asset.kind is not AssetKind.CPI:
            result = indices.judged(result, sums, sampling, count)
        elif self._real:
            result = self._real.judged(result)
        else:
            none = np.full(result.time.size, np.nan)
            means: dict[str, Any] = dict.fromkeys(indices.MEANS, none)
            result = attrs.evolve(result, reason="no real bonds tell what it should be", **means)
        if (fault := self._paths.faults.get(asset.name)) and result.verdict is not Verdict.FAIL:
            reason = f'{fault}: mend it, or give --ignore "{asset.value.heading}"'
            result = attrs.evolve(
                result, verdict=Verdict.INCONCLUSIVE, reason=reason, in_doubt=True
            )
        if quotes := self._targets.volatility.get(asset.name):
            result = attrs.evolve(result, target_vol=on_dates(quotes, result.time))
        return result


def _martingale_test(results: Sequence[IndexResult], lacking: Sequence[str]) -> Outcome:
    tested = [each for each in results if each.verdict is not Verdict.MEASURED]
    failed = [each for each in tested if each.verdict is Verdict.FAIL]
    undecided = [each for each in tested if each.verdict is Verdict.INCONCLUSIVE]
    reasons = [f"{each.name}: {each.reason}" for each in failed or undecided or tested]
    if lacking:
        reasons.append(f"the table has no values for {and_more(lacking, 3)}")
    verdict = Verdict.INCONCLUSIVE if undecided or lacking else Verdict.PASS
    more = f"; and {len(reasons) - 4} more" if len(reasons) > 4 else ""
    return Outcome(
        name=MARTINGALE,
        verdict=Verdict.FAIL if failed else verdict,
        reason="; ".join(reasons[:4]) + more,
        items=len(tested) + len(lacking),
        judged=len(tested) - len(undecided),
        failed=len(failed),
    )


def _volatility_test(results: Sequence[IndexResult], targets: Targets, samples: int) -> Outcome:
    """Its value is that of the index that is furthest off."""
    gaps, reasons, by_name = [], [], {each.name: each for each in results}
    for name in targets.volatility:
        result = by_name.get(name)
        if result is None or np.isnan(result.vol_gap).all():
            reason = f"{name}: none of its quotes expires near one of the table's dates"
            return Outcome(name=VOLATILITY, verdict=Verdict.INCONCLUSIVE, reason=reason)
        off, quoted = result.implied_vol - result.target_vol, ~np.isnan(result.vol_gap)
        noise = (result.vol_high - result.vol_low)[quoted] / 2
        gaps.append(_Gap(*(100 * rms(x) for x in (off, noise, result.vol_gap))))
        reasons.append(
            f"{name}: {gaps[-1].whole:.2f} points rms off its quotes at "
            f"{counted(quoted.sum(), 'date')}, and {gaps[-1].beyond_noise:.2f} beyond noise"
        )
    return _limited(VOLATILITY, gaps, VOLATILITY_LIMITS, "; ".join(reasons), samples)


def _correlation_test(found: Correlations, samples: int) -> Outcome:
    """A series that never varies has a correlation of 0 with any other."""
    gaps, reasons = [], []
    for pair in zip(*np.nonzero(np.triu(~np.isnan(found.target))), strict=True):
        measured, noise = np.nan_to_num([found.measured[pair], indices.NOISE * found.error[pair]])
        off = abs(measured - found.target[pair])
        gaps.append(_Gap(off, noise, max(off - noise, 0.0)))
        reasons.append(
            f"{':'.join(found.names[k] for k in pair)} is {measured:z.3f} for a target of "
            f"{found.target[pair]:g}, which is {gaps[-1].beyond_noise:.3f} beyond noise"
        )
    reason = reasons[gaps.index(max(gaps, key=lambda gap: (gap.beyond_noise, gap.whole)))]
    if len(gaps) > 1:
        reason += f", the furthest of {len(gaps)} targets"
    return _limited(CORRELATIONS, gaps, CORRELATION_LIMITS, reason, samples)


def _limited(
    name: str, gaps: Sequence[_Gap], limits: tuple[float, float], reason: str, samples: int
) -> Outcome:
    """Noise excuses a gap only while it could not hide one that fails."""
    review_above, fail_above = limits
    value = float(max(gap.beyond_noise for gap in gaps))
    hidden = any(gap.noise > fail_above and gap.whole > review_above for gap in gaps)
    if samples < MIN_SAMPLES or (hidden and value <= review_above):
        reason += "; there are too few paths to judge by"
        return Outcome(name=name, verdict=Verdict.INCONCLUSIVE, reason=reason, items=len(gaps))
    failed = sum(bool(gap.beyond_noise > fail_above) for gap in gaps)
    verdict = Verdict.INCONCLUSIVE if value > review_above else Verdict.PASS
    return Outcome(
        name=name,
        verdict=Verdict.FAIL if failed else verdict,
        reason=reason,
        items=len(gaps),
        judged=len(gaps),
        failed=failed,
        value=value,
    )
