"""One row of the first page."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable
from typing import Any

import attrs

from ..base.plain import plain
from ..base.verdict import Verdict
from .policy import DEFINITIONS, Policy


class CheckVerdict(enum.StrEnum):
    """From the least to the most severe."""

    NOT_RUN = "not run"
    PASS = "pass"
    REVIEW = "review"
    FAIL = "fail"


def worst(verdicts: Iterable[CheckVerdict]) -> CheckVerdict:
    """The worst of those that ran."""
    return max(verdicts, key=list(CheckVerdict).index, default=CheckVerdict.NOT_RUN)


def from_test(verdict: Verdict) -> CheckVerdict:
    """A test that neither passed nor failed has confirmed nothing, so it is up for review."""
    decided = {Verdict.PASS: CheckVerdict.PASS, Verdict.FAIL: CheckVerdict.FAIL}
    return decided.get(verdict, CheckVerdict.REVIEW)


@attrs.frozen(kw_only=True)
class PolicyCheck:
    """A check's `value` against its limits, and the `reason` for its verdict in plain words.

    `value` is None if nothing was measured, and a limit is None where there is none.
    """

    name: str
    value: float | None
    review_above: float | None
    fail_above: float | None
    verdict: CheckVerdict
    reason: str

    @property
    def question(self) -> str:
        return DEFINITIONS[self.name].question

    @property
    def value_text(self) -> str:
        """The value with its unit, to as many digits as tell it from its limits."""
        if self.value is None:
            return ""
        unit = DEFINITIONS[self.name].unit
        if unit == "count":
            return f"{self.value:,.0f}"
        scale, suffix = (100, "%") if unit == "share" else (1, " bp")
        limits = {scale * x for x in (self.review_above, self.fail_above) if x and x != self.value}
        digits = next((n for n in (2, 3, 4) if round(scale * self.value, n) not in limits), 5)
        return f"{scale * self.value:z,.{digits}f}{suffix}"

    @property
    def limit_texts(self) -> tuple[str, str] | None:
        """The two limits with their unit; None for a check that its own test decides."""
        check = DEFINITIONS[self.name]
        if check.defaults is None:
            return None
        scale, suffix = {"bp": (1, " bp"), "share": (100, "%"), "count": (1, "")}[check.unit]
        review, fail = (
            "never" if limit is None else f"{scale * limit:g}{suffix}"
            for limit in (self.review_above, self.fail_above)
        )
        return review, fail

    def to_dict(self) -> dict[str, Any]:
        contents: dict[str, Any] = plain(attrs.asdict(self))
        return contents


@attrs.frozen
class Finding:
    """What a check found, before the policy is applied.

    The verdict is `at_least` this, and worse if `proven` is above a limit. That is the part of
    `value` that sampling noise cannot explain: by default, all of it. A value that is a
    `stand_in` for one that could not be measured counts only against.
    """

    reason: str
    value: float | None = None
    at_least: CheckVerdict = attrs.field(default=CheckVerdict.NOT_RUN, kw_only=True)
    proven: float | None = attrs.field(default=None, kw_only=True)
    stand_in: bool = attrs.field(default=False, kw_only=True)

    def judged(self, name: str, policy: Policy) -> PolicyCheck:
        review, fail = policy.thresholds.get(name, (math.inf, math.inf))
        shown = self.value
        if self.stand_in and shown is not None and shown <= review:
            shown = None
        verdict, value = self.at_least, shown if self.proven is None else self.proven
        if value is not None:
            within = (value <= review, CheckVerdict.PASS), (value <= fail, CheckVerdict.REVIEW)
            # NaN is within no limit, so it fails.
            verdict = worst([verdict, next((v for ok, v in within if ok), CheckVerdict.FAIL)])
        return PolicyCheck(
            name=name,
            value=None if shown is None or math.isnan(shown) else float(shown),
            review_above=None if review == math.inf else review,
            fail_above=None if fail == math.inf else fail,
            verdict=verdict,
            reason=self.reason.rstrip(".") + ".",
        )
