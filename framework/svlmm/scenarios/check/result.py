"""What `check_scenarios` returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from ...base.arrays import Floats
from ...base.errors import unknown
from ...base.verdict import Verdict
from . import repricing
from .distribution import Distribution
from .martingale import BONDS, DEFLATOR, Martingale
from .repricing import Repricing
from .verdicts import Outcome


def key_dates(time: Floats) -> list[int]:
    """The places of a few dates for a table: years 1, 2, 5, 10, 20, ... and the last."""
    wanted = np.isin(time, (1, 2, 5)) | ((time % 10 == 0) & (time > 0)) | (time == time[-1])
    return [int(place) for place in np.flatnonzero(wanted)]


@attrs.frozen(kw_only=True, eq=False)
class ScenarioCheck:
    """The verdict of each of `tests`, and the figures behind them.

    `swaptions` is None if none was repriced. `warnings` say how the table was read.
    """

    name: str
    antithetic: bool
    tolerance_bp: float | None
    tests: tuple[Outcome, ...]
    martingale: Martingale
    swaptions: Repricing | None
    distribution: Distribution
    findings: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [f"{test.name}: {test.verdict}: {test.reason}" for test in self.tests]
        return "\n- ".join([self.headline, *lines, *self.findings])

    @property
    def size(self) -> str:
        """The table's paths, dates and maturities, in words."""
        time, maturity = self.martingale.time, self.martingale.maturity
        bonds = f"{maturity.size - 1:,} maturities to {maturity[-1]:g} years"
        return (
            f"{self.distribution.paths:,} paths{' in antithetic pairs' * self.antithetic}, "
            f"{time.size:,} dates to year {time[-1]:g}, {bonds if maturity.any() else 'no bonds'}"
        )

    def with_warnings(self, warnings: Sequence[str]) -> ScenarioCheck:
        return attrs.evolve(self, warnings=tuple(dict.fromkeys((*warnings, *self.warnings))))

    def test(self, name: str) -> Outcome:
        """One of `tests`."""
        for test in self.tests:
            if test.name == name:
                return test
        raise unknown("test", name, (test.name for test in self.tests))

    @property
    def verdict(self) -> Verdict:
        """`pass` needs no failure, a martingale test that passed, and any tolerance met."""
        if self._named(Verdict.FAIL):
            return Verdict.FAIL
        passed = self._named(Verdict.PASS)
        met = self.tolerance_bp is None or repricing.NAME in passed
        return Verdict.PASS if met and {DEFLATOR, BONDS} & {*passed} else Verdict.INCONCLUSIVE

    @property
    def passed(self) -> bool:
        return self.verdict is Verdict.PASS

    @property
    def undecided(self) -> list[str]:
        """The names of the tests that neither passed nor failed."""
        return self._named(Verdict.INCONCLUSIVE)

    @property
    def failures(self) -> tuple[str, ...]:
        """Each reason why it did not pass."""
        tests = [] if self.passed else [t for t in self.tests if t.verdict is self.verdict]
        return tuple(f"{test.name}: {test.reason}" for test in tests)

    @property
    def headline(self) -> str:
        """The verdict in one sentence."""
        if self.verdict is Verdict.FAIL:
            return f"Failed: {', '.join(self._named(Verdict.FAIL))}"
        undecided = ", ".join(self.undecided)
        if not self.passed:
            return f"Not passed: nothing fails, but {undecided} could not be decided"
        if undecided:
            return f"Passed in part: nothing fails, but {undecided} could not be decided"
        tests = [test for test in self.tests if test.name in (DEFLATOR, BONDS)]
        judged, items = sum(test.judged for test in tests), sum(test.items for test in tests)
        rest = f"; {items - judged:,} could not be judged" if judged < items else ""
        return f"Passed: {'' if rest else 'all '}{judged:,} means agree with the curve{rest}"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, but that `martingale` and `quotes` are columns of arrays here."""
        quotes = self.swaptions
        return {
            "passed": self.passed,
            "verdict": self.verdict,
            "headline": self.headline,
            "tests": [attrs.asdict(test) for test in self.tests],
            "failures": self.failures,
            "findings": self.findings,
            "warnings": self.warnings,
            "paths": self.distribution.paths,
            "exploded_paths": self.distribution.exploded_paths,
            "antithetic": self.antithetic,
            "tolerance_bp": self.tolerance_bp,
            "rms_gap_bp": quotes and quotes.rms_gap_bp,
            "max_gap_bp": quotes and quotes.max_gap_bp,
            "martingale": self.martingale.columns(),
            "quotes": quotes.columns() if quotes else {},
            "distribution": self.distribution.to_dict(),
        }

    def _named(self, verdict: Verdict) -> list[str]:
        return [test.name for test in self.tests if test.verdict is verdict]
