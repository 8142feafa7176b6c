"""What `validate` and `generate` return."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import attrs

from ..base.errors import unknown
from ..base.notice import Notice
from ..base.outcome import Outcome
from ..base.plain import plain
from ..base.verdict import Verdict, worst
from ..base.wording import counted, listed
from ..calibration.fit import Fit
from ..model.model import Model
from .evidence import Results
from .stability import Stability


@attrs.frozen(kw_only=True, eq=False)
class Validation(Results):
    """The `checks` under a `policy`, and the results that they rest on.

    `refit` is our own fit of a delivered model's form. `scenarios` are those that were generated
    or given. The gravest `warnings` come first, and `files` are what was written.
    """

    checks: tuple[Outcome, ...]
    refit: Fit | None
    scenarios: Any
    stability: Stability | None
    warnings: tuple[Notice, ...]
    files: Mapping[str, str] = attrs.field(factory=dict)

    def __repr__(self) -> str:
        lines = (f"{check.name}: {check.verdict}: {check.reason}" for check in self.checks)
        return "\n- ".join([self.headline, *lines])

    @property
    def model(self) -> Model | None:
        return self.fit.model if self.fit else None

    @property
    def verdict(self) -> Verdict:
        """The worst of the checks that ran."""
        return worst(check.verdict for check in self.checks)

    @property
    def headline(self) -> str:
        """The verdict in one sentence, which says how much of the policy it covers."""
        passed, review, failed = (
            [check.name for check in self.checks if check.verdict is verdict]
            for verdict in (Verdict.PASS, Verdict.REVIEW, Verdict.FAIL)
        )
        if failed:
            others = f"; {counted(len(review), 'more check')} to review" if review else ""
            return f"Fail: {self._topics(failed)}{others}"
        if review:
            return f"Review: {self._topics(review)}"
        if not passed:
            return "No check could be run"
        if absent := len(self.checks) - len(passed):
            return f"Pass on {counted(len(passed), 'check')}; {absent} not run"
        return f"Pass on all {len(passed)} checks"

    def check(self, name: str) -> Outcome:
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

    def _topics(self, names: list[str]) -> str:
        topics = [self.policy.rules[name].check.topic or f"the check {name}" for name in names]
        if len(topics) > 2:
            topics[1:] = [counted(len(topics) - 1, "other check")]
        return listed(topics)
