"""What `validate` and `generate` return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import attrs

from ..base.errors import unknown
from ..base.notice import Notice
from ..base.outcome import Outcome
from ..base.plain import plain
from ..base.verdict import Verdict, worst
from ..base.wording import and_more, counted, listed
from ..calibration.fit import Fit
from ..model.model import Model
from .evidence import Results
from .stability import Stability

BASE_SET = "base"


class OpenPoint(NamedTuple):
    """A check that did not pass: in a closing, in these `sets`, and shown for the first."""

    check: Outcome
    sets: tuple[str, ...]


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
        """The worst of the checks that ran, in this set and in any others."""
        return worst(check.verdict for _, check in self._of_every_set())

    @property
    def own_verdict(self) -> Verdict:
        """The worst of this set's own checks."""
        return worst(check.verdict for check in self.checks)

    @property
    def open_points(self) -> list[OpenPoint]:
        """Each check that fails or is up for review in some set, the failures first."""
        found: dict[str, dict[str, Outcome]] = {check.name: {} for check in self.checks}
        for set_name, check in self._of_every_set():
            if check.verdict in (Verdict.REVIEW, Verdict.FAIL):
                found.setdefault(check.name, {})[set_name] = check
        points = []
        for by_set in filter(None, found.values()):
            names = sorted(by_set, key=lambda name: by_set[name].verdict is not Verdict.FAIL)
            points.append(OpenPoint(by_set[names[0]], tuple(names) if self.sets else ()))
        return sorted(points, key=lambda point: point.check.verdict is not Verdict.FAIL)

    @property
    def headline(self) -> str:
        """The verdict in one sentence, which says how much of the policy it covers."""
        review, failed = (
            [point for point in self.open_points if point.check.verdict is verdict]
            for verdict in (Verdict.REVIEW, Verdict.FAIL)
        )
        if failed:
            others = f"; {counted(len(review), 'more check')} to review" if review else ""
            return f"Fail: {self._topics(failed)}{others}"
        if review:
            return f"Review: {self._topics(review)}"
        if not (passed := sum(check.verdict is Verdict.PASS for check in self.checks)):
            return "No check could be run"
        sets = f", in all {len(self.sets) + 1} sets" if self.sets else ""
        if absent := len(self.checks) - passed:
            return f"Pass on {counted(passed, 'check')}{sets}; {absent} not run"
        return f"Pass on all {passed} checks{sets}"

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
        if self.changes:
            contents["changes"] = plain(self.changes.to_dict())
        contents["values"] = []
        if self.valuation:
            contents |= plain(self.valuation.to_dict())
        contents["sets"] = [plain(each.to_dict()) for each in self.sets or ()]
        return contents

    def _of_every_set(self) -> Iterator[tuple[str, Outcome]]:
        yield from ((BASE_SET, check) for check in self.checks)
        for each in self.sets or ():
            yield from ((each.name, check) for check in each.result.checks)

    def _topics(self, points: list[OpenPoint]) -> str:
        topics = []
        for check, sets in points:
            topic = self.policy.rules[check.name].check.topic or f"the check {check.name}"
            in_others_only = sets and BASE_SET not in sets
            topics.append(f"{topic} (set {and_more(sets)})" if in_others_only else topic)
        if len(topics) > 2:
            topics[1:] = [counted(len(topics) - 1, "other check")]
        return listed(topics)
