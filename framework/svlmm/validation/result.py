"""What `validate` and `generate` return."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from ..base.errors import unknown
from ..base.plain import plain
from ..base.wording import counted, listed
from ..calibration.fit import Fit
from ..harness.result import Comparison
from ..market.market import Market
from ..model.model import Model
from ..scenarios.check.result import ScenarioCheck
from .check import CheckVerdict, PolicyCheck, worst
from .policy import DEFINITIONS, Policy
from .stability import Stability


@attrs.frozen(kw_only=True, eq=False)
class Validation:
    """The `checks` under a `policy`, and the results that they rest on.

    Each result is None if it was not made. `fit` is the model against the market, whether it was
    `calibrated` here or delivered, and `refit` is our own fit of a delivered model's form.
    `scenarios` are those that were generated or given. `settings` are the options that the
    results do not hold themselves, and `files` what was written.
    """

    checks: tuple[PolicyCheck, ...]
    policy: Policy
    market: Market
    calibrated: bool
    fit: Fit | None
    refit: Fit | None
    comparison: Comparison | None
    scenarios: Any
    scenario_check: ScenarioCheck | None
    stability: Stability | None
    warnings: tuple[str, ...]
    settings: Mapping[str, object]
    files: Mapping[str, str] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        lines = (f"{check.name}: {check.verdict}: {check.reason}" for check in self.checks)
        return "\n- ".join([self.headline, *lines])

    @property
    def model(self) -> Model | None:
        return self.fit.model if self.fit else None

    @property
    def verdict(self) -> CheckVerdict:
        """The worst of the checks that ran."""
        return worst(check.verdict for check in self.checks)

    @property
    def headline(self) -> str:
        """The verdict in one sentence, which says how much of the policy it covers."""
        passed, review, failed = (
            [check.name for check in self.checks if check.verdict is verdict]
            for verdict in (CheckVerdict.PASS, CheckVerdict.REVIEW, CheckVerdict.FAIL)
        )
        if failed:
            others = f"; {counted(len(review), 'more check')} to review" * bool(review)
            return f"Fail: {_topics(failed)}{others}"
        if review:
            return f"Review: {_topics(review)}"
        if not passed:
            return "No check could be run"
        if absent := len(self.checks) - len(passed):
            return f"Pass on {counted(len(passed), 'check')}; {absent} not run"
        return f"Pass on all {len(passed)} checks"

    def check(self, name: str) -> PolicyCheck:
        """One of `checks`."""
        for check in self.checks:
            if check.name == name:
                return check
        raise unknown("check", name, (check.name for check in self.checks))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        simulated = self.fit and self.fit.simulated and self.fit.simulated.to_dict()
        contents: dict[str, Any] = plain(
            {
                "verdict": self.verdict,
                "headline": self.headline,
                "checks": [check.to_dict() for check in self.checks],
                "warnings": self.warnings,
                "market": self.market.source,
                "files": self.files,
                "simulated": simulated,
                "fit": self.fit and self.fit.to_dict() | {"simulated": simulated},
                "refit": self.refit and self.refit.to_dict(),
            }
        )
        return contents


def _topics(names: list[str]) -> str:
    topics = [DEFINITIONS[name].topic for name in names]
    if len(topics) > 2:
        topics[1:] = [counted(len(topics) - 1, "other check")]
    return listed(topics)
