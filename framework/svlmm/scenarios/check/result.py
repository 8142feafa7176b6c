"""What `check_scenarios` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import BP, Floats
from ...base.errors import unknown
from ...base.outcome import Outcome
from ...base.plain import plain
from ...base.verdict import Verdict
from ...base.wording import and_more, counted
from . import conditional, repricing
from .asset_tests import CORRELATIONS, MARTINGALE, VOLATILITY
from .assets import UnreadAsset
from .conditional import ConditionalMartingale, rate_in_words
from .correlations import Correlations
from .declarations import Declarations
from .distribution import Distribution
from .indices import IndexResult
from .martingale import BONDS, DEFLATOR, INITIAL, Martingale
from .repricing import Repricing
from .treatments import DISTORTING, Treatment

_MANY_EXPLODING = 0.01
_TEST_KEYS = ("name", "verdict", "reason", "items", "judged", "failed")


def key_dates(time: Floats) -> list[int]:
    """The places of a few dates for a table: years 1, 2, 5, 10, 20, ... and the last."""
    wanted = np.isin(time, (1, 2, 5)) | ((time % 10 == 0) & (time > 0)) | (time == time[-1])
    return [int(place) for place in np.flatnonzero(wanted)]


@attrs.frozen(kw_only=True, eq=False)
class ScenarioCheck:
    """The verdict of each of `tests`, and the figures behind them. All arrays are read-only.

    - `conditional` is None if no bond could be traded, and `swaptions` if none was repriced.
    - `samples` is the number of independent, equally weighted samples that the paths are worth.
    - `means_forced`: the paths were rescaled or matched, as was found or as `description` states.
    - `unread_bonds` are the headings of columns that look like bonds and were not read.
    - `unread_assets` are the other series that nothing tests, and that may be assets.
    - `indices` has a result for each index, for the price index and for cash.
    - `binding` says where each field of the table was found, and `warnings` what was inferred.
    """

    name: str
    description: Mapping[str, Any] | None
    declarations: Declarations
    antithetic: bool
    weighted: bool
    samples: int
    means_forced: bool
    deflator_rebuilt: bool
    unread_bonds: tuple[str, ...]
    unread_assets: tuple[UnreadAsset, ...]
    tolerance_bp: float | None
    tests: tuple[Outcome, ...]
    treatments: tuple[Treatment, ...]
    martingale: Martingale
    conditional: ConditionalMartingale | None
    swaptions: Repricing | None
    distribution: Distribution
    indices: tuple[IndexResult, ...]
    correlations: Correlations | None
    binding: tuple[Any, ...]
    findings: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [f"{test.name}: {test.verdict}: {test.reason}" for test in self.tests]
        treatments = [each.sentence for each in self.treatments]
        return "\n- ".join([self.headline, *lines, *treatments, self.power, *self.findings])

    @property
    def size(self) -> str:
        """The table's paths, dates and maturities, in words."""
        time, maturity = self.martingale.time, self.martingale.maturity
        paths = counted(self.distribution.paths, "weighted path" if self.weighted else "path")
        if self.antithetic:
            paths += " in antithetic pairs"
        if self.weighted:
            paths += f" (worth {self.samples:,} equal ones)"
        bonds = f"{counted(maturity.size - 1, 'maturity', 'maturities')} to {maturity[-1]:g} years"
        dates = f"{counted(time.size, 'date')} to year {time[-1]:g}"
        parts = [paths, dates, bonds if maturity.any() else "no bonds"]
        if self.indices:
            parts.append(counted(len(self.indices), "index", "indices"))
        return ", ".join(parts)

    def with_warnings(self, warnings: Sequence[str]) -> ScenarioCheck:
        return attrs.evolve(self, warnings=tuple(dict.fromkeys((*warnings, *self.warnings))))

    def test(self, name: str) -> Outcome:
        """One of `tests`."""
        for test in self.tests:
            if test.name == name:
                return test
        raise unknown("test", name, (test.name for test in self.tests))

    @property
    def undeclared_treatments(self) -> tuple[Treatment, ...]:
        return tuple(each for each in self.treatments if not each.declared)

    @property
    def verdict(self) -> Verdict:
        """`pass` needs no failure, a martingale test passed, no doubt, and any tolerance met."""
        if self._named(Verdict.FAIL):
            return Verdict.FAIL
        passed = self._named(Verdict.PASS)
        met = self.tolerance_bp is None or repricing.NAME in passed
        evidence = self._trades_suffice or DEFLATOR in passed or BONDS in passed
        return Verdict.PASS if met and evidence and not self._doubts else Verdict.INCONCLUSIVE

    @property
    def passed(self) -> bool:
        return self.verdict is Verdict.PASS

    @property
    def undecided(self) -> list[str]:
        """The tests that neither passed nor failed, but for those that the trades stand in for."""
        covered = (DEFLATOR, BONDS) if self._trades_suffice and self.means_forced else ()
        return [name for name in self._named(Verdict.INCONCLUSIVE) if name not in covered]

    @property
    def reservations(self) -> list[str]:
        """What fails no test, and should still give pause to a user of these scenarios."""
        kinds = [each.kind for each in self.undeclared_treatments if each.kind in DISTORTING]
        share = self.distribution.exploding_share
        copies = sum(each.paths for each in self.treatments if each.kind == "duplicates")
        doubts = {
            f"{share:.1%} of paths are exploding": share > _MANY_EXPLODING,
            f"the paths show a treatment that is not declared ({', '.join(kinds)})": kinds,
            "every path is the same": 0 < copies == self.distribution.paths - 1,
            "there is one path, and so no volatility": self.distribution.paths == 1,
        }
        return [words for words, holds in doubts.items() if holds]

    @property
    def means_outcome(self) -> Outcome:
        """The tests of the initial curve, the deflator and the bonds as one, named `martingale`."""
        tests = [test for test in self.tests if test.name in (INITIAL, DEFLATOR, BONDS)]
        decisive = [t for t in tests if t.failed] or [t for t in tests if t.name in self.undecided]
        verdict = decisive[0].verdict if decisive else Verdict.PASS
        reason = "; ".join(f"{test.name}: {test.reason}" for test in decisive)
        if not decisive:
            noisy = [test for test in tests if test.judged < test.items and test.name != INITIAL]
            reason = "; ".join(test.reason for test in noisy[::-1]) or self._agreement
        if self.unread_bonds and verdict is not Verdict.FAIL:
            verdict, reason = Verdict.INCONCLUSIVE, self._unread
        return Outcome(
            name="martingale",
            verdict=verdict,
            reason=reason,
            items=sum(test.items for test in tests),
            judged=sum(test.judged for test in tests),
            failed=sum(test.failed for test in tests),
        )

    @property
    def failures(self) -> tuple[str, ...]:
        """Each reason why it did not pass."""
        if self.passed:
            return ()
        names = self._named(Verdict.FAIL) or self.undecided
        reasons = [f"{name}: {self.test(name).reason}" for name in names]
        return (*reasons, self._unread) if self.unread_bonds else tuple(reasons)

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        if self.verdict is Verdict.FAIL:
            return f"Failed: {', '.join(self._named(Verdict.FAIL))}"
        if self._doubts:
            return f"Not passed: nothing fails, but {', and '.join(self._doubts)}"
        if undecided := ", ".join(self.undecided):
            start = "Passed in part" if self.passed else "Not passed"
            return f"{start}: nothing fails, but {undecided} could not be decided"
        evidence = self._agreement
        if self.means_forced:
            evidence = "no costless trade gains; the means were forced, and are no evidence"
        elif evidence.endswith("judged"):
            evidence = f"no costless trade gains, and {evidence}"
        but = f"; but {', and '.join(self.reservations)}" if self.reservations else ""
        return f"Passed: {evidence}{but}"

    @property
    def smallest_leak_bp(self) -> float | None:
        """The least steady leak a year in the deflator that would have failed, if one could."""
        if self.means_forced or self.deflator_rebuilt:
            return None
        trades = self.conditional
        leak = trades.smallest_gain("always") if trades else self.martingale.smallest_leak()
        return leak and leak / BP

    @property
    def power(self) -> str:
        """What could have passed unseen, in a sentence."""
        trades, leak, parts = self.conditional, self.smallest_leak_bp, []
        if leak is not None:
            when = "in any decade" if trades else "from today on"
            parts.append(f"a leak of {rate_in_words(leak * BP)} a year in the deflator, {when}")
        signal = "level" if self.means_forced else "always"
        if trades and (gain := trades.smallest_gain(signal, longest := trades.maturity.max())):
            how = "timed by the level of rates" if self.means_forced else "held throughout"
            parts.append(f"a gain of {rate_in_words(gain)} a year on the {longest:g}y bond, {how}")
        text = f"The least that these paths would have shown: {', or '.join(parts)}"
        if not parts:
            text = "These paths put no bound on a leak"
        if self.means_forced:
            text += ". A steady leak cannot show, as forcing the means removes it"
        return text

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, but that `martingale` and `quotes` are columns here, not rows."""
        quotes, trades = self.swaptions, self.conditional
        columns = trades.columns() if trades else {}
        contents = {
            "passed": self.passed,
            "verdict": self.verdict,
            "headline": self.headline,
            "tests": [test.to_dict(*_TEST_KEYS) for test in self.tests],
            "treatments": [attrs.asdict(each) for each in self.treatments],
            "failures": self.failures,
            "findings": (*self.findings, self.power),
            "warnings": self.warnings,
            "paths": self.distribution.paths,
            "samples": self.samples,
            "exploded_paths": self.distribution.exploded_paths,
            "exploding": self.distribution.exploding_share,
            "below_minus_5": self.distribution.below_minus_5,
            "antithetic": self.antithetic,
            "weighted": self.weighted,
            "means_forced": self.means_forced,
            "deflator_rebuilt": self.deflator_rebuilt,
            "unread_bonds": self.unread_bonds,
            "unread_assets": [each._asdict() for each in self.unread_assets],
            "read_as": [each.to_dict() for each in self.binding],
            "smallest_leak_bp": self.smallest_leak_bp,
            "martingale_tolerance": self.martingale.tolerance,
            "tolerance_bp": self.tolerance_bp,
            "rms_gap_bp": quotes and quotes.rms_gap_bp,
            "max_gap_bp": quotes and quotes.max_gap_bp,
            "noise_bp": quotes and quotes.noise_bp,
            "martingale": self.martingale.columns(),
            "trades": [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ],
            "quotes": quotes.columns() if quotes else {},
            "distribution": self.distribution.to_dict(),
            "indices": [each.to_dict() for each in self.indices],
            "correlations": self.correlations and self.correlations.to_dict(),
        }
        return dict(plain(contents))

    @property
    def _trades_suffice(self) -> bool:
        """Martingale returns keep the means on the curve, once the paths have started on it."""
        return conditional.NAME in self._named(Verdict.PASS) and self.martingale.starts_on_the_curve

    @property
    def _doubts(self) -> list[str]:
        """What stops a pass and is no failure: it is unread, in question or off its target."""
        doubts = [self._unread] if self.unread_bonds else []
        if names := [each.name for each in self.indices if each.in_doubt]:
            doubts.append(f"{MARTINGALE} could not judge {and_more(names, 3)}")
        undecided = self._named(Verdict.INCONCLUSIVE)
        targeted = [name for name in (VOLATILITY, CORRELATIONS) if name in undecided]
        return [*doubts, *(f"{name} is not shown to meet its targets" for name in targeted)]

    @property
    def _agreement(self) -> str:
        tests = [test for test in self.tests if test.name in (DEFLATOR, BONDS)]
        judged, items = sum(test.judged for test in tests), sum(test.items for test in tests)
        if judged == items:
            return f"all {judged:,} means agree with the curve"
        return f"{judged:,} means agree with the curve; {items - judged:,} could not be judged"

    @property
    def _unread(self) -> str:
        columns = counted(len(self.unread_bonds), "column")
        return f"{columns} of what look like bonds could not be read"

    def _named(self, verdict: Verdict) -> list[str]:
        return [test.name for test in self.tests if test.verdict is verdict]
